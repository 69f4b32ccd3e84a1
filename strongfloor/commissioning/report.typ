// Every value comes from `content`, and a string is shown as it stands.
#let data = json(bytes(sys.inputs.content))
#set document(title: "Commissioning for " + data.test)
#set page(paper: data.paper, margin: 16mm, numbering: "1 of 1")
#set text(size: 9.5pt)
#set table(stroke: none, inset: (x: 0pt, y: 2.5pt), column-gutter: 9pt)

#let colours = (passed: rgb("006b3c"), warning: rgb("9a5b00"), failed: rgb("b00020"))
#let title(words) = block(above: 12pt, below: 5pt, sticky: true, text(weight: "bold", size: 10.5pt, words))
#let muted(words) = text(fill: luma(90), words)
// A long name would otherwise run into the next column.
#let breakable(name) = name.clusters().chunks(10).map(part => part.join()).join(sym.zws)
#let pairs(rows) = table(columns: (auto, 1fr), ..rows.map(((name, value)) => (muted(name), value)).flatten())

#grid(
  columns: (1fr, auto), gutter: 12pt, align: (left, right + bottom),
  [#muted[Commissioning of the rig] \ #text(size: 17pt, weight: "bold", data.test)],
  text(size: 13pt, weight: "bold", fill: if data.passed { colours.passed } else { colours.failed }, upper(data.verdict)),
)
#line(length: 100%, stroke: 0.6pt)
#if data.simulated {
  block(fill: rgb("fff3cd"), inset: 6pt, width: 100%)[*Simulated.* A device was simulated in NI MAX, so this proves nothing of the real rig.]
}
#pairs(data.facts)

#title[Findings]
#table(
  columns: (auto, auto, 1fr),
  ..data.findings.map(finding => (
    text(weight: "bold", fill: colours.at(finding.outcome), finding.outcome), muted(finding.check), finding.text,
  )).flatten(),
)
#muted[Nothing was measured with the pressure on. The signs, the travel for a volt, the limits and the relay are still to be proved.]

#if data.figure != none {
  title[The output and its read-back, with the delay taken out]
  image(bytes(data.figure), format: "svg", width: 100%)
}

#title[Checks by hand, as the operator answered]
#pairs(data.checklist)

#if data.channels.len() > 0 {
  title[Channels at rest, in raw units]
  set text(size: 8pt)
  let headings = (
    "Channel", "Input", "Module", "Mode", "Reading", "Noise (s.d.)", "Unit", "Shunt (kohm)", "Expected", "Measured", "Health",
  )
  table(
    columns: (70pt,) + (auto,) * 10, column-gutter: 6pt, inset: (x: 0pt, y: 2pt),
    align: (left,) * 4 + (right, right, left, right, right, right, left),
    table.header(..headings.map(muted)),
    ..data.channels.map(((name, ..rest)) => (breakable(name), ..rest)).flatten(),
  )
}

// Lays out the blocks of document.json. They are data, so users' text is never read as markup.
#let doc = json("document.json")
#let ink = rgb("#1F3A5F")
#let tones = (good: rgb("#1B6B3A"), bad: rgb("#B00020"), unsure: rgb("#8A5A00"), plain: ink)

#set document(title: doc.title)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", hyphenate: false)
#set page(
  paper: doc.paper,
  margin: (x: 2.3cm, top: 2.4cm, bottom: 2.2cm),
  header: text(8.5pt, grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    text(luma(90), doc.running),
    if doc.simulated { text(tones.bad, weight: "bold")[SIMULATED: not a test] },
  )),
  footer: context text(8.5pt, luma(90))[#doc.software #h(1fr) Page #counter(page).display("1 of 1", both: true)],
)
#set heading(numbering: "1.1")
#show heading: set text(ink)
#show heading.where(level: 1): set block(above: 1.7em, below: 0.9em)
#show figure.caption: set text(9.5pt)
#show figure.where(kind: table): set block(breakable: true)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.where(kind: table): it => { show figure.caption: set block(sticky: true); it }
#show figure: set block(above: 1.3em, below: 1.3em)

// A number stays with its unit.
#show regex("[\\d.]+ (kip·ft|kN·m|kip|kN|in|mm|rad|ksi|MPa)\\b"): box

#let toned(cell) = if type(cell) == str { cell } else { text(tones.at(cell.tone), weight: "bold", cell.text) }

#let rows-of(b) = {
  let crowded = b.headings.len() > 9
  set text(if crowded { 8pt } else { 9pt }, number-width: "tabular")
  set par(leading: 0.45em)
  table(
    columns: b.widths.map(share => if share == 0 { auto } else { share * 1fr }),
    align: (x, y) => (if b.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    stroke: none,
    inset: (x: if crowded { 3pt } else { 5pt }, y: 2.8pt),
    fill: (_, y) => if y > 0 and calc.even(y) { luma(245) },
    table.hline(stroke: 0.7pt),
    table.header(..b.headings.map(strong), table.hline(stroke: 0.4pt)),
    ..b.rows.flatten().map(toned),
    table.hline(stroke: 0.7pt),
  )
  if b.note != "" { block(above: 0.7em, align(left, text(8.5pt, luma(70), b.note))) }
}

#text(11pt, luma(90), doc.kind)
#v(-0.9em)
#text(20pt, ink, weight: "bold", doc.title)
#v(-0.8em)
#line(length: 100%, stroke: 0.8pt + ink)

#for b in doc.blocks {
  if b.kind == "heading" {
    heading(level: b.level, b.text)
  } else if b.kind == "paragraph" {
    block(sticky: b.text.len() < 200, par(b.text))  // a short one introduces what follows
  } else if b.kind == "list" {
    list(..b.items)
  } else if b.kind == "facts" {
    set text(10pt)
    set par(leading: 0.5em)
    table(
      columns: (if b.rows.all(row => row.first().len() < 27) { 4.1cm } else { 5.6cm }, 1fr),
      stroke: none,
      inset: (x: 0pt, y: 2.8pt),
      column-gutter: 8pt,
      ..b.rows.map(((label, value)) => (text(luma(80), label), toned(value))).flatten(),
    )
  } else if b.kind == "byline" {
    block(text(9.5pt, b.rows.map(((label, value)) => [#text(luma(80), label)~#value]).join(h(1.6em, weak: true) + " ")))
  } else if b.kind == "callout" {
    let tone = tones.at(b.tone)
    block(width: 100%, fill: tone.lighten(93%), stroke: (left: 2.5pt + tone), inset: 7pt, spacing: 0.7em, breakable: false)[
      #text(tone, weight: "bold", b.title) #h(0.4em) #b.text
      #if b.items != () { block(above: 0.6em, text(9.5pt, list(..b.items))) }
    ]
  } else if b.kind == "table" {
    block(breakable: b.rows.len() > 34, width: 100%, spacing: 1.4em, figure(rows-of(b), kind: table, caption: b.title))
  } else if b.kind == "figure" and b.leads {
    [#block(height: 0pt, spacing: 0pt)<lead>]
    context {
      let room = page.height - locate(<lead>).position().y - 3.8cm
      let full = measure(image(b.path, width: page.width - 4.6cm)).height
      let fits = room > 0.6 * full
      figure(image(b.path, height: if fits { calc.min(room, full) } else { full }), caption: b.caption)
      if fits { pagebreak(weak: true) }
    }
  } else if b.kind == "figure" {
    figure(image(b.path, width: 100%), caption: b.caption)
  } else if b.kind == "diagram" {
    layout(room => figure(image(b.path, width: calc.min(b.width * 0.88pt, room.width)), caption: b.caption))
  } else if b.kind == "equations" {
    // These alone are read as markup. They are the program's own, and hold none of a user's text.
    set text(10pt)
    show math.equation: set align(left)
    if b.title != "" { block(sticky: true, below: 0.5em, text(ink, weight: "bold", b.title)) }
    block(breakable: false, sticky: b.note != "", table(
      columns: (5.3cm, 1fr),
      stroke: none,
      align: left + horizon,
      inset: (x: 0pt, y: 3pt),
      column-gutter: 8pt,
      ..b.rows.map(((label, formula)) => (text(luma(80), label), math.equation(block: true, eval(formula, mode: "math")))).flatten(),
    ))
    if b.note != "" { block(above: 0.6em, text(9pt, luma(70), b.note)) }
  } else if b.kind == "photos" {
    for pair in b.items.chunks(2) {
      block(breakable: false, spacing: 1em, grid(
        columns: (1fr, 1fr),
        column-gutter: 1em,
        ..pair.map(photo => [
          #image(photo.path, width: 100%, height: 5.6cm, fit: "contain")
          #v(-0.6em)
          #text(9pt)[#strong(photo.title) #photo.caption]
        ]),
      ))
    }
  } else if b.kind == "picture" {
    figure(image(b.path, width: 100%, height: 9.5cm, fit: "contain"), caption: b.caption)
  } else if b.kind == "code" {
    // The checksums stay with what follows, so that nobody signs an empty page.
    block(breakable: false, sticky: true, text(8pt, raw(b.text, block: true)))
  } else if b.kind == "signatures" {
    block(breakable: false, above: 3.2em, grid(
      columns: (1fr,) * b.rows.len(),
      column-gutter: 2em,
      ..b.rows.map(((role, name)) => box(width: 100%, stroke: (top: 0.5pt), inset: (top: 4pt), text(9pt)[#role #name #h(1fr) Date #h(4em)])),
    ))
  } else if b.kind == "break" {
    pagebreak(weak: true)
  }
}

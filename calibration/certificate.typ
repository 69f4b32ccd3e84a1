// Every value comes from `content`, and a string is shown as it stands.
#let data = json(bytes(sys.inputs.content))
#set document(title: "Calibration of " + data.sensor)
#set page(paper: data.paper, margin: 16mm)
#set text(size: 9.5pt)
#set table(stroke: none, inset: (x: 0pt, y: 2pt), column-gutter: 9pt)

#let title(words) = block(above: 11pt, below: 4pt, text(weight: "bold", size: 10.5pt, words))
#let muted(words) = text(fill: luma(90), words)
#let pairs(rows) = table(columns: (auto, 1fr), ..rows.map(((name, value)) => (muted(name), value)).flatten())

#let sheet = {
  grid(
    columns: (1fr, auto), gutter: 12pt, align: (left, right + bottom),
    [#muted[Calibration certificate] \ #text(size: 17pt, weight: "bold", data.sensor)],
    text(size: 14pt, weight: "bold", fill: rgb(if not data.passed { "b00020" } else if data.plain { "006b3c" } else { "9a5b00" }), upper(data.verdict)),
  )
  line(length: 100%, stroke: 0.6pt)
  if data.simulated {
    block(fill: rgb("fff3cd"), inset: 6pt, width: 100%)[*Simulated.* No real sensor was calibrated. This must not scale a real test.]
  }
  pairs(data.facts)
  grid(
    columns: (1fr, auto), gutter: 18pt,
    { title[Result]; pairs(data.results) },
    if data.checks.len() > 0 {
      title[Tolerances]
      table(columns: 4, ..("", "Found", "Limit", "").map(muted), ..data.checks.flatten())
    },
  )
  if data.figure != none { image(bytes(data.figure), format: "svg", width: 100%) }
  if data.points.len() > 0 {
    title[Points, in the order taken]
    set text(size: 8pt)
    let part(rows) = table(columns: 4, align: right, inset: (x: 0pt, y: 1.6pt), ..data.headings.map(muted), ..rows.flatten())
    grid(columns: (1fr, 1fr, 1fr), ..data.points.chunks(calc.ceil(data.points.len() / 3)).map(part))
  }
  if data.notes.len() > 0 { title[Notes]; list(..data.notes) }
  title[Uncertainty]
  data.method
  if data.figure != none [ A coefficient is given ± its standard error.]
  v(22pt)
  let blank(words) = { line(length: 100%, stroke: 0.5pt); v(-8pt); muted(words) }
  grid(columns: (2fr, 1fr, 2fr, 1fr), gutter: 12pt, ..("Calibrated by (signature)", "Date", "Checked by (signature)", "Date").map(blank))
}

// A long certificate shrinks to stay on its one page.
#layout(room => {
  let whole = block(width: room.width, sheet)
  scale(calc.min(1, 0.99 * room.height / measure(whole).height) * 100%, origin: top + left, reflow: true, whole)
})

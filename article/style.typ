// The page, in the manner of ReScience C.
#let accent = rgb("#8a1c1c")

#let article(title: "", body) = {
  set document(title: title, date: none)
  set page(
    paper: "a4",
    margin: (x: 2.6cm, top: 2.6cm, bottom: 2.4cm),
    footer: context text(8pt, fill: luma(90))[
      mvrcg: a replication #h(1fr) #counter(page).display()
    ],
  )
  set text(font: "Libertinus Serif", size: 11pt, lang: "en", region: "gb")
  set par(justify: true)
  set heading(numbering: "1.1")
  show heading: set text(fill: accent)
  show heading: set block(above: 1.4em, below: 0.8em)
  show raw: set text(size: 1.02em)
  show figure.caption: it => align(left, text(9pt, it))
  show figure.where(kind: table): set figure.caption(position: top)
  set figure(gap: 0.8em)
  text(9pt, fill: accent, weight: "bold")[REPLICATION / GRAPHICAL MODELS]
  block(above: 0.9em, below: 1em, par(justify: false, text(18pt, weight: "bold", title)))
  body
}

#let sheet(columns, header, rows, align: left, size: 8.5pt) = {
  set text(size)
  set par(justify: false)
  table(
    columns: columns,
    align: align,
    stroke: none,
    inset: (x: 4pt, y: 2.6pt),
    fill: (_, y) => if calc.even(y) and y > 0 { luma(245) },
    table.hline(stroke: 0.7pt),
    table.header(..header.map(strong), table.hline(stroke: 0.4pt)),
    ..rows.flatten(),
    table.hline(stroke: 0.7pt),
  )
}

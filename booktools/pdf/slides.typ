// The look of the slides. These definitions take the place of those of style.typ with the same name.
#import "style.typ": colours, fonts, formula, grey, indigo

#let sizes = range(23, 15, step: -1).map(size => size * 1pt) // a full slide takes the first at which it fits
#let least-picture = 6.5cm
#let beside-picture = 19pt

#let formula = formula.with(least: 0.65)

#let panel(kind, title, body) = {
  let colour = colours.at(kind, default: colours.recap)
  block(width: 100%, inset: 0.7em, stroke: (left: 3pt + colour), fill: colour.lighten(94%), {
    block(below: 0.8em, text(fill: colour, weight: "bold", title))
    body
  })
}

// A table that is a little too wide is set smaller, and only a much wider one wraps.
#let listing(columns, ..cells) = layout(area => {
  let cells = cells.pos()
  let whole(size) = text(size, block(stroke: (y: 1pt), table(
    columns: columns, align: left, inset: (x: 0.5em, y: 0.4em), stroke: (x, y) => (top: if y == 1 { 0.6pt }),
    ..cells.slice(0, columns).map(strong), ..cells.slice(columns),
  )))
  let fitting = (0.85em, 0.8em, 0.75em, 0.7em).find(size => measure(whole(size)).width <= area.width)
  block(width: 100%, align(center, whole(if fitting == none { 0.8em } else { fitting })))
})

#let printed(output) = block(width: 100%, inset: 0.6em, fill: luma(96%), raw(output, block: true))
#let code(source, language, ..) = block(width: 100%, inset: 0.6em, fill: luma(96%), raw(source, lang: language, block: true))
#let verdict(outcome, sign, sentence) = text(0.85em, colours.at(outcome), sentence)
#let picture(svg, alt) = image(bytes(svg), format: "svg", alt: alt, width: 100%, height: 100%, fit: "contain")
#let map(svg, alt, ..) = picture(svg, alt)

#let slide(title, name, source, above, pictures, below) = page(
  fill: if name.starts-with("Question") { rgb("#fff8e8") } else { white },
  footer: text(11pt, grey)[#source #h(1fr) #context counter(page).display()],
  grid(rows: (auto, 1fr), row-gutter: 0.8cm, heading(title), layout(area => {
    let height(size) = (above, below).map(part => measure(block(width: area.width, text(size, part))).height).sum()
    let free = area.height - if pictures == () { 0pt } else { least-picture }
    let size = sizes.find(size => height(size) <= free and (pictures == () or size <= beside-picture))
    assert(size != none, message: "the slide “" + name + "” is too full. Split it.")
    set text(size)
    if pictures == () { pad(top: (free - height(size)) / 3, block(width: 100%, above)) } else {
      let shown = grid(columns: (1fr,) * pictures.len(), rows: 100%, column-gutter: 1em, ..pictures)
      let rows = ((auto, above), (1fr, shown), (auto, below)).filter(((_, part)) => part != [])
      grid(rows: rows.map(array.first), row-gutter: 0.6em, ..rows.map(array.last))
    }
  })),
)

#let deck(number, title, byline, book, body) = {
  set document(title: title, author: "The winsorlib developers")
  set page(paper: "presentation-16-9", margin: (x: 1.6cm, top: 1.3cm, bottom: 1.7cm), footer-descent: 0.7cm)
  set text(font: fonts, size: sizes.first(), lang: "en", region: "gb", hyphenate: false)
  set par(leading: 0.6em, spacing: 1.15em)
  set list(spacing: 1.15em, marker: text(fill: indigo)[•])
  set enum(spacing: 1.15em)
  show raw: set text(font: ("DejaVu Sans Mono", "DejaVu Sans", "New Computer Modern Math"))
  show math.equation.where(block: false): box
  show link: set text(fill: indigo)
  show heading: set text(27pt, indigo)
  page(fill: indigo, align(horizon, text(fill: white, {
    text(20pt, tracking: 2pt, upper[Lecture #number])
    block(above: 1em, below: 2.2em, text(40pt, weight: "bold", title))
    if byline != [] { block(below: 1.5em, text(20pt, byline)) }
    text(17pt)[
      From the book _#book;_, an independent companion to the paper \
      _Winsorized mean estimation with heavy tails and adversarial contamination_ \
      by Anders Bredahl Kock and David Preinerstorfer (arXiv:2504.08482).

      Numbers such as (4) and Lemma B.2 are the paper’s. Those that start with S are the book’s own, \
      and so are the figures, the exercises and the computed values.
    ]
  })))
  body
}

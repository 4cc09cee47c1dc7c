// The look of the book and of the handouts. The Python modules beside this file call it.

// The paper's results are indigo and the book's own are teal, as on the site.
#let indigo = rgb("#453a96")
#let teal = rgb("#237a6c")
#let grey = luma(40%)
#let colours = (
  result: indigo, own: teal, recap: rgb("#0072b2"), proved: teal, holds: grey,
  fails: rgb("#b84e00"), undecided: rgb("#8f6c00"),
)
#let fonts = ("New Computer Modern", "Libertinus Serif", "New Computer Modern Math", "DejaVu Sans")
#let code-size = 8.3pt

// Links

#let anchor(name) = [#metadata(none)#label(name)]
#let see(name, body) = link(label(name), body)
#let page-of(name) = context see(name, counter(page).display(at: label(name)))
#let on-page(name) = text(fill: grey, size: 0.85em)[ (p.~#page-of(name))]

// Blocks

// A short block stays on one page.
#let kept(up-to: 8cm, body, ..style) = layout(area => {
  let height = measure(block(width: area.width, ..style, body)).height
  block(width: 100%, breakable: height > up-to, ..style, body)
})

#let leading-in(body) = block(sticky: true, width: 100%, par(body))
#let footline(body) = par(justify: false, text(size: 8.5pt, fill: grey, body))
#let rubric(body) = block(sticky: true, below: 0.7em, emph(body))

#let formula(body, tag, anchors, least: 0.85) = block(width: 100%, breakable: false, spacing: 1.05em, {
  anchors
  layout(area => {
    let number = if tag != none [(#tag)]
    let (width, beside) = (measure(body).width, measure(number).width)
    let free = area.width - if tag == none { 0pt } else { beside + 8pt }
    assert(least * width < free, message: "a formula is too wide for the page: " + repr(body))
    let fitted = if width > free { scale(free / width * 100%, reflow: true, box(width: width, body)) } else { body }
    // It is centred on the page if that leaves room for the number.
    let margin = calc.max(0pt, calc.min(area.width - free, free - width))
    grid(
      columns: (margin, 1fr, area.width - free), align: (left, center + horizon, right + horizon),
      [], fitted, number,
    )
  })
})

#let panel(kind, title, body) = {
  let colour = colours.at(kind, default: grey)
  block(spacing: if kind == "exercise" { 1em } else { 1.3em }, kept(
    up-to: 5.5cm, inset: (x: 9pt, y: 9pt), stroke: (left: 1.6pt + colour), fill: colour.lighten(95%),
    { block(sticky: true, width: 100%, below: 0.85em, text(fill: colour, weight: "bold", title)); body },
  ))
}

#let pointers(hint, solution) = h(1fr) + box(text(
  size: 8.5pt, fill: grey, weight: "regular",
  if hint == none [Solution on p.~#page-of(solution)] else if solution == none [Hint on p.~#page-of(hint)] else [
    Hint on p.~#page-of(hint), solution on p.~#page-of(solution)
  ],
))

#let question(title, pointers) = block(sticky: true, above: 1.5em, below: 0.9em, {
  show heading.where(level: 3): set text(11.5pt)
  grid(columns: (auto, 1fr), align: bottom, title, pointers)
})

#let answer(title, body) = {
  block(sticky: true, above: 1.5em, below: 0.8em, strong(title))
  body
}

// Where a table must wrap, Typst would give a column of numbers as much room as one of prose.
#let shares(rows, room) = {
  let columns = array.zip(..rows).map(column => column.map(cell => measure(cell).width + 10pt))
  let widest = columns.map(column => calc.max(..column))
  if widest.sum() <= room { return columns.len() }
  columns.zip(widest).map(((column, most)) => if most <= room / columns.len() { auto } else {
    calc.sqrt(column.sum().pt()) * 1fr
  })
}

#let listing(columns, ..cells) = {
  let cells = cells.pos()
  set text(size: 9pt, hyphenate: false)
  set par(justify: false, leading: 0.5em)
  show raw: set text(size: 7.8pt)
  let rules = (x, y) => (top: if y == 1 { 0.5pt } else if y > 1 { 0.25pt + luma(82%) })
  let cells = cells.slice(0, columns).map(strong) + cells.slice(columns)
  block(spacing: 1.3em, layout(area => kept(up-to: 6cm, align(center, block(stroke: (y: 0.8pt), table(
    columns: shares(cells.chunks(columns), area.width), align: left, inset: (x: 5pt, y: 4.5pt), stroke: rules,
    table.header(..cells.slice(0, columns)),
    ..cells.slice(columns).map(cell => table.cell(breakable: false, cell)),
  ))))))
}

#let register(across, ..entries) = {
  let lines = entries.pos().map(((name, place)) => [
    #see(place, name) #box(width: 1fr, repeat(gap: 0.3em, text(fill: grey)[.])) #page-of(place)
  ])
  let rows = calc.ceil(lines.len() / across)
  block(breakable: false, grid(columns: (1fr,) * across, column-gutter: 2em, ..lines.chunks(rows).map(column => {
    set par(spacing: 0.65em)
    column.map(par).join()
  })))
}

// Code and what it shows

#let code(source, language, sticky: false) = block(sticky: sticky, kept(
  up-to: 6cm, fill: luma(96%), inset: (x: 7pt, y: 7pt), radius: 2pt,
  raw(source, lang: language, block: true),
))

#let printed(output) = block(above: 0.7em, kept(
  up-to: 6cm, inset: (left: 7pt, y: 2pt), stroke: (left: 1pt + luma(75%)), raw(output, block: true),
))

#let verdict(outcome, sign, sentence) = block(
  above: 0.7em, breakable: false, inset: (left: 7pt, y: 2pt), stroke: (left: 1pt + colours.at(outcome)),
  par(justify: false, text(size: 9pt)[
    #text(font: "DejaVu Sans", size: 8pt, weight: "bold", fill: colours.at(outcome), sign) #sentence
  ]),
)

#let picture(svg, alt) = image(bytes(svg), format: "svg", alt: alt)

// The text speaks of "the figure", so a figure stays in its place unless that leaves a large gap.
#let plate(body, number, caption) = {
  let whole = block(breakable: false, width: 100%, spacing: 1.4em, {
    align(center, body)
    align(left, block(above: 0.7em, inset: (x: 1em), text(size: 9pt)[#if number != none [*Figure #number.*] #caption]))
  })
  if number == none { return whole }
  block(height: 0.01pt, width: 100%, spacing: 0pt, anchor("figure " + number))
  context {
    let room = 27cm - locate(label("figure " + number)).position().y
    if 1cm < room and room < measure(whole, width: 15.4cm).height + 1.4em.to-absolute() {
      place(top, float: true, clearance: 1.6em, whole)
      block(above: 1em, footline[(Figure #number is on a following page.)])
    } else { whole }
  }
}

// Each area is a rectangle in the units of the picture, and the link that covers it.
#let map(svg, alt, width, height, ..areas) = {
  let unit = calc.min(15.4cm / width, 20cm / height, 0.6pt)
  align(center, box(width: width * unit, height: height * unit, {
    image(bytes(svg), format: "svg", alt: alt, width: 100%)
    for (x, y, w, h, link) in areas.pos() {
      place(top + left, dx: x * unit, dy: y * unit, box(width: w * unit, height: h * unit, link))
    }
  }))
}

#let api(anchors, signature, name, body) = {
  block(sticky: true, above: 1.5em, below: 0.8em, width: 100%, inset: 5pt, fill: luma(96%), {
    anchors
    show regex("\b" + name + "(\(|$)"): set text(weight: "bold", fill: indigo)
    par(justify: false, hanging-indent: 1.5em, raw(signature))
  })
  pad(left: 1.2em, text(size: 9.5pt, body))
}

// Pages

#let part(title) = {
  pagebreak(weak: true)
  heading(level: 1, title)
}

#let chapter(title, number: none) = context {
  // A part's name stands above its first chapter.
  let before = query(heading.where(outlined: true).before(here()))
  if before == () or before.last().level > 1 { pagebreak(weak: true) }
  heading(level: 2, if number != none [#text[#number]<chapter-number>#h(0.7em)#title] else { title })
}

#let common(title, running-head, body) = {
  set document(title: title, author: "The winsorlib developers")
  set page(
    paper: "a4", margin: (x: 2.8cm, top: 2.9cm, bottom: 2.7cm), numbering: "1", footer: none,
    header: context text(size: 9pt, fill: grey, running-head()),
  )
  set text(font: fonts, size: 10.5pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.62em, spacing: 1.15em)
  set list(indent: 0.5em, spacing: 0.8em)
  set enum(indent: 0.5em, spacing: 0.8em)
  show raw: set text(font: ("DejaVu Sans Mono", "DejaVu Sans", "New Computer Modern Math"), size: code-size)
  show raw.where(block: true): set par(justify: false, leading: 0.55em)
  show link: set text(fill: indigo)
  show heading: set par(justify: false)
  show heading: set text(hyphenate: false)
  show heading: it => { show raw: set text(size: 11.5pt); it }
  show heading.where(level: 1): it => block(below: 0pt, text(11pt, grey, weight: "regular", tracking: 1pt, upper(it.body)))
  show heading.where(level: 2): it => block(above: 1.1em, below: 1.3em, text(21pt, indigo, it.body))
  show heading.where(level: 3): set text(13pt)
  show heading.where(level: 3): set block(above: 1.6em, below: 0.9em)
  show heading.where(level: 4): set text(11pt)
  body
}

#let book-head() = {
  let now = here().page()
  let chapters = query(heading.where(level: 2)).filter(it => it.location().page() <= now)
  if chapters == () or chapters.last().location().page() == now { return }
  let chapter = chapters.last()
  let sections = query(heading.where(level: 3).after(chapter.location())).filter(it => it.location().page() <= now)
  // The first section that starts on this page, or else the one that runs through it.
  let section = (sections.filter(it => it.location().page() == now) + sections.rev()).at(0, default: chapter)
  let (number, title) = (counter(page).display(), emph(chapter.body))
  if calc.even(now) [#number #h(1fr) #title] else [#emph(section.body) #h(1fr) #number]
}

#let book(title, logo, with-code, body) = common(title, book-head, {
  // A page that opens a chapter has no running head, so its number stands at the foot.
  set page(footer: context if query(heading.where(level: 2)).any(it => it.location().page() == here().page()) {
    align(center, text(size: 9pt, fill: grey, counter(page).display()))
  })
  align(center, {
    set par(justify: false)
    v(4cm)
    image(bytes(logo), format: "svg", width: 3.2cm, alt: "The logo of winsorlib")
    v(1cm)
    text(30pt, indigo, weight: "bold", title.replace(", ", ",\n"))
    v(0.8cm)
    text(13pt)[
      A companion to \
      _Winsorized mean estimation with heavy tails \ and adversarial contamination_ \
      by Anders Bredahl Kock and David Preinerstorfer
    ]
    v(1fr)
    text(12pt)[The winsorlib developers]
    v(2cm)
  })
  pagebreak()
  align(bottom, text(9.5pt)[
    This book is independent of the authors of the paper, which is at
    #link("https://arxiv.org/abs/2504.08482")[arXiv:2504.08482]. Results and equations keep the
    paper's numbers, and the index at the end says where each stands. Those whose number starts with
    S are the book's own, and are not peer reviewed.

    The pages are set from the same notebooks as the web edition, and every output was computed for
    them. #if with-code [
      What the web pages fold away is left out: imports, code that only draws or tries examples,
      the checks of the text, and the details under each verdict, such as the machine's proof.
    ] else [
      The code is left to the web pages, except where it is the subject, and so is the library's API.
      A line with a tick is the verdict of a machine on the step above it. “Proved” covers all the
      values that the result allows, and “Examples only” does not.
    ] Hints and solutions are at the back.

    The book and its library are under the MIT licence.
  ])
  pagebreak()
  heading(level: 2, outlined: false, bookmarked: true)[Contents]
  {
    show link: set text(fill: black)
    show <chapter-number>: it => box(width: 1em, align(right, it))
    show outline.entry.where(level: 1): it => block(above: 0.95em, sticky: true, text(indigo, strong(it.body())))
    outline(title: none, depth: 2, indent: 0pt)
  }
  body
})

#let task(body) = block(breakable: false, width: 100%, inset: 7pt, fill: luma(96%), text(9.5pt, par(justify: false, body)))

#let asked(body, sticky: false) = block(breakable: false, sticky: sticky, width: 100%, above: 1.8em, body)

#let solution(body) = block(width: 100%, inset: (left: 9pt, y: 3pt), stroke: (left: 1.6pt + indigo), {
  block(sticky: true, below: 0.85em, text(fill: indigo, weight: "bold")[Solution])
  body
})

#let worth(marks) = h(1fr) + text(9pt, grey)[#marks mark#if marks != 1 [s]]

#let scheme(letter, ..rows) = {
  block(breakable: false, width: 100%, inset: 8pt, stroke: 0.5pt + grey, text(9.5pt, {
    block(below: 0.8em, strong[Marks for (#letter)])
    grid(columns: (1.5em, 1fr), row-gutter: 0.75em, ..rows.pos().map(((marks, what)) => (strong[#marks], what)).flatten())
  }))
}

#let cue(clock, title, length, body) = block(breakable: false, above: 1.2em, grid(
  columns: (1.1cm, 1fr), row-gutter: 0.7em,
  text(fill: grey, clock), [#strong(title) #h(1fr) #box(text(9pt, grey, length))],
  ..if body != [] { ([], { set par(spacing: 0.8em); text(9.5pt, body) }) },
))

#let handout(title, body) = common(title, () => if here().page() > 1 [
  #emph(title) #h(1fr) #counter(page).display()
], body)

#let report = json("content.json")
#let navy = rgb("#16325c")
#let quiet = rgb("#59636e")
#let rule = 0.4pt + rgb("#d5dae0")
#let amber = rgb("#8a5a00")
#let tones = (pass: rgb("#1a6b3c"), fail: rgb("#b3261e"), inconclusive: amber, error: amber, waived: amber, known-discrepancy: rgb("#2f5d9e"))

#set document(title: report.title, author: report.tool)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10pt, lang: "en", fill: rgb("#1b1f24"))
#set par(leading: 0.55em, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 22mm, bottom: 20mm),
  header: context if here().page() > 1 { text(8pt, quiet)[#report.title #h(1fr) #report.created] },
  footer: context text(8pt, quiet)[#report.tool #h(1fr) Page #counter(page).display("1 of 1", both: true)],
)
#set table(inset: (x: 3.5pt, y: 3pt), stroke: (_, y) => (bottom: if y == 0 { 0.8pt + navy } else { rule }))
#set table.cell(breakable: false)
#show table: set text(8.5pt, number-width: "tabular")
#show heading: set text(navy)
#show heading.where(level: 1): it => block(width: 100%, inset: (bottom: 5pt), stroke: (bottom: 1.2pt + navy), below: 10pt, text(15pt, it.body))
#show heading.where(level: 2): set block(above: 16pt, below: 8pt)
// A long name with no spaces may break anywhere rather than run off the page.
#show regex("\S{28,}"): it => it.text.clusters().map(box).join()

#let badge(verdict) = box(text(tones.at(verdict.name), weight: "bold")[#text(0.85em, font: "DejaVu Sans", verdict.mark) #verdict.word])
#let outcome(part) = if part.verdict == none { part.no_verdict } else { badge(part.verdict) }
#let header(..names) = table.header(..names.pos().map(name => text(navy, weight: "bold", name)))
#let small(body) = text(8.5pt, quiet, body)
#let caption(exhibit) = small[*#exhibit.label.* #exhibit.caption]
#let place-of(number) = label("s" + number)
#let ruled(columns, ..cells) = grid(columns: columns, inset: (y: 4.5pt), stroke: (bottom: rule), ..cells)

#text(9pt, quiet, tracking: 0.12em)[MODEL VALIDATION REPORT]
#block(above: 10pt, text(21pt, navy, weight: "bold", report.title))
#if report.model != "" { block(strong(report.model)) }
#block(width: 100%, inset: (bottom: 7pt), stroke: (bottom: 1.2pt + navy), small[#report.created · #report.tool])

#let tone = tones.at(report.verdict.name)
#block(width: 100%, above: 14pt, inset: 12pt, fill: tone.lighten(93%), stroke: (left: 4pt + tone), grid(
  columns: (auto, 1fr), gutter: 18pt, align: horizon,
  text(20pt, badge(report.verdict)), (strong(report.headline), report.tally, ..report.accounts).join(linebreak()),
))

#for remark in report.remarks [
  == #remark.heading
  #text(if report.crowded { 8.5pt } else { 10pt }, list(..remark.sentences))
]

== Scope
#table(
  columns: (1fr, auto, auto), align: (left, right, left), header("Subject", "Checks passed", "Gravest verdict"),
  ..report.chapters.map(chapter => (chapter.title, chapter.score, outcome(chapter))).flatten(),
)

== Findings
#if report.findings == () [None.] else {
  ruled((36mm, 1fr), ..report.findings.map(finding => (
    badge(finding.verdict),
    [*#finding.title* (#link(place-of(finding.section), finding.section)) \ #finding.text],
  )).flatten())
  small(report.more_findings)
}

== What was not tested
#list(..report.not_tested)

#pagebreak()
== Contents and results
#table(
  columns: (auto, 1fr, auto, auto, auto), align: (left, left, right, left, right),
  header("", "Subject", "Checks passed", "Verdict", "Page"),
  ..report.chapters.map(chapter => (
    text(navy, strong(chapter.number)),
    table.cell(colspan: 4, text(navy, strong(chapter.title))),
    chapter.sections.map(section => (
      section.number,
      link(place-of(section.number), section.title),
      section.score,
      outcome(section),
      context locate(place-of(section.number)).page(),
    )),
  )).flatten(),
)

#block(breakable: false, above: 16pt)[
  == How verdicts are reached
  #ruled((36mm, 1fr), ..report.meanings.map(meaning => (badge(meaning.verdict), meaning.text)).flatten())
  #report.bands
]

#let subject(section) = {
  block(sticky: true, width: 100%, above: 20pt, inset: (bottom: 4pt), stroke: (bottom: rule), grid(
    columns: (1fr, auto), align: bottom,
    [#heading(level: 2)[#section.number #h(0.6em) #section.title] #place-of(section.number)],
    if section.verdict != none { badge(section.verdict) },
  ))
  let formulas = section.formulas.map(formula => block(above: 6pt, below: 4pt, image(formula.picture, alt: formula.latex)))
  let entries = (("Claim", section.claim), ("Method", [#section.method #formulas.join()]))
  for (name, lines) in (("Reference", section.references), ("Tolerance", section.tolerances)) {
    if lines != () { entries.push((name, lines.map(line => [#line]).join(linebreak()))) }
  }
  grid(columns: (20mm, 1fr), row-gutter: 7pt, ..entries.map(((name, body)) => (
    grid.cell(breakable: false, text(navy, strong(name))), body,
  )).flatten())
  if section.checks != () and not section.has_numbers {
    table(columns: (1fr, auto), header("Check", "Verdict"), ..section.checks.map(row => (
      [#row.label#super(typographic: false, row.note)], badge(row.verdict),
    )).flatten())
  } else if section.checks != () {
    table(
      columns: (1fr,) + (auto,) * 7, align: (left,) + (right,) * 5 + (left, left),
      header("Check", "Value", "Reference", "Difference", "Uncertainty", "Tolerance", "Unit", "Verdict"),
      ..section.checks.map(row => (
        [#row.label#super(typographic: false, row.note)], row.cells.map(box), row.unit, badge(row.verdict),
      )).flatten(),
    )
  }
  small(enum(..section.notes))
  if section.cut != "" { par(small(section.cut)) }
  if section.skipped != () {
    block(sticky: true, above: 12pt, small(section.skipped_caption))
    set table.cell(breakable: true)
    table(columns: (1fr, 2fr), header("Why not judged", "Cases"), ..section.skipped.map(entry => (entry.reason, entry.names)).flatten())
  }
  for exhibit in section.exhibits {
    if exhibit.kind == "figure" {
      block(breakable: false, above: 12pt)[#image(exhibit.picture, width: 100%, alt: exhibit.caption) #caption(exhibit)]
    } else {
      block(breakable: exhibit.rows.len() > 12, above: 12pt, {
        block(sticky: true, caption(exhibit))
        let wide = exhibit.numeric.rev().position(numeric => not numeric)
        let count = exhibit.numeric.len()
        let columns = if exhibit.wordy.filter(one => one).len() > 1 {
          range(count).map(i => if not exhibit.wordy.at(i) { auto } else if i == 0 and count == 2 { 0.4fr } else { 1fr })
        } else { range(count).map(i => if count == 2 and wide == 1 { 45mm } else if wide == none or i == count - 1 - wide { 1fr } else { auto }) }
        let drawn(columns, share) = {
          show table.cell: set text(size: share * 1em)
          table(
            columns: columns,
            align: exhibit.numeric.map(numeric => if numeric { right } else { left }),
            header(..exhibit.headings), ..exhibit.rows.flatten(),
          )
        }
        if not exhibit.dense { drawn(columns, 1) } else {
          layout(page => {
            let fits(share) = measure(drawn(count, share)).width <= page.width
            drawn(columns, range(20, 7, step: -1).map(n => n / 20).find(share => share <= 0.4 or fits(share)))
          })
        }
      })
    }
  }
}

#for chapter in report.chapters {
  pagebreak(weak: true)
  heading[#chapter.number #h(0.6em) #chapter.title]
  for section in chapter.sections { subject(section) }
}

#pagebreak(weak: true)
= Record of the run
#ruled((36mm, 1fr), ..report.facts.map(((name, value)) => (strong(name), value)).flatten())
#if report.inputs != () [
  == Inputs
  #table(columns: (1fr, auto), header("File", "SHA-256"), ..report.inputs.map(((name, hash)) => (
    name, { show regex("\S{28,}"): it => it; text(7pt, font: "DejaVu Sans Mono", hash) },
  )).flatten())
]
#block(breakable: false, above: 16pt)[
  == Sign-off
  #report.disclaimer
  #table(
    columns: (1fr,) * 4, rows: (auto, 12mm), align: bottom, stroke: (bottom: 0.5pt),
    header("", "Name", "Signature", "Date"), ..report.sign_off.map(role => (role, "", "", "")).flatten(),
  )
]

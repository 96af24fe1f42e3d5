"""Lays a record out as text, tables and pictures. The HTML and PDF templates only style the result."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from typing import Any

from validator.core.executor import map_in_order
from validator.evidence.exhibits import Figure, Table
from validator.evidence.ranking import findings, share_of_tolerance
from validator.evidence.record import Check, Record, Section, Skipped, Verdict, worst
from validator.report.drawing import BAND_STANDARD_ERRORS, draw_or_excuse
from validator.report.wording import (
    EXCEPTIONS_HEADING,
    MISSING,
    VERDICTS,
    Figures,
    accounts_in_words,
    counted,
    in_words,
    number,
    tally,
)

Node = dict[str, Any]
FINDINGS_ON_FIRST_PAGE = 5
# A family is the passes that share a reference and a tolerance. A longer one is cut to a few.
LONGEST_WHOLE_FAMILY, LONGEST_PUBLISHED_FAMILY = 14, 36
NEAREST_PASSES = 6
MOST_FINDINGS_IN_PRINT = 60
# Numbers cannot wrap, so a table of this many short columns is set smaller to fit the page.
FEWEST_DENSE_COLUMNS = 8
# A browser takes tens of seconds to open a table of ten thousand.
MOST_OTHER_CHECKS = 2000
MOST_REASONS_FOR_SKIPPING, MOST_NAMES_FOR_A_REASON = 40, 60
# A first page with more characters of remarks than this is set in smaller type.
ROOM_FOR_REMARKS = 1200

_MEANINGS: dict[Verdict, str] = {
    "pass": "The difference plus the uncertainty is within the tolerance.",
    "fail": "The difference less the uncertainty is beyond the tolerance, or the value is not a finite number.",
    "inconclusive": "Neither holds: the uncertainty straddles the tolerance.",
    "known-discrepancy": "A published figure does not reproduce. The reason is given, and our own value is pinned "
    "by checks against an independent reference, which must pass.",
    "waived": "The check did not pass, but the policy excuses it until a stated date.",
    "error": "The case or the row could not be computed. The others still ran.",
}
_HEADLINES: dict[Verdict, str] = {
    "pass": "No check failed, and none was left open.",
    "fail": "At least one value lies outside its tolerance, by more than its uncertainty.",
    "inconclusive": "No check failed, but not every check was settled. This is not a pass.",
    "error": "No check failed, but not every check could be run. This is not a pass.",
}
_WAIVED = "Some checks did not pass, and the policy waives them. No other check failed or was left open."
_MODEL_FACTS = {"name": "Model", "owner": "Owner", "version": "Version"}


@dataclass
class Document:
    content: Node = field(default_factory=dict)
    pictures: dict[str, bytes] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    other_checks: dict[str, list[Check]] = field(default_factory=dict)
    """Those that are cut from each section's table, by its number. Only the HTML has room for them."""

    _wanted: dict[str, Figure | str] = field(default_factory=dict)

    def other_rows(self, section_number: str) -> Iterator[Node]:
        return (_check_row(check, {}) for check in self.other_checks[section_number])

    def add_picture(self, figure_or_formula: Figure | str) -> str:
        name = f"picture-{len(self._wanted) + 1}.svg"
        self._wanted[name] = figure_or_formula
        return name

    def draw(self) -> None:
        drawn = map_in_order(draw_or_excuse, list(self._wanted.values()))
        for name, (svg, problem) in zip(self._wanted, drawn, strict=True):
            self.pictures[name] = svg
            if problem:
                self.problems.append(problem)


@cache
def _badge(verdict: Verdict) -> Node:
    mark, word = VERDICTS[verdict]
    return {"name": verdict, "mark": mark, "word": word}


def _score(checks: list[Check], skipped: list[Skipped]) -> Node:
    if not checks:
        return {"verdict": None, "score": MISSING, "no_verdict": "Not tested" if skipped else "For information"}
    passed = sum(check.verdict == "pass" for check in checks)
    return {"verdict": _badge(worst(check.verdict for check in checks)), "score": f"{passed:,} of {len(checks):,}"}


def _all_sections(record: Record) -> list[Section]:
    """A skipped case is shown even if the record does not describe its section."""
    described = {section.id for section in record.sections}
    others = dict.fromkeys(case.section for case in record.skipped if case.section not in described)
    return record.sections + [
        Section(id=id, chapter="Not tested", title=id, claim="None.", method="No case was judged.") for id in others
    ]


def lay_out(record: Record) -> Document:
    document = Document()
    checks: dict[str, list[Check]] = defaultdict(list)
    for check in record.checks:
        checks[check.section].append(check)
    skipped: dict[str, list[Skipped]] = defaultdict(list)
    for case in record.skipped:
        skipped[case.section].append(case)
    exhibit_counts: Counter[str] = Counter()
    all_sections, chapters = _all_sections(record), []
    for chapter, (title, sections) in enumerate(groupby(all_sections, lambda one: one.chapter), 1):
        laid_out, own_checks, own_skipped = [], [], []
        for place, section in enumerate(sections, 1):
            its_checks, its_skipped = checks[section.id], skipped[section.id]
            laid_out.append(_section(f"{chapter}.{place}", section, its_checks, its_skipped, document, exhibit_counts))
            own_checks += its_checks
            own_skipped += its_skipped
        chapters.append(
            {"number": str(chapter), "title": title, "sections": laid_out, **_score(own_checks, own_skipped)}
        )
    numbers = [section["number"] for chapter in chapters for section in chapter["sections"]]
    places = {section.id: (at, section.title) for at, section in zip(numbers, all_sections, strict=True)}
    document.content = {
        "title": record.title,
        "created": record.created.strftime("%Y-%m-%d %H:%M UTC"),
        "tool": f"rates-validator {record.environment['rates-validator']}",
        "verdict": _badge(record.verdict),
        "model": " · ".join(f"{_MODEL_FACTS.get(name, name)}: {value}" for name, value in record.model.items()),
        "headline": _WAIVED if record.verdict == "pass" and record.counts()["waived"] else _HEADLINES[record.verdict],
        "tally": tally(record),
        "accounts": accounts_in_words(record),
        "remarks": [
            {"heading": heading, "sentences": sentences}
            for heading, sentences in ((EXCEPTIONS_HEADING, record.exceptions), ("Observations", record.observations))
            if sentences
        ],
        "crowded": sum(map(len, record.exceptions + record.observations)) > ROOM_FOR_REMARKS,
        **_findings(record, places),
        "not_tested": record.not_tested,
        "chapters": chapters,
        "meanings": [
            {"verdict": _badge(verdict), "text": text}
            for verdict, text in _MEANINGS.items()
            if verdict != "waived" or record.counts()["waived"]
        ],
        "bands": _bands(record),
        "facts": _facts(record),
        "inputs": [[file.name, file.sha256] for file in record.inputs],
        "sign_off": ["Prepared by", "Reviewed by", "Approved by"],
        "disclaimer": "A program wrote this report. It records no human review and no compliance with any "
        "regulation. The lines below are for those who take responsibility for it.",
    }
    document.draw()
    return document


def _findings(record: Record, places: dict[str, tuple[str, str]]) -> Node:
    """Known discrepancies that share a section and a reason are one finding."""
    groups: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in findings(record.checks):
        groups[check.section, check.note if check.verdict == "known-discrepancy" else check.id].append(check)
    shown, room = [], FINDINGS_ON_FIRST_PAGE
    for first, *others in list(groups.values())[:room]:
        place, title = places[first.section]
        shown.append(
            {
                "verdict": _badge(first.verdict),
                "section": place,
                "title": f"{title}: {counted(1 + len(others), 'published figure') if others else first.label}",
                "text": first.note if others else in_words(first),
            }
        )
    rest = sum(map(len, list(groups.values())[room:]))
    more = f"{counted(rest, 'more check')} did not pass. The contents show where." if rest else ""
    return {"findings": shown, "more_findings": more}


def _section(
    place: str, section: Section, checks: list[Check], skipped: list[Skipped], document: Document, counts: Counter[str]
) -> Node:
    exhibits = []
    for exhibit in section.exhibits:
        counts[exhibit.kind] += 1
        node = _figure(exhibit, document) if isinstance(exhibit, Figure) else _table(exhibit)
        exhibits.append({"kind": exhibit.kind, "label": f"{exhibit.kind.title()} {counts[exhibit.kind]}", **node})
    references = dict.fromkeys(f"{check.source} ({check.reference_kind})." for check in checks if check.source)
    check_table, document.other_checks[place] = _check_table(checks)
    return {
        "number": place,
        "title": section.title,
        **_score(checks, skipped),
        "claim": section.claim,
        "method": section.method,
        "formulas": [{"picture": document.add_picture(one), "latex": one} for one in section.formulas],
        "references": list(references),
        "tolerances": list(dict.fromkeys(check.tolerance_reason for check in checks if check.tolerance_reason)),
        "exhibits": exhibits,
        **check_table,
        **_skipped_list(skipped),
    }


def _skipped_list(skipped: list[Skipped]) -> Node:
    """The cases that share a reason are one entry."""
    by_reason: dict[str, list[str]] = defaultdict(list)
    for case in skipped:
        by_reason[case.reason].append(case.label)
    entries, named = [], 0
    for reason, labels in list(by_reason.items())[:MOST_REASONS_FOR_SKIPPING]:
        shown = labels[:MOST_NAMES_FOR_A_REASON]
        named += len(shown)
        if len(labels) > len(shown):
            shown.append(f"and {len(labels) - len(shown):,} more")
        entries.append({"reason": reason, "names": "; ".join(shown)})
    caption = f"{counted(len(skipped), 'case was', 'cases were')} not judged."
    if named < len(skipped):
        caption += f" This table names {named:,} of them. All are in results.json and junit.xml."
    return {"skipped": entries, "skipped_caption": caption}


def _check_table(checks: list[Check]) -> tuple[Node, list[Check]]:
    """The table, and the checks that are cut from it."""
    families: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in checks:
        if check.verdict == "pass" and check.source:
            families[check.source, check.tolerance_reason].append(check)
    shown_ids = {check.id for check in findings(checks)[:MOST_FINDINGS_IN_PRINT]}
    shown_ids.update(check.id for check in checks if check.verdict == "pass" and not check.source)
    for passes in families.values():
        nearest = sorted(passes, key=share_of_tolerance)[-NEAREST_PASSES:]
        is_wanted_whole = passes[0].reference_kind == "published figure" or passes[0].section.startswith("check/")
        longest = LONGEST_PUBLISHED_FAMILY if is_wanted_whole else LONGEST_WHOLE_FAMILY
        shown_ids.update(check.id for check in (passes if len(passes) <= longest else nearest))
    shown = [check for check in checks if check.id in shown_ids]
    cut = ""
    if len(shown) < len(checks):
        shown = findings(shown) + [check for check in shown if check.verdict == "pass"]
        cut = (
            f"This table shows {len(shown)} of {len(checks):,} checks: the gravest findings, if any, and from "
            "each long run of passes those nearest their tolerance. All are in results.json."
        )
    notes = {note: i for i, note in enumerate(dict.fromkeys(one.note for one in shown if one.note), 1)}
    others, others_heading = [check for check in checks if check.id not in shown_ids], "The other checks"
    if len(others) > MOST_OTHER_CHECKS:
        others = (findings(others) + [check for check in others if check.verdict == "pass"])[:MOST_OTHER_CHECKS]
        others_heading = f"{MOST_OTHER_CHECKS:,} more checks, with the gravest first"
    table = {
        "others_heading": others_heading,
        "checks": [_check_row(check, notes) for check in shown],
        "has_numbers": any(check.reference is not None for check in checks),
        "cut": cut,
        "notes": list(notes),
    }
    return table, others


def _check_row(check: Check, notes: dict[str, int]) -> Node:
    return {
        "id": check.id,
        "label": check.label,
        "note": str(notes.get(check.note, "")),
        "cells": list(Figures.of(check)),
        "unit": check.unit,
        "verdict": _badge(check.verdict),
    }


def _figure(figure: Figure, document: Document) -> Node:
    banded = any(line.std_error for panel in figure.panels for line in panel.series)
    bands = f" Bands are ±{BAND_STANDARD_ERRORS} standard errors." if banded else ""
    return {"caption": figure.caption + bands, "picture": document.add_picture(figure)}


def _table(table: Table) -> Node:
    wordy = [
        any(isinstance(row[i], str) and len(str(row[i])) > 24 for row in table.rows) for i in range(len(table.columns))
    ]
    return {
        "caption": table.caption,
        "headings": [column.heading for column in table.columns],
        "numeric": [
            column.decimals is not None or not any(isinstance(row[i], str) for row in table.rows)
            for i, column in enumerate(table.columns)
        ],
        "wordy": wordy,
        "dense": len(table.columns) >= FEWEST_DENSE_COLUMNS and not any(wordy),
        "rows": [
            [
                cell if isinstance(cell, str) else number(cell, column.decimals)
                for cell, column in zip(row, table.columns, strict=True)
            ]
            for row in table.rows
        ],
    }


def _bands(record: Record) -> str:
    bands = record.bands
    if bands.explanation:
        return bands.explanation
    if not bands.noisy_checks:
        return "No check in this run has sampling noise. An uncertainty is an estimate of the reference's own error."
    text = (
        f"{counted(bands.noisy_checks, 'check has', 'checks have')} sampling noise. Together they are allowed a "
        f"{bands.false_fail_rate:.1%} chance of any false fail, so the uncertainty of a simulated value is "
        f"{bands.standard_errors:.1f} standard errors. Each standard error comes from {bands.replicates} "
        "independent replicates, and the multiple allows for skewed payoffs. A basis point (bp) is 0.0001 of "
        "the notional, or of the rate where the check is on a rate."
    )
    if bands.looks > 1:
        text += f" The chance of a false fail is shared among the {bands.looks} times that a check may be judged."
    return text


def _facts(record: Record) -> list[list[str]]:
    settings = [
        [name.replace("_", " ").capitalize(), ", ".join(value) if isinstance(value, list) else str(value)]
        for name, value in record.settings.items()
    ]
    return [*settings, ["Time taken", f"{record.seconds:.1f} s"], *map(list, record.environment.items())]

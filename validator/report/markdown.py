"""A short summary for a pull request or a notebook."""

import re

from validator.evidence.ranking import findings
from validator.evidence.record import Record
from validator.report.wording import (
    EXCEPTIONS_HEADING,
    VERDICTS,
    accounts_in_words,
    counted,
    in_words,
    printable_lines,
    tally,
)

_MOST_FINDINGS = 20


def _text(text: str) -> str:
    """Entities keep a user's text from becoming markup, a link or a mention."""
    flat = " ".join(printable_lines(text).split())
    return re.sub(r"[\\`*_\[\]<>|&#@~$!]|(?<=\w):(?=//)|(?<=www)\.", lambda match: f"&#{ord(match[0])};", flat)


def render_markdown(record: Record) -> str:
    lines = [f"## {' '.join(VERDICTS[record.verdict])}: {_text(record.title)}", "", tally(record)]
    if record.accounts:
        lines += ["", *(f"- {_text(account)}" for account in accounts_in_words(record))]
    found = [check for check in findings(record.checks) if check.verdict != "known-discrepancy"]
    if found:
        lines += ["", "| Verdict | Check | Finding |", "|---|---|---|"]
        lines += [
            f"| {VERDICTS[one.verdict][1]} | {_text(one.id)} | {_text(in_words(one))} |"
            for one in found[:_MOST_FINDINGS]
        ]
    if len(found) > _MOST_FINDINGS:
        lines += ["", f"The report has {counted(len(found) - _MOST_FINDINGS, 'more finding')}."]
    for heading, items in (
        (EXCEPTIONS_HEADING, record.exceptions),
        ("Observations", record.observations),
        ("Not tested", record.not_tested),
    ):
        if items:
            lines += ["", f"**{heading}**", "", *(f"- {_text(item)}" for item in items)]
    return "\n".join(lines) + "\n"

"""How verdicts and numbers are written, the same in every format."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from validator.evidence.ranking import findings
from validator.evidence.record import WORST_FIRST, Account, Check, Record, Verdict

# A mark and a word, so that colour is never the only signal.
VERDICTS: dict[Verdict, tuple[str, str]] = {
    "fail": ("✗", "Fail"),
    "error": ("!", "Error"),
    "inconclusive": ("?", "Inconclusive"),
    "waived": ("△", "Waived"),
    "known-discrepancy": ("◆", "Known discrepancy"),
    "pass": ("✓", "Pass"),
}
_SCALES = {"": 1.0, "bp": 1e4, "%": 100.0}
_RELATIONS = {"equal": "", "at-most": "≤ ", "at-least": "≥ "}
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
MISSING = "–"
EXCEPTIONS_HEADING = "Waivers, limits and wide tolerances"


def code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def printable(text: str) -> str:
    """One line. Line breaks and other controls are spelled out: they could forge a line, and XML forbids most."""
    return text if text.isprintable() else _UNPRINTABLE.sub(lambda match: code_point(match[0]), text)


def printable_lines(text: str) -> str:
    """For a cell or a paragraph, whose own bounds show where the text ends."""
    return text if text.isprintable() else "\n".join(map(printable, text.split("\n")))


def map_text(node: Any, change: Callable[[str], str]) -> Any:
    """A copy of nested dictionaries and lists, with every string changed."""
    if isinstance(node, dict):
        return {map_text(key, change): map_text(value, change) for key, value in node.items()}
    if isinstance(node, list):
        return [map_text(value, change) for value in node]
    return change(node) if isinstance(node, str) else node


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def number(value: float | None, decimals: int | None = None) -> str:
    if value is None:
        return MISSING
    text = f"{value:z,.6g}" if decimals is None or abs(value) >= 1e15 else f"{value:z,.{decimals}f}"
    if "e" in text:
        text = re.sub(r"e\+?(-?)0*", r"e\1", text)
    return text.replace("-", "−")


def small_number(value: float | None, digits: int = 2) -> str:
    """To a few significant digits."""
    if not value or not math.isfinite(value):
        return number(value)
    if abs(value) < 1e-3:
        return number(float(f"{value:.{digits}g}")) if abs(value) >= 1e-4 else _scientific(value, digits)
    return number(value, max(digits - 1 - math.floor(math.log10(abs(value))), 0))


def _scientific(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}".replace("-", "−")


class Figures(NamedTuple):
    """A check's numbers in its own unit, with as many digits as its tolerance calls for."""

    value: str
    reference: str
    difference: str
    uncertainty: str
    tolerance: str

    @staticmethod
    def of(check: Check) -> "Figures":
        scale = _SCALES[check.unit]
        value, reference, uncertainty, tolerance = [
            None if amount is None else amount * scale
            for amount in (check.value, check.reference, check.uncertainty, check.tolerance)
        ]
        size = max(abs(value or 0), abs(reference or 0))
        resolution = max(tolerance or uncertainty or size / 1000, size * (1e-6 if tolerance else 1e-2)) or 1
        decimals = max(2 - math.floor(math.log10(resolution)), 0)

        if not (tolerance or uncertainty) and all(one is not None and one.is_integer() for one in (value, reference)):
            decimals = 0

        def shown(amount: float | None) -> str:
            return number(amount, decimals) if amount and reference and decimals <= 8 else small_number(amount, 3)

        return Figures(
            shown(value),
            _RELATIONS[check.relation] + shown(reference),
            small_number(None if value is None or reference is None else value - reference),
            small_number(uncertainty),
            small_number(tolerance),
        )


def in_words(check: Check) -> str:
    if check.value is None:
        return check.note
    figures, unit = Figures.of(check), {"": "", "bp": " bp", "%": "%"}[check.unit]
    return (
        f"{figures.value}{unit} against {figures.reference}{unit} (tolerance {figures.tolerance}, "
        f"uncertainty {figures.uncertainty}). {check.note}"
    ).strip()


def summary_lines(record: Record, most: int = 10) -> list[tuple[str, str]]:
    """Each line's first word and its text: the gravest findings, the notes, the accounts, and the verdict."""
    found = [check for check in findings(record.checks) if check.verdict != "known-discrepancy"]
    lines = [(VERDICTS[check.verdict][1].upper(), f"{check.id}: {in_words(check)}") for check in found[:most]]
    if len(found) > most:
        lines.append(("...", f"and {counted(len(found) - most, 'more finding')}."))
    lines += [("note:", sentence) for sentence in record.exceptions + record.observations]
    lines += [(f"{account.subject}:", _counts_in_words(account)) for account in record.accounts]
    lines.append((VERDICTS[record.verdict][1].upper(), tally(record)))
    return [(printable(word), printable(text)) for word, text in lines]


def _counts_in_words(account: Account) -> str:
    return (
        f"{account.total:,} in all; {account.judged:,} judged, {account.refused:,} refused, "
        f"{account.not_tested:,} not tested."
    )


def accounts_in_words(record: Record) -> list[str]:
    return [f"{account.subject}: {_counts_in_words(account)}" for account in record.accounts]


def tally(record: Record) -> str:
    counts = record.counts()
    parts = {
        "fail": f"{counts['fail']:,} failed",
        "error": counted(counts["error"], "error"),
        "inconclusive": f"{counts['inconclusive']:,} inconclusive",
        "waived": f"{counts['waived']:,} waived",
        "known-discrepancy": counted(counts["known-discrepancy"], "known discrepancy", "known discrepancies"),
        "pass": f"{counts['pass']:,} passed",
    }
    found = ", ".join(parts[verdict] for verdict in WORST_FIRST if counts[verdict])
    return f"{counted(len(record.checks), 'check')}: {found}." if found else "Nothing was checked."

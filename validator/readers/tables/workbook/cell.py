"""What the kinds of workbook share: a cell, the limits, and the meaning of a number format."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from validator.core.errors import InputError
from validator.readers.tables import cells

MOST_CELLS = 5_000_000
MOST_CHARACTERS = 256_000_000
TOO_MANY_CELLS = f"has more than the limit of {MOST_CELLS:,} cells"
TOO_MUCH_TEXT = f"has more than the limit of {MOST_CHARACTERS:,} characters"
UNCALCULATED = "=formula with no stored value"
PASSWORD = "is protected by a password; save a copy without one"
SCALED_PERCENT = "scaled %"
"""The format that shows 0.05 as 5%."""

_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
# Quoted or escaped text, padding and colours: a % among them does not scale the number.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_SHOWN_TEXT = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_RATE_UNIT = re.compile(r"(%|per ?cent|pct|bps?)( ?p\.?a\.?)?")
_ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
    0x2B: "#GETTING_DATA",
}
UNNAMED_ERROR = "#ERROR!"


class Percentage(float):
    """A stored number that the sheet shows in percent."""


class WithUnit(NamedTuple):
    """A stored number that the sheet shows unscaled, followed by a unit: 3M, 25bp or 4.1%."""

    number: float
    unit: str


class Cell(NamedTuple):
    """A cell that is not blank, counted from 0. A `value` of None is left to `Workbook.other_values`. `unit` is what
    its format shows beside a number."""

    row: int
    column: int
    value: Any = None
    unit: str = ""


class Workbook(Protocol):
    names: list[str]

    def cells(self, index: int) -> Iterator[Cell]: ...

    def other_values(self, index: int) -> list[list[Any]]: ...


def damaged(cause: str) -> InputError:
    return InputError(f"cannot be opened as a workbook: {cause}")


def require_within_limit(height: int, width: int) -> None:
    if height * width > MOST_CELLS:
        raise InputError(
            f"reaches row {height:,} and column {width:,}, which is more than the limit of {MOST_CELLS:,} cells"
        )


def error_text(code: int) -> str:
    """Of the binary formats' error codes."""
    return _ERRORS.get(code, UNNAMED_ERROR)


def unit_in_literal(text: str) -> str:
    """Of the text that a format adds to a number. Empty unless it is a unit of rates or of time."""
    text = cells.plain(text)
    if match := _RATE_UNIT.fullmatch(text):
        return "bp" if match[1].startswith("bp") else "%"
    if text.isalpha() and cells.label_years(f"1{text}") is not None:
        return text.upper()
    time_unit = cells.time_unit_named_in(text) if text.isalpha() else None
    return time_unit[0].upper() if time_unit else ""


def _unit_of_format(code: str) -> str:
    bare = _LITERALS.sub("", code)
    if "%" in bare:
        return SCALED_PERCENT
    # A comma after the digits divides by a thousand, so the M of 0.0,,"M" is for millions.
    if re.search(r"[0#?],(?![0#?])", bare):
        return ""
    return unit_in_literal("".join(map("".join, _SHOWN_TEXT.findall(code.split(";")[0]))))


def unit_styles(format_ids: Iterable[int], formats: Mapping[int, str]) -> dict[int, str]:
    """The unit of each style that shows one, by its place in the workbook's list."""
    units = {id: _unit_of_format(code[:255]) for id, code in {**_BUILT_IN_FORMATS, **formats}.items()}
    return {place: units[id] for place, id in enumerate(format_ids) if units.get(id)}

"""What the kinds of workbook share: a cell, the limits, and the meaning of a number format."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from validator.errors import InputError

MOST_CELLS = 5_000_000
MOST_CHARACTERS = 256_000_000
TOO_MANY_CELLS = f"has more than the limit of {MOST_CELLS:,} cells"
TOO_MUCH_TEXT = f"has more than the limit of {MOST_CHARACTERS:,} characters"
UNCALCULATED = "=formula with no stored value"
PASSWORD = "is protected by a password; save a copy without one"

_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
# Quoted or escaped text, padding and colours: a % among them does not scale the number.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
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


class Cell(NamedTuple):
    """A cell that is not blank, counted from 0. A `value` of None is left to `Workbook.other_values`."""

    row: int
    column: int
    value: Any = None
    is_percent: bool = False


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


def percent_styles(format_ids: Iterable[int], formats: Mapping[int, str]) -> set[int]:
    """The places, in a workbook's list of styles, of those that show a number in percent."""
    percents = {id for id, code in {**_BUILT_IN_FORMATS, **formats}.items() if "%" in _LITERALS.sub("", code[:255])}
    return {place for place, id in enumerate(format_ids) if id in percents}

"""Finds the header among a source's rows, and reads cells under the conventions of the whole table."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from validator.errors import InputError, located, suggestion
from validator.spec import Spec
from validator.tables import cells
from validator.tables.cells import DateOrder, Mark, Numeral
from validator.tables.files import UNDECODED, Files, Notes, option
from validator.tables.grid import Row, rows_of_file, rows_of_frame

_BRACKETED = re.compile(r"[(\[].*[)\]]")
_UNIT_WORDS = {"", "%", "-", "percent", "pct", "bp", "bps", "decimal", "year", "years", "yrs", "months", "days"}


class TableFile(Spec):
    """The settings that any table may need."""

    file: str = ""
    sheet: str | None = None
    encoding: str | None = None
    decimal: Mark | None = None
    date_order: DateOrder | None = None


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return first.startswith("# ") or (first.startswith("#") and len(row.cells) == 1)


def _is_units(row: Row) -> bool:
    return all(
        cells.plain(cell) in _UNIT_WORDS or (_BRACKETED.fullmatch(cell) and not cells.is_datum(cell))
        for cell in row.cells
    )


def _data_count(row: Row) -> int:
    return sum(map(cells.is_datum, row.cells[:200]))


def _name(heading: str) -> str:
    """Without a unit in brackets."""
    return cells.key(_BRACKETED.sub("", heading))


class Table:
    """`known` are the headings that the caller understands, as `cells.key` spells them.

    With `wide`, a header may itself be a row of labels, as a matrix's is.
    """

    def __init__(
        self, rows: list[Row], known: Collection[str], settings: TableFile, notes: Notes, wide: bool = False
    ) -> None:
        self.settings, self.notes = settings, notes
        at = self._find_header(rows, known, wide)
        self.title = " ".join(cell for row in rows[: max(at, 0)] for cell in row.cells)
        body = rows[at + 1 :]
        if at < 0:
            notes.assume("There is no header.")
            self.header = Row(0, [f"column {i + 1}" for i in range(len(body[0].cells))])
        else:
            self.header = Row(rows[at].number, [rows[at].cells[0].lstrip("# "), *rows[at].cells[1:]])
        if at > 0:
            notes.assume(f"The header is row {self.header.number}; what is above it is a title.")
        if body and _is_units(body[0]):
            units = body.pop(0)
            merged = [
                f"{name} ({units.cell(i)})" if units.cell(i) else name for i, name in enumerate(self.header.cells)
            ]
            self.header = Row(self.header.number, merged)
        if comments := [str(row.number) for row in body if _is_comment(row)]:
            notes.assume(f"Rows taken as comments, since they start with #: {', '.join(comments[:20])}.")
        self.rows = [row for row in body if not _is_comment(row)]
        if not self.rows:
            raise InputError("has a header but no rows of data")
        self.names = [_name(heading) for heading in self.header.cells]

    @staticmethod
    def _find_header(rows: list[Row], known: Collection[str], wide: bool) -> int:
        first_data = next(
            (
                i
                for i, row in enumerate(rows)
                if _data_count(row) >= 2
                and (not _is_comment(row) or (wide and not cells.is_datum(row.cells[0].lstrip("# "))))
            ),
            len(rows),
        )
        above = range(min(first_data, 200))
        matches = {
            i: len({_name(cell) for cell in rows[i].cells} & set(known)) for i in above if not _data_count(rows[i])
        }
        best = max(matches, key=lambda i: (matches[i], i), default=None)
        if best is not None and matches[best] >= (3 if wide else 1) and len(rows[best].cells) > 1:
            return best
        if first_data == len(rows):
            raise InputError("has no row with two or more numbers, labels or dates")
        if wide:
            return first_data
        width = len(rows[first_data].cells)
        worded = [i for i in matches if len(rows[i].cells) >= width and not _is_units(rows[i])]
        if worded:
            return worded[-1]
        if first_data and len(rows[first_data - 1].cells) > 1:
            raise InputError(f"row {rows[first_data - 1].number} is neither a header nor a row of numbers")
        return first_data - 1

    def find(self, names: Collection[str]) -> int | None:
        """The column with the first of these names that the header has."""
        for name in names:
            if self.names.count(name) > 1:
                raise InputError(
                    f"row {self.header.number}: more than one column is headed "
                    f"{self.header.cells[self.names.index(name)]!r}"
                )
            if name in self.names:
                return self.names.index(name)
        return None

    def choose(self, heading: str) -> int:
        """The column that the user names."""
        for spell in (str, cells.key, _name):
            found = [i for i, one in enumerate(self.header.cells) if spell(one) == spell(heading)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"row {self.header.number}: more than one column is headed {heading!r}")
        garbled = f" The header is not UTF-8: set {option('encoding')}." * (UNDECODED in "".join(self.header.cells))
        raise InputError(f"has no column {heading!r}; {suggestion(heading, self.header.cells)}{garbled}")

    def check_width(self, row: Row) -> None:
        if len(row.cells) > len(self.header.cells):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, but the header has {len(self.header.cells)}; "
                "a decimal comma needs quotes or another separator"
            )

    def problem(self, row: Row, column: int, cause: str) -> InputError:
        text = row.cell(column)
        heading = repr(self.header.cell(column)) if row is not self.header and self.header.cell(column) else column + 1
        return InputError(f"row {row.number}, column {heading}: {f'{text!r:.60}' if text else 'an empty cell'} {cause}")

    def text(self, row: Row, column: int) -> str:
        if UNDECODED in row.cell(column):
            raise self.problem(row, column, f"is not UTF-8; set {option('encoding')}, for instance to cp1252")
        return row.cell(column)

    def _numeral(self, row: Row, column: int) -> Numeral:
        found = cells.numeral(row.cell(column))
        if found is None:
            raise self.problem(row, column, "is not a number")
        return found

    def number(self, row: Row, column: int) -> tuple[float, str | None]:
        """A rate, a time or a factor, and the unit written on it. None reaches a thousand, so a lone mark is
        the decimal mark."""
        point, comma, unit = self._numeral(row, column)
        return min((one for one in (point, comma) if one is not None), key=abs), unit

    def amount(self, row: Row, column: int) -> float:
        """A sum of money, in which 1,234 and 1.234 need the rest of the table to be understood."""
        point, comma, unit = self._numeral(row, column)
        if unit:
            raise self.problem(row, column, "is not an amount")
        if point is None or comma is None or point == comma:
            return point if point is not None else comma or 0.0
        marks = {self.settings.decimal} if self.settings.decimal else self._decimal_marks
        if not marks and not any("," in cell for one in self.rows for cell in one.cells):
            self.notes.assume("A point is a decimal point.")
            marks = self._decimal_marks = {"."}
        if len(marks) != 1:
            raise self.problem(row, column, f"may be {point:g} or {comma:g}; set {option('decimal')} to '.' or ','")
        return point if "." in marks else comma

    @cached_property
    def _decimal_marks(self) -> set[Mark]:
        """Those without which some cell of the table is no number."""
        numerals = [found for row in self.rows for found in map(cells.numeral, row.cells) if found]
        return {"," if one.with_point is None else "." for one in numerals if None in one[:2]}

    def years(self, row: Row, column: int) -> float:
        """A label such as 6M, or a number in the unit that the heading names, else in years."""
        labelled = cells.label_years(row.cell(column))
        if labelled is not None:
            return labelled
        if cells.numeral(row.cell(column)) is None:
            raise self.problem(row, column, "is neither a number of years nor a label such as 6M")
        count, unit = self.number(row, column)
        if unit or not 0 <= count < 1e6:
            raise self.problem(row, column, "is not a time from today")
        heading = cells.plain(self.header.cell(0 if row is self.header else column))
        return count / (12 if "month" in heading else 365 if re.search(r"(?<![a-z])days?\b", heading) else 1)

    def date(self, row: Row, column: int) -> date:
        readings = cells.date_readings(row.cell(column))
        if not readings and (serial := cells.serial_date(row.cell(column))):
            self.notes.assume("Five-digit dates count days as Excel for Windows does.")
            return serial
        if not readings:
            raise self.problem(row, column, "is not a date; write it as 2026-01-31")
        if len(readings) == 2 and len(set(readings.values())) == 1:
            return readings["day-first"]
        order = self.settings.date_order or self._date_order
        if order is None:
            raise self.problem(
                row, column, f"has no clear order; set {option('date_order')} to day-first or month-first"
            )
        if order not in readings:
            raise self.problem(row, column, f"is not a {order} date")
        self.notes.assume(f"Dates are {order}.")
        return readings[order]

    @cached_property
    def _date_order(self) -> DateOrder | None:
        readings = (cells.date_readings(cell) for row in self.rows for cell in row.cells)
        forced = {order for one in readings if len(one) == 1 for order in one}
        return forced.pop() if len(forced) == 1 else None


@contextmanager
def open_table(
    settings: TableFile, files: Files, known: Collection[str], *, frame: Any = None, wide: bool = False
) -> Iterator[Table]:
    """Any InputError raised while the table is open names its source."""
    notes = files.new_notes(settings.file or "the pandas object")
    with located(str(files.path(settings.file)) if settings.file else notes.source):
        if settings.file:
            rows = rows_of_file(files.read(settings.file), notes, sheet=settings.sheet, encoding=settings.encoding)
        else:
            rows = rows_of_frame(frame)
        yield Table(rows, known, settings, notes, wide)


def path_or_frame(source: Any) -> tuple[dict[str, str], Any]:
    """Splits a Python caller's source into the `file` setting and a frame."""
    return ({"file": str(source)}, None) if isinstance(source, str | Path) else ({}, source)

"""Finds the header among a source's rows, and reads cells under the conventions of the whole table."""

import datetime
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from validator.core.errors import InputError, located, suggestion
from validator.core.spec import Spec
from validator.readers.tables import cells
from validator.readers.tables.body import numbers_of, split_body
from validator.readers.tables.cells import DateOrder, Mark, Numeral, TimeUnit
from validator.readers.tables.files import UNDECODED, Files, Notes, option
from validator.readers.tables.grid import Row, ShownPercent, rows_of_file, rows_of_frame
from validator.readers.tables.header import find_header, is_units, with_units

_IN_A_YEAR = {"years": 1, "months": 12, "weeks": 365 / 7, "days": 365}


class TableFile(Spec):
    """The settings that any table may need. `columns` gives the file's heading for each of our names."""

    file: str = ""
    sheet: str | None = None
    encoding: str | None = None
    decimal: Mark | None = None
    date_order: DateOrder | None = None
    columns: dict[str, str] = {}

    def headings(self) -> list[str]:
        """Those that the user has named, by which the header is found."""
        return list(self.columns.values())

    def may_name(self, name: str) -> bool:
        """Whether `columns` may hold this name, though it is not in the reader's fixed list."""
        return False


class InputTable:
    """`known` are the headings that the caller understands, as `cells.key` spells them.

    With `wide`, a header may itself be a row of labels, as a matrix's is. With `keep_all`, whatever could be a record
    stays in `rows`, for the caller to read or refuse. `header_at` is the header's place, if the caller has found it.

    `names` has each column's key, or our name for it; `mapped` has our name, as the user wrote it, for each column
    that `settings.columns` names; `set_aside` has the remarks and totals.
    """

    def __init__(
        self,
        rows: list[Row],
        known: Collection[str],
        settings: TableFile,
        notes: Notes,
        wide: bool = False,
        keep_all: bool = False,
        header_at: int | None = None,
    ) -> None:
        self.settings, self.notes = settings, notes
        at = find_header(rows, known, settings.headings(), wide) if header_at is None else header_at
        self.above = rows[: max(at, 0)]
        self.title = " ".join(cell for row in self.above for cell in row.cells)
        self.has_header = at >= 0
        body = rows[at + 1 :]
        if self.has_header:
            self.header = Row(rows[at].number, [rows[at].cells[0].lstrip("# "), *rows[at].cells[1:]])
        else:
            notes.assume("There is no header.")
            self.header = Row(0, [f"column {i + 1}" for i in range(len(body[0].cells))])
        if at > 0:
            notes.assume(f"The header is row {self.header.number}; what is above it is a title.")
        if body and is_units(body[0]):
            self.header = with_units(self.header, body.pop(0))
        self.rows, self.set_aside = split_body(body, len(self.header.cells), keep_all)
        if self.set_aside:
            notes.assume(f"Rows set aside as remarks or totals: {numbers_of(self.set_aside)}.")
        if not self.rows:
            raise InputError("has a header but no rows of data")
        self.names = [cells.name(heading) for heading in self.header.cells]
        self.mapped: dict[int, str] = {}
        self._map_columns(known)
        self._date_order: DateOrder | None = settings.date_order
        self._rows_searched_for_order: list[Row] | None = None

    def _map_columns(self, known: Collection[str]) -> None:
        for name, heading in self.settings.columns.items():
            if cells.key(name) not in known and not self.settings.may_name(name):
                raise InputError(f"columns: the name {name!r} is unknown; {suggestion(name, sorted(known))}")
            with located(f"columns.{name}"):
                column = self.choose(heading)
            if self.mapped.setdefault(column, name) != name:
                raise InputError(f"columns gives the heading {heading!r} to both {self.mapped[column]} and {name}")
        ours = {column: cells.key(name) for column, name in self.mapped.items()}
        # A column that merely bears one of the mapped names gives way.
        self.names = [ours.get(i, "" if name in ours.values() else name) for i, name in enumerate(self.names)]

    def find(self, names: Collection[str]) -> int | None:
        """The column that the user gave one of these names, or else the one with the first that the header has."""
        for column in self.mapped:
            if self.names[column] in names:
                return column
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
        for spell in (str, cells.plain, cells.key, cells.name):
            found = [i for i, one in enumerate(self.header.cells) if spell(one) == spell(heading)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"row {self.header.number}: more than one column is headed {heading!r}")
        advice = suggestion(heading, self.header.cells)
        if UNDECODED in "".join(self.header.cells):
            advice += f" The header is not UTF-8: set {option('encoding')}."
        raise InputError(f"has no column {heading!r}; {advice}")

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
        if UNDECODED in (text := row.cell(column)):
            raise self.problem(row, column, f"is not UTF-8; set {option('encoding')}, for instance to cp1252")
        return text

    def _numeral(self, row: Row, column: int) -> Numeral:
        found = cells.numeral(row.cell(column))
        if found is None:
            cause = (
                "is not a number, but the mark of an error" if cells.is_error(row.cell(column)) else "is not a number"
            )
            raise self.problem(row, column, cause)
        return found

    def number(self, row: Row, column: int) -> tuple[float, str | None]:
        """A rate, a time or a factor, and the unit written on it. None reaches a thousand, so a lone mark is
        the decimal mark."""
        if (number := cells.simple_number(row.cell(column))) is not None:
            return number, None
        found = self._numeral(row, column)
        return found.least, found.unit

    def amount(self, row: Row, column: int) -> float:
        """A sum of money, in which 1,234 and 1.234 need the rest of the table to be understood."""
        point, comma, unit = self._numeral(row, column)
        if isinstance(row.cell(column), ShownPercent):
            return self.number(row, column)[0] / 100
        if unit:
            raise self.problem(row, column, "is not an amount")
        if point is None or comma is None or point == comma:
            return point if point is not None else comma or 0.0
        marks = {self.settings.decimal} if self.settings.decimal else self._decimal_marks
        if not marks and not self._has_commas:
            self.notes.assume("A point is a decimal point.")
            marks = self._decimal_marks = {"."}
        if len(marks) != 1:
            raise self.problem(row, column, f"may be {point:g} or {comma:g}; set {option('decimal')} to '.' or ','")
        return point if "." in marks else comma

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in cell for row in self.rows for cell in row.cells)

    @cached_property
    def _decimal_marks(self) -> set[Mark]:
        return cells.decimal_marks({cell for row in self.rows for cell in row.cells})

    def years(self, row: Row, column: int, time_unit: TimeUnit | None = None) -> float:
        """A label such as 6M, or a number in the unit that is given or that the heading names, else in years."""
        labelled = cells.label_years(row.cell(column))
        if labelled is not None:
            return labelled
        if cells.numeral(row.cell(column)) is None:
            raise self.problem(row, column, "is neither a number of years nor a label such as 6M")
        count, unit = self.number(row, column)
        if unit or not 0 <= count < 1e6:
            raise self.problem(row, column, "is not a time from today")
        heading = self.header.cell(0 if row is self.header else column)
        return count / _IN_A_YEAR[time_unit or cells.time_unit_named_in(heading) or "years"]

    def date(self, row: Row, column: int) -> datetime.date:
        readings = cells.date_readings(row.cell(column))
        if not readings and (serial := cells.serial_date(row.cell(column))):
            self.notes.assume("Five-digit dates count days as Excel for Windows does.")
            return serial
        if not readings and cells.is_date(row.cell(column)):
            return self._short_date(row, column)
        if not readings:
            raise self.problem(row, column, "is not a date; write it as 2026-01-31")
        if len(readings) == 2 and len(set(readings.values())) == 1:
            return readings["day-first"]
        # A search that settles nothing must not be repeated for every date, unless a reader has replaced the rows.
        if self._date_order is None and self._rows_searched_for_order is not self.rows:
            self._rows_searched_for_order = self.rows
            self.order_dates_by(*self.rows)
        order = self._date_order
        if order is None:
            raise self.problem(
                row, column, f"has no clear order; set {option('date_order')} to day-first or month-first"
            )
        if order not in readings:
            raise self.problem(row, column, f"is not a {order} date")
        self.notes.assume(f"Dates are {order}.")
        return readings[order]

    def _short_date(self, row: Row, column: int) -> datetime.date:
        order = self.settings.date_order
        if order is None:
            raise self.problem(
                row, column, f"has a year of two digits; set {option('date_order')} to day-first or month-first"
            )
        day = cells.short_date(row.cell(column), order)
        if day is None:
            raise self.problem(row, column, f"is not a {order} date")
        self.notes.assume("A year of two digits is between 1969 and 2068.")
        return day

    def order_dates_by(self, *rows: Row) -> None:
        """Settles day against month, if these rows hold dates that only one order can read."""
        readings = map(cells.date_readings, {cell for row in rows for cell in row.cells})
        forced = {order for one in readings if len(one) == 1 for order in one}
        if self._date_order is None and len(forced) == 1:
            self._date_order = forced.pop()


@contextmanager
def open_rows(settings: TableFile, files: Files, frame: Any = None) -> Iterator[tuple[list[Row], Notes]]:
    """Any InputError raised while the source is open names it."""
    notes = files.new_notes(settings.file or "the pandas object")
    with located(str(files.path(settings.file)) if settings.file else notes.source):
        if settings.file:
            rows = rows_of_file(files.read(settings.file), notes, sheet=settings.sheet, encoding=settings.encoding)
        else:
            rows = rows_of_frame(frame)
        yield rows, notes


@contextmanager
def open_table(
    settings: TableFile,
    files: Files,
    known: Collection[str],
    *,
    frame: Any = None,
    wide: bool = False,
    keep_all: bool = False,
) -> Iterator[InputTable]:
    with open_rows(settings, files, frame) as (rows, notes):
        yield InputTable(rows, known, settings, notes, wide, keep_all)


def path_or_frame(source: Any) -> tuple[dict[str, str], Any]:
    """Splits a Python caller's source into the `file` setting and a frame."""
    return ({"file": str(source)}, None) if isinstance(source, str | Path) else ({}, source)

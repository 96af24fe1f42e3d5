"""A source as numbered rows of text, before anything is known of its layout."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from validator.core.errors import InputError
from validator.readers.tables.cells import is_datum
from validator.readers.tables.files import Notes, decode
from validator.readers.tables.workbook import WORKBOOK_MARKS, sheet_values
from validator.readers.tables.workbook.cell import MOST_CELLS, TOO_MANY_CELLS, Percentage, WithUnit

# On a tie the earlier wins: beside semicolons or tabs, a comma is a decimal comma.
_SURELY_COLUMNS = 5
_SEPARATORS = "\t;,| "
_SAMPLE_LINES = 60
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class StoredNumber(str):
    """The text of a number that was never printed, so that a zero at its end says nothing of its precision."""


class ShownPercent(StoredNumber):
    """The text, such as 5%, of a workbook's cell that stores 0.05 and is formatted as a percentage."""


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def rows_of_file(content: bytes, notes: Notes, *, sheet: str | None = None, encoding: str | None = None) -> list[Row]:
    if content.startswith(WORKBOOK_MARKS):
        return _rows_of_values(sheet_values(content, sheet, notes), first_number=1)
    if sheet is not None:
        raise InputError(f"sheet is {sheet!r}, but this is not a workbook")
    text = decode(content, encoding)
    if text.count("\0") > 10 + len(text) / 1000:
        raise InputError("is neither text nor a workbook")
    separator = separator_of(text)
    if text.count(separator) + text.count("\n") > MOST_CELLS:
        raise InputError(TOO_MANY_CELLS)
    trim = _trimmed if "\0" in text else str.strip
    return _tidy((number, list(map(trim, cells))) for number, cells in split_lines(io.StringIO(text), separator))


def rows_of_frame(frame: Any) -> list[Row]:
    """A pandas DataFrame or Series. An index that only counts the rows is left out."""
    if not hasattr(frame, "index") or not hasattr(frame, "to_numpy"):
        raise InputError(f"must be a path, a DataFrame or a Series, not {type(frame).__name__}")
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name if isinstance(frame.name, str) else "value")
    if frame.size > MOST_CELLS:
        raise InputError(TOO_MANY_CELLS)
    counts_rows = frame.index.names == [None] and frame.index.dtype.kind == "i" and frame.shape[1] > 1
    if not (
        counts_rows
        and (list(frame.index) == list(range(len(frame))) or not all(is_datum(str(name)) for name in frame.columns))
    ):
        frame = frame.rename_axis([name or "index" for name in frame.index.names]).reset_index()
    body = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return _rows_of_values([list(frame.columns), *body], first_number=0)


def separator_of(text: str) -> str:
    if declared := re.match(r'\s*"?sep=(.)"?\n', text, re.IGNORECASE):
        return declared[1]
    sample = [line[:10_000] for line in islice(filter(str.strip, io.StringIO(text)), _SAMPLE_LINES)]

    def data_cells(separator: str) -> int:
        rows = [_lenient_split(line, separator) for line in sample]
        return sum(is_datum(cell.strip()) for row in rows if len(row) > 1 for cell in row[:40])

    # A column of lists can hold more numbers than the rest of its row, but the header has none of their separator.
    if sample and not any(one in sample[0] for one in _SEPARATORS[:-1] if one != ","):
        widths = {len(_lenient_split(line, ",")) for line in sample}
        if len(widths) == 1 and min(widths) >= _SURELY_COLUMNS:
            return ","
    scores = {separator: data_cells(separator) for separator in _SEPARATORS[:-1]}
    if not any(scores.values()) and data_cells(" "):
        return " "
    return max(scores, key=lambda one: (scores[one], not scores[one] and sum(one in line for line in sample)))


def _lenient_split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def split_lines(lines: Iterable[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # An unclosed quote would take the rows after it into one cell, unseen.
            if reader.line_num > number and any(
                cell.count("\n") > 3 or re.search(f"\n.*{re.escape(separator)}.*\\d", cell) for cell in cells
            ):
                raise InputError(f"row {number}: a quotation mark opens here and takes in the rows below")
            yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: {error}") from None


def _trimmed(cell: str) -> str:
    return cell if isinstance(cell, StoredNumber) else cell.replace("\0", "").strip()


def _tidy(rows: Iterable[tuple[int, list[str]]]) -> list[Row]:
    kept = []
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].lower().startswith("sep="):
            kept.append(Row(number, cells))
    if not kept:
        raise InputError("is empty")
    return kept


def _text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, Percentage):
        return ShownPercent(f"{_text(float(Decimal(repr(value)).scaleb(2)))}%")
    if isinstance(value, WithUnit):
        return _text(value.number) + value.unit
    if isinstance(value, float):
        # A stored number has no thousands mark, so it must not come out looking like 1.234.
        text = repr(float(value)).removesuffix(".0")
        return StoredNumber(text + "0") if _LIKE_THOUSANDS.fullmatch(text) else text
    return str(value)


def _rows_of_values(rows: Iterable[Iterable[Any]], first_number: int) -> list[Row]:
    return _tidy(enumerate(([_trimmed(_text(value)) for value in row] for row in rows), first_number))

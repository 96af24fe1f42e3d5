"""One sheet of a workbook, as the user sees it.

Calamine gives an error cell as an empty one, knows no formats, and holds a sheet as one rectangle however few cells are
filled. So each kind of file has a module that walks the chosen sheet first, for its size and for what calamine loses.
"""

import struct
import zipfile
import zlib
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers.expat import ExpatError

from validator.core.errors import InputError, located, suggestion
from validator.readers.tables.files import Notes, option
from validator.readers.tables.workbook.archive import Archive
from validator.readers.tables.workbook.cell import (
    SCALED_PERCENT,
    UNCALCULATED,
    Percentage,
    WithUnit,
    Workbook,
    damaged,
    require_within_limit,
)
from validator.readers.tables.workbook.compound import COMPOUND_MARK
from validator.readers.tables.workbook.ods import Ods
from validator.readers.tables.workbook.xls import Xls
from validator.readers.tables.workbook.xlsb import Xlsb
from validator.readers.tables.workbook.xlsx import Xlsx, main_part

WORKBOOK_MARKS = (b"PK\x03\x04", COMPOUND_MARK)
# What the standard library raises on damaged archives, XML and binary records.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ExpatError,
    struct.error,
    OSError,
    EOFError,
    RuntimeError,
    LookupError,
    ValueError,
    OverflowError,
)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError("needs more memory than there is") from None
    except _DAMAGE as error:
        raise damaged(f"it is damaged ({error})") from None


def filled_sheets(content: bytes) -> list[str]:
    with _reporting_damage():
        workbook = _opened(content)
        return [name for index, name in enumerate(workbook.names) if _is_filled(workbook, index)]


def sheet_values(content: bytes, sheet: str | None, notes: Notes) -> list[list[Any]]:
    """Row by row from A1. An error is its text, as in a CSV file saved from the sheet."""
    with _reporting_damage():
        workbook = _opened(content)
        index = _chosen(workbook, sheet)
        with located(f"sheet {workbook.names[index]!r}"):
            values = _values(workbook, index)
    notes.assume(f"The sheet read is “{workbook.names[index]}”.")
    return values


def _opened(content: bytes) -> Workbook:
    if content.startswith(COMPOUND_MARK):
        return Xls(content)
    archive = Archive(content)
    if archive.has("content.xml"):
        return Ods(archive)
    part = main_part(archive)
    return Xlsb(archive, part) if part.endswith(".bin") else Xlsx(archive, part)


def _is_filled(workbook: Workbook, index: int) -> bool:
    try:
        return any(cell.value != UNCALCULATED for cell in workbook.cells(index))
    except InputError:
        return True  # Too large, which matters only if it is chosen.


def _chosen(workbook: Workbook, sheet: str | None) -> int:
    names = workbook.names
    if not names:
        raise damaged("it has no sheet")
    if sheet is not None:
        if sheet not in names:
            raise InputError(f"has no sheet {sheet!r}; {suggestion(sheet, names)}")
        return names.index(sheet)
    every = range(len(names))
    filled = [index for index in every if len(names) == 1 or _is_filled(workbook, index)] or every
    if len(filled) > 1:
        raise InputError(f"has the sheets {', '.join(names[i] for i in filled)}; set {option('sheet')} to one of them")
    return filled[0]


def _values(workbook: Workbook, index: int) -> list[list[Any]]:
    height = width = 0
    known, units, unit_rows, unit_columns = [], [], array("i"), array("i")
    for cell in workbook.cells(index):
        if cell.row >= height or cell.column >= width:
            height, width = max(height, cell.row + 1), max(width, cell.column + 1)
            require_within_limit(height, width)
        if cell.value is not None:
            known.append(cell)
        if cell.unit:
            units.append(cell.unit)
            unit_rows.append(cell.row)
            unit_columns.append(cell.column)
    rows = workbook.other_values(index)
    rows += [[] for _ in range(height - len(rows))]
    for row in rows:
        row.extend([""] * (width - len(row)))
    for cell in known:
        rows[cell.row][cell.column] = cell.value
    for i, j, unit in zip(unit_rows, unit_columns, units, strict=True):
        if type(rows[i][j]) in (int, float):
            rows[i][j] = Percentage(rows[i][j]) if unit == SCALED_PERCENT else WithUnit(rows[i][j], unit)
    return rows

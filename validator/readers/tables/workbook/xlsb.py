"""Walks a sheet of an xlsb file. The record numbers and layouts are those of Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from functools import cached_property
from struct import unpack_from

from validator.core.errors import InputError
from validator.readers.tables.workbook.archive import Archive
from validator.readers.tables.workbook.cell import MOST_CELLS, TOO_MANY_CELLS, Cell, error_text, unit_styles
from validator.readers.tables.workbook.xlsx import Package

_ROW, _FORMAT, _STYLE, _SHEET, _END_OF_CELLS, _CELL_STYLES, _END_OF_CELL_STYLES = 0, 44, 47, 156, 146, 617, 618
_MOST_ROWS = 1 << 20
_ERRORS = {3, 11}
_VALUES = {2, 4, 5, 6, 7, 8, 9, 10}
# Cells with no column of their own, and rich text: calamine passes over both.
_UNREAD = {13, 14, 15, 16, 17, 18, 62}


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0

    def number(most_bytes: int) -> int:
        """Seven bits a byte, lowest first; the eighth says that another follows."""
        nonlocal at
        value = 0
        for place in range(most_bytes):
            byte = content[at]
            at += 1
            value |= (byte & 0x7F) << (7 * place)
            if byte < 0x80:
                break
        return value

    for _ in range(MOST_CELLS + _MOST_ROWS):
        if at >= len(content):
            return
        kind, size = content[at], content[at + 1]
        if kind < 0x80 and size < 0x80:  # As nearly all are.
            at += 2
        else:
            kind, size = number(2), number(4)
        yield kind, content[at : at + size]
        at += size
    raise InputError(TOO_MANY_CELLS)


def _string(record: bytes, at: int) -> tuple[str, int]:
    """With the place after it."""
    length = max(unpack_from("<i", record, at)[0], 0)
    end = at + 4 + 2 * length
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


class Xlsb(Package):
    def __init__(self, archive: Archive, part: str) -> None:
        super().__init__(archive, part)
        self.names: list[str] = []
        self._parts: list[str] = []
        for kind, record in _records(archive.read(part)):
            if kind == _SHEET:
                link, end = _string(record, 8)
                if link:  # A module of macros has none, and calamine does not count it.
                    self._parts.append(self._links[link].part)
                    self.names.append(_string(record, end)[0])

    @cached_property
    def _units(self) -> dict[int, str]:
        part = self._shared_part("styles")
        formats, format_ids, of_cells = {}, [], False
        for kind, record in _records(self._archive.read(part) if part else b""):
            if kind == _FORMAT:
                formats[unpack_from("<H", record)[0]] = _string(record, 2)[0]
            elif kind == _CELL_STYLES:
                of_cells = True
            elif kind == _STYLE and of_cells:
                format_ids.append(unpack_from("<H", record, 2)[0])
            elif kind == _END_OF_CELL_STYLES:
                break
        return unit_styles(format_ids, formats)

    def cells(self, index: int) -> Iterator[Cell]:
        row, units = 0, self._units
        for kind, record in _records(self._archive.read(self._parts[index])):
            if kind == _ROW:
                (row,) = unpack_from("<I", record)
            elif kind in _VALUES:
                column, style = unpack_from("<II", record)
                yield Cell(row, column, None, units.get(style & 0xFFFFFF, ""))
            elif kind in _ERRORS:
                yield Cell(row, unpack_from("<I", record)[0], error_text(record[8]))
            elif kind in _UNREAD:
                raise InputError(f"row {row + 1} has a kind of cell that cannot be read from xlsb; save it as xlsx")
            elif kind == _END_OF_CELLS:
                return

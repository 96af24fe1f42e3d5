"""Walks a sheet of an xls file, of Excel 5 or later. The record numbers and layouts are Microsoft's [MS-XLS]."""

from collections.abc import Iterator
from struct import unpack_from
from typing import Any

from validator.core.errors import InputError
from validator.readers.tables.workbook.calamine import calamine_values
from validator.readers.tables.workbook.cell import PASSWORD, UNCALCULATED, Cell, damaged, error_text, unit_styles
from validator.readers.tables.workbook.compound import CompoundFile

_BEGIN, _END, _UNUSED = 0x0809, 0x000A, 0x0000
_PASSWORD, _CODE_PAGE, _AUTHOR, _SHEET, _STYLE, _FORMAT = 0x002F, 0x0042, 0x005C, 0x0085, 0x00E0, 0x041E
_FORMULA, _RUN_OF_NUMBERS, _DIMENSIONS, _BOOLEAN_OR_ERROR = 0x0006, 0x00BD, 0x0200, 0x0205
_NUMBERS = {0x0203, 0x027E}
_TEXTS = {0x00D6, 0x00FD, 0x0204}
_EXCEL_97 = 0x0600
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_CODE_PAGES = {10000: "mac-roman", 32768: "mac-roman", 32769: "cp1252", 1200: "latin-1"}


class Xls:
    def __init__(self, content: bytes) -> None:
        file = CompoundFile(content)
        if file.find("EncryptedPackage"):
            raise InputError(PASSWORD)
        stream = file.find("Workbook") or file.find("Book")
        if stream is None:
            raise damaged("it is another kind of Office document")
        self._content, self._stream, self._bytes = content, stream, stream.read(content)
        self.names: list[str] = []
        self._starts: list[int] = []
        self._is_unicode = unpack_from("<H", self._bytes, 4)[0] == _EXCEL_97
        self._encoding, self._is_from_xlwt = "cp1252", False
        self._read_globals()

    def _records(self, at: int) -> Iterator[tuple[int, int, bytes]]:
        """Each one's place, kind and content. The last is the end, or the beginning of a chart within the sheet."""
        first = at
        while True:
            kind, size = unpack_from("<HH", self._bytes, at)
            if at == first and kind != _BEGIN:
                raise ValueError("a sheet is not where it is listed")
            yield at, kind, self._bytes[at + 4 : at + 4 + size]
            if kind == _END or (kind == _BEGIN and at != first):
                return
            at += 4 + size

    def _string(self, content: bytes, length: int) -> str:
        if not self._is_unicode:
            return content[:length].decode(self._encoding, "replace")
        if content[0] & 1:
            return content[1 : 1 + 2 * length].decode("utf-16-le", "replace")
        return content[1 : 1 + length].decode("latin-1")

    def _read_globals(self) -> None:
        formats, format_ids = {}, []
        for _, kind, record in self._records(0):
            if kind == _PASSWORD:
                raise InputError(PASSWORD)
            if kind == _CODE_PAGE:
                (page,) = unpack_from("<H", record)
                self._encoding = _CODE_PAGES.get(page, f"cp{page}")
            elif kind == _AUTHOR:
                self._is_from_xlwt = record.startswith(b"None ")
            elif kind == _SHEET:
                self._starts.append(unpack_from("<I", record)[0])
                self.names.append(self._string(record[7:], record[6]))
            elif kind == _FORMAT:
                id, length = unpack_from("<HH" if self._is_unicode else "<HB", record)
                formats[id] = self._string(record[4 if self._is_unicode else 3 :], length)
            elif kind == _STYLE:
                format_ids.append(unpack_from("<H", record, 2)[0])
        self._units = unit_styles(format_ids, formats)

    def _formula_result(self, result: bytes) -> str | None:
        if result[6:] != b"\xff\xff":  # A number.
            return None
        if result[0] == _ERROR_RESULT:
            return error_text(result[2])
        # The library xlwt calculates nothing, and stores empty text for every formula.
        return UNCALCULATED if result[0] == _EMPTY_RESULT and self._is_from_xlwt else None

    def cells(self, index: int) -> Iterator[Cell]:
        for _, kind, record in self._records(self._starts[index]):
            if kind == _RUN_OF_NUMBERS:
                row, first = unpack_from("<HH", record)
                for column, at in enumerate(range(4, len(record) - 2, 6), first):
                    yield Cell(row, column, None, self._units.get(unpack_from("<H", record, at)[0], ""))
            elif kind in _NUMBERS or kind in _TEXTS or kind in (_FORMULA, _BOOLEAN_OR_ERROR):
                row, column, style = unpack_from("<HHH", record)
                value = self._formula_result(record[6:14]) if kind == _FORMULA else None
                if kind == _BOOLEAN_OR_ERROR and record[7]:
                    value = error_text(record[6])
                yield Cell(row, column, value, self._units.get(style, ""))

    def other_values(self, index: int) -> list[list[Any]]:
        """Calamine loads every sheet, and takes a sheet's stated size on trust. So it gets a copy in which the other
        sheets end at once, and this one states no size."""
        copy, own = bytearray(self._content), self._starts[index]
        kinds = {start: _END for start in self._starts if start != own}
        for at, kind, _ in self._records(own):
            if kind == _DIMENSIONS:
                kinds[at] = _UNUSED
            elif kind == _BEGIN and at != own:
                kinds[at] = _END
        for at, kind in kinds.items():
            for offset, byte in enumerate(kind.to_bytes(2, "little")):
                copy[self._stream.place_in_file(at + offset)] = byte
        return calamine_values(bytes(copy), index)

"""Walks a sheet of an xlsx or xlsm file (ECMA-376, part 1, section 18.3)."""

import posixpath
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any

from validator.readers.tables.workbook.archive import Archive, feed, local, new_parser
from validator.readers.tables.workbook.calamine import calamine_values
from validator.readers.tables.workbook.cell import UNCALCULATED, UNNAMED_ERROR, Cell, damaged, unit_styles


def main_part(archive: Archive) -> str:
    linked = [link.part for link in archive.links("").values() if link.kind == "officeDocument"]
    for part in (*linked, "xl/workbook.xml", "xl/workbook.bin"):
        if archive.has(part):
            return part
    raise damaged("it is a zip file of something else")


class Package:
    """What xlsx and xlsb share: parts that are found through the main one."""

    def __init__(self, archive: Archive, part: str) -> None:
        self._archive, self._main, self._links = archive, part, archive.links(part)

    def _shared_part(self, kind: str) -> str | None:
        usual = posixpath.join(posixpath.dirname(self._main), kind + posixpath.splitext(self._main)[1])
        linked = [link.part for link in self._links.values() if link.kind == kind]
        return next((part for part in (*linked, usual) if self._archive.has(part)), None)

    def other_values(self, index: int) -> list[list[Any]]:
        if strings := self._shared_part("sharedStrings"):
            self._archive.read(strings)  # For its size and its checksum.
        return calamine_values(self._archive.content, index)


@cache
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError(f"{letters!r:.20} is no column")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


class _XlsxWalk:
    """Expat's handlers. A row or a cell with no address follows the one before it."""

    def __init__(self, units: dict[int, str]) -> None:
        self.found: list[Cell] = []
        self.zero_formulas: list[Cell] = []
        self.has_other_formulas = False
        self._units = units
        self._row = self._column = -1
        self._attributes: dict[str, str] = {}
        self._children: set[str] = set()
        self._stored, self._in_value = "", False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = local(name)
        self._in_value = name == "v"
        if name == "c":
            self._attributes, self._children, self._stored = attributes, set(), ""
        elif name == "row":
            self._row, self._column = int(attributes["r"]) - 1 if "r" in attributes else self._row + 1, -1
        else:
            self._children.add(name)

    def text(self, text: str) -> None:
        if self._in_value and len(self._stored) < 100:
            self._stored += text.strip()

    def end(self, name: str) -> None:
        self._in_value = False
        if local(name) != "c":
            return
        row = self._row
        if address := self._attributes.get("r"):
            letters = address.rstrip("0123456789")
            row, self._column = int(address[len(letters) :]) - 1, _column(letters)
        else:
            self._column += 1
        if row < 0:
            raise ValueError("a cell lies outside the rows")
        self._keep(row, self._column)

    def _keep(self, row: int, column: int) -> None:
        kind, is_formula = self._attributes.get("t"), "f" in self._children
        is_text = "is" in self._children or (kind == "str" and "v" in self._children)
        if kind == "e":
            self.found.append(Cell(row, column, self._stored or UNNAMED_ERROR))
        elif self._stored or is_text:
            self.found.append(Cell(row, column, None, self._units.get(int(self._attributes.get("s") or 0), "")))
        elif is_formula:
            self.found.append(Cell(row, column, UNCALCULATED))
        if is_formula and self._stored == "0" and kind in (None, "n"):
            self.zero_formulas.append(Cell(row, column, UNCALCULATED))
        elif is_formula and self._stored:
            self.has_other_formulas = True


class Xlsx(Package):
    def __init__(self, archive: Archive, part: str) -> None:
        super().__init__(archive, part)
        elements = archive.elements(part, "sheet", "calcPr")
        self._sheets = [attributes for name, attributes in elements if name == "sheet"]
        self._awaits_calculation = any(one.get("fullCalcOnLoad") in ("1", "true") for _, one in elements)
        self.names = [sheet["name"] for sheet in self._sheets]

    @cached_property
    def _units(self) -> dict[int, str]:
        part = self._shared_part("styles")
        formats, format_ids, section = {}, [], ""
        lists = ("numFmts", "cellStyleXfs", "cellXfs", "dxfs")
        for name, attributes in self._archive.elements(part, "numFmt", "xf", *lists) if part else []:
            if name in lists:
                section = name
            elif (section, name) == ("numFmts", "numFmt"):
                formats[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
            elif (section, name) == ("cellXfs", "xf"):
                format_ids.append(int(attributes.get("numFmtId") or 0))
        return unit_styles(format_ids, formats)

    def cells(self, index: int) -> Iterator[Cell]:
        if not (link := self._sheets[index].get("id")):
            return  # A module of macros has no part.
        walk, parser = _XlsxWalk(self._units), new_parser()
        parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
        parser.CharacterDataHandler = walk.text
        for _ in feed(parser, self._archive.read(self._links[link].part)):
            yield from walk.found
            walk.found.clear()
        # XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate them when it opens the file.
        if self._awaits_calculation and not walk.has_other_formulas:
            yield from walk.zero_formulas

"""Reads a sheet of an ods file (OpenDocument 1.3, part 3, section 9.1).

Calamine is not used: it expands the repeated rows of every sheet before it lists their names.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from validator.core.errors import InputError
from validator.readers.tables.workbook.archive import Archive, feed, new_parser
from validator.readers.tables.workbook.cell import (
    MOST_CHARACTERS,
    PASSWORD,
    SCALED_PERCENT,
    TOO_MUCH_TEXT,
    UNCALCULATED,
    UNNAMED_ERROR,
    Cell,
    require_within_limit,
    unit_in_literal,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_MOST_SPACES = 1000
_SHOWN_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_NUMBER_AND_TEXT = re.compile(r"-?(\d{1,9})(?:[.,]\d*)?(\D{1,20})")
_MANIFEST = "META-INF/manifest.xml"


def _count(attributes: dict[str, str], name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 1:
        raise ValueError(f"{name} is {count}")
    return count


def _value(attributes: dict[str, str], shown: str) -> Any:
    """None for a blank."""
    kind, is_formula = attributes.get("office:value-type"), "table:formula" in attributes
    # The standard has no type for errors. Some programs add one; others store 0 and show the error.
    if "error" in (kind, attributes.get("calcext:value-type")) or (is_formula and _SHOWN_ERROR.fullmatch(shown)):
        return shown or attributes.get("office:string-value") or UNNAMED_ERROR
    if kind != "string" and attributes.get("office:value"):
        return float(attributes["office:value"])
    if day := attributes.get("office:date-value"):
        with suppress(ValueError):
            return datetime.fromisoformat(day)
        return day
    if truth := attributes.get("office:boolean-value"):
        return truth.lower() in ("true", "1")
    return attributes.get("office:string-value") or shown or attributes.get("office:time-value") or None


def _unit(attributes: dict[str, str], value: Any, shown: str) -> str:
    if attributes.get("office:value-type") == "percentage":
        return SCALED_PERCENT
    match = _NUMBER_AND_TEXT.fullmatch(shown) if isinstance(value, float) else None
    # 5M for five million is scaled, and no term.
    return unit_in_literal(match[2]) if match and abs(int(match[1]) - abs(value)) <= 1 else ""


class _OdsWalk:
    """Expat's handlers, for the content of one table."""

    def __init__(self) -> None:
        self.found: list[tuple[range, range, Any, str]] = []
        self._rows, self._column = range(0), 0
        self._cell: dict[str, str] = {}
        self._paragraphs: list[list[str]] = []
        self._depth = 0
        """Within a cell, which is at 1."""
        self._in_paragraph = False
        self._characters = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self._depth:
            self._depth += 1
            # Deeper paragraphs belong to a comment or a drawing.
            if self._depth == 2 and name in ("text:p", "text:h"):
                self._in_paragraph = True
                self._paragraphs.append([])
            elif name in _SPACES:
                self.text(_SPACES[name] * min(int(attributes.get("text:c", 1)), _MOST_SPACES))
        elif name in _CELLS:
            self._cell, self._paragraphs, self._depth = attributes, [], 1
        elif name == "table:table-row":
            self._rows = range(self._rows.stop, self._rows.stop + _count(attributes, "table:number-rows-repeated"))
            self._column = 0

    def text(self, text: str) -> None:
        if self._in_paragraph:
            self._paragraphs[-1].append(text)
            self._count_text(len(text))

    def end(self, _: str) -> None:
        if self._depth == 1:
            self._keep()
        elif self._depth == 2:
            self._in_paragraph = False
        self._depth = max(self._depth - 1, 0)

    def _count_text(self, characters: int) -> None:
        self._characters += characters
        if self._characters > MOST_CHARACTERS:
            raise InputError(TOO_MUCH_TEXT)

    def _keep(self) -> None:
        columns = range(self._column, self._column + _count(self._cell, "table:number-columns-repeated"))
        self._column = columns.stop
        shown = "\n".join("".join(parts) for parts in self._paragraphs)
        value = _value(self._cell, shown)
        # A formula whose result is empty text still has a paragraph, or says so.
        if value is None and "table:formula" in self._cell:
            value = None if self._paragraphs or "office:string-value" in self._cell else UNCALCULATED
        if value is not None:
            require_within_limit(self._rows.stop, columns.stop)
            if isinstance(value, str):
                self._count_text(len(value) * (len(self._rows) * len(columns) - 1))
            self.found.append((self._rows, columns, value, _unit(self._cell, value, shown)))


class Ods:
    def __init__(self, archive: Archive) -> None:
        if archive.has(_MANIFEST) and b"encryption-data" in archive.read(_MANIFEST):
            raise InputError(PASSWORD)
        self._content = archive.read("content.xml")
        self.names: list[str] = []
        self._spans: list[slice] = []
        parser, starts = new_parser(), []

        def start(name: str, attributes: dict[str, str]) -> None:
            if name == "table:table":
                starts.append((parser.CurrentByteIndex, attributes.get("table:name")))

        def end(name: str) -> None:
            if name == "table:table":
                first, title = starts.pop()
                if title is not None and not starts:  # A table with no name holds the data of a link.
                    self.names.append(title)
                    self._spans.append(slice(first, parser.CurrentByteIndex))

        parser.StartElementHandler, parser.EndElementHandler = start, end
        for _ in feed(parser, self._content):
            pass

    def cells(self, index: int) -> Iterator[Cell]:
        table = self._content[self._spans[index]]
        if b"table-cell" not in table:
            return
        walk, parser = _OdsWalk(), new_parser()
        parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
        parser.CharacterDataHandler = walk.text
        for _ in feed(parser, table + b"</table:table>"):
            for rows, columns, value, unit in walk.found:
                yield from (Cell(row, column, value, unit) for row in rows for column in columns)
            walk.found.clear()

    def other_values(self, index: int) -> list[list[Any]]:
        return []

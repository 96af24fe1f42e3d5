"""Streams the children of an XML file's root, one at a time."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from validator.core.errors import InputError
from validator.readers.portfolios.nodes import Node
from validator.readers.tables.files import Files, encoding_of

KEPT_BYTES = 8 << 20
"""A larger file is not held in memory."""
_CHUNK = 1 << 16
_DEEPEST = 60
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_COMMENT = re.compile(r"<!--.*?(-->|\Z)", re.DOTALL)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)([^>]*)")


class _Builder:
    """Takes the parser's events. The root keeps no child, so each is freed once it has been read."""

    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=object(), forbid_dtd=True)
        self.skipped_lines = 0
        self._finished: list[Node] = []
        self._open: list[Node] = []
        self._expat: Any = self.parser.parser
        self._expat.ordered_attributes = False
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._text
        self._expat.CommentHandler = self._expat.ProcessingInstructionHandler = None

    @property
    def line(self) -> int:
        return self._expat.CurrentLineNumber + self.skipped_lines

    def taken(self) -> Iterator[Node]:
        """Each is good only until the next is asked for."""
        finished, self._finished = self._finished, []
        for node in finished:
            yield node
            node.release()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        depth = len(self._open)
        if depth > _DEEPEST:
            raise InputError(f"line {self.line}: elements are nested more than {_DEEPEST} deep")
        parent = self._open[-1] if depth > 1 else None
        if attributes:
            attributes = {key.rpartition("}")[2]: text for key, text in attributes.items()}
        node = Node(name.rpartition("}")[2], attributes, self.line, parent)
        if parent:
            parent.children.append(node)
        self._open.append(node)

    def _text(self, text: str) -> None:
        if len(self._open) > 1:
            self._open[-1].text += text

    def _end(self, name: str) -> None:
        node = self._open.pop()
        node.text = node.text.strip()
        if len(self._open) == 1:
            self._finished.append(node)


@dataclass(frozen=True)
class XmlFile:
    name: str
    files: Files

    @contextmanager
    def _bytes(self) -> Iterator[BinaryIO]:
        if self.name in self.files.contents:
            yield io.BytesIO(self.files.contents[self.name])
            return
        try:
            file = self.files.path(self.name).open("rb")
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
        with file:
            yield file

    def _chunks(self) -> Iterator[str]:
        """An editor that saves a file as UTF-16 or UTF-8 leaves its declaration as it was, so the bytes come first."""
        with self._bytes() as file:
            start = file.read(200)
            file.seek(0)
            declared = found[1].decode() if (found := _DECLARED.match(start)) else None
            code_page = None if declared is None or declared.lower().startswith("utf") else declared
            with io.TextIOWrapper(file, encoding_of(start, code_page), errors="replace") as text:
                while chunk := text.read(_CHUNK):
                    yield chunk

    def dialect(self) -> Literal["ore", "fpml"] | None:
        # A pipe cannot be looked into and then read.
        if self.name not in self.files.contents and self.files.path(self.name).is_fifo():
            self.files.read(self.name)
        head = next(self._chunks(), "").lstrip()
        if not head.startswith("<") or not (root := _ROOT.search(_COMMENT.sub("", head))):
            return None
        if root[1] == "Portfolio":
            return "ore"
        return "fpml" if root[1] in ("dataDocument", "FpML") or "fpml" in root[2].lower() else None

    def record(self) -> None:
        """So that the evidence has the file and its hash."""
        if self.name not in self.files.contents and self.files.path(self.name).stat().st_size > KEPT_BYTES:
            self.files.stream(self.name)
        else:
            self.files.read(self.name)

    def elements(self) -> Iterator[Node]:
        builder = _Builder()
        try:
            for number, chunk in enumerate(self._chunks()):
                text = chunk if number else chunk.lstrip()
                builder.skipped_lines += chunk[: len(chunk) - len(text)].count("\n")
                builder.parser.feed(text)
                yield from builder.taken()
            builder.parser.close()
        except DefusedXmlException:
            raise InputError(f"line {builder.line}: a DOCTYPE and its entities are refused; remove them") from None
        except ParseError as error:
            line, column = error.position
            place = f"line {line + builder.skipped_lines}, column {column + 1}"
            raise InputError(f"{place}: the XML is not well formed: {ErrorString(error.code)}") from None
        yield from builder.taken()

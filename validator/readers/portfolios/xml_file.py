"""Streams the children of an XML file's root, one at a time."""

import io
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from validator.core.errors import InputError, shortened
from validator.readers.portfolios.nodes import Node
from validator.readers.tables.files import Files, encoding_of

KEPT_BYTES = 8 << 20
"""A larger file is not held in memory."""
_CHUNK = 1 << 16
_DEEPEST = 60
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
SCHEMA_INSTANCE = "{http://www.w3.org/2001/XMLSchema-instance}"
_SCHEMA_LOCATIONS = (f"{SCHEMA_INSTANCE}schemaLocation", f"{SCHEMA_INSTANCE}noNamespaceSchemaLocation")
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)([^>]*)")


class _Builder:
    """Takes the parser's events. The root keeps no child, so each is freed once it has been read."""

    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=object(), forbid_dtd=True)
        self.skipped_lines = 0
        self.root: Node | None = None
        self._namespace = ""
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

    def _named(self, name: str) -> str:
        namespace, _, local = name.rpartition("}")
        return local if namespace == self._namespace else f"{{{namespace}}}{local}"

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        depth = len(self._open)
        if depth > _DEEPEST:
            raise InputError(f"line {self.line}: elements are nested more than {_DEEPEST} deep")
        parent = self._open[-1] if depth > 1 else None
        if not depth:
            self._namespace = name.rpartition("}")[0]
        if attributes:
            attributes = {f"{{{key}" if "}" in key else key: text for key, text in attributes.items()}
        node = Node(self._named(name), attributes, self.line, parent)
        if not depth:
            self.root = node
        if parent:
            parent.children.append(node)
        self._open.append(node)

    def _text(self, text: str) -> None:
        if len(self._open) > 1:
            self._open[-1].text += text
        elif text.strip():
            raise InputError(f"line {self.line}: the text {shortened(text.strip())} is outside any trade")

    def _end(self, name: str) -> None:
        node = self._open.pop()
        node.text = node.text.strip()
        if len(self._open) == 1:
            self._finished.append(node)


def require_plain_root(root: Node, labels: Collection[str] = ()) -> None:
    """An attribute of the root could bear on every trade."""
    for name in root.attributes:
        if name not in labels and name not in _SCHEMA_LOCATIONS:
            raise InputError(f"{root.tag}/@{name} (line {root.line}) is not supported, and could change every value")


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

    def _chunks(self, *, as_declared: bool = True) -> Iterator[str]:
        """An editor that saves a file as UTF-16 or UTF-8 leaves its declaration as it was, so the bytes come first."""
        with self._bytes() as file:
            start = file.read(200)
            file.seek(0)
            declared = found[1].decode() if as_declared and (found := _DECLARED.match(start)) else None
            code_page = None if declared is None or declared.lower().startswith("utf") else declared
            with io.TextIOWrapper(file, encoding_of(start, code_page), errors="replace") as text:
                while chunk := text.read(_CHUNK):
                    yield chunk

    def _head(self) -> str:
        """The text up to the root's tag, less its comments. Names are in ASCII, so any declared encoding will do."""
        head = ""
        for chunk in self._chunks(as_declared=False):
            head, opening, comment = _COMMENT.sub("", head + chunk).lstrip().partition("<!--")
            root = _ROOT.search(head)
            if head[:1] not in ("", "<") or (root and root.end() < len(head)) or len(head) > _CHUNK:
                break
            # A comment's closing mark may be split between two chunks.
            head += opening + comment[-2:]
        return head

    def dialect(self) -> Literal["ore", "fpml"] | None:
        # A pipe cannot be looked into and then read.
        if self.name not in self.files.contents and self.files.path(self.name).is_fifo():
            self.files.read(self.name)
        head = self._head()
        if not head.startswith("<") or not (root := _ROOT.search(head)):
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

    def root(self) -> Node:
        """Without its children."""
        builder = _Builder()
        next(self._parsed(builder), None)
        assert builder.root is not None
        return builder.root

    def elements(self) -> Iterator[Node]:
        return self._parsed(_Builder())

    def _parsed(self, builder: _Builder) -> Iterator[Node]:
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

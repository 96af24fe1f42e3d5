"""The zip file around a workbook, and the XML of its parts."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.parsers import expat

from validator.core.errors import InputError
from validator.readers.tables.workbook.cell import MOST_CELLS, TOO_MANY_CELLS, damaged

MOST_UNPACKED_BYTES = 256 << 20
# A cell with a formula and a value has six. Counting them first spares parsing a part that is mostly padding.
_MOST_TAGS = 6 * MOST_CELLS
_MOST_OPEN_TAGS = 100_000
_PIECE, _LONGEST_TAG = 1 << 16, 4 << 20


class Link(NamedTuple):
    kind: str
    part: str


@lru_cache
def local(name: str) -> str:
    """Without the namespace's prefix, which each program chooses for itself."""
    return name.rpartition(":")[2]


def _refuse_entities(*_: object) -> None:
    raise damaged("it declares an XML entity")


def new_parser() -> Any:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = _refuse_entities
    return parser


def feed(parser: Any, content: bytes) -> Iterator[None]:
    """Pauses after each piece, so that the caller can pass on what its handlers found, or stop."""
    tags, ends, empties = content.count(b"<"), content.count(b"</"), content.count(b"/>")
    if tags > _MOST_TAGS or empties > MOST_CELLS:
        raise InputError(TOO_MANY_CELLS)
    if tags - 2 * ends - empties > _MOST_OPEN_TAGS:
        raise damaged("it is damaged (its tags are never closed)")
    for start in range(0, len(content), _PIECE):
        parser.Parse(content[start : start + _PIECE], False)
        # Expat scans an unfinished tag again with each piece.
        if start - parser.CurrentByteIndex > _LONGEST_TAG:
            raise damaged("it is damaged (a tag does not end)")
        yield
    parser.Parse(b"", True)
    yield


class Archive:
    """A part is unpacked only when it is asked for, so one that is not needed can be of any size."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._members = {one.filename.replace("\\", "/").lower(): one for one in self._zip.infolist()}

    def has(self, part: str) -> bool:
        return part.lower() in self._members

    def read(self, part: str) -> bytes:
        if not self.has(part):
            raise damaged(f"its part {part} is missing")
        member = self._members[part.lower()]
        if member.file_size > MOST_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MB")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(f"its part {part} is compressed in a way that spreadsheets do not use")
        with self._zip.open(member) as file:
            # With a count, no more is unpacked than was declared; a false size then fails the checksum.
            return file.read(member.file_size + 1)

    def elements(self, part: str, *names: str) -> list[tuple[str, dict[str, str]]]:
        """The name and attributes of each element with one of these names, in order."""
        found = []

        def start(name: str, attributes: dict[str, str]) -> None:
            if local(name) in names:
                found.append((local(name), {local(key): value for key, value in attributes.items()}))
                if len(found) > MOST_CELLS // 10:
                    raise damaged(f"its part {part} lists more than any workbook can hold")

        parser = new_parser()
        parser.StartElementHandler = start
        for _ in feed(parser, self.read(part)):
            pass
        return found

    def links(self, part: str) -> dict[str, Link]:
        """The parts that this one refers to, by their ids. The archive itself is the part with no name."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for _, one in self.elements(listing, "Relationship") if self.has(listing) else []:
            target = posixpath.normpath(posixpath.join(folder, one["Target"].replace("\\", "/")))
            links[one["Id"]] = Link(posixpath.basename(one.get("Type", "")), target.lstrip("/"))
        return links

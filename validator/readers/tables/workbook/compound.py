"""Finds a stream in a compound file, the container of an xls workbook (Microsoft's [MS-CFB])."""

from collections.abc import Sequence
from struct import unpack_from
from typing import NamedTuple

COMPOUND_MARK = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR_ID = 0xFFFFFFFA
_SMALL_SECTOR, _SMALL_STREAM, _ENTRY = 64, 4096, 128


class CompoundStream(NamedTuple):
    """`starts` are the places in the file of its sectors."""

    starts: list[int]
    sector: int

    def read(self, content: bytes) -> bytes:
        return b"".join(content[start : start + self.sector] for start in self.starts)

    def place_in_file(self, at: int) -> int:
        return self.starts[at // self.sector] + at % self.sector


def _ids(content: bytes) -> Sequence[int]:
    return unpack_from(f"<{len(content) // 4}I", content)


def _chain(first: int, following: Sequence[int]) -> list[int]:
    chain: list[int] = []
    while first <= _LAST_SECTOR_ID:
        if len(chain) > len(following):
            raise ValueError("its sectors form a loop")
        chain.append(first)
        first = following[first]
    return chain


class CompoundFile:
    def __init__(self, content: bytes) -> None:
        self._content = content
        (power,) = unpack_from("<H", content, 30)
        if power not in (9, 12):
            raise ValueError("its sectors have no valid size")
        self._sector = 1 << power
        self._following = _ids(self._stream(self._table_sectors()).read(content))
        directory = self._chained(unpack_from("<I", content, 48)[0]).read(content)
        self._entries = [directory[at : at + _ENTRY] for at in range(0, len(directory), _ENTRY)]

    def _stream(self, sectors: Sequence[int]) -> CompoundStream:
        if len(sectors) * self._sector > len(self._content):
            raise ValueError("it is shorter than it says")
        return CompoundStream([(id + 1) * self._sector for id in sectors], self._sector)

    def _chained(self, first: int) -> CompoundStream:
        return self._stream(_chain(first, self._following))

    def _table_sectors(self) -> list[int]:
        """Those that say which sector follows which. The header lists 109, and a chain of lists the rest."""
        sectors, (more,) = list(_ids(self._content[76:512])), unpack_from("<I", self._content, 68)
        while more <= _LAST_SECTOR_ID and len(sectors) < len(self._content) // self._sector:
            *listed, more = _ids(self._stream([more]).read(self._content))
            sectors += listed
        return [id for id in sectors if id <= _LAST_SECTOR_ID]

    def find(self, name: str) -> CompoundStream | None:
        spelled = f"{name}\0".encode("utf-16-le")
        entry = next((entry for entry in self._entries if entry.startswith(spelled)), None)
        if entry is None:
            return None
        first, size = unpack_from("<II", entry, 116)
        if size >= _SMALL_STREAM:
            return self._chained(first)
        # A small stream lies in small sectors, inside the stream of the first entry.
        holder = self._chained(unpack_from("<I", self._entries[0], 116)[0])
        following = _ids(self._chained(unpack_from("<I", self._content, 60)[0]).read(self._content))
        return CompoundStream(
            [holder.place_in_file(id * _SMALL_SECTOR) for id in _chain(first, following)], _SMALL_SECTOR
        )

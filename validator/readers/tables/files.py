"""Reads users' files as bytes and as text, and remembers what was read."""

import codecs
import hashlib
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from validator.core.errors import InputError, located

MOST_BYTES = 64 << 20
_HASHED_AT_ONCE = 1 << 17
UNDECODED = "\ufffd"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def option(name: str) -> str:
    """How an error names a setting, in a job or Python and on the command line."""
    return f"{name} (--{name.replace('_', '-')})"


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


class UnitGuess(NamedTuple):
    """The warning that a curve's rates were taken as decimals, and the rate at which it then starts."""

    text: str
    first_rate: float


@dataclass
class Notes:
    """What a reader took for granted in one source, and what it found suspicious."""

    source: str
    assumptions: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    """Readings that the source does not settle, and that change a number by more than rounding."""
    customary: set[str] = field(default_factory=set)
    """The guesses that only follow our documented default. They raise no Python warning."""
    unit_guess: UnitGuess | None = None
    """Another source may yet confirm it, or tell against it."""

    currency: str | None = None
    """That of a table of market data, if it names one."""
    day: date | None = None
    """The day that its quotes say they are of, if they say."""

    _withdrawn: set[str] = field(default_factory=set)

    def assume(self, text: str) -> None:
        if text not in self.assumptions and text not in self._withdrawn:
            self.assumptions.append(text)

    def withdraw(self, text: str) -> None:
        """An assumption that a fuller reading has made untrue, whether it has been made yet or not."""
        self._withdrawn.add(text)
        self.assumptions = [one for one in self.assumptions if one != text]

    def guess(self, text: str, *, customary: bool = False) -> None:
        if text not in self.guesses:
            self.guesses.append(text)
        if customary:
            self.customary.add(text)


@dataclass
class Files:
    """Finds files by the names that a job gives them. Each is read once, so its hash is of what was used."""

    base: Path = Path()
    contents: dict[str, bytes] = field(default_factory=dict)
    notes: list[Notes] = field(default_factory=list)

    stored: Mapping[str, Path] | None = None
    """In a replay, the only files that may be read: the copies in the evidence folder."""
    streamed: dict[str, tuple[Path, str]] = field(default_factory=dict)
    """Files too large to keep, with their hashes."""
    _adopted: dict[str, Path] = field(default_factory=dict)
    _hashing: list[Future[None]] = field(default_factory=list)

    def path(self, name: str) -> Path:
        if self.stored is not None:
            if name not in self.stored:
                raise InputError(f"the evidence folder holds no copy of {name}")
            return self.stored[name]
        path = self._adopted.get(name, self.base / name)
        # A job written on Windows may separate folders with backslashes.
        return path if "\\" not in name or path.exists() else self.base / name.replace("\\", "/")

    def read(self, name: str) -> bytes:
        """The caller names the file in any error."""
        if name not in self.contents:
            with _reading(), self.path(name).open("rb") as file:
                content = b"".join(islice(iter(partial(file.read, 1 << 16), b""), (MOST_BYTES >> 16) + 1))
            if len(content) > MOST_BYTES:
                raise InputError(f"is larger than the limit of {MOST_BYTES >> 20} MB")
            self.contents[name] = content
        return self.contents[name]

    def adopt(self, role: str, path: str | Path) -> str:
        """Read a file from outside the job's folder, and return the name it is known by."""
        name = f"{role}: {Path(path).name}"
        with located(str(path)):
            self.contents[name] = Files().read(str(path))
        self._adopted[name] = Path(path)
        return name

    def stream(self, name: str, aside: Executor | None = None) -> Path:
        """The path of a file that the caller reads piece by piece. To hash it takes as long as to parse it, so that may
        go on `aside` until `finish_hashing`."""
        with _reading():
            self.path(name).open("rb").close()
        if aside:
            self._hashing.append(aside.submit(located(name)(self._hash), name))
        else:
            self._hash(name)
        return self.path(name)

    def _hash(self, name: str) -> None:
        digest = hashlib.sha256()
        with _reading(), self.path(name).open("rb") as file:
            while block := file.read(_HASHED_AT_ONCE):
                digest.update(block)
        self.streamed[name] = (self.path(name), digest.hexdigest())

    def finish_hashing(self) -> None:
        while self._hashing:
            self._hashing.pop().result()

    def on_trial(self) -> "Files":
        """The same files with notes of their own, for a reading that may come to nothing."""
        return replace(self, notes=[])

    def new_notes(self, source: str) -> Notes:
        self.notes.append(Notes(source))
        return self.notes[-1]


def encoding_of(start: bytes, stated: str | None = None) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if stated:
        try:
            b"a".decode(stated, "replace")
        except (LookupError, ValueError):
            raise InputError(f"encoding is {stated!r}, which is not a known encoding") from None
        return stated
    odd, even = start[1:200:2].count(0), start[0:200:2].count(0)
    if max(odd, even) > len(start[:200]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def decode(content: bytes, encoding: str | None = None) -> str:
    """Bytes of an unstated code page become UNDECODED: harmless in a comment, refused in a name or a value."""
    text = content.decode(encoding_of(content, encoding), errors="replace")
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    # Text copied from a chat or a README may bring its code fence along.
    return "\n".join("" if line.startswith("```") else line for line in lines)

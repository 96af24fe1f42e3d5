"""An XML element that remembers what was read of it, so that no term is passed over in silence."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from types import MappingProxyType
from typing import TypeVar

from validator.contracts.conventions import FIRST_YEAR, LAST_YEAR
from validator.core.errors import LARGEST, InputError, shortened

Meaning = TypeVar("Meaning")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"[+-]?\d{1,4}", re.ASCII)
_MOST_NAMED = 3
Contents = Mapping[str, str]
"""The children that each element may have, with spaces between them. One that is not listed may have none."""
FREE_FORM = "*"
"""The contents of a record that its standard leaves to the user, and in which it puts no term of a trade."""
_NO_CHILDREN: Contents = MappingProxyType({})


class Node:
    """Asking for a child, an attribute or the value marks it as read. Only a foreign name shows its {namespace}."""

    __slots__ = ("_is_read", "_is_skipped", "_read", "attributes", "children", "line", "parent", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, parent: "Node | None") -> None:
        self.tag, self.attributes, self.line, self.parent = tag, attributes, line, parent
        self.children: list[Node] = []
        self.text = ""
        self._is_read = self._is_skipped = False
        self._read: tuple[str, ...] = ()
        """The names of the attributes that were read, and "" for the text."""

    @property
    def path(self) -> str:
        """From the trade down."""
        if self.parent is None:
            return self.tag
        alike = [one for one in self.parent.children if one.tag == self.tag]
        own = f"{self.tag}[{alike.index(self) + 1}]" if len(alike) > 1 else self.tag
        return f"{self.parent.path}/{own}" if self.parent.parent else own

    @property
    def is_blank(self) -> bool:
        if self.text or (self.children and self.children[0].text):
            return False
        return not any(self.attributes.values()) and all(one.is_blank for one in self.children)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path} (line {self.line}) {cause}")

    def wrong(self, cause: str) -> InputError:
        """A refusal that shows the value."""
        return self.refusal(f"is {shortened(self.text)}, {cause}")

    def all(self, tag: str) -> list["Node"]:
        found = [one for one in self.children if one.tag == tag]
        for one in found:
            one._is_read = True
        return found

    def optional(self, tag: str) -> "Node | None":
        """A blank element is as good as none."""
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].refusal("is repeated, but only one is understood")
        return found[0] if found and not found[0].is_blank else None

    def one(self, tag: str) -> "Node":
        if found := self.optional(tag):
            return found
        unread = [one for one in self.children if not one._is_read and not one.is_blank]
        near = get_close_matches(tag, [one.tag for one in unread], n=1, cutoff=0.7)
        raise self.refusal(f"has no {tag}" + (f", and its {near[0]} is not supported in its place" if near else ""))

    def listed(self, group: str, tag: str) -> list["Node"]:
        """An empty group lists nothing, but an empty entry is a value that was lost."""
        self.optional(group)
        entries = [entry for found in self.all(group) for entry in found.all(tag)]
        for entry in entries:
            if entry.is_blank:
                raise entry.refusal("has no value")
        return entries

    def get(self, tag: str, read: Callable[["Node"], Meaning], otherwise: Meaning) -> Meaning:
        found = self.optional(tag)
        return read(found) if found else otherwise

    def skip(self, *tags: str, contents: Contents = _NO_CHILDREN) -> None:
        """These children do not bear on the value. Whatever they hold beyond their `contents` is left unread."""
        for one in self.children:
            if one.tag in tags:
                one.pass_over(contents)

    def pass_over(self, contents: Contents) -> None:
        self._is_read = self._is_skipped = True
        self._read += ("href",) if self.children else ("href", "")
        if (known := contents.get(self.tag, "")) != FREE_FORM:
            self.skip(*known.split(), contents=contents)
            return
        for one in (self, *self.descendants()):
            if one.tag not in ("trade", "Trade"):
                one._is_read = one._is_skipped = True
                one._read += ("", *one.attributes)

    def refuse(self, causes: Mapping[str, str]) -> None:
        """Raise for any of these children, with what it stands for."""
        for one in self.children:
            if one.tag in causes and not one.is_blank:
                raise one.refusal(f"is not supported: {causes[one.tag]}")

    def attribute(self, name: str) -> "Node | None":
        """As an element of its own, so that it is read and named like one."""
        self._read += (name,)
        if not (text := self.attributes.get(name, "").strip()):
            return None
        found = Node(f"@{name}", {}, self.line, self)
        found.text = text
        return found

    def value(self) -> str:
        self._read += ("",)
        if not self.text:
            raise self.refusal("has no value")
        return self.text

    def number(self) -> float:
        if not _NUMBER.fullmatch(self.value()):
            raise self.wrong("but must be a number, with a point for decimals and no separator of thousands")
        if abs(number := float(self.text)) > LARGEST:
            raise self.wrong("which is too large")
        return number

    def amount(self) -> float:
        if (number := self.number()) < 0:
            raise self.wrong("but must not be negative")
        return number

    def whole(self) -> int:
        if not _WHOLE.fullmatch(self.value()):
            raise self.wrong("but must be a whole number of at most four digits")
        return int(self.text)

    def count(self) -> int:
        if (number := self.whole()) < 0:
            raise self.wrong("but must not be negative")
        return number

    def within_calendars(self, day: date) -> date:
        """The date that was read from this element, unless no calendar covers it."""
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise self.wrong(f"but the calendars run from {FIRST_YEAR} to {LAST_YEAR}")
        return day

    def choice(self, meanings: Mapping[str, Meaning]) -> Meaning:
        if self.value() not in meanings:
            near = get_close_matches(self.text, list(meanings), n=4) if len(meanings) > 8 else list(meanings)
            raise self.wrong("which is not supported" + (f"; we know {', '.join(near)}" if near else ""))
        return meanings[self.text]

    def descendants(self) -> Iterator["Node"]:
        for one in self.children:
            yield one
            yield from one.descendants()

    def release(self) -> None:
        """Parents and children refer to each other, and would otherwise wait for the garbage collector."""
        for one in self.children:
            if one.children:
                one.release()
        self.children = []

    def require_all_read(self, is_label: Callable[[str], bool], *, blanks_count: bool) -> None:
        """`is_label` tells the attributes that never bear on a value. If `blanks_count`, an empty element is a term."""
        left: list[str] = []
        self._gather_unread(left, is_label, blanks_count)
        if left:
            more = f" and {len(left) - _MOST_NAMED} more" if len(left) > _MOST_NAMED else ""
            verb = "is" if len(left) == 1 else "are"
            raise InputError(f"{', '.join(left[:_MOST_NAMED])}{more} {verb} not supported, and could change the value")

    def _gather_unread(self, left: list[str], is_label: Callable[[str], bool], blanks_count: bool) -> None:
        if self.text and "" not in self._read:
            left.append(f"the text {shortened(self.text)} in {self.path} (line {self.line})")
        for name, text in self.attributes.items():
            if text and name not in self._read and not is_label(name):
                left.append(f"{self.path}/@{name} (line {self.line})")
        for one in self.children:
            if one._is_skipped:
                one._gather_unread(left, is_label, blanks_count)
                continue
            is_blank = one.is_blank
            if (is_blank and blanks_count) or not (is_blank or one._is_read):
                left.append(f"{one.path} (line {one.line})")
            elif not is_blank:
                one._gather_unread(left, is_label, blanks_count)

"""What a blotter's title or a remark says of the scale of its amounts, as in `Notionals in millions`."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from validator.readers.market.indices import is_currency
from validator.readers.tables import cells

_SCALES = {r"k|000s?|thousands?": 1e3, r"mm|mn|mio|mln|millions?": 1e6, r"bn|billions?": 1e9}
_ANY_SCALE = re.compile(
    r"(?P<plural>thousands|millions|billions|(?<![\d,.])(1,?)?000s)"
    r"|(?<![a-z\d,.])(thousand|million|billion|(mm|mn|mio|mln|bn)s?|k|m|000)(?![a-z\d&]|[-/.](d|yy))"
)
_SIGNS = "$€£¥"
# What may stand between the amounts and their scale.
_LINKS = {"in", "is", "are", "all", "shown", "stated", "given", "expressed", "quoted", "reported", "us", *_SIGNS}
_NAMES = {
    **dict.fromkeys(("notional", "nominal", "principal"), ("notional", "notionals")),
    **dict.fromkeys(("pv", "npv", "mtm", "price", "premium", "market value", "present value"), ("submitted",)),
    "delta": ("submitted_delta",),
    "vega": ("submitted_vega",),
    "dv01": ("submitted_dv01",),
    "greek": ("submitted_delta", "submitted_vega", "submitted_dv01"),
}
_OF_EVERY_AMOUNT = ("amount", "figure", "number", "all amount", "all value")
_MOST_LOOKED_BACK = 200


class ScaleRemark(NamedTuple):
    word: str
    factor: float | None
    """None for a lone M."""
    keys: set[str]
    """Those that it is said of. Empty if it does not say, or not in words that we know."""
    is_of_all: bool


def scale_named_in(text: str) -> float | None:
    found = (scale for words, scale in _SCALES.items() if re.search(rf"(?<![a-z\d,])({words})(?![a-z\d])", text))
    return next(found, None)


def scale_remarks(text: str, headings: Mapping[str, str]) -> Iterator[ScaleRemark]:
    """`headings` are those of the table's amounts, by key."""
    text = cells.plain(text).replace("_", " ")
    for found in _ANY_SCALE.finditer(text):
        before = text[max(found.start() - _MOST_LOOKED_BACK, 0) : found.start()]
        words = _words(before)
        keys, is_of_all = _subjects(words, headings)
        last = words[-1] if words else ""
        is_bracketed = before.endswith(("(", "[", "('")) and text.startswith((")", "]"), found.end())
        # Elsewhere a short form is part of a sum, as in 5 million, or of a name, as in MM desk.
        if found["plural"] or keys or is_of_all or is_bracketed or last in ("in", *_SIGNS) or is_currency(last):
            factor = scale_named_in(found[0].lstrip("1,").removesuffix("s"))
            yield ScaleRemark(found[0], factor, keys, is_of_all)


def _words(text: str) -> list[str]:
    return re.findall(rf"\w+|[{_SIGNS},;&/]", text)


def _subjects(words: list[str], headings: Mapping[str, str]) -> tuple[set[str], bool]:
    """The keys of the amounts that these words end by listing, and whether they speak of all amounts."""
    end = len(words)
    while end and (words[end - 1] in _LINKS or is_currency(words[end - 1])):
        end -= 1
    names: dict[str, tuple[str, ...]] = {**dict.fromkeys(_OF_EVERY_AMOUNT, ()), **_NAMES}
    for key, heading in headings.items():
        if name := " ".join(_words(cells.BRACKETED.sub("", cells.plain(heading)).replace("_", " "))):
            names[name] = (*names.get(name, ()), key)
    one = rf"\b({'|'.join(map(re.escape, sorted(names, key=len, reverse=True)))})s?(?: (?:amount|value|figure)s?)?\b"
    text = " ".join(words[:end])
    listed = re.search(rf"{one}(?:(?: (?:,|and|&|/))+ {one})*$", text)
    if not listed or text[: listed.start()].endswith((" and ", " & ", " / ")):  # The list has more than we know.
        return set(), False
    named = re.findall(one, listed[0])
    if not all(names[name] for name in named):
        return set(), True
    return {key for name in named for key in names[name]}, False

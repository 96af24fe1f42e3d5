"""Which index a blotter's spelling stands for."""

import re
from typing import NamedTuple

from validator.contracts.conventions import Conventions, tenor_of
from validator.contracts.indices import Indices
from validator.core.errors import InputError
from validator.readers.trades.words import word

_TICKERS = {"sofrrate": "sofr", "sonio/n": "sonia", "estron": "estr"} | {
    f"eur00{months}m": f"euribor-{months}m" for months in (3, 6)
}
_SPELLING = re.compile(r"(?:(usd|eur|gbp|chf|jpy|sek)-)?(.+?)((?:-ois)?(?:-compound)?)(?:-index)?")
_SCREEN = re.compile(r"(?<=ibor)-(bba|ice|reuters|telerate|bloomberg|side)(?=-|$)")
_TENOR_FIRST = re.compile(r"^(\d+[mwy])-(.+)$")


class NamedIndex(NamedTuple):
    """An unknown `name` is left for the trade to refuse. `currency` is the one that the spelling itself gives."""

    name: str
    currency: str | None
    conventions: Conventions | None
    is_doubtful: bool = False
    """It is read as a term rate, but might be the overnight rate with a payment period."""


def index_named(text: str, tenor_years: float | None, currency: str | None, indices: Indices) -> NamedIndex:
    """`USD-SOFR-COMPOUND` is sofr, in dollars. The tenor and the currency are those of the row's other columns."""
    found = _SPELLING.fullmatch(word(text))
    if found is None:
        return NamedIndex(text, None, None)
    own_currency = found[1] and found[1].upper()
    name = _TENOR_FIRST.sub(r"\2-\1", _SCREEN.sub("", _TICKERS.get(found[2], found[2])))
    prefix = own_currency or currency or ""
    index = indices.find(text) or indices.find(name) or indices.find(f"{prefix}-{name}")
    if tenor_years is not None:
        tenor = tenor_of("index_tenor", tenor_years)
        if index is None:
            name = f"{name}-{tenor.lower()}"
            index = indices.find(name) or indices.find(f"{prefix}-{name}")
        elif tenor != ("1D" if index.overnight else index.float_period):
            own = "is an overnight rate" if index.overnight else f"fixes for {index.float_period}"
            raise InputError(f"index_tenor is {tenor}, but {index.name} {own}")
    elif index is None and _SCREEN.search(found[2]) and not re.search(r"\d", name):
        raise InputError(f"the index {text!r} has no tenor; add it to the name, or give a column index_tenor")
    if index is None:
        return NamedIndex(name, own_currency, None)
    if found[3] and not index.overnight:
        raise InputError(f"the index {text!r} says that it is compounded, but {index.name} is not an overnight rate")
    is_doubtful = bool(index.term_of) and not re.search("term|tsfr|tsrr|torf", name) and name != index.name
    return NamedIndex(index.name, own_currency, index, is_doubtful)

"""Which swap rate a heading or a name speaks of, as a CMS coupon fixes on."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from validator.readers.market.further_words import further_words, is_identifier
from validator.readers.market.indices import Index, currencies_spoken_of, index_named_in, tenor_named_in
from validator.readers.tables import cells

_SWAP_RATE = re.compile(
    r"(?<![a-z])(eur|usd|gbp|chf|jpy|sek)?cms(?![a-z])|constant maturity swap|swap ?(rate|fix|isda)|isda ?fix|icerates"
)
_INDEX_TENOR = re.compile(
    r"(?<=ibor) ?12 ?m(?= \d)|"
    r"(?<=ibor) ?[136] ?m(?![a-z])|(?<![\d.])[136] ?m ?(?=(eur|l)ibor)|(?<=vs) ?[136] ?m(?![a-z])"
)
_LENGTH = re.compile(r"(?<![\d.])\d{1,3} ?(?:y(?:ears?|rs?)?|m(?:onths?)?)(?![a-z])|(?<=cms) ?\d{1,2}(?![\da-z]| [ym])")
# What the swaps of a name such as USD-CMS-10Y float on.
_MEANT_BY_ORE = ("euribor", "libor", "stibor")
_NO_RATE = re.compile(r"spread|vol|averag|change")


class SwapRateName(NamedTuple):
    """Each is None where the name does not give it. `length` and `index_tenor` are in years."""

    length: float | None
    currency: str | None
    floating: Index | None
    index_tenor: float | None

    def serves(self, wanted: "SwapRateName") -> bool:
        family, wanted_family = (one.floating and one.floating.family for one in (self, wanted))
        pairs = ((self.currency, wanted.currency), (family, wanted_family), (self.index_tenor, wanted.index_tenor))
        is_overnight = wanted.floating is not None and wanted.floating.overnight
        agrees = all(None in pair or pair[0] == pair[1] for pair in pairs) and not (is_overnight and self.index_tenor)
        return self.length is not None and self.length == wanted.length and agrees


@lru_cache(maxsize=4096)
def swap_rate_named_in(text: str) -> SwapRateName | None:
    """A spread between two, or a title that lists several, has no length."""
    words = re.sub(r"[\W_]+", " ", cells.plain(text[:400]).replace("€", "e"))
    if not _SWAP_RATE.search(words):
        return None
    words = re.sub("(?<=[a-z])(?=cms|swap)", " ", words)
    index_tenor = _INDEX_TENOR.search(words)
    words = _INDEX_TENOR.sub(" ", words)
    lengths = {tenor_named_in(f"{one}y" if one[-1].isdigit() else one) for one in _LENGTH.findall(words)}
    index = index_named_in(_LENGTH.sub(" ", words))
    currencies = currencies_spoken_of(words) | ({index.currency} if index and index.currency else set())
    is_one_rate = len(lengths) == 1 and len(currencies) < 2 and not _NO_RATE.search(words)
    length = lengths.pop() if is_one_rate else None
    return SwapRateName(length, min(currencies, default=None), index, index_tenor and tenor_named_in(index_tenor[0]))


def is_a_swap_rate(text: str) -> bool:
    """Prose may speak of swap rates in passing, so it must give a length or say CMS."""
    found = swap_rate_named_in(text)
    return found is not None and (found.length is not None or "cms" in text.lower())


def serving(wanted: SwapRateName, names: Iterable[str]) -> list[str]:
    """Those with no unknown word come first, and then those that name the index before those that leave it out."""
    found = {name: own for name in names if (own := swap_rate_named_in(name)) and own.serves(wanted)}
    if wanted.floating and wanted.floating.family not in _MEANT_BY_ORE:
        found = {name: own for name, own in found.items() if own.floating or not is_identifier(name)}
    found = {name: own for name, own in found.items() if not further_words(name)} or found
    return [name for name, own in found.items() if own.floating] or list(found)

"""Which of our quotes a submitter's words name."""

import re
from collections.abc import Mapping, Sequence

from validator.contracts.indices import Indices
from validator.core.errors import InputError
from validator.core.naming import listed
from validator.readers.tables import cells

_Words = tuple[frozenset[str], tuple[float, ...]]


class QuoteNames:
    """A row names a quote by ORE's key, or by its terms and enough of its other words to make it the only one.

    `keys` has ORE's for each of the `names` that has one.
    """

    def __init__(self, names: Sequence[str], keys: Mapping[str, str | None], indices: Indices) -> None:
        self._names, self._indices = names, indices
        self._exact = {text.upper(): k for k, name in enumerate(names) for text in (name, keys.get(name)) if text}
        self._keys = [key for key in map(keys.get, names) if key]
        self._own = [self._split([name]) for name in names]
        self._found: dict[tuple[str, ...], int] = {}

    def _split(self, texts: Sequence[str]) -> _Words:
        words, terms = set(), []
        for part in (one.strip() for text in texts for one in re.split(r"/|(?<=[\dYyMmWw])\s*[x×]\s*(?=\d)", text)):
            if re.fullmatch(r"(\d+(\.\d+)? ?[a-z]* ?)+", part, re.IGNORECASE) and (years := cells.label_years(part)):
                terms.append(round(years, 6))
            elif index := self._indices.find(part):
                words.add(index.name)
            else:
                words.add(part.lower())
        return frozenset(words), tuple(terms)

    def column_of(self, texts: tuple[str, ...]) -> int:
        if texts not in self._found:
            self._found[texts] = self._search(texts)
        return self._found[texts]

    def _search(self, texts: tuple[str, ...]) -> int:
        shown = "/".join(texts)
        if shown.upper() in self._exact:
            return self._exact[shown.upper()]
        words, terms = self._split(texts)
        fitting = [k for k, (own_words, own_terms) in enumerate(self._own) if words <= own_words and terms == own_terms]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise InputError(f"{shown!r} could be {listed([self._names[k] for k in fitting], 4)}; say which")
        if re.match(r"(SWAPTION|CAPFLOOR)/RATE_", shown.upper()):
            own = [key for key in self._keys if key.startswith(shown[:9].upper())] or self._names
            raise InputError(
                f"{shown!r} is not a quote that the trade is valued on, or is one strike of a smile, which moves as a "
                f"whole; it has {listed(own, 3)}"
            )
        raise InputError(f"the market has no quote {shown!r}; it has {listed(self._names, 6)}")

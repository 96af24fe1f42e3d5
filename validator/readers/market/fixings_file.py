"""What a user may say about a file of fixings, and which of its names a job rules out."""

import re

from pydantic import PrivateAttr

from validator.contracts.indices import NAMED
from validator.readers.market.further_words import further_words
from validator.readers.market.indices import Index, currencies_spoken_of, currency_named_in, index_named_in
from validator.readers.market.market_table import MarketFile
from validator.readers.market.swap_rates import is_a_swap_rate
from validator.readers.tables import cells

_ONE_DAY = re.compile(r"(?<![a-z\d])(o ?/? ?n|[ts] ?/? ?n|1 ?d|overnight)(?![a-z])")


class FixingsFile(MarketFile):
    _currency: str | None = PrivateAttr(default=None)
    """That of the index which a job asks for."""
    _is_shared: bool = PrivateAttr(default=False)
    """The file serves several currencies, so a name must tell its own."""
    _needs_tenor: bool = PrivateAttr(default=False)
    """The job has other tenors of the index, so a name must tell its own."""

    def may_name(self, name: str) -> bool:
        is_known = self._indices.find(name) or index_named_in(name) or is_a_swap_rate(name)
        return super().may_name(name) or bool(is_known)

    def _index_called(self, text: str) -> str | None:
        found = self._indices.find(cells.BRACKETED.sub("", text))
        return found.name if found else None

    def is_exactly(self, text: str, index: str) -> bool:
        """Whether this is one of the index's listed names."""
        return self._index_called(text) == index

    def unknown_words(self, text: str, index: str) -> tuple[str, ...]:
        """Those by which a name that seems to be this index's may be another's."""
        if cells.name(text) == cells.key(index) or self.is_exactly(text, index):
            return further_words(" ".join(cells.BRACKETED.findall(text)))
        return further_words(text)

    def family_of(self, index: str) -> Index | None:
        """None for a job's own index, which is known only by its listed names."""
        return None if index in self._indices.by_name and index not in NAMED else index_named_in(index)

    def rules_out(self, text: str, index: str, context: str = "") -> bool:
        """Whether the fixings of this name may be another index's. The `context` may tell their currency."""
        if (called := self._index_called(text)) is not None and (called == index or called not in NAMED):
            return called != index
        wanted, named = self.family_of(index), index_named_in(text)
        has_tenors = wanted is not None and wanted.tenor is not None and not (wanted.term or is_a_swap_rate(index))
        lacks_tenor = has_tenors and named is not None and named.tenor is None
        if lacks_tenor and (self._needs_tenor or _ONE_DAY.search(cells.plain(text))):
            return True
        if self._currency is None or not (self._is_shared or is_a_swap_rate(index)):
            return False
        currencies = _currencies_in(text) or _currencies_in(context)
        return currencies != {self._currency} and (self._is_shared or len(currencies) == 1)


def _currencies_in(text: str) -> set[str]:
    spaced = re.sub("(?i)(?<=[a-z])(?=cms|libor)", " ", text)
    return {currency} if (currency := currency_named_in(spaced)) else currencies_spoken_of(spaced)

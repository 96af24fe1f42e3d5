"""Which currency a job's curve stands for, and which index its unnamed fixings are."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from validator.contracts.conventions import Conventions, named_conventions
from validator.core.errors import InputError


def agreed_currency(claims: Mapping[str, str]) -> str | None:
    """`claims` has the currency that each part of a market names, under that part's key."""
    if len(set(claims.values())) > 1:
        parts = ", ".join(f"{key} is in {currency}" for key, currency in claims.items())
        raise InputError(f"a market has one currency, but {parts}")
    return next(iter(claims.values()), None)


class TradedIndices:
    """The indices that a job's trades name. Where the market names none, these say what it stands for."""

    def __init__(self) -> None:
        self._by_name: dict[str, Conventions] = {}

    def expect(self, trades: Iterable[Mapping[str, Any]]) -> None:
        """Given the whole book before any trade is built, a doubt falls on every trade, and not only on later ones."""
        for name in {terms["conventions"] for terms in trades if isinstance(terms.get("conventions"), str)}:
            with suppress(InputError):  # An unknown name is its own trade's error.
                index = named_conventions(name)
                self._by_name[index.name] = index

    def admit(self, index: Conventions, market_currency: str | None) -> None:
        self._by_name[index.name] = index
        if market_currency not in (None, index.currency):
            raise InputError(
                f"the trade is on {index.name}, in {index.currency}, but the market is in {market_currency}: "
                f"it has no {index.currency} curve"
            )
        currencies = sorted({one.currency for one in self._by_name.values()})
        if market_currency is None and len(currencies) > 1:
            raise InputError(
                f"the trades are in {' and '.join(currencies)}, and the market does not say which its curve is in; "
                "set market.conventions"
            )

    def is_only(self, index: Conventions) -> bool:
        return set(self._by_name) == {index.name}

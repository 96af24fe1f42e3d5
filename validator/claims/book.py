"""A book of contracts, whose dates are laid out once and whose claims can be had on any market."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from validator.claims.claim import Claim
from validator.claims.dated import dated_claims
from validator.claims.forecast import Forecast, forecast_of
from validator.claims.timetable import timetable_of
from validator.claims.undated import claim_of
from validator.contracts.contract import Contract
from validator.contracts.undated import Trade
from validator.core.arrays import in_batches
from validator.core.errors import InputError
from validator.market.snapshot import Snapshot

# Enough that Python's share of the time is small, and few enough that the working arrays stay small too.
_CONTRACTS_A_TIMETABLE = 2500


class Book:
    def __init__(self, contracts: Sequence[Contract]) -> None:
        self.contracts = contracts
        self._undated: dict[int, Claim | InputError] = {}
        by_currency: dict[str | None, list[int]] = defaultdict(list)
        for place, contract in enumerate(contracts):
            if contract.is_dated:
                by_currency[contract.currency].append(place)
                continue
            try:
                self._undated[place] = claim_of(contract)
            except InputError as error:
                self._undated[place] = error
        batches = (own for places in by_currency.values() for own in in_batches(places, _CONTRACTS_A_TIMETABLE))
        self._timetables = [(own, timetable_of([contracts[place] for place in own])) for own in batches]

    def claims(self, market: Snapshot) -> list[Claim | InputError]:
        """For each contract, its claim or the reason that it has none."""
        found = dict(self._undated)
        for places, timetable in self._timetables:
            try:
                forecast = forecast_of(timetable, market)
            except InputError as error:
                found |= dict.fromkeys(places, error)
            else:
                found.update(zip(places, dated_claims(forecast), strict=True))
        return [found[place] for place in range(len(self.contracts))]

    def forecasts(self, market: Snapshot) -> Iterator[tuple[list[int], Forecast]]:
        """Each with the places of its contracts."""
        return ((places, forecast_of(timetable, market)) for places, timetable in self._timetables)


def claim_on(contract: Contract, market: Snapshot) -> Claim:
    (claim,) = Book([contract]).claims(market)
    if isinstance(claim, InputError):
        raise claim
    return claim


@dataclass(frozen=True, kw_only=True, eq=False)
class BookedTrade(Trade):
    """A job's dated trade. It keeps that job's market, whatever model it is then given to."""

    _terms: Contract = field(repr=False)
    _market: Snapshot = field(repr=False)

    def _contract(self) -> Contract:
        return replace(self._terms, notional=self.notional)

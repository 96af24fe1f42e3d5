"""A book of contracts and deals, whose dates are laid out once and whose claims can be had on any market."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from validator.claims.claim import Claim
from validator.claims.dated import dated_claims
from validator.claims.forecast import Forecast, forecast_of
from validator.claims.refusals import Ended
from validator.claims.timetable import timetable_of
from validator.claims.undated import claim_of
from validator.contracts.contract import Contract, DatedSchedule, ListedExercise
from validator.contracts.deal import Deal
from validator.contracts.parts import listed_periods, parts_of
from validator.contracts.undated import Trade
from validator.core.arrays import in_batches
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Part, Projection, Snapshot

Terms = Contract | Deal
# Enough that Python's share of the time is small, and few enough that the working arrays stay small too.
_CONTRACTS_A_TIMETABLE = 2500
_BEFORE_ANY_FIXING = timedelta(2 * 365)


class Book:
    """`contracts` are the trades, with each deal's parts in its place. `owners` has the place of each one's trade."""

    def __init__(self, trades: Sequence[Terms]) -> None:
        self.trades, self.contracts, self.owners = trades, list[Contract](), list[int]()
        self._settled: dict[int, Claim | InputError] = {}
        by_currency: dict[str | None, list[int]] = defaultdict(list)
        for place, trade in enumerate(trades):
            try:
                if not trade.is_dated:
                    assert isinstance(trade, Contract)
                    self._settled[place] = claim_of(trade)
                    continue
                for contract in parts_of(trade) if isinstance(trade, Deal) else (trade,):
                    by_currency[contract.currency].append(len(self.contracts))
                    self.contracts.append(contract)
                    self.owners.append(place)
            except InputError as error:
                self._settled[place] = error
        batches = (own for places in by_currency.values() for own in in_batches(places, _CONTRACTS_A_TIMETABLE))
        self._timetables = [(own, timetable_of([self.contracts[place] for place in own])) for own in batches]

    def claims(self, market: Snapshot) -> list[Claim | InputError]:
        """For each trade, its claim or the reason that it has none."""
        found, of_deals = dict(self._settled), defaultdict[int, list[Claim | InputError]](list)
        for places, timetable in self._timetables:
            claims: Sequence[Claim | InputError]
            try:
                forecast = forecast_of(timetable, market)
            except InputError as error:
                claims = [error] * len(places)
            else:
                claims = dated_claims(forecast)
            for place, claim in zip(places, claims, strict=True):
                if type(self.trades[owner := self.owners[place]]) is Deal:
                    of_deals[owner].append(claim)
                else:
                    found[owner] = claim
        for owner, parts in of_deals.items():
            deal = self.trades[owner]
            assert isinstance(deal, Deal)
            found[owner] = whole_claim(deal, parts, market.today)
        return [found[place] for place in range(len(self.trades))]

    def forecasts(self, market: Snapshot) -> Iterator[tuple[list[int], Forecast]]:
        """Each with the places of its `contracts`."""
        return ((places, forecast_of(timetable, market)) for places, timetable in self._timetables)


def whole_claim(deal: Deal, parts: Sequence[Claim | InputError], today: date | None) -> Claim | InputError:
    """A part that is over is worth nothing. What needs no model joins the first part that does."""
    if deal.mandatory_break and today and deal.mandatory_break <= today:
        return Ended(f"it was closed out by its mandatory early termination, on {deal.mandatory_break}")
    live = [one for one in parts if isinstance(one, Claim)]
    is_right_to_enter = deal.option is not None and deal.option.right == "enter"
    for place, one in enumerate(parts):
        if isinstance(one, InputError) and (not isinstance(one, Ended) or (is_right_to_enter and not place)):
            return one
    if not live:
        return parts[-1]
    first, *others = [one for one in live if one.needs_model] or live[:1]
    linear = sum(one.curve_value * one.notional for one in live if one is not first and not one.needs_model)
    curve_value, end = first.curve_value + linear / first.notional, max(one.end for one in live)
    return replace(first, curve_value=curve_value, end=end, others=tuple(others))


def claim_on(trade: Terms, market: Snapshot) -> Claim:
    (claim,) = Book([trade]).claims(market)
    if isinstance(claim, InputError):
        raise claim
    return claim


def _first_day(contract: Contract) -> date:
    days = [contract.repayment] if isinstance(contract.repayment, date) else []
    for leg in contract.legs:
        schedule = leg.schedule
        days.append(schedule.start if isinstance(schedule, DatedSchedule) else listed_periods(leg).start[0].item())
    if isinstance(contract.exercise, ListedExercise):
        days.append(contract.exercise.dates[0].day)
    return min(days)


def require_valuable(trade: Terms) -> None:
    """Raise InputError for whatever is wrong with a dated trade's terms on any market.

    Long before its start a trade needs no fixing, so a flat curve stands for any market.
    """
    book = Book([trade])
    first = min(map(_first_day, book.contracts), default=date.max)
    today = max(first, date.min + _BEFORE_ANY_FIXING) - _BEFORE_ANY_FIXING
    indices = (use.index for _, timetable in book._timetables for use in timetable.uses)
    no_spreads: dict[Part, object] = {("projection", index): Projection() for index in indices}
    (claim,) = book.claims(Snapshot.of(Curve.flat(0.0, 1.0), no_spreads, today=today))
    if isinstance(claim, InputError):
        raise claim


@dataclass(frozen=True, kw_only=True, eq=False)
class BookedTrade(Trade):
    """A job's dated trade. It keeps that job's market, whatever model it is then given to."""

    _terms: Terms = field(repr=False)
    _market: Snapshot = field(repr=False)

    def _booked(self) -> Terms:
        if isinstance(self._terms, Deal):
            if self.notional != self._terms.notional:
                raise InputError("the notional of a trade with these terms can be changed only in its job")
            return self._terms
        return replace(self._terms, notional=self.notional)

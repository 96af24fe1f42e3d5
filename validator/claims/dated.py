"""Turns dated terms into a settled value and options on fixed flows.

A floating coupon from s to e is worth β P(s) - P(e), where β holds the projection curve's spread. A payment lag
scales a flow by today's discount factor over the lag. That is exact for a swap's value from today's curves; in
an option it leaves out the convexity of those few days.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Protocol

import numpy as np

from validator.claims.options import CompoundedOptions, Dated, SwapOptions
from validator.contracts.conventions import Conventions, DayCount, named_conventions, year_fraction, years_between
from validator.contracts.undated import MOST_PERIODS
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.readers.tables.cells import label_years
from validator.readers.trades.dated_terms import DatedTerms


class Fixings(Protocol):
    def get(self, day: date, /) -> float | None: ...


@dataclass(frozen=True)
class DatedMarket:
    today: date
    curve: Curve
    conventions: Conventions | None
    spread_growth: Callable[[Conventions, float, float], float]
    """β: the index's growth over a period, divided by the discount curve's."""
    fixings: Callable[[Conventions], Fixings]
    require_currency: Callable[[Conventions], None] = lambda _: None
    """Raises unless the curve may stand for this index's currency."""
    _bonds: dict[date, float] = field(default_factory=dict, init=False, repr=False, compare=False)

    def time(self, day: date) -> float:
        return years_between(self.today, day)

    def bond(self, day: date) -> float:
        if day not in self._bonds:
            self._bonds[day] = float(self.curve.discount(self.time(day)))
        return self._bonds[day]


@dataclass(frozen=True)
class _Period:
    start: date
    end: date
    paid: date
    accrual: float
    share: float
    """Of the trade's largest notional."""


class _Legs:
    def __init__(self, terms: DatedTerms, market: DatedMarket) -> None:
        assert terms.start is not None
        assert terms.strike is not None
        self.terms, self.market, self.strike = terms, market, terms.strike
        self.rules = rules = terms.rules(market.conventions)
        self.index = named_conventions(rules.name)
        self.sign = -1 if terms.side == "receiver" or terms.kind == "floor" else 1
        self.compounded = terms.fixing == "in-arrears-compounded" if terms.fixing else rules.overnight
        if self.compounded and not rules.overnight:
            raise InputError(f"{rules.name} is not an overnight rate, so it is not compounded")
        is_term_rate = self.index.overnight and not self.compounded
        self.fixed_on = self.index.term_rate(rules.float_period) if is_term_rate else self.index
        self.dates = rules.schedule(terms.start, terms.end, rules.period, terms.stub)
        self.float_dates = rules.schedule(terms.start, terms.end, rules.float_period, terms.stub)
        if len(self.dates) + len(self.float_dates) > MOST_PERIODS:
            raise InputError(f"the legs have more than the limit of {MOST_PERIODS} periods")
        amounts = terms.notionals or [1.0 if terms.notional is None else terms.notional] * (len(self.dates) - 1)
        if len(amounts) != len(self.dates) - 1:
            raise InputError(f"notionals has {len(amounts)} entries, but there are {len(self.dates) - 1} periods")
        self.notional = max(amounts, key=abs)
        self._shares = [amount / self.notional if self.notional else 1.0 for amount in amounts]
        self.fixed = self._periods(self.dates, rules.fixed_day_count)
        self.floating = self._periods(self.float_dates, rules.float_day_count)

    def _periods(self, dates: Sequence[date], day_count: DayCount) -> list[_Period]:
        """Those still to be paid. A payment due today has been made."""
        periods = []
        for start, end in pairwise(dates):
            share = self._shares[max(sum(day <= start for day in self.dates[:-1]) - 1, 0)]
            paid = self.rules.shifted(end, self.rules.payment_lag)
            periods.append(_Period(start, end, paid, year_fraction(day_count, start, end), share))
        return [period for period in periods if period.paid > self.market.today and period.start < period.end]

    def _fixing(self, day: date) -> float | None:
        """Today's may or may not be out yet."""
        if day > self.market.today:
            return None
        rate = self.market.fixings(self.fixed_on).get(day)
        if rate is None and day < self.market.today:
            name = self.fixed_on.name
            raise InputError(f"the {name} fixing of {day} is missing; add it to market.fixings, in a column {name}")
        return rate

    def fixing_day(self, period: _Period) -> date:
        return self.index.before(period.start, self.index.spot_lag)

    def known_part(self, period: _Period) -> tuple[float, date]:
        """The index's growth that is already fixed, and the day from which the rest runs."""
        day_count = self.index.float_day_count
        if not self.compounded:
            rate = self._fixing(self.fixing_day(period))
            if rate is None:
                return 1.0, period.start
            return 1 + rate * year_fraction(day_count, period.start, period.end), period.end
        grown, day = 1.0, period.start
        # A holiday takes the fixing of the business day before it.
        while day < period.end and (rate := self._fixing(self.index.before(day, 0))) is not None:
            following = min(self.index.shifted(day, 1), period.end)
            grown, day = grown * (1 + rate * year_fraction(day_count, day, following)), following
        return grown, day

    def _scale(self, period: _Period) -> float:
        """From the index's own day count to the coupon's."""
        return period.accrual / year_fraction(self.index.float_day_count, period.start, period.end)

    def _spread(self, start: date, end: date) -> float:
        return self.market.spread_growth(self.index, self.market.time(start), self.market.time(end))

    def _growth_as_a_flow(self, period: _Period) -> tuple[float, date]:
        """An amount and its day, which are worth as much as the index's whole growth paid at the period's end."""
        grown, since = self.known_part(period)
        return grown * self._spread(since, period.end) if since < period.end else grown, since

    def coupon(self, period: _Period) -> float:
        """The index's rate times the accrual, as known or forecast today."""
        grown, since = self._growth_as_a_flow(period)
        if since < period.end:
            grown *= self.market.bond(since) / self.market.bond(period.end)
        return (grown - 1) * self._scale(period)

    def weight(self, period: _Period) -> float:
        """What 1 on the period's notional, paid late, is in bonds for the period's end."""
        return period.share * self.market.bond(period.paid) / self.market.bond(period.end)

    def options(self, rights: list[tuple[date, list[_Period], list[_Period]]], strip: bool) -> SwapOptions | None:
        """Each right is a day, and the floating and fixed periods that it buys."""
        if not rights:
            return None
        periods = {period for _, floating, fixed in rights for period in floating + fixed}
        growths = {period: self._growth_as_a_flow(period) for period in {p for _, ps, _ in rights for p in ps}}
        edges = {day for period in periods for day in (period.start, period.end)}
        days = sorted(edges | {since for _, since in growths.values()})
        place, weights = {day: i for i, day in enumerate(days)}, {period: self.weight(period) for period in periods}
        coupons: dict[_Period, Floats] = {}
        for period, (grown, since) in growths.items():
            coupons[period] = flows = np.zeros(len(days))
            flows[place[period.end]] = self.terms.margin * period.accrual - self._scale(period)
            flows[place[since]] += grown * self._scale(period)
        floating, annuity, margins = np.zeros((3, len(rights), len(days)))
        for k, (_, float_periods, fixed_periods) in enumerate(rights):
            floating[k] = sum(weights[period] * coupons[period] for period in float_periods)
            for period in float_periods:
                margins[k, place[period.end]] += weights[period] * period.accrual * self.terms.margin
            for period in fixed_periods:
                annuity[k, place[period.end]] += weights[period] * period.accrual
        shares = {period.end: period.share for _, _, fixed_periods in rights for period in fixed_periods}
        return SwapOptions(
            times=np.array([self.market.time(day) for day, _, _ in rights]),
            dates=np.array([self.market.time(day) for day in days]),
            floating=floating,
            annuity=annuity,
            strike=self.strike,
            sign=self.sign,
            strip=strip,
            margin_flows=margins if self.terms.margin else None,
            outstanding=np.array([shares.get(day, 0.0) for day in days]) if len(set(shares.values())) > 1 else None,
            period=label_years(self.rules.float_period) if strip else None,
        )


Parts = tuple[float, SwapOptions | CompoundedOptions | None]


def _swap(legs: _Legs) -> Parts:
    bond = legs.market.bond
    floating = sum(p.share * (legs.coupon(p) + legs.terms.margin * p.accrual) * bond(p.paid) for p in legs.floating)
    return legs.sign * (floating - legs.strike * sum(p.share * p.accrual * bond(p.paid) for p in legs.fixed)), None


def _swaption(legs: _Legs) -> Parts:
    terms = legs.terms
    starts = legs.dates[:1] if terms.kind == "swaption" else legs.dates[:-1]
    if terms.exercises is not None:
        starts = sorted({legs.rules.adjusted(day) for day in terms.exercises})
    for day in starts:
        if day not in legs.dates[:-1] or day not in legs.float_dates:
            raise InputError(f"the exercise for {day} is not at the start of a period of both legs")
    notice = legs.rules.spot_lag if terms.notice_days is None else terms.notice_days
    if not legs.compounded and notice < legs.index.spot_lag:
        raise InputError(f"notice_days is {notice}, so exercise would follow the first fixing, which is not modelled")
    rights = [
        (day, [p for p in legs.floating if p.start >= start], [p for p in legs.fixed if p.start >= start])
        for start in starts
        if (day := legs.rules.before(start, notice)) >= legs.market.today
    ]
    rights = [right for right in rights if any(period.share for period in right[2])]
    if not rights:
        raise InputError(f"no exercise is left after {legs.market.today}; if it was exercised, enter it as a swap")
    return 0.0, legs.options(rights, strip=False)


def _cap_or_floor(legs: _Legs) -> Parts:
    settled, open_periods, grown, starts = 0.0, [], [], []
    for period in (period for period in legs.floating if period.share and period.accrual):
        growth, since = legs.known_part(period)
        if since >= period.end:
            payoff = max(legs.sign * (legs.coupon(period) - legs.strike * period.accrual), 0)
            settled += period.share * payoff * legs.market.bond(period.paid)
            continue
        open_periods.append(period)
        begun = since > period.start
        # Growth that is known up to a later day is restated as growth up to today, or to the period's start.
        first_day = max(period.start, legs.market.today)
        grown.append(growth * legs.market.bond(since) / legs.market.bond(first_day) if begun else 1.0)
        starts.append(legs.market.time(period.start))
    if not legs.compounded or not open_periods:
        return settled, legs.options([(legs.fixing_day(p), [p], [p]) for p in open_periods], strip=True)
    accruals = np.array([year_fraction(legs.index.float_day_count, p.start, p.end) for p in open_periods])
    return settled, CompoundedOptions(
        starts=np.array(starts),
        ends=np.array([legs.market.time(p.end) for p in open_periods]),
        accruals=accruals,
        amounts=np.array([legs.weight(p) * p.accrual for p in open_periods]) / accruals,
        grown=np.array(grown),
        strike=legs.strike,
        sign=legs.sign,
        period=label_years(legs.rules.float_period),
    )


_REDUCTIONS = {
    "swap": _swap,
    "cap": _cap_or_floor,
    "floor": _cap_or_floor,
    "swaption": _swaption,
    "bermudan": _swaption,
}


def reduce_trade(terms: DatedTerms, market: DatedMarket) -> Dated:
    rules = terms.rules(market.conventions)
    market.require_currency(rules)
    if terms.kind == "zero-bond":
        paid = rules.adjusted(terms.end)
        if paid <= market.today:
            raise InputError(f"it was paid on {paid}, and the valuation date is {market.today}")
        notional = 1.0 if terms.notional is None else terms.notional
        return Dated(notional=notional, settled=market.bond(paid), options=None, last_date=market.time(paid))
    legs = _Legs(terms, market)
    if not legs.floating:
        raise InputError(f"it ended on {legs.dates[-1]}, and the valuation date is {market.today}")
    settled, options = _REDUCTIONS[terms.kind](legs)
    return Dated(notional=legs.notional, settled=settled, options=options, last_date=market.time(legs.dates[-1]))

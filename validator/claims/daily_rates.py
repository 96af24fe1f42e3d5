"""Overnight periods that are read day by day: a lookback with no shift, a lockout, an average, or a daily margin."""

from datetime import date

import numpy as np

from validator.claims.fixings import published
from validator.claims.index_use import IndexUse
from validator.claims.refusals import Refusals
from validator.claims.timetable import PeriodTable, Timetable
from validator.contracts import days
from validator.contracts.days import Days
from validator.core.arrays import Flags, Floats, Integers, runs
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Snapshot


class DailyRates:
    """Its methods take the `starts` and `ends` that weigh the days: shifted ones, if there is a shift."""

    def __init__(self, use: IndexUse, market: Snapshot, curve: Curve, today: date) -> None:
        self._use, self._market, self._curve, self._today = use, market, curve, today
        self._index, self._rule = use.index, use.observation
        self._lookback = 0 if self._rule.is_shifted else self._rule.lookback_days

    def _places(self, starts: Days, ends: Days) -> tuple[Days, Integers, Integers, Integers]:
        """The business days. Among them, each period's first, its last with a rate of its own, and its end."""
        calendar = self._index.fixes_on
        first = days.before(starts.min(keepdims=True), self._lookback + 1, calendar)[0]
        last = days.shifted(ends.max(keepdims=True), 0, calendar)[0]
        open_days = days.open_days(np.arange(first, last + 1), calendar)
        firsts, stops = np.searchsorted(open_days, starts, side="right") - 1, np.searchsorted(open_days, ends)
        frozen = stops - 1 - self._rule.lockout_days
        if (frozen < firsts).any():
            short = starts[frozen < firsts][0]
            raise InputError(f"the period from {short} has no day before its lockout of {self._rule.lockout_days}")
        return open_days, firsts, frozen, stops

    def _fixing_days(self, open_days: Days) -> Days:
        return days.before(open_days, self._index.overnight_lag, self._index.fixes_on)

    def _rates(self, open_days: Days) -> Floats:
        """From each of these days to the next: as it has fixed, or else as it is forecast."""
        today, fixing_days = np.datetime64(self._today), self._fixing_days(open_days[:-1])
        known = published(self._market, self._index, fixing_days[fixing_days <= today].tolist(), self._today)
        ahead = open_days[len(known) :]
        if len(ahead) < 2:
            return np.array(known)
        times = days.years_from(today, ahead)
        bonds, excess = (
            self._curve.discount(times),
            self._market.projection(self._index).excess_growth(times[:-1], times[1:]),
        )
        return np.append(known, (excess * bonds[:-1] / bonds[1:] - 1) / self._weights(ahead[:-1], ahead[1:]))

    def _weights(self, starts: Days, ends: Days) -> Floats:
        return days.year_fractions(self._index.float_day_count, starts, ends)

    def _terms(self, rates: Floats, weights: Floats) -> Floats:
        """What is summed over the days."""
        interest = (rates + self._use.daily_margin) * weights
        return interest if self._rule.is_averaged else np.log1p(interest)

    def interest(self, starts: Days, ends: Days) -> Floats:
        """What 1 earns over each period. Its first day and those from the lockout on are summed one by one."""
        open_days, firsts, frozen, stops = self._places(starts, ends)
        first, stop, back = firsts.min(), frozen.max() + 1, self._lookback
        rates = np.zeros(len(open_days) - 1)
        rates[first:stop] = self._rates(open_days[first - back : stop - back + 1])
        running = np.append(0.0, np.cumsum(self._terms(rates, self._weights(open_days[:-1], open_days[1:]))))
        tails = np.maximum(frozen, firsts + 1)
        sums = running[tails] - running[firsts + 1]
        for owners, places in ((np.arange(len(starts)), firsts), runs(tails, stops)):
            spans = np.maximum(open_days[places], starts[owners]), np.minimum(open_days[places + 1], ends[owners])
            own = self._terms(rates[np.minimum(places, frozen[owners])], self._weights(*spans))
            sums += np.bincount(owners, own, len(starts))
        return sums if self._rule.is_averaged else np.expm1(sums)

    def is_fixed(self, starts: Days, ends: Days) -> Flags:
        """Each period's `interest` is known."""
        open_days, _, frozen, _ = self._places(starts, ends)
        last_fixings, today = self._fixing_days(open_days[frozen - self._lookback]), np.datetime64(self._today)
        is_out = (last_fixings == today).any() and self._market.fixings(self._index).get(self._today) is not None
        return last_fixings <= today if is_out else last_fixings < today


def read_daily(
    timetable: Timetable,
    periods: PeriodTable,
    market: Snapshot,
    curve: Curve,
    refusals: Refusals,
    growth: Floats,
    open_from: Days,
) -> list[tuple[Integers, Floats]]:
    """The rows that are still open, with their whole growth. Those that have fixed get theirs in `growth`."""
    today, found = market.valuation_date(), []
    for number, use in enumerate(timetable.uses):
        if not use.is_read_daily:
            continue
        rows = np.flatnonzero(timetable.legs.use[periods.leg] == number)
        contracts, rates = timetable.legs.contract[periods.leg[rows]], DailyRates(use, market, curve, today)
        is_shifted = use.observation.is_shifted
        starts, ends = (periods.observed_from, periods.observed_to) if is_shifted else (periods.start, periods.end)
        if rows.size:
            whole = 1 + refusals.factors(rates.interest, contracts, starts[rows], ends[rows])
            is_fixed = refusals.factors(rates.is_fixed, contracts, starts[rows], ends[rows]).astype(bool)
            growth[rows] = np.where(is_fixed, whole, 1.0)
            begins = np.maximum(periods.observed_from[rows], np.datetime64(today))
            open_from[rows] = np.where(is_fixed, periods.observed_to[rows], begins)
            found.append((rows[~is_fixed], whole[~is_fixed]))
    return found

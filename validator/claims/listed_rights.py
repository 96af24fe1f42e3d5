"""What each right of a deal buys, as fixed amounts on dates. Any legs may be bought, from any day."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from validator.claims.exercise_days import is_bought
from validator.claims.forecast import Forecast
from validator.claims.options import ANNUITY, FLOATING, MARGIN, RIGHT, SwapOptions, entries_of
from validator.claims.timetable import PeriodTable
from validator.contracts import days
from validator.contracts.contract import (
    ExerciseDate,
    FixedRate,
    FloatingRate,
    Leg,
    ListedExercise,
    ListedSchedule,
    Payment,
)
from validator.contracts.conventions import years_between
from validator.contracts.days import Days
from validator.core.arrays import Floats, Integers, only_rows
from validator.core.errors import InputError

# Two legs whose dates are adjusted by different rules differ by less than this share.
_AS_MUCH = 0.01
_BY_MONTHS = ("30/360", "30e/360", "30/360-us")


def listed_options(forecast: Forecast) -> Iterator[tuple[int, SwapOptions]]:
    for place, rights in forecast.listed_rights.items():
        if place not in forecast.refusals:
            with forecast.refusals.falling_on(np.array([place])):
                yield place, _Rights(forecast, place).options(rights)


def floating_share(forecast: Forecast, place: int, right: ExerciseDate) -> float:
    rights = _Rights(forecast, place)
    return rights.floating_share(rights.bought(right), right)


class _Bought(NamedTuple):
    """The periods of one leg that a right buys, wholly or in part, and their rows in the forecast."""

    leg: Leg
    rows: Integers
    periods: PeriodTable


def _length(bought: list[_Bought], right: ExerciseDate) -> float:
    coupons = [one.periods for one in bought if one.rows.size and not isinstance(one.leg.coupon, Payment)]
    first, last = min(one.start[0] for one in coupons), max(one.end[-1] for one in coupons)
    return years_between(max(first.item(), right.start), last.item())


def _unaccrued(leg: Leg, periods: PeriodTable, start: np.datetime64) -> Floats:
    """The share of each period that lies after the start."""
    assert isinstance(leg.schedule, ListedSchedule)
    begun, shares = np.flatnonzero(periods.start < start), np.ones(len(periods.start))
    if not begun.size:
        return shares
    starts, ends, cuts = periods.start[begun], periods.end[begun], np.full(len(begun), start)
    if leg.schedule.day_count in _BY_MONTHS and periods.accrual[begun].all():
        shares[begun] = 1 - days.year_fractions(leg.schedule.day_count, starts, cuts) / periods.accrual[begun]
    else:
        shares[begun] = days.days_between(cuts, ends) / days.days_between(starts, ends)
    return shares


class _Rights:
    """The first leg's rate is the strike. Whatever else is fixed in a swap is a margin, which a quote leaves out."""

    def __init__(self, forecast: Forecast, place: int) -> None:
        self._forecast, self._contract = forecast, forecast.timetable.contracts[place]
        assert isinstance(self._contract.exercise, ListedExercise)
        self._broken = self._contract.exercise.broken_period
        first_leg = int(np.searchsorted(forecast.timetable.legs.contract, place))
        self._edges = np.searchsorted(forecast.periods.leg, first_leg + np.arange(len(self._contract.legs) + 1))
        fixed = self._contract.legs[0]
        assert isinstance(fixed.coupon, FixedRate)
        self._sign, self._strike = -fixed.sign, fixed.coupon.rate
        # A bond's price and its principal take the place of a floating leg.
        self._is_swap = any(isinstance(leg.coupon, FloatingRate) for leg in self._contract.legs)

    def options(self, rights: list[ExerciseDate]) -> SwapOptions:
        fixed = self._contract.legs[0]
        assert isinstance(fixed.schedule, ListedSchedule)
        each = [(self.bought(one), one) for one in rights]
        return SwapOptions(
            times=self._forecast.time(days.as_days(one.day for one in rights)),
            entries=np.concatenate([self._entries(number, *one) for number, one in enumerate(each)]),
            strike=self._strike,
            sign=self._sign,
            style="european" if len(rights) == 1 else "bermudan",
            has_steps=bool(np.ptp(fixed.schedule.periods.share)),
            lengths=np.array([_length(*one) for one in each]),
        )

    def bought(self, right: ExerciseDate) -> list[_Bought]:
        found, every = [], self._forecast.periods
        for leg, (first, stop) in zip(self._contract.legs, pairwise(self._edges.tolist()), strict=True):
            periods = only_rows(every, slice(first, stop))
            rows = np.flatnonzero(is_bought(periods, right.start, self._broken))
            found.append(_Bought(leg, first + rows, periods if len(rows) == stop - first else only_rows(periods, rows)))
        return found

    def floating_share(self, bought: list[_Bought], right: ExerciseDate) -> float:
        """What floats, as a share of what is fixed. A quoted swap has as much of each, and so do most others."""

        def size(leg: Leg, rows: Integers, periods: PeriodTable) -> float:
            starts = np.maximum(periods.start, np.datetime64(right.start))
            spans = days.days_between(starts, periods.end)
            amounts = periods.share / self._forecast.carry[rows] * periods.gearing * spans
            middles = (starts.astype(np.int64) + spans // 2).astype("datetime64[D]")
            return leg.sign * float(np.dot(amounts, self._forecast.bonds(middles)))

        fixed, floating = (
            size(*bought[0]),
            sum(size(*one) for one in bought if isinstance(one.leg.coupon, FloatingRate)),
        )
        share = -floating / fixed if fixed and self._is_swap else 1.0
        if share < 0:
            raise InputError("an option on legs that are all paid, or all received, is not modelled")
        return share if abs(share - 1) > _AS_MUCH else 1.0

    def _entries(self, number: int, bought: list[_Bought], right: ExerciseDate) -> Floats:
        parts: list[Floats] = []
        for order, one in enumerate(bought):
            parts += self._of_leg(one, right, is_strike=order == 0)
        if right.fee:
            paid, fee = self._forecast.time(days.as_days([right.fee_day or right.start])), -self._sign * right.fee
            parts.append(entries_of(0, paid, floating=fee, margin=fee * self._is_swap))
        entries = np.concatenate(parts)
        entries[:, RIGHT] = number
        if (share := self.floating_share(bought, right)) != 1:
            if self._contract.settlement == "cash-par-yield":
                raise InputError("settlement by par yield needs two legs of the same span")
            # The option is on as much of a quoted swap as floats. The rest of the fixed leg is a margin on that.
            entries[:, [FLOATING, MARGIN]] += self._strike * (share - 1) * entries[:, [ANNUITY]]
            entries[:, ANNUITY] *= share
        return entries

    def _of_leg(self, bought: _Bought, right: ExerciseDate, *, is_strike: bool) -> Iterator[Floats]:
        leg, rows, periods = bought
        forecast, start, side = self._forecast, np.datetime64(right.start), self._sign * leg.sign
        coupon = leg.coupon
        if isinstance(coupon, Payment):
            amounts = side * periods.share
            yield entries_of(0, forecast.time(periods.paid), floating=amounts, margin=amounts * self._is_swap)
            return
        left = _unaccrued(leg, periods, start)
        rates = periods.margin + (coupon.rate if isinstance(coupon, FixedRate) and not is_strike else 0.0)
        accrued = np.flatnonzero((left < 1) & (self._broken == "accrued"))
        shares = left.copy()
        shares[accrued] = 1
        # A coupon that is paid late is held as bonds for its period's end, unless the exercise is later still.
        dates = np.maximum(periods.observed_to, np.datetime64(right.day))
        sizes = periods.share * periods.accrual
        amounts = np.append(
            sizes * shares * forecast.paid_bond[rows] / forecast.bonds(dates), (sizes * (left - 1))[accrued]
        )
        times = forecast.time(np.append(dates, np.full(len(accrued), start)))
        margins = side * amounts * np.append(rates, rates[accrued])
        yield entries_of(0, times, floating=margins, margin=margins)
        if is_strike:
            yield entries_of(0, times, annuity=amounts, share=np.append(periods.share, np.full(len(accrued), np.nan)))
        if isinstance(coupon, FloatingRate):
            yield from self._of_index(coupon, rows, periods, left, right, side)

    def _of_index(
        self, coupon: FloatingRate, rows: Integers, periods: PeriodTable, left: Floats, right: ExerciseDate, side: int
    ) -> Iterator[Floats]:
        """Each coupon is an amount where its rate starts to run, less one at its end, which have today's value.

        A term rate that fixes before the exercise is taken to fix with it.
        """
        forecast, day, start = self._forecast, np.datetime64(right.day), np.datetime64(right.start)
        coupons, is_open = forecast.index_coupon[rows] * left, forecast.is_open[rows]
        opens = np.maximum(forecast.open_from[rows], np.where(left < 1, start, day))
        ends = np.maximum(periods.observed_to, day)
        is_open &= opens < ends
        open_bonds, end_bonds = forecast.bonds(opens), forecast.bonds(ends)
        if coupon.fixing == "in-arrears-compounded" and (left < 1).any():
            coupons = np.where(left < 1, self._broken_overnight(rows, periods, opens), coupons)
        sizes = side * periods.share * periods.gearing * forecast.paid_bond[rows]
        at_end = np.where(is_open, -sizes * forecast.day_count_scale[rows], sizes * coupons) / end_bonds
        at_open = np.where(is_open, sizes * (coupons + forecast.day_count_scale[rows]), 0.0) / open_bonds
        yield entries_of(0, forecast.time(opens[is_open]), floating=at_open[is_open])
        yield entries_of(0, forecast.time(ends), floating=at_end)

    def _broken_overnight(self, rows: Integers, periods: PeriodTable, opens: Days) -> Floats:
        """The interest from the day that the rest of each period opens. The basis is spread evenly over its days."""
        forecast = self._forecast
        still_open = np.maximum(days.days_between(forecast.open_from[rows], periods.observed_to), 1)
        share_of_basis = np.clip(days.days_between(opens, periods.observed_to) / still_open, 0, 1)
        growth = (
            forecast.bonds(np.minimum(opens, np.maximum(periods.observed_to, forecast.today))) / forecast.end_bond[rows]
        )
        return forecast.day_count_scale[rows] * (growth * forecast.excess_growth[rows] ** share_of_basis - 1)

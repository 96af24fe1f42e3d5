"""Every date of a book of dated contracts, as arrays. It needs no market, so a move of the market keeps it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

import numpy as np

from validator.claims.index_use import IndexUse, index_use
from validator.claims.refusals import Refusals
from validator.claims.swap_dates import SwapDates, swap_dates
from validator.contracts import days
from validator.contracts.contract import (
    DAY_BY_DAY,
    MOST_PERIODS,
    Contract,
    Coupon,
    DatedSchedule,
    Exercise,
    FixedRate,
    FloatingRate,
    Leg,
    LegRules,
    ListedSchedule,
    Payment,
    Periods,
    RateOption,
    SwapRate,
)
from validator.contracts.days import Days
from validator.contracts.leg_periods import payments_on
from validator.contracts.schedules import schedules_of
from validator.core.arrays import Flags, Floats, Integers, edges_of, joined_rows, only_rows
from validator.core.errors import InputError

_NO_DAYS, _NO_PLACES = days.as_days([]), np.zeros(0, np.int64)

_PLAIN = (DAY_BY_DAY,)  # A tuple tries identity first, which is far quicker than comparing fields.


class Role(IntEnum):
    FIXED = 0
    FLOATING = 1
    OPTION = 2
    PAYMENT = 3


@dataclass(frozen=True, eq=False)
class LegTable:
    """A row for each leg, in the book's order. `rate` is a fixed rate or a strike, and `use` is -1 on a fixed leg.

    `payout` is NaN unless the leg is digital.
    """

    contract: Integers
    role: Integers
    sign: Integers
    option_sign: Integers
    use: Integers
    rate: Floats
    margin: Floats
    payout: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class PeriodTable(Periods):
    """In order of leg and date."""

    leg: Integers


@dataclass(frozen=True, eq=False)
class ExerciseTable:
    """A row for each right, in order of contract and date. On its `day`, it buys the periods from `start` on."""

    contract: Integers
    day: Days
    start: Days


@dataclass(frozen=True, eq=False)
class Timetable:
    """Of contracts in one currency. One that is refused has no periods and no exercises.

    `exercises` leave out those of a deal's parts, which depend on the day of the valuation.
    """

    contracts: Sequence[Contract]
    uses: list[IndexUse]
    legs: LegTable
    periods: PeriodTable
    exercises: ExerciseTable
    refusals: Refusals
    swaps: dict[tuple[int, str], SwapDates]
    """The swaps under coupons on swap rates, by the number of their use and by their tenor."""

    def has_convexity(self, legs: Integers) -> Flags:
        return np.isin(self.legs.use[legs], [number for number, use in enumerate(self.uses) if use.has_convexity])


def timetable_of(contracts: Sequence[Contract]) -> Timetable:
    refusals = Refusals()
    for place, contract in enumerate(contracts):
        if not _is_understood(contract):
            refusals[place] = f"a {contract.kind} with these terms cannot be valued with dates"
    every_leg = [(place, leg) for place, one in enumerate(contracts) if place not in refusals for leg in one.legs]
    legs, uses = _leg_table(every_leg)
    periods = _period_table([leg for _, leg in every_leg], legs, uses, refusals)
    dates = np.bincount(legs.contract[periods.leg], minlength=len(contracts)) + [len(one.legs) for one in contracts]
    refusals.add(np.flatnonzero(dates > MOST_PERIODS), f"the legs have more than the limit of {MOST_PERIODS} periods")
    rows = _LegRows(periods, edges_of(periods.leg, len(every_leg)), edges_of(legs.contract, len(contracts)))
    _step_notionals(contracts, rows, refusals)
    exercises = _exercise_table(contracts, rows, refusals)
    swaps = _swaps_under(legs, periods, uses, refusals)
    periods = only_rows(periods, refusals.spare(legs.contract[periods.leg])) if refusals else periods
    return Timetable(contracts, uses, legs, periods, exercises, refusals, swaps)


def _swaps_under(
    legs: LegTable, periods: PeriodTable, uses: list[IndexUse], refusals: Refusals
) -> dict[tuple[int, str], SwapDates]:
    found = {}
    for number, use in enumerate(uses):
        for tenor in use.swap_tenors:
            rows = np.flatnonzero(legs.use[periods.leg] == number)
            found[number, tenor] = swaps = swap_dates(periods.fixing_day[rows], use.index, tenor)
            late = rows[np.isin(periods.fixing_day[rows], swaps.past_the_calendars)]
            refusals.add(legs.contract[periods.leg[late]], "the swap under a coupon ends after the calendars do")
    return found


def _is_understood(contract: Contract) -> bool:
    """Whatever is not known here must not be valued as something else."""
    legs, exercise = contract.legs, contract.exercise
    if (
        legs and type(legs[0].schedule) is ListedSchedule
    ):  # Only `parts_of` makes these, and it refuses what is not modelled.
        return True
    if not contract.is_settled_as_known or not all(type(leg.schedule) is DatedSchedule for leg in legs):
        return False
    if contract.repayment is not None:
        return isinstance(contract.repayment, date) and not legs and exercise is None
    if len(legs) == 1:
        option = legs[0].coupon
        if not isinstance(option, RateOption) or option.rate.margin:
            return False
        has_rate = _is_on_an_index(option.rate) or (_is_swap_rate(option.rate) and option.payout is None)
        return has_rate and legs[0].sign == 1 and exercise is None
    if len(legs) != 2 or not (exercise is None or (isinstance(exercise, Exercise) and exercise.style != "american")):
        return False
    paid, received = legs
    if paid.sign != -received.sign:
        return False
    if _is_swap_rate(received.coupon):
        return exercise is None and (isinstance(paid.coupon, FixedRate) or _is_on_an_index(paid.coupon))
    return isinstance(paid.coupon, FixedRate) and _is_on_an_index(received.coupon)


def _is_swap_rate(coupon: Coupon) -> bool:
    return isinstance(coupon, SwapRate) and coupon.index is not None


def _is_on_an_index(coupon: Coupon) -> bool:
    if not isinstance(coupon, FloatingRate) or coupon.index is None or coupon.is_paid_at_start:
        return False
    return coupon.observation in _PLAIN and not (coupon.daily_margin or coupon.compounding or coupon.is_in_arrears)


def _schedule(leg: Leg) -> DatedSchedule:
    assert isinstance(leg.schedule, DatedSchedule)
    return leg.schedule


def period_of(leg: Leg) -> str:
    return leg.schedule.period if isinstance(leg.schedule, ListedSchedule) else _schedule(leg).rules.period


def _leg_table(every_leg: Sequence[tuple[int, Leg]]) -> tuple[LegTable, list[IndexUse]]:
    uses: dict[IndexUse, int] = {}
    # A book's legs share a few rates, and hashing one by its fields costs more than all the rest of its row.
    by_identity: dict[tuple[int, str], int] = {}

    def use_of(rate: FloatingRate | SwapRate, leg: Leg) -> int:
        key = id(rate), period_of(leg)
        if key not in by_identity:
            by_identity[key] = uses.setdefault(index_use(rate, key[1]), len(uses))
        return by_identity[key]

    rows: list[tuple[float, ...]] = []
    fixed, floating, option, payment = map(int, Role)
    for place, leg in every_leg:
        coupon = leg.coupon
        if isinstance(coupon, FixedRate):
            rows.append((place, fixed, leg.sign, 0, -1, coupon.rate, 0.0, math.nan))
        elif isinstance(coupon, Payment):
            rows.append((place, payment, leg.sign, 0, -1, 0.0, 0.0, math.nan))
        elif isinstance(coupon, RateOption):
            use, payout = use_of(coupon.rate, leg), math.nan if coupon.payout is None else coupon.payout
            rows.append((place, option, leg.sign, coupon.sign, use, coupon.strike, 0.0, payout))
        else:
            rows.append((place, floating, leg.sign, 0, use_of(coupon, leg), 0.0, coupon.margin, math.nan))
    *whole, rates, margins, payouts = np.array(rows, float).reshape(-1, 8).T
    contract, role, sign, option_sign, use = np.array(whole, np.int64)
    return LegTable(contract, role, sign, option_sign, use, rates, margins, payouts), list(uses)


def _period_table(every_leg: Sequence[Leg], legs: LegTable, uses: list[IndexUse], refusals: Refusals) -> PeriodTable:
    alike: dict[tuple[LegRules, int], list[int]] = defaultdict(list)
    parts = [PeriodTable(leg=_NO_PLACES, **vars(payments_on(_NO_DAYS, np.zeros(0))))]
    for number, (leg, use) in enumerate(zip(every_leg, legs.use.tolist(), strict=True)):
        if isinstance(leg.schedule, ListedSchedule):
            listed = leg.schedule.periods
            parts.append(PeriodTable(leg=np.full(len(listed.start), number), **vars(listed)))
        else:
            alike[_schedule(leg).rules, use].append(number)
    for (rules, use), numbers in alike.items():
        with refusals.falling_on(legs.contract[numbers]):
            booked = [_schedule(every_leg[number]) for number in numbers]
            starts, ends = days.as_days(one.start for one in booked), days.as_days(one.end for one in booked)
            made = schedules_of(starts, ends, rules)
            for place, cause in made.refusals.items():
                refusals.setdefault(int(legs.contract[numbers[place]]), cause)
            parts.append(_periods(np.array(numbers)[made.legs], made.days, rules, uses[use] if use >= 0 else None))
    periods = joined_rows(parts)
    periods.margin[:] += legs.margin[periods.leg]
    return only_rows(periods, np.argsort(periods.leg, kind="stable"))


def _periods(legs: Integers, dates: Days, rules: LegRules, use: IndexUse | None) -> PeriodTable:
    """Between each two dates of one leg."""
    firsts = np.flatnonzero(legs[:-1] == legs[1:])
    starts, ends = dates[firsts], dates[firsts + 1]
    accruals = days.year_fractions(rules.day_count, starts, ends)
    fixing_days, index_accruals = starts, accruals
    if use is not None:
        index = use.index
        fixing_days = days.before(starts, 0 if use.is_compounded else index.spot_lag, index.fixes_on)
        if index.overnight_lag and use.is_compounded:
            fixing_days = days.before(fixing_days, index.overnight_lag, index.fixes_on)
        index_accruals = days.year_fractions(use.index.float_day_count, starts, ends)
    paid = days.shifted(ends, rules.payment_lag, rules.calendar)
    return PeriodTable(
        leg=legs[firsts],
        start=starts,
        end=ends,
        paid=paid,
        fixing_day=fixing_days,
        observed_from=starts,
        observed_to=ends,
        accrual=accruals,
        index_accrual=index_accruals,
        share=np.ones(len(firsts)),
        gearing=np.ones(len(firsts)),
        margin=np.zeros(len(firsts)),
    )


@dataclass(frozen=True)
class _LegRows:
    periods: PeriodTable
    period_edges: list[int]
    leg_edges: list[int]

    def of(self, contract: int) -> list[slice]:
        """Each of its legs' periods."""
        legs = range(self.leg_edges[contract], self.leg_edges[contract + 1])
        return [slice(self.period_edges[leg], self.period_edges[leg + 1]) for leg in legs]

    def first(self, contract: int) -> int:
        return self.period_edges[self.leg_edges[contract]]


def _step_notionals(contracts: Sequence[Contract], rows: _LegRows, refusals: Refusals) -> None:
    periods = rows.periods
    for place, contract in enumerate(contracts):
        if contract.shares is None or place in refusals:
            continue
        legs = rows.of(place)
        steps = periods.start[legs[0]]
        if len(contract.shares) != len(steps):
            refusals[place] = f"notionals has {len(contract.shares)} entries, but there are {len(steps)} periods"
            continue
        for leg in legs:
            in_force = np.maximum(np.searchsorted(steps, periods.start[leg], side="right") - 1, 0)
            periods.share[leg] = np.array(contract.shares)[in_force]


def _entered_periods(exercise: Exercise, rules: LegRules, periods: PeriodTable, legs: list[slice]) -> list[int]:
    """The rows, in the first leg, at which a right may enter."""
    fixed, floating = (periods.start[leg].tolist() for leg in legs)
    starts = fixed
    if exercise.starts is not None:
        starts = sorted({rules.adjusted(day) for day in exercise.starts if isinstance(day, date)})
    for day in starts:
        if day not in fixed or day not in floating:
            raise InputError(f"the exercise for {day} is not at the start of a period of both legs")
    return [legs[0].start + fixed.index(day) for day in starts]


def _exercise_table(contracts: Sequence[Contract], rows: _LegRows, refusals: Refusals) -> ExerciseTable:
    alike: dict[tuple[int, str], list[tuple[int, int]]] = defaultdict(list)
    for place, contract in enumerate(contracts):
        exercise = contract.exercise
        if not isinstance(exercise, Exercise) or place in refusals:
            continue
        rules = _schedule(contract.legs[0]).rules
        rights = alike[exercise.notice_days, rules.calendar]
        if exercise.style == "european" and exercise.starts is None:
            rights.append((place, rows.first(place)))
            continue
        with refusals.falling_on(np.array([place])):
            rights += [(place, row) for row in _entered_periods(exercise, rules, rows.periods, rows.of(place))]
    parts = [ExerciseTable(_NO_PLACES, _NO_DAYS, _NO_DAYS)]
    for (notice_days, calendar), rights in alike.items():
        places, first_rows = np.array(rights, np.int64).reshape(-1, 2).T
        starts = rows.periods.start[first_rows]
        parts.append(ExerciseTable(places, days.before(starts, notice_days, calendar), starts))
    exercises = joined_rows(parts)
    return only_rows(exercises, np.argsort(exercises.contract, kind="stable"))

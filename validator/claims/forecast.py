"""A timetable on a market: what is still to be paid, with its fixings, forwards and discount factors.

A floating coupon from s to e is worth β P(s) - P(e), where β is the index's excess growth over the discount curve.
"""

from dataclasses import dataclass
from datetime import date
from functools import cache, partial

import numpy as np

from validator.claims.fixings import known_growth
from validator.claims.refusals import Refusals
from validator.claims.timetable import ExerciseTable, PeriodTable, Role, Timetable
from validator.contracts import days
from validator.contracts.days import Days
from validator.core.arrays import Flags, Floats, Integers, only_rows
from validator.market.curve import Curve
from validator.market.snapshot import Projection, Snapshot

# More days than the calendars span, so that a leg and a day make one ordered number.
_DAYS_A_LEG = 1 << 20


@dataclass(frozen=True, eq=False)
class Forecast:
    """`periods` are those that bear on a value, and `exercises` those that are left. Arrays have shape (periods,)."""

    timetable: Timetable
    today: np.datetime64
    curve: Curve
    periods: PeriodTable
    exercises: ExerciseTable
    refusals: Refusals
    known_growth: Floats
    open_from: Days
    """The day from which the index is not yet fixed."""
    excess_growth: Floats
    """β, from that day on."""
    open_bond: Floats
    end_bond: Floats
    paid_bond: Floats
    projections: dict[int, Projection]
    """By the number of each use that has a period still to fix."""

    def time(self, dates: Days) -> Floats:
        return days.years_from(self.today, dates)

    @property
    def is_open(self) -> Flags:
        return self.open_from < self.periods.end

    @property
    def _index_accrual(self) -> Floats:
        """Only a fixed leg's can be 0, and there it is not used."""
        return np.where(self.periods.index_accrual != 0, self.periods.index_accrual, 1.0)

    @property
    def day_count_scale(self) -> Floats:
        """From the index's own day count to the coupon's."""
        return self.periods.accrual / self._index_accrual

    @property
    def _interest(self) -> Floats:
        """What 1 earns at the index over the period, as known or forecast today."""
        forecast = np.where(self.is_open, self.open_bond / self.end_bond, 1.0)
        return self.known_growth * self.excess_growth * forecast - 1

    @property
    def index_rate(self) -> Floats:
        return self._interest / self._index_accrual

    @property
    def index_coupon(self) -> Floats:
        """The index's rate times the coupon's own accrual."""
        return self._interest * self.day_count_scale

    @property
    def weight(self) -> Floats:
        """What 1 on the period's notional, paid late, is in bonds for the period's end.

        That is exact for a swap's value from today's curves. In an option it leaves out the convexity of the lag.
        """
        return self.periods.share * self.paid_bond / self.end_bond


def rows_from(periods: PeriodTable, legs: Integers, starts: Days) -> tuple[Integers, Integers]:
    """For each of these legs, the first row that starts on or after its day, and the row after its last."""
    keys = periods.leg * _DAYS_A_LEG + periods.start.astype(np.int64)
    firsts = np.searchsorted(keys, legs * _DAYS_A_LEG + starts.astype(np.int64))
    return firsts, np.searchsorted(periods.leg, legs, side="right")


def forecast_of(timetable: Timetable, market: Snapshot) -> Forecast:
    """Raises InputError for what is wrong with the market as a whole."""
    today, legs = market.valuation_date(), timetable.legs
    curve, refusals = market.discount(timetable.contracts[0].currency), Refusals(timetable.refusals)
    day = np.datetime64(today)
    periods = _unpaid(timetable, day, refusals)
    exercises = _exercises_left(timetable, periods, day, refusals)
    periods = only_rows(periods, _bears_on_value(timetable, periods, exercises, refusals))
    contracts = legs.contract[periods.leg]
    growth, open_from = _fixed_so_far(timetable, periods, market, today, refusals)
    dates = np.maximum(np.column_stack([open_from, periods.end, periods.paid]), day)
    excess, projections = np.ones(len(contracts)), dict[int, Projection]()
    for number, use in enumerate(timetable.uses):
        rows = np.flatnonzero((legs.use[periods.leg] == number) & (open_from < periods.end))
        if rows.size:
            with refusals.falling_on(contracts[rows]):
                projections[number] = market.projection(use.index)
                look_up = projections[number].excess_growth
                excess[rows] = refusals.factors(look_up, contracts[rows], *days.years_from(day, dates[rows, :2]).T)
    bonds = partial(days.by_table, lambda each: curve.discount(days.years_from(day, each)))
    open_bond, end_bond, paid_bond = refusals.factors(bonds, contracts, dates).T
    return Forecast(
        timetable,
        day,
        curve,
        periods,
        exercises,
        refusals,
        growth,
        open_from,
        excess,
        open_bond,
        end_bond,
        paid_bond,
        projections,
    )


def _unpaid(timetable: Timetable, today: np.datetime64, refusals: Refusals) -> PeriodTable:
    """A payment due today has been made."""
    periods = timetable.periods
    contracts = timetable.legs.contract[periods.leg]
    is_unpaid = (periods.paid > today) & (periods.start < periods.end)
    unpaid = np.bincount(contracts, is_unpaid, len(timetable.contracts))
    for contract in np.flatnonzero(unpaid == 0).tolist():
        if timetable.contracts[contract].legs and contract not in refusals:
            last_day = periods.end[np.searchsorted(contracts, contract, side="right") - 1]
            refusals[contract] = f"it ended on {last_day}, and the valuation date is {today}"
    return only_rows(periods, is_unpaid)


def _exercises_left(
    timetable: Timetable, periods: PeriodTable, today: np.datetime64, refusals: Refusals
) -> ExerciseTable:
    """A right to periods that all have no notional is none."""
    exercises = timetable.exercises
    fixed_legs = np.searchsorted(timetable.legs.contract, exercises.contract)
    firsts, stops = rows_from(periods, fixed_legs, exercises.start)
    with_notional = np.append(0, np.cumsum(periods.share != 0))
    left = only_rows(exercises, (exercises.day >= today) & (with_notional[stops] > with_notional[firsts]))
    with_rights = np.flatnonzero([one.exercise is not None for one in timetable.contracts])
    cause = f"no exercise is left after {today}; if it was exercised, enter it as a swap"
    refusals.add(np.setdiff1d(with_rights, left.contract), cause)
    return left


def _bears_on_value(timetable: Timetable, periods: PeriodTable, exercises: ExerciseTable, refusals: Refusals) -> Flags:
    """The others need no fixing, so none is asked for."""
    contracts = timetable.legs.contract[periods.leg]
    earliest = np.full(len(timetable.contracts), np.datetime64(date.min))
    with_rights, first_rights = np.unique(exercises.contract, return_index=True)
    earliest[with_rights] = exercises.start[first_rights]
    is_empty_option = (timetable.legs.role[periods.leg] == Role.OPTION) & (periods.share * periods.accrual == 0)
    return (periods.start >= earliest[contracts]) & ~is_empty_option & refusals.spare(contracts)


def _fixed_so_far(
    timetable: Timetable, periods: PeriodTable, market: Snapshot, today: date, refusals: Refusals
) -> tuple[Floats, Days]:
    growth, open_from = np.ones(len(periods.leg)), periods.start.copy()
    uses, contracts = timetable.legs.use[periods.leg], timetable.legs.contract[periods.leg]
    of_use = [cache(partial(known_growth, market, use, today)) for use in timetable.uses]
    for row in np.flatnonzero((uses >= 0) & (periods.fixing_day <= np.datetime64(today))).tolist():
        with refusals.falling_on(contracts[row : row + 1]):
            dates = (column[row].item() for column in (periods.fixing_day, periods.start, periods.end))
            growth[row], open_from[row] = of_use[uses[row]](*dates)
    return growth, open_from

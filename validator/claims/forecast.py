"""A timetable on a market: what is still to be paid, with its fixings, forwards and discount factors.

A floating coupon from s to e is worth β P(s) - P(e), where β is the index's excess growth over the discount curve.
"""

from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property, partial

import numpy as np

from validator.claims.daily_rates import read_daily
from validator.claims.exercise_days import may_be_bought, none_left, rights_left, with_listed
from validator.claims.fixings import known_growth
from validator.claims.refusals import Over, Refusals
from validator.claims.timetable import ExerciseTable, PeriodTable, Role, Timetable
from validator.contracts import days
from validator.contracts.contract import Exercise, ExerciseDate
from validator.contracts.days import Days
from validator.core.arrays import Flags, Floats, Integers, only_rows
from validator.market.curve import Curve
from validator.market.snapshot import Projection, Snapshot

# More days than the calendars span, so that a leg and a day make one ordered number.
_DAYS_A_LEG = 1 << 20
# The rows of a refused contract hold any number, which must not spoil the running sums of the others.
_LEAST_GROWTH = 1e-6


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
    """The day from which the index is not yet fixed. `end_bond` is for the day on which it has run."""
    excess_growth: Floats
    """β, from that day on."""
    open_bond: Floats
    end_bond: Floats
    paid_bond: Floats
    projections: dict[int, Projection]
    """By the number of each use that has a period still to fix."""
    listed_rights: dict[int, list[ExerciseDate]]
    """Those of the `exercises` that belong to a deal's parts, by contract."""
    carry: Floats
    """What a period's interest grows by until it is paid, or for a FRA shrinks by. Its share holds this factor."""

    def time(self, dates: Days) -> Floats:
        return days.years_from(self.today, dates)

    @cached_property
    def _bonds_by_day(self) -> Floats:
        last = max(one.max() for one in (self.periods.observed_to, self.periods.end, self.periods.paid))
        return self.curve._extended().discount(self.time(np.arange(self.today, last + 1)))

    def bonds(self, dates: Days) -> Floats:
        """From today to the last of its periods. For many small look-ups, a table is far quicker than the curve."""
        return self._bonds_by_day[days.days_between(self.today, dates)]

    @cached_property
    def is_open(self) -> Flags:
        return self.open_from < self.periods.observed_to

    @property
    def _index_accrual(self) -> Floats:
        """Only a fixed leg's can be 0, and there it is not used."""
        return np.where(self.periods.index_accrual != 0, self.periods.index_accrual, 1.0)

    @cached_property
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

    @cached_property
    def index_coupon(self) -> Floats:
        """The index's rate times the coupon's own accrual."""
        return self._interest * self.day_count_scale

    @property
    def weight(self) -> Floats:
        """What 1 on the period's notional, paid late, is in bonds for the end of its index's run.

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
    listed = rights_left(timetable, today, refusals)
    bears = _bears_on_value(timetable, periods, exercises, refusals) & may_be_bought(timetable, periods, listed)
    periods = only_rows(periods, bears)
    contracts, uses = legs.contract[periods.leg], legs.use[periods.leg]
    growth, open_from = _fixed_so_far(timetable, periods, market, today, refusals)
    daily_growth = read_daily(timetable, periods, market, curve, refusals, growth, open_from)
    dates = np.maximum(np.column_stack([open_from, periods.observed_to, periods.paid]), day)
    excess, projections = np.ones(len(contracts)), dict[int, Projection]()
    for number, use in enumerate(timetable.uses):
        rows = np.flatnonzero((uses == number) & (open_from < periods.observed_to))
        if rows.size:
            with refusals.falling_on(contracts[rows]):
                projections[number] = market.projection(use.projected)
                look_up = projections[number].excess_growth
                excess[rows] = refusals.factors(look_up, contracts[rows], *days.years_from(day, dates[rows, :2]).T)
    bonds = partial(days.by_table, lambda each: curve.discount(days.years_from(day, each)))
    open_bond, end_bond, paid_bond = refusals.factors(bonds, contracts, dates).T
    for rows, whole_growth in daily_growth:
        excess[rows] = whole_growth * end_bond[rows] / open_bond[rows]
    forecast = Forecast(
        timetable,
        day,
        curve,
        periods,
        with_listed(exercises, listed),
        refusals,
        growth,
        open_from,
        excess,
        open_bond,
        end_bond,
        paid_bond,
        projections,
        listed,
        np.ones(len(contracts)),
    )
    _compound(forecast)
    return forecast


def _compound(forecast: Forecast) -> None:
    """A period's interest grows until it is paid. That growth, as it is forecast, goes into the period's share."""
    periods = forecast.periods
    for number, use in enumerate(forecast.timetable.uses):
        if use.compounding is None:
            continue
        rows = np.flatnonzero(forecast.timetable.legs.use[periods.leg] == number)
        interest = periods.gearing[rows] * forecast.index_coupon[rows]
        if use.compounding == "straight":
            interest += periods.margin[rows] * periods.accrual[rows]
        logs = np.log(np.maximum(1 + interest, _LEAST_GROWTH))
        if use.compounding == "discounted":
            forecast.carry[rows] = np.exp(-logs)
            continue
        payments, running = periods.leg[rows] * _DAYS_A_LEG + periods.paid[rows].astype(np.int64), np.cumsum(logs)
        forecast.carry[rows] = np.exp(running[np.searchsorted(payments, payments, side="right") - 1] - running)
        if use.compounding == "spread-exclusive":
            periods.margin[rows] /= forecast.carry[rows]
    periods.share[:] *= forecast.carry


def _unpaid(timetable: Timetable, today: np.datetime64, refusals: Refusals) -> PeriodTable:
    """A payment due today has been made."""
    periods = timetable.periods
    contracts = timetable.legs.contract[periods.leg]
    is_outright = timetable.legs.role[periods.leg] == Role.PAYMENT
    is_unpaid = (periods.paid > today) & ((periods.start < periods.end) | is_outright)
    unpaid = np.bincount(contracts, is_unpaid, len(timetable.contracts))
    for contract in np.flatnonzero(unpaid == 0).tolist():
        if timetable.contracts[contract].legs and contract not in refusals:
            rows = slice(*np.searchsorted(contracts, [contract, contract + 1]))
            ended, paid = periods.end[rows].max(), periods.paid[rows].max()
            fate = f"ended on {ended}" if ended <= today else f"was paid on {paid}"
            refusals[contract] = Over(f"it {fate}, and the valuation date is {today}")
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
    with_rights = np.flatnonzero([isinstance(one.exercise, Exercise) for one in timetable.contracts])
    refusals.add(np.setdiff1d(with_rights, left.contract), none_left(today.astype(date)))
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
    growth, open_from = np.ones(len(periods.leg)), periods.observed_from.copy()
    uses, contracts = timetable.legs.use[periods.leg], timetable.legs.contract[periods.leg]
    of_use = [cache(partial(known_growth, market, use, today)) for use in timetable.uses]
    is_telescoped = np.isin(uses, [number for number, use in enumerate(timetable.uses) if not use.is_read_daily])
    for row in np.flatnonzero(is_telescoped & (periods.fixing_day <= np.datetime64(today))).tolist():
        with refusals.falling_on(contracts[row : row + 1]):
            dates = (column[row].item() for column in (periods.fixing_day, periods.observed_from, periods.observed_to))
            growth[row], open_from[row] = of_use[uses[row]](*dates)
    return growth, open_from

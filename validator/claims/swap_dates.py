"""The swaps whose rates a book's coupons fix on: one for each day, however many coupons share it."""

from dataclasses import dataclass

import numpy as np

from validator.claims.options import RIGHT, entries_of
from validator.contracts import days
from validator.contracts.contract import LegRules
from validator.contracts.conventions import Conventions
from validator.contracts.days import Days
from validator.contracts.schedules import schedules_of
from validator.core.arrays import Floats, Integers, only_rows, runs
from validator.market.curve import Curve
from validator.market.snapshot import Projection


@dataclass(frozen=True, eq=False)
class _SwapPeriods:
    """A row for each period of one leg, in order of swap and date."""

    swap: Integers
    start: Days
    end: Days
    paid: Days
    accrual: Floats

    def of(self, swaps: Integers) -> tuple[Integers, "_SwapPeriods"]:
        """The periods of each of these swaps in turn, with its place among them."""
        owners, rows = runs(np.searchsorted(self.swap, swaps), np.searchsorted(self.swap, swaps, side="right"))
        return owners, only_rows(self, rows)

    def lag_weights(self, today: np.datetime64, curve: Curve) -> Floats:
        """As `Forecast.weight`."""
        if np.array_equal(self.paid, self.end):
            return np.ones(len(self.paid))
        paid, end = days.by_table(
            lambda each: curve.discount(days.years_from(today, each)), np.stack([self.paid, self.end])
        )
        return paid / end


@dataclass(frozen=True, eq=False)
class SwapDates:
    """`fixing_days` are distinct and in order. `refusals` has those on which no swap can be laid out."""

    fixing_days: Days
    fixed: _SwapPeriods
    floating: _SwapPeriods
    refusals: dict[np.datetime64, str]

    def entries(self, fixing_days: Days, today: np.datetime64, curve: Curve, projection: Projection) -> Floats:
        """As `SwapOptions.entries`, in order of the rights, with one right for each of these days."""
        swaps = np.searchsorted(self.fixing_days, fixing_days)
        (fixed_owners, fixed), (owners, floating) = self.fixed.of(swaps), self.floating.of(swaps)
        starts, ends = days.years_from(today, floating.start), days.years_from(today, floating.end)
        weights = floating.lag_weights(today, curve)
        # One period's end is the next one's start, so only a swap's last end needs a row of its own.
        is_last = np.diff(owners, append=-1) != 0
        at_starts = weights * projection.excess_growth(starts, ends) - np.roll(weights * ~is_last, 1)
        annuity = fixed.accrual * fixed.lag_weights(today, curve)
        entries = np.concatenate(
            [
                entries_of(owners, starts, floating=at_starts),
                entries_of(owners[is_last], ends[is_last], floating=-weights[is_last]),
                entries_of(fixed_owners, days.years_from(today, fixed.end), annuity=annuity),
            ]
        )
        return entries[np.argsort(entries[:, RIGHT], kind="stable")]


def swap_dates(fixing_days: Days, index: Conventions, tenor: str) -> SwapDates:
    """Each swap starts at its fixing's spot date. `tenor` is in months."""
    distinct = np.unique(fixing_days)
    starts = days.shifted(distinct, index.spot_lag, index.calendar)
    month, day = days.month_and_day(starts)
    ends = days.on_day_of_month(month + int(tenor.removesuffix("M")), day)
    legs, refusals = [], dict[np.datetime64, str]()
    for rules in (LegRules.fixed(index), LegRules.floating(index)):
        made = schedules_of(starts, ends, rules)
        refusals |= {
            distinct[swap]: f"the swap that fixes on {distinct[swap]}: {cause}" for swap, cause in made.refusals.items()
        }
        firsts = np.flatnonzero(made.legs[:-1] == made.legs[1:])
        firsts = firsts[np.argsort(made.legs[firsts], kind="stable")]
        early, late = made.days[firsts], made.days[firsts + 1]
        paid = days.shifted(late, rules.payment_lag, rules.calendar)
        legs.append(
            _SwapPeriods(made.legs[firsts], early, late, paid, days.year_fractions(rules.day_count, early, late))
        )
    return SwapDates(distinct, legs[0], legs[1], refusals)

"""The swaps whose rates a book's coupons fix on: one for each day, however many coupons share it."""

import math
from dataclasses import dataclass

import numpy as np

from validator.claims.smile_payoffs import CouponSwaps
from validator.contracts import days
from validator.contracts.conventions import LAST_YEAR, Conventions
from validator.contracts.days import Days
from validator.core.arrays import Floats
from validator.market.curve import Curve
from validator.market.snapshot import Projection

_LAST_DAY = np.datetime64(f"{LAST_YEAR}-12-31")


def _months(tenor: str) -> int:
    return int(tenor.removesuffix("M"))


@dataclass(frozen=True, eq=False)
class SwapDates:
    """`fixing_days` are distinct and in order. `dates` has a row for each, with the adjusted dates of both legs. The
    fixed leg has every `fixed_step`th of them, and the floating leg every `floating_step`th."""

    index: Conventions
    fixing_days: Days
    dates: Days
    fixed_step: int
    floating_step: int
    accruals: Floats
    """Of the fixed leg: shape (days, periods)."""

    @property
    def past_the_calendars(self) -> Days:
        return self.fixing_days[self.dates[:, -1] > _LAST_DAY]

    def _lag_weights(self, dates: Days, today: np.datetime64, curve: Curve) -> Floats:
        """As `Forecast.weight`, for a period that ends on each of these dates."""

        def weights(ends: Days) -> Floats:
            paid = days.shifted(ends, self.index.payment_lag, self.index.calendar)
            return curve.discount(days.years_from(today, paid)) / curve.discount(days.years_from(today, ends))

        return days.by_table(weights, dates) if self.index.payment_lag else np.ones(dates.shape)

    def on(self, fixing_days: Days, today: np.datetime64, curve: Curve, projection: Projection) -> CouponSwaps:
        """The swaps that fix on these days, none of which is past."""
        rows = np.searchsorted(self.fixing_days, fixing_days)
        dates, fixed, step = self.dates[rows], self.fixed_step, self.floating_step
        times, weights = days.years_from(today, dates), self._lag_weights(dates, today, curve)
        starts, ends = np.s_[:, :-1:step], np.s_[:, step::step]
        growth = projection.excess_growth(times[starts].ravel(), times[ends].ravel()).reshape(len(rows), -1)
        floating, annuity = np.zeros(times.shape), np.zeros(times.shape)
        floating[starts] = weights[ends] * growth
        floating[ends] -= weights[ends]
        annuity[:, fixed::fixed] = self.accruals[rows] * weights[:, fixed::fixed]
        return CouponSwaps(days.years_from(today, fixing_days), times, floating, annuity)


def swap_dates(fixing_days: Days, index: Conventions, tenor: str) -> SwapDates:
    """Each swap starts at its fixing's spot date, and runs for whole periods of both legs."""
    distinct, step = np.unique(fixing_days), math.gcd(_months(index.period), _months(index.float_period))
    month, day = days.month_and_day(days.shifted(distinct, index.spot_lag, index.calendar))
    rolled = days.on_day_of_month(month[:, None] + np.arange(0, _months(tenor) + 1, step), day[:, None])
    dates, fixed_step = days.adjusted(rolled, index), _months(index.period) // step
    accruals = days.year_fractions(index.fixed_day_count, dates[:, :-1:fixed_step], dates[:, fixed_step::fixed_step])
    return SwapDates(index, distinct, dates, fixed_step, _months(index.float_period) // step, accruals)

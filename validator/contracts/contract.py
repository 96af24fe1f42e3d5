"""The one vocabulary for a trade, whether its times are dates or years from today."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from validator.contracts.conventions import Conventions, DateRules, DayCount, Stub
from validator.contracts.days import Days
from validator.core.arrays import Floats

Side = Literal["payer", "receiver"]
Fixing = Literal["in-advance", "in-arrears-compounded"]
Settlement = Literal["physical", "cash-par-yield", "cash-collateralised"]
Compounding = Literal["straight", "flat", "spread-exclusive", "discounted"]
"""Interest earns the index and the margin; or the index alone; or the margin earns nothing. A FRA's is "discounted":
it is paid at the period's start, divided by the index's growth."""
BrokenPeriod = Literal["stub", "accrued", "skipped"]
"""Of a period that has begun when a right starts: the rest of it is bought; or all of it, and what has accrued is paid
back at once; or none of it."""
MOST_PERIODS = 2000


@dataclass(frozen=True, kw_only=True)
class Observation:
    """How an overnight rate is read through a period. Days are the index's business days.

    Each day takes the rate of `lookback_days` before. If `is_shifted`, it takes that day's weight too. The last
    `lockout_days` repeat the rate of the day before them.
    """

    lookback_days: int = 0
    is_shifted: bool = False
    lockout_days: int = 0
    is_averaged: bool = False
    compounds_margin: bool = False


DAY_BY_DAY = Observation()


@dataclass(frozen=True, kw_only=True)
class LegRules(DateRules):
    """`period` is a tenor such as 6M, and `payment_lag` counts business days."""

    period: str
    day_count: DayCount
    payment_lag: int
    stub: Stub | None = None

    @classmethod
    def fixed(cls, swap: Conventions, stub: Stub | None = None) -> "LegRules":
        return replace(cls.floating(swap, stub), period=swap.period, day_count=swap.fixed_day_count)

    @classmethod
    def floating(cls, swap: Conventions, stub: Stub | None = None) -> "LegRules":
        return cls(
            calendar=swap.calendar,
            business_day=swap.business_day,
            end_of_month=swap.end_of_month,
            period=swap.float_period,
            day_count=swap.float_day_count,
            payment_lag=swap.payment_lag,
            stub=stub,
        )


@dataclass(frozen=True, slots=True)
class DatedSchedule:
    """`start` and `end` are as they were booked, and not yet adjusted."""

    start: date
    end: date
    rules: LegRules


@dataclass(frozen=True, slots=True, eq=False)
class TimeSchedule:
    """`times` has shape (periods + 1,) and `accruals` (periods,). Both are in years, as is the nominal `period`."""

    times: Floats
    accruals: Floats
    period: float

    @classmethod
    def on(cls, times: Floats, period: float) -> "TimeSchedule":
        return cls(times, np.diff(times), period)


@dataclass(frozen=True, kw_only=True, eq=False)
class Periods:
    """A row for each. It pays `share` of the notional times the `accrual`, times its rate by `gearing` plus `margin`.

    The index runs from `observed_from` to `observed_to`, which is `index_accrual` by its own day count. `fixing_day`
    is the first whose fixing bears on it.
    """

    start: Days
    end: Days
    paid: Days
    fixing_day: Days
    observed_from: Days
    observed_to: Days
    accrual: Floats
    index_accrual: Floats
    share: Floats
    gearing: Floats
    margin: Floats


@dataclass(frozen=True, slots=True, eq=False)
class ListedSchedule:
    """Of a part of a deal. `period` is the nominal tenor."""

    periods: Periods
    period: str
    day_count: DayCount


@dataclass(frozen=True, slots=True)
class FixedRate:
    rate: float


@dataclass(frozen=True, slots=True)
class Payment:
    """Each listed period pays its share of the notional outright."""

    label: str


@dataclass(frozen=True, slots=True)
class FloatingRate:
    """With no `index`, it is the discount curve's own rate for the period."""

    index: Conventions | None = None
    fixing: Fixing = "in-advance"
    margin: float = 0.0
    is_paid_at_start: bool = False
    observation: Observation = DAY_BY_DAY
    daily_margin: float = 0.0
    """One that is compounded with an overnight rate."""
    compounding: Compounding | None = None
    is_in_arrears: bool = False
    """It fixes once, as its period ends, so its expected value needs a model."""


@dataclass(frozen=True, slots=True)
class SwapRate:
    """The par rate of a swap of `tenor` years, fixed in advance, less that of `short_tenor` years if there is one.

    Its swaps follow the `index`. With none, they are on the discount curve and pay every `period` years.
    """

    tenor: float
    short_tenor: float | None = None
    index: Conventions | None = None
    period: float = 1.0
    margin: float = 0.0

    @property
    def tenors(self) -> tuple[float, ...]:
        return (self.tenor,) if self.short_tenor is None else (self.tenor, self.short_tenor)


@dataclass(frozen=True, slots=True)
class RateOption:
    """A caplet if `sign` is 1, and a floorlet if it is -1. A digital one pays the rate `payout`, not the gain."""

    rate: FloatingRate | SwapRate
    strike: float
    sign: int
    payout: float | None = None


Coupon = FixedRate | Payment | FloatingRate | SwapRate | RateOption


@dataclass(frozen=True, slots=True)
class Leg:
    """The holder receives it if `sign` is 1, and pays it if it is -1."""

    schedule: DatedSchedule | ListedSchedule | TimeSchedule
    coupon: Coupon
    sign: int = 1


@dataclass(frozen=True, slots=True)
class Exercise:
    """The right to enter, once, what is left of the legs.

    `starts` are the periods that may be entered, by their starts. Without them a European enters the first, a Bermudan
    any, and an American at any time.
    """

    style: Literal["european", "bermudan", "american"]
    starts: tuple[date, ...] | tuple[float, ...] | None = None
    notice_days: int = 0


@dataclass(frozen=True)
class ExerciseDate:
    """On `day`, the holder may take the periods from `start` on. Both are adjusted.

    The holder then pays the amount `fee` on `fee_day`, or else at the start. Cash is settled on `settled`, if that is
    given: only par yield's value depends on it. A bond's call price is such a fee.
    """

    day: date
    start: date
    fee: float = 0.0
    fee_day: date | None = None
    settled: date | None = None


@dataclass(frozen=True, slots=True)
class ListedExercise:
    """The right to enter listed legs, of which the first is fixed. Fees are shares of the notional.

    If it `is_american`, its two `dates` are the first and the last.
    """

    dates: tuple[ExerciseDate, ...]
    broken_period: BrokenPeriod
    is_american: bool


@dataclass(frozen=True, slots=True)
class Redemption:
    """The right to end a bond at one of the `times`, for `price` times its notional."""

    times: tuple[float, ...]
    price: float
    by_issuer: bool


@dataclass(frozen=True, slots=True)
class Trigger:
    """The legs begin with the first period whose rate fixes above `level`."""

    level: float


@dataclass(frozen=True, slots=True)
class StockChoice:
    """The right to buy the first stock at its expiry, or else the second at its own."""

    strikes: tuple[float, ...]
    expiries: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Contract:
    """`kind` is the job's name for it. A contract without dates has no `currency`, and takes its model's.

    `repayment` is when the notional itself is paid, if it is. If the notional changes, `notional` is the largest, and
    `shares` has a share of it for each period of the first leg. Other legs take the one in force at a period's start.
    """

    kind: str
    notional: float
    currency: str | None = None
    legs: tuple[Leg, ...] = ()
    exercise: Exercise | ListedExercise | Redemption | Trigger | StockChoice | None = None
    repayment: date | float | None = None
    shares: tuple[float, ...] | None = None
    settlement: Settlement = "physical"

    @property
    def is_settled_as_known(self) -> bool:
        """Cash for the swap's collateralised price is worth the swap. Par yield is for one date and one plain swap."""
        if self.settlement == "physical":
            return True
        if not isinstance(self.exercise, Exercise):
            return False
        has_margin = any(getattr(leg.coupon, "margin", 0.0) for leg in self.legs)
        is_plain = self.exercise.style == "european" and self.shares is None and not has_margin
        return self.settlement == "cash-collateralised" or (self.settlement == "cash-par-yield" and is_plain)

    @property
    def is_dated(self) -> bool:
        return not isinstance(self.legs[0].schedule, TimeSchedule) if self.legs else isinstance(self.repayment, date)

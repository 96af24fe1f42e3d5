"""A dated trade with every term that it was booked with. `parts_of` turns it into contracts, which claims can value.

Rates are decimals, amounts are in the deal's currency, and lags count business days.
"""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from validator.contracts.contract import DAY_BY_DAY, BrokenPeriod, Compounding, Observation, Settlement
from validator.contracts.contract import ExerciseDate as ExerciseDate
from validator.contracts.conventions import BusinessDay, Conventions, DateRules, DayCount, Stub

Steps = tuple[float, ...]
"""A value for each period in turn. The last carries on to the end."""


@dataclass(frozen=True, kw_only=True)
class RolledDates(DateRules):
    """No date is adjusted yet. With no `period` there is one, from the start to the end.

    A `stub` at the back rolls forward from the start, and one at the front rolls back from the end. With none, the
    periods must fit. `first_regular` and `last_regular` bound the whole periods instead, where they are given.
    """

    start: date
    end: date
    period: str | None
    stub: Stub | None = None
    first_regular: date | None = None
    last_regular: date | None = None
    roll: int | Literal["imm"] | None = None
    """The day of the month, or its third Wednesday, for every date but the start and the end."""
    start_business_day: BusinessDay | None = None
    end_business_day: BusinessDay | None = None
    """If these two dates are not adjusted as the others are."""


@dataclass(frozen=True, kw_only=True)
class GivenDates(DateRules):
    """The start of the first period, and the end of each. They are still to be adjusted."""

    dates: tuple[date, ...]


@dataclass(frozen=True, kw_only=True)
class PaymentRule:
    """From each period's adjusted end. With no `calendar`, it is that of the periods."""

    lag: int = 0
    calendar: str | None = None
    business_day: BusinessDay = "following"
    """For a payment with no lag."""
    periods_a_payment: int | None = 1
    """So many periods are paid together, counted from the end if the stub is at the front. None pays all at once."""


@dataclass(frozen=True, kw_only=True)
class FixedCoupon:
    """With `compounds`, a period pays (1 + rate) ** accrual - 1, as a zero-coupon leg does."""

    rates: Steps
    compounds: bool = False


@dataclass(frozen=True)
class StubRate:
    """One index, or two to interpolate between by days, in place of the leg's own. Or else an agreed `rate`, which
    stands for the index and so still takes the margin and the gearing."""

    indices: tuple[Conventions, ...] = ()
    rate: float | None = None


@dataclass(frozen=True, kw_only=True)
class FloatingCoupon:
    """It pays the gearing times the rate, plus the margin, held between the floor and the cap.

    The rate is the `index`: compounded through the period if it is an overnight one, and otherwise fixed once. With
    `swap_tenors` it is the par rate of the index's swap of the first, less that of the second if there is one.
    """

    index: Conventions
    swap_tenors: tuple[str, ...] = ()
    margins: Steps = (0.0,)
    gearings: Steps = (1.0,)
    caps: Steps = ()
    floors: Steps = ()
    options_only: bool = False
    """The leg is only the caplets, or only the floorlets. With both, it is the caplets less the floorlets."""
    payout: float | None = None
    """With `options_only`: each option is digital, and pays this rate."""
    fixing_days: int | None = None
    """Of a rate that fixes once, if not the index's own spot lag."""
    fixing_calendar: str | None = None
    in_arrears: bool = False
    """It fixes once, for the period's end."""
    observation: Observation = DAY_BY_DAY
    """Of an overnight index."""
    compounding: Compounding | None = None
    """Of periods that are paid together. With none, they are added."""
    odd_periods: Literal["index", "own-length", "tenor"] = "index"
    """A period that is not the index's tenor is forecast for that tenor all the same, or for its own length. With
    "tenor", even a regular period is forecast for the index's own dates, as a FRA's is."""
    first_rate: StubRate | None = None
    last_rate: StubRate | None = None


@dataclass(frozen=True, kw_only=True)
class DealLeg:
    """It is received if `sign` is 1, and paid if it is -1. Its `notionals` are not negative."""

    dates: RolledDates | GivenDates
    coupon: FixedCoupon | FloatingCoupon
    sign: int
    notionals: Steps
    day_count: DayCount
    payment: PaymentRule = PaymentRule()
    exchanges: frozenset[Literal["initial", "intermediate", "final"]] = frozenset()
    """Whoever receives the coupons lends the notional at the start, and gets it back as it falls and at the end."""


@dataclass(frozen=True)
class DealPayment:
    """A premium or a fee, on a day that is already adjusted. It is received if it is positive."""

    day: date
    amount: float
    label: Literal["premium", "fee"] = "fee"


@dataclass(frozen=True, kw_only=True)
class DealOption:
    """To "enter" the legs, which are as the option's holder would have them, or to "cancel" them, when they are ours.

    An American has two `dates`: the first and the last. On any day between, the swap starts as long after as at the
    first, for the first's fee. A straddle may enter the legs or their opposite.
    """

    right: Literal["enter", "cancel"]
    style: Literal["european", "bermudan", "american"]
    dates: tuple[ExerciseDate, ...]
    is_long: bool = True
    settlement: Settlement = "physical"
    broken_period: BrokenPeriod = "stub"
    is_straddle: bool = False


@dataclass(frozen=True, kw_only=True)
class Deal:
    """`kind` is the job's name for it, and does not bear on its value. `payments` are ours, whatever the option."""

    kind: str
    currency: str
    legs: tuple[DealLeg, ...]
    option: DealOption | None = None
    payments: tuple[DealPayment, ...] = ()
    mandatory_break: date | None = None
    """It is closed out at its value on this day. That changes nothing before then, and leaves no deal afterwards."""
    quoted_on: Conventions | None = None
    """Of a bond, which pays no index: the one whose swaptions give its options their volatility."""

    @property
    def notional(self) -> float:
        """The largest. A deal of payments alone has the largest of those."""
        sizes = [size for leg in self.legs for size in leg.notionals]
        return max(sizes or [abs(one.amount) for one in self.payments], default=0.0)

    @property
    def is_dated(self) -> bool:
        return True

    @property
    def indices(self) -> set[Conventions]:
        coupons = [leg.coupon for leg in self.legs if isinstance(leg.coupon, FloatingCoupon)]
        stubs = [stub for one in coupons for stub in (one.first_rate, one.last_rate) if stub]
        return {one.index for one in coupons} | {index for stub in stubs for index in stub.indices}

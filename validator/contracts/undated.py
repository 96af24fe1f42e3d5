"""The public trades, whose times are years from today. Each checks its terms, and is a door onto a contract."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from validator.contracts.contract import (
    MOST_PERIODS,
    Contract,
    Exercise,
    FixedRate,
    Fixing,
    FloatingRate,
    Leg,
    RateOption,
    Redemption,
    Side,
    StockChoice,
    TimeSchedule,
    Trigger,
)
from validator.core.arrays import SAME_TIME, Floats, checked_pair, increasing_times, regular_times
from validator.core.errors import InputError, require_choice, require_number


@dataclass(frozen=True, kw_only=True)
class Trade:
    """A negative notional is a short position."""

    notional: float = 1.0

    def __post_init__(self) -> None:
        require_number("notional", self.notional)

    def _contract(self) -> Contract:
        raise InputError(f"a {type(self).__name__} is not a kind of trade that can be priced")


@dataclass(frozen=True, kw_only=True)
class ZeroBond(Trade):
    """Pays the notional at `end`."""

    end: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("end", self.end, at_least=0)

    def _contract(self) -> Contract:
        return Contract("zero-bond", self.notional, repayment=self.end)


@dataclass(frozen=True, kw_only=True)
class RateTrade(Trade):
    """A contract on the rates from `start` to `end` against a strike."""

    start: float
    end: float
    strike: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("start", self.start, at_least=0)
        require_number("strike", self.strike)
        if require_number("end", self.end) <= self.start + 2 * SAME_TIME:
            raise InputError(f"end is {self.end:.12g}, but must come after start, {self.start:.12g}")


@dataclass(frozen=True, kw_only=True)
class PeriodicTrade(RateTrade):
    period: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("period", self.period, above=0)
        self.schedule()

    def schedule(self) -> Floats:
        return regular_times(self.start, self.end, self.period, at_most=MOST_PERIODS)

    def _periods(self) -> TimeSchedule:
        return TimeSchedule.on(self.schedule(), self.period)

    def _swap_legs(self, sign: int) -> tuple[Leg, Leg]:
        periods = self._periods()
        return Leg(periods, FixedRate(self.strike), -sign), Leg(periods, FloatingRate(), sign)


@dataclass(frozen=True, kw_only=True)
class Sided(Trade):
    """A payer pays the strike and receives the floating rate."""

    side: Side = "payer"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("side", self.side, get_args(Side))

    @property
    def sign(self) -> int:
        return 1 if self.side == "payer" else -1


@dataclass(frozen=True, kw_only=True)
class Fra(Sided, RateTrade):
    """Accrual times (rate - strike) on the rate from `start` to `end`, which fixes at `start`.

    It is paid at `end`; in arrears, the same amount is paid at `start`.
    """

    in_arrears: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.in_arrears, bool):
            raise InputError(f"in_arrears is {self.in_arrears!r}, but must be true or false")

    def _contract(self) -> Contract:
        period = TimeSchedule.on(np.array([self.start, self.end], float), self.end - self.start)
        rate = FloatingRate(is_paid_at_start=self.in_arrears)
        legs = Leg(period, FixedRate(self.strike), -self.sign), Leg(period, rate, self.sign)
        return Contract("fra", self.notional, legs=legs)


@dataclass(frozen=True, kw_only=True)
class CapOrFloor(PeriodicTrade):
    """Each period's rate is fixed at its start, or compounded overnight through it. It is paid at its end."""

    fixing: Fixing = "in-advance"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("fixing", self.fixing, get_args(Fixing))

    def _strip(self, kind: str, sign: int) -> Contract:
        option = RateOption(FloatingRate(fixing=self.fixing), self.strike, sign)
        return Contract(kind, self.notional, legs=(Leg(self._periods(), option),))


@dataclass(frozen=True, kw_only=True)
class Cap(CapOrFloor):
    """A call on each period's rate. One period is a caplet."""

    def _contract(self) -> Contract:
        return self._strip("cap", 1)


@dataclass(frozen=True, kw_only=True)
class Floor(CapOrFloor):
    """A put on each period's rate."""

    def _contract(self) -> Contract:
        return self._strip("floor", -1)


@dataclass(frozen=True, kw_only=True)
class Swap(Sided, PeriodicTrade):
    """From `start` to `end`, with a fixed leg that pays every `period`."""

    def _contract(self) -> Contract:
        return Contract("swap", self.notional, legs=self._swap_legs(self.sign))


@dataclass(frozen=True, kw_only=True)
class Swaption(Sided, PeriodicTrade):
    """The right to enter, at `start`, a swap to `end` whose fixed leg pays every `period`."""

    def _contract(self) -> Contract:
        return Contract("swaption", self.notional, legs=self._swap_legs(self.sign), exercise=Exercise("european"))


@dataclass(frozen=True, kw_only=True)
class TriggerSwap(Sided, PeriodicTrade):
    """A swap that begins with the first period whose rate fixes above `trigger`."""

    trigger: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("trigger", self.trigger)

    def _contract(self) -> Contract:
        return Contract("trigger-swap", self.notional, legs=self._swap_legs(self.sign), exercise=Trigger(self.trigger))


@dataclass(frozen=True, kw_only=True)
class Bermudan(Sided, PeriodicTrade):
    """The right to enter, once, what is left of the swap from `start` to `end`.

    It may be used at the start of every period, or only at those listed in `exercises`.
    """

    exercises: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exercises is not None:
            object.__setattr__(self, "exercises", tuple(increasing_times("exercises", self.exercises).tolist()))
            places_in("exercise", self.exercises, self.schedule()[:-1])

    def _contract(self) -> Contract:
        exercise = Exercise("bermudan", None if self.exercises is None else tuple(self.exercises))
        return Contract("bermudan", self.notional, legs=self._swap_legs(self.sign), exercise=exercise)


@dataclass(frozen=True, kw_only=True)
class AmericanSwaption(Sided, PeriodicTrade):
    """The right to enter the swap at any time from `start` on. Its first period then accrues from that time."""

    def _contract(self) -> Contract:
        return Contract("american", self.notional, legs=self._swap_legs(self.sign), exercise=Exercise("american"))


@dataclass(frozen=True, kw_only=True)
class Bond(Trade):
    """Pays `coupon` a year, every `period` back from `end`, and the notional at `end`. Its value is dirty.

    Just after a coupon, the issuer may repay it at the `calls`, or the holder hand it back at the `puts`, for
    `redemption` times the notional.
    """

    end: float
    period: float
    coupon: float
    calls: Sequence[float] | None = None
    puts: Sequence[float] | None = None
    redemption: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("coupon", self.coupon)
        require_number("redemption", self.redemption, above=0)
        require_number("period", self.period, above=require_number("end", self.end, above=SAME_TIME) / MOST_PERIODS)
        if self.calls is not None and self.puts is not None:
            raise InputError("a bond takes calls or puts, not both")
        for name in ("calls", "puts"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, tuple(increasing_times(name, getattr(self, name)).tolist()))
                places_in(name[:-1], getattr(self, name), self.schedule()[:-1])

    def schedule(self) -> Floats:
        """The coupon dates."""
        count = math.ceil((self.end - SAME_TIME) / self.period)
        return self.end - self.period * np.arange(count, dtype=np.float64)[::-1]

    def _contract(self) -> Contract:
        dates, times = self.schedule(), self.calls or self.puts
        periods = TimeSchedule(np.append(dates[0] - self.period, dates), np.full(len(dates), self.period), self.period)
        right = Redemption(tuple(times), self.redemption, by_issuer=bool(self.calls)) if times else None
        coupons = Leg(periods, FixedRate(self.coupon))
        return Contract("bond", self.notional, legs=(coupons,), exercise=right, repayment=self.end)


@dataclass(frozen=True, kw_only=True)
class TwoStockBermudan(Trade):
    """The right to buy the first stock at its expiry, or else the second at its own."""

    strikes: Sequence[float]
    expiries: Sequence[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "strikes", checked_pair("strikes", self.strikes, above=0))
        object.__setattr__(self, "expiries", checked_pair("expiries", self.expiries, at_least=0))
        require_number("the second expiry", self.expiries[1], at_least=self.expiries[0])

    def _contract(self) -> Contract:
        choice = StockChoice(tuple(self.strikes), tuple(self.expiries))
        return Contract("two-stock-bermudan", self.notional, exercise=choice)


def places_in(name: str, times: Sequence[float], allowed: Floats) -> list[int]:
    places = []
    for time in times:
        (found,) = np.nonzero(np.abs(allowed - time) <= SAME_TIME)
        if not found.size:
            raise InputError(f"the {name} at {time:.12g} is not at the start of one of the trade's periods")
        places.append(int(found[0]))
    return places


KINDS: dict[str, type[Trade]] = {
    "zero-bond": ZeroBond,
    "bond": Bond,
    "fra": Fra,
    "swap": Swap,
    "cap": Cap,
    "floor": Floor,
    "swaption": Swaption,
    "bermudan": Bermudan,
    "american": AmericanSwaption,
    "trigger-swap": TriggerSwap,
    "two-stock-bermudan": TwoStockBermudan,
}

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
    Settlement,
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
    """Pays the notional once.

    Args:
        end: When it is paid, in years from today.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> round(rv.price(model, [rv.ZeroBond(end=1, notional=100)])[0].value, 4)
        94.2596
    """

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
        """The start and each payment, in years: shape (periods + 1,)."""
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
        """1 for a payer, and -1 for a receiver."""
        return 1 if self.side == "payer" else -1


@dataclass(frozen=True, kw_only=True)
class Fra(Sided, RateTrade):
    """Pays the accrual times (rate - strike), on the rate from `start` to `end`.

    Args:
        start: When the rate fixes, in years from today.
        end: When it is paid, in years from today.
        strike: The fixed rate, as a decimal.
        side: A "payer" pays the strike and receives the floating rate; a "receiver" does the opposite.
        in_arrears: True if the same amount is paid at `start` instead.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> round(rv.price(model, [rv.Fra(start=1, end=1.5, strike=0.05)])[0].value, 6)
        0.004576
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

    def _strip(self, kind: str, sign: int, payout: float | None = None) -> Contract:
        option = RateOption(FloatingRate(fixing=self.fixing), self.strike, sign, payout)
        return Contract(kind, self.notional, legs=(Leg(self._periods(), option),))


@dataclass(frozen=True, kw_only=True)
class Cap(CapOrFloor):
    """A call on each period's rate. One period is a caplet.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: As a decimal.
        fixing: "in-advance", or "in-arrears-compounded" for an overnight rate. Either is paid at the period's end.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> round(rv.price(model, [rv.Cap(start=1, end=4, period=0.5, strike=0.06)])[0].value, 6)
        0.017721
    """

    def _contract(self) -> Contract:
        return self._strip("cap", 1)


@dataclass(frozen=True, kw_only=True)
class Floor(CapOrFloor):
    """A put on each period's rate.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: As a decimal.
        fixing: "in-advance", or "in-arrears-compounded" for an overnight rate. Either is paid at the period's end.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> round(rv.price(model, [rv.Floor(start=1, end=4, period=0.5, strike=0.05)])[0].value, 6)
        0.006652
    """

    def _contract(self) -> Contract:
        return self._strip("floor", -1)


@dataclass(frozen=True, kw_only=True)
class Swap(Sided, PeriodicTrade):
    """Exchanges a fixed rate for the floating one.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: The fixed rate, as a decimal.
        side: A "payer" pays the strike and receives the floating rate; a "receiver" does the opposite.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> round(rv.price(model, [rv.Swap(start=0, end=2, period=0.5, strike=0.05)])[0].value, 6)
        0.018585
    """

    def _contract(self) -> Contract:
        return Contract("swap", self.notional, legs=self._swap_legs(self.sign))


@dataclass(frozen=True, kw_only=True)
class Swaption(Sided, PeriodicTrade):
    """The right to enter a swap at its start.

    Args:
        start: The expiry, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: The fixed rate, as a decimal.
        side: A "payer" pays the strike and receives the floating rate; a "receiver" does the opposite.
        settlement: "physical"; "cash-collateralised", for the swap's value; or "cash-par-yield", for its value with
            every payment discounted at the swap's own rate.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> round(rv.price(model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06)])[0].value, 6)
        0.012202
    """

    settlement: Settlement = "physical"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("settlement", self.settlement, get_args(Settlement))

    def _contract(self) -> Contract:
        legs, exercise = self._swap_legs(self.sign), Exercise("european")
        return Contract("swaption", self.notional, legs=legs, exercise=exercise, settlement=self.settlement)


@dataclass(frozen=True, kw_only=True)
class TriggerSwap(Sided, PeriodicTrade):
    """A swap that begins with the first period whose rate fixes above a level.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: The fixed rate, as a decimal.
        side: A "payer" pays the strike and receives the floating rate; a "receiver" does the opposite.
        trigger: That level, as a decimal.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.HullWhiteModel(rv.Curve.flat(0.06, period=0.5), mean_reversion=0.05, volatility=0.01)
        >>> round(rv.price(model, [rv.TriggerSwap(start=1, end=4, period=0.5, strike=0.06, trigger=0.07)])[0].value, 4)
        0.0114
    """

    trigger: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("trigger", self.trigger)

    def _contract(self) -> Contract:
        return Contract("trigger-swap", self.notional, legs=self._swap_legs(self.sign), exercise=Trigger(self.trigger))


@dataclass(frozen=True, kw_only=True)
class Bermudan(Sided, PeriodicTrade):
    """The right to enter, once, what is left of a swap.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: The fixed rate, as a decimal.
        side: A "payer" pays the strike and receives the floating rate; a "receiver" does the opposite.
        exercises: The starts of the periods at which it may be used, in years. By default, all of them.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.HullWhiteModel(rv.Curve.flat(0.06, period=0.5), mean_reversion=0.05, volatility=0.01)
        >>> round(rv.price(model, [rv.Bermudan(start=1, end=4, period=0.5, strike=0.06)])[0].value, 5)
        0.01252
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
    """The right to enter a swap at any time from its start on. Its first period then accrues from that time.

    Only the Ho-Lee lattice values it.

    Args:
        start: Of the first period, in years from today.
        end: Of the last period, in years from today.
        period: Years between payments. It must divide the time from `start` to `end`.
        strike: The fixed rate, as a decimal.
        side: A "payer" pays the strike and receives the floating rate; a "receiver" does the opposite.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> factor = rv.HoLeeFactor(sigma_0=0.2, alpha_0=0, alpha_inf=0, sigma_inf=0.2)
        >>> model = rv.HoLeeModel(rv.Curve.flat(0.06, period=0.5), [factor])
        >>> round(rv.price(model, [rv.AmericanSwaption(start=1, end=4, period=0.5, strike=0.06)])[0].value, 5)
        0.01643
    """

    def _contract(self) -> Contract:
        return Contract("american", self.notional, legs=self._swap_legs(self.sign), exercise=Exercise("american"))


@dataclass(frozen=True, kw_only=True)
class Bond(Trade):
    """Pays fixed coupons, and the notional at the end. Its value is dirty.

    Args:
        end: Its maturity, in years from today.
        period: Years between coupons, which count back from `end`.
        coupon: A year's coupons, as a decimal share of the notional.
        calls: The coupon dates, in years, just after which the issuer may repay it.
        puts: Or else those at which the holder may hand it back.
        redemption: What is then paid, as a multiple of the notional.
        notional: In any currency's units. A negative one is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.HullWhiteModel(rv.Curve.flat(0.06, period=0.5), mean_reversion=0.05, volatility=0.01)
        >>> round(rv.price(model, [rv.Bond(end=5, period=0.5, coupon=0.06)])[0].value, 4)
        1.0
        >>> round(rv.price(model, [rv.Bond(end=5, period=0.5, coupon=0.06, calls=[2, 3])])[0].value, 4)
        0.9863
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
        """The coupon dates, in years: shape (coupons,)."""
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
    """The right to buy the first stock at its expiry, or else the second at its own.

    Args:
        strikes: Of the two stocks, in the units of their prices.
        expiries: The two, in years from today and in order.
        notional: How many such rights. A negative number is a short position.

    Example:
        >>> import validator as rv
        >>> model = rv.TwoStockModel(spots=(150, 140), volatilities=(0.1, 0.3), correlation=0.9, rate=0.05)
        >>> round(rv.price(model, [rv.TwoStockBermudan(strikes=(100, 100), expiries=(1, 2))])[0].value, 2)
        64.53
    """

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

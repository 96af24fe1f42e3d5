"""Contract terms: plain frozen data, no pricing. Times are years from today."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from validator.core.arrays import SAME_TIME, Floats, checked_pair, increasing_times, regular_times
from validator.core.errors import InputError, require_choice, require_number

Side = Literal["payer", "receiver"]
Fixing = Literal["in-advance", "in-arrears-compounded"]
MOST_PERIODS = 2000


@dataclass(frozen=True, kw_only=True)
class Trade:
    """A negative notional is a short position."""

    notional: float = 1.0

    def __post_init__(self) -> None:
        require_number("notional", self.notional)


@dataclass(frozen=True, kw_only=True)
class ZeroBond(Trade):
    """Pays the notional at `end`."""

    end: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("end", self.end, at_least=0)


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


@dataclass(frozen=True, kw_only=True)
class CapOrFloor(PeriodicTrade):
    """Each period's rate is fixed at its start, or compounded overnight through it. It is paid at its end."""

    fixing: Fixing = "in-advance"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("fixing", self.fixing, get_args(Fixing))


@dataclass(frozen=True, kw_only=True)
class Cap(CapOrFloor):
    """A call on each period's rate. One period is a caplet."""


@dataclass(frozen=True, kw_only=True)
class Floor(CapOrFloor):
    """A put on each period's rate."""


@dataclass(frozen=True, kw_only=True)
class Swap(Sided, PeriodicTrade):
    """From `start` to `end`, with a fixed leg that pays every `period`."""


@dataclass(frozen=True, kw_only=True)
class Swaption(Sided, PeriodicTrade):
    """The right to enter, at `start`, a swap to `end` whose fixed leg pays every `period`."""


@dataclass(frozen=True, kw_only=True)
class TriggerSwap(Sided, PeriodicTrade):
    """A swap that begins with the first period whose rate fixes above `trigger`."""

    trigger: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("trigger", self.trigger)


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


@dataclass(frozen=True, kw_only=True)
class AmericanSwaption(Sided, PeriodicTrade):
    """The right to enter the swap at any time from `start` on. Its first period then accrues from that time."""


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


def places_in(name: str, times: Sequence[float], allowed: Floats) -> list[int]:
    places = []
    for time in times:
        (found,) = np.nonzero(np.abs(allowed - time) <= SAME_TIME)
        if not found.size:
            raise InputError(f"the {name} at {time:.12g} is not at the start of one of the trade's periods")
        places.append(int(found[0]))
    return places

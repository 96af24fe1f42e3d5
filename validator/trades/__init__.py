"""Contract terms: plain frozen data, no pricing. Times are years from today."""

from dataclasses import dataclass
from typing import Literal, get_args

from validator.arrays import SAME_TIME, Floats, regular_times
from validator.errors import InputError, require_choice, require_number

Side = Literal["payer", "receiver"]
MOST_PERIODS = 20_000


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
class Cap(PeriodicTrade):
    """A call on each period's rate, fixed at its start and paid at its end. One period is a caplet."""


@dataclass(frozen=True, kw_only=True)
class Floor(PeriodicTrade):
    """A put on each period's rate, fixed at its start and paid at its end."""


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

"""The quotes that a curve was built from, as they were agreed, so that other code can reprice them."""

from dataclasses import dataclass
from datetime import date

from validator.contracts.conventions import Conventions, DayCount


@dataclass(frozen=True)
class UndatedSwapQuote:
    """It starts today. `maturity` and the fixed leg's `period` are in years, and every `rate` is a decimal."""

    rate: float
    maturity: float
    period: float


@dataclass(frozen=True)
class SimpleRateQuote:
    """Of a deposit, a FRA or a future. A future's rate lies above the forward by its `convexity`."""

    rate: float
    today: date
    start: date
    end: date
    day_count: DayCount
    convexity: float = 0.0


@dataclass(frozen=True)
class DatedSwapQuote:
    """`end` is not yet adjusted."""

    rate: float
    today: date
    start: date
    end: date
    index: Conventions


@dataclass(frozen=True)
class BasisSwapQuote:
    """`rate` is the spread. It is paid as the fixed leg of `spread_leg` is, beside one of the two floating legs."""

    rate: float
    today: date
    start: date
    end: date
    index: Conventions
    other: Conventions
    spread_leg: Conventions
    spread_is_on_own: bool


CurveQuote = UndatedSwapQuote | SimpleRateQuote | DatedSwapQuote | BasisSwapQuote

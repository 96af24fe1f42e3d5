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
    """Of a deposit or a future."""

    rate: float
    today: date
    start: date
    end: date
    day_count: DayCount


@dataclass(frozen=True)
class DatedSwapQuote:
    """`end` is not yet adjusted."""

    rate: float
    today: date
    start: date
    end: date
    index: Conventions


CurveQuote = UndatedSwapQuote | SimpleRateQuote | DatedSwapQuote

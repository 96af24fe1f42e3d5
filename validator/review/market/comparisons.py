"""The form that the checks on market data share."""

from dataclasses import replace

from validator.core.estimate import Approximate
from validator.evidence.comparison import Comparison, Tolerance, Yardstick
from validator.review.market.tolerances import ARITHMETIC

_NO_ARBITRAGE = Yardstick(
    "No arbitrage",
    "identity",
    Tolerance("None but for arithmetic, since each price is the highest that the quotes' rounding allows.", ARITHMETIC),
    "bp",
)


def noted(comparison: Comparison, note: str) -> Comparison:
    return replace(comparison, note=note)


def is_negative(highest_price: float) -> bool:
    return highest_price < -ARITHMETIC


def not_negative(id: str, label: str, highest_price: float | Approximate) -> Comparison:
    """The rounding is in the price and not in the tolerance, so that findings are ranked by their size."""
    return _NO_ARBITRAGE.at_least(id, label, highest_price, 0.0)

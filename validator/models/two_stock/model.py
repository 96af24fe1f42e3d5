"""Two correlated stocks under Black and Scholes: Pietersz and Pelsser (2004), appendix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from validator._ext import two_stock as kernel
from validator.contracts.undated import Trade, TwoStockBermudan
from validator.core.arrays import checked_pair
from validator.core.errors import InputError, as_typed, require_number
from validator.models.valuation import Valuation

_MOST_DEVIATION = 10


@dataclass(frozen=True, kw_only=True)
class TwoStockModel:
    """dS_i / S_i = rate dt + σ_i dW_i, with dW_1 dW_2 = correlation dt."""

    spots: Sequence[float]
    volatilities: Sequence[float]
    correlation: float
    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "spots", checked_pair("spots", self.spots, above=0))
        object.__setattr__(self, "volatilities", checked_pair("volatilities", self.volatilities, at_least=0))
        require_number("rate", self.rate)
        if abs(require_number("correlation", self.correlation)) > 1:
            raise InputError(f"correlation is {as_typed(self.correlation)}, but must lie between -1 and 1")


def kernel_terms(model: TwoStockModel, trade: Trade) -> tuple[float, ...]:
    """Discounted to today, so that the kernel's result needs no more discounting."""
    if not isinstance(trade, TwoStockBermudan):
        raise InputError(f"the two-stock model cannot price a {type(trade).__name__}")
    (first, second), (one, two) = trade.expiries, model.volatilities
    if max(one, two, abs(model.rate) * math.sqrt(second) / 10) * math.sqrt(second) > _MOST_DEVIATION:
        raise InputError(
            f"the volatilities {as_typed(one)} and {as_typed(two)}, or the rate {as_typed(model.rate)}, "
            f"are too large for {second:g} years"
        )
    strikes = (
        strike * math.exp(-model.rate * expiry) for strike, expiry in zip(trade.strikes, trade.expiries, strict=True)
    )
    return (
        *model.spots,
        *strikes,
        one * math.sqrt(first),
        two * math.sqrt(first),
        two * math.sqrt(second - first),
        model.correlation,
    )


def value_trade(model: TwoStockModel, trade: Trade) -> Valuation:
    """By the one-dimensional integral. Its distance from the two-dimensional one stands as its error."""
    terms = kernel_terms(model, trade)
    value = kernel.conditioned(terms)
    return Valuation(value=value, numerical_error=abs(value - kernel.two_dimensional(terms)))

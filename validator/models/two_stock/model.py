"""Two correlated stocks under Black and Scholes: Pietersz and Pelsser (2004), appendix."""

from collections.abc import Sequence
from dataclasses import dataclass

from validator.core.arrays import checked_pair
from validator.core.errors import InputError, as_typed, require_number
from validator.models.model import Model


@dataclass(frozen=True, kw_only=True)
class TwoStockModel(Model):
    """dS_i / S_i = rate dt + σ_i dW_i, with dW_1 dW_2 = correlation dt.

    Args:
        spots: The two stocks' prices today.
        volatilities: The two, lognormal: 0.2 is 20% a year.
        correlation: Between -1 and 1.
        rate: Continuously compounded, as a decimal.

    Example:
        >>> import validator as rv
        >>> model = rv.TwoStockModel(spots=(150, 140), volatilities=(0.3, 0.1), correlation=0.9, rate=0.05)
        >>> round(rv.price(model, [rv.TwoStockBermudan(strikes=(100, 100), expiries=(1, 2))])[0].value, 2)
        65.11
    """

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

"""Values the choice between two stocks, by an integral."""

import math
from collections.abc import Sequence

from validator._ext import two_stock as kernel
from validator.claims.claim import Claim
from validator.contracts.contract import StockChoice
from validator.core.errors import InputError, as_typed
from validator.models.engine import Engine
from validator.models.two_stock.model import TwoStockModel
from validator.models.valuation import Valuation

_MOST_DEVIATION = 10


def kernel_terms(model: TwoStockModel, choice: StockChoice) -> tuple[float, ...]:
    """Discounted to today, so that the kernel's result needs no more discounting."""
    (first, second), (one, two) = choice.expiries, model.volatilities
    if max(one, two, abs(model.rate) * math.sqrt(second) / 10) * math.sqrt(second) > _MOST_DEVIATION:
        raise InputError(
            f"the volatilities {as_typed(one)} and {as_typed(two)}, or the rate {as_typed(model.rate)}, "
            f"are too large for {second:g} years"
        )
    strikes = (
        strike * math.exp(-model.rate * expiry) for strike, expiry in zip(choice.strikes, choice.expiries, strict=True)
    )
    return (
        *model.spots,
        *strikes,
        one * math.sqrt(first),
        two * math.sqrt(first),
        two * math.sqrt(second - first),
        model.correlation,
    )


class TwoStockEngine(Engine[TwoStockModel]):
    def _terms(self, claim: Claim) -> tuple[float, ...]:
        if not isinstance(claim.payoff, StockChoice):
            raise InputError(f"the two-stock model cannot price this {claim.kind} trade")
        return kernel_terms(self.model, claim.payoff)

    def require(self, claim: Claim) -> None:
        self._terms(claim)

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        return [self._valuation(self._terms(claim)) for claim in claims]

    @staticmethod
    def _valuation(terms: tuple[float, ...]) -> Valuation:
        """By the one-dimensional integral. Its distance from the two-dimensional one stands as its error."""
        value = kernel.conditioned(terms)
        return Valuation(value=value, numerical_error=abs(value - kernel.two_dimensional(terms)))

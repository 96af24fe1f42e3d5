"""The [model] table for the Markov-functional model."""

from typing import Literal

from validator.models.baskets.table import BasketSpec
from validator.models.black.model import FormulaModel
from validator.models.fitting.settings import BasketStrike
from validator.models.markov_functional.model import MarkovFunctionalModel, StateVolatility


class MarkovFunctionalSpec(BasketSpec):
    kind: Literal["markov-functional"]
    mean_reversion: float
    state_volatility: StateVolatility = "constant"
    smile: bool | None = None

    is_always_on_baskets = True

    def on_baskets(self, europeans: FormulaModel, strike: BasketStrike | None) -> MarkovFunctionalModel:
        return MarkovFunctionalModel._on_job(europeans, self.mean_reversion, self.state_volatility, strike)

    def describe_on_baskets(self) -> str:
        state = " and Hull-White's state volatility" if self.state_volatility == "fitted" else ""
        return f"Markov-functional with a mean reversion of {100 * self.mean_reversion:.4g}%{state}"

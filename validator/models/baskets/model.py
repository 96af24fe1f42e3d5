"""What a model gives to be fitted to each trade."""

from abc import ABC, abstractmethod
from copy import copy
from typing import Self

from validator.claims.options import SwapOptions
from validator.core.arrays import Floats
from validator.market.curve import Curve
from validator.models.baskets.basket import TradeBasket
from validator.models.baskets.quotes import RightQuotes
from validator.models.black.model import FormulaModel
from validator.models.fitting.settings import BasketStrike
from validator.models.model import Model
from validator.models.valuation import Valuation


class TradeFit(ABC):
    """One trade's own model. `misses` is its price less the market's, for each European of the basket."""

    basket: TradeBasket
    misses: Floats
    why_missed: str = "no volatility of 0 or more reprices {} after the earlier ones"
    """With a place for the European's name."""
    is_floored: bool = True
    """A miss is the model's own, and not the quotes' fault."""

    @abstractmethod
    def value(self, options: SwapOptions, tolerance: float) -> Valuation:
        """Of the trade's rights, or of some of them."""

    def by_pde(self, options: SwapOptions, tolerance: float) -> Valuation:
        raise NotImplementedError


class BasketModel(Model, ABC):
    """`_europeans` gives the market's price of each right alone."""

    curve: Curve
    mean_reversion: float | None = None
    """If the model has one, which no basket fixes."""
    _europeans: FormulaModel
    _strike: BasketStrike | None
    _engines: tuple[str, ...] = ("convolution",)
    _tolerance = 1e-6
    _takes_whole_smiles = False
    _remedy = "a larger mean reversion"
    """For a basket with no solution."""
    _limit = "The mean reversion under trades with early exercise. No quote fixes it, and their values depend on it."

    @abstractmethod
    def _fitted(self, basket: TradeBasket, quotes: RightQuotes) -> TradeFit: ...

    def _reverting_at(self, mean_reversion: float) -> Self:
        other = copy(self)
        other.mean_reversion = mean_reversion
        return other

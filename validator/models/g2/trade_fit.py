"""G2++, with both volatilities scaled by a factor that steps at each expiry of a trade's basket."""

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.models.baskets.basket import TradeBasket
from validator.models.baskets.model import BasketModel, TradeFit
from validator.models.baskets.quotes import RightQuotes
from validator.models.black.model import FormulaModel
from validator.models.convolution.europeans import on_two_factors
from validator.models.fitting.settings import BasketStrike
from validator.models.g2.bermudan import bermudan
from validator.models.g2.model import G2Model, square_root
from validator.models.valuation import Valuation

_NODES, _LARGEST_SCALE = 24, 64.0


class _ScaleFit(TradeFit):
    def __init__(self, basket: TradeBasket, shape: G2Model) -> None:
        self.basket, self._shape, self.misses = basket, shape, np.zeros(len(basket.prices))
        scales, covariance = [], np.zeros((2, 2))
        for row, span in enumerate(np.diff(basket.expiries, prepend=0).tolist()):
            decays = np.exp(-shape._reversions * span)
            carried, fresh = np.outer(decays, decays) * covariance, shape._covariance(0, span)
            scales.append(self._scale(row, carried, fresh))
            covariance = carried + scales[-1] ** 2 * fresh
        self._model = shape._scaled(np.array(scales or [0.0]), basket.expiries[:-1])
        self._model._check_horizon(float(basket.options.dates[-1]))

    def _scale(self, row: int, carried: Floats, fresh: Floats) -> float:
        from scipy.optimize import brentq

        basket = self.basket
        loadings = self._shape._loadings(np.maximum(basket.options.dates - basket.expiries[row], 0))

        def excess(scale: float) -> float:
            deviations = loadings @ square_root(carried + scale**2 * fresh)
            return float(on_two_factors(basket.values[row : row + 1], deviations[None], _NODES)[0] - basket.prices[row])

        if (least := excess(0.0)) >= 0:
            self.misses[row] = least
            return 0.0
        highest = 2.0
        while not excess(highest) > 0:
            if (highest := 2 * highest) > _LARGEST_SCALE:
                raise InputError(f"no scale of sigma and eta up to {_LARGEST_SCALE:g} reprices {basket.name(row)}")
        return brentq(excess, 0.0, highest, xtol=1e-12)

    def value(self, options: SwapOptions, tolerance: float) -> Valuation:
        return bermudan(self._model, options, tolerance)


class G2OnBaskets(BasketModel):
    _remedy = "other mean reversions, a rho further from -1"
    _limit = "The mean reversions and the correlation of G2++ under trades with early exercise. No basket fixes them."

    def __init__(self, europeans: FormulaModel, shape: G2Model, strike: BasketStrike | None) -> None:
        self.curve, self._europeans, self._strike, self._shape = europeans.curve, europeans, strike, shape

    def _fitted(self, basket: TradeBasket, quotes: RightQuotes) -> TradeFit:
        return _ScaleFit(basket, self._shape)

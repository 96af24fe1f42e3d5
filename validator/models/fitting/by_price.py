"""A fit by relative errors in price: Ho and Lee (2004), equation 59."""

import copy
from typing import Self

import numpy as np

from validator.core.arrays import Floats
from validator.models.fitting.basket import Basket
from validator.models.fitting.result import Fit

LMM_ONLY = ("objective", "optimiser", "volatility")
_UNREACHABLE = 1e3


class PriceFit(Fit):
    basket: Basket

    def _use(self, basket: Basket) -> None:
        self.basket, self._flows, self._targets = basket, basket.flows, basket.prices(basket.vols)

    def prices(self, point: Floats) -> Floats:
        raise NotImplementedError

    def with_quotes_times(self, factors: Floats) -> Self:
        moved = copy.copy(self)
        moved._use(self.basket.with_vols(self.basket.vols * factors))
        return moved

    def errors(self, points: Floats) -> Floats:
        errors = np.array([self.prices(point) for point in points]) / self._targets - 1
        return np.where(np.isfinite(errors), errors, _UNREACHABLE)

    def quotes(self, point: Floats) -> dict[str, Floats]:
        basket, prices = self.basket, self.prices(point)
        return {
            "expiry": basket.expiries,
            "tenor": basket.tenors,
            "market": basket.vols,
            "model": basket.implied(prices),
            "market_price": self._targets,
            "model_price": prices,
            "error": prices / self._targets - 1,
        }

    @property
    def _normal_volatility(self) -> float:
        """Of a typical quote."""
        return float(np.median(self._targets / self.basket.under.annuities * np.sqrt(2 * np.pi / self.basket.expiries)))

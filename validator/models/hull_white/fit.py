"""An exact fit to the coterminal swaptions."""

from typing import Any

import numpy as np

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import SwaptionQuotes
from validator.models.fitting.basket import basket_of
from validator.models.fitting.by_price import LMM_ONLY, PriceFit
from validator.models.fitting.search import Parameter
from validator.models.fitting.settings import CalibrationSettings
from validator.models.hull_white import gaussian
from validator.models.hull_white.model import HullWhiteModel


class CoterminalFit(PriceFit):
    """Hull-White's volatility up to each quoted expiry, solved in turn so that the coterminals reprice."""

    def __init__(
        self,
        curve: Curve,
        mean_reversion: float,
        swaptions: SwaptionQuotes,
        swaps: QuotedSwaps,
        settings: CalibrationSettings,
    ) -> None:
        settings.refuse("a coterminal fit", *LMM_ONLY, "fixed", "start", "bounds")
        end = settings.coterminal_end or 0.0
        self.curve, self._mean_reversion = curve, mean_reversion
        curve.discount(end)
        expiries = [one for one in swaptions.expiries.tolist() if end - one >= swaptions.tenors[0] - SAME_TIME]
        if not expiries:
            raise InputError(f"coterminal_end is {end:g}, before the end of every quoted swaption")
        points = [(expiry, end - expiry, swaptions.at(expiry, end - expiry)) for expiry in expiries]
        self._use(basket_of(swaptions, curve, swaps, settings.max_expiry, points=points))
        size = self._normal_volatility
        self.parameters = [
            Parameter(f"volatility_to_{one:.3g}y", 0, 50 * size, size, (0, size)) for one in self.basket.expiries
        ]

    def _model(self, point: Floats) -> HullWhiteModel:
        return HullWhiteModel(
            self.curve,
            mean_reversion=self._mean_reversion,
            volatility=point,
            volatility_times=self.basket.expiries[:-1],
        )

    def _price(self, point: Floats, k: int) -> float:
        return gaussian.european(self._model(point), self.basket.expiries[k], self.basket.swaps.dates, self._flows[k])

    def prices(self, point: Floats) -> Floats:
        return np.array([self._price(point, k) for k in range(len(point))])

    def minimise(self, start: Floats) -> Floats:
        from scipy.optimize import brentq

        point = start.copy()

        def excess(volatility: float, k: int) -> float:
            point[k] = volatility
            return self._price(point, k) - self._targets[k]

        for k, one in enumerate(self.parameters):
            if not excess(0.0, k) <= 0 <= excess(one.high, k):
                raise InputError(
                    f"no volatility of 0 or more reprices the {self.basket.expiries[k]:.4g} × "
                    f"{self.basket.tenors[k]:.4g} swaption after the earlier ones; try a larger mean_reversion"
                )
            point[k] = brentq(excess, 0.0, one.high, args=(k,), xtol=1e-16)
        return point

    def model(self, point: Floats) -> tuple[HullWhiteModel, dict[str, Any]]:
        table = {"volatility": point.tolist(), "volatility_times": self.basket.expiries[:-1].tolist()}
        return self._model(point), {"kind": "hull-white", "mean_reversion": self._mean_reversion, **table}

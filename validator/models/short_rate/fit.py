"""A mean reversion and a volatility, fitted to swaptions on the PDE's two coarsest meshes."""

from typing import Any

import numpy as np

from validator.core.arrays import Floats
from validator.market.curve import Curve
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import SwaptionQuotes
from validator.models.fitting.basket import basket_of
from validator.models.fitting.by_price import LMM_ONLY, PriceFit
from validator.models.fitting.search import Parameter, configured
from validator.models.fitting.settings import CalibrationSettings
from validator.models.short_rate.model import ShortRateModel
from validator.models.short_rate.pde import Mesh


class ReversionFit(PriceFit):
    """A constant mean reversion and volatility. Of the `given` values, a mean reversion alone is held."""

    def __init__(
        self,
        kind: str,
        model_class: type[ShortRateModel],
        curve: Curve,
        given: dict[str, float],
        swaptions: SwaptionQuotes,
        swaps: QuotedSwaps,
        settings: CalibrationSettings,
    ) -> None:
        settings.refuse("a short-rate model", *LMM_ONLY)
        settings.refuse("Black-Karasinski", "coterminal_end")
        self.curve, self._kind, self._model_class, lognormal = curve, kind, model_class, model_class._lognormal
        self._use(basket_of(swaptions, curve, swaps, settings.max_expiry))
        self._model(np.zeros(2))._check_horizon(float(self.basket.swaps.dates[-1]))
        size = self._normal_volatility / (float(np.median(self.basket.under.rates)) if lognormal else 1)
        if set(given) == {"mean_reversion"}:
            settings = settings.model_copy(update={"fixed": given | settings.fixed})
        reversion = Parameter(
            "mean_reversion", 0 if lognormal else -0.3, 3, given.get("mean_reversion", 0.05), (0, 0.2), limit=20
        )
        volatility = Parameter(
            "volatility", size / 100, 8 * size, given.get("volatility", 1.2 * size), (0.7 * size, 2 * size)
        )
        self.parameters = configured([reversion, volatility], settings)

    def _model(self, point: Floats) -> ShortRateModel:
        model_class: Any = self._model_class
        return model_class(self.curve, **self._named(point))

    def _named(self, point: Floats) -> dict[str, float]:
        return dict(zip(("mean_reversion", "volatility"), point.tolist(), strict=True))

    def prices(self, point: Floats) -> Floats:
        model, times, dates = self._model(point), self.basket.expiries, self.basket.swaps.dates
        coarse, fine = (Mesh(model, times, dates, level).europeans(times, dates, self._flows) for level in (0, 1))
        return fine + (fine - coarse) / 3

    def model(self, point: Floats) -> tuple[ShortRateModel, dict[str, Any]]:
        return self._model(point), {"kind": self._kind, **self._named(point)}

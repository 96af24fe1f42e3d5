"""The five parameters, fitted to a swaption matrix."""

from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.models.convolution.europeans import on_two_factors
from validator.models.fitting.basket import Basket
from validator.models.fitting.by_price import LMM_ONLY, PriceFit
from validator.models.fitting.search import Parameter, attempt, configured
from validator.models.fitting.settings import CalibrationSettings
from validator.models.g2.model import PARAMETERS, G2Model, square_root

_NODES = 4
_HELD_AWAY = (("rho", -0.98), ("rho", -0.8), ("rho", -0.4), ("rho", 0.2), ("rho", 0.9), ("a", 0.15), ("a", 1.5))
# A fit that is worse by less than a tenth of a percent of the prices is as good: quotes are no more exact than that.
_NOTICED_RMS = 1e-3
_FACTORS_SWAPPED = [2, 3, 0, 1, 4]


class G2Fit(PriceFit):
    """If all five are `given`, the search starts there. Otherwise those that are given are held."""

    def __init__(self, curve: Curve, given: dict[str, float], basket: Basket, settings: CalibrationSettings) -> None:
        settings.refuse("G2++", *LMM_ONLY, "coterminal_end")
        self.curve = curve
        self._use(basket)
        size = self._normal_volatility
        if len(given) < len(PARAMETERS):
            if twice := [name for name, value in given.items() if settings.fixed.get(name, value) != value]:
                raise InputError(f"{twice[0]} is held at one value by [model], and at another by calibration.fixed")
            settings = settings.model_copy(update={"fixed": given | settings.fixed})
        start = {"a": 0.5, "sigma": size, "b": 0.05, "eta": 1.2 * size, "rho": -0.7} | given
        defaults = [
            Parameter("a", -0.3, 3, start["a"], (0.1, 1), limit=20),
            Parameter("sigma", 0, 10 * size, start["sigma"], (0.5 * size, 2.5 * size)),
            Parameter("b", -0.3, 3, start["b"], (0, 0.15), limit=20),
            Parameter("eta", 0, 10 * size, start["eta"], (0.7 * size, 2 * size)),
            Parameter("rho", -1, 1, start["rho"], (-1, 0), limit=1),
        ]
        self.parameters = configured(defaults, settings)
        self._may_swap = not (settings.fixed or settings.bounds or given)
        self._gathered()

    def _gathered(self) -> None:
        """Each swap's own dates alone, padded with zeros: a matrix's swaps share few of theirs."""
        is_paid, dates = self._flows != 0, self.basket.swaps.dates
        places = np.argsort(~is_paid, axis=1, kind="stable")[:, : is_paid.sum(axis=1).max()]
        self._values = np.take_along_axis(self._flows * self.curve.discount(dates), places, axis=1)
        self._spans = np.maximum(dates[places] - self.basket.expiries[:, None], 0) * (self._values != 0)

    def admissible(self, point: Floats) -> Floats:
        """The factors can change places, so x is made the faster. Otherwise the starts would seem to disagree."""
        return point[_FACTORS_SWAPPED] if self._may_swap and point[0] < point[2] else point

    def _named(self, point: Floats) -> dict[str, float]:
        return dict(zip(PARAMETERS, point.tolist(), strict=True))

    def prices(self, point: Floats) -> Floats:
        model = G2Model(self.curve, **self._named(point))
        deviations = model._loadings(self._spans) @ square_root(model._covariance(0, self.basket.expiries))
        return on_two_factors(self._values, deviations, _NODES)

    def model(self, point: Floats) -> tuple[G2Model, dict[str, Any]]:
        model = G2Model(self.curve, **self._named(point))
        model._as_good = partial(self._as_good, point)
        return model, {"kind": "g2", **self._named(point)}

    def _as_good(self, point: Floats) -> list[G2Model]:
        """The best fit with each of some parameters held far away, or the point's own model if that fits much worse."""
        found, best = [], float(np.sqrt(np.mean(self.errors(point[None]) ** 2)))
        for name, value in _HELD_AWAY:
            place, other, start = PARAMETERS.index(name), copy(self), point.copy()
            rival = None
            if (own := self.parameters[place]).low <= value <= own.high:
                other.parameters, other._may_swap, start[place] = [*self.parameters], False, value
                other.parameters[place] = replace(own, low=value, high=value)
                rival = attempt(other, start)
            is_as_good = rival is not None and rival.rms <= best + _NOTICED_RMS
            found.append(G2Model(self.curve, **self._named(rival.point if rival and is_as_good else point)))
        return found

"""A normal short rate."""

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import checked_array, increasing_times
from validator.core.errors import InputError, as_typed
from validator.market.curve import Curve
from validator.models.decay import decayed
from validator.models.short_rate.model import ShortRateModel, checked_reversion


class HullWhiteModel(ShortRateModel):
    """r = φ(t) + x, with dx = -b x dt + σ(t) dW and φ fitted to the curve.

    Args:
        curve: The discount curve, which the model reprices.
        mean_reversion: b, a year. It may be 0 or negative.
        volatility: σ, normal: 0.01 is 100 bp a year. A number, or a list.
        volatility_times: The years at which a list of volatilities changes. It has one entry fewer.

    Example:
        >>> import validator as rv
        >>> model = rv.HullWhiteModel(rv.Curve.flat(0.06, period=0.5), mean_reversion=0.05, volatility=0.01)
        >>> round(rv.price(model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06)])[0].value, 5)
        0.00952
    """

    _lognormal, _name = False, "Hull-White"
    curve: Curve
    _reached = 0.0
    """The furthest horizon that has been checked."""

    def __init__(
        self, curve: Curve, *, mean_reversion: float, volatility: ArrayLike, volatility_times: ArrayLike = ()
    ) -> None:
        self.curve = curve
        self.mean_reversion = checked_reversion(mean_reversion, at_least=-1)
        self._volatilities = self.volatility = checked_array("volatility", volatility, at_least=0).reshape(-1)
        given = np.size(checked_array("volatility_times", volatility_times))
        self._changes = self.volatility_times = (
            increasing_times("volatility_times", volatility_times) if given else np.zeros(0)
        )
        if len(self.volatility) != given + 1:
            raise InputError(
                f"there are {len(self.volatility)} volatilities, so volatility_times needs "
                f"{len(self.volatility) - 1} entries, not {given}"
            )

    def _check_horizon(self, horizon: float) -> None:
        if horizon <= self._reached:
            return
        self.curve.discount(horizon)
        times = np.linspace(0, horizon, 21)
        with np.errstate(all="ignore"):
            deviations = np.sqrt(self._variance(0, times)) * decayed(self.mean_reversion, horizon - times)
        if horizon > 1000 or not deviations.max() <= 5:
            raise InputError(
                f"volatility {as_typed(self.volatility.max())} with mean_reversion {as_typed(self.mean_reversion)} "
                f"is too large to reach {horizon:g} years; a normal volatility of 100 bp is 0.01"
            )
        self._reached = horizon

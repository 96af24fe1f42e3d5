"""A lognormal short rate."""

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError, as_typed, require_number
from validator.market.curve import Curve
from validator.models.short_rate.model import ShortRateModel, checked_reversion


class BlackKarasinskiModel(ShortRateModel):
    """d ln r = (a(t) - b ln r) dt + σ dW.

    Args:
        curve: The discount curve, to which a(t) is fitted. Its forwards must be positive.
        mean_reversion: b, a year: 0 or more.
        volatility: σ, lognormal: 0.2 is 20% a year.
        r0: In place of a curve, today's short rate as a decimal.
        r_avg: With `r0`, the rate that it reverts to: a = b ln r_avg.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackKarasinskiModel(r0=0.04, r_avg=0.05, mean_reversion=0.1, volatility=0.15)
        >>> round(rv.price(model, [rv.ZeroBond(end=5)])[0].value, 5)
        0.80765
    """

    _lognormal, _name = True, "Black-Karasinski"

    def __init__(
        self,
        curve: Curve | None = None,
        *,
        mean_reversion: float,
        volatility: float,
        r0: float | None = None,
        r_avg: float | None = None,
    ) -> None:
        if (r0 is None) != (r_avg is None) or (r0 is None) == (curve is None):
            raise InputError("give r0 and r_avg, or else a curve")
        self.curve = curve
        self.mean_reversion = checked_reversion(mean_reversion, at_least=0)
        self.volatility = require_number("volatility", volatility, at_least=0)
        self.r0 = None if r0 is None else require_number("r0", r0, above=0)
        self.r_avg = None if r_avg is None else require_number("r_avg", r_avg, above=0)
        self._changes, self._volatilities = np.zeros(0), np.array([self.volatility])

    def _given_median(self, times: Floats) -> Floats:
        assert self.r0 is not None
        assert self.r_avg is not None
        return self.r_avg * (self.r0 / self.r_avg) ** np.exp(-self.mean_reversion * times)

    def _check_horizon(self, horizon: float) -> None:
        if self.volatility > 100 or horizon > 1000 or self._variance(0, horizon) > 64:
            raise InputError(f"volatility {as_typed(self.volatility)} is too large to reach {horizon:g} years")
        if self.curve is not None and horizon > 0:
            # Either interpolation makes the forward rate monotonic between the curve's times.
            edges = np.unique(np.concatenate([[0, horizon], self.curve.times[self.curve.times < horizon - 1e-4]]))
            nudge = np.diff(edges) * 1e-3
            for ends in ((edges[:-1], edges[:-1] + nudge), (edges[1:] - nudge, edges[1:])):
                forwards = np.log(self.curve.discount(ends[0]) / self.curve.discount(ends[1])) / nudge
                if (low := np.flatnonzero(forwards <= 1e-12)).size:
                    raise InputError(
                        f"the forward rate between {edges[low[0]]:.6g} and {edges[low[0] + 1]:.6g} years is "
                        f"{forwards[low[0]]:z.4%}, but a lognormal short rate needs positive forwards; use hull-white"
                    )

"""The model in its centred form.

Under the forward measure for time t, the two factors less their means are a normal u with covariance C(t). A bond is
then worth its forward times exp(-v·u - v'C v / 2), with v its `_loadings`. No formula divides by a, by b or by 1 - ρ².
"""

from collections.abc import Callable
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from validator.core.arrays import Floats
from validator.core.errors import InputError, as_typed, require_number
from validator.market.curve import Curve
from validator.models.decay import decayed
from validator.models.model import Model
from validator.models.short_rate.model import checked_reversion

PARAMETERS = ("a", "sigma", "b", "eta", "rho")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
# The quadrature's panels span at most this many times the faster factor's life.
_LIVES_A_PANEL = 10


class G2Model(Model):
    """r = φ(t) + x + y, with dx = -a x dt + σ dW, dy = -b y dt + η dZ, dW dZ = ρ dt, and φ fitted to the curve.

    Args:
        curve: The discount curve, which the model reprices.
        a: The mean reversion of x, a year. It may be 0 or negative, and may equal `b`.
        sigma: The volatility of x, normal: 0.01 is 100 bp a year.
        b: The mean reversion of y.
        eta: The volatility of y. At 0 the model is Hull-White's.
        rho: The correlation of their shocks, from -1 to 1.

    Example:
        >>> import validator as rv
        >>> model = rv.G2Model(rv.Curve.flat(0.05, period=1), a=0.1, sigma=0.01, b=0.2, eta=0.013, rho=-0.5)
        >>> round(rv.price(model, [rv.Bermudan(start=1, end=6, period=1, strike=0.05)])[0].value, 5)
        0.0201
    """

    def __init__(self, curve: Curve, *, a: float, sigma: float, b: float, eta: float, rho: float) -> None:
        self.curve = curve
        self.a, self.b = checked_reversion(a, -1, "a"), checked_reversion(b, -1, "b")
        self.sigma, self.eta = require_number("sigma", sigma, at_least=0), require_number("eta", eta, at_least=0)
        self.rho = require_number("rho", rho)
        if abs(self.rho) > 1:
            raise InputError(f"rho is {as_typed(rho)}, but must be from -1 to 1")
        self._reversions, shared = np.array([self.a, self.b]), self.rho * self.sigma * self.eta
        self._shocks = np.array([[self.sigma**2, shared], [shared, self.eta**2]])
        self._scales: Floats = np.ones(1)
        self._changes: Floats = np.zeros(0)
        self._as_good: Callable[[], list[G2Model]] = list
        """If it was fitted: other parameters that fit the same quotes as well."""

    def _scaled(self, scales: Floats, changes: Floats) -> Self:
        """With both volatilities multiplied by factors that change at these times."""
        other = copy(self)
        other._scales, other._changes = scales, changes
        return other

    def _loadings(self, spans: ArrayLike) -> Floats:
        """Of bonds with these years left, with a last axis for the two factors."""
        return np.stack([decayed(self.a, spans), decayed(self.b, spans)], axis=-1)

    def _covariance(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """Of the factors at `end`, given them at `start`: two last axes of 2."""
        first, last = np.asarray(start)[..., None], np.asarray(end)[..., None]
        left = np.clip(np.append(0, self._changes), first, last)
        right = np.clip(np.append(self._changes, np.inf), first, last)
        rates, spans = np.add.outer(self._reversions, self._reversions), (right - left)[..., None, None]
        pieces = np.exp(-rates * (last - right)[..., None, None]) * spans * exprel(-rates * spans)
        return self._shocks * np.einsum("p,...pij->...ij", self._scales**2, pieces)

    def _deviations(self, times: Floats, dates: Floats) -> Floats:
        """Of each date's bond at each time, on two independent normals: shape (times, dates, 2)."""
        return self._loadings(np.maximum(dates - times[:, None], 0)) @ square_root(self._covariance(0, times))

    def _with_growth(self, start: float, end: float) -> Floats:
        """The covariance of x, y and the integral of their sum, over a step whose start is known."""
        count = int((end - start) * np.abs(self._reversions).max() / _LIVES_A_PANEL) + 1
        edges = np.unique(np.clip(np.append(np.linspace(start, end, count + 1), self._changes), start, end))
        half = np.diff(edges)[:, None] / 2
        times, weights = (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
        decays = np.exp(-np.outer(end - times, self._reversions))[:, :, None] * np.eye(2)
        responses = np.concatenate([decays, self._loadings(end - times)[:, None]], axis=1)
        weights = weights * self._scales[np.searchsorted(self._changes, times)] ** 2
        return np.einsum("t,tif,fg,tjg->ij", weights, responses, self._shocks, responses)

    def _check_horizon(self, horizon: float) -> None:
        self.curve.discount(horizon)
        with np.errstate(all="ignore"):
            times = np.linspace(0, min(horizon, 1000), 21)
            loadings = self._loadings(times[-1] - times)
            variances = np.einsum("ti,tij,tj->t", loadings, self._covariance(0, times), loadings)
        if horizon > 1000 or not variances.max() <= 25:
            given = ", ".join(f"{name} {as_typed(getattr(self, name))}" for name in PARAMETERS[:4])
            raise InputError(f"{given} are too large to reach {horizon:g} years; a normal volatility of 100 bp is 0.01")


def square_root(covariance: Floats) -> Floats:
    """L with L L' the covariance, which may be singular. Its columns are at right angles, and the longest is first."""
    variances, directions = np.linalg.eigh(covariance)
    return (directions * np.sqrt(np.maximum(variances, 0))[..., None, :])[..., ::-1]

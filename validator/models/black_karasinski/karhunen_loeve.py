"""Daniluk and Muchorski's (2013) approximations: keep only the first Karhunen-Loève term of the log-rate.

Here X is the Ornstein-Uhlenbeck process with unit volatility, as in their slides. Our copy of those has
misprints: the variance term in F is added, not subtracted, and the bridge's variance is V(t) less
K(t, T)² / V(T).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from validator.core.arrays import SAME_TIME, Floats
from validator.models.black_karasinski.drift import breaks_of, median_rate
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.decay import decayed

_HERMITE_NODES, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(24)
_HERMITE_WEIGHTS = _HERMITE_WEIGHTS / _HERMITE_WEIGHTS.sum()
_REACH = 8.5
# On this mesh the fitted drift's error is already well below the expansion's own.
_DRIFT_LEVEL = 2
_legendre = cache(np.polynomial.legendre.leggauss)


def process_term(b: float, length: Floats | float, n: int, times: Floats) -> tuple[Floats, Floats]:
    """The process's nth eigenvalue on [0, length], and its eigenfunction at these times. n counts from 0."""
    product, lowest = np.multiply(b, length), (n + 0.5) * math.pi
    angle = lowest + np.arctan(product / lowest)
    for _ in range(5):  # Newton's method on ω cot(ω length) = -b, for the angle ω length
        angle = angle - (angle - lowest - np.arctan(product / angle)) / (1 + product / (angle**2 + product**2))
    frequency = angle / length
    eigenvalue = 1 / (b**2 + frequency**2)
    return eigenvalue, np.sqrt(2 / (length + b * eigenvalue)) * np.sin(frequency * times)


def bridge_term(b: float, length: float, n: int, times: Floats) -> tuple[float, Floats]:
    """The same for the bridge. n counts from 1."""
    return 1 / (b**2 + (n * math.pi / length) ** 2), math.sqrt(2 / length) * np.sin(n * math.pi * times / length)


def _time_nodes(breaks: Floats, start: float, ends: Floats) -> tuple[Floats, Floats]:
    """Gauss's nodes from `start` to each end, as times since the start, with a row for each end."""
    inside = breaks[(breaks > start + SAME_TIME) & (breaks < ends.max() - SAME_TIME)]
    nodes, weights = _legendre(max(16 // (len(inside) + 1), 4))
    edges = np.minimum(np.concatenate([[start], inside, [ends.max()]]), ends[:, None]) - start
    half = np.diff(edges)[:, :, None] / 2
    return (edges[:, :-1, None] + half * (1 + nodes)).reshape(len(ends), -1), (half * weights).reshape(len(ends), -1)


@dataclass(frozen=True, eq=False)
class Bonds:
    """A set of bond prices as functions of a state y. Given the first term Z, the integral of the rate is
    the sum over time nodes of mass * exp(slope y + loading Z)."""

    mass: Floats
    slope: Floats
    loading: Floats

    def _masses(self, states: ArrayLike) -> Floats:
        return self.mass[:, None] * np.exp(self.slope[:, None] * np.reshape(states, (-1, 1)))

    def first(self, states: ArrayLike) -> Floats:
        """Approximation 1, by bond and state."""
        return np.exp(-self._masses(states) @ np.exp(self.loading[:, :, None] * _HERMITE_NODES)) @ _HERMITE_WEIGHTS

    def second(self, states: ArrayLike) -> Floats:
        """Approximation 2: the integral taken as a quadratic in Z."""
        powers = self.loading[:, :, None] ** np.arange(3) / [1, 1, 2]
        c0, c1, c2 = np.moveaxis(self._masses(states) @ powers, -1, 0)
        return np.exp(-(c0 + c2) + c1**2 / (2 * (1 + 2 * c2)) + c2**2)


def bonds_from(model: BlackKarasinskiModel, start: float, ends: Floats) -> Bonds:
    """The bonds at `start`, where y = σ X is the log-rate's distance from its median."""
    b, sigma = model.mean_reversion, model.volatility
    times, weights = _time_nodes(breaks_of(model), start, np.maximum(ends, start))
    eigenvalue, shape = process_term(b, np.maximum(ends - start, SAME_TIME)[:, None], 0, times)
    loading = sigma * np.sqrt(eigenvalue) * shape
    median = median_rate(model, max(float(ends.max()), 1e-3), _DRIFT_LEVEL)(start + times)
    return Bonds(
        weights * median * np.exp((sigma**2 * decayed(2 * b, times) - loading**2) / 2), np.exp(-b * times), loading
    )


def conditional_bond(model: BlackKarasinskiModel, end: float, horizon: float) -> Bonds:
    """The discount factor to `end`, given y there."""
    b, sigma = model.mean_reversion, model.volatility
    times, weights = _time_nodes(breaks_of(model), 0.0, np.array([end]))
    eigenvalue, shape = bridge_term(b, end, 1, times)
    loading = sigma * math.sqrt(eigenvalue) * shape
    with_end = decayed(2 * b, times) * np.exp(-b * (end - times))
    slope = with_end / decayed(2 * b, end)
    variance = decayed(2 * b, times) - slope * with_end
    return Bonds(
        weights * median_rate(model, horizon, _DRIFT_LEVEL)(times) * np.exp((sigma**2 * variance - loading**2) / 2),
        slope,
        loading,
    )


def exercise_boundary(payoff: Callable[[Floats], Floats], deviation: float) -> tuple[float, int]:
    """The state at which a monotonic payoff turns positive, and on which side it is positive."""
    states = np.linspace(-_REACH, _REACH, 33) * deviation
    values = payoff(states)
    side = 1 if values[-1] > values[0] else -1
    for _ in range(3):
        if (values > 0).all() or (values <= 0).all():
            return float(states[0 if (values[0] > 0) == (side > 0) else -1]), side
        i = int(np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))[0])
        root = states[i] + (states[i + 1] - states[i]) * values[i] / (values[i] - values[i + 1])
        states = np.linspace(states[i], states[i + 1], 17)
        values = payoff(states)
    return float(root), side


def european_by_quadrature(model: BlackKarasinskiModel, expiry: float, dates: Floats, flows: Floats) -> float:
    """Approximation 1 for every bond, integrated over the state at expiry."""
    bonds, deviation = bonds_from(model, expiry, dates), math.sqrt(model._variance(0, expiry))
    boundary, side = exercise_boundary(lambda states: flows @ bonds.first(states), deviation)
    nodes, weights = _legendre(48)
    half = (side * _REACH - boundary / deviation) / 2
    scores = boundary / deviation + half * (1 + nodes)
    discount = conditional_bond(model, expiry, float(dates.max())).first(deviation * scores)[0]
    density = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    return float(abs(half) * weights @ (density * discount * (flows @ bonds.first(deviation * scores))))


def european_in_closed_form(model: BlackKarasinskiModel, expiry: float, dates: Floats, flows: Floats) -> float:
    """The slides' final formula, with both Taylor series taken at the exercise boundary.

    It breaks put-call parity and can fall below the intrinsic value, so the pricer uses it out of the money only.
    """
    bonds, variance = bonds_from(model, expiry, dates), float(model._variance(0, expiry))
    boundary, side = exercise_boundary(lambda states: flows @ bonds.second(states), math.sqrt(variance))
    around, differences = np.array([-1e-3, 0, 1e-3]), np.array([[0, 1, 0], [-500, 0, 500], [5e5, -1e6, 5e5]])
    # The log discount is a quadratic in y less the boundary, and the payoff in w - 1, with w = exp of that.
    m0, m1, m2 = differences @ np.log(conditional_bond(model, expiry, float(dates.max())).second(boundary + around)[0])
    p0, p1, p2 = differences @ (flows @ bonds.second(boundary + np.log1p(around)))
    precision = 1 / variance - 2 * m2
    if not precision > 0:
        return math.nan
    pulls = m1 + np.arange(3) - boundary / variance
    moments = np.exp(m0 + pulls**2 / (2 * precision) - boundary**2 / (2 * variance)) / math.sqrt(precision * variance)
    return float(np.array([p0 - p1 + p2, p1 - 2 * p2, p2]) @ (moments * ndtr(side * pulls / math.sqrt(precision))))

"""G2++ as Brigo and Mercurio (2006) state it in section 4.2, which needs mean reversions above 0 and |ρ| below 1."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
from scipy.special import ndtr

from validator.core.arrays import Floats
from validator.core.estimate import Approximate
from validator.models.g2.model import G2Model
from validator.suites.estimates import CURVE

SOURCE = "Brigo and Mercurio's formulas, on a plain grid"
Bonds = Callable[[float], Floats]
"""In each state, the bond for a date."""


def _b(rate: float, time: float) -> float:
    return (1 - math.exp(-rate * time)) / rate


@dataclass(frozen=True)
class Textbook:
    a: float
    sigma: float
    b: float
    eta: float
    rho: float

    @property
    def ours(self) -> G2Model:
        return G2Model(CURVE, **asdict(self))

    def _terms(self) -> list[tuple[float, float, float]]:
        """Of each pair of factors: their mean reversions, and their shocks' covariance."""
        a, b, shared = self.a, self.b, self.rho * self.sigma * self.eta
        return [(a, a, self.sigma**2), (a, b, shared), (b, a, shared), (b, b, self.eta**2)]

    def _v(self, span: float) -> float:
        """The variance of the integral of x + y."""
        return sum(c / (p * q) * (span - _b(p, span) - _b(q, span) + _b(p + q, span)) for p, q, c in self._terms())

    def bond_put(self, expiry: float, maturity: float, strike: float) -> float:
        span = maturity - expiry
        deviation = math.sqrt(sum(c * _b(p, span) * _b(q, span) * _b(p + q, expiry) for p, q, c in self._terms()))
        paid, bond = strike * float(CURVE.discount(expiry)), float(CURVE.discount(maturity))
        score = math.log(paid / bond) / deviation
        return float(paid * ndtr(score + deviation / 2) - bond * ndtr(score - deviation / 2))

    def value(self, time: float, payoff: Callable[[Bonds], Floats]) -> Approximate:
        """Of what the payoff is worth at that time. The error is how far a coarser grid lies."""
        fine, coarse = (self._on_grid(time, payoff, points) for points in (501, 341))
        return Approximate(fine, 2 * abs(fine - coarse))

    def _on_grid(self, time: float, payoff: Callable[[Bonds], Floats], points: int) -> float:
        terms, axis = self._terms(), np.linspace(-7.5, 7.5, points)
        covariance = np.reshape([c * _b(p + q, time) for p, q, c in terms], (2, 2))
        means = -np.reshape([c / q * (_b(p, time) - _b(p + q, time)) for p, q, c in terms], (2, 2)).sum(axis=1)
        root = np.linalg.cholesky(covariance)

        def bonds(date: float) -> Floats:
            loadings = np.array([_b(self.a, date - time), _b(self.b, date - time)])
            convexity = (self._v(date - time) - self._v(date) + self._v(time)) / 2
            level = float(CURVE.discount(date) / CURVE.discount(time)) * math.exp(convexity - loadings @ means)
            first, second = np.exp(-np.outer(loadings @ root, axis))
            return np.outer(level * first, second)

        chances = np.exp(-(axis**2) / 2) / np.exp(-(axis**2) / 2).sum()
        return float(CURVE.discount(time)) * float(chances @ payoff(bonds) @ chances)


def payer(expiry: int, tenor: int, strike: float, bonds: Bonds) -> Floats:
    return np.maximum(1 - bonds(expiry + tenor) - strike * sum(bonds(expiry + k + 1) for k in range(tenor)), 0)


def swap_rate(bonds: Bonds, start: float, tenor: int) -> Floats:
    return (1 - bonds(start + tenor)) / sum(bonds(start + year) for year in range(1, tenor + 1))


# The first is QuantLib's test case. The second is Brigo and Mercurio's fit to euro swaptions, to two digits.
MODELS = {"slow": Textbook(0.1, 0.01, 0.2, 0.013, -0.5), "fitted": Textbook(0.77, 0.022, 0.082, 0.01, -0.7)}

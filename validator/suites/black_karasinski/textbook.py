"""A second implementation of the slides' swaption formula, to serve as a reference.

It shares no code with the engines, and follows the slides' notation: X has unit volatility, and `x` is its value at
the expiry. Roots are found by Brent's method, and the last expectation is integrated rather than taken in closed form.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from validator.core.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_STEP = 1e-3


def _taylor(function: Callable[[float], float], at: float) -> np.polynomial.Polynomial:
    """To second order, in the distance from `at`."""
    below, middle, above = (function(at + move) for move in (-_STEP, 0, _STEP))
    return np.polynomial.Polynomial(
        [middle, (above - below) / (2 * _STEP), (above - 2 * middle + below) / (2 * _STEP**2)]
    )


@dataclass(frozen=True)
class Slides:
    r0: float
    r_avg: float
    b: float
    sigma: float

    def _variance(self, t: Floats | float) -> Floats:
        return (1 - np.exp(-2 * self.b * np.asarray(t))) / (2 * self.b)

    def _median(self, t: Floats) -> Floats:
        decay = np.exp(-self.b * t)
        return np.exp(decay * math.log(self.r0) + (1 - decay) * math.log(self.r_avg))

    def _approximation_2(self, length: float, rates: Floats, variances: Floats, first_term: Floats) -> float:
        h = rates * np.exp(self.sigma**2 / 2 * (variances - first_term**2))
        c0, c1, c2 = (
            length / 2 * _WEIGHTS @ (h * (self.sigma * first_term) ** j) / math.factorial(j) for j in range(3)
        )
        return math.exp(-(c0 + c2) + c1**2 / (2 * (1 + 2 * c2)) + c2**2)

    def _bond(self, expiry: float, length: float) -> Callable[[float], float]:
        """At the expiry, given x."""
        t = length * (1 + _NODES) / 2
        angle = brentq(lambda y: y * math.cos(y) + self.b * length * math.sin(y), math.pi / 2, math.pi, xtol=1e-14)
        shape = np.sin(angle * t / length)
        first_term = shape / math.sqrt(length / 2 * _WEIGHTS @ shape**2) / math.hypot(self.b, angle / length)
        medians, decays, variances = self._median(expiry + t), np.exp(-self.b * t), self._variance(t)
        return lambda x: self._approximation_2(length, medians * np.exp(self.sigma * x * decays), variances, first_term)

    def _discount(self, expiry: float, x: float) -> float:
        """From the expiry to today, given x."""
        t = expiry * (1 + _NODES) / 2
        covariances, at_expiry = np.exp(-self.b * (expiry - t)) * self._variance(t), self._variance(expiry)
        first_term = math.sqrt(2 / expiry) * np.sin(math.pi * t / expiry) / math.hypot(self.b, math.pi / expiry)
        rates = self._median(t) * np.exp(self.sigma * x * covariances / at_expiry)
        return self._approximation_2(expiry, rates, self._variance(t) - covariances**2 / at_expiry, first_term)

    def swaption(self, expiry: float, years: int, strike: float, payer: bool) -> float:
        """On a swap with annual payments. Both series are expanded about the exercise boundary."""
        bonds = [self._bond(expiry, length) for length in range(1, years + 1)]
        side, deviation = 1 if payer else -1, math.sqrt(self._variance(expiry))

        def payoff(x: float) -> float:
            return side * (1 - bonds[-1](x) - strike * sum(bond(x) for bond in bonds))

        boundary = brentq(payoff, -8 * deviation, 8 * deviation, xtol=1e-13)
        log_discount = _taylor(lambda x: math.log(self._discount(expiry, x)), boundary)
        # In the short rate, as a multiple of its value on the boundary.
        by_rate = _taylor(lambda multiple: payoff(boundary + math.log(multiple) / self.sigma), 1.0)

        def integrand(x: float) -> float:
            density = math.exp(-((x / deviation) ** 2) / 2) / (deviation * math.sqrt(2 * math.pi))
            return density * math.exp(log_discount(x - boundary)) * by_rate(math.expm1(self.sigma * (x - boundary)))

        return side * quad(integrand, boundary, side * 12 * deviation, epsabs=1e-14)[0]

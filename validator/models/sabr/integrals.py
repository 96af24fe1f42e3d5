"""Exact SABR by integrals over McKean's heat kernel: Antonov, Konikov and Spector's for zero correlation, and that of
normal SABR for any correlation. s is a hyperbolic distance, and t is ν² T."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy.fft import dct

from validator.core.arrays import Floats
from validator.models.sabr.expansions import box_cox, distance, ratio_or_one
from validator.models.sabr.parameters import Smile

# The formulas divide by nu. This one changes no digit of a price.
_LEAST_NU = 1e-30
# In deviations of s. The kernel has fallen by exp(-45) at the end of an integral, and is 0 in doubles at the furthest.
_REACH, _FURTHEST = 9.5, 39.0
_LARGEST_DISTANCE = 300.0
_TERMS = 64
_ROUNDING = 1e-13

# The tanh-sinh rule on (0, 1). Its nodes crowd both ends, where the integrands have square roots and, near the money,
# turn within a tiny distance. Every second node makes a rule of twice the step.
_STEP = 1 / 32
_TIMES = _STEP * np.arange(-102, 103)
_NODES = 1 / (1 + np.exp(-math.pi * np.sinh(_TIMES)))
_WEIGHTS = _STEP * math.pi * np.cosh(_TIMES) * _NODES * _NODES[::-1]


def has_integral(smile: Smile) -> bool:
    return smile.beta == 0 or (smile.rho == 0 and smile.beta < 1)


def _sinh_product(start: Floats, beyond: Floats) -> Floats:
    """sinh²(start + beyond) - sinh²(start)."""
    return np.sinh(2 * start + beyond) * np.sinh(beyond)


class HeatKernel:
    """G(t, s), as exp(-(s - t/2)² / 2t) times a slowly varying factor that is tabulated once."""

    def __init__(self, nu: float) -> None:
        self._t, self._nu = nu * nu, nu
        self.furthest = min(self._t / 2 + _FURTHEST * nu, _LARGEST_DISTANCE)
        self._end = math.asinh(self.furthest + _REACH * nu)
        points = np.cos(math.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
        terms = dct(np.log(self._factor(np.sinh(self._end * (points[:, None] + 1) / 2)))) / _TERMS
        terms[0] /= 2
        self._terms = chebyshev.chebtrim(terms, 1e-15)
        self._error = _ROUNDING + 4 * float(np.abs(terms[-4:]).max())

    def lengths(self, starts: Floats) -> Floats:
        """How far an integral must run from each start."""
        past_peak = starts - self._t / 2
        return np.hypot(np.maximum(past_peak, 0), _REACH * self._nu) - past_peak

    def _factor(self, s: Floats) -> Floats:
        t, lengths = self._t, self.lengths(s)
        beyond = lengths * _NODES
        # This is exp(-u / 2) √(cosh u - cosh s), at u = s + beyond.
        root = np.sqrt(np.expm1(-2 * s - beyond) * np.expm1(-beyond) / 2)
        integrands = (s + beyond) * np.exp(-beyond * (2 * s + beyond - t) / (2 * t)) * root
        return 2 / (t * math.sqrt(math.pi * t)) * (lengths * integrands) @ _WEIGHTS

    def integral(self, starts: Floats, lengths: Floats, integrands: Floats) -> tuple[Floats, Floats]:
        """Of the integrands times G / sinh s, and its error. The integrands have shape (strikes, nodes)."""
        s = starts + lengths * _NODES
        factor = chebyshev.chebval(np.minimum(2 * np.arcsinh(s) / self._end - 1, 1), self._terms)
        terms = lengths * _WEIGHTS * integrands * np.exp(factor - (s - self._t / 2) ** 2 / (2 * self._t)) / np.sinh(s)
        total = terms.sum(axis=1)
        # A wave that the rule does not resolve can agree on two steps by chance, but hardly on three.
        halved, quartered = (np.abs(total - step * terms[:, ::step].sum(axis=1)) for step in (2, 4))
        size = np.abs(terms).sum(axis=1)
        return total, 2 * halved + quartered * np.sqrt(ratio_or_one(quartered, size)) + self._error * size


def by_integrals(smile: Smile, moves: Floats) -> tuple[Floats, Floats]:
    """Time values and their errors, at moves above the floor with shape (strikes,)."""
    smile = smile._replace(nu=max(smile.nu, _LEAST_NU))
    price = _uncorrelated if smile.has_floor else _normal
    return price(smile, HeatKernel(smile.nu), moves[:, None])


def _normal(smile: Smile, kernel: HeatKernel, moves: Floats) -> tuple[Floats, Floats]:
    scale, rho = smile.deviation / smile.nu, smile.rho
    z, spare = -moves / scale, (1 - rho) * (1 + rho)
    starts = np.minimum(np.abs(distance(z, rho)), kernel.furthest)
    lengths = kernel.lengths(starts)
    # sinh² s - (k - ρ cosh s)² is a quadratic in cosh s, with one root at the start.
    rise = 2 * _sinh_product(starts / 2, lengths * _NODES / 2)
    integrands = np.sqrt(rise) * np.sqrt(spare * rise + 2 * np.sqrt((z - rho) ** 2 + spare))
    values, errors = kernel.integral(starts, lengths, integrands)
    return scale / math.pi * values, scale / math.pi * errors


def _uncorrelated(smile: Smile, kernel: HeatKernel, moves: Floats) -> tuple[Floats, Floats]:
    power, scale, log_strikes = 1 - smile.beta, smile.nu / smile.deviation, np.log1p(moves)
    eta = 1 / (2 * power)
    sinh_near = scale * np.abs(box_cox(log_strikes, power))
    sinh_far = scale * (np.exp(power * log_strikes) + 1) / power
    squares_apart = 4 * (scale / power) ** 2 * np.exp(power * log_strikes)
    apart = np.arcsinh(squares_apart / (sinh_far * np.hypot(1, sinh_near) + sinh_near * np.hypot(1, sinh_far)))
    near, far = (np.minimum(np.arcsinh(one), kernel.furthest) for one in (sinh_near, sinh_far))

    lengths = np.minimum(apart, kernel.lengths(near))
    beyond, short = lengths * _NODES, apart - lengths + lengths * _NODES[::-1]
    phi = 2 * np.arctan2(np.sqrt(_sinh_product(near, beyond)), np.sqrt(_sinh_product(near + beyond, short)))
    inner, inner_errors = kernel.integral(near, lengths, np.sin(eta * phi))

    lengths = kernel.lengths(far)
    rise = _sinh_product(far, lengths * _NODES)
    exp_minus_psi = squares_apart / (np.sqrt(rise + squares_apart) + np.sqrt(rise)) ** 2
    outer, outer_errors = kernel.integral(far, lengths, math.sin(eta * math.pi) * exp_minus_psi**eta)
    front = 2 / math.pi * np.exp(log_strikes[:, 0] / 2)
    return front * (inner + outer), front * (inner_errors + outer_errors)

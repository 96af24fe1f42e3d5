"""Exact SABR for any parameters, from the moments of the forward.

SABR has no scale of its own, so the lognormal volatility s = σ F^(β - 1) is a diffusion by itself. Hence
E[F(T)^p] = F^p g(T, s), where g solves an equation in the one variable y = ln s. With b = 1 - β,

    ∂g/∂t = Q g'' / 2 + ((b s² - ν²) / 2 + p M) g' + p (p - 1) s² g / 2,   g(0) = 1,
    Q = ν² - 2 ρ ν b s + b² s²,   M = s (ρ ν - b s).

It is solved by differences at p = 1/2 + iω, and Lewis's Fourier integral over ω gives every strike. Normal SABR is the
same for E[exp(p F(T))], with b = 0, p = iω and p² in place of p (p - 1). Nothing is shared with `integrals`.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.special import comb, factorial, spherical_jn

from validator._ext import sabr as kernel
from validator.core.arrays import Floats
from validator.market.formulas import time_value_curve
from validator.models.sabr.expansions import ratio_or_one
from validator.models.sabr.parameters import Smile

Complexes = NDArray[np.complex128]

TOLERANCE = 1e-6
"""The error that is aimed at, as a share of the value at the money."""
_CELLS, _STEPS, _LEVELS = 20, 5, 6
# In y: the grid's ends lie this many deviations out, but no further than where s is 0 or infinite for every purpose.
_DEVIATIONS, _FURTHEST = 30.0, 20.0
# The frequency, times the deviation, at which the integral stops even if the moments have not died away.
_HIGHEST = 2.0**14
_SHORT_WAVES = 12.0
# The estimate of an error presumes that the grids converge at their order. This is its factor where they may not.
_UNCONVERGED = 16
_ROUNDING = 1e-10

# A step is Nørsett's approximation of exp(z): a sum of powers of 1 / (1 - pole z) that is L-stable and of order 5.
_POLE, _STAGES = 0.2780538411364523, np.arange(5)
_POWER_SERIES = comb(_STAGES + _STAGES[:, None], _STAGES) * _POLE ** _STAGES[:, None]
_STAGE_WEIGHTS = np.linalg.solve(_POWER_SERIES, 1 / factorial(_STAGES))

_ORDERS = np.arange(kernel.PANEL_SIZE)
_NODES, _WEIGHTS = legendre.leggauss(kernel.PANEL_SIZE)
_TO_LEGENDRE = _WEIGHTS[:, None] * legendre.legvander(_NODES, _ORDERS[-1]) * (_ORDERS + 0.5)


class MomentEquation:
    """The equation on one grid, for h = g exp(-iω ψ).

    g turns ever faster as s grows. ψ = ln((1 + Q) / (1 + ν²)) / 2b is nearly its phase, so h needs few nodes.
    """

    def __init__(self, smile: Smile, level: int) -> None:
        rho, nu, b = smile.rho, smile.nu, 1 - smile.beta if smile.has_floor else 0.0
        real_part = 0.5 if smile.has_floor else 0.0
        spread = max(nu + b * smile.deviation, 1e-8)
        width = 1.5 * min(spread, 1.0)
        self._centre, self._steps = _CELLS * 2**level, _STEPS * 2**level
        step = math.asinh(min(_DEVIATIONS * spread, _FURTHEST) / width) / self._centre
        places = step * np.arange(-self._centre, self._centre + 1)
        s, cells = smile.deviation * np.exp(width * np.sinh(places)), width * np.cosh(places) * step

        unshared = nu**2 * (1 - rho) * (1 + rho)
        variance, covariance = (rho * nu - b * s) ** 2 + unshared, s * (rho * nu - b * s)
        drift, damping = (b * s * s - nu**2) / 2 + real_part * covariance, 1 / (1 + variance)
        first_order = s * (b * s - 2 * rho * nu) / (1 + nu**2)
        self._phases = first_order / 2 * ratio_or_one(np.log1p(b * first_order), b * first_order)
        slope = -covariance * damping
        bend = -s * (rho * nu - 2 * b * s) * damping - 2 * b * slope**2
        self._turns = slope * cells

        diffusion = variance / (2 * cells**2)
        advection = drift / (2 * cells) - diffusion * np.tanh(places) * step / 2
        twist, turning = -slope / (2 * cells), drift * slope + variance * bend / 2
        decay = (s * damping) ** 2 * (1 + unshared * (2 + variance)) / 2
        # Paths that reach an end stay there.
        for one in (diffusion, advection, twist, turning):
            one[[0, -1]] = 0
        decay[[0, -1]] = s[[0, -1]] ** 2 / 2
        middle = -2 * diffusion - (real_part * s) ** 2 / 2
        bands = diffusion - advection, -twist, middle, turning, diffusion + advection, twist, decay
        self._bands = np.stack(bands, axis=1) * (_POLE / self._steps)

    @property
    def phase(self) -> float:
        """ψ at today's volatility."""
        return float(self._phases[self._centre])

    def solve(self, frequencies: Floats) -> Complexes:
        """h at today's volatility, for one panel."""
        angles = np.outer(self._phases, -frequencies)
        # A wave too short for the grid would pass for a long one. In truth it dies at once.
        fading = np.exp(-np.minimum(np.square(np.square(np.square(np.outer(self._turns, frequencies / 2.5)))), 300))
        values = np.hstack([np.cos(angles) * fading, np.sin(angles) * fading])
        kernel.evolve(self._bands, frequencies, _STAGE_WEIGHTS, self._steps, values, np.empty((4, *values.shape)))
        real, imaginary = values[self._centre].reshape(2, -1)
        return real + 1j * imaginary


class FourierSmile:
    """The Fourier integrand of SABR's gap to Black's model, or to Bachelier's, as a polynomial on each panel."""

    def __init__(self, smile: Smile) -> None:
        self._smile, self._offset = smile, 0.25 if smile.has_floor else 0.0
        self._equations = [MomentEquation(smile, level) for level in range(3)]
        self._phase, self._least_level = self._equations[0].phase, 0
        self._allowed = TOLERANCE * min(0.4 * smile.deviation, 1.0)
        # The heavier the tails, the nearer to 0 the integrand has detail.
        first = max(math.exp(-4 * smile.nu), 1e-4) / (2 * smile.deviation)
        edges, panels, self._error = [0.0], [], _ROUNDING * smile.deviation
        while True:
            edges.append(2 * edges[-1] or max(first, math.sqrt(self._offset)))
            terms, error = self._panel(edges[-2], edges[-1])
            panels.append(terms)
            self._error += error
            # Beyond here the integrand falls at least as the square of the frequency.
            rest = float(np.abs(legendre.legval(_NODES[-4:], terms)).max()) * edges[-1] / math.pi
            reach = edges[-1] * smile.deviation
            if reach > 6 and (rest < self._allowed / 20 or reach > _HIGHEST):
                break
        self._error += rest
        self._edges, self._terms = np.array(edges), np.array(panels)

    def _panel(self, low: float, high: float) -> tuple[Complexes, float]:
        """The integrand's Legendre coefficients, and the most that their errors can add to a price."""
        half = (high - low) / 2
        frequencies = low + half * (_NODES + 1)
        squares = frequencies**2 + self._offset
        weights = half * _WEIGHTS / (math.pi * squares)
        solutions = [self._equations[level].solve(frequencies) for level in range(2)]
        error = math.inf
        for level in range(2, _LEVELS):
            if level == len(self._equations):
                self._equations.append(MomentEquation(self._smile, level))
            solutions.append(self._equations[level].solve(frequencies))
            coarse, middle, fine = solutions[-3:]
            rougher, better = middle + (middle - coarse) / 3, fine + (fine - middle) / 3
            error, last_error = float(np.abs(better - rougher) @ weights) / 4, error
            # Grids that are all too coarse for a short wave agree that it is 0. So none is coarser than the last was.
            if error < self._allowed / 2 and level >= self._least_level:
                break
            # At a low frequency, an error that no longer falls is rounding.
            if error > last_error and high * self._smile.deviation < 1:
                break
        else:
            error *= _UNCONVERGED
        if high * self._smile.deviation > _SHORT_WAVES:
            self._least_level = level
        moments = better + (better - rougher) / 15
        control = np.exp(-squares * self._smile.deviation**2 / 2 - 1j * frequencies * self._phase)
        terms = ((control - moments) / squares) @ _TO_LEGENDRE
        return terms, error + half * float(np.abs(terms[-2:]).sum()) / math.pi

    def at(self, moves: Floats) -> tuple[Floats, Floats]:
        """Time values and their errors, at moves above the floor with shape (strikes,)."""
        has_floor = self._smile.has_floor
        lags = (self._phase - (np.log1p(moves) if has_floor else moves))[:, None]
        halves, middles = np.diff(self._edges) / 2, (self._edges[1:] + self._edges[:-1]) / 2
        # Filon's method: each polynomial is integrated against the wave exactly, however far the strike.
        waves = spherical_jn(_ORDERS, np.abs(lags * halves)[..., None]) * (1j * np.sign(lags)[..., None]) ** _ORDERS
        gaps = (2 * halves * np.exp(1j * lags * middles) * (waves * self._terms).sum(axis=2)).sum(axis=1).real
        fronts = np.sqrt(1 + moves) if has_floor else np.ones(len(moves))
        control = time_value_curve(np.zeros(1), moves, np.ones(1), 1.0 if has_floor else None)(self._smile.deviation)
        return control + fronts * gaps / math.pi, fronts * self._error


def by_transform(smile: Smile, moves: Floats) -> tuple[Floats, Floats]:
    return FourierSmile(smile).at(moves)

"""The arbitrage-free equation of Hagan, Kumar, Lesniewski and Woodward (2014), by Le Floc'h and Kennedy's scheme.

    ∂Q/∂t = ½ ∂²/∂F² [D² E Q],   D = F^β √(α² + 2ρανy + ν²y²),   E = exp(ρναΓt),   dy = dF / F^β,   dz = dF / D.

On a grid in z it is a chain of masses that keeps both their total and their mean. Both ends absorb.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import maximum_filter1d
from scipy.special import exprel

from validator._ext import sabr as kernel
from validator.core.arrays import Floats
from validator.core.errors import InputError, require_number, require_whole
from validator.models.sabr.expansions import box_cox, distance, ratio_or_one
from validator.models.sabr.parameters import Smile

TOLERANCE = 2e-6
"""The error that is aimed at, as a share of the value at the money."""
_DEVIATIONS = 7.5
# The grid goes no further than this multiple of the forward, nor nearer to the floor than its inverse.
_WIDEST = 1e11
_SPACING, _LEAST_CELLS, _STEPS, _LEVELS = 0.035, 16, 24, 6
_LEAST_NU = 1e-30
_LARGEST_GROWTH = 200.0
_OVERLAP = 8


class Coordinates:
    """Between z and a strike's move from the forward."""

    def __init__(self, smile: Smile) -> None:
        self._smile, self._nu, self._power = smile, max(smile.nu, _LEAST_NU), 1 - smile.beta
        self.growth = smile.rho * smile.nu * smile.deviation
        """ρναT, in the smile's units."""
        self.floor = -math.inf
        if 0 < smile.beta < 1:
            self.floor = float(self._z_of(np.array(-1 / self._power)))

    def _z_of(self, y: Floats) -> Floats:
        return distance(self._nu * y / self._smile.deviation, -self._smile.rho) / self._nu

    def z_at(self, moves: Floats) -> Floats:
        return self._z_of(box_cox(np.log1p(moves), self._power) if self._smile.has_floor else moves)

    def nodes(self, z: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The moves at increasing z, the gaps between them, D, and ρναΓ."""
        smile, up, down = self._smile, np.expm1(self._nu * z), np.expm1(-self._nu * z)
        y = smile.deviation / self._nu * ((1 + smile.rho) * up - (1 - smile.rho) * down) / 2
        slopes = (
            smile.deviation * ((1 + smile.rho) * np.exp(self._nu * z) + (1 - smile.rho) * np.exp(-self._nu * z)) / 2
        )
        if not smile.has_floor:
            return y, np.diff(y), slopes, np.zeros(len(z))
        scaled = np.where(z <= self.floor, -1, np.maximum(self._power * y, -1))
        with np.errstate(divide="ignore"):
            logs = y * ratio_or_one(np.log1p(scaled), scaled)
        moves, levels = np.expm1(logs), np.exp(logs)
        gammas = np.where(moves == 0, smile.beta, ratio_or_one(np.expm1(smile.beta * logs), moves))
        return moves, -levels[1:] * np.expm1(-np.diff(logs)), slopes * levels**smile.beta, self.growth * gammas


def spread_masses(gaps: Floats, speeds: Floats, growths: Floats, start: int, steps: int) -> Floats:
    """The masses at expiry, from all of it at the node `start`. A speed is D over twice the cell's width in z."""
    masses, inner = np.zeros(len(speeds)), speeds.copy()
    masses[start], inner[[0, -1]] = 1, 0
    kernel.spread(1 / gaps, inner, growths, steps, masses, np.empty((6, len(masses))))
    return masses


def on_published_grid(smile: Smile, points: int, steps: int, deviations: float = 4.0) -> tuple[float, float]:
    """The call at the money and the mass at the lower end, on Le Floc'h and Kennedy's grid of equal cells."""
    cells, coordinates = require_whole("points", points, at_least=5) - 2, Coordinates(smile)
    lowest = max(-require_number("deviations", deviations, above=0), coordinates.floor)
    start = math.ceil(-lowest * cells / (deviations - lowest))
    width = -lowest / (start - 0.5)
    centres = width * (np.arange(1, cells + 1) - start)
    moves, gaps, slopes, growths = coordinates.nodes(np.concatenate([[lowest], centres, [centres[-1] + width / 2]]))
    masses = spread_masses(gaps, slopes / (2 * width), growths, start, require_whole("steps", steps, at_least=1))
    upper_edge = coordinates.nodes(np.array([width / 2]))[0][0]
    return float(masses @ np.maximum(moves, 0) + masses[start] * upper_edge / 4), float(masses[0])


class GridPrices(NamedTuple):
    """At each node. With a floor, puts are over their displaced strikes, which is smoother."""

    puts: Floats
    calls: Floats


class DensitySmile:
    """The equation's solution, extrapolated from grids that each halve the last. Nodes are at z = width sinh(place)."""

    def __init__(self, smile: Smile) -> None:
        self._smile, self._coordinates = smile, Coordinates(smile)
        self._lay_out()
        grids = [self._solve(level) for level in range(2)]
        for level in range(2, _LEVELS):
            grids.append(self._solve(level))
            rougher, better = _extrapolated(*grids[-3:-1]), _extrapolated(*grids[-2:])
            self._places, start = self._places_at(level - 1), self._below * 2 ** (level - 1)
            self._moves = self._coordinates.nodes(self._z(self._places))[0]
            self._join(self._places[::2], rougher, start // 2)
            misses = self._read(self._places, self._moves)
            self._join(self._places, better, start)
            values = self._read(self._places, self._moves)
            # Where the two cross, their gap says nothing: so it is the largest nearby.
            self._errors = maximum_filter1d(np.abs(values - misses), len(values) // 8)
            if self._errors[start] < TOLERANCE * values[start]:
                break
        self._errors += 1e-12 * values[start]

    def _lay_out(self) -> None:
        smile, coordinates = self._smile, self._coordinates
        growth = coordinates.growth if smile.has_floor else 0.0
        if growth > _LARGEST_GROWTH:
            raise InputError(f"the PDE's variance grows by exp({growth:.4g}), which is too much to solve")
        # E is largest at the floor if it grows, and at high strikes if it falls.
        spans = [math.sqrt(exprel(max(growth * gamma, growth * smile.beta))) for gamma in (1, smile.beta == 1)]
        # Weighted by the forward, z drifts outwards.
        drift = (smile.nu + smile.has_floor * smile.deviation) / 2
        low, high = (span * (_DEVIATIONS + drift * span) for span in spans)
        self._lowest = -low
        if smile.has_floor:
            nearest, furthest = coordinates.z_at(np.array([1 / _WIDEST - 1, _WIDEST]))
            high = min(high, furthest)
            self._lowest = max(-low, coordinates.floor if smile.beta < 0.8 else nearest)
        self._width = min(math.sqrt(exprel(growth * smile.beta)), -self._lowest, high, 2 / max(smile.nu, 1))
        depth = math.asinh(-self._lowest / self._width)
        self._below = max(math.ceil(depth / _SPACING), _LEAST_CELLS)
        self._spacing = depth / self._below
        self._above = max(math.floor(math.asinh(high / self._width) / self._spacing), _LEAST_CELLS)

    def _places_at(self, level: int) -> Floats:
        return np.arange(-self._below * 2**level, self._above * 2**level + 1) * (self._spacing / 2**level)

    def _z(self, places: Floats) -> Floats:
        return np.append(self._lowest, self._width * np.sinh(places[1:]))

    def _solve(self, level: int) -> GridPrices:
        places = self._places_at(level)
        moves, gaps, slopes, growths = self._coordinates.nodes(self._z(places))
        cells = self._width * np.cosh(places) * self._spacing / 2**level
        masses = spread_masses(gaps, slopes / (2 * cells), growths, self._below * 2**level, _STEPS * 2**level)
        puts = np.append(0, np.cumsum(gaps * np.cumsum(masses)[:-1]))
        calls = np.append(np.cumsum(gaps[::-1] * np.cumsum(masses[::-1])[:-1])[::-1], 0)
        # An option struck at an end is taken as worthless. Its true value is about the mass there times its distance.
        self._lost = 2 * np.abs(masses[[0, -1]] * moves[[0, -1]])
        if self._smile.has_floor:
            self._lost = np.minimum(self._lost, [1 + moves[0], 1])
            puts[1:] /= 1 + moves[0] + np.cumsum(gaps)
            puts[0] = masses[0] if moves[0] == -1 else 0
        return GridPrices(puts, calls)

    def _join(self, places: Floats, prices: GridPrices, start: int) -> None:
        below, above = slice(start + _OVERLAP), slice(start - _OVERLAP, None)
        self._puts = make_interp_spline(places[below], prices.puts[below], k=5)
        self._calls = make_interp_spline(places[above], prices.calls[above], k=5)

    def _read(self, places: Floats, moves: Floats) -> Floats:
        puts = self._puts(np.minimum(places, 0)) * (1 + moves if self._smile.has_floor else 1)
        return np.where(moves < 0, puts, self._calls(np.maximum(places, 0)))

    def at(self, moves: Floats) -> tuple[Floats, Floats]:
        """Time values and their errors, at moves above the floor with shape (strikes,)."""
        places = np.arcsinh(self._coordinates.z_at(moves) / self._width)
        within = np.clip(places, self._places[0], self._places[-1])
        # By the maximum principle, what the two ends lose is felt at most linearly between them.
        lost = np.interp(moves, self._moves[[0, -1]], self._lost)
        values = np.where(places == within, self._read(within, moves), 0.0)
        return values, np.interp(within, self._places, self._errors) + lost


def _extrapolated(coarse: GridPrices, fine: GridPrices) -> GridPrices:
    return GridPrices(*(two[::2] + (two[::2] - one) / 3 for one, two in zip(coarse, fine, strict=True)))


def by_density(smile: Smile, moves: Floats) -> tuple[Floats, Floats]:
    return DensitySmile(smile).at(moves)

"""The density of the forward at expiry: the second derivative of an option's value in its strike."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import Flags, Floats
from validator.core.errors import InputError, require_choice
from validator.models.sabr.expansions import EXPANSIONS, volatilities
from validator.models.sabr.parameters import SabrOptions, SabrParameters, checked_options
from validator.models.sabr.pricing import ENGINES, expansion_values, values_of

# A difference's step, as a share of the length over which the density changes.
_STEP = 2e-3
_ROUNDING = 1e-12
_DEVIATIONS, _NEAREST_TO_FLOOR = 50.0, 1e-6
_POINTS, _HALVINGS = 1000, 30


def _around(options: SabrOptions) -> tuple[SabrOptions, Floats]:
    """Each strike less a step, then each strike, then each plus a step; and the steps."""
    strikes = options.strikes
    spreads = options.units * options.deviations / (1 + options.nu**2 * options.expiries)
    lengths = spreads + np.abs(strikes - options.forwards) / 10
    lengths = np.where(options.beta > 0, np.minimum(lengths, strikes + options.displacement), lengths)
    steps = (strikes + _STEP * np.maximum(lengths, 0)) - strikes
    return replace(options, strikes=np.hstack([strikes - steps, strikes, strikes + steps])), steps


def _butterflies(options: SabrOptions, values: Floats, steps: Floats) -> Floats:
    below, middle, above = np.hsplit(values, 3)
    intrinsic = np.maximum(steps - np.abs(options.strikes - options.forwards), 0)
    return below - 2 * middle + above + intrinsic


def densities(
    engine: str, parameters: SabrParameters, forwards: ArrayLike, expiries: ArrayLike, strikes: ArrayLike
) -> Floats:
    """With the shapes of `time_values`. A mass at one point, at the floor or of a certain forward, is left out."""
    require_choice("engine", engine, ENGINES)
    options = checked_options(parameters, forwards, expiries, strikes)
    wider, steps = _around(options)
    butterflies = _butterflies(options, values_of(engine, wider)[0], steps)
    return np.divide(butterflies, steps**2, out=np.zeros(steps.shape), where=(steps > 0) & (options.deviations > 0))


def negative_density_ranges(
    engine: str, parameters: SabrParameters, forward: float, expiry: float, strikes: tuple[float, float] | None = None
) -> list[tuple[float, float]]:
    """The strikes at which one smile's expansion has a negative density, or no positive volatility.

    The search runs between the two `strikes`, or else 50 deviations each way. It stops a millionth of the displaced
    forward above the floor. A density too small to tell from rounding is not counted.
    """
    require_choice("engine", engine, EXPANSIONS)
    options = checked_options(parameters, forward, expiry, [(forward,) if strikes is None else strikes])
    if strikes is not None and (len(strikes) != 2 or strikes[0] >= strikes[1]):
        raise InputError(f"strikes is {strikes}, but must be a lower strike and a higher one")
    spread = (options.units * options.deviations).item()
    if not spread:
        return []

    def is_negative(at: Floats) -> Flags:
        chosen = replace(options, strikes=at[None])
        wider, steps = _around(chosen)
        vols = volatilities(engine, wider)
        values = expansion_values(engine, wider, np.maximum(vols, 0))
        noise = _ROUNDING * np.hsplit(values, 3)[1] + 1e-300
        return ((_butterflies(chosen, values, steps) < -noise) | (np.min(np.hsplit(vols, 3), axis=0) <= 0))[0]

    lowest, highest = strikes or (forward - _DEVIATIONS * spread, forward + _DEVIATIONS * spread)
    grid = _search_grid(options, spread, lowest, highest)
    if not grid.size:
        return []
    negative = is_negative(grid)
    changes = np.flatnonzero(np.diff(negative))
    low, high = grid[changes], grid[changes + 1]
    for _ in range(_HALVINGS if changes.size else 0):
        middle = (low + high) / 2
        is_before = is_negative(middle) == negative[changes]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    ends = np.concatenate([grid[:1][negative[:1]], high, grid[-1:][negative[-1:]]]).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


def _search_grid(options: SabrOptions, spread: float, lowest: float, highest: float) -> Floats:
    """Close together near the forward, and near the floor."""
    forward, floor, width = options.forwards.item(), -options.displacement.item(), spread / 10
    near_floor = np.empty(0)
    if options.beta.item():
        near_floor = floor + (forward - floor) * np.geomspace(_NEAREST_TO_FLOOR, 1, _POINTS)
        lowest = max(lowest, near_floor[0])
    first, last = np.arcsinh((np.array([lowest, highest]) - forward) / width)
    near_forward = forward + width * np.sinh(np.linspace(first, last, _POINTS)[1:-1])
    grid = np.unique(np.concatenate([[lowest, highest], near_forward, near_floor]))
    return grid[(grid >= lowest) & (grid <= highest)]

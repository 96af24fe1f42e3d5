"""Expectations and choices on equally spaced states, along the last axis."""

import math

import numpy as np
from scipy import ndimage

from validator._ext import functional as kernel
from validator.core.arrays import Floats

_KERNEL_REACH = 8.5
_STENCIL = np.arange(-5.0, 6.0)
_AROUND = np.arange(-1, 3)
_CUBIC = np.linalg.inv(np.vander(_AROUND, increasing=True))
# Bernoulli's polynomials of degrees 2 to 7, each over its degree, in rising powers.
_BERNOULLI = (
    np.array(
        [
            [1 / 6, -1, 1, 0, 0, 0, 0, 0],
            [0, 1 / 2, -3 / 2, 1, 0, 0, 0, 0],
            [-1 / 30, 0, 1, -2, 1, 0, 0, 0],
            [0, -1 / 6, 0, 5 / 3, -5 / 2, 1, 0, 0],
            [1 / 42, 0, -1 / 2, 0, 5 / 2, -3, 1, 0],
            [0, 1 / 6, 0, -7 / 6, 0, 7 / 2, -7 / 2, 1],
        ]
    )
    / np.arange(2, 8)[:, None]
)


def states_between(low: float, high: float, spacing: float) -> Floats:
    return spacing * np.arange(math.floor(low / spacing), math.ceil(high / spacing) + 1, dtype=np.float64)


def chances_of(states: Floats) -> Floats:
    """Of a standard normal."""
    density = np.exp(-(states**2) / 2)
    return density / density.sum()


def _step_weights(cells: float) -> Floats:
    """Of a normal step with this deviation. One too short to be sampled gets the weights that have its moments."""
    if cells >= 1:
        reach = math.ceil(_KERNEL_REACH * cells)
        return chances_of(np.arange(-reach, reach + 1) / cells)
    moments = [0.0 if n % 2 else cells**n * math.prod(range(1, n, 2)) for n in range(len(_STENCIL))]
    return np.linalg.solve(np.vander(_STENCIL, increasing=True).T, moments)


def smoothed(values: Floats, cells: float, axis: int = -1) -> Floats:
    """The mean after a normal step whose deviation is so many cells."""
    return ndimage.correlate1d(values, _step_weights(cells), axis=axis, mode="nearest")


def stepped_back(values: Floats, cells: float, places: Floats) -> Floats:
    """Each row `smoothed`, and read off at the `places` by the quintic through its six nearest states. Places count
    cells from the first state."""
    weights = np.concatenate([_step_weights(cells), np.zeros(kernel.padding())])
    work, found = np.empty((2, values.shape[1] + len(weights))), np.empty((len(values), len(places)))
    kernel.step_back(values, weights, places, work, found)
    return found


def between_states(values: Floats, places: Floats) -> Floats:
    """A quintic spline. `places` has a row for each axis, and counts cells from that axis's first state."""
    return ndimage.map_coordinates(values, places, order=5, mode="nearest")


def positive_part(gains: Floats) -> Floats:
    """For sums against smooth weights. Plain maxima would miss each kink by an amount that depends on where it falls,
    so Euler and Maclaurin's terms are added to the four states around it."""
    found = np.maximum(gains, 0)
    lines, corrected, is_positive = np.atleast_2d(gains), np.atleast_2d(found), np.atleast_2d(gains > 0)
    rows, cells = np.nonzero(is_positive[:, 1:-2] != is_positive[:, 2:-1])
    if not rows.size:
        return found
    # Counted towards the gains, so that each line rises through 0 between the second and the third of its four.
    rises = is_positive[rows, cells + 2][:, None]
    columns = np.where(rises, cells[:, None] + 1 + _AROUND, cells[:, None] + 2 - _AROUND)
    np.add.at(corrected, (rows[:, None], columns), _missed(lines[rows[:, None], columns]))
    return found


def _missed(around: Floats) -> Floats:
    """With t counted from the root, a sum over t > 0 misses the integral of tⁿ by Bₙ₊₁(first t) / (n + 1)."""
    constant, linear, square, cube = _CUBIC @ around.T
    root = around[:, 1] / (around[:, 1] - around[:, 2])
    for _ in range(3):
        value, slope = (
            constant + root * (linear + root * (square + root * cube)),
            linear + root * (2 * square + 3 * root * cube),
        )
        root = np.clip(root - value / np.where(slope > 0, slope, np.inf), 0, 1)
    about_root = (linear + root * (2 * square + 3 * root * cube), square + 3 * root * cube, cube)
    by_power = _BERNOULLI @ np.vander(1 - root, _BERNOULLI.shape[1], increasing=True).T
    moments = sum(coefficient * by_power[k : k + len(_AROUND)] for k, coefficient in enumerate(about_root))
    powers = (_AROUND - root[:, None])[:, None, :] ** np.arange(len(_AROUND))[:, None]
    return np.linalg.solve(powers, np.transpose(moments)[..., None])[..., 0]

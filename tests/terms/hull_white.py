"""A right to one of several sets of flows under Hull-White, by convolution. It has no code of the product's."""

import math

import numpy as np

from tests.terms.world import NORMAL, REVERSION

_POINTS, _DEVIATIONS = 3001, 7


def _variance(time):
    return NORMAL**2 * math.expm1(2 * REVERSION * time) / (2 * REVERSION)


def best_of(world, rights):
    """Each right is its day, and its flows: the day of the bond that each moves with, and its value today.

    Each deflated bond is today's times exp(-H z - H² var(z) / 2), for one driftless normal z (Hagan's form).
    """
    variances = [_variance(world.time(day)) for day, _ in rights]
    states = np.linspace(-_DEVIATIONS, _DEVIATIONS, _POINTS) * math.sqrt(variances[-1])
    held = np.zeros(_POINTS)
    for (_, flows), variance, earlier in reversed(list(zip(rights, variances, [0.0, *variances], strict=False))):
        slopes = -np.expm1(-REVERSION * np.array([world.time(day) for day, _ in flows])) / REVERSION
        worth = np.exp(-np.outer(states, slopes) - slopes**2 * variance / 2) @ [value for _, value in flows]
        held = _smoothed(np.maximum(worth, held), math.sqrt(variance - earlier) / (states[1] - states[0]))
    return float(held[_POINTS // 2])


def _smoothed(values, deviation):
    if not deviation:
        return values
    reach = math.ceil(_DEVIATIONS * deviation)
    weights = np.exp(-((np.arange(-reach, reach + 1) / deviation) ** 2) / 2)
    return np.convolve(np.pad(values, reach, "edge"), weights / weights.sum(), "valid")

"""Single steps that lie far outside all the others: a slip of units upward, or a default downward."""

import math
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.readers.scenarios.scenario_set import FEW
from validator.review.scenarios.paths import TINY, logs_of

_DEVIATIONS, _TEN_TO_NINETY = 10, 2.563
"""A normal variable's percentiles lie so many deviations apart."""
# Under stochastic volatility an index can grow tenfold in a year, in one scenario of thousands.
_LEAST_LEAP, _LEAST_LEAP_OF_AN_INDEX = 5.0, 30.0
# A price that has all but vanished can multiply, and changes no mean by it.
_LEAST_SHARE_REACHED = 0.5
# A sample misses this many events, on average, about once in 100,000 times.
_UNSEEN_EVENTS = 12


class Jumps(NamedTuple):
    leap: float = 0.0
    """The largest factor by which a deflated price rose, if no model would give it."""
    date: int = 0
    scenario: int = 0
    """Its place as the draws arrange them."""
    loss: float = 0.0
    """The largest share that one lost, if that was a jump."""

    def unseen_losses(self, scenarios: int) -> float:
        """Where losses come in rare jumps, a date may have none, and its mean is then too high by up to this share."""
        return _UNSEEN_EVENTS * self.loss / scenarios


def jumps_in(shares: Floats, before: Floats, dates: Integers, is_index: bool) -> Jumps:
    """Of deflated prices as shares of today's, by date and scenario."""
    ratios = shares / np.maximum(before, TINY)
    low, high = np.percentile(logs_of(ratios[:, :: max(ratios.shape[1] // FEW, 1)]), (10, 90), axis=1)
    usual = np.exp(np.minimum(_DEVIATIONS * (high - low) / _TEN_TO_NINETY, 100))
    lowest = ratios.min(axis=1)
    loss = float(np.max(1 - lowest, where=lowest * usual < np.exp(low), initial=0))
    found = Jumps(loss=loss)
    limits = np.maximum(usual, _LEAST_LEAP_OF_AN_INDEX if is_index else _LEAST_LEAP)
    for row in np.flatnonzero(ratios.max(axis=1) > limits):
        leaps = np.where((ratios[row] > limits[row]) & (shares[row] > _LEAST_SHARE_REACHED), ratios[row], 0)
        if found.leap < leaps.max() < math.inf:
            found = Jumps(float(leaps.max()), int(dates[row]), int(leaps.argmax()), loss)
    return found


def largest(parts: list[Jumps]) -> Jumps:
    return max(parts)._replace(loss=max(one.loss for one in parts))

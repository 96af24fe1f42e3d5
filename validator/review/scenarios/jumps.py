"""Single steps that lie far outside all the others: a slip of units, or a default."""

import math
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.readers.scenarios.scenario_set import FEW, Key
from validator.review.scenarios.paths import TINY, logs_of

_DEVIATIONS, _TEN_TO_NINETY = 10, 2.563
"""A normal variable's percentiles lie so many deviations apart."""
# The least factors up and down that no model gives in one step. Under stochastic volatility an index can grow ninefold
# in a year, and under lognormal rates a long bond can collapse.
_OF_CASH, _OF_A_BOND, _OF_AN_INDEX = (1.5, 2.5), (3.0, 15.0), (15.0, 15.0)
# An index can crash in a scenario or two, and each costs the mean no more than its own share.
_FEWEST_FALLS, _LEAST_SHARE_FALLEN = 4, 0.005
# A price that has all but vanished can multiply, and changes no mean by it.
_LEAST_SHARE = 0.5
# A sample misses this many events, on average, about once in 100,000 times.
_UNSEEN_EVENTS = 12


class Jumps(NamedTuple):
    leap: float = 0.0
    """The size of the logarithm of the largest move of a deflated price that no model would give."""
    has_risen: bool = False
    date: int = 0
    scenario: int = 0
    """Its place as the draws arrange them."""
    loss: float = 0.0
    """The largest share that one lost, if that was a jump."""

    def unseen_losses(self, scenarios: int) -> float:
        """Where losses come in rare jumps, a date may have none, and its mean is then too high by up to this share."""
        return _UNSEEN_EVENTS * self.loss / scenarios


def jumps_in(shares: Floats, before: Floats, dates: Integers, key: Key) -> Jumps:
    """Of deflated prices as shares of today's, by date and scenario."""
    ratios = shares / np.maximum(before, TINY)
    low, high = np.percentile(logs_of(ratios[:, :: max(ratios.shape[1] // FEW, 1)]), (10, 90), axis=1)
    usual, lowest = np.exp(np.minimum(_DEVIATIONS * (high - low) / _TEN_TO_NINETY, 100)), ratios.min(axis=1)
    found = Jumps(loss=float(np.max(1 - lowest, where=lowest * usual < np.exp(low), initial=0)))
    up, down = _OF_AN_INDEX if isinstance(key, str) else _OF_A_BOND if key else _OF_CASH
    ceilings, floors = np.maximum(usual, up), 1 / np.maximum(usual, down)
    for row in np.flatnonzero((ratios.max(axis=1) > ceilings) | (lowest < floors)):
        has_fallen = ratios[row] < floors[row]
        is_crash = isinstance(key, str) and has_fallen.sum() < max(_FEWEST_FALLS, _LEAST_SHARE_FALLEN * len(has_fallen))
        is_wild = (ratios[row] > ceilings[row]) | (has_fallen & (not is_crash))
        leaps = np.abs(logs_of(ratios[row])) * (is_wild & (np.maximum(shares[row], before[row]) > _LEAST_SHARE))
        if found.leap < leaps[place := int(leaps.argmax())] < math.inf:
            found = Jumps(float(leaps[place]), bool(ratios[row, place] > 1), int(dates[row]), place, found.loss)
    return found


def largest(parts: list[Jumps]) -> Jumps:
    return max(parts)._replace(loss=max(one.loss for one in parts))

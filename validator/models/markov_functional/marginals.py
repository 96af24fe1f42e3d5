"""Each swap rate's distribution under its own annuity's measure, from its smile."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from validator.core.arrays import Floats
from validator.models.smile.smiles import Smiles

_STRIKES_A_SIDE = 1500
_LOWEST_RATE, _HIGHEST_RATE = -0.5, 2.0
_MOST_DEVIATIONS = 200
_TINY, _LEAST_CHANCE = 1e-15, 1e-11


@dataclass(frozen=True, eq=False)
class Marginal:
    """The rate less its forward takes only the values `offsets`, which rise. `below[i]` is the chance of those before
    the i-th, and `gains[i]` minus their part in the mean. Both have one more entry than the offsets."""

    offsets: Floats
    below: Floats
    gains: Floats

    @classmethod
    def of(cls, offsets: Floats, time_values: Floats) -> "Marginal":
        """It takes the highest convex curve of prices that is nowhere above the quotes'. So a smile with no arbitrage
        is kept as it is."""
        widths = np.diff(offsets)
        slopes = np.diff(time_values + np.maximum(offsets, 0)) / widths
        chances = np.clip(isotonic_regression(slopes, weights=widths).x, _TINY, 1 - _TINY)
        # What lies beyond the last strike is put at its own mean, which keeps every price within.
        ends = offsets[0] - time_values[0] / chances[0], offsets[-1] + time_values[-1] / (1 - chances[-1])
        levels = np.concatenate([[max(ends[0], 2 * offsets[0])], offsets[1:-1], [min(ends[1], 4 * offsets[-1])]])
        below = np.concatenate([[0.0], chances, [1.0]])
        levels = levels - np.diff(below) @ levels
        return cls(levels, below, np.append(0.0, -np.cumsum(np.diff(below) * levels)))

    def means(self, chances: Floats) -> Floats:
        """Over ranges of the rate that follow one another upwards, and have these chances."""
        edges = np.append(0.0, np.cumsum(chances))
        middles = self.offsets[
            np.minimum(np.searchsorted(self.below[1:], edges[1:] - chances / 2), len(self.offsets) - 1)
        ]
        # In the far tails the difference below would be all rounding.
        is_clear = chances > _LEAST_CHANCE
        return np.divide(-np.diff(np.interp(edges, self.below, self.gains)), chances, out=middles, where=is_clear)

    def time_value(self, offset: float) -> float:
        return float(np.diff(self.below) @ np.maximum((self.offsets - offset) * (1 if offset >= 0 else -1), 0))


def marginals_of(smiles: Smiles) -> list[Marginal]:
    """Strikes are densest at the forward, where they lie under a 250th of a deviation apart."""
    forwards, deviations = smiles.forwards[:, None], np.maximum(smiles.deviations(), 1e-9)[:, None]
    down = forwards - np.maximum(smiles.floor, np.minimum(_LOWEST_RATE, forwards + _LOWEST_RATE))
    up = np.maximum(_HIGHEST_RATE - forwards, _HIGHEST_RATE / 2)
    shares = np.linspace(0, 1, _STRIKES_A_SIDE + 1)
    lower, upper = (
        deviations * np.sinh(shares * np.arcsinh(np.minimum(reach / deviations, _MOST_DEVIATIONS)))
        for reach in (down, up)
    )
    offsets = np.hstack([-lower[:, :0:-1], upper])
    return [Marginal.of(*one) for one in zip(offsets, smiles.time_values(forwards + offsets).values, strict=True)]

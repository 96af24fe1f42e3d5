"""Each swap rate's distribution under its own annuity's measure, from its smile."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from validator._ext import functional as kernel
from validator.core.arrays import Floats
from validator.market.formulas import bachelier_price, normal_density
from validator.models.smile.smiles import Smiles

# On each side. A cube's smile has a kink at each quote, where the error is of first order in the strikes' spacing.
_STRIKES_IF_FLAT, _STRIKES_IF_QUOTED = 512, 2560
_LOWEST_RATE, _HIGHEST_RATE = -0.5, 2.0
_MOST_DEVIATIONS = 200
# A mean over a smaller chance would be all rounding.
_TINY, _LEAST_CHANCE = 1e-15, 1e-11


@dataclass(frozen=True, eq=False)
class Marginal:
    """The rate less its forward is spread evenly within `halves` of each of the `offsets`, which rise. `below[i]` is
    the chance of the ranges before the i-th, and `gains[i]` minus their part in the mean. Both have one entry more."""

    offsets: Floats
    halves: Floats
    below: Floats
    gains: Floats

    @classmethod
    def of(cls, offsets: Floats, time_values: Floats) -> "Marginal":
        """It takes the highest convex curve of prices that is nowhere above the quotes'. So a smile with no arbitrage
        is kept as it is."""
        widths = np.diff(offsets)
        puts = time_values + np.maximum(offsets, 0)
        slopes = np.diff(puts - _sag(puts, widths)) / widths
        chances = np.clip(isotonic_regression(slopes, weights=widths).x, _TINY, 1 - _TINY)
        # What lies beyond the last strike is put at its own mean, which keeps every price within.
        ends = offsets[0] - time_values[0] / chances[0], offsets[-1] + time_values[-1] / (1 - chances[-1])
        levels = np.concatenate([[max(ends[0], 2 * offsets[0])], offsets[1:-1], [min(ends[1], 4 * offsets[-1])]])
        below = np.concatenate([[0.0], chances, [1.0]])
        levels = levels - np.diff(below) @ levels
        halves = np.pad((widths[1:] + widths[:-1]) / 4, 1)
        return cls(levels, halves, below, np.append(0.0, -np.cumsum(np.diff(below) * levels)))

    def times(self, size: float) -> "Marginal":
        return Marginal(size * self.offsets, size * self.halves, self.below, size * self.gains)

    def means(self, below: Floats, chances: Floats) -> Floats:
        """Over ranges of the rate that have these chances, each with the chance `below` of a lower rate."""
        if below.shape != chances.shape:
            raise ValueError("each range needs both chances")
        found = np.empty(below.size)
        kernel.range_means(self, below.ravel(), chances.ravel(), _LEAST_CHANCE, found)
        return found.reshape(below.shape)

    def time_value(self, offset: float) -> float:
        gains, halves = (self.offsets - offset) * (1 if offset >= 0 else -1), self.halves
        straddled = np.maximum(halves - np.abs(gains), 0) ** 2 / np.maximum(4 * halves, _TINY)
        return float(np.diff(self.below) @ (np.maximum(gains, 0) + straddled))


def _sag(prices: Floats, widths: Floats) -> Floats:
    """What spreading a smooth curve's bend evenly around each strike adds to its price there. A kink has no part in
    it."""
    bends = np.pad(np.diff(np.diff(prices) / widths) * (widths[1:] + widths[:-1]) / 2, 2)
    return np.maximum(np.minimum(np.minimum(bends[:-2], bends[2:]), bends[1:-1]), 0) / 8


def marginals_of(smiles: Smiles, has_heavy_wings: bool) -> list[Marginal]:
    """Strikes are densest at the forward, where they lie at most a hundredth of a deviation apart."""
    forwards, deviations = smiles.forwards[:, None], np.maximum(smiles.deviations(), 1e-9)[:, None]
    down = forwards - np.maximum(smiles.floor, np.minimum(_LOWEST_RATE, forwards + _LOWEST_RATE))
    up = np.maximum(_HIGHEST_RATE - forwards, _HIGHEST_RATE / 2)
    ends = smiles.quoted_range()
    shares = np.linspace(0, 1, (_STRIKES_IF_QUOTED if ends else _STRIKES_IF_FLAT) + 1)
    lower, upper = (
        deviations * np.sinh(shares * np.arcsinh(np.minimum(reach / deviations, _MOST_DEVIATIONS)))
        for reach in (down, up)
    )
    offsets = np.hstack([-lower[:, :0:-1], upper])
    time_values = smiles.time_values(forwards + offsets).values
    if ends:
        for row, (low, high) in enumerate(np.transpose(ends) - forwards):
            _add_wing(offsets[row], time_values[row], high, has_heavy_wings)
            _add_wing(-offsets[row, ::-1], time_values[row, ::-1], -low, has_heavy_wings)
    return [Marginal.of(*one) for one in zip(offsets, time_values, strict=True)]


def _add_wing(offsets: Floats, time_values: Floats, last_quote: float, is_heavy: bool) -> None:
    """A rising volatility that turns flat admits arbitrage. So beyond the last quote, prices are raised to those of a
    tail with the same value and slope there, and no quote need move. The tail is normal, or if heavy, exponential."""
    edge = int(np.searchsorted(offsets, last_quote, "right")) - 1
    if offsets[edge] <= 0:
        return
    chance = (time_values[edge - 1] - time_values[edge]) / (offsets[edge] - offsets[edge - 1])
    if not (_LEAST_CHANCE < chance < 1 and time_values[edge] > 0):
        return
    beyond, score = offsets[edge:] - offsets[edge], -ndtri(chance)
    if is_heavy:
        tail = time_values[edge] * np.exp(-chance / time_values[edge] * beyond)
    else:
        deviation = time_values[edge] / (normal_density(score) - score * chance)
        tail = bachelier_price(0.0, beyond + score * deviation, deviation, 1.0)
    np.maximum(time_values[edge:], tail, out=time_values[edge:])

"""How far each number on a grid lies from all that its neighbours suggest for it."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from validator.core.arrays import Floats, Integers

Sides = tuple[Integers, Integers]


class _Axis:
    """Finds the nearest number on either side of each cell, across any holes. The last place stands for none."""

    def __init__(self, values: Floats, axis: int, knots: Floats) -> None:
        count, self._axis = len(knots), axis
        shape = [-1 if one == axis else 1 for one in range(values.ndim)]
        places, is_present = np.arange(count + 1).reshape(shape), ~np.isnan(values)
        latest = np.maximum.accumulate(np.where(is_present, places, -1), axis)
        earliest = np.flip(np.minimum.accumulate(np.flip(np.where(is_present, places, count), axis), axis), axis)
        before, after = np.roll(latest, 1, axis), np.roll(earliest, -1, axis)
        is_edge = places == count
        self.sides: Sides = (
            np.where(is_edge | (places == 0) | (before < 0), count, before),
            np.where(is_edge, count, after),
        )
        self._knots = np.append(knots, np.nan)
        self._own = self._knots[places]

    def take(self, values: Floats, places: Integers) -> Floats:
        return np.take_along_axis(values, places, self._axis)

    def lines(self, values: Floats) -> Iterator[Floats]:
        """Through the two numbers around each cell, and through the two on each side of it."""
        pairs = [self.sides, *((side, np.take_along_axis(side, side, self._axis)) for side in self.sides)]
        for near, far in pairs:
            share = (self._own - self._knots[near]) / (self._knots[far] - self._knots[near])
            yield (1 - share) * self.take(values, near) + share * self.take(values, far)


def beyond_neighbours(values: Floats, knots: Sequence[Floats], levels: Sequence[int]) -> Floats:
    """Each number less the nearest suggestion, if all of them lie to one side; or else 0. NaN is a hole, and is also
    the answer for a number with too few neighbours. `knots` has the positions on each axis.

    The suggestions are straight lines on each axis, planes on each pair, and on the axes in `levels` the neighbours
    themselves. One bad number spoils only some of a neighbour's suggestions, so it alone stands out.
    """
    padded = np.pad(values, (0, 1), constant_values=np.nan)
    axes = [_Axis(padded, axis, own) for axis, own in enumerate(knots)]
    suggestions = [line for axis in axes for line in axis.lines(padded)]
    for first, second in combinations(axes, 2):
        for one, other in product(first.sides, second.sides):
            beside = second.take(padded, other)
            suggestions.append(first.take(padded, one) + beside - first.take(beside, one))
    has_enough = ~np.isnan(suggestions).all(axis=0)
    suggestions += [axes[axis].take(padded, side) for axis in levels for side in axes[axis].sides]
    gaps = padded - np.clip(padded, np.fmin.reduce(suggestions), np.fmax.reduce(suggestions))
    return np.where(has_enough, gaps, np.nan)[(slice(-1),) * values.ndim]

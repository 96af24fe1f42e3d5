"""How far each number on a grid lies from all that its neighbours suggest for it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.review.market.tolerances import THINNED_MARGIN, USUAL_STEP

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

    def distances(self) -> list[Floats]:
        return [np.abs(self._knots[side] - self._own) for side in self.sides]

    def levels(self, values: Floats) -> Iterator[Floats]:
        """The number on each side. At an end they are the first two, so that one bad number is not all there is."""
        for side, other in (self.sides, self.sides[::-1]):
            second = np.take_along_axis(other, other, self._axis)
            yield self.take(values, np.where(np.isnan(self._knots[side]), second, side))

    def lines(self, values: Floats) -> Iterator[Floats]:
        """Through the two numbers around each cell, and through the two on each side of it."""
        pairs = [self.sides, *((side, np.take_along_axis(side, side, self._axis)) for side in self.sides)]
        for near, far in pairs:
            share = (self._own - self._knots[near]) / (self._knots[far] - self._knots[near])
            yield (1 - share) * self.take(values, near) + share * self.take(values, far)


def _planes(values: Floats, axes: Sequence[_Axis]) -> Iterator[Floats]:
    """Through the three other corners of each rectangle that has the cell as a corner."""
    for first, second in combinations(axes, 2):
        for one, other in product(first.sides, second.sides):
            beside = second.take(values, other)
            yield first.take(values, one) + beside - first.take(beside, one)


def beyond_neighbours(values: Floats, times: Sequence[Floats], strikes: Floats | None = None) -> Floats:
    """Each number less the nearest suggestion, if all of them lie to one side; or else 0. NaN is a hole, and is also
    the answer for a number with too few neighbours.

    The first axes of `values` are at these `times`, and the next at the `strikes`. Any other is not looked along. The
    suggestions are straight lines on each axis, planes on each pair, and the neighbours in time themselves. One bad
    number spoils only some of a neighbour's suggestions, so it alone stands out.
    """
    padded = np.pad(values, (0, 1), constant_values=np.nan)
    in_time = [_Axis(padded, axis, own) for axis, own in enumerate(times)]
    in_strike = [] if strikes is None else [_Axis(padded, len(times), strikes)]
    lows, highs = np.full((2, *padded.shape), np.nan)

    def widen(suggestions: Iterable[Floats]) -> None:
        for one in suggestions:
            np.fmin(lows, one, out=lows)
            np.fmax(highs, one, out=highs)

    widen(line for axis in in_time for line in axis.lines(padded))
    widen(_planes(padded, in_time + in_strike))
    has_enough = ~np.isnan(lows)
    for axis in in_strike:
        # A smile bends, so it brackets a quote only with its lines from both sides.
        lines = list(axis.lines(padded))
        has_enough |= ~np.isnan(sum(lines))
        widen(lines)
    widen(level for axis in in_time for level in axis.levels(padded))
    return np.where(has_enough, padded - np.clip(padded, lows, highs), np.nan)[(slice(-1),) * values.ndim]


def sparseness(values: Floats, log_times: Sequence[Floats]) -> Floats:
    """For each number, how many usual steps away its nearest neighbour in time is: at least 1, and 1 if it has none."""
    padded = np.pad(values, (0, 1), constant_values=np.nan)
    distances = [one for axis, own in enumerate(log_times) for one in _Axis(padded, axis, own).distances()]
    return np.fmax(np.fmin.reduce(distances) / np.log(USUAL_STEP), 1.0)[(slice(-1),) * values.ndim]


def doubled_at_the_ends(count: int) -> Floats:
    """The first and the last have neighbours on one side only."""
    return np.where(np.isin(np.arange(count), (0, count - 1)), 2.0, 1.0)


def among_every_other(values: Floats, times: Sequence[Floats], log_times: Sequence[Floats]) -> tuple[Floats, Floats]:
    """On the grids of every other time: each number's gap, and how many usual limits it is allowed.

    Two bad numbers side by side vouch for each other, but there each stands alone.
    """
    gaps, steps = np.full(values.shape, np.nan), np.ones(values.shape)
    for firsts in product((0, 1), repeat=len(times)):
        own = tuple(slice(first, None, 2) for first in firsts)
        if values[own].size:
            gaps[own] = beyond_neighbours(values[own], [axis[part] for axis, part in zip(times, own, strict=True)])
            steps[own] = sparseness(values[own], [axis[part] for axis, part in zip(log_times, own, strict=True)])
    return gaps, THINNED_MARGIN * steps


def farther(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """Each is gaps and their limits. The second counts only where it is out of line, and the first is not."""
    is_second = (np.abs(second[0]) > second[1]) & ~(np.abs(first[0]) > first[1])
    return np.where(is_second, second[0], first[0]), np.where(is_second, second[1], first[1])

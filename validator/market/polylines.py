"""Linear interpolation that says how far it may be off. docs/smile.md gives the rule and how often it holds."""

from collections.abc import Sequence

import numpy as np

from validator.core.arrays import Floats, Integers

# The gap to the parabolas through the neighbouring quotes is an estimate, and no bound.
MARGIN = 2.0
# A smile's wing goes on steepening past its last quote.
_MARGIN_BEYOND = 1.5
# A line of one point has no slope to go by. This far from it, the whole value is in doubt.
_LONE_REACH = 0.04
# However level its last quotes, a wing may move by this share of the volatility for each unit of strike: 8% in 100 bp.
_LEAST_WING_SLOPE = 8.0


def _slopes_and_bends(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Of the middle of three intervals, whose four knots are on the first axis. A missing knot repeats its neighbour.

    A bend is the larger second divided difference. With neither neighbour, half the rise is in doubt at the middle.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = np.diff(values, axis=0) / np.where(np.diff(knots, axis=0) > 0, np.diff(knots, axis=0), np.nan)
        bends = np.fmax(*np.abs(np.diff(slopes, axis=0) / (knots[2:] - knots[:-2])))
        bends = np.where(np.isnan(bends), np.abs(slopes[1]) / (knots[2] - knots[1]), bends)
    return np.nan_to_num(slopes[1]), np.nan_to_num(bends)


def _doubts(points: Floats, lows: Floats, highs: Floats, slopes: Floats, bends: Floats) -> Floats:
    """Outside its interval a value is held flat, so the slope that it may go on at is all in doubt."""
    beyond = np.maximum(np.maximum(lows - points, points - highs), 0)
    between = MARGIN * bends * (points - lows) * (highs - points)
    steepest = np.abs(slopes) + MARGIN * bends * (highs - lows)
    return np.where(beyond > 0, _MARGIN_BEYOND * steepest * beyond, between)


def _around(count: Integers | int, intervals: Integers) -> Integers:
    """The four knots around each interval, on a new first axis."""
    return np.clip(np.add.outer(np.arange(-1, 3), intervals), 0, count - 1)


class Stencil:
    """For each point on one axis, the four knots around it. `places` and `weights` have shape (4, points)."""

    def __init__(self, knots: Floats, points: Floats) -> None:
        positions = np.interp(points, knots, np.arange(len(knots)))
        intervals = np.clip(np.floor(positions).astype(np.int64), 0, max(len(knots) - 2, 0))
        self.points, self.places = points, _around(len(knots), intervals)
        self.knots, self.weights = knots[self.places], np.zeros(self.places.shape)
        self.weights[1], self.weights[2] = 1 - (positions - intervals), positions - intervals

    def doubts(self, values: Floats, lone_reach: float) -> Floats:
        """`values` has shape (4, points, any). If there is one knot, its whole value is in doubt `lone_reach` away."""
        knots, points = self.knots[:, :, None], self.points[:, None]
        lone = np.abs(values[1]) * np.minimum(np.abs(points - knots[1]) / lone_reach, 1)
        usual = _doubts(points, knots[1], knots[2], *_slopes_and_bends(knots, values))
        return np.where(knots[1] == knots[2], lone, usual)


class Polylines:
    """Many functions of the strike, each linear between its own knots and flat beyond them.

    `extra_doubts` has, for each knot, a doubt that the value already carries.
    """

    def __init__(
        self, knots: Sequence[Floats], values: Sequence[Floats], extra_doubts: Sequence[Floats] | None = None
    ) -> None:
        self.knots, self.values = list(knots), list(values)
        counts = np.array([len(one) for one in knots])
        self._firsts, self._counts = np.cumsum(counts) - counts, counts
        self._knots, self._values = np.concatenate(self.knots), np.concatenate(self.values)
        self._extra = np.concatenate(list(extra_doubts)) if extra_doubts else np.zeros(len(self._knots))
        lines = np.repeat(np.arange(len(counts)), counts)
        # End to end on one axis, all the lines are searched at once.
        self._spacing = 2 * float(np.abs(self._knots).max()) + 1
        self._axis = self._knots + self._spacing * lines
        firsts = self._firsts[lines]
        around = firsts + _around(counts[lines], np.arange(len(lines)) - firsts)
        self._slopes, self._bends = _slopes_and_bends(self._knots[around], self._values[around])

    def ends(self, lines: Integers) -> tuple[Floats, Floats]:
        firsts = self._firsts[lines]
        return self._knots[firsts], self._knots[firsts + self._counts[lines] - 1]

    def _on_axis(self, lines: Integers, strikes: Floats) -> Floats:
        return np.clip(strikes, *self.ends(lines)) + self._spacing * lines

    def at(self, lines: Integers, strikes: Floats) -> Floats:
        """The two broadcast together."""
        return np.interp(self._on_axis(lines, strikes), self._axis, self._values)

    def doubts(self, lines: Integers, strikes: Floats, vols: Floats) -> Floats:
        """`vols` are the options' own volatilities, of which the lines may hold only a part."""
        on_axis, firsts, counts = self._on_axis(lines, strikes), self._firsts[lines], self._counts[lines]
        lows = np.minimum(np.searchsorted(self._axis, on_axis, side="right") - 1, firsts + np.maximum(counts - 2, 0))
        highs = np.minimum(lows + 1, firsts + counts - 1)
        usual = _doubts(strikes, self._knots[lows], self._knots[highs], self._slopes[lows], self._bends[lows])
        lone = np.abs(self._values[lows] * (strikes - self._knots[lows])) / _LONE_REACH
        least = _LEAST_WING_SLOPE * vols * np.abs(strikes - np.clip(strikes, *self.ends(lines)))
        return np.maximum(np.where(counts == 1, lone, usual), least) + np.interp(on_axis, self._axis, self._extra)

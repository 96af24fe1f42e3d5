"""The finite-difference engine.

The state is u = x / s(t), where s² is x's variance from a slightly uncertain start. Whatever the mean
reversion, u then follows one and the same operator at a changing speed, and a fixed mesh always spans the
states that matter. Meshes are doubled in space and time and the results extrapolated (Richardson).
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from validator._ext import pde as kernel
from validator.core.arrays import SAME_TIME, Floats, distinct_times
from validator.models.short_rate.model import ShortRateModel

_REACH = 7.5
_COARSEST_CELLS = 64
_STEPS_A_YEAR, _STEPS_A_UNIT_OF_DIFFUSION = 1.5, 6
_FINEST_LEVEL = 5
_MOST_POINTS = 2e8
_PADDING = 7


class Mesh:
    """Has every one of the given times. Level n has 2ⁿ times the cells and steps of level 0."""

    def __init__(self, model: ShortRateModel, decisions: Floats, dates: Floats, level: int) -> None:
        events = distinct_times([0], decisions, dates, model._changes[model._changes < dates.max()])
        self._events = events = events if len(events) > 1 else np.array([0, 2 * SAME_TIME])
        first = min(decisions[decisions > SAME_TIME], default=events[-1])
        start = max(float(model._variance(0, first)) / 2, 1e-6 * float(model._variance(0, events[-1])), 1e-30)

        def squares(times: Floats) -> Floats:
            return model._variance(0, times) + start * np.exp(-2 * model.mean_reversion * times) + 1e-200

        def amounts(times: Floats) -> Floats:
            added = model._variance(times[:-1], times[1:])
            return -np.log1p(-np.minimum(added / squares(times[1:]), 1 - 1e-15)) / 2

        counts = np.ceil(
            np.maximum(_STEPS_A_YEAR * np.diff(events), _STEPS_A_UNIT_OF_DIFFUSION * amounts(events)) - 1e-9
        )
        self._places = np.append(0, np.cumsum(counts.astype(np.int64) << level))
        self.times = np.interp(np.arange(self._places[-1] + 1), self._places, events)
        self.lognormal, self.nodes = model._lognormal, (_COARSEST_CELLS << level) + 1
        self.amounts, self.spreads, self.halves = (
            amounts(self.times),
            np.sqrt(squares(self.times)),
            np.diff(self.times) / 2,
        )
        self.by_node = _operator(self.nodes)
        self._work = np.zeros((6, self.nodes + _PADDING))
        half_times = np.interp(np.arange(2 * len(self.halves) + 1) / 2, np.arange(len(self.times)), self.times)
        self.levels, targets = np.zeros(2 * len(self.halves)), np.zeros(0)
        if model.curve is not None:
            targets = model.curve.discount(half_times[1:])
        else:
            self.levels = model._given_median((half_times[1:] + half_times[:-1]) / 2) * np.diff(half_times)
        slots = np.full(len(self.times), -1)
        slots[self._places] = np.arange(len(events))
        self._state_prices = np.empty((len(events), self.nodes))
        kernel.roll_forward(self, targets, slots, self._state_prices, self._work)

    def _event(self, time: float) -> int:
        return int(self._events.searchsorted(time - 1.5 * SAME_TIME))

    def claims(self, times: Floats, dates: Floats, flows: Floats) -> Iterator[tuple[int, Floats]]:
        starts, paid = (np.searchsorted(self._events, one - 1.5 * SAME_TIME) for one in (times, dates))
        by_event = np.zeros((len(self._events), len(times)))
        np.add.at(by_event, paid, flows.T)
        ends = np.maximum(np.max(np.arange(len(by_event))[:, None] * (by_event != 0), axis=0), starts).tolist()
        stops = sorted({*np.flatnonzero(by_event.any(axis=1)).tolist(), *starts.tolist()}, reverse=True)
        # A claim has a column from its last payment back to its own time.
        values, live, firsts = np.zeros((self.nodes, 0)), list[int](), starts.tolist()
        for later, event in pairwise([stops[0], *stops]):
            if live:
                kernel.roll_back(
                    self, self._places[later], self._places[event], values, np.empty_like(values), self._work
                )
            if joining := [k for k, end in enumerate(ends) if end == event]:
                values, live = np.hstack([values, np.zeros((self.nodes, len(joining)))]), live + joining
            values += by_event[event, live]
            if due := [column for column, k in enumerate(live) if firsts[k] == event]:
                for column in sorted(due, key=live.__getitem__, reverse=True):
                    yield live[column], values[:, column]
                kept = [column for column in range(len(live)) if column not in due]
                values, live = values.take(kept, axis=1), [live[column] for column in kept]

    def europeans(self, times: Floats, dates: Floats, flows: Floats) -> Floats:
        values = np.empty(len(times))
        for k, claim in self.claims(times, dates, flows):
            values[k] = self.today(self.choose(claim, claim, np.zeros_like(claim)), times[k])
        return values

    def roll(self, values: Floats, later: float, earlier: float) -> Floats:
        column = values.reshape(self.nodes, 1).copy()
        start, stop = (self._places[self._event(time)] for time in (later, earlier))
        kernel.roll_back(self, start, stop, column, np.empty_like(column), self._work)
        return column[:, 0]

    def today(self, values: Floats, time: float) -> float:
        return float(self._state_prices[self._event(time)] @ values)

    def choose(self, condition: Floats, yes: Floats, no: Floats) -> Floats:
        """A sum over nodes misses a jump or a kink by an amount that depends on where it falls between them.
        Adding Euler and Maclaurin's terms back makes the error smooth enough to extrapolate."""
        chosen = np.where(condition <= 0, no, yes)
        gap = yes - no
        for i in np.flatnonzero((condition[:-1] > 0) != (condition[1:] > 0)):
            inside, outside = (i, i + 1) if condition[i] > 0 else (i + 1, i)
            share = condition[inside] / (condition[inside] - condition[outside])
            slope = gap[inside] - gap[outside]
            missed = (gap[inside] - share * slope) * (share - 0.5) + slope * (share * share - share + 1 / 6) / 2
            chosen[inside] += missed * (1 - share)
            chosen[outside] += missed * share
        return chosen


@cache
def _operator(nodes: int) -> Floats:
    """The states, and the weights of the nodes below and above in V'' - u V'. At the ends only the drift acts."""
    states, spacing = np.linspace(-_REACH, _REACH, nodes, retstep=True)
    rows = np.zeros((3, nodes + _PADDING))
    rows[:, :nodes] = states, 1 / spacing**2 + states / (2 * spacing), 1 / spacing**2 - states / (2 * spacing)
    rows[1:, 0], rows[1:, nodes - 1] = (0, _REACH / spacing), (_REACH / spacing, 0)
    return rows


def extrapolate(
    model: ShortRateModel, decisions: Floats, dates: Floats, value: Callable[[Mesh], Floats | float], tolerance: float
) -> tuple[Floats, Floats]:
    """The value, and an estimate of its error from how far the last doublings moved the extrapolation."""
    raw: list[Floats] = []
    for level in range(_FINEST_LEVEL + 1):
        with np.errstate(all="ignore"):
            mesh = Mesh(model, decisions, dates, level)
            raw.append(np.asarray(value(mesh)))
        if level >= 2:
            *_, before, best = extrapolated = [fine + (fine - coarse) / 3 for coarse, fine in pairwise(raw)]
            # Two extrapolations can agree by chance, so the move before theirs is counted too, at third order.
            earlier = np.abs(before - extrapolated[-3]) / 8 if level > 2 else np.abs(raw[1] - raw[0]) / 40
            error = np.maximum(np.abs(best - before), earlier) + np.abs(raw[-1] - raw[-2]) / 100 + 1e-13
            if not error.max() > tolerance or 4 * mesh.nodes * len(mesh.times) > _MOST_POINTS:
                break
    return best, error

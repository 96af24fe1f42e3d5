"""Where the numeraire rolls a bond that the file holds, the two must agree in every scenario."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Flags, Floats, Integers
from validator.evidence.comparison import Comparison, Tolerance, Yardstick
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, title_of
from validator.review.scenarios.holdings import Holdings
from validator.review.scenarios.paths import SINGLE_PRECISION, TINY, Paths, logs_of

# Cash that accrues day by day misses the bond by about half the bond's move. That must be far beyond the rounding.
_CLEAR_MOVE, _FEWEST_MOVES = 20, 20
# Cash that follows some other short rate can lie just around the rounding. It rolls no bond of the file.
_NEAR_MISS, _MOST_NEAR_MISSES = 10, 0.01
# It covers a file that cuts its digits off, and a numeraire and a bond that were rounded at different stages.
_ROUNDING_MARGIN = 3
_PHASES = 1000
_SMALLEST_DEFLATOR = 1e-3
_ARITHMETIC = 5 * SINGLE_PRECISION


class _Gaps(NamedTuple):
    """Of what cash earns from the bond's return, as shares; by date and scenario."""

    gaps: Floats
    rounding: Floats
    """Infinite where the deflator is too small for the file's digits to be known."""


class _Largest(NamedTuple):
    """A block's largest gap as a share of what is allowed; and how many of its steps are beyond that."""

    share: float
    gap: float
    allowed: float
    date: int
    scenario: int
    beyond: int
    steps: int


def _gaps(paths: Paths, key: Key, starts: Integers, ends: Integers, only_few: bool) -> _Gaps:
    deflator, bond = paths.scenarios.variables[DEFLATOR], paths.scenarios.variables[key]
    costs = np.maximum(deflator.at(starts, only_few) * bond.at(starts, only_few), TINY)
    rounding = (paths.rounding(key, starts, only_few) + paths.rounding(DEFLATOR, ends, only_few)) / costs
    known = np.where(costs > _SMALLEST_DEFLATOR, rounding + _ARITHMETIC, np.inf)
    return _Gaps(np.minimum(deflator.at(ends, only_few) / costs - 1, 1e6), known)


def _in_step_with(paths: Paths, held: Holdings, places: Integers, rolled: Integers) -> Flags:
    """Which purchases fall a whole number of terms from a rolled one, and span as many dates."""
    phases = np.rint(paths.times[held.starts] / held.years * _PHASES) % _PHASES
    kinds = phases + _PHASES * (held.ends - held.starts)
    return np.isin(kinds[places], kinds[rolled])


def _rolled(paths: Paths, held: Holdings) -> Integers:
    """The purchases that cash is rolled over. A few dates show that it is; one that breaks the rule is no exception."""
    exact = np.flatnonzero(held.overshoots == 0)
    starts, ends, bond = held.starts[exact], held.ends[exact], paths.scenarios.variables[held.bought]
    gaps, rounding = _gaps(paths, held.bought, starts, ends, only_few=True)
    moves = logs_of(bond.at(ends, only_few=True)) - logs_of(bond.at(starts, only_few=True))
    has_moved = np.abs(moves - np.median(moves, axis=1, keepdims=True)) > _CLEAR_MOVE * rounding
    # A gap that is the same in every scenario shows a rolled bond too, with a leak.
    misses = np.minimum(np.abs(gaps), np.abs(gaps - np.median(gaps, axis=1, keepdims=True))) / rounding
    moved = has_moved.sum(axis=1)
    is_settled = (moved >= _FEWEST_MOVES) & (3 * (has_moved & (misses <= 2)).sum(axis=1) > moved)
    if is_settled.sum() < min(2, len(exact) / 2):
        return exact[:0]
    is_rolled = _in_step_with(paths, held, exact, exact[is_settled])
    near_misses = (has_moved & (misses > 1.5) & (misses < _NEAR_MISS))[is_rolled].sum()
    return exact[is_rolled] if near_misses <= _MOST_NEAR_MISSES * moved[is_rolled].sum() else exact[:0]


def rolling_checks(paths: Paths, holdings: list[Holdings], tolerance: float | None) -> Iterator[Comparison]:
    """Of one bond."""
    held = next((one for one in holdings if one.sold_as == DEFLATOR), None)
    if held is None or not (rolled := _rolled(paths, held)).size:
        return
    slack = (tolerance or 0) * paths.years_left(held.bought) / paths.times[-1]

    def of_block(block: slice) -> _Largest:
        starts = held.starts[rolled[block]]
        gaps, rounding = _gaps(paths, held.bought, starts, held.ends[rolled[block]], only_few=False)
        allowed = _ROUNDING_MARGIN * rounding + slack
        shares = np.abs(gaps) / allowed
        at = np.unravel_index(shares.argmax(), shares.shape)
        counts = int((shares > 1).sum()), int(np.isfinite(rounding).sum())
        return _Largest(shares[at], float(gaps[at]), allowed[at], int(starts[at[0]]), int(at[1]), *counts)

    parts = list(paths.in_blocks(of_block, len(rolled)))
    _, gap, limit, start, scenario, *_ = max(parts)
    beyond, count = sum(one.beyond for one in parts), sum(one.steps for one in parts)
    reason = "Three times what rounding to the file's last digits could do"
    reason += f", plus a gain of {100 * tolerance:g}% over the set's life, as set." if tolerance else "."
    yardstick = Yardstick("The bond's price in the same scenario", "identity", Tolerance(reason, float(limit)), "bp")
    label = f"Cash against the {title_of(held.bought)}, in {count:,} steps"
    note = f"The largest gap is in scenario {paths.scenarios.names[scenario]}, from time {paths.times[start]:.4g}."
    if beyond:
        note += f" Steps beyond the rounding: {beyond:,}."
    yield replace(yardstick.equal(f"{held.bought:g}", label, float(gap), 0.0), note=note, resists_shares=True)

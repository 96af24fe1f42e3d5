"""How many independent draws a set holds: copies count for nothing, and an antithetic pair counts once."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from validator.core.arrays import Floats, Integers, spread_out
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, ScenarioSet, Variable
from validator.review.scenarios.blocks import in_blocks

_PAIRED_CORRELATION, _FEWEST_PAIRS = -0.3, 10
_MOST_MOVES, _FEWEST_MOVES, _PROBES = 12, 3, 64
# Among unpaired scenarios, one in nine at most has a mirror image twice as near as its nearest neighbour.
_SHARE_MIRRORED = 0.5
_NEARLY_ALL = 0.9
# In five dimensions, one point in 10,000 is ten times as near its nearest neighbour as its tenth.
_FEWEST_MOVES_OF_TWINS, _NEIGHBOURS, _TWIN, _FEWEST_TWINS = 5, 9, 0.01, 4
_SAME_PRICE, _CLEAR_GAP = 1e-6, 10


@dataclass(frozen=True, eq=False)
class Draws:
    """`members` has a row for each draw: one scenario, or two."""

    members: Integers
    copies: list[tuple[int, int]]
    pairing: str

    @property
    def count(self) -> int:
        return len(self.members)

    def arranged(self, values: Floats) -> Floats:
        """Each draw's first scenario, and then each one's second. Scenarios are the last axis."""
        is_as_read = not self.pairing and not self.copies
        return values if is_as_read else values.take(self.members.T.ravel(), axis=-1)

    def of(self, arranged: Floats) -> Floats:
        return (arranged[..., : self.count] + arranged[..., self.count :]) / 2 if self.pairing else arranged


def _varied_dates(variable: Variable) -> Integers:
    with np.errstate(invalid="ignore"):
        return np.flatnonzero(np.ptp(variable.first_few, axis=1) > 0)


def _originals(variables: list[Variable]) -> Integers:
    """For each scenario, the first with the same bits at every date, by a 64-bit hash."""
    dates, count = variables[0].shape
    factors = np.random.default_rng(0).integers(2**64, size=(len(variables), dates, 1), dtype=np.uint64) | np.uint64(1)

    def hashed(block: slice) -> NDArray[np.uint64]:
        bits = np.stack([one.at(np.arange(dates)[block]) for one in variables]).view(np.uint64)
        bits ^= bits >> np.uint64(32)
        bits *= factors[:, block]
        return bits.sum(axis=(0, 1), dtype=np.uint64)

    hashes = reduce(np.add, in_blocks(hashed, dates, count))
    _, firsts, owners = np.unique(hashes, return_index=True, return_inverse=True)
    return firsts[owners]


def _same_to_the_digit(variables: list[Variable], originals: Integers) -> Integers:
    """Also takes for copies the scenarios that differ only as two printings of one would, and leaves those that
    tie by chance."""
    kept, rows = np.flatnonzero(originals == np.arange(len(originals))), []
    for variable in variables:
        varied = _varied_dates(variable)
        values = variable.at(varied[spread_out(len(varied), _MOST_MOVES)] if varied.size else varied)[:, kept]
        rows += list(values / (2 * variable.rounding(values).max(axis=1, keepdims=True) + _SAME_PRICE))
    if not rows or len(kept) < 2 or not np.isfinite(rows).all():
        return originals
    from scipy.spatial import KDTree

    points, firsts = np.transpose(rows), np.arange(len(originals))
    distances, nearest = map(np.asarray, KDTree(points).query(points, 2, p=np.inf, distance_upper_bound=_CLEAR_GAP))
    is_near, close = distances[:, 1] <= 1, np.isfinite(distances[:, 1]).sum()
    # Where the digits are too few to tell scenarios apart, more lie just beyond them, and ties come by chance.
    if len(rows) < _FEWEST_MOVES or close - is_near.sum() >= 0.1 * is_near.sum():
        return firsts if close >= max(min(len(originals) - len(kept), len(kept) / 2), 1) else originals
    firsts[kept[is_near]] = kept[nearest[is_near].min(axis=1)]
    return firsts[originals]


def _ranks(values: Floats) -> Floats:
    """Along the last axis, between -1 and 1."""
    return 2 * (np.argsort(np.argsort(values, axis=-1), axis=-1) + 0.5) / values.shape[-1] - 1


def _usual_pairs(variable: Variable, kept: Integers) -> tuple[Integers, str] | None:
    varied, half = _varied_dates(variable), len(kept) // 2
    if not varied.size:
        return None
    # A mirrored shock shows best early on.
    ranks = _ranks(variable.at(varied[[len(varied) // 8]])[0])
    layouts = {
        "neighbours": kept[: 2 * half].reshape(-1, 2),
        "the two halves of the set": kept[: 2 * half].reshape(2, -1).T,
    }
    for name, pairs in layouts.items():
        correlation = np.corrcoef(ranks[pairs[:, 0]], ranks[pairs[:, 1]])[0, 1]
        if correlation < max(min(_PAIRED_CORRELATION, -5.5 / math.sqrt(half)), -0.97):
            return pairs, name
    return None


def _early_moves(variable: Variable, kept: Integers, is_deflator: bool, deflator: Variable | None = None) -> Floats:
    """Their ranks, by scenario and move. A deflator's moves are rates, so its shocks are the changes in those."""
    varied = _varied_dates(variable)
    dates = varied[spread_out(min(len(varied), 4 * _MOST_MOVES), _MOST_MOVES)] if len(varied) > 100 else varied
    with np.errstate(all="ignore"):
        moves = np.log(variable.at(dates[:_MOST_MOVES])[:, kept])
        if deflator:
            moves += np.log(deflator.at(dates[:_MOST_MOVES])[:, kept])
        for _ in range(1 + is_deflator):
            moves = np.diff(moves, axis=0, prepend=0)
    return _ranks(moves[[len(np.unique(row)) > min(len(kept) // 4, 50) for row in moves]]).T


def _mirrored_pairs(moves: Floats) -> Integers | None:
    """Pairs that stand in any order, as when a set was made in batches or sorted afterwards."""
    if moves.shape[1] < _FEWEST_MOVES:
        return None
    probes = moves[spread_out(len(moves), _PROBES)]
    to_mirror = np.array([np.square(moves + probe).sum(axis=1).min() for probe in probes])
    to_neighbour = np.array([np.partition(np.square(moves - probe).sum(axis=1), 1)[1] for probe in probes])
    if np.mean(4 * to_mirror < to_neighbour) < _SHARE_MIRRORED:
        return None
    from scipy.spatial import KDTree

    own, (distances, partners) = np.arange(len(moves)), map(np.asarray, KDTree(moves).query(-moves))
    is_matched = (partners[partners] == own) & (partners != own)
    if is_matched.mean() < _NEARLY_ALL:
        # Some scenarios may be independent. Paired for looking like mirror images, they would hide their noise.
        is_matched &= 2 * distances**2 < np.median(to_neighbour)
    firsts, rest = own[is_matched & (own < partners)], own[~is_matched]
    # To leave out the unmatched would select on their paths. To pair them at will does no harm.
    return np.vstack([np.column_stack([firsts, partners[firsts]]), rest[: len(rest) // 2 * 2].reshape(-1, 2)])


def draws_of(scenarios: ScenarioSet) -> Draws:
    """With rates on a floor, distinct scenarios can share their deflators, so one bond is compared too."""
    rates = [scenarios.variables[key] for key in (DEFLATOR, *scenarios.terms[:1])]
    indices = [scenarios.variables[name] for name in scenarios.indices[:1]]
    compared = rates if any(_varied_dates(one).size for one in rates) else rates + indices
    originals = _same_to_the_digit(compared, _originals(compared))
    is_copy = originals != np.arange(len(originals))
    kept, copies = np.flatnonzero(~is_copy), [(int(originals[i]), int(i)) for i in np.flatnonzero(is_copy)]
    if len(kept) >= 2 * _FEWEST_PAIRS:
        # In batches, the usual layouts hold for only some of the pairs. So the general search comes first.
        for variable in (rates[-1], *indices):
            found = _mirrored_pairs(_early_moves(variable, kept, variable is rates[0]))
            if found is not None:
                return _named(kept[found], _usual_pairs(variable, kept), copies)
        for variable in (rates[0], *indices):
            if usual := _usual_pairs(variable, kept):
                return Draws(usual[0], copies, usual[1])
    return Draws(kept[:, None], copies, "")


def _named(found: Integers, usual: tuple[Integers, str] | None, copies: list[tuple[int, int]]) -> Draws:
    """A usual layout is surer than the search, if the two agree on most pairs."""
    if usual and len({*map(tuple, found.tolist())} & {*map(tuple, usual[0].tolist())}) > 0.8 * len(found):
        return Draws(usual[0], copies, usual[1])
    return Draws(found, copies, "found by their mirrored moves")


def twins_in(scenarios: ScenarioSet, key: Key, draws: Draws) -> tuple[int, int] | None:
    """Two scenarios whose early moves are far more alike than chance allows, if there are many such."""
    kept, deflator = draws.members[:, 0], scenarios.variables[DEFLATOR] if isinstance(key, str) else None
    if len(kept) < _PROBES:
        return None
    moves, found = _early_moves(scenarios.variables[key], kept, key == DEFLATOR, deflator), []
    for probe in spread_out(len(kept), _PROBES) if moves.shape[1] >= _FEWEST_MOVES_OF_TWINS else ():
        squares = np.square(moves - moves[probe]).sum(axis=1)
        squares[probe] = np.inf
        if squares.min() < _TWIN * np.partition(squares, _NEIGHBOURS)[_NEIGHBOURS]:
            found.append((int(kept[probe]), int(kept[squares.argmin()])))
    return found[0] if len(found) >= _FEWEST_TWINS else None

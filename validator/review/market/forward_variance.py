"""Each flat cap must leave the caplets that it adds a time value that some volatility gives."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.core.estimate import Approximate
from validator.evidence.outcomes import Evidence, Finding
from validator.market.caplet_smiles import CapletSmiles
from validator.review.market.comparisons import is_negative, not_negative, noted
from validator.review.market.ladders import Ladder, shared_strikes


class _Earlier(NamedTuple):
    """The time value of the caplets that a cap shares with shorter ones, in the notional's units, at each of its
    strikes: as quoted, and at the least. `doubts` are from interpolating in strike."""

    values: Floats
    lows: Floats
    doubts: Floats
    sources: list[str]


def _time_values(cap: Ladder, calls: Floats) -> Floats:
    return (cap.option.annuity or 0.0) * (calls - cap.option.intrinsic_calls(cap.strikes))


def _as_stripped(smiles: CapletSmiles, cap: Ladder, before: Ladder) -> _Earlier:
    held, lines = slice(len(before.option.forwards)), smiles.stripping().lines
    rows = np.arange(held.stop)[:, None]
    vols = lines.at(rows, cap.strikes)
    doubts = lines.doubts(rows, cap.strikes, vols)
    rounding = np.interp(cap.strikes, before.strikes, before.rounding)
    values, lows, raised = (
        smiles.time_values(held, cap.strikes, np.maximum(one, 0)) for one in (vols, vols - rounding, vols + doubts)
    )
    nearest = np.abs(before.strikes[:, None] - cap.strikes).argmin(axis=0).tolist()
    sources = [f"the caplets stripped from the {before.name} at {before.quote_in_words(one)}" for one in nearest]
    return _Earlier(values, lows, raised - values, sources)


def _earlier(smiles: CapletSmiles, cap: Ladder, shorter: Sequence[Ladder]) -> _Earlier:
    """The dearest shorter cap at the same strike needs no stripping. It stands in wherever there is one."""
    found = _as_stripped(smiles, cap, shorter[-1])
    is_quoted = np.zeros(len(cap.strikes), bool)
    is_quoted[shared_strikes(cap, shorter[-1])[0]] = True
    found.lows[is_quoted] = -np.inf
    for other in shorter:
        values, lows = _time_values(other, other.calls), _time_values(other, other.lows)
        for rung, its_rung in zip(*shared_strikes(cap, other), strict=True):
            if lows[its_rung] > found.lows[rung]:
                found.values[rung], found.lows[rung], found.doubts[rung] = values[its_rung], lows[its_rung], 0.0
                found.sources[rung] = f"the {other.name} ({other.source_of(its_rung)})"
    return found


def _check(smiles: CapletSmiles, cap: Ladder, shorter: Sequence[Ladder]) -> Evidence:
    earlier, annuity = _earlier(smiles, cap, shorter), cap.option.annuity or 1.0
    added = (_time_values(cap, cap.calls) - earlier.values) / annuity
    allowances = cap.highs - cap.calls + (earlier.values - earlier.lows) / annuity
    doubts, slacks = earlier.doubts / annuity, added + allowances
    too_dear = np.flatnonzero(smiles.stripping().misses[cap.quotes] < 0)
    if too_dear.size and not is_negative(slacks.min()):
        return _too_dear(smiles, cap, int(too_dear[0]))
    # A sure arbitrage comes first, then a doubtful one. Otherwise it is shown at the money.
    unsound = (one for one in (slacks + doubts, slacks - doubts) if is_negative(one.min()))
    worst = int(next(unsound, np.abs(cap.strikes - cap.option.forward)).argmin())
    comparison = not_negative(cap.id, cap.name, Approximate(float(slacks[worst]), float(doubts[worst])))
    if not is_negative(slacks[worst] - doubts[worst]):
        return comparison
    return noted(
        comparison,
        f"At {cap.quote_in_words(worst)}, its time value is {'below' if added[worst] < 0 else 'above'} that of "
        f"{earlier.sources[worst]} by {cap.option.in_words(added[worst])}.",
    )


def _too_dear(smiles: CapletSmiles, cap: Ladder, rung: int) -> Finding:
    excess = smiles.stripping().misses[cap.quotes[rung]] / (cap.option.annuity or 1.0)
    note = (
        f"At {cap.quote_in_words(rung)}, it is dearer than any caplet volatility that the stripping tries can make it, "
        f"by {cap.option.in_words(excess)}."
    )
    return Finding(cap.id, cap.name, "fail", note)


def forward_variance_checks(smiles: CapletSmiles, caps: Sequence[Ladder]) -> Iterator[Evidence]:
    """One for each cap after the first."""
    for place in range(1, len(caps)):
        yield _check(smiles, caps[place], caps[:place])

"""What a pass is worth: the smallest bias that would have shown, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from validator.core.naming import listed
from validator.evidence.outcomes import Observation
from validator.review.scenarios.family import Banded, Budget
from validator.review.scenarios.martingales import Martingale

_MOST_NAMED = 4


def _in_the_deflator(cash: Martingale, banded: Banded) -> str:
    shares = banded.revealed / banded.family.references

    def at(k: int) -> str:
        time, percent = cash.times[k], np.format_float_positional(100 * shares[k], 2, fractional=False, trim="-")
        if not shares[k] < 1:
            return f"none at time {time:.3g}"
        return f"{percent}% at time {time:.3g} ({1e4 * np.log1p(shares[k]) / time:.1f} bp a year)"

    picks = dict.fromkeys(int(np.abs(cash.times - when).argmin()) for when in (1, 10, cash.times[-1]))
    each = [at(k) for k in picks if cash.times[k]]
    return f"in the deflator, {', '.join(each)}" if each else "none, of any size"


def _over_all_dates(banded: Sequence[Banded]) -> Iterator[str]:
    held = [one for one in banded if one.family.budget is Budget.STEPS]
    of_indices = [one for one in held if one.family.ids[0].startswith("index/")]
    of_bonds = sorted((one for one in held if one not in of_indices), key=lambda one: one.revealed[0])
    if assets := [*of_bonds[:1], *of_indices]:
        drifts = [f"{1e4 * one.revealed[0]:,.1f} bp in the {one.family.subject}" for one in assets]
        yield f"a yearly drift against cash of {listed(drifts, _MOST_NAMED)}"
    for one in banded:
        if one.family.budget is Budget.POOLED_MEANS and one.family.subject:
            yield f"a shift of {1e4 * one.revealed[0]:.1f} bp in {one.family.subject}"


def _against_targets(banded: Sequence[Banded]) -> Iterator[str]:
    pools = [one for one in banded if one.family.budget is Budget.POOLED_OPTIONS and one.family.is_essential]
    if pools:
        misses = [f"{one.revealed[0]:.1%} on the {one.family.subject}" for one in pools]
        yield f"an average miss in price of {listed(misses, _MOST_NAMED)}"
    for one in banded:
        if one.family.budget is Budget.CORRELATIONS:
            yield f"a miss of {one.revealed.max():.2f} in a correlation"


def _long_end(martingales: Sequence[Martingale], banded: Sequence[Banded]) -> Iterator[Observation]:
    """The steps show that a set is free of arbitrage, but not that it starts from this curve."""
    rates = [(one, own) for one, own in zip(martingales, banded, strict=False) if not isinstance(one.key, str)]
    tested = max(one.maturities[~own.is_weak].max(initial=0) for one, own in rates)
    if rates[0][1].family.by_rejection and tested < max(one.maturities[-1] for one, _ in rates):
        yield Observation(
            f"Whether the set fits today's curve beyond {tested:.3g} years is not tested: its means there are too "
            "noisy. A wrong extrapolation would not show, unless there were more scenarios."
        )


def smallest_biases(martingales: Sequence[Martingale], banded: Sequence[Banded]) -> Iterator[Observation]:
    """`banded` starts with the martingales' own."""
    yield Observation(
        f"The smallest bias that the set would reveal nine times in ten: {_in_the_deflator(martingales[0], banded[0])}."
    )
    for parts in (list(_over_all_dates(banded)), list(_against_targets(banded))):
        if parts:
            yield Observation(f"It would reveal as often {'; and '.join(parts)}.")
    yield from _long_end(martingales, banded)

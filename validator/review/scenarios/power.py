"""What a pass is worth: the smallest bias that would have shown, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from validator.review.scenarios.family import Banded, Budget
from validator.review.scenarios.martingales import Martingale
from validator.review.scenarios.options.pooling import OptionTests


def _in_the_deflator(cash: Martingale, banded: Banded) -> Iterator[str]:
    shares = banded.revealed / banded.family.references
    picks = [
        k
        for k in dict.fromkeys(np.abs(cash.times - when).argmin() for when in (1, 10, cash.times[-1]))
        if cash.times[k]
    ]
    each = (
        f"{np.format_float_positional(100 * shares[k], 2, fractional=False, trim='-')}% at time {cash.times[k]:.3g} "
        f"({1e4 * np.log1p(shares[k]) / cash.times[k]:.1f} bp a year)"
        if shares[k] < 1
        else f"none at time {cash.times[k]:.3g}"
        for k in picks
    )
    if picks:
        yield f"in the deflator, {', '.join(each)}"


def _along_the_paths(banded: Sequence[Banded]) -> Iterator[str]:
    held = [one for one in banded if one.family.budget is Budget.STEPS]
    of_indices = [one for one in held if one.family.ids[0].startswith("index/")]
    of_bonds = sorted((one for one in held if one not in of_indices), key=lambda one: one.revealed[0])
    drifts = [
        f"{1e4 * one.revealed[0]:.1f} bp a year in the {one.family.labels[0].partition(',')[0].lower()}"
        for one in (*of_bonds[:1], *of_indices[:3])
    ]
    if drifts:
        yield f"a steady drift against cash of {', '.join(drifts)}"
    for one in banded:
        if one.family.ids == ["curve"]:
            yield f"a shift of {1e4 * one.revealed[0]:.1f} bp in today's curve"


def smallest_bias(martingales: Sequence[Martingale], options: Sequence[OptionTests], banded: Sequence[Banded]) -> str:
    """`banded` starts with the deflator's."""
    parts = [*_in_the_deflator(martingales[0], banded[0]), *_along_the_paths(banded)]
    for tests in options:
        pooled = next(
            one
            for one in banded
            if one.family.budget is Budget.POOLED_OPTIONS
            and one.family.section is tests.section
            and one.family.ids[0].startswith(tests.id_prefix)
        )
        parts.append(f"{pooled.revealed[0]:.1%} in the prices of all the {tests.name}")
    for one in banded:
        if one.family.budget is Budget.CORRELATIONS:
            parts.append(f"{one.revealed.max():.2f} in a correlation")
    return f"The smallest bias that the set would reveal nine times in ten: {'; '.join(parts) or 'none, of any size'}."

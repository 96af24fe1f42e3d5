"""A swap whose notional steps, as a sum of plain ones: one ends at each step."""

from typing import NamedTuple

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.arrays import Floats
from validator.market.curve import Curve


class PlainSwaps(NamedTuple):
    """The swap's rate is the mean of theirs by these `weights`, which are negative where the notional rises. `spreads`
    is how far each one's rate lies above that mean."""

    tenors: Floats
    weights: Floats
    spreads: Floats


def plain_swaps_in(options: SwapOptions, right: int, curve: Curve) -> PlainSwaps:
    """The options have a notional that is `outstanding`."""
    assert options.outstanding is not None
    start = options.dates[np.flatnonzero(options.floating[right] - options.margins[right])[0]]
    paid = np.flatnonzero((options.annuity[right] != 0) & (options.dates > start))
    ends = options.dates[paid]
    bonds = curve.discount(ends)
    annuities = np.cumsum(np.diff(ends, prepend=start) * bonds)
    sizes = -np.diff(options.outstanding[paid], append=0.0) * annuities
    kept, rates = sizes != 0, (curve.discount(start) - bonds) / annuities
    weights = sizes / sizes.sum()
    return PlainSwaps(ends[kept] - start, weights[kept], rates[kept] - weights @ rates)

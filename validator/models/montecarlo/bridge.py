"""The Brownian bridge, as a sequence of orthogonal maps on pairs of independent normals.

If a is the normalised increment over a span and b a new normal, then c a + s b and s a - c b are the
normalised increments over its two parts, where c² and s² are their shares of its length.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Bridge:
    rows: Integers
    """Every row of normals, the most important first."""
    pairs: Integers
    weights: Floats


def build_bridge(lengths: Floats, variances: Sequence[Floats]) -> Bridge:
    """One bridge for each factor. `variances[s][k]` is what factor k moves in step s, of length `lengths[s]`.

    Rows are numbered step by step, and within a step factor by factor.
    """
    ranks = np.array([len(step) for step in variances])
    first_rows = np.cumsum(ranks) - ranks
    importance = np.zeros(ranks.sum())
    pairs, weights = [], []
    for factor in range(ranks.max()):
        steps = np.flatnonzero(ranks > factor)
        rows = (first_rows[steps] + factor).tolist()
        time = np.append(0, np.cumsum(lengths[steps])).tolist()
        moved = np.append(0, np.cumsum([variances[s][factor] for s in steps.tolist()])).tolist()
        # A normal matters by the variance that it spreads, and by how long that variance is felt.
        importance[rows[0]] = 4 * moved[-1] * time[-1]
        spans = [(0, len(steps))]
        for left, right in spans:
            if right - left < 2:
                continue
            middle = (left + right) // 2
            length = time[right] - time[left]
            share = (time[middle] - time[left]) / length
            pairs.append((rows[left], rows[middle]))
            weights.append((math.sqrt(share), math.sqrt(1 - share)))
            importance[rows[middle]] = (moved[right] - moved[left]) * length
            spans += [(left, middle), (middle, right)]
    return Bridge(
        rows=np.argsort(-importance, kind="stable"),
        pairs=np.array(pairs, np.int64).reshape(-1, 2),
        weights=np.array(weights, np.float64).reshape(-1, 2),
    )


def halved_bridge(bridge: Bridge, ranks: Sequence[int]) -> Bridge:
    """For steps of these ranks, each cut in two. The two halves of a step add up to what `bridge` draws for it."""
    first_half = np.arange(sum(ranks)) + np.repeat(np.cumsum(ranks) - ranks, ranks)
    second_half = first_half + np.repeat(ranks, ranks)
    return Bridge(
        rows=np.append(first_half[bridge.rows], second_half[bridge.rows]),
        pairs=np.vstack([first_half[bridge.pairs], np.column_stack([first_half, second_half])]),
        weights=np.vstack([bridge.weights, np.full((len(first_half), 2), math.sqrt(0.5))]),
    )

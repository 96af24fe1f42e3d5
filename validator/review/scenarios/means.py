"""Means over a set's draws, and bands for them that hold together and for heavy tails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, owens_t, stdtrit

from validator.core.arrays import Flags, Floats, joined_rows
from validator.evidence.bands import normal_multiple
from validator.review.scenarios.draws import Draws
from validator.review.scenarios.paths import logs_of

_WITNESSES, MOST_SEEN = 256, 1000
# The top fifth of a standard normal variable lies this far above its edge, on average.
_TAIL, _NORMAL_MEAN_EXCESS = 0.2, 0.5582
# A sample that missed its tail understates its own skew. So the allowance is this many times what is seen, plus this.
_SKEW_MARGIN, _UNSEEN_SKEW = 1.5, 0.5
# A small sample whose mean is low has missed its tail, and shows too small a spread by about this over its size.
_FEW_IN_THE_TAIL = 80
_MOST_IN_A_TREE = 2000
_WIDEST_SPREAD = 5.0


@dataclass(frozen=True, eq=False)
class Means:
    """Each array has a row for each mean."""

    means: Floats
    std_errors: Floats
    skews: Floats
    least_errors: Floats
    """The standard error if the sample has missed a heavy upper tail, from what is known of that tail; or 0."""
    may_be_short: Flags
    """The variable with that tail may have either sign in the mean, which may then be too high as well."""
    witnesses: Floats
    """The first few draws, centred and of length 1, from which correlations are found."""

    @classmethod
    def of(cls, draws: Floats) -> Self:
        """From an array by mean and draw."""
        count, centres = draws.shape[1], draws.mean(axis=1)
        gaps = draws - centres[:, None]
        means, second, third = (
            one.astype(float) for one in (centres, np.vecdot(gaps, gaps), np.vecdot(gaps * gaps, gaps))
        )
        varies = second > count * (100 * np.finfo(draws.dtype).eps * means) ** 2
        skews = np.divide(math.sqrt(count) * third, second**1.5, out=np.zeros(len(means)), where=varies)
        first = gaps[:, :_WITNESSES] - gaps[:, :_WITNESSES].mean(axis=1, keepdims=True)
        witnesses = first / np.maximum(np.sqrt(np.vecdot(first, first)), np.finfo(draws.dtype).tiny)[:, None]
        std_errors = np.sqrt(second / max(count - 1, 1) / count) * varies
        zeros = np.zeros(len(means))
        return cls(means, std_errors, np.nan_to_num(skews), zeros, zeros > 0, witnesses.astype(np.float32))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return joined_rows(parts)

    def at_least(self, errors: Floats, may_be_short: bool = False) -> Self:
        return replace(self, least_errors=np.nan_to_num(errors), may_be_short=np.full(len(errors), may_be_short))

    def scaled(self, factors: Floats) -> Self:
        """By positive `factors`."""
        return replace(
            self,
            means=self.means * factors,
            std_errors=self.std_errors * factors,
            least_errors=self.least_errors * factors,
        )

    def pooled(self, weights: Floats, draws: Floats) -> "Means":
        """Of `draws`, the weighted sums of these means' own. A tail that they missed, the sum has missed too."""
        total, seen = Means.of(draws[None]), weights @ self.std_errors
        least_errors = total.std_errors * (weights @ self.least_errors / seen if seen else 0.0)
        return total.at_least(least_errors, bool(self.may_be_short.any()))

    def bands(self, count: int, miss_rate: float) -> tuple[Floats, Floats]:
        """How far below the truth, and how far above it, each mean of `count` draws may lie.

        Student's t, plus the first Edgeworth term of a studentised mean (Hall 1992, section 2.6) on the side where
        the skew lengthens its tail. Below, the mean of a positive variable has a lighter tail than a normal one with
        its true variance, however skewed the variable is.
        """
        normal, student = normal_multiple(miss_rate), -stdtrit(max(count - 1, 1), miss_rate / 2)
        for_a_skew_of_one = (2 * normal**2 + 1) / (6 * math.sqrt(count))
        below, above = (
            self.std_errors * (student + for_a_skew_of_one * np.maximum(_UNSEEN_SKEW + _SKEW_MARGIN * skews, 0))
            for skews in (self.skews, -self.skews)
        )
        least = normal * self.least_errors
        return np.maximum(below, least), np.maximum(above, least * self.may_be_short)


def log_spreads(prices: Floats) -> Floats:
    """For each row, the deviation of the logarithm of a lognormal variable with the same upper tail."""
    seen = prices[:, :MOST_SEEN]
    edge = min(round((1 - _TAIL) * seen.shape[1]), seen.shape[1] - 1)
    tail = logs_of(np.partition(seen, edge, axis=1)[:, edge:])
    return np.minimum((tail - tail[:, :1]).mean(axis=1) / _NORMAL_MEAN_EXCESS, _WIDEST_SPREAD)


def lognormal_errors(spreads: Floats, draws: Draws) -> Floats:
    """The standard errors of the means of lognormal variables whose mean is 1."""
    margin = 1 + _FEW_IN_THE_TAIL / min(draws.members.size, MOST_SEEN)
    wide = np.minimum(spreads * margin, _WIDEST_SPREAD)
    # The margin is for the tail. A pair's noise is all tail; a single draw's linear part needs none.
    variances = 2 * np.sinh(wide**2 / 2) ** 2 if draws.pairing else np.expm1(wide**2) / margin**2
    return np.sqrt(variances / draws.count)


def links(found: Means) -> Floats:
    """For each noisy mean, its largest correlation in size with one before it. In a long run, only the last is
    tried."""
    witnesses = np.nan_to_num(found.witnesses[found.std_errors > 0]).astype(float)
    if len(witnesses) <= _MOST_IN_A_TREE:
        return np.abs(np.tril(witnesses @ witnesses.T, -1)).max(axis=1, initial=0)
    return np.append(0, np.abs(np.einsum("ij,ij->i", witnesses[1:], witnesses[:-1])))


def miss_rate_of_each(correlations: Floats, together: float) -> float:
    """The chance that each band may miss, so that any does with the chance `together`.

    Hunter and Worsley's bound: the chance of any miss is at most the sum, over the means, of the chance that one
    misses and the one that it is linked to does not. For two normal scores that is 4 T(z, tan(θ/2)), where T is Owen's
    function and cos θ their correlation. With no correlation it is Bonferroni's rule.
    """
    slopes = np.tan(np.arccos(np.minimum(correlations, 1)) / 2)
    rate = together / max(len(slopes), 1)
    for _ in range(5):
        multiple = normal_multiple(rate)
        as_if_independent = 2 * owens_t(multiple, slopes).sum() / ndtr(-multiple)
        rate = together / max(float(as_if_independent), 1)
    return rate

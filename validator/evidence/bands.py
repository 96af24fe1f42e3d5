"""How many standard errors wide an error band must be."""

import math
from functools import lru_cache

from scipy.special import ndtri, stdtrit

from validator.core.estimate import REPLICATES

# A Sobol' replicate's error comes mostly from its one most extreme point, so for a lognormal payoff it is
# skewed however many paths there are. Student's t alone then misses over ten times as often as it claims.
# A sample that missed the tail shows no skew, so the allowance is fixed, not estimated.
SKEWNESS_ALLOWED = 5.0


@lru_cache(maxsize=64)
def normal_multiple(miss_rate: float) -> float:
    return float(-ndtri(miss_rate / 2))


@lru_cache(maxsize=64)
def replicate_multiple(miss_rate: float) -> float:
    """Student's t, plus the first Edgeworth term of a studentised mean (Hall 1992, section 2.6)."""
    skew_term = SKEWNESS_ALLOWED * (2 * normal_multiple(miss_rate) ** 2 + 1) / (6 * math.sqrt(REPLICATES))
    return float(-stdtrit(REPLICATES - 1, miss_rate / 2)) + skew_term

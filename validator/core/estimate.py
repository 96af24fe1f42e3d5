"""Numbers with their errors. A Monte Carlo estimate is kept as the means of independent replicates."""

import math
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats

# Independent scrambles of the Sobol' sequence, or independent pseudo-random streams. The variance among
# paths does not measure a Sobol' error; the variance among these does.
REPLICATES = 64
STANDARD_ERRORS = 4


@dataclass(frozen=True, eq=False)
class Estimate:
    """Arithmetic goes replicate by replicate, so a difference on common random numbers has its own error."""

    replicates: Floats
    paths: int

    @property
    def value(self) -> float:
        return float(np.mean(self.replicates))

    @property
    def std_error(self) -> float:
        # Centring on a replicate makes the error of equal replicates exactly 0.
        return float(np.std(self.replicates - self.replicates[0], ddof=1)) / math.sqrt(len(self.replicates))

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Estimate):
            return Estimate(self.replicates - other.replicates, max(self.paths, other.paths))
        return Estimate(self.replicates - other, self.paths)

    def __add__(self, other: "Estimate | float") -> "Estimate":
        return self - other * -1

    def __abs__(self) -> "Estimate":
        return self * math.copysign(1, self.value)

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(self.replicates * factor, self.paths)


@dataclass(frozen=True)
class Approximate:
    """A number with a bound on its numerical error, or with someone else's standard error."""

    value: float
    error: float = 0.0
    std_error: float = 0.0
    smooth: float = 0.0
    """The part of the `error` that moves smoothly with the market, so that most of it cancels in a greek."""


@dataclass(frozen=True)
class Bracket:
    """Somewhere between two simulated bounds, given in either order."""

    lower: Estimate
    upper: Estimate

    @property
    def value(self) -> float:
        return (self.lower.value + self.upper.value) / 2


Reference = Approximate | Bracket
"""Our own value as a judge needs it: with every error that we can measure."""


def error_of(reference: Reference) -> float:
    """How far it may be off, for a remark. A verdict has its own, exact bands."""
    if isinstance(reference, Approximate):
        return reference.error
    noise = STANDARD_ERRORS * max(reference.lower.std_error, reference.upper.std_error)
    return abs(reference.upper.value - reference.lower.value) / 2 + noise

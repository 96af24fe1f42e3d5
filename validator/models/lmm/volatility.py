"""Instantaneous volatilities of the forwards that reset after today, and their integrals."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import SAME_TIME, Floats, checked_array, increasing_times
from validator.core.errors import InputError, as_typed, require_number

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_FASTEST_DECAY = 100.0


class Volatility(ABC):
    @abstractmethod
    def _check(self, resets: Floats) -> None:
        """Raise InputError unless this suits forwards with these reset times."""

    @abstractmethod
    def _values(self, resets: Floats, times: Floats) -> Floats:
        """By forward and time, and by factor if the volatilities are vectors. Past a reset, the value at it."""

    @abstractmethod
    def _breaks(self, end: float) -> Floats:
        """Times between which the values are smooth enough for a 12-point Gauss rule to be exact."""


@dataclass(frozen=True)
class AbcdVolatility(Volatility):
    """(a + b s) exp(-c s) + d, with s the years left to the reset: Hunter, Jäckel and Joshi, equation 14.

    Args:
        a: With `d`, the volatility at the reset, as a decimal.
        b: The slope of the hump, a year.
        c: How fast it decays, a year.
        d: The volatility long before the reset.

    Example:
        >>> import validator as rv
        >>> shape = rv.AbcdVolatility(a=-0.02, b=0.1, c=0.5, d=0.15)
        >>> model = rv.LiborMarketModel(rv.Curve.flat(0.06, period=1), [1, 2, 3], shape)
        >>> model.variances(0).round(5).tolist()
        [0.0294, 0.07356]
    """

    a: float
    b: float
    c: float
    d: float

    def __post_init__(self) -> None:
        for name in "abd":
            require_number(name, getattr(self, name))
        if require_number("c", self.c, at_least=0) > _FASTEST_DECAY:
            raise InputError(f"c is {as_typed(self.c)}, but must be at most {_FASTEST_DECAY:g}")

    def _at(self, left: Floats) -> Floats:
        return (self.a + self.b * left) * np.exp(-self.c * left) + self.d

    def _check(self, resets: Floats) -> None:
        turning_point = 1 / self.c - self.a / self.b if self.b and self.c else 0.0
        left = np.clip([0.0, turning_point, resets[-1]], 0, resets[-1])
        values = self._at(left)
        if values.min() < 0:
            raise InputError(
                f"the abcd volatility is {values.min():.6g} at {left[values.argmin()]:.6g} years before "
                "the reset, but must be at least 0"
            )

    def _values(self, resets: Floats, times: Floats) -> Floats:
        return self._at(np.maximum(resets[:, None] - times, 0))

    def _breaks(self, end: float) -> Floats:
        return np.linspace(0, end, int(self.c * end / 2) + 2)


class PiecewiseVolatility(Volatility):
    """Each forward's volatility, constant between given times.

    Args:
        times: The end of each piece, in years. The first piece starts today.
        values: As decimals, with shape (forwards that reset after today, times).

    Example:
        >>> import validator as rv
        >>> shape = rv.PiecewiseVolatility([1, 2], [[0.2, 0.0], [0.1, 0.2]])
        >>> model = rv.LiborMarketModel(rv.Curve.flat(0.06, period=1), [1, 2, 3], shape)
        >>> model.variances(0).round(5).tolist()
        [0.04, 0.05]
    """

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        self.times = increasing_times("volatility times", times)
        self.values = checked_array("volatility", values, dimensions=2, at_least=0)
        require_number("the first volatility time", self.times[0], above=0)
        if self.values.shape[1] != len(self.times):
            raise InputError(
                f"there are {len(self.times)} volatility times, but each row has {self.values.shape[1]} values"
            )

    def _check(self, resets: Floats) -> None:
        if len(self.values) != len(resets):
            raise InputError(f"volatility has {len(self.values)} rows, but {len(resets)} forwards reset after today")
        if self.times[-1] < resets[-1] - SAME_TIME:
            raise InputError(
                f"the volatility times end at {self.times[-1]:.12g}, before the last reset, {resets[-1]:.12g}"
            )

    def _values(self, resets: Floats, times: Floats) -> Floats:
        columns = np.searchsorted(self.times[:-1], np.minimum(times, resets[:, None] - SAME_TIME))
        # Where f_0 is asked for too, it takes the first row.
        rows = np.maximum(np.arange(len(resets)) - (len(resets) - len(self.values)), 0)
        return self.values[rows[:, None], columns]

    def _breaks(self, end: float) -> Floats:
        return self.times


class VectorVolatility(PiecewiseVolatility):
    """Piecewise-constant vectors, by forward, period and factor. They carry the correlation too."""

    def __init__(self, times: Floats, vectors: Floats) -> None:
        self.times, self.values = times, vectors


def weighted_values(
    volatility: Volatility, resets: Floats, start: float, end: float, ends: Floats | None = None
) -> Iterator[Floats]:
    """Matrices V with a row for each forward, whose V V' add up to the integral of σ_i σ_j from start to end.

    Each σ is 0 after its reset; or, given the `ends` of the accrual periods, falls linearly to 0 there.
    Gauss's rule between the breaks is exact to rounding. The closed form for abcd is not: it cancels as c
    goes to 0.
    """
    cuts = np.concatenate([resets, volatility._breaks(float(resets[-1])), resets if ends is None else ends])
    edges = np.unique(np.concatenate([[start, end], cuts[(cuts > start) & (cuts < end)]]))
    constant = isinstance(volatility, PiecewiseVolatility) and ends is None
    nodes, weights = (np.zeros(1), np.full(1, 2.0)) if constant else (_NODES, _WEIGHTS)
    for left, right in pairwise(edges):
        half = (right - left) / 2
        times = left + half * (1 + nodes)
        if ends is None:
            share = 1.0 * (resets >= right)[:, None]
        else:
            share = np.clip((ends[:, None] - times) / (ends - resets)[:, None], 0, 1)
        values = np.atleast_3d(volatility._values(resets, times)) * (share * np.sqrt(half * weights))[:, :, None]
        yield values.reshape(len(resets), -1)

"""A discount curve."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from validator.arrays import SAME_TIME, Floats, checked_array, increasing_times
from validator.errors import InputError, require_number


class Curve:
    """Discount factors, log-linear between the given times and never extrapolated."""

    def __init__(self, times: ArrayLike, discount_factors: ArrayLike) -> None:
        pillars = increasing_times("times", times)
        factors = checked_array("discount factor", discount_factors, dimensions=1, above=0)
        if len(factors) != len(pillars):
            raise InputError(f"there are {len(pillars)} times but {len(factors)} discount factors")
        if pillars[0] == 0:
            if abs(factors[0] - 1) > 1e-12:
                raise InputError(f"the discount factor at time 0 is {factors[0]:.12g}, but must be 1")
            pillars, factors = pillars[1:], factors[1:]
        if not pillars.size:
            raise InputError("the curve has no time after 0")
        self.times = pillars
        self.discount_factors = factors
        self._end = float(pillars[-1])

    @classmethod
    def flat(cls, forward: float, period: float) -> Self:
        """The endless curve on which every rate of this period, simply compounded, is `forward`."""
        require_number("period", period, above=2 * SAME_TIME)
        require_number("the flat forward", forward, above=-1 / period)
        curve = cls([period], [1 / (1 + forward * period)])
        curve._end = math.inf
        return curve

    def discount(self, times: ArrayLike) -> Floats:
        wanted = checked_array("time", times, at_least=0)
        if wanted.size and wanted.max() > self._end + SAME_TIME:
            raise InputError(
                f"time {wanted.max():.12g} is past the end of the curve, {self._end:.12g}; "
                "a curve is never extrapolated"
            )
        logs = np.log(self.discount_factors)
        inside = np.interp(wanted, np.append(0, self.times), np.append(0, logs))
        return np.exp(np.where(wanted > self.times[-1], wanted * logs[-1] / self.times[-1], inside))

    def forwards(self, times: ArrayLike) -> Floats:
        """The simply compounded rate from each time to the next."""
        grid = increasing_times("times", times)
        factors = self.discount(grid)
        return (factors[:-1] / factors[1:] - 1) / np.diff(grid)

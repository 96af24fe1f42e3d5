"""The pieces into which an input's range is cut, for the random cases."""

from itertools import pairwise
from random import Random
from typing import Literal, NamedTuple

Scale = Literal["deviations", "distance"]


class Band(NamedTuple):
    low: float
    high: float
    scale: Scale | None = None
    """For a strike: how far it lies in the money, as against the strike itself."""

    def draw(self, random: Random) -> float:
        """To three digits, so that the last bit of a power does not matter."""
        if self.low == self.high:
            return self.low
        share = random.random()
        if self.low * self.high > 0:
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low + (self.high - self.low) * share
        return min(max(float(f"{value:.3g}"), self.low), self.high)


def between(*cuts: float, scale: Scale | None = None) -> list[Band]:
    """A band from each cut to the next."""
    return [Band(low, high, scale) for low, high in pairwise(cuts)]


def at(*points: float) -> list[Band]:
    """A band for each single value."""
    return [Band(point, point) for point in points]

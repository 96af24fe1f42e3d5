"""A model's parameter, with the values that the battery gives it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from validator.models.challenge.bands import Band, at, between


class EdgeValue(NamedTuple):
    value: float
    volatility_factor: float = 1.0
    """Scales the usual volatility, where this value would otherwise leave too much time value or too little."""
    always: bool = True
    """Otherwise it is left out where a price is costly."""


@dataclass(frozen=True)
class ChallengeParameter:
    name: str
    usual: float
    bands: Sequence[Band]
    """The random cases are drawn from these."""
    edges: Sequence[EdgeValue] = ()
    moved_by: float | None = 3.0
    """The factor by which a named case moves it, to see the price move. None if only the search varies it."""
    neutral: float | None = None
    """The value that switches its effect off, if one does. A failed named case is tried again there."""
    shapes: str | None = None
    """For one that no request names: the parameter whose values it spreads, such as "volatility"."""
    is_count: bool = False
    """It takes only the values listed, so it is neither rounded nor cut at a pricer's limit."""
    size_below: float = math.inf
    """No value may be this large, so a failed case is never rounded up to it."""

    @property
    def plainest(self) -> float:
        """Where the search's smallest case has it, if it can. Equal values are easier to read than shaped ones."""
        if self.shapes and self.neutral is not None:
            return self.neutral
        return self.usual


def volatility(usual: float, cuts: Sequence[float], name: str = "volatility") -> ChallengeParameter:
    """The parameter that is a model's `scale`. It is drawn at 0, and between each two of the cuts."""
    return ChallengeParameter(name, usual, bands=[*at(0.0), *between(*cuts)], moved_by=1.3)

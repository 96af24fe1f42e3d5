"""The smiles of some rates, each under its own annuity's measure."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.market.formulas import time_values
from validator.market.quotes import VolType


@dataclass(frozen=True)
class RateKind:
    """Which quotes serve some rates. `periods` are the regular ones of caps, in years."""

    is_caplet: bool
    is_dated: bool
    periods: tuple[float, ...] = ()
    is_coupon: bool = False
    """They are swap rates under coupons, the next of which may fix before any quote expires."""


class Priced(NamedTuple):
    """Values, and how far a numerical method may have moved each."""

    values: Floats
    errors: Floats


class Smiles(ABC):
    """`forwards` has shape (rates,), and strikes (rates, any). `floor` is the level that no rate goes below."""

    forwards: Floats
    floor: float

    @abstractmethod
    def time_values(self, strikes: Floats) -> Priced:
        """The undiscounted option that is out of the money."""

    def volatilities(self, strikes: Floats) -> tuple[VolType, float, Floats] | None:
        """If a formula's volatility gives those values: its type, its shift, and each strike's."""
        return None

    def quoted_range(self) -> tuple[Floats, Floats] | None:
        """If it holds its last quotes flat beyond some strikes: the lowest and the highest for each rate."""
        return None

    def deviations(self) -> Floats:
        """Each rate's standard deviation, were it normal with the same price at the money."""
        return np.sqrt(2 * np.pi) * self.time_values(self.forwards[:, None]).values[:, 0]


@dataclass(frozen=True, eq=False)
class VolatilitySmiles(Smiles):
    """`times` is how many years each volatility acts. `vols_at` may give one column for all strikes."""

    vol_type: VolType
    shift: float
    forwards: Floats
    times: Floats
    vols_at: Callable[[Floats], Floats]
    range_of: Callable[[], tuple[Floats, Floats] | None] = lambda: None

    def __post_init__(self) -> None:
        object.__setattr__(self, "floor", -np.inf if self.vol_type == "normal" else 0.0 - self.shift)

    def time_values(self, strikes: Floats) -> Priced:
        forwards, times = self.forwards[:, None], self.times[:, None]
        values = time_values(self.vol_type, self.shift, forwards, strikes, self.vols_at(strikes), times)
        return Priced(values, np.zeros(values.shape))

    def volatilities(self, strikes: Floats) -> tuple[VolType, float, Floats]:
        return self.vol_type, self.shift, np.broadcast_to(self.vols_at(strikes), strikes.shape)

    def quoted_range(self) -> tuple[Floats, Floats] | None:
        return self.range_of()

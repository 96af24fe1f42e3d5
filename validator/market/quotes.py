"""At-the-money volatility quotes, as decimals."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from validator.arrays import Floats, checked_array, increasing_times
from validator.errors import InputError, require_choice, require_number

VolType = Literal["black", "normal"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Quotes:
    """Black quotes with a `shift` are shifted lognormal."""

    expiries: Floats
    vols: Floats
    vol_type: VolType = "black"
    shift: float = 0.0

    def __post_init__(self) -> None:
        require_choice("vol_type", self.vol_type, get_args(VolType))
        if require_number("shift", self.shift) and self.vol_type == "normal":
            raise InputError(f"shift is {self.shift:g}, but normal volatilities have no shift")
        object.__setattr__(self, "expiries", increasing_times("expiries", self.expiries))
        require_number("the first expiry", self.expiries[0], above=0)


@dataclass(frozen=True, kw_only=True, eq=False)
class CapletQuotes(Quotes):
    """By each caplet's reset. If `flat`, each is one volatility for the whole cap that ends at that time, struck at
    `strike` or else at the money."""

    flat: bool = False
    strike: float | None = None
    extrapolate: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "vols", checked_array("vols", self.vols, dimensions=1, at_least=0))
        if self.vols.shape != self.expiries.shape:
            raise InputError(f"there are {len(self.expiries)} expiries but {len(self.vols)} volatilities")


@dataclass(frozen=True, kw_only=True, eq=False)
class SwaptionQuotes(Quotes):
    """A row for each expiry and a column for each swap's length; NaN where there is no quote."""

    tenors: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "tenors", increasing_times("tenors", self.tenors))
        require_number("the first tenor", self.tenors[0], above=0)
        vols = np.array(self.vols, dtype=np.float64)
        if vols.shape != (len(self.expiries), len(self.tenors)):
            raise InputError(
                f"vols must be {len(self.expiries)} expiries by {len(self.tenors)} tenors, not {vols.shape}"
            )
        checked_array("vols", np.where(np.isnan(vols), 1, vols), above=0)
        if np.isnan(vols).all():
            raise InputError("there is no swaption quote")
        object.__setattr__(self, "vols", vols)

    def present(self) -> list[tuple[float, float, float]]:
        """Expiry, tenor and volatility of each quote, row by row."""
        places = np.argwhere(~np.isnan(self.vols))
        return [(float(self.expiries[i]), float(self.tenors[j]), float(self.vols[i, j])) for i, j in places]

"""At-the-money volatility quotes, as decimals."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from validator.core.arrays import Floats, Integers, checked_array, increasing_times
from validator.core.errors import InputError, require_choice, require_number

VolType = Literal["black", "normal"]

VOLATILITY_POINT: dict[VolType, float] = {"black": 0.01, "normal": 1e-4}

# A quote's label is nominal: holidays and leap days move its dates by up to about this many years.
NOMINAL = 0.03


def require_inside(name: str, knots: Floats, points: Floats, advice: str = "") -> None:
    outside = points[~((knots[0] - NOMINAL <= points) & (points <= knots[-1] + NOMINAL))]
    if outside.size:
        raise InputError(
            f"{name} {outside[0]:.4g} is outside the quotes, from {knots[0]:.4g} to {knots[-1]:.4g}{advice}"
        )


def require_own_period(own: float | None, name: str, periods: Floats | float) -> None:
    """The volatility of one tenor's rate says little of another's. Quotes with no `own` period serve any."""
    if own is None:
        return
    lengths = np.atleast_1d(periods)
    others = lengths[np.abs(lengths - own) > min(NOMINAL, own / 5)]
    if others.size:
        raise InputError(f"{name} is {others[0]:.4g} years, but the cap quotes are for periods of {own:.4g} years")


def _neighbours(name: str, knots: Floats, points: Floats) -> tuple[Integers, Floats]:
    """The knots on either side of each point, and their weights in a linear interpolation: both (points, 2)."""
    require_inside(name, knots, points)
    places = np.interp(points, knots, np.arange(len(knots)))[:, None]
    sides = np.floor(places).astype(np.int64) + np.arange(2)
    return np.minimum(sides, len(knots) - 1), (1 - np.abs(sides - places)).round(12)


def bilinear(row_times: Floats, column_times: Floats, matrix: Floats, expiries: Floats, tenors: Floats) -> Floats:
    """Of a matrix by expiry and tenor, at each option. It never reaches outside the matrix, or across a NaN."""
    rows, row_weights = _neighbours("expiry", row_times, expiries)
    columns, column_weights = _neighbours("tenor", column_times, tenors)
    weights = row_weights[:, :, None] * column_weights[:, None, :]
    corners = matrix[rows[:, :, None], columns[:, None, :]]
    found = np.where(weights > 0, weights * corners, 0.0).sum(axis=(1, 2))
    if (holes := np.flatnonzero(np.isnan(found))).size:
        raise InputError(f"a quote next to expiry {expiries[holes[0]]:.4g} and tenor {tenors[holes[0]]:.4g} is missing")
    return found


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
    """Volatilities of caplets or of whole caps, with no smile.

    Args:
        expiries: Each caplet's reset, or each cap's end if `flat`, in years: shape (quotes,).
        vols: One for each expiry.
        vol_type: "black", where 0.2 is 20%, or "normal", where 0.01 is 100 bp.
        shift: Of shifted Black quotes, as a decimal.
        flat: True if each is one volatility for a whole cap.
        strike: Of the quotes, as a decimal. By default they are at the money.
        extrapolate: True to hold the nearest quote outside the expiries.
        period: The quoted caplets' length in years: None if it is not known, or if the rate is an overnight one.

    Example:
        >>> import validator as rv
        >>> quotes = rv.CapletQuotes(expiries=[1, 3], vols=[0.2, 0.3])
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), caplets=quotes)
        >>> round(rv.price(model, [rv.Cap(start=1, end=3, period=0.5, strike=0.06)])[0].value, 6)
        0.013063
    """

    flat: bool = False
    strike: float | None = None
    extrapolate: bool = False
    period: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.period is not None:
            require_number("period", self.period, above=0)
        object.__setattr__(self, "vols", checked_array("vols", self.vols, dimensions=1, at_least=0))
        if self.vols.shape != self.expiries.shape:
            raise InputError(f"there are {len(self.expiries)} expiries but {len(self.vols)} volatilities")

    def require_period(self, name: str, periods: Floats | float) -> None:
        """Raise InputError, under this `name`, unless the `periods` in years are the quotes' own."""
        require_own_period(self.period, name, periods)

    def at(self, resets: Floats) -> Floats:
        """At these `resets` in years, linear between the quotes. A period that has begun takes the first."""
        if self.flat:
            raise InputError("flat cap volatilities need a grid to be stripped on; give caplet volatilities")
        if not self.extrapolate:
            advice = "; to hold the nearest, set extrapolate = true"
            require_inside("caplet expiry", self.expiries, resets[resets > 0], advice)
        return np.interp(resets, self.expiries, self.vols)


@dataclass(frozen=True, kw_only=True, eq=False)
class SwaptionQuotes(Quotes):
    """At-the-money swaption volatilities.

    Args:
        expiries: In years, increasing.
        tenors: The swaps' lengths in years, increasing.
        vols: With shape (expiries, tenors), and NaN where there is no quote.
        vol_type: "black", where 0.2 is 20%, or "normal", where 0.01 is 100 bp.
        shift: Of shifted Black quotes, as a decimal.

    Example:
        >>> import validator as rv
        >>> vols = [[0.01, 0.009], [0.009, 0.008]]
        >>> quotes = rv.SwaptionQuotes(expiries=[1, 5], tenors=[2, 5], vols=vols, vol_type="normal")
        >>> round(quotes.at(3, 2), 6)
        0.0095
    """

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

    def at(self, expiry: float, tenor: float) -> float:
        """The volatility at this `expiry` and `tenor` in years, linear in both.

        It never reaches outside the quotes, or across a hole.
        """
        return float(self._at_each(np.array([expiry], float), np.array([tenor], float))[0])

    def _at_each(self, expiries: Floats, tenors: Floats) -> Floats:
        return bilinear(self.expiries, self.tenors, self.vols, expiries, tenors)

    def present(self) -> list[tuple[float, float, float]]:
        """Expiry, tenor and volatility of each quote, row by row."""
        places = np.argwhere(~np.isnan(self.vols))
        return [(float(self.expiries[i]), float(self.tenors[j]), float(self.vols[i, j])) for i, j in places]

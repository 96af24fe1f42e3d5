"""What a fit of each smile tells of itself. Rates are decimals, and volatilities are in the quotes' own terms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from validator.core.arrays import Floats
from validator.core.naming import option_label


@dataclass(frozen=True, eq=False)
class FittedSmile:
    """`strikes`, `market` and `model` have shape (quotes,). `model` is NaN where a quote was left out."""

    expiry: float
    tenor: float
    forward: float
    parameters: dict[str, float]
    strikes: Floats
    market: Floats
    model: Floats
    at_the_money: float
    """The quote there."""
    deviation: float
    """Of the rate at expiry, were it normal with that quote's price."""

    @property
    def name(self) -> str:
        return option_label(self.expiry, self.tenor)


class SmileCurves(NamedTuple):
    """One smile at some strikes. A volatility is NaN where its price is lost in rounding or in its method's error."""

    vols: Floats
    prices: Floats
    """Of the options out of the money, for an annuity of 1."""
    densities: Callable[[], Floats]


@dataclass(frozen=True, eq=False)
class SmileFitting:
    """The `engine` was fitted. `expansion` is that engine, or else the usual expansion with its parameters."""

    engine: str
    expansion: str
    smiles: list[FittedSmile]
    curves: Callable[[str, FittedSmile, Floats], SmileCurves]
    """By the engine of this name, or by "exact". It may raise InputError."""
    negative_densities: Callable[[FittedSmile], list[tuple[float, float]]]
    """The ranges of strikes over which the expansion has one."""

"""SABR as a model of every quoted rate: with one set of parameters, or with a set for each swaption of a grid."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from validator.claims.underlyings import Underlyings
from validator.core.arrays import Floats
from validator.core.errors import require_choice, require_number
from validator.market.quotes import bilinear
from validator.models.black.model import FormulaModel
from validator.models.model import Method
from validator.models.sabr.parameters import SabrParameters
from validator.models.smile.model import SmileModel

SabrEngineName = Literal["hagan", "obloj", "hagan-normal", "pde", "exact"]
SHAPE = ("alpha", "beta", "rho", "nu")


@dataclass(frozen=True, kw_only=True)
class SabrMethod(Method):
    """Which function of SABR's parameters gives the prices. They differ, so choose the one that the desk uses.

    Args:
        engine: The expansions "hagan", "obloj" and "hagan-normal"; Hagan's arbitrage-free "pde"; or "exact".
        threads: How many to use; by default, one for each core. It changes no result.

    Example:
        >>> import validator as rv
        >>> model = rv.SabrModel(rv.Curve.flat(0.04, period=1), alpha=0.01, beta=0, rho=0.2, nu=0.4)
        >>> swaption = rv.Swaption(start=5, end=10, period=1, strike=0.02, side="receiver")
        >>> round(rv.price(model, [swaption], rv.SabrMethod(engine="exact"))[0].value, 6)
        0.010168
    """

    engine: SabrEngineName = "hagan"
    threads: int | None = None

    def __post_init__(self) -> None:
        require_choice("engine", self.engine, get_args(SabrEngineName))


@dataclass(frozen=True, kw_only=True, eq=False)
class AnySabrModel(SmileModel):
    displacement: float = 0.0

    _prices = "SABR prices"

    @abstractmethod
    def _parameters(self, under: Underlyings) -> SabrParameters:
        """For each of these rates, or one set for all."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SabrModel(AnySabrModel):
    """Each option's rate follows dF = σ (F + displacement)^β dW, with dσ = ν σ dZ and dW dZ = ρ dt.

    Args:
        curve: The discount curve, which also gives the forwards.
        alpha: Today's σ. With a beta of 0 it is a normal volatility: 0.01 is 100 bp a year.
        beta: From 0 to 1. At 0 the rate has no floor; otherwise it is absorbed at minus the displacement.
        rho: Above -1 and below 1.
        nu: The volatility of σ: 0.4 is 40% a year.
        displacement: As a decimal.
        cms: How coupons on swap rates are valued.

    Example:
        >>> import validator as rv
        >>> model = rv.SabrModel(rv.Curve.flat(0.04, period=1), alpha=0.01, beta=0, rho=0.2, nu=0.4)
        >>> round(rv.price(model, [rv.Swaption(start=5, end=10, period=1, strike=0.02, side="receiver")])[0].value, 6)
        0.010266
    """

    alpha: float
    beta: float
    rho: float
    nu: float

    def __post_init__(self) -> None:
        super().__post_init__()
        SabrParameters(*(require_number(name, getattr(self, name)) for name in (*SHAPE, "displacement")))

    def _parameters(self, under: Underlyings) -> SabrParameters:
        return SabrParameters(self.alpha, self.beta, self.rho, self.nu, self.displacement)


@dataclass(frozen=True, kw_only=True, eq=False)
class SabrGridModel(AnySabrModel):
    """Each parameter is linear in expiry and tenor. `nodes` has shape (4, expiries, tenors), in the order of `SHAPE`,
    with NaN where there is none.

    `quoted` is the market's own quotes as a model. It values caps, which the grid does not cover, and if the grid was
    `fitted_with` an engine, it measures the fit's miss.
    """

    expiries: Floats
    tenors: Floats
    nodes: Floats
    fitted_with: SabrEngineName | None = None
    quoted: FormulaModel | None = field(default=None, repr=False)

    def _parameters(self, under: Underlyings) -> SabrParameters:
        """An expiry before the first takes the first's."""
        has_time, (first_row, first_column) = under.resets > 0, np.argwhere(~np.isnan(self.nodes[0]))[0]
        expiries = np.where(has_time, np.maximum(under.resets, self.expiries[0]), self.expiries[first_row])
        tenors = np.where(has_time, under.lengths, self.tenors[first_column])
        alpha, beta, rho, nu = (bilinear(self.expiries, self.tenors, matrix, expiries, tenors) for matrix in self.nodes)
        # The weights are rounded, and a beta of 1 must stay 1.
        beta = np.clip(beta, np.nanmin(self.nodes[1]), np.nanmax(self.nodes[1]))
        return SabrParameters(alpha, beta, rho, nu, self.displacement)

"""The [model] table for the LIBOR market model."""

from typing import Literal

from pydantic import PositiveFloat

from validator.arrays import Floats, increasing_times, regular_times
from validator.errors import InputError, located
from validator.jobs.market import Market
from validator.models.lmm.model import MOST_FORWARDS, LiborMarketModel
from validator.models.lmm.volatility import AbcdVolatility, PiecewiseVolatility, Volatility
from validator.spec import Spec


class VolatilityShape(Spec):
    a: float | None = None
    b: float | None = None
    c: float | None = None
    d: float | None = None
    times: list[float] | None = None
    values: list[list[float]] | None = None

    def build(self) -> Volatility:
        given = self.model_dump(exclude_none=True)
        if set(given) == set("abcd"):
            return AbcdVolatility(**given)
        if set(given) == {"times", "values"}:
            return PiecewiseVolatility(**given)
        raise InputError(f"has {', '.join(given) or 'no key'}, but needs a, b, c and d, or else times and values")


class LmmSpec(Spec):
    kind: Literal["lmm"]
    period: PositiveFloat | None = None
    horizon: PositiveFloat | None = None
    times: list[float] | None = None
    volatility: float | list[float] | VolatilityShape | None = None
    fit_caplets: bool | None = None
    beta: float | None = None
    correlation: list[list[float]] | None = None
    factors: int | None = None
    displacement: float | list[float] = 0.0

    def grid(self) -> Floats:
        if self.times is not None and self.period is None and self.horizon is None:
            return increasing_times("times", self.times)
        if self.times is None and self.period is not None and self.horizon is not None:
            return regular_times(0, self.horizon, self.period, at_most=MOST_FORWARDS)
        raise InputError("the grid needs period and horizon, or else times")

    def build(self, market: Market) -> LiborMarketModel:
        is_shape = isinstance(self.volatility, VolatilityShape)
        # Numbers given outright are meant as they stand. A shape is meant to be scaled, if there are caplets.
        fit = self.fit_caplets if self.fit_caplets is not None else is_shape or self.volatility is None
        curve, caplets = market.curve, market.caplets if fit else None
        with located("model"):
            if self.fit_caplets and caplets is None:
                raise InputError("fit_caplets is true, but the market has no caplet_vols")
            with located("volatility"):
                volatility = (
                    self.volatility.build() if isinstance(self.volatility, VolatilityShape) else self.volatility
                )
            return LiborMarketModel(
                curve,
                self.grid(),
                volatility,
                caplet_vols=caplets,
                beta=self.beta,
                correlation=self.correlation,
                factors=self.factors,
                displacement=self.displacement,
            )

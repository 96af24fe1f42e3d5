"""The [model] table for the lattice."""

from typing import Annotated, Literal

from pydantic import Field

from validator.core.errors import located
from validator.core.spec import Spec
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.snapshot import Snapshot
from validator.models.fitting.result import Fit
from validator.models.fitting.settings import CalibrationSettings
from validator.models.ho_lee.fit import HoLeeFit
from validator.models.ho_lee.model import HoLeeFactor, HoLeeModel, Variant
from validator.models.table import ModelSpec


class FactorSpec(Spec):
    sigma_0: float
    alpha_0: float
    alpha_inf: float
    sigma_inf: float


class HoLeeSpec(ModelSpec):
    kind: Literal["ho-lee"]
    factors: list[FactorSpec] | Annotated[int, Field(ge=1, le=8)] = 1
    steps_per_year: int = 12
    threshold: float = 0.09
    variant: Variant = "generalized"

    def needs_fit(self, market: Snapshot, asked: bool) -> bool:
        return isinstance(self.factors, int)

    def build(self, market: Snapshot) -> HoLeeModel:
        curve, blank = market.discount(), dict.fromkeys(FactorSpec.model_fields, 0.0)
        rows = [blank] * self.factors if isinstance(self.factors, int) else [one.model_dump() for one in self.factors]
        with located("model"):
            return HoLeeModel(
                curve, [HoLeeFactor(**row) for row in rows], self.steps_per_year, self.threshold, self.variant
            )

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> Fit:
        swaps = QuotedSwaps.on(market, settings.fixed_period)
        return HoLeeFit(self.build(market), isinstance(self.factors, list), market.swaptions(), swaps, settings)

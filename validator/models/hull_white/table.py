"""The [model] table for Hull-White."""

from typing import Literal

from validator.core.errors import InputError, located
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.snapshot import Snapshot
from validator.models.fitting.result import Fit
from validator.models.fitting.settings import CalibrationSettings
from validator.models.hull_white.fit import CoterminalFit
from validator.models.hull_white.model import HullWhiteModel
from validator.models.short_rate.table import RevertingSpec


class HullWhiteSpec(RevertingSpec):
    kind: Literal["hull-white"]
    volatility: float | list[float] | None = None
    volatility_times: list[float] = []

    model_class = HullWhiteModel

    @property
    def is_normal(self) -> bool:
        return True

    def build(self, market: Snapshot) -> HullWhiteModel:
        curve = market.discount()
        with located("model"):
            return HullWhiteModel(curve, volatility_times=self.volatility_times, **self._given())

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> Fit:
        if settings.coterminal_end is None:
            return super().fit(market, settings)
        if self.mean_reversion is None:
            raise InputError("coterminals do not determine model.mean_reversion; give it")
        swaps = QuotedSwaps.on(market, settings.fixed_period)
        return CoterminalFit(market.discount(), self.mean_reversion, market.swaptions(), swaps, settings)

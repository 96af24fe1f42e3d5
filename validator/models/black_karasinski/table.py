"""The [model] table for Black-Karasinski."""

from typing import Literal

from validator.core.errors import InputError, located
from validator.market.snapshot import Snapshot
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.fitting.result import Fit
from validator.models.fitting.settings import CalibrationSettings
from validator.models.short_rate.table import RevertingSpec


class BlackKarasinskiSpec(RevertingSpec):
    kind: Literal["black-karasinski"]
    volatility: float | None = None
    r0: float | None = None
    r_avg: float | None = None

    model_class = BlackKarasinskiModel

    def build(self, market: Snapshot) -> BlackKarasinskiModel:
        curve = market.discount() if self.r0 is None and self.r_avg is None else None
        with located("model"):
            return BlackKarasinskiModel(curve, r0=self.r0, r_avg=self.r_avg, **self._given())

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> Fit:
        if self.r0 is not None or self.r_avg is not None:
            raise InputError("a calibrated model is fitted to the curve; remove r0 and r_avg")
        return super().fit(market, settings)

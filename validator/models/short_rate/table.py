"""The keys that the two short-rate models' [model] tables share."""

from typing import Any, ClassVar

from validator.core.errors import InputError
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.snapshot import Snapshot
from validator.models.fitting.result import Fit
from validator.models.fitting.settings import CalibrationSettings
from validator.models.short_rate.fit import ReversionFit
from validator.models.short_rate.model import ShortRateModel
from validator.models.table import ModelSpec


class RevertingSpec(ModelSpec):
    mean_reversion: float | None = None
    volatility: Any = None

    model_class: ClassVar[type[ShortRateModel]]

    def needs_fit(self, market: Snapshot, asked: bool) -> bool:
        return self.volatility is None and market.has_swaptions

    def _given(self) -> dict[str, Any]:
        if self.mean_reversion is None:
            raise InputError("mean_reversion is missing")
        if self.volatility is None:
            raise InputError("volatility is missing, and the market has no swaption_vols to fit it to")
        return {"mean_reversion": self.mean_reversion, "volatility": self.volatility}

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> Fit:
        given = self.model_dump(include={"mean_reversion", "volatility"}, exclude_none=True)
        if isinstance(self.volatility, list):
            raise InputError("a list of volatilities cannot start a fit; remove it, and set coterminal_end")
        swaps = QuotedSwaps.on(market, settings.fixed_period)
        return ReversionFit(self.kind, self.model_class, market.discount(), given, market.swaptions(), swaps, settings)

"""The [model] table for Hull-White."""

from typing import Literal

from validator.core.errors import InputError, located
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.snapshot import Snapshot
from validator.models.baskets.table import BasketSpec
from validator.models.black.model import FormulaModel
from validator.models.fitting.result import Fit
from validator.models.fitting.settings import BasketStrike, CalibrationSettings
from validator.models.hull_white.fit import CoterminalFit
from validator.models.hull_white.model import HullWhiteModel
from validator.models.hull_white.trade_fit import HullWhiteOnBaskets
from validator.models.short_rate.table import RevertingSpec


class HullWhiteSpec(RevertingSpec, BasketSpec):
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

    def require_basket_keys(self) -> None:
        if self.mean_reversion is None:
            raise InputError("a trade's basket does not determine model.mean_reversion; give it")
        if self.volatility is not None or self.volatility_times:
            raise InputError("each trade's basket sets the volatility, so model may give only the mean_reversion")

    def on_baskets(self, europeans: FormulaModel, strike: BasketStrike | None) -> HullWhiteOnBaskets:
        assert self.mean_reversion is not None
        return HullWhiteOnBaskets(europeans, self.mean_reversion, strike)

    def describe_on_baskets(self) -> str:
        return f"Hull-White with a mean reversion of {100 * (self.mean_reversion or 0):.4g}%"

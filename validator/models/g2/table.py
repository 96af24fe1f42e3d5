"""The [model] table for G2++."""

from typing import Literal, Self

from validator.core.errors import InputError, located
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.snapshot import Snapshot
from validator.models.baskets.table import BasketSpec
from validator.models.black.model import FormulaModel
from validator.models.fitting.basket import basket_of
from validator.models.fitting.settings import BasketStrike, CalibrationSettings
from validator.models.g2.fit import G2Fit
from validator.models.g2.model import PARAMETERS, G2Model
from validator.models.g2.trade_fit import G2OnBaskets


class G2Spec(BasketSpec):
    kind: Literal["g2"]
    a: float | None = None
    sigma: float | None = None
    b: float | None = None
    eta: float | None = None
    rho: float | None = None

    @property
    def is_normal(self) -> bool:
        return True

    @property
    def _given(self) -> dict[str, float]:
        return self.model_dump(include=set(PARAMETERS), exclude_none=True)

    @property
    def _missing(self) -> list[str]:
        return [name for name in PARAMETERS if getattr(self, name) is None]

    def needs_fit(self, market: Snapshot, asked: bool) -> bool:
        return bool(self._missing) and market.has_swaptions

    def build(self, market: Snapshot) -> G2Model:
        curve = market.discount()
        with located("model"):
            if self._missing:
                raise InputError(f"{self._missing[0]} is missing, and the market has no swaption_vols to fit it to")
            return G2Model(curve, **self._given)

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> G2Fit:
        curve, swaps = market.discount(), QuotedSwaps.on(market, settings.fixed_period)
        return G2Fit(curve, self._given, basket_of(market.swaptions(), curve, swaps, settings.max_expiry), settings)

    def with_volatility_up(self, points: float) -> Self:
        raise InputError("G2++ has two volatilities, so its vega needs a model that is fitted to quotes")

    def require_basket_keys(self) -> None:
        if self._missing:
            raise InputError(
                f"a trade's basket only scales the volatilities, so model.{self._missing[0]} is needed; give all five "
                "parameters, or a model that calibrate has saved"
            )

    def on_baskets(self, europeans: FormulaModel, strike: BasketStrike | None) -> G2OnBaskets:
        return G2OnBaskets(europeans, G2Model(europeans.curve, **self._given), strike)

    def describe_on_baskets(self) -> str:
        return f"G2++ with {', '.join(f'{name} {value:.4g}' for name, value in self._given.items())}"

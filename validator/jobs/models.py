"""The [model] table of every model but the LIBOR market model, and the choice among them all."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat

from validator.contracts.undated import MOST_PERIODS
from validator.core.arrays import regular_times
from validator.core.errors import InputError, located, require_choice
from validator.core.spec import Spec
from validator.market.quotes import CapletQuotes
from validator.models.black.model import BachelierModel, BlackModel, FormulaModel
from validator.models.black.quoted_caps import quoted_index, stripped_on_dates
from validator.models.fitting.by_price import CoterminalFit, HoLeeFit, ReversionFit
from validator.models.fitting.result import Fit
from validator.models.fitting.settings import CalibrationSettings
from validator.models.ho_lee.model import HoLeeFactor, HoLeeModel, Variant
from validator.models.lmm.table import LmmSpec
from validator.models.quoting import caplet_volatilities
from validator.models.short_rate.model import BlackKarasinskiModel, HullWhiteModel
from validator.models.table import ModelSpec
from validator.models.two_stock.model import TwoStockModel
from validator.readers.job_market import Market


class QuotedSpec(ModelSpec):
    kind: Literal["black", "bachelier"]
    volatility: float | None = None
    displacement: float | None = None
    cap_period: PositiveFloat | None = None

    @property
    def is_normal(self) -> bool:
        return self.kind == "bachelier"

    def follows_quotes(self, market: Market) -> bool:
        return self.volatility is None

    def _caplets(self, market: Market) -> CapletQuotes | None:
        quotes = market.caplets
        if quotes is None:
            return None
        if self.cap_period is not None:
            quotes.require_period("model.cap_period", self.cap_period)
        period = self.cap_period or market.cap_period
        # Caplets of every period on an overnight index are options on the same rate.
        if quotes.period is None and not market.is_overnight:
            quotes = replace(quotes, period=period)
        if not quotes.flat:
            return quotes
        if period is None:
            raise InputError("flat cap volatilities need model.cap_period, the years between the quoted caps' resets")
        times = regular_times(0, quotes.expiries[-1], period, at_most=MOST_PERIODS)
        vols = caplet_volatilities(quotes, market.curve, times, quotes.vol_type, quotes.shift)
        return replace(quotes, expiries=times[1:-1], vols=vols, flat=False)

    def _dated_caplets(self, market: Market, undated: CapletQuotes | None) -> CapletQuotes | None:
        flat = market.caplets
        period = self.cap_period or market.cap_period
        if not (flat and flat.flat and undated and period and market.is_dated):
            return None
        index = quoted_index(market.currency, market.conventions, period, is_term=flat.period is not None)
        return stripped_on_dates(flat, undated, period, index, market.dated()) if index else None

    def build(self, market: Market) -> FormulaModel:
        curve, quotes = market.curve, dict[str, Any]()
        if self.volatility is None:
            if not market.has_swaptions and not market.has_caplets:
                raise InputError("model: volatility is missing, and the market has no quotes to take it from")
            quotes = {"swaptions": market.swaptions if market.has_swaptions else None, "caplets": self._caplets(market)}
            quotes["_dated_caplets"] = self._dated_caplets(market, quotes["caplets"])
        with located("model"):
            if not self.is_normal:
                quoted = next((one.shift for one in quotes.values() if one), 0.0)
                shift = quoted if self.displacement is None else self.displacement
                return BlackModel(curve, self.volatility, displacement=shift, **quotes)
            if self.displacement is not None:
                raise InputError("Bachelier's model has no displacement")
            return BachelierModel(curve, self.volatility, **quotes)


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

    def needs_fit(self, market: Market, asked: bool) -> bool:
        return isinstance(self.factors, int)

    def build(self, market: Market) -> HoLeeModel:
        curve, blank = market.curve, dict.fromkeys(FactorSpec.model_fields, 0.0)
        rows = [blank] * self.factors if isinstance(self.factors, int) else [one.model_dump() for one in self.factors]
        with located("model"):
            return HoLeeModel(
                curve, [HoLeeFactor(**row) for row in rows], self.steps_per_year, self.threshold, self.variant
            )

    def fit(self, market: Market, settings: CalibrationSettings) -> Fit:
        swaps = market.quoted_swaps(settings.fixed_period)
        return HoLeeFit(self.build(market), isinstance(self.factors, list), market.swaptions, swaps, settings)


class RevertingSpec(ModelSpec):
    mean_reversion: float | None = None
    volatility: Any = None

    def needs_fit(self, market: Market, asked: bool) -> bool:
        return self.volatility is None and market.has_swaptions

    def _given(self) -> dict[str, Any]:
        for name in ("mean_reversion", "volatility"):
            if getattr(self, name) is None:
                raise InputError(
                    f"{name} is missing" + ", and the market has no swaption_vols to fit it to" * (name == "volatility")
                )
        return {"mean_reversion": self.mean_reversion, "volatility": self.volatility}

    def fit(self, market: Market, settings: CalibrationSettings) -> Fit:
        given = self.model_dump(include={"mean_reversion", "volatility"}, exclude_none=True)
        if isinstance(self.volatility, list):
            raise InputError("a list of volatilities cannot start a fit; remove it, and set coterminal_end")
        swaps = market.quoted_swaps(settings.fixed_period)
        return ReversionFit(not self.is_normal, market.curve, given, market.swaptions, swaps, settings)


class BlackKarasinskiSpec(RevertingSpec):
    kind: Literal["black-karasinski"]
    volatility: float | None = None
    r0: float | None = None
    r_avg: float | None = None

    def build(self, market: Market) -> BlackKarasinskiModel:
        curve = market.curve if self.r0 is None and self.r_avg is None else None
        with located("model"):
            return BlackKarasinskiModel(curve, r0=self.r0, r_avg=self.r_avg, **self._given())

    def fit(self, market: Market, settings: CalibrationSettings) -> Fit:
        if self.r0 is not None or self.r_avg is not None:
            raise InputError("a calibrated model is fitted to the curve; remove r0 and r_avg")
        return super().fit(market, settings)


class HullWhiteSpec(RevertingSpec):
    kind: Literal["hull-white"]
    volatility: float | list[float] | None = None
    volatility_times: list[float] = []

    @property
    def is_normal(self) -> bool:
        return True

    def build(self, market: Market) -> HullWhiteModel:
        curve = market.curve
        with located("model"):
            return HullWhiteModel(curve, volatility_times=self.volatility_times, **self._given())

    def fit(self, market: Market, settings: CalibrationSettings) -> Fit:
        if settings.coterminal_end is None:
            return super().fit(market, settings)
        if self.mean_reversion is None:
            raise InputError("coterminals do not determine model.mean_reversion; give it")
        swaps = market.quoted_swaps(settings.fixed_period)
        return CoterminalFit(market.curve, self.mean_reversion, market.swaptions, swaps, settings)


class TwoStockSpec(ModelSpec):
    kind: Literal["two-stock"]
    spots: list[float]
    volatilities: list[float]
    correlation: float
    rate: float

    def build(self, market: Market) -> TwoStockModel:
        with located("model"):
            return TwoStockModel(**self.model_dump(exclude={"kind"}))


MODEL_KINDS: dict[str, type[ModelSpec]] = {
    "lmm": LmmSpec,
    "ho-lee": HoLeeSpec,
    "black-karasinski": BlackKarasinskiSpec,
    "hull-white": HullWhiteSpec,
    "black": QuotedSpec,
    "bachelier": QuotedSpec,
    "two-stock": TwoStockSpec,
}


def parse_model(table: dict[str, Any]) -> ModelSpec:
    with located("model"):
        if "kind" not in table:
            raise InputError(f"kind is missing; choose from {', '.join(MODEL_KINDS)}")
        require_choice("kind", table["kind"], MODEL_KINDS)
        return MODEL_KINDS[table["kind"]].parse(table)

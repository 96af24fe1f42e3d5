"""The [market] table of a job."""

import copy
import math
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, model_validator

from validator.claims.dated import DatedMarket, Fixings
from validator.contracts.conventions import NAMED, Conventions, discounting, named_conventions
from validator.core.arrays import SAME_TIME
from validator.core.errors import InputError, as_typed, located
from validator.core.spec import Spec
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, Quotes, SwaptionQuotes
from validator.models.fitting.basket import QuotedSwaps
from validator.readers.job_fixings import JobFixings
from validator.readers.job_indices import TradedIndices, agreed_currency
from validator.readers.market.curve_reader import CurveFile, load_curve
from validator.readers.market.fixings import FixingsFile
from validator.readers.market.ore import Ore, OreFile
from validator.readers.market.premia import Premia, PremiaFile
from validator.readers.market.vol_reader import CapletFile, SwaptionFile, load_caplets, load_swaptions
from validator.readers.tables.files import Files

NameOrTable = BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)
AnyQuotes = TypeVar("AnyQuotes", bound=Quotes)
QuotesFile = TypeVar("QuotesFile", CapletFile, SwaptionFile)
Settings = TypeVar("Settings", bound=Spec)

VOLATILITY_POINT = {"black": 0.01, "normal": 1e-4}


class CurveSpec(CurveFile):
    flat_forward: float | None = None
    times: list[float] | None = None
    discount_factors: list[float] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = self.model_fields_set
        if self.flat_forward is not None:
            if given != {"flat_forward", "period"}:
                raise InputError("flat_forward needs period, and takes no other key")
        elif self.times is not None or self.discount_factors is not None:
            if given - {"interpolation", "extrapolation"} != {"times", "discount_factors"}:
                raise InputError("times and discount_factors go together, with no other key but how to interpolate")
        elif not self.file:
            raise InputError("file is missing")
        return self

    def build(self, files: Files, place: str, discount: Curve | None = None) -> Curve:
        if self.file:
            return load_curve(self, files, discounting=discount)
        with located(place):
            if self.flat_forward is not None and self.period is not None:
                return Curve.flat(self.flat_forward, self.period)
            ways: dict[str, Any] = {"interpolation": self.interpolation, "extrapolation": self.extrapolation}
            return Curve(self.times or [], self.discount_factors or [], **ways)


class MarketSpec(Spec):
    valuation_date: date | None = None
    conventions: str | None = None
    curve: Annotated[CurveSpec, NameOrTable] | None = None
    projection_curve: Annotated[CurveSpec, NameOrTable] | None = None
    spread: float | None = None
    fixings: Annotated[FixingsFile, NameOrTable] | None = None
    caplet_vols: Annotated[CapletFile, NameOrTable] | None = None
    swaption_vols: Annotated[SwaptionFile, NameOrTable] | None = None
    premia: Annotated[PremiaFile, NameOrTable] | None = None
    ore: Annotated[OreFile, NameOrTable] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("caplet_vols", "swaption_vols", "fixings"):
            if (table := getattr(self, name)) is not None and not table.file:
                raise InputError(f"{name}.file is missing")
        for one, other in (("spread", "projection_curve"), ("premia", "ore")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise InputError(f"give {one} or {other}, not both")
        if self.spread is not None and abs(self.spread) > 0.1:
            raise InputError(f"spread is {as_typed(self.spread)}, but is a decimal: 10 bp is 0.001")
        return self


class Market:
    """Each part is read when first needed. A file of its own takes the place of PREMIA's or ORE's part."""

    def __init__(self, spec: MarketSpec, files: Files, for_lognormal_model: bool = False) -> None:
        self.spec, self._files, self._for_lognormal_model = spec, files, for_lognormal_model
        self.conventions = named_conventions(spec.conventions) if spec.conventions else None
        self.traded = TradedIndices()
        self._currencies = self._named_currencies()
        agreed_currency(self._currencies)
        self._fixings = JobFixings(spec.fixings, files)
        self._projections: dict[str, Curve] = {}
        self._unmoved = self

    def _named_currencies(self) -> dict[str, str]:
        currencies = {"conventions": self.conventions.currency} if self.conventions else {}
        for key in ("curve", "projection_curve", "ore"):
            if (table := getattr(self.spec, key)) and table.conventions:
                with located(key):
                    currencies[f"{key}.conventions"] = named_conventions(table.conventions).currency
        if self.spec.ore and self.spec.ore.currency:
            currencies["ore.currency"] = self.spec.ore.currency.upper()
        return currencies

    @cached_property
    def currency(self) -> str | None:
        """None if no part of the market names one."""
        if isinstance(self.bundle, Ore):
            return self.bundle.currency
        if self.spec.curve and self.spec.curve.file:
            self.curve  # noqa: B018  Its file may name the currency.
        in_files = {notes.source: notes.currency for notes in self._files.notes if notes.currency}
        return agreed_currency(self._currencies | in_files)

    @property
    def is_dated(self) -> bool:
        return self.spec.valuation_date is not None or self.spec.ore is not None

    @property
    def is_overnight(self) -> bool:
        return self.conventions is not None and self.conventions.overnight

    def _inheriting(self, table: Settings, conventions: Conventions | None = None) -> Settings:
        shared = {"valuation_date": self.spec.valuation_date, "conventions": conventions and conventions.name}
        unset = {name: value for name, value in shared.items() if getattr(table, name, "") is None}
        return table.model_copy(update=unset)

    def _of_quotes(self, table: QuotesFile) -> QuotesFile:
        settings = self._inheriting(table, self.conventions)
        settings._for_lognormal_model = self._for_lognormal_model
        return settings

    @cached_property
    def bundle(self) -> Premia | Ore | None:
        if self.spec.ore:
            ore = Ore(self._inheriting(self.spec.ore, self.conventions), self._files)
            with located("market"):
                agreed_currency(self._currencies | {self.spec.ore.file: ore.currency})
            return ore
        return Premia(self.spec.premia, self._files) if self.spec.premia else None

    @cached_property
    def curve(self) -> Curve:
        if self.spec.curve is not None:
            overnight = self.conventions and discounting(self.conventions)
            return self._inheriting(self.spec.curve, overnight).build(self._files, "market.curve")
        if self.bundle is None:
            raise InputError("market.curve is missing")
        return self.bundle.curve()

    def _in_bundle(self, ore_kind: str) -> bool:
        return self.bundle.has(ore_kind) if isinstance(self.bundle, Ore) else self.bundle is not None

    @cached_property
    def has_caplets(self) -> bool:
        return self.spec.caplet_vols is not None or self._in_bundle("CAPFLOOR")

    @cached_property
    def has_swaptions(self) -> bool:
        return self.spec.swaption_vols is not None or self._in_bundle("SWAPTION")

    @cached_property
    def caplets(self) -> CapletQuotes | None:
        if self.spec.caplet_vols:
            return load_caplets(self._of_quotes(self.spec.caplet_vols), self._files)
        return self.bundle.caplets() if self.bundle and self.has_caplets else None

    @cached_property
    def swaptions(self) -> SwaptionQuotes:
        if self.spec.swaption_vols:
            return load_swaptions(self._of_quotes(self.spec.swaption_vols), self._files)
        if self.bundle is None:
            raise InputError("market.swaption_vols is missing, and the model has no volatility of its own")
        return self.bundle.swaptions()

    @cached_property
    def cap_period(self) -> float | None:
        """The quoted caps' own period. Only a quarterly cap, of the usual ones, has a caplet left by six months."""
        quotes = self.caplets
        if quotes is None or quotes.period is not None or not quotes.flat or abs(quotes.expiries[0] - 0.5) > SAME_TIME:
            return quotes.period if quotes else None
        self._files.new_notes("the cap quotes").guess(
            "The shortest cap ends in six months, so they are taken as quarterly. Set model.cap_period to settle it."
        )
        return 0.25

    def _spread_growth(self, index: Conventions, start: float, end: float) -> float:
        if index.overnight:
            return 1.0
        if self.spec.spread is not None or self.spec.projection_curve is not None:
            self._require_own_index(index, "spread or projection_curve")
        if self.spec.spread is not None:
            return math.exp(self.spec.spread * (end - start))
        if index.name not in self._projections:
            if self.spec.projection_curve is not None:
                table = self._inheriting(self.spec.projection_curve, index)
                if (quoted := named_conventions(table.conventions or index.name).name) != index.name:
                    raise InputError(f"the trade is on {index.name}, but market.projection_curve is for {quoted}")
                self._projections[index.name] = table.build(self._files, "market.projection_curve", self.curve)
            elif isinstance(self.bundle, Ore):
                self._projections[index.name] = self.bundle.projection_curve(index, self.curve)
            else:
                raise InputError(
                    f"{index.name} needs market.projection_curve or market.spread; for one curve, spread = 0"
                )
        early, late = self._projections[index.name].discount([start, end]) / self.curve.discount([start, end])
        return float(early / late)

    def _require_own_index(self, index: Conventions, what: str) -> None:
        if self.conventions is None or self.conventions.name != index.name:
            own = (
                f"is for {self.conventions.name}" if self.conventions else "needs market.conventions to name its index"
            )
            raise InputError(f"the trade is on {index.name}, but the market's {what} {own}")

    def _fixings_of(self, index: Conventions) -> Fixings:
        is_main = self.conventions.name == index.name if self.conventions else self.traded.is_only(index)
        return self._fixings.of(index, self._today, self._unmoved.curve, is_main=is_main)

    @property
    def today(self) -> date | None:
        return self.spec.valuation_date or (self.bundle.today if isinstance(self.bundle, Ore) else None)

    @cached_property
    def _today(self) -> date:
        today = self.today
        if today is None:
            raise InputError("a dated trade needs market.valuation_date")
        for key in ("curve", "projection_curve", "caplet_vols", "swaption_vols", "ore"):
            if (table := getattr(self.spec, key)) and table.valuation_date not in (None, today):
                raise InputError(f"the valuation date is {today}, but market.{key} is of {table.valuation_date}")
        return today

    def dated(self) -> DatedMarket:
        # A move of the curve moves the projection curve with it, so the spread is the unmoved market's.
        spread_growth, admit = self._unmoved._spread_growth, partial(self.traded.admit, market_currency=self.currency)
        return DatedMarket(self._today, self.curve, self.conventions, spread_growth, self._fixings_of, admit)

    def quoted_swaps(self, fixed_period: float | None) -> QuotedSwaps:
        rules = self.conventions or NAMED["sonia"]
        growth = None if rules.overnight else partial(self._unmoved._spread_growth, rules)
        return QuotedSwaps(fixed_period or 1.0, 365 / 360 if rules.fixed_day_count == "act/360" else 1.0, growth)

    def moved(self, rates: float, points: float) -> "Market":
        """With continuous zero rates up by a decimal amount, and each quote that was read by volatility points."""

        def raised(quotes: AnyQuotes) -> AnyQuotes:
            return replace(quotes, vols=quotes.vols + points * VOLATILITY_POINT[quotes.vol_type])

        moved = copy.copy(self)
        if rates:
            moved.curve = self.curve._raised(rates)
        for name in ("caplets", "swaptions"):
            if vars(self).get(name) is not None:
                setattr(moved, name, raised(getattr(self, name)))
        return moved

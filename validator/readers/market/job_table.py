"""The [market] table of a job."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from validator.core.errors import InputError, as_typed, located
from validator.core.spec import Spec
from validator.market.curve import Curve
from validator.readers.market.curve_reader import CurveFile, load_curve
from validator.readers.market.fixings import FixingsFile
from validator.readers.market.index_table import currency_code
from validator.readers.market.instrument_table import Supports
from validator.readers.market.ore import OreFile
from validator.readers.market.premia import PremiaFile
from validator.readers.market.swaption_layouts import SwaptionFile
from validator.readers.market.vol_reader import CapletFile
from validator.readers.tables.files import Files

NameOrTable = BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)


class CurveSpec(CurveFile):
    flat_forward: float | None = None
    times: list[float] | None = None
    discount_factors: list[float] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._require_one_source()
        return self

    def _require_one_source(self) -> None:
        given = self.model_fields_set
        if self.flat_forward is not None:
            if given != {"flat_forward", "period"}:
                raise InputError("flat_forward needs period, and takes no other key")
        elif self.times is not None or self.discount_factors is not None:
            if given - {"interpolation", "extrapolation"} != {"times", "discount_factors"}:
                raise InputError("times and discount_factors go together, with no other key but how to interpolate")
        elif not self.file:
            raise InputError("file is missing")

    def build(self, files: Files, place: str, supports: Supports | None = None) -> Curve:
        if self.file:
            return load_curve(self, files, supports=supports)
        with located(place):
            if self.flat_forward is not None and self.period is not None:
                return Curve.flat(self.flat_forward, self.period)
            ways: dict[str, Any] = {"interpolation": self.interpolation, "extrapolation": self.extrapolation}
            return Curve(self.times or [], self.discount_factors or [], **ways)


def _require_decimal(spread: float | None) -> None:
    if spread is not None and abs(spread) > 0.1:
        raise InputError(f"spread is {as_typed(spread)}, but is a decimal: 10 bp is 0.001")


class ProjectionSpec(CurveSpec):
    spread: float | None = None
    """Continuous, over the discount curve."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.spread is None:
            self._require_one_source()
        elif self.model_fields_set != {"spread"}:
            raise InputError("spread takes no other key")
        _require_decimal(self.spread)
        return self


class CurrencySpec(Spec):
    """The market in one currency."""

    valuation_date: date | None = None
    conventions: str | None = None
    discount_index: str | None = None
    curve: Annotated[CurveSpec, NameOrTable] | None = None
    projection_curve: Annotated[CurveSpec, NameOrTable] | None = None
    projection_curves: dict[str, Annotated[ProjectionSpec, NameOrTable]] = {}
    spread: float | None = None
    fixings: Annotated[FixingsFile, NameOrTable] | None = None
    caplet_vols: Annotated[CapletFile, NameOrTable] | None = None
    swaption_vols: Annotated[SwaptionFile, NameOrTable] | None = None
    caplet_vols_by_index: dict[str, Annotated[CapletFile, NameOrTable]] = {}
    swaption_vols_by_index: dict[str, Annotated[SwaptionFile, NameOrTable]] = {}
    premia: Annotated[PremiaFile, NameOrTable] | None = None
    ore: Annotated[OreFile, NameOrTable] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("caplet_vols", "swaption_vols", "fixings"):
            if (table := getattr(self, name)) is not None and not table.file:
                raise InputError(f"{name}.file is missing")
        for name, table in self.vols_by_index.items():
            if not table.file:
                raise InputError(f"{name}.file is missing")
        for one, other in (("spread", "projection_curve"), ("premia", "ore")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise InputError(f"give {one} or {other}, not both")
        _require_decimal(self.spread)
        return self

    @property
    def vols_by_index(self) -> dict[str, CapletFile | SwaptionFile]:
        """By their whole keys."""
        keys = ("caplet_vols_by_index", "swaption_vols_by_index")
        return {f"{key}.{name}": table for key in keys for name, table in getattr(self, key).items()}

    def days_of_tables(self, place: str = "market") -> dict[str, date]:
        """The valuation date of each table that states its own."""
        tables: dict[str, Any] = {
            key: getattr(self, key) for key in ("curve", "projection_curve", "caplet_vols", "swaption_vols", "ore")
        }
        tables |= {f"projection_curves.{name}": table for name, table in self.projection_curves.items()}
        tables |= self.vols_by_index
        return {f"{place}.{key}": one.valuation_date for key, one in tables.items() if one and one.valuation_date}


SHARED_KEYS = ("valuation_date", "fixings", "ore")
"""Those that a currency's table inherits."""


class MarketSpec(CurrencySpec):
    currencies: dict[str, CurrencySpec] = {}

    @property
    def keys_of_one_currency(self) -> list[str]:
        return [
            key for key in CurrencySpec.model_fields if key not in SHARED_KEYS and getattr(self, key) not in (None, {})
        ]

    @model_validator(mode="after")
    def _by_currency(self) -> Self:
        with located("currencies"):
            if len(set(map(currency_code, self.currencies))) < len(self.currencies):
                raise InputError("a currency has two tables")
        if self.currencies and (own := self.keys_of_one_currency):
            raise InputError(f"beside currencies, {own[0]} belongs in the table of its currency")
        if self.currencies and self.ore and (self.ore.currency or self.ore.conventions):
            raise InputError("beside currencies, ore is for all of them, and takes no currency or conventions")
        days = {one.valuation_date for one in self.currencies.values() if one.valuation_date}
        days |= {self.valuation_date} if self.valuation_date else set()
        if len(days) > 1:
            raise InputError(f"a job has one valuation_date, but its currencies give {min(days)} and {max(days)}")
        return self

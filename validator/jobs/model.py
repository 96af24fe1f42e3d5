"""A job's model on one market: built or fitted once, when it is first needed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from validator.core.errors import InputError, located
from validator.core.executor import serial_blas
from validator.jobs.spec import SavedFit
from validator.market.snapshot import Shift, Snapshot
from validator.models.engine import AnyEngine
from validator.models.families import family_named
from validator.models.family import Family
from validator.models.fitting.result import Calibration
from validator.models.fitting.settings import CalibrationSettings
from validator.models.model import Method, Model
from validator.models.table import ModelSpec


def fit_to(market: Snapshot, table: ModelSpec, settings: CalibrationSettings) -> Calibration:
    with serial_blas():
        fit = table.fit(market, settings).solve(settings.starts)
    known = {"valuation_date": market.today, "currency": market.currency, "fixed_period": settings.fixed_period}
    return replace(fit, _market={key: value for key, value in known.items() if value is not None})


@dataclass(frozen=True, kw_only=True, eq=False)
class JobModel:
    place: str
    """How an error names the job."""
    table: ModelSpec
    market: Snapshot
    settings: CalibrationSettings
    is_fit_asked: bool = False
    """Whether the job has a [calibration]."""
    method_keys: Mapping[str, Any] = field(default_factory=dict)
    saved_fit: SavedFit | None = None
    own_family: Family | None = None
    """Of a usual method that no [model] can name."""

    @property
    def family(self) -> Family:
        return self.own_family or family_named(self.table.kind)

    def describe(self) -> str:
        return self.table.describe(self.family.name)

    def calibrate(self) -> Calibration:
        with located(self.place):
            return fit_to(self.market, self.table.for_method(self.method_keys), self.settings)

    @cached_property
    def fit(self) -> Calibration | None:
        """None if the job gives every parameter."""
        with located(self.place):
            is_needed = self.table.needs_fit(self.market, self.is_fit_asked)
        return self.calibrate() if is_needed else None

    @cached_property
    def model(self) -> Model:
        if self.fit:
            return self.fit.model
        with located(self.place):
            return self.table.build(self.market)

    @cached_property
    def method(self) -> Method | None:
        with located(self.place), located("method"):
            return self.family.engine.method_from(self.table.kind, self.method_keys)

    @cached_property
    def engine(self) -> AnyEngine:
        method = self.method  # A bad one is found before the time of a fit is spent.
        model = self.model
        with located(self.place), located("method"):
            return self.family.engine(model, method)

    @property
    def rests_on_quotes(self) -> bool:
        """Its volatilities come from quotes, and not from the job's own numbers."""
        if self.fit or self.saved_fit:
            return True
        with located(self.place):
            return self.table.follows_quotes(self.market)

    @property
    def may_miss_quotes(self) -> bool:
        return self.rests_on_quotes and not self.table.takes_quotes_as_given

    @property
    def is_scaled_to_caplets(self) -> bool:
        return self.table.scales_to_caplets and self.saved_fit is None

    def on(self, market: Snapshot) -> Self:
        """On a market that is close to its own. A fit is made again from its own result."""
        settings = self.settings
        if self.fit and self.table.searches_from_starts and settings.coterminal_end is None:
            settings = settings.model_copy(update={"starts": 1, "start": self.fit.parameters})
        return replace(self, market=market, settings=settings)

    def moved(self, shift: Shift) -> Self:
        """On the moved market. Given volatilities take the points."""
        table = self.table
        if (shift.rates or shift.par) and getattr(self.model, "curve", None) is None:
            raise InputError("delta needs a model that is fitted to a curve")
        if shift.points and not self.fit and not table.follows_quotes(self.market):
            table = table.with_volatility_up(shift.points)
        return replace(self.on(self.market.moved(shift)), table=table)

"""Reads a job file."""

import copy
import math
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from validator.contracts.undated import Trade
from validator.core.errors import InputError, located
from validator.core.executor import serial_blas
from validator.core.spec import require_known_keys
from validator.jobs.models import parse_model
from validator.jobs.spec import JobSpec, SavedFit, SavedModel
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.models.black.model import FormulaModel
from validator.models.fitting.result import Calibration
from validator.models.fitting.settings import CalibrationSettings
from validator.models.lmm.method import MonteCarlo
from validator.models.pricing import Method, Model, price_book
from validator.models.short_rate.model import ShortRateMethod
from validator.models.table import ModelSpec
from validator.models.valuation import Valuation
from validator.readers.job_market import Market, MarketSpec
from validator.readers.tables.files import Files
from validator.readers.tables.toml import read_toml
from validator.readers.trades.entries import Entry, in_one_currency, with_distinct_ids
from validator.readers.trades.table import TradeTable, load_trades


class Job:
    """A job file, read and checked. `seed` overrides the file's; `threads` changes no result."""

    def __init__(self, path: str | Path, *, seed: int | None = None, threads: int | None = None) -> None:
        self._open(Path(path).name, Files(Path(path).parent), None, seed, threads)

    @classmethod
    def _of(
        cls, name: str, files: Files, data: Any = None, seed: int | None = None, threads: int | None = None
    ) -> Self:
        """From the file of this name among the `files`, or else from its `data`."""
        job = cls.__new__(cls)
        job._open(name, files, data, seed, threads)
        return job

    def _open(self, name: str, files: Files, data: Any, seed: int | None, threads: int | None) -> None:
        self._name, self._files = name, files
        self._saved_fit: SavedFit | None = None
        self._overrides: dict[str, Any] = {
            key: value for key, value in (("seed", seed), ("threads", threads)) if value is not None
        }
        with self._located():
            self._spec = JobSpec.parse(read_toml(files.read(name)) if data is None else data)
            self._settings = self._spec.calibration or CalibrationSettings()
            self._model_spec, market = self._model_and_market()
            with located("market"):
                self._market = Market(market, files, for_lognormal_model=not self._model_spec.is_normal)

    def _model_and_market(self) -> tuple[ModelSpec, MarketSpec]:
        table, market = self._spec.model, self._spec.market
        for_premia = self._settings.model_dump(include={"swaption_expiries", "caplets"}, exclude_none=True)
        if for_premia and market.premia is None:
            raise InputError(f"calibration.{min(for_premia)} applies only to a PREMIA file")
        if market.premia is not None:
            market = market.model_copy(update={"premia": market.premia.model_copy(update=for_premia)})
        if "file" not in table:
            return parse_model(table), market
        with located("model"):
            require_known_keys(table, ["file"])
        name = str(table["file"])
        with located(name):
            saved = SavedModel.parse(read_toml(self._files.read(name)))
            notes = self._files.new_notes(name)
            with located("fit"):
                fit = SavedFit.parse({key: value for key, value in saved.fit.items() if key in SavedFit.model_fields})
                fit.quotes()
            self._saved_fit = fit if saved.fit else None
            if market.curve is None and market.premia is None and market.ore is None:
                notes.assume("The job has no curve, so the one saved with the model is used.")
                notes.currency = fit.currency
                curve = saved.curve.model_copy(update={"valuation_date": fit.valuation_date})
                market = market.model_copy(update={"curve": curve})
            else:
                notes.assume("The saved parameters are used on the job's curve, without a new fit.")
            return parse_model(saved.model), market

    def _located(self) -> AbstractContextManager[None]:
        return located(str(self._files.base / self._name))

    def _varied(self, model: ModelSpec, market: Market, settings: CalibrationSettings) -> Self:
        other = copy.copy(self)
        for name in ("model", "method", "trades", "_calibration"):
            vars(other).pop(name, None)
        other._model_spec, other._market, other._settings = model, market, settings
        return other

    @cached_property
    def _calibration(self) -> Calibration | None:
        with self._located():
            needed = self._model_spec.needs_fit(self._market, self._spec.calibration is not None)
        return self.calibrate() if needed else None

    @property
    def _rests_on_quotes(self) -> bool:
        """Its volatilities come from quotes, and not from the job's own numbers."""
        with self._located():
            return bool(self._calibration or self._saved_fit or self._model_spec.follows_quotes(self._market))

    @property
    def _is_fitted(self) -> bool:
        """It rests on quotes that it may miss. Black's and Bachelier's models take each quote as it is."""
        return self._rests_on_quotes and not isinstance(self.model, FormulaModel)

    @property
    def _is_scaled_to_caplets(self) -> bool:
        """The LIBOR model scales each forward to its own caplet."""
        return self._model_spec.kind == "lmm" and self._saved_fit is None

    def calibrate(self) -> Calibration:
        """Fit the model to the market. Any parameters that the job gives are where the search starts."""
        with self._located():
            return _fit(self._model_spec, self._market, self._settings)

    @cached_property
    def model(self) -> Model:
        """Calibrated first, if the job leaves its volatility out."""
        if self._calibration:
            return self._calibration.model
        with self._located():
            return self._model_spec.build(self._market)

    @cached_property
    def method(self) -> Method:
        given, kind = self._spec.method.model_dump(exclude_none=True) | self._overrides, self._model_spec.kind
        with self._located(), located("method"):
            if kind in ("black-karasinski", "hull-white"):
                return ShortRateMethod(**{key: given[key] for key in given if hasattr(ShortRateMethod, key)})
            for key in ("tolerance",) if kind == "lmm" else ("tolerance", "engine"):
                if key in given:
                    raise InputError(f"{key} does not apply to the {kind} model")
            simulation = MonteCarlo(**given)
            return simulation if kind == "lmm" else None

    @cached_property
    def _table(self) -> TradeTable | None:
        if self._spec.trades is None:
            return None
        with self._located():
            if not self._spec.trades.file:
                raise InputError("trades.file is missing")
        return load_trades(self._spec.trades, self._files, self._rate_level)

    def _rate_level(self) -> float | None:
        """The curve's zero rate at five years, with which a table's bare strikes are compared."""
        try:
            curve = self._market.curve
        except InputError:  # The model needs no curve, or will say what is wrong with it.
            return None
        time = 5.0 if curve.extrapolation != "none" else min(5.0, float(curve.times[-1]))
        return -math.log(curve.discount(time)) / time

    @cached_property
    def _entries(self) -> list[Entry]:
        ids = (str(terms.get("id", place)) for place, terms in enumerate(self._spec.trade, 1))
        entries = [Entry(id, f"trade {id!r}", terms) for id, terms in zip(ids, self._spec.trade, strict=True)]
        entries += self._table.entries if self._table else []
        with self._located():
            if not entries:
                raise InputError("has no [[trade]], and no table of trades")
            if any(entry.currency for entry in entries):
                entries = in_one_currency(entries, self._market.currency)
        self._market.traded.expect(entry.terms for entry in entries)
        self._warn_of_one_curve(entries)
        return with_distinct_ids(entries)

    def _warn_of_one_curve(self, entries: list[Entry]) -> None:
        market = self._market.spec
        undated = [entry.id for entry in entries if entry.is_undated_on_a_rate]
        if undated and (market.spread or market.projection_curve):
            self._files.new_notes(self._name).guess(
                f"Trades without dates have no index, so their rates come from the curve alone, without the "
                f"{'spread' if market.spread else 'projection_curve'}: {undated[0]}"
                f"{f' and {len(undated) - 1:,} more' if undated[1:] else ''}. Give them dates to use it."
            )

    @cached_property
    def trades(self) -> dict[str, Trade]:
        """By id. A trade without one has its place in the file, from 1."""
        book = {}
        for entry in self._entries:
            with self._located(), located(entry.place):
                book[entry.id] = entry.trade(self._market)
        return book

    def price(self, *, greeks: bool = False) -> dict[str, Valuation]:
        model, method, book = self.model, self.method, self.trades
        with self._located():
            named = {entry.place: book[entry.id] for entry in self._entries}
            return dict(zip(book, price_book(model, named, method, greeks), strict=True))


def _fit(model: ModelSpec, market: Market, settings: CalibrationSettings) -> Calibration:
    with serial_blas():
        fit = model.fit(market, settings).solve(settings.starts)
    known = {"valuation_date": market.today, "currency": market.currency, "fixed_period": settings.fixed_period}
    return replace(fit, _market={key: value for key, value in known.items() if value is not None})


def calibrate(
    model: str | Mapping[str, Any],
    curve: Curve,
    swaptions: SwaptionQuotes | None = None,
    caplets: CapletQuotes | None = None,
    **settings: Any,
) -> Calibration:
    """`model` is a kind, or the keys of a job's [model]; `settings` are the keys of its [calibration]."""
    if swaptions is None and caplets is None:
        raise InputError("give swaptions or caplets to fit")
    market = Market(MarketSpec(), Files())
    market.curve, market.caplets, market.has_caplets, market.has_swaptions = (
        curve,
        caplets,
        bool(caplets),
        bool(swaptions),
    )
    if swaptions is not None:
        market.swaptions = swaptions
    table = {"kind": model} if isinstance(model, str) else dict(model)
    return _fit(parse_model(table), market, CalibrationSettings.parse(settings))

"""A job file, read into the frozen inputs that every review of it takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from validator.contracts.conventions import Conventions
from validator.contracts.indices import SHIPPED, Indices
from validator.core.errors import InputError, located
from validator.core.executor import without_collecting
from validator.core.naming import listed
from validator.core.spec import require_known_keys
from validator.jobs.book import JobBook
from validator.jobs.model import JobModel
from validator.jobs.spec import JobSpec, SavedFit, SavedModel
from validator.market.snapshot import Snapshot
from validator.models.families import parse_model
from validator.models.fitting.settings import CalibrationSettings
from validator.models.table import ModelSpec
from validator.readers.market.job_markets import JobMarkets
from validator.readers.market.job_table import MarketSpec
from validator.readers.tables.files import Files
from validator.readers.tables.toml import read_toml
from validator.readers.trades.entries import Entry, in_one_currency, traded_indices, with_distinct_ids
from validator.readers.trades.table import TradeTable, load_trades

_TYPICAL_YEARS = 5.0


@dataclass(frozen=True, kw_only=True, eq=False)
class JobInputs:
    """`place` is how an error names the job. Its trades and each part of its market are read when first needed."""

    name: str
    place: str
    spec: JobSpec
    files: Files
    indices: Indices
    markets: JobMarkets
    market: Snapshot
    model: JobModel
    overrides: Mapping[str, int]
    """The seed and the threads, where the command gives them."""

    @cached_property
    @without_collecting()
    def book(self) -> JobBook:
        table = self._table()
        ids = (str(terms.get("id", place)) for place, terms in enumerate(self.spec.trade, 1))
        entries = [Entry(id, f"trade {id!r}", terms) for id, terms in zip(ids, self.spec.trade, strict=True)]
        entries += table.entries if table else []
        with located(self.place):
            if not entries:
                raise InputError("has no [[trade]], and no table of trades")
            entries = in_one_currency(entries, lambda: self.market.currency)
        self._warn_of_one_curve(entries)
        return JobBook(with_distinct_ids(entries), table, self.market.conventions)

    def traded_indices(self) -> set[Conventions]:
        has_trades = self.spec.trade or self.spec.trades is not None
        return traded_indices(self.book.entries.values()) if has_trades else set()

    def _table(self) -> TradeTable | None:
        if self.spec.trades is None:
            return None
        if not self.spec.trades.file:
            raise InputError(f"{self.place}: trades.file is missing")
        return load_trades(self.spec.trades, self.files, self._rate_level)

    def _rate_level(self) -> float | None:
        """The curve's typical zero rate, with which a table's bare strikes are compared."""
        try:
            curve = self.market.discount()
        except InputError:  # The model needs no curve, or will say what is wrong with it.
            return None
        time = _TYPICAL_YEARS if curve.extrapolation != "none" else min(_TYPICAL_YEARS, float(curve.times[-1]))
        return -math.log(curve.discount(time)) / time

    def _warn_of_one_curve(self, entries: list[Entry]) -> None:
        market = self.spec.market
        if not (market.spread or market.projection_curve):
            return
        if undated := [entry.id for entry in entries if entry.is_undated_on_a_rate]:
            self.files.new_notes(self.name).guess(
                f"Trades without dates have no index, so their rates come from the curve alone, without the "
                f"{'spread' if market.spread else 'projection_curve'}: {listed(undated, 1)}. Give them dates to use it."
            )


def open_job(
    name: str, files: Files, data: Any = None, seed: int | None = None, threads: int | None = None
) -> JobInputs:
    """From the file of this name among the `files`, or else from its `data`. `seed` overrides the job's."""

    def traded() -> list[str]:
        return [index.name for index in inputs.traded_indices()]

    place = str(files.base / name)
    with located(place):
        spec = JobSpec.parse(read_toml(files.read(name)) if data is None else data)
        settings = spec.calibration or CalibrationSettings()
        table, market_table, saved_fit = _model_table(spec.model, _with_premia_settings(spec.market, settings), files)
        indices = Indices({name: one.model_dump(exclude_none=True) for name, one in spec.indices.items()}, SHIPPED)
        with located("market"):
            markets = JobMarkets(
                market_table, files, indices, traded, for_lognormal_model=not table.is_normal, is_usual=False
            )
        market = markets.main
        if saved_fit and saved_fit.cube and not market.has_swaptions:
            market = market.replacing({("cube", None): saved_fit.smiles()})
    overrides = {key: value for key, value in (("seed", seed), ("threads", threads)) if value is not None}
    model = JobModel(
        place=place,
        table=table,
        market=market,
        settings=settings,
        is_fit_asked=spec.calibration is not None,
        method_keys=spec.method.model_dump(exclude_none=True) | overrides,
        saved_fit=saved_fit,
    )
    inputs = JobInputs(
        name=name,
        place=place,
        spec=spec,
        files=files,
        indices=indices,
        markets=markets,
        market=market,
        model=model,
        overrides=overrides,
    )
    return inputs


def _with_premia_settings(market: MarketSpec, settings: CalibrationSettings) -> MarketSpec:
    for_premia = settings.model_dump(include={"swaption_expiries", "caplets"}, exclude_none=True)
    if market.premia is not None:
        return market.model_copy(update={"premia": market.premia.model_copy(update=for_premia)})
    if for_premia:
        raise InputError(f"calibration.{min(for_premia)} applies only to a PREMIA file")
    return market


def _model_table(
    table: dict[str, Any], market: MarketSpec, files: Files
) -> tuple[ModelSpec, MarketSpec, SavedFit | None]:
    """A saved model brings what it was fitted to, and its curve if the job has none."""
    if "file" not in table:
        return parse_model(table), market, None
    with located("model"):
        require_known_keys(table, ["file"])
    name = str(table["file"])
    with located(name):
        saved = SavedModel.parse(read_toml(files.read(name)))
        notes = files.new_notes(name)
        with located("fit"):
            fit = SavedFit.parse({key: value for key, value in saved.fit.items() if key in SavedFit.model_fields})
            fit.quotes()
            fit.smiles()
        if market.curve is None and market.premia is None and market.ore is None:
            notes.assume("The job has no curve, so the one saved with the model is used.")
            notes.currency = fit.currency
            curve = saved.curve.model_copy(update={"valuation_date": fit.valuation_date})
            market = market.model_copy(update={"curve": curve})
        else:
            notes.assume("The saved parameters are used on the job's curve, without a new fit.")
        return parse_model(saved.model), market, fit if saved.fit else None

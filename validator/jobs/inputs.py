"""A job file, read into the frozen inputs that every review of it takes."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from validator.contracts.conventions import Conventions
from validator.contracts.indices import SHIPPED, Indices
from validator.core.errors import InputError, located
from validator.core.executor import without_collecting
from validator.core.naming import listed
from validator.core.spec import require_known_keys
from validator.jobs.book import JobBook
from validator.jobs.methods import JobMethods, job_model, models_by_kind, parse_choice
from validator.jobs.model import JobModel
from validator.jobs.spec import JobSpec, SavedFit, SavedModel
from validator.market.snapshot import Snapshot
from validator.models.families import parse_model
from validator.models.fitting.settings import CalibrationSettings
from validator.models.table import ModelSpec
from validator.models.usual.table import UsualSpec, with_baskets
from validator.readers.market.index_quotes import own_indices
from validator.readers.market.job_markets import JobMarkets
from validator.readers.market.job_table import MarketSpec
from validator.readers.tables.files import Files
from validator.readers.tables.toml import read_toml
from validator.readers.trades.entries import ContractReader, Entry, in_one_currency, traded_indices, with_distinct_ids
from validator.readers.trades.submitted import with_submitted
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
    """The main one, or a desk's own."""
    model: JobModel
    methods: JobMethods
    overrides: Mapping[str, int]
    """The seed and the threads, where the command gives them."""
    desk_book: JobBook | None = None

    @cached_property
    @without_collecting()
    def book(self) -> JobBook:
        if self.desk_book is not None:
            return self.desk_book
        table = self._table()
        ids = (str(terms.get("id", place)) for place, terms in enumerate(self.spec.trade, 1))
        entries = [Entry(id, f"trade {id!r}", terms) for id, terms in zip(ids, self.spec.trade, strict=True)]
        entries += table.entries if table else []
        with located(self.place):
            if not entries:
                raise InputError("has no [[trade]], and no table of trades")
            has_several = self.markets.has_several
            if not has_several:
                entries = in_one_currency(entries, lambda: self.market.currency, self.indices)
        self._warn_of_one_curve(entries)
        own_currency = (lambda: None) if has_several else (lambda: self.market.currency)
        entries = with_distinct_ids(entries)
        if self.spec.trades and self.spec.trades.submitted:
            entries = with_submitted(
                entries, self.spec.trades, self.files, self.indices, own_currency, self.market.today
            )
        # A trade that names no index takes only one that the job states, and not one that its market's files suggest.
        is_stated = any(one.conventions for one in (self.spec.market, *self.spec.market.currencies.values()))
        default = self.market.conventions if is_stated and not has_several else None
        return JobBook(entries, table, ContractReader(default, self.indices))

    def currency_of(self, id: str) -> str | None:
        """Of a trade that has been read."""
        currency = self.book.contracts[id].currency or self.book.entries[id].currency
        return currency or (None if self.markets.has_several else self.market.currency)

    @cached_property
    def desks(self) -> "Desks":
        if self.methods.has_one_model:
            return Desks([self], {})
        ids: dict[JobModel, list[str]] = defaultdict(list)
        refused = dict(self.book.unread)
        for id, trade in self.book.contracts.items():
            try:
                ids[self.methods.model_for(trade, self.currency_of(id))].append(id)
            except InputError as error:
                refused[id] = InputError(str(error))
        jobs = [replace(self, market=one.market, model=one, desk_book=self.book.only(own)) for one, own in ids.items()]
        return Desks(jobs, refused)

    def describe_method(self) -> str:
        """Of a desk. It names the index where that has quotes of its own."""
        indices = own_indices(self.market)
        return f"{self.model.describe()}, for {indices}" if indices else self.model.describe()

    def traded_indices(self) -> set[Conventions]:
        has_trades = self.spec.trade or self.spec.trades is not None
        return traded_indices(self.book.entries.values(), self.indices) if has_trades else set()

    def _table(self) -> TradeTable | None:
        settings = self.spec.trades
        if settings is None or (settings.submitted and not settings.file):
            return None
        if not settings.file:
            raise InputError(f"{self.place}: trades.file is missing")
        return load_trades(settings, self.files, self._rate_level, self.indices)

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


class Desks(NamedTuple):
    """The job in shares, each with one currency and one model; and the trades that belong to none, with the cause."""

    jobs: list[JobInputs]
    refused: dict[str, InputError]


def open_job(
    name: str, files: Files, data: Any = None, seed: int | None = None, threads: int | None = None
) -> JobInputs:
    """From the file of this name among the `files`, or else from its `data`. `seed` overrides the job's."""

    def traded() -> list[str]:
        return [index.name for index in inputs.traded_indices()]

    place = str(files.base / name)
    overrides = {key: value for key, value in (("seed", seed), ("threads", threads)) if value is not None}
    with located(place):
        spec = JobSpec.parse(read_toml(files.read(name)) if data is None else data)
        market_table = _with_premia_settings(spec.market, spec.calibration or CalibrationSettings())
        own_keys = {key: value for key, value in spec.model.items() if key != "kinds"}
        table, market_table, saved_fit = _model_table(own_keys, market_table, files)
        table = with_baskets(table, spec.calibration)
        indices = Indices({name: one.model_dump(exclude_none=True) for name, one in spec.indices.items()}, SHIPPED)
        with located("market"):
            leanings = {"for_lognormal_model": not table.is_normal, "is_usual": isinstance(table, UsualSpec)}
            markets = JobMarkets(market_table, files, indices, traded, **leanings)
        market = markets.main
        if saved_fit and saved_fit.cube and not market.has_swaptions:
            market = market.replacing({("cube", None): saved_fit.smiles()})
        method = spec.method.model_dump(exclude_none=True) | overrides
        model = replace(job_model(place, table, market, method, spec.calibration), saved_fit=saved_fit)
        methods = JobMethods(markets, model, models_by_kind(spec.model, model, overrides))
        by_index = [key for one in (spec.market, *spec.market.currencies.values()) for key in one.vols_by_index]
        if by_index and methods.has_one_model:
            raise InputError(
                f"{by_index[0]} cannot be used, since one model for the whole job takes one set of quotes; "
                "leave model.kind out, or give it in [model.kinds]"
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
        methods=methods,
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
        return parse_choice(table), market, None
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

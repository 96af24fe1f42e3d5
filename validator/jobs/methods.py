"""Which model values each trade of a job, and on which currency's market and index's quotes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from validator.claims.book import Terms
from validator.contracts.conventions import Conventions
from validator.contracts.kinds import EVERY_KIND
from validator.core.errors import InputError, located
from validator.core.spec import Spec, require_known_keys
from validator.jobs.model import JobModel
from validator.jobs.spec import MethodSpec
from validator.market.snapshot import Snapshot
from validator.models.baskets.engine import BasketEngine
from validator.models.engine import SIMULATION_KEYS
from validator.models.families import parse_model
from validator.models.fitting.settings import CalibrationSettings
from validator.models.table import ModelSpec
from validator.models.usual.discounting import DISCOUNTING
from validator.models.usual.needs import Need, needs_of, option_indices, swaption_index
from validator.models.usual.table import UsualSpec, discounting, with_baskets
from validator.readers.market.index_quotes import IndexQuotes
from validator.readers.market.job_markets import JobMarkets
from validator.readers.market.job_source import JobMarket, QuoteKind

_QUOTE_KINDS: tuple[QuoteKind, ...] = ("swaption", "cap")


class _OwnSettings(Spec):
    """What an entry of [model.kinds] may hold beside its model's keys."""

    method: MethodSpec = MethodSpec()
    calibration: CalibrationSettings | None = None


def parse_choice(table: Mapping[str, Any]) -> ModelSpec:
    """With no kind, it is the usual methods' table. A key of any other model shows that the kind was forgotten."""
    if "kind" in table or not table.keys() <= UsualSpec.model_fields.keys():
        return parse_model(table)
    with located("model"):
        return UsualSpec.parse(table)


def job_model(
    place: str, table: ModelSpec, market: Snapshot, method: Mapping[str, Any], calibration: CalibrationSettings | None
) -> JobModel:
    table = with_baskets(table, calibration)
    if is_usual := isinstance(table, UsualSpec):
        with located("method"):
            BasketEngine.method_from(table.for_early_exercise.kind, method)
    return JobModel(
        place=place,
        table=table,
        market=market,
        settings=calibration or CalibrationSettings(),
        is_fit_asked=calibration is not None,
        method_keys=method,
        own_family=DISCOUNTING if is_usual else None,
    )


def models_by_kind(model: Mapping[str, Any], default: JobModel, overrides: Mapping[str, int]) -> dict[str, JobModel]:
    """An entry that names no `kind` changes only its own keys of the job's `model`, and keeps its other settings."""
    kinds, shared = model.get("kinds", {}), {key: value for key, value in model.items() if key != "kinds"}
    with located("model.kinds"):
        if not isinstance(kinds, dict) or not all(isinstance(table, dict) for table in kinds.values()):
            raise InputError("it must hold a table for each kind of trade, such as [model.kinds.bermudan]")
        require_known_keys(kinds, EVERY_KIND)
    found = {}
    for kind, table in kinds.items():
        with located(f"model.kinds.{kind}"):
            own = _OwnSettings.parse({key: table[key] for key in _OwnSettings.model_fields if key in table})
            keys = {key: value for key, value in table.items() if key not in _OwnSettings.model_fields}
            method, calibration = own.method.model_dump(exclude_none=True) | dict(overrides), own.calibration
            if "kind" not in keys:
                if "file" in shared:
                    raise InputError("kind is missing; the keys of a saved model cannot be changed")
                keys, method = shared | keys, {**default.method_keys, **method}
                if default.is_fit_asked:
                    changes = calibration.model_dump(exclude_unset=True) if calibration else {}
                    calibration = CalibrationSettings.parse(default.settings.model_dump(exclude_unset=True) | changes)
            found[kind] = job_model(default.place, parse_choice(keys), default.market, method, calibration)
    return found


@dataclass(frozen=True, eq=False)
class JobMethods:
    """`default` and `by_kind` are as the job gives them, on its main market."""

    markets: JobMarkets
    default: JobModel
    by_kind: Mapping[str, JobModel]
    _made: dict[tuple[JobModel | None, Snapshot, frozenset[Need] | None, Conventions | None], JobModel] = field(
        default_factory=dict
    )
    _by_readers: dict[tuple[JobMarket | None, ...], Snapshot] = field(default_factory=dict)

    @property
    def has_one_model(self) -> bool:
        return not (isinstance(self.default.table, UsualSpec) or self.by_kind or self.markets.has_several)

    def model_for(self, trade: Terms, currency: str | None) -> JobModel:
        """Trades that share a model get the same object. One that needs none is discounted, whatever the job's."""
        if self.has_one_model:
            return self.default
        chosen = self.by_kind.get(trade.kind, self.default)
        needs = chosen.table.needs_of(trade) if isinstance(chosen.table, UsualSpec) else needs_of(trade)
        is_usual = isinstance(chosen.table, UsualSpec)
        is_discounted = not needs and (trade.is_dated or is_usual)
        if is_discounted or (chosen.saved_fit and not is_usual):
            market = self._market_of(currency)
        else:
            market = self.market_for(trade, currency, to_fit=not (is_usual or chosen.table.takes_quotes_as_given))
        index = swaption_index(trade) if is_usual and "early exercise" in needs and market.conventions is None else None
        key = None if is_discounted else chosen, market, needs if is_usual and not is_discounted else None, index
        if key not in self._made:
            self._made[key] = self._on_market(chosen, needs, is_discounted, market, index)
        return self._made[key]

    def market_for(self, trade: Terms, currency: str | None, *, to_fit: bool) -> Snapshot:
        """With the quotes of the index under its options, where the job has them. Of several, it is the first's.

        A model that is `to_fit` may use both kinds of quotes, whichever the trade needs.
        """
        market, indices = self._market_of(currency), dict(reversed(list(option_indices(trade))))
        if not indices or not isinstance(source := market.source, JobMarket):
            return market
        if to_fit:
            indices = dict.fromkeys(_QUOTE_KINDS, next(iter(indices.values()))) | indices
        readers = {kind: source.reader_for(kind, index) for kind, index in indices.items()}
        if all(reader is source for reader in readers.values()):
            return market
        key = tuple(map(readers.get, _QUOTE_KINDS))
        return self._by_readers.setdefault(key, Snapshot(IndexQuotes(market, readers)))

    def _market_of(self, currency: str | None) -> Snapshot:
        if not self.markets.has_several:
            return self.default.market
        if currency is None:
            raise InputError("the job has several currencies, and this trade names none")
        return self.markets.of(currency)

    def _on_market(
        self, chosen: JobModel, needs: frozenset[Need], is_discounted: bool, market: Snapshot, index: Conventions | None
    ) -> JobModel:
        if is_discounted:
            family, table, market = discounting(market)
        elif isinstance(chosen.table, UsualSpec):
            family, table, market = chosen.table.method_for(needs, market, chosen.settings.basket_strike, index)
        elif chosen.saved_fit and chosen.saved_fit.currency not in (None, market.currency):
            raise InputError(f"the saved model was fitted in {chosen.saved_fit.currency}, not {market.currency}")
        else:
            return replace(chosen, market=market)
        takes_all = family.engine is BasketEngine
        keys = {key: value for key, value in chosen.method_keys.items() if takes_all or key in SIMULATION_KEYS}
        settings = CalibrationSettings()
        return JobModel(
            place=chosen.place, table=table, market=market, settings=settings, method_keys=keys, own_family=family
        )

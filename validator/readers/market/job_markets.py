"""A job's markets: one snapshot for each currency."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

from validator.contracts.indices import Indices
from validator.core.errors import InputError, located
from validator.core.naming import listed
from validator.market.snapshot import Part, Snapshot
from validator.readers.market.job_source import JobContext, JobMarket
from validator.readers.market.job_table import SHARED_KEYS, CurrencySpec, MarketSpec
from validator.readers.tables.files import Files


@dataclass(frozen=True)
class _NoOneCurrency:
    """The `MarketSource` of a job with several currencies, for whatever does not say which it needs."""

    currencies: list[str]
    today: date | None
    currency: None = None
    conventions: None = None
    grid_period: None = None
    discount_indices: tuple[()] = ()

    def require_one_day(self) -> None:
        """Each currency's market sees to that."""

    def holds(self, part: Part) -> bool:
        return False

    def read(self, part: Part) -> Any:
        raise InputError(
            f"the market has several currencies ({listed(self.currencies, 12)}), and nothing says which is meant; "
            "give the trade dates and an index, or the job one currency"
        )


class JobMarkets:
    """`traded` gives the names of the indices that the job's trades are on. With `is_usual`, the job names no model."""

    def __init__(
        self,
        spec: MarketSpec,
        files: Files,
        indices: Indices,
        traded: Callable[[], Collection[str]],
        *,
        for_lognormal_model: bool,
        is_usual: bool,
    ) -> None:
        self._spec, self._files = spec, files
        self._context = JobContext(
            indices=indices, traded=traded, for_lognormal_model=for_lognormal_model, is_usual=is_usual
        )
        self._tables = {currency.upper(): table for currency, table in spec.currencies.items()}
        self._snapshots: dict[str, Snapshot] = {}
        for currency in self._tables:
            with located(f"currencies.{currency}"):
                self.of(currency)
        if self.has_several:
            self.main = Snapshot(_NoOneCurrency(self.currencies, self._today))
        elif self._tables:
            self.main = self.of(self.currencies[0])
        else:
            self.main = Snapshot(JobMarket(spec, files, self._context))

    @cached_property
    def _in_ore(self) -> list[str]:
        """The currencies of ORE's file, if the job leaves the choice among them open."""
        ore = self._spec.ore
        if ore is None or ore.currency or ore.conventions or self._spec.keys_of_one_currency:
            return []
        with suppress(InputError):  # It is raised when a part of the file is needed.
            return self._context.text_of(ore, self._files).currencies(ore.valuation_date or self._spec.valuation_date)
        return []

    @cached_property
    def currencies(self) -> list[str]:
        """Those with a table come first. A plain [market] may have none here, and leave it to its files."""
        return list(dict.fromkeys([*self._tables, *self._in_ore]))

    @cached_property
    def _today(self) -> date | None:
        """The day that the job states, or else the only one in ORE's file."""
        ore = self._spec.ore
        stated = [one.valuation_date for one in (self._spec, *self._tables.values(), ore) if one and one.valuation_date]
        if stated or ore is None or not self._in_ore:
            return next(iter(stated), None)
        days = self._context.text_of(ore, self._files).days
        return min(days) if len(days) == 1 else None

    @property
    def has_several(self) -> bool:
        """Whether it holds more than one currency. If not, `main` is its only market."""
        return len(self.currencies) > 1

    def of(self, currency: str) -> Snapshot:
        """Always the same object for one currency. Raises InputError if it `has_several`, and this is not one."""
        if not self.has_several and currency not in self._tables:
            return self.main
        if currency not in self.currencies:
            raise InputError(
                f"the trade is in {currency}, but the market has only {listed(self.currencies, 12)}; "
                f"add [market.currencies.{currency}]"
            )
        if currency not in self._snapshots:
            self._snapshots[currency] = Snapshot(self._source(currency))
        return self._snapshots[currency]

    def _source(self, currency: str) -> JobMarket:
        own = self._tables.get(currency, CurrencySpec())
        shared = {key: getattr(self._spec, key) for key in SHARED_KEYS} | {"valuation_date": self._today}
        is_absent_from_ore = self._in_ore and currency not in self._in_ore
        if own.premia or is_absent_from_ore:
            del shared["ore"]
        table = own.model_copy(update={key: value for key, value in shared.items() if getattr(own, key) is None})
        others = (one.fixings for other, one in self._tables.items() if other != currency)
        is_named_twice = own.fixings is not None and own.fixings in others
        shares_fixings = self.has_several and (own.fixings is None or is_named_twice)
        context = replace(self._context, currency=currency, shares_fixings=shares_fixings)
        return JobMarket(table, self._files, context)

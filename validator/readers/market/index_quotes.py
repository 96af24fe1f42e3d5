"""A currency's market with the option quotes of another index than its own. The curves are the very same objects."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from validator.contracts.conventions import Conventions
from validator.market.snapshot import Part, PartKind, Snapshot
from validator.readers.market.job_source import JobMarket, QuoteKind

_KINDS: dict[PartKind, QuoteKind] = {
    "swaptions": "swaption",
    "cube": "swaption",
    "caplets": "cap",
    "cap surface": "cap",
    "cap period": "cap",
}


@dataclass(frozen=True, eq=False)
class IndexQuotes:
    """A `MarketSource`. A kind of quotes comes from its entry in `readers`, and is absent if it has none."""

    base: Snapshot
    readers: Mapping[QuoteKind, JobMarket]

    @property
    def conventions(self) -> Conventions | None:
        """The swaptions' if there are any, since only these conventions tell their swaps. Caps have their tenor."""
        swaptions = self.readers.get("swaption")
        if swaptions and (swaptions.holds(("swaptions", None)) or "cap" not in self.readers):
            return swaptions.conventions
        return self.readers["cap"].conventions

    @property
    def own_indices(self) -> list[str]:
        """Those whose quotes take the place of the currency's."""
        own = (one.conventions for one in self.readers.values() if one is not self.base.source)
        return list(dict.fromkeys(index.name for index in own if index))

    def holds(self, part: Part) -> bool:
        if part[0] not in _KINDS:
            return self.base.source.holds(part)
        reader = self.readers.get(_KINDS[part[0]])
        return reader is not None and reader.holds(part)

    def read(self, part: Part) -> Any:
        if part[0] not in _KINDS:
            return self.base._part(*part)
        reader = self.readers.get(_KINDS[part[0]])
        return reader and reader.read(part)

    def require_one_day(self) -> None:
        self.base.source.require_one_day()

    @property
    def today(self) -> date | None:
        return self.base.today

    @property
    def currency(self) -> str | None:
        return self.base.currency

    @property
    def grid_period(self) -> float | None:
        return self.base.source.grid_period

    @property
    def discount_indices(self) -> Collection[str] | None:
        return self.base.source.discount_indices


def reader_of(market: Snapshot, kind: QuoteKind) -> JobMarket | None:
    """What reads this kind of the market's quotes from a job's files."""
    source = market.source
    if isinstance(source, IndexQuotes):
        return source.readers.get(kind)
    return source if isinstance(source, JobMarket) else None


def own_indices(market: Snapshot) -> str:
    """In words. It is empty for a currency's own market."""
    return " and ".join(market.source.own_indices) if isinstance(market.source, IndexQuotes) else ""

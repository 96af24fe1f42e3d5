"""Reads the parts of a job's market, each when a snapshot first asks for it."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from typing import Any, Literal, TypeVar

from validator.contracts.conventions import Conventions, tenor_years
from validator.contracts.indices import SHIPPED, Indices
from validator.core.arrays import SAME_TIME
from validator.core.errors import InputError, located
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.market.snapshot import Fixings, Part, Snapshot
from validator.market.swaption_smiles import SwaptionSmiles
from validator.readers.market.job_curves import JobCurves
from validator.readers.market.job_fixings import fixings_of
from validator.readers.market.job_table import CurrencySpec
from validator.readers.market.market_table import listed
from validator.readers.market.ore import Ore, OreFile, OreText
from validator.readers.market.premia import Premia
from validator.readers.market.smiles.cube import has_money, load_cube, load_swaptions
from validator.readers.market.smiles.notes import SmileNotes
from validator.readers.market.smiles.surface import load_cap_surface, load_caplets
from validator.readers.market.swaption_layouts import SwaptionFile
from validator.readers.market.vol_reader import CapletFile
from validator.readers.market.with_indices import WithIndices
from validator.readers.tables.files import Files

QuotesFile = TypeVar("QuotesFile", CapletFile, SwaptionFile)
Settings = TypeVar("Settings", bound=WithIndices)
QuoteKind = Literal["swaption", "cap"]
_TABLE_KEYS: dict[QuoteKind, str] = {"swaption": "swaption_vols", "cap": "caplet_vols"}
_ORE_KINDS: dict[QuoteKind, str] = {"swaption": "SWAPTION", "cap": "CAPFLOOR"}


def agreed_currency(claims: Mapping[str, str]) -> str | None:
    """`claims` has the currency that each part of a market names, under that part's key."""
    if len(set(claims.values())) > 1:
        parts = ", ".join(f"{key} is in {currency}" for key, currency in claims.items())
        raise InputError(f"a market has one currency, but {parts}")
    return next(iter(claims.values()), None)


@dataclass(frozen=True, kw_only=True)
class JobContext:
    """What the rest of a job means for the reading of its market."""

    indices: Indices = SHIPPED
    traded: Callable[[], Collection[str]] = tuple
    """The names of the indices that the job's trades are on."""
    for_lognormal_model: bool = False
    is_usual: bool = False
    """The job names no model."""
    currency: str | None = None
    """If the job has a market for each currency, this one's."""
    shares_fixings: bool = False
    """Other currencies read the same file."""
    ore_texts: dict[tuple[str, str | None], OreText] = field(default_factory=dict)
    """By file and order of dates, so that each is split once."""

    def text_of(self, table: OreFile, files: Files) -> OreText:
        return self.ore_texts.setdefault((table.file, table.date_order), OreText(table.file, table.date_order, files))

    @property
    def place(self) -> str:
        return f"market.currencies.{self.currency}" if self.currency else "market"


class JobMarket:
    """A `MarketSource`. A file of its own takes the place of PREMIA's or ORE's part."""

    def __init__(self, spec: CurrencySpec, files: Files, context: JobContext | None = None) -> None:
        self.spec, self._files, self._context = spec, files, context or JobContext()
        self._indices, self.place = self._context.indices, self._context.place
        self.table_currency, self.shares_fixings = self._context.currency, self._context.shares_fixings
        self._stated = self._indices.named(spec.conventions) if spec.conventions else None
        self.curves = JobCurves(spec, files, self._indices, self.place, self._stated, self)
        self._tables_by_index = {kind: self._by_index(f"{key}_by_index") for kind, key in _TABLE_KEYS.items()}
        self._readers: dict[tuple[QuoteKind, str], JobMarket | None] = {}
        self._currencies = self._named_currencies()
        agreed_currency(self._currencies)
        self._swaption_notes, self._cap_notes = SmileNotes(files), SmileNotes(files)

    def holds(self, part: Part) -> bool:
        if part == ("discount", None):
            is_bundled = self.bundle.has_rates if isinstance(self.bundle, Ore) else self.bundle is not None
            return is_bundled or self.spec.curve is not None
        quotes: dict[Part, tuple[object, str]] = {
            ("caplets", None): (self.spec.caplet_vols, "CAPFLOOR"),
            ("swaptions", None): (self.spec.swaption_vols, "SWAPTION"),
        }
        if part not in quotes:  # A job has one currency.
            return False
        own_file, ore_kind = quotes[part]
        if own_file is not None:
            return True
        return self.bundle.has(ore_kind) if isinstance(self.bundle, Ore) else self.bundle is not None

    def read(self, part: Part) -> Any:
        match part:
            case "discount", None:
                return self.curves.discount
            case "projection", Conventions() as index:
                return self.curves.projection(index)
            case "fixings", Conventions() as index:
                return self._fixings(index)
            case "swaptions", None:
                return self._swaptions
            case "caplets", None:
                return self._caplets
            case "cube", None:
                return self._cube
            case "cap surface", None:
                return self._cap_surface
            case "cap period", None:
                return self._cap_period()
        raise InputError(f"a job's market has no {part[0]}")

    def _by_index(self, key: str) -> dict[str, CapletFile | SwaptionFile]:
        tables = {}
        for name, table in getattr(self.spec, key).items():
            index = self.curves.named(key, name)
            if index.name in tables:
                raise InputError(f"{key}: {index.name} has two tables")
            if table.conventions and self._indices.named(table.conventions) != index:
                raise InputError(f"{key}.{name} has the conventions of {table.conventions}")
            tables[index.name] = table
        return tables

    def reader_for(self, kind: QuoteKind, index: Conventions) -> "JobMarket":
        """Of the index's own quotes; or else, for a term rate, of its overnight index's; or else this one."""
        for name in filter(None, (index.name, index.term_of)):
            if (kind, name) not in self._readers:
                self._readers[kind, name] = self._own_reader(kind, self._indices.by_name.get(name, index))
            if reader := self._readers[kind, name]:
                return reader
        return self

    def _own_reader(self, kind: QuoteKind, index: Conventions) -> "JobMarket | None":
        key, table, bundle = _TABLE_KEYS[kind], self._tables_by_index[kind].get(index.name), self.bundle
        if getattr(self.spec, key) and self.quoted_index(kind) == index.name:
            if table:
                raise InputError(f"{self.place}.{key} is taken to be on {index.name}, which is in {key}_by_index too")
            return self
        if table is None:
            if getattr(self.spec, key) or not isinstance(bundle, Ore):
                return None
            if (bundle := bundle.on_index(index, _ORE_KINDS[kind])) is None:
                return None
            if bundle is self.bundle:
                return self
        reader = JobMarket(self.spec.model_copy(update={key: table}), self._files, self._context)
        reader.curves, reader.bundle, reader.conventions = self.curves, bundle, index
        return reader

    def quoted_index(self, kind: QuoteKind) -> str | None:
        """The name of the index that the quotes are taken to be on, once they have been read. None if nothing tells."""
        table = getattr(self.spec, _TABLE_KEYS[kind])
        if table is None and isinstance(self.bundle, Ore):
            return self.bundle.index_read(_ORE_KINDS[kind])
        index = self._indices.named(table.conventions) if table and table.conventions else self.conventions
        return index.name if index else None

    def quote_keys(self, kind: QuoteKind) -> dict[tuple[float, ...], str]:
        """ORE's, of the quotes that have been read from its file, by each option's terms in years."""
        return self.bundle.keys_read(_ORE_KINDS[kind]) if isinstance(self.bundle, Ore) else {}

    def has_read(self, kind: QuoteKind) -> bool:
        parts = ("_swaptions", "_cube") if kind == "swaption" else ("_caplets", "_cap_surface")
        return any(vars(self).get(part) for part in parts)

    def _named_currencies(self) -> dict[str, str]:
        currencies = {"its table": self._context.currency} if self._context.currency else {}
        currencies |= {"conventions": self._stated.currency} if self._stated else {}
        currencies |= {key: index.currency for key, index in self.curves.named_indices().items()}
        for kind, tables in self._tables_by_index.items():
            currencies |= {f"{_TABLE_KEYS[kind]}_by_index.{one}": self._indices.named(one).currency for one in tables}
        for key in ("curve", "projection_curve", "ore"):
            if (table := getattr(self.spec, key)) and table.conventions:
                with located(key):
                    currencies[f"{key}.conventions"] = self._indices.named(table.conventions).currency
        if self.spec.ore and self.spec.ore.currency:
            currencies["ore.currency"] = self.spec.ore.currency.upper()
        return currencies

    @cached_property
    def currency(self) -> str | None:
        """None if no part of the market names one."""
        if self._context.currency:
            return self._context.currency
        if isinstance(self.bundle, Ore):
            return self.bundle.currency
        if self.spec.curve and self.spec.curve.file:
            self.curves.discount  # noqa: B018  Its file may name the currency.
        in_files = {notes.source: notes.currency for notes in self._files.notes if notes.currency}
        return agreed_currency(self._currencies | in_files)

    @cached_property
    def conventions(self) -> Conventions | None:
        """Those of the quoted options. A job that leaves them open gets the usual ones, where the data settles them."""
        if self._stated or not self.settles_indices:
            return self._stated
        if self.spec.ore:
            with suppress(InputError):  # It is raised for each part that is asked for.
                if isinstance(self.bundle, Ore) and self.bundle.conventions:
                    return self.bundle.conventions
        index = self._context.currency and self.curves.usual_index(self._context.currency)
        if index and (self.spec.swaption_vols or self.spec.caplet_vols):
            notes = self._files.new_notes(self.place)
            notes.assume(f"The quoted options are taken to be on {index.name}; set conventions to choose another.")
        return index or None

    @cached_property
    def settles_indices(self) -> bool:
        """Whether the job leaves it to its data which index discounts, and which its options are on."""
        if self._context.is_usual or self._context.currency:
            return True
        ore = self.spec.ore
        if ore is None or ore.index or ore.curve_id or ore.conventions or self._stated or self.spec.curve:
            return False
        with suppress(InputError):
            return len(self._context.text_of(ore, self._files).overnight_sets(ore.currency)) > 1
        return False

    @property
    def discount_indices(self) -> Collection[str]:
        return self.curves.discount_indices()

    def inheriting(self, table: Settings, conventions: Conventions | None = None) -> Settings:
        shared = {"valuation_date": self.spec.valuation_date, "conventions": conventions and conventions.name}
        unset = {name: value for name, value in shared.items() if getattr(table, name, "") is None}
        settings = table.model_copy(update=unset)
        settings._indices = self._indices
        return settings

    def _of_quotes(self, table: QuotesFile) -> QuotesFile:
        settings = self.inheriting(table, self.conventions)
        settings._for_lognormal_model = self._context.for_lognormal_model
        return settings

    def _opened(self, table: OreFile) -> Ore:
        currency = table.currency or self._context.currency
        settings = self.inheriting(table.model_copy(update={"currency": currency}), self._stated)
        settings._prefers_normal, settings._settles_indices = self._context.is_usual, self.settles_indices
        settings._discount_index = self.spec.discount_index
        return Ore(settings, self._files, self._context.text_of(table, self._files))

    @cached_property
    def bundle(self) -> Premia | Ore | None:
        if table := self.spec.ore:
            ore = self._opened(table)
            with located(self.place):
                agreed_currency(self._currencies | {table.file: ore.currency})
            return ore
        return Premia(self.spec.premia, self._files) if self.spec.premia else None

    @cached_property
    def _caplets(self) -> CapletQuotes | None:
        if self.spec.caplet_vols:
            return self._cap_notes.of(partial(load_caplets, self._of_quotes(self.spec.caplet_vols)), is_smile=False)
        return self.bundle.caplets() if self.bundle and self.holds(("caplets", None)) else None

    @cached_property
    def _cap_surface(self) -> CapSurface | None:
        surface = self._read_cap_surface()
        if surface and surface.flat and surface.period is None and self.conventions and self.conventions.overnight:
            self._files.new_notes("the cap quotes").assume(
                "Caps on an overnight index are taken as quarterly, unless model.cap_period is set."
            )
        return surface

    def _read_cap_surface(self) -> CapSurface | None:
        if self.spec.caplet_vols:
            return self._cap_notes.of(partial(load_cap_surface, self._of_quotes(self.spec.caplet_vols)), is_smile=True)
        return self.bundle.cap_surface() if isinstance(self.bundle, Ore) else None

    @cached_property
    def _cube(self) -> SwaptionCube | None:
        if self.spec.swaption_vols:
            return self._swaption_notes.of(partial(load_cube, self._of_quotes(self.spec.swaption_vols)), is_smile=True)
        return self.bundle.cube() if isinstance(self.bundle, Ore) else None

    @cached_property
    def _swaptions(self) -> SwaptionQuotes:
        try:
            return self._quoted_swaptions()
        except InputError:
            if self._cube is None or has_money(self._cube):
                raise
        period = tenor_years(self.conventions.period) if self.conventions else None
        smiles = SwaptionSmiles(self._cube, self.curves.discount, QuotedSwaps.on(Snapshot(self), period))
        notes = self._files.new_notes("the swaption quotes")
        notes.assume("None is at the money, so each smile is read at its forward, linear between its strikes.")
        if beyond := [smile.name for smile in smiles.smiles if not smile.spans_the_money]:
            notes.guess(f"The forward lies beyond the strikes of {listed(beyond)}, so the nearest is taken for it.")
        return smiles.at_the_money

    def _quoted_swaptions(self) -> SwaptionQuotes:
        if self.spec.swaption_vols:
            load = partial(load_swaptions, self._of_quotes(self.spec.swaption_vols))
            return self._swaption_notes.of(load, is_smile=False)
        if self.bundle is None:
            raise InputError(f"{self.place}.swaption_vols is missing, and the model has no volatility of its own")
        return self.bundle.swaptions()

    def _any_cap_quotes(self) -> CapletQuotes | CapSurface | None:
        """A surface that has been asked for, or else the quotes at one strike, or else any surface."""
        if vars(self).get("_cap_surface"):
            return self._cap_surface
        try:
            return self._caplets or self._cap_surface
        except InputError:
            if self._cap_surface is None:
                raise
            return self._cap_surface

    def _cap_period(self) -> float | None:
        """The quoted caps' own period. Only a quarterly cap, of the usual ones, has a caplet left by six months."""
        quotes = self._any_cap_quotes()
        if not quotes or quotes.period is not None or not quotes.flat or abs(quotes.expiries.min() - 0.5) > SAME_TIME:
            return quotes.period if quotes else None
        self._files.new_notes("the cap quotes").guess(
            "The shortest cap ends in six months, so they are taken as quarterly. Set model.cap_period to settle it."
        )
        return 0.25

    def _fixings(self, index: Conventions) -> Fixings:
        if self.spec.fixings is None or self.today is None:
            return {}
        known = filter(None, map(self._indices.find, self._context.traded())) if self._needs_trades(index) else ()
        traded = {one.name for one in known if self._context.currency in (None, one.currency)}
        main = {self._stated.name} if self._stated else traded
        settings = self.inheriting(self.spec.fixings)
        settings._currency, settings._is_shared = index.currency, self._context.shares_fixings
        family = index.name.removesuffix(index.float_period.lower())
        settings._needs_tenor = any(name != index.name and name.startswith(family) for name in traded | main)
        is_main = main == {index.name} and not self._context.shares_fixings
        return fixings_of(index, settings, self._files, self.today, self.curves.discount, is_main=is_main)

    def _needs_trades(self, index: Conventions) -> bool:
        """To tell whose a column is, if it names no index or no tenor."""
        return self._stated is None or not (index.overnight or index.name == self._stated.name)

    @property
    def today(self) -> date | None:
        return self.spec.valuation_date or (
            self.bundle.today if self.spec.ore and isinstance(self.bundle, Ore) else None
        )

    def require_one_day(self) -> None:
        for key, day in self.spec.days_of_tables(self.place).items():
            if day != self.today:
                raise InputError(f"the valuation date is {self.today}, but {key} is of {day}")

    @property
    def grid_period(self) -> float | None:
        return self.bundle.period if isinstance(self.bundle, Premia) else None

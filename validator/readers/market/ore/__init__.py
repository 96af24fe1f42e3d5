"""Reads the market-data text of ORE, the Open Source Risk Engine: one `date KEY value` a line."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from datetime import date
from functools import cached_property

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError, located
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.readers.market.instrument_table import Supports
from validator.readers.market.ore.curve_config import read_curve_config
from validator.readers.market.ore.curves import OreCurves
from validator.readers.market.ore.indices import OVERNIGHT, UNNAMED
from validator.readers.market.ore.projections import OreProjections
from validator.readers.market.ore.quote_sets import QuoteSet, QuoteSets
from validator.readers.market.ore.rates import OreRates
from validator.readers.market.ore.settings import OreFile, only
from validator.readers.market.ore.smiles import OreSmiles
from validator.readers.market.ore.text import MAIN_KINDS, OreLine, OreText, date_problem, is_ore
from validator.readers.tables.files import Files

__all__ = ["Ore", "OreFile", "OreText", "is_ore"]


def _day_and_currency(lines: list[OreLine], settings: OreFile, conventions: Conventions | None) -> tuple[date, str]:
    dated = [line for line in lines if line.day and line.kind in MAIN_KINDS]
    if not dated and (undated := next((line for line in lines if not line.day), None)):
        raise undated.problem(date_problem(undated.dated))
    given = str(settings.valuation_date) if settings.valuation_date else None
    if given:
        only("valuation_date", (str(line.day) for line in dated), given, "rate quotes")
        dated = [line for line in dated if line.day == settings.valuation_date]
    currencies = {line.currency for line in dated}
    wanted = settings.currency and settings.currency.upper()
    if not wanted and conventions and conventions.currency in currencies:
        wanted = conventions.currency
    if not wanted and settings._discount_index:
        wanted = settings.index_named(settings._discount_index).currency
    currency = only("currency", currencies, wanted, "rate quotes")
    if conventions and conventions.currency != currency and currency in OVERNIGHT:
        raise InputError(f"its quotes are in {currency}, but {conventions.name} is in {conventions.currency}")
    days = (str(line.day) for line in dated if line.currency == currency)
    return date.fromisoformat(only("valuation_date", days, given, "rate quotes")), currency


class Ore:
    """One day's quotes in one currency. Each part is read when it is asked for, so a fault in one bars no other."""

    def __init__(self, settings: OreFile, files: Files, text: OreText | None = None) -> None:
        self._path, notes = str(files.path(settings.file)), files.new_notes(settings.file)
        text = text or OreText(settings.file, settings.date_order, files)
        lines = text.lines
        text.tell(notes)
        with located(self._path):
            conventions = settings.index_named(settings.conventions) if settings.conventions else None
            self.today, self.currency = _day_and_currency(lines, settings, conventions)
        notes.assume(f"The quotes are those of {self.today} in {self.currency}, as decimals.")
        # A line whose date cannot be read may be today's.
        own = [line for line in lines if line.currency == self.currency and line.day in (self.today, None)]
        configured = read_curve_config(settings.curve_config, files) if settings.curve_config else []
        self._rates = OreRates(own, self.today, settings, notes, configured)
        self._curves = OreCurves(self._rates, conventions)
        self._projections = OreProjections(self._rates)
        if conventions is None and settings._settles_indices:
            conventions = self._rates.index_of_options(self._curves.settled_index)
        self.conventions = conventions
        self._volatilities = OreSmiles(own, self.today, conventions, settings, notes)
        self._notes, self._files = notes, files

    @cached_property
    def _sets(self) -> QuoteSets:
        return QuoteSets(self._rates, self.conventions)

    def on_index(self, index: Conventions, kind: str) -> "Ore | None":
        """A reader of this index's own quotes of one kind. None if it has none, or the user has chosen the quotes."""
        with located(self._path):
            own = None if self._sets.is_chosen(kind) else self._sets.on(index, kind)
        if own is None:
            return None
        if index == self.conventions and self._sets.of_kind(kind) == [own]:
            return self
        lines = [
            one for one in self._rates.lines if one.kind != kind or one.quote_type == "SHIFT" or QuoteSet.of(one) == own
        ]
        settings = self._rates.settings.model_copy(update={"index": own.name or UNNAMED})
        reader = copy(self)
        reader._notes = self._files.new_notes(f"{settings.file}, for options on {index.name}")
        if not own.name:
            reader._notes.assume(f"The {kind} quotes with no index in their keys are taken to be on {index.name}.")
        reader._volatilities = OreSmiles(lines, self.today, index, settings, reader._notes)
        return reader

    def index_read(self, kind: str) -> str | None:
        """That of the quotes of this kind which have been read."""
        lines = self._volatilities.lines_read.get(kind)
        return self._sets.index_of(QuoteSet.of(lines[0])) if lines else None

    def keys_read(self, kind: str) -> dict[tuple[float, ...], str]:
        return self._volatilities.keys_read(kind)

    def has(self, kind: str) -> bool:
        """Whether a job should read the quotes of this kind, SWAPTION or CAPFLOOR."""
        return self._volatilities.has(kind)

    @property
    def has_rates(self) -> bool:
        return self._rates.has_any

    @property
    def settled_index(self) -> Conventions | None:
        """That of the discount curve, if the job has named it or left it to the file."""
        return self._curves.settled_index

    def curve(self) -> Curve:
        with located(self._path):
            index = self.settled_index
            if index is None or index.overnight or self._rates.settings.curve_id:
                return self._curves.discount()
            discounting = f"{self.currency} is discounted on its {index.name} curve"
            if self._rates.settings._discount_index:
                self._notes.assume(f"{discounting}, as set.")
            else:
                self._notes.guess(f"{discounting}.", customary=True)
            return self._projections.curve(index, None)

    def curve_is_on(self, index: Conventions) -> bool:
        """Whether the discount curve's quotes are this overnight index's."""
        with located(self._path):
            return self._curves.is_on(index)

    def quoted_indices(self) -> list[Conventions]:
        """Those that it has swaps or basis swaps on."""
        return self._projections.quoted_indices()

    def quotes(self, index: Conventions) -> bool:
        return self._projections.can_build(index)

    def projection_curve(self, index: Conventions, supports: Supports) -> Curve:
        with located(self._path):
            return self._projections.curve(index, supports)

    @contextmanager
    def _reading_quotes(self) -> Iterator[None]:
        """A smile has the lines at the money too, so they may be flagged twice."""
        with located(self._path):
            yield
        self._notes.flags = list(dict.fromkeys(self._notes.flags))

    def cube(self) -> SwaptionCube | None:
        with self._reading_quotes():
            return self._volatilities.cube()

    def cap_surface(self) -> CapSurface | None:
        with self._reading_quotes():
            return self._volatilities.cap_surface()

    def swaptions(self) -> SwaptionQuotes:
        with self._reading_quotes():
            return self._volatilities.swaptions()

    def caplets(self) -> CapletQuotes:
        with self._reading_quotes():
            return self._volatilities.caplets()

"""Reads the market-data text of ORE, the Open Source Risk Engine: one `date KEY value` a line."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from validator.contracts.conventions import Conventions
from validator.contracts.indices import named_conventions
from validator.core.errors import InputError, located
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.readers.market.ore.curves import OreCurves
from validator.readers.market.ore.indices import OVERNIGHT
from validator.readers.market.ore.settings import OreFile, only
from validator.readers.market.ore.smiles import OreSmiles
from validator.readers.market.ore.text import OreLine, date_problem, is_ore, read_lines
from validator.readers.tables.files import Files, decode

__all__ = ["Ore", "OreFile", "is_ore"]


def _day_and_currency(lines: list[OreLine], settings: OreFile, conventions: Conventions | None) -> tuple[date, str]:
    dated = [line for line in lines if line.day and line.kind != "OI_FUTURE"]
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
    currency = only("currency", currencies, wanted, "rate quotes")
    if conventions and conventions.currency != currency and currency in OVERNIGHT:
        raise InputError(f"its quotes are in {currency}, but {conventions.name} is in {conventions.currency}")
    days = (str(line.day) for line in dated if line.currency == currency)
    return date.fromisoformat(only("valuation_date", days, given, "rate quotes")), currency


class Ore:
    """One day's quotes in one currency. Each part is read when it is asked for, so a fault in one bars no other."""

    def __init__(self, settings: OreFile, files: Files) -> None:
        self._path, notes = str(files.path(settings.file)), files.new_notes(settings.file)
        with located(self._path):
            lines = read_lines(decode(files.read(settings.file)), settings.date_order, notes)
            conventions = named_conventions(settings.conventions) if settings.conventions else None
            self.today, self.currency = _day_and_currency(lines, settings, conventions)
        notes.assume(f"The quotes are those of {self.today} in {self.currency}, as decimals.")
        # A line whose date cannot be read may be today's.
        own = [line for line in lines if line.currency == self.currency and line.day in (self.today, None)]
        self._curves = OreCurves(own, self.today, conventions, settings, notes)
        self._volatilities = OreSmiles(own, self.today, conventions, settings, notes)
        self._notes = notes

    def has(self, kind: str) -> bool:
        """Whether a job should read the quotes of this kind, SWAPTION or CAPFLOOR."""
        return self._volatilities.has(kind)

    @property
    def has_rates(self) -> bool:
        return self._curves.has_rates

    def curve(self) -> Curve:
        with located(self._path):
            return self._curves.discount()

    def projection_curve(self, conventions: Conventions, discount: Curve) -> Curve:
        with located(self._path):
            return self._curves.projection(conventions, discount)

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

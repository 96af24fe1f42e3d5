"""Reads a curve from a table that has FRAs, futures or basis swaps among its instruments."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from validator.contracts.conventions import Conventions, tenor_of, tenor_years
from validator.contracts.period_dates import third_wednesday
from validator.core.arrays import Floats
from validator.core.errors import InputError, located
from validator.market.curve import Curve
from validator.market.par_instruments import InstrumentKind, ParInstrument
from validator.market.snapshot import Projection
from validator.readers.market import futures
from validator.readers.market.columns import DIVISORS, Sized, decimals, unit_named_in, value_column
from validator.readers.market.curve_file import CurveFile, check_conventions, check_index
from validator.readers.market.dated_quotes import (
    Basis,
    ParQuote,
    basis_swap,
    curve_of,
    fra,
    future,
    futures_period,
    instrument,
)
from validator.readers.market.market_table import MarketTable, listed
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.topics import instrument_named_in, meaning
from validator.readers.tables import cells
from validator.readers.tables.files import option
from validator.readers.tables.grid import Row

ONE_DAY_LAGS = {"on": 0, "overnight": 0, "tn": 1, "sn": 2}
_TERM_NAMES = ("term", "tenor", "maturity", "contract", "pillar")
_QUOTE_NAMES = ("quote", "rate", "parrate", "par", "mid", "value")
_SPREAD_NAMES = ("spread", "basisspread")
_CONVEXITY_NAMES = ("convexity", "convexityadjustment", "convexityadj")
_OTHER_KINDS: dict[InstrumentKind, str] = {
    "fra": r"fras?",
    "future": r"(serial|contiguous)?futures?|fut",
    "basis": r"(tenor)?basis(swaps?)?",
}
_FRA = re.compile(r"(\d{1,3}) ?m? ?[x×] ?(\d{1,3}) ?m?")
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_CODES = "fghjkmnquvxz"
_LARGEST_SPREAD, _LARGEST_CONVEXITY = 0.02, 0.01


@dataclass(frozen=True)
class Supports:
    """The curves that a projection curve is built on."""

    discount: Curve
    projection: Callable[[Conventions], Projection]


def instrument_column(table: MarketTable, *, is_kind_unsaid: bool) -> int | None:
    """That which names the instruments, if it names more than deposits and swaps, or alone shows them to be par."""
    for column in table.spare_columns():
        kinds = {_kind_of(text) for text in table.distinct(column)}
        if not kinds.isdisjoint(_OTHER_KINDS) and table.topic(column) in ("instrument", "type"):
            return column
        if is_kind_unsaid and "swap" in kinds and None not in kinds and table.names[column] == "instrument":
            return column
    return None


def _kind_of(text: str) -> InstrumentKind | None:
    for kind, spelling in _OTHER_KINDS.items():
        if re.fullmatch(spelling, cells.key(text)):
            return kind
    if meaning("instrument", text) is None:
        return None
    return "deposit" if instrument_named_in(text) == "deposit" else "swap"


def _contract_month(text: str) -> tuple[int, int] | None:
    """Of 2027-03, Mar 27, March 2027 or H27."""
    if match := re.fullmatch(r"(20\d\d)[-/.](0[1-9]|1[0-2])", text):
        return int(match[1]), int(match[2])
    if match := re.fullmatch(r"([a-z]{3})[a-z]*[ -]?(?:20)?(\d\d)", text):
        return (2000 + int(match[2]), _MONTH_NAMES.index(match[1]) + 1) if match[1] in _MONTH_NAMES else None
    if match := re.fullmatch(rf"([{_MONTH_CODES}])(?:20)?(\d\d)", text):
        return 2000 + int(match[2]), _MONTH_CODES.index(match[1]) + 1
    return None


class InstrumentTable:
    """A row for each instrument. Prices and spreads stand among the rates, or in columns of their own."""

    def __init__(
        self, table: MarketTable, named_in: int, settings: CurveFile, index: Conventions, supports: Supports | None
    ) -> None:
        if settings.valuation_date is None:
            raise InputError(f"par quotes with conventions need {option('valuation_date')}")
        self._table, self._settings, self._index, self._supports = table, settings, index, supports
        self._today, self._notes = settings.valuation_date, table.notes
        self._discount = supports.discount if supports else None
        table.used.add(named_in)
        for column in table.about("as_of")[:1]:
            table.keep_day(column, self._today)
        self._kinds = {row.number: self._kind(row, named_in) for row in table.rows}
        terms = self._take(_TERM_NAMES)
        if terms is None:
            raise InputError(f"has no column of terms; head one {listed(_TERM_NAMES)}, or set {option('columns')}")
        self._terms, self._prices = terms, self._take(("price",))
        self._spreads, self._adjustments = self._take(_SPREAD_NAMES), self._take(_CONVEXITY_NAMES)
        own_columns = {"future": self._prices, "basis": self._spreads}
        needs_quotes = any(own_columns.get(kind) is None for kind in self._kinds.values())
        self._quotes = value_column(table, settings.column, _QUOTE_NAMES) if needs_quotes else None

    def _take(self, names: Sequence[str]) -> int | None:
        if (column := self._table.find(names)) is not None:
            self._table.used.add(column)
        return column

    def _kind(self, row: Row, column: int) -> InstrumentKind:
        if (kind := _kind_of(row.cell(column))) is None:
            raise self._table.problem(row, column, "is none of deposit, fra, future, swap, ois or basis")
        is_on_overnight = self._index.overnight or self._index.term_of is not None
        if cells.key(row.cell(column)).startswith("ois") and not is_on_overnight:
            raise self._table.problem(row, column, f"is an overnight swap, but the curve is for {self._index.name}")
        return kind

    def _rows(self, *kinds: InstrumentKind) -> list[Row]:
        return [row for row in self._table.rows if self._kinds[row.number] in kinds]

    def _column_of(self, row: Row) -> int:
        """The one that holds this row's quote. No other may hold one."""
        kind = self._kinds[row.number]
        own = {"future": self._prices, "basis": self._spreads}.get(kind)
        is_beside = own is not None and (self._quotes is None or not cells.is_absent(row.cell(own)))
        column = own if is_beside else self._quotes
        assert column is not None
        others = {self._quotes, self._prices, self._spreads, None if kind == "future" else self._adjustments}
        for other in sorted(one for one in others - {column} if one is not None):
            if not cells.is_absent(row.cell(other)) and self._table.number(row, other)[0]:
                raise self._table.problem(row, other, f"has no place beside the quote of a {kind}")
        return column

    def _heading(self, column: int) -> str:
        return self._table.header.cells[column]

    def _term(self, row: Row) -> tuple[str | date, int | None]:
        """With the lag that it implies, if any."""
        text = row.cell(self._terms)
        if (lag := ONE_DAY_LAGS.get(cells.key(text))) is not None and self._kinds[row.number] != "basis":
            return "1D", lag
        if cells.is_date(text):
            return self._table.date(row, self._terms), None
        if (years := cells.label_years(text)) is None:
            raise self._table.problem(row, self._terms, "is not a term such as 6M, or a date")
        return tenor_of(f"the term in row {row.number}", years), None

    def _rates(self, by_size: Callable[[Floats], Sized | None]) -> tuple[list[ParInstrument], str | None]:
        """The deposits, FRAs and swaps, and the unit of their column."""
        rows = self._rows("deposit", "fra", "swap")
        if not rows:
            return [], None
        places = [(row, self._column_of(row)) for row in rows]
        qualifiers = Qualifiers(self._table, places)
        rates = decimals(self._table, places, qualifiers, self._heading(places[0][1]), by_size)
        made, quotes = [], []
        for row, rate in zip(rows, rates.decimals.tolist(), strict=True):
            name, kind = f"the quote in row {row.number}", self._kinds[row.number]
            if kind == "fra":
                start, end = self._months_of_fra(row)
                quotes.append(ParQuote(name, True, f"{end - start}M", rate))
                made.append(fra(quotes[-1], start, self._today, self._index))
            else:
                term, lag = self._term(row)
                quotes.append(ParQuote(name, kind == "deposit" or lag is not None, term, rate, lag))
                made.append(instrument(quotes[-1], self._today, self._index, self._discount))
        check_conventions(quotes, qualifiers, self._index)
        return made, rates.unit

    def _months_of_fra(self, row: Row) -> tuple[int, int]:
        if (match := _FRA.fullmatch(cells.plain(row.cell(self._terms)))) is None:
            raise self._table.problem(row, self._terms, "is not a FRA's months to its start and its end, such as 3x6")
        return int(match[1]), int(match[2])

    def _futures_period(self, row: Row) -> tuple[date, date]:
        text = row.cell(self._terms)
        if month := _contract_month(cells.plain(text)):
            return futures_period(*month, self._index)
        day = self._table.date(row, self._terms) if cells.is_date(text) else cells.serial_date(text)
        if day is None or day != third_wednesday(day.year, day.month):
            cause = "is neither the month in which a future's rate starts, such as 2027-03, nor its third Wednesday"
            raise self._table.problem(row, self._terms, cause)
        return futures_period(day.year, day.month, self._index)

    def _small_rate(self, row: Row, column: int, unit: str | None, largest: float, what: str) -> float:
        number, own_unit = self._table.number(row, column)
        if (unit := own_unit or unit) is None:
            raise self._table.problem(
                row,
                column,
                f"is {what} with no unit; write it as {number:g}bp, or in a column "
                "of its own whose heading gives the unit",
            )
        if abs(rate := number / DIVISORS[unit]) > largest:
            raise self._table.problem(row, column, f"is {what} of {1e4 * rate:g} bp, which is beyond belief")
        return rate

    def _convexity(self, row: Row, rate: float, period: tuple[date, date]) -> float:
        rule, column = self._settings.convexity, self._adjustments
        if rule is not None and column is not None:
            raise InputError(f"give convexity or the column {self._heading(column)!r}, not both")
        if rule is not None:
            self._notes.assume(f"The futures have {futures.rule_in_words(rule)}.")
            return futures.adjustment(rule, rate, self._today, period, self._index)
        if column is None:
            raise InputError(
                'its futures need a rule: set convexity to "none" or to { volatility = 0.01, mean_reversion = 0.03 }, '
                "or add a column 'convexity (bp)'"
            )
        self._notes.assume(f"The column “{self._heading(column)}” is taken from each future's rate.")
        unit = unit_named_in(self._heading(column))
        if (given := self._small_rate(row, column, unit, _LARGEST_CONVEXITY, "an adjustment")) < 0:
            raise self._table.problem(row, column, "is negative, but is how far the future's rate is above the forward")
        return given

    def _futures(self) -> list[ParInstrument]:
        made = []
        for row in self._rows("future"):
            period, column = self._futures_period(row), self._column_of(row)
            price, unit = self._table.number(row, column)
            if unit == "bp":
                raise self._table.problem(row, column, "is not a future's price, such as 96.25")
            with located(f"row {row.number}"):
                rate = futures.rate_of_price(price)
            if period[0] < self._today:
                self._notes.flags.append(f"Row {row.number} is left out: that future's rate began on {period[0]}.")
                continue
            name, convexity = f"the quote in row {row.number}", self._convexity(row, rate, period)
            made.append(future(name, None, rate, convexity, self._today, period, self._index.float_day_count))
            how = "compounded over three months" if self._index.overnight else f"for {self._index.float_period}"
            self._notes.assume(f"A future's rate runs from the third Wednesday of its month, {how}.")
        return made

    def _spread_on(self, other: Conventions) -> Literal["own", "other"]:
        """The market adds it to the shorter rate."""
        if self._settings.spread_on is not None:
            return self._settings.spread_on
        own_years, other_years = (0 if one.overnight else tenor_years(one.float_period) for one in (self._index, other))
        if own_years == other_years:
            raise InputError(f'set spread_on to "own" if the spread is added to {self._index.name}, or else to "other"')
        return "own" if own_years < other_years else "other"

    def _basis_swaps(self, unit_of_rates: str | None) -> list[ParInstrument]:
        rows, settings = self._rows("basis"), self._settings
        if not rows:
            return []
        if self._supports is None:
            raise InputError("basis swaps give a curve in a job's projection_curves, not the discount curve")
        if settings.against is None:
            raise InputError("its basis swaps need against: the index of their other leg")
        with located("against"):
            other = settings.index_named(settings.against)
            if other.currency != self._index.currency:
                raise InputError(f"{other.name} is in {other.currency}, but the curve is in {self._index.currency}")
            projection = self._supports.projection(other)
        basis = Basis(other, projection, self._spread_on(other) == "own", settings.basis_payments)
        self._notes.assume(basis.in_words(self._index))
        made = []
        for row in rows:
            column = self._column_of(row)
            unit = unit_named_in(self._heading(column))
            if column == self._quotes:
                # Among rates in percent, a bare 0.5 could as well be in basis points.
                among_rates = "decimal" if unit_of_rates == "decimal" else None
                unit = among_rates if unit_of_rates else unit or settings.unit
            spread = self._small_rate(row, column, unit, _LARGEST_SPREAD, "a basis spread")
            quote = ParQuote(f"the quote in row {row.number}", False, self._term(row)[0], spread)
            made.append(basis_swap(quote, self._today, self._index, basis, self._supports.discount))
        return made

    def _require_one_market(self) -> None:
        qualifiers = Qualifiers(self._table, [(row, self._column_of(row)) for row in self._table.rows])
        heading = "" if self._quotes is None else self._heading(self._quotes)
        if named := qualifiers.one_market(heading, self._index):
            check_index(self._notes, named, self._index, follows_them=True)
        for qualifier in qualifiers.all("shift") + qualifiers.all("spread"):
            raise InputError(f"{qualifier.place} may change the quotes; give the final ones alone")
        for topic in ("unit", "day_count", "frequency"):  # These were heeded with the rates.
            qualifiers.all(topic)
        for column in self._table.spare_columns():
            if re.search("conv|adj|start|against|versus", self._table.names[column]):
                raise InputError(
                    f"the column {self._heading(column)!r} is not understood; if it changes no quote, "
                    f"set {option('ignore')} to it"
                )
        qualifiers.list_left_out()

    def curve(self, by_size: Callable[[Floats], Sized | None]) -> Curve:
        self._require_one_market()
        rates, unit = self._rates(by_size)
        made = _distinct(self._table, [*rates, *self._futures(), *self._basis_swaps(unit)])
        if not made:
            raise InputError("has no instrument left to build a curve from")
        ways = self._settings.interpolation, self._settings.extrapolation
        return curve_of(made, self._today, self._index, *ways, self._notes)


def _distinct(table: MarketTable, instruments: list[ParInstrument]) -> list[ParInstrument]:
    """One for each pillar. Only a plain repeat may share it."""
    by_pillar: dict[float, ParInstrument] = {}
    for one in instruments:
        earlier = by_pillar.setdefault(one.pillar, one)
        if earlier is one:
            continue
        if (earlier.quote, earlier.label) != (one.quote, one.label):
            raise InputError(f"{earlier.name} and {one.name} end on the same day; keep one")
        table.notes.assume("Rows that repeat an earlier one are read once.")
    return list(by_pillar.values())

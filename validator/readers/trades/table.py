"""Reads trades from a table: a row for each, under the keys of a [[trade]]."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from typing import Any

from validator.contracts.conventions import Conventions
from validator.contracts.indices import SHIPPED, Indices
from validator.core.errors import InputError, located
from validator.readers.market.indices import currency_named_in
from validator.readers.portfolios import is_portfolio, load_portfolio
from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.tables.grid import Row, ShownPercent
from validator.readers.tables.table import InputTable, open_table
from validator.readers.trades import words as trade_words
from validator.readers.trades.amounts import JUDGED, Amounts, holding
from validator.readers.trades.cells import CellReader
from validator.readers.trades.columns import HEADINGS, columns_of
from validator.readers.trades.defaults import defaults_for
from validator.readers.trades.directions import DirectionReader
from validator.readers.trades.entries import Entry, keys_of
from validator.readers.trades.index_names import NamedIndex, index_named
from validator.readers.trades.rows import is_like_a_record, speaks_of_a_trade, text_of, without_row
from validator.readers.trades.settings import TradesFile as TradesFile

_FIRST_OF_UNDATED_KINDS = {"in_arrears", "strikes", "expiries"}
_SIZES = ("notional", "notionals")
_NONE_MAY_MEAN = {
    "calendar": "none",
    "business_day": "unadjusted",
    "compounding": "simple",
    **dict.fromkeys(("payment_lag", "notice_days", "fixing_days"), "0"),
}
_READ_BY_KIND = ("strikes", "redemption")
# Which defaults a row takes depends on which keys it gives, and on the values of only these.
_CHOOSING_DEFAULTS = ("kind", "conventions", "index_tenor", "currency", "fixing", "zero_coupon", "lookback_days")
_MOST_ROWS = 200_000


@dataclass(frozen=True)
class TradeTable:
    name: str
    entries: list[Entry]
    left_out: list[str] = field(default_factory=list)
    """The headings of the columns that are not used."""
    set_aside: dict[int, str] = field(default_factory=dict)
    """The remarks and totals, by row."""


def load_trades(
    settings: TradesFile, files: Files, rate_level: Callable[[], float | None], indices: Indices = SHIPPED
) -> TradeTable:
    """From a table, an ORE portfolio or FpML. `rate_level` gives the curve's typical rate, if there is one curve."""
    with located(str(files.base / settings.file)):
        is_table = not is_portfolio(settings.file, files)
        if is_table and settings.party is not None:
            raise InputError("is a table, so party does not apply: its rows say which side is ours")
        if not is_table and settings.keys_of_a_table:
            raise InputError(f"is a portfolio in XML, so {min(settings.keys_of_a_table)} does not apply")
    if is_table:
        return _load_table(settings, files, rate_level, indices)
    return TradeTable(settings.file, load_portfolio(settings.file, files, indices, settings.party))


def _load_table(
    settings: TradesFile, files: Files, rate_level: Callable[[], float | None], indices: Indices
) -> TradeTable:
    with open_table(settings, files, HEADINGS, keep_all=True) as table:
        if len(table.rows) > _MOST_ROWS:
            raise InputError(f"has more than the limit of {_MOST_ROWS:,} trades")
        reader = _RowReader(table, settings, cache(rate_level), indices)
        doubtful = [row for row in table.set_aside if speaks_of_a_trade(row, reader.columns)]
        misplaced = [row for row in table.above if is_like_a_record(row, len(table.header.cells))]
        entries = {row.number: reader.entry(row) for row in table.rows}
        entries |= {row.number: reader.refused(row, "may be a trade, and not a remark or a total") for row in doubtful}
        entries |= {
            row.number: reader.refused(row, "is like a trade, but stands above the header") for row in misplaced
        }
        set_aside = {row.number: text_of(row) for row in table.set_aside if row.number not in entries}
        return TradeTable(settings.file, [entries[i] for i in sorted(entries)], reader.columns.left_out, set_aside)


class _RowReader:
    """A blotter repeats itself, so what a text was read as is kept. An error names its row, and so is not."""

    def __init__(
        self, table: InputTable, settings: TradesFile, rate_level: Callable[[], float | None], indices: Indices
    ) -> None:
        self._table, self._settings, self._indices = table, settings, indices
        self._words = {
            key: {trade_words.word(theirs): ours for theirs, ours in words.items()}
            for key, words in settings.words.items()
        }
        self._words["side"] = self._words["position"] = self._words.get("side", {}) | self._words.get("position", {})
        self._words_given = {key for key, words in self._words.items() if words}
        self.columns = columns_of(table, settings.ignore, self._spoken)
        self._currency_of_title = currency_named_in(table.title)
        self._amounts = Amounts(table, self.columns.by_key, settings.scales)
        self._cells = CellReader(table, self._amounts, settings.unit, rate_level)
        self._defaults = {
            key: value if key in _READ_BY_KIND else self._default(key, value)
            for key, value in settings.defaults.items()
        }
        self._defaults_of_terms = {key: value for key, value in self._defaults.items() if key != "side"}
        if "kind" not in self.columns.by_key and "kind" not in self._defaults:
            raise InputError(
                f"row {table.header.number}: there is no column kind; name it in trades.columns, or give every row "
                'one, as in trades.defaults = { kind = "swap" }'
            )
        self._directions = DirectionReader(table, self.columns.directions, self._defaults, self._cell, self._spoken)
        by_key = self.columns.by_key
        self._blanks = [""] * len(table.header.cells)
        self._offered = tuple(key for key in JUDGED if key in by_key)
        self._term_columns: list[tuple[str, int, dict[str, Any]]] = [
            (key, column, {}) for key, column in by_key.items() if key not in (*JUDGED, *_READ_BY_KIND)
        ]
        self._columns_with_none = [(key, by_key[key]) for key in _NONE_MAY_MEAN if key in by_key]
        self._keys_read_by_kind = [key for key in _READ_BY_KIND if key in by_key or key in self._defaults]
        self._known_defaults: dict[tuple[object, ...], dict[str, Any]] = {}
        self._known_indices: dict[tuple[object, ...], NamedIndex] = {}

    def _spoken(self, key: str, text: str) -> str:
        words = self._words.get(key)
        return words.get(trade_words.word(text), text) if words else text

    def _default(self, key: str, value: Any, is_dated: bool = False) -> Any:
        """Text is read as a cell would be."""
        if not isinstance(value, str):
            if key in ("kind", "side", "position", "currency", "conventions", "pay_index", "receive_index"):
                raise InputError(f"trades.defaults.{key} is {value!r}, but must be text")
            return value
        column = len(self._table.header.cells)
        try:
            if key in (
                "notional",
                "premium",
                "fee",
                "exercise_fee",
            ):  # A default has no column, and so no column's scale.
                return self._table.amount(holding(Row(0, []), column, value), column)
            return self._cells.read(holding(Row(0, []), column, value), column, key, is_dated)
        except InputError as error:
            raise InputError(f"trades.defaults.{key}: {str(error).partition(': ')[2]}") from None

    def refused(self, row: Row, cause: str) -> Entry:
        return self._unreadable(row, "", f"{text_of(row)!r:.80} {cause}")

    def _place(self, row: Row) -> str:
        return f"{self._settings.file}, row {row.number}"

    def _unreadable(self, row: Row, id: str, problem: str) -> Entry:
        id = id if id and not cells.is_error(id) else f"row-{row.number}"
        return Entry(id, self._place(row), problem=problem, is_row=True, columns=self._offered)

    def entry(self, row: Row) -> Entry:
        by_key = self.columns.by_key
        texts = row.cells + self._blanks[len(row.cells) :]
        id = texts[by_key["id"]] if "id" in by_key else ""
        try:
            self._table.check_width(row)
            terms = self._terms(row, texts)
            currency = self._currency(row, terms)
        except InputError as error:
            return self._unreadable(row, id, without_row(error, row))
        unread = {}
        for key in self._offered:
            try:
                if (value := self._amounts.submitted(row, texts[by_key[key]], key)) is not None:
                    terms[key] = value
            except InputError as error:
                unread[key] = without_row(error, row)
        id = id or f"row-{row.number}"
        return Entry(id, self._place(row), terms, is_row=True, columns=self._offered, unread=unread, currency=currency)

    def _cell(self, row: Row, column: int, key: str, is_dated: bool = False) -> Any:
        written = row.cell(column)
        text = self._spoken(key, written)
        if cells.is_absent(text):
            return None
        return self._cells.read(row if text == written else holding(row, column, text), column, key, is_dated)

    def _stated(self, row: Row, texts: list[str]) -> dict[str, Any]:
        terms = {}
        for key, column, known in self._term_columns:
            text = texts[column]
            if text in known:
                value = known[text]
            else:
                value = None if key in self._words_given else self._cells.at_a_glance(text, key)
                if value is None:
                    value = self._cell(row, column, key)
                if not isinstance(text, ShownPercent):  # It may be an amount, where the same text typed in is not.
                    known[text] = value
            if value is not None:
                terms[key] = value
        return terms

    def _terms(self, row: Row, texts: list[str]) -> dict[str, Any]:
        by_key, defaults, terms = self.columns.by_key, self._defaults, self._stated(row, texts)
        kind = terms.get("kind", defaults.get("kind"))
        if kind is None:
            raise self._table.problem(row, by_key["kind"], "gives no kind")
        terms["kind"], side_of_kind = trade_words.kind_and_side(kind)
        start, end = terms.get("start", defaults.get("start")), terms.get("end", defaults.get("end"))
        is_dated = isinstance(start, date) or isinstance(end, date)
        applicable = keys_of(terms["kind"], is_dated)
        self._read_nones(row, texts, terms, applicable)
        # Under the heading "Cap rate", a cap has its strike.
        if (
            terms["kind"] in ("cap", "floor")
            and (bound := f"{terms['kind']}_strike") in terms
            and "strike" not in terms
        ):
            terms["strike"] = terms.pop(bound)
        for key in self._keys_read_by_kind:
            if key in by_key and (value := self._cell(row, by_key[key], key, is_dated)) is not None:
                terms[key] = value
        if defaults:
            taken = self._defaults_taken(terms, is_dated)
            terms |= taken
            for key in taken.keys() & self._keys_read_by_kind:
                terms[key] = self._default(key, taken[key], is_dated)
        # Where other rows state it, a blank is a gap, not the default.
        if terms.keys().isdisjoint(_SIZES) and (sizes := [by_key[key] for key in _SIZES if key in by_key]):
            raise self._table.problem(row, sizes[0], "gives no notional")
        if is_dated and ("conventions" in by_key or "conventions" in terms):
            self._doubt_index(row, terms, applicable, kind)
        if self.columns.is_index_optional and not is_dated:
            terms.pop("conventions", None)
        if "settlement" in by_key and "settlement" in applicable and "settlement" not in terms:
            raise self._table.problem(row, by_key["settlement"], "gives no settlement")
        self._directions.direct(row, terms, side_of_kind, has_side="side" in applicable)
        return terms

    def _doubt_index(self, row: Row, terms: Mapping[str, Any], applicable: set[str], kind_as_written: str) -> None:
        by_key, is_ois = self.columns.by_key, trade_words.word(kind_as_written) in trade_words.OVERNIGHT_SWAPS
        if "conventions" not in terms:
            if "conventions" in by_key and "conventions" in applicable:
                if is_ois:
                    raise self._table.problem(row, by_key["conventions"], "gives no index for an overnight swap")
                self._table.notes.guess("A row that leaves its index blank takes that of the market's conventions.")
        elif is_ois and (index := self._index(terms, "conventions").conventions) and not index.overnight:
            raise InputError(f"it is an overnight swap, but {index.name} is not an overnight rate")
        elif trade_words.word(str(terms["conventions"])) in ("euribor", "eur-euribor") and "index_tenor" not in terms:
            self._table.notes.guess("Euribor with no tenor is taken as euribor-6m.")

    def _defaults_taken(self, terms: dict[str, Any], is_dated: bool) -> dict[str, Any]:
        said = (is_dated, tuple(terms), *map(terms.get, _CHOOSING_DEFAULTS))
        if said not in self._known_defaults:
            applicable = keys_of(terms["kind"], is_dated)
            index = self._own_index(terms, applicable)
            if is_dated:
                applicable = applicable - self._defaults_of_undated_rows
            self._known_defaults[said] = defaults_for(terms, self._defaults_of_terms, applicable, index)
        return self._known_defaults[said]

    @cached_property
    def _defaults_of_undated_rows(self) -> set[str]:
        """Such a default is taken to be for those rows alone, as it is in jobs from before dated trades had its key."""
        keys, by_key = self._defaults.keys() & _FIRST_OF_UNDATED_KINDS, self.columns.by_key
        if not keys or "kind" not in by_key:
            return set()
        undated = (row for row in self._table.rows if "end" not in by_key or not cells.is_date(row.cell(by_key["end"])))
        kinds = {trade_words.kind_and_side(self._spoken("kind", row.cell(by_key["kind"])))[0] for row in undated}
        found = {key for key in keys if any(key in keys_of(kind, False) for kind in kinds)}
        if found:
            self._table.notes.guess(f"The default {min(found)} is taken to be for the trades without dates alone.")
        return found

    def _own_index(self, terms: dict[str, Any], applicable: set[str]) -> Conventions | None:
        if "conventions" not in applicable or ("conventions" not in terms and "conventions" not in self._defaults):
            return None
        return self._index({**self._defaults, **terms}, "conventions").conventions

    def _index(self, terms: Mapping[str, Any], key: str) -> NamedIndex:
        tenor, currency = (
            terms.get("index_tenor") if key == "conventions" else None,
            terms.get("currency", self._defaults.get("currency")),
        )
        if tenor is not None and type(tenor) not in (int, float):
            raise InputError(f"index_tenor is {tenor}, but must be a period such as 3M")
        said = terms[key], tenor, currency
        if said not in self._known_indices:
            named = index_named(terms[key], tenor, currency and trade_words.currency(currency), self._indices)
            if named.is_doubtful:
                self._table.notes.guess(
                    f"“{terms[key]}” is read as {named.name}, which fixes in advance, and not as the overnight rate. "
                    f"Say which in trades.words.{key}."
                )
            self._known_indices[said] = named
        return self._known_indices[said]

    def _currencies_of_indices(self, terms: dict[str, Any]) -> set[str]:
        """Gives each index our name for it, which holds its tenor."""
        found: set[str] = set()
        for key in ("conventions", "pay_index", "receive_index"):
            if key in terms:
                terms[key], currency, *_ = self._index(terms, key)
                found.update(filter(None, [currency]))
        if terms.pop("index_tenor", None) is not None and "conventions" not in terms:
            raise InputError("index_tenor is given, but no column names its index")
        return found

    def _read_nones(self, row: Row, texts: list[str], terms: dict[str, Any], applicable: set[str]) -> None:
        """Elsewhere "none" is a blank. Here a blank takes the convention's own, which is not none."""
        for key, column in self._columns_with_none:
            text = self._spoken(key, texts[column])
            if key not in applicable or text.lower() != "none":
                continue
            if key != "calendar" or text != "none":
                meaning = _NONE_MAY_MEAN[key]
                advice = f'say which in trades.words.{key}: {{ none = "" }} or {{ none = "{meaning}" }}'
                raise self._table.problem(row, column, f"may be a blank, or mean {meaning}; {advice}")
            terms[key] = text

    def _currency(self, row: Row, terms: dict[str, Any]) -> str | None:
        """Takes it out of the terms. Its own column, the name of the index and the amounts must agree."""
        named = self._amounts.currencies(row) | self._currencies_of_indices(terms)
        text = terms.pop("currency", self._defaults.get("currency"))
        if text is not None:
            if (code := trade_words.currency(text)) is None:
                raise InputError(f"the currency is {text!r}, but must be a code such as USD")
            named.add(code)
        elif "currency" in self.columns.by_key:
            raise self._table.problem(row, self.columns.by_key["currency"], "gives no currency")
        if len(named) > 1:
            raise InputError(f"it names both {' and '.join(sorted(named))}, and no amount is converted")
        return named.pop() if named else self._currency_of_title

"""Reads trades from a table: a row for each, under the keys of a [[trade]]."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any, NamedTuple, Self

from pydantic import PositiveFloat, model_validator

from validator.contracts.indices import named_conventions
from validator.core.errors import InputError, located
from validator.core.spec import require_known_keys
from validator.readers.market.columns import Unit
from validator.readers.market.indices import currency_named_in
from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.tables.grid import Row, ShownPercent
from validator.readers.tables.table import InputTable, TableFile, open_table
from validator.readers.trades import words as trade_words
from validator.readers.trades.amounts import AMOUNTS, Amounts, holding
from validator.readers.trades.cells import CellReader
from validator.readers.trades.columns import HEADINGS, KEYS, columns_of
from validator.readers.trades.entries import Entry, Submission, keys_of, with_distinct_ids
from validator.readers.trades.rows import is_like_a_record, speaks_of_a_trade, text_of

_SUBMITTED = ("submitted", "submitted_delta", "submitted_vega")
_WITH_DEFAULTS = [key for key in KEYS if key != "id" and key not in Submission.model_fields]
_NOT_FINITE = {"nan": math.nan, "-nan": math.nan, "inf": math.inf, "-inf": -math.inf}
_NONE_MAY_MEAN = {"calendar": "none", "business_day": "unadjusted", "payment_lag": "0", "notice_days": "0"}
_LINEAR = ("swap", "trigger-swap", "cms-swap")
_MOST_ROWS = 200_000
_ALL_PAYERS = "No column gives the side, so each trade is a payer."


class TradesFile(TableFile):
    """`defaults` fill a key that a row leaves blank. `words` give, for a key, what the file's words stand for;
    `scales`, what its amounts are multiplied by."""

    unit: Unit | None = None
    ignore: list[str] = []
    defaults: dict[str, Any] = {}
    words: dict[str, dict[str, str]] = {}
    scales: dict[str, PositiveFloat] = {}

    @model_validator(mode="after")
    def _names_keys(self) -> Self:
        with located("defaults"):
            require_known_keys(self.defaults, _WITH_DEFAULTS)
        with located("words"):
            require_known_keys(self.words, _WITH_DEFAULTS)
        with located("scales"):
            require_known_keys(self.scales, AMOUNTS)
        return self


@dataclass(frozen=True)
class TradeTable:
    name: str
    entries: list[Entry]
    left_out: list[str] = field(default_factory=list)
    """The headings of the columns that are not used."""
    set_aside: dict[int, str] = field(default_factory=dict)
    """The remarks and totals, by row."""


def load_trades(settings: TradesFile, files: Files, rate_level: Callable[[], float | None]) -> TradeTable:
    with open_table(settings, files, HEADINGS, keep_all=True) as table:
        if len(table.rows) > _MOST_ROWS:
            raise InputError(f"has more than the limit of {_MOST_ROWS:,} trades")
        reader = _RowReader(table, settings, cache(rate_level))
        doubtful = [row for row in table.set_aside if speaks_of_a_trade(row, reader.columns)]
        misplaced = [row for row in table.above if is_like_a_record(row, len(table.header.cells))]
        entries = {row.number: reader.entry(row) for row in table.rows}
        entries |= {row.number: reader.refused(row, "may be a trade, and not a remark or a total") for row in doubtful}
        entries |= {
            row.number: reader.refused(row, "is like a trade, but stands above the header") for row in misplaced
        }
        set_aside = {row.number: text_of(row) for row in table.set_aside if row.number not in entries}
        return TradeTable(settings.file, [entries[i] for i in sorted(entries)], reader.columns.left_out, set_aside)


def describe_trades(settings: dict[str, Any], files: Files) -> list[dict[str, Any]]:
    """For each trade, whether every term is understood. It needs no market; `conventions` stands for the market's."""
    name = settings.get("conventions")
    conventions = named_conventions(name) if name else None
    table = TradesFile.parse({key: value for key, value in settings.items() if key != "conventions"})
    described = []
    for entry in with_distinct_ids(load_trades(table, files, lambda: None).entries):
        reason = ""
        try:
            entry.require_understood(conventions)
        except InputError as error:
            reason = f"{entry.place}: {error}"
        terms = {key: _as_json(value) for key, value in entry.terms.items() if key != "id"}
        described.append({"id": entry.id, "supported": not reason, "reason": reason, "terms": terms})
    return described


def _as_json(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_as_json, value))
    is_plain = not isinstance(value, date) and (not isinstance(value, float) or math.isfinite(value))
    return value if is_plain else str(value)


class _Direction(NamedTuple):
    side: str | None
    is_short: bool | None
    """None if no position is given."""
    is_unsaid: bool
    """The kind has a side, but nothing gives it or a position."""


class _RowReader:
    """A blotter repeats itself, so what a text was read as is kept. An error names its row, and so is not."""

    def __init__(self, table: InputTable, settings: TradesFile, rate_level: Callable[[], float | None]) -> None:
        self._table, self._settings = table, settings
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
        self._defaults = {key: self._default(key, value) for key, value in settings.defaults.items()}
        if "kind" not in self.columns.by_key and "kind" not in self._defaults:
            raise InputError(
                f"row {table.header.number}: there is no column kind; name it in trades.columns, or give every row "
                'one, as in trades.defaults = { kind = "swap" }'
            )
        by_key = self.columns.by_key
        self._blanks = [""] * len(table.header.cells)
        self._offered = tuple(key for key in _SUBMITTED if key in by_key)
        self._term_columns: list[tuple[str, int, dict[str, Any]]] = [
            (key, column, {}) for key, column in by_key.items() if key not in _SUBMITTED
        ]
        self._columns_with_none = [(key, by_key[key]) for key in _NONE_MAY_MEAN if key in by_key]
        self._known_directions: dict[tuple[object, ...], _Direction] = {}

    def _spoken(self, key: str, text: str) -> str:
        words = self._words.get(key)
        return words.get(trade_words.word(text), text) if words else text

    def _default(self, key: str, value: Any) -> Any:
        """Text is read as a cell would be."""
        if not isinstance(value, str):
            if key in ("kind", "side", "position", "currency", "conventions"):
                raise InputError(f"trades.defaults.{key} is {value!r}, but must be text")
            return value
        column = len(self._table.header.cells)
        try:
            if key == "notional":  # A default has no column, and so no column's scale.
                return self._table.amount(holding(Row(0, []), column, value), column)
            return self._cells.read(holding(Row(0, []), column, value), column, key)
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
            return self._unreadable(row, id, _without_row(error, row))
        unread = {}
        for key in self._offered:
            try:
                if (value := self._submitted(row, texts[by_key[key]], key)) is not None:
                    terms[key] = value
            except InputError as error:
                unread[key] = _without_row(error, row)
        id = id or f"row-{row.number}"
        return Entry(id, self._place(row), terms, is_row=True, columns=self._offered, unread=unread, currency=currency)

    def _submitted(self, row: Row, text: str, key: str) -> float | None:
        """A value that is not finite is judged, and fails."""
        if (amount := self._amounts.simple(text, key)) is not None:
            return amount
        column = self.columns.by_key[key]
        if cells.plain(text) in _NOT_FINITE:
            return _NOT_FINITE[cells.plain(text)]
        if not cells.is_absent(text):
            return self._cells.read(row, column, key)
        if key == "submitted":
            raise self._table.problem(row, column, "gives no price")
        return None

    def _cell(self, row: Row, column: int, key: str) -> Any:
        written = row.cell(column)
        text = self._spoken(key, written)
        if cells.is_absent(text):
            return None
        return self._cells.read(row if text == written else holding(row, column, text), column, key)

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
        given_notional = "notional" in terms or "notionals" in terms
        for key, value in defaults.items():
            if key in applicable and key != "side" and not (given_notional and key.startswith("notional")):
                terms.setdefault(key, value)
        # Where other rows state it, a blank is a gap, not the default.
        if "notional" in by_key and "notional" not in terms and "notionals" not in terms:
            raise self._table.problem(row, by_key["notional"], "gives no notional")
        if self.columns.is_index_optional and not is_dated:
            terms.pop("conventions", None)
        if "settlement" in by_key and "settlement" in applicable and "settlement" not in terms:
            raise self._table.problem(row, by_key["settlement"], "gives no settlement")
        if terms.get("against") == "floating":
            self._require_side_of_two_floating_legs(row)
        self._direct(row, terms, side_of_kind, has_side="side" in applicable)
        return terms

    def _require_side_of_two_floating_legs(self, row: Row) -> None:
        """Elsewhere, to pay floating is to receive the strike. Here it may be to pay it."""
        for column, key in self.columns.directions.items():
            text = self._cell(row, column, key) or ""
            heading = self._table.header.cells[column] if text == row.cell(column) else ""
            if text and re.search("float|fix", f"{heading} {text}".lower()):
                advice = "a payer receives the swap rate, so write payer or receiver, or map it in trades.words.side"
                raise self._table.problem(row, column, f"is unclear for a CMS swap against floating: {advice}")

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

    def _directions(self, row: Row) -> set[str]:
        found = set()
        for column, key in self.columns.directions.items():
            if (text := self._cell(row, column, key)) is None:
                continue
            heading = cells.key(self._table.header.cells[column])
            if ("float" in heading or "cms" in heading) and "fix" not in heading and text == row.cell(column):
                text = trade_words.as_fixed_leg(text)
            if (words := trade_words.directions(text)) is None:
                raise self._table.problem(
                    row, column, f"is not payer, receiver, buy, sell, long or short; say which in trades.words.{key}"
                )
            found.update(words)
        return found

    def _default_direction(self, key: str, among: Mapping[str, str]) -> set[str]:
        if key not in self._defaults:
            return set()
        if (word := among.get(trade_words.word(self._defaults[key]))) is None:
            raise InputError(f"trades.defaults.{key} is {self._defaults[key]!r}, which is not a {key}")
        return {word}

    def _direct(self, row: Row, terms: dict[str, Any], side_of_kind: str | None, has_side: bool) -> None:
        """Sets the side, and the notional's sign."""
        kind = terms["kind"]
        said = (kind, side_of_kind, has_side, *map(row.cell, self.columns.directions))
        if said not in self._known_directions:
            self._known_directions[said] = self._direction(row, kind, side_of_kind, has_side)
        side, is_short, is_unsaid = self._known_directions[said]
        if is_unsaid and "receive" in " ".join(row.cells).lower():
            self._table.notes.guess(_ALL_PAYERS)
        if side:
            terms["side"] = side
            is_negative = isinstance(terms.get("notional"), float) and terms["notional"] < 0
            if kind in _LINEAR and (is_short or is_negative):
                self._table.notes.guess(
                    "A swap that is sold, short or of negative notional is read as the opposite of its side."
                )
        if is_short is not None:
            _sign_notionals(terms, is_short)

    def _direction(self, row: Row, kind: str, side_of_kind: str | None, has_side: bool) -> _Direction:
        """Of the row's cells, it depends only on those in the columns of directions."""
        words = self._directions(row) | ({side_of_kind} if side_of_kind else set())
        sides = words & {"payer", "receiver"}
        positions = (words - sides) or self._default_direction("position", trade_words.POSITIONS)
        if has_side and not sides:
            sides = self._default_direction("side", trade_words.SIDES)
        shorts = {word in trade_words.SHORT_POSITIONS for word in positions}
        if len(sides) > 1 or len(shorts) > 1:
            raise InputError(f"it says both {' and '.join(sorted(sides if len(sides) > 1 else positions))}")
        for column, key in self.columns.directions.items():
            if key == "position" and not positions and not sides.intersection(self._words_in(row, column)):
                raise self._table.problem(row, column, "gives no position")
        side = None
        if sides and str(kind).endswith(("cap", "floor")):
            if not positions:
                raise InputError(
                    f"a {kind} has no side, but a position; give buy or sell in a column or trades.defaults"
                )
        elif sides:
            side = min(sides)
        elif has_side:
            self._without_side(row, kind, positions)
        return _Direction(side, min(shorts, default=None), is_unsaid=has_side and not (sides or positions))

    def _words_in(self, row: Row, column: int) -> list[str]:
        return trade_words.directions(self._spoken("side", row.cell(column))) or []

    def _without_side(self, row: Row, kind: str, positions: set[str]) -> None:
        """Whoever buys a swap or a FRA pays fixed. A long swap can be either, and a bought option says nothing."""
        is_bought_or_sold = bool(positions) and positions <= {"buy", "sell"}
        if (kind in _LINEAR and is_bought_or_sold) or (kind == "fra" and positions):
            self._table.notes.assume("The buyer of a swap or a FRA pays fixed.")
            return
        advice = "gives no side: payer or receiver. Set one for all in trades.defaults, or map it in trades.words"
        for column, key in self.columns.directions.items():
            if key == "side" or kind in _LINEAR:
                raise self._table.problem(row, column, advice)
        if positions:
            self._table.notes.guess(_ALL_PAYERS)

    def _currency(self, row: Row, terms: dict[str, Any]) -> str | None:
        """Takes it out of the terms. Its own column, the name of the index and the amounts must agree."""
        named, text = self._amounts.currencies(row), terms.pop("currency", self._defaults.get("currency"))
        if "conventions" in terms:
            terms["conventions"], of_index = trade_words.index_and_currency(terms["conventions"])
            named.update(filter(None, [of_index]))
        if text is not None:
            if (code := trade_words.currency(text)) is None:
                raise InputError(f"the currency is {text!r}, but must be a code such as USD")
            named.add(code)
        elif "currency" in self.columns.by_key:
            raise self._table.problem(row, self.columns.by_key["currency"], "gives no currency")
        if len(named) > 1:
            raise InputError(f"it names both {' and '.join(sorted(named))}, and no amount is converted")
        return named.pop() if named else self._currency_of_title


def _sign_notionals(terms: dict[str, Any], is_short: bool) -> None:
    """A short position may be written with either sign. A long one that is negative says two things."""
    key = "notionals" if "notionals" in terms else "notional"
    given = terms.get(key, 1.0)
    amounts = given if isinstance(given, list) else [given]
    if not all(isinstance(amount, int | float) for amount in amounts):
        return  # The trade itself refuses it.
    if min(amounts, default=0) < 0:
        if not is_short:
            raise InputError("the position is long, but the notional is negative")
    elif is_short:
        terms[key] = [-amount for amount in amounts] if isinstance(given, list) else -given


def _without_row(error: InputError, row: Row) -> str:
    return str(error).removeprefix(f"row {row.number}, ")

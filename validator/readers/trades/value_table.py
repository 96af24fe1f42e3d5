"""Reads a table of submitted values, such as ORE's npv.csv."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from validator.core.errors import InputError, located, suggestion
from validator.readers.market.indices import currency_named_in, is_currency
from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable, open_table
from validator.readers.trades import words as trade_words
from validator.readers.trades.amounts import JUDGED, Amounts
from validator.readers.trades.columns import HEADINGS, UNCLEAR_RISK, UNCLEAR_RISKS
from validator.readers.trades.rows import is_like_a_record, text_of, without_row
from validator.readers.trades.settings import SubmittedFile

_NOISE, _DAY = "submitted_std_error", "valuation_date"
_OF_THE_VALUE = [f"{value}{name}" for value in ("npv", "pv", "price", "value") for name in ("currency", "ccy")]
_HEADINGS = {
    **{heading: key for heading, key in HEADINGS.items() if key in ("id", "currency", _NOISE, *JUDGED)},
    **dict.fromkeys(_OF_THE_VALUE, "currency"),
    **dict.fromkeys(("valuationdate", "asof", "asofdate", "cobdate", "pricingdate"), _DAY),
}
_SETTING = "trades.submitted"


@dataclass(frozen=True)
class ValueRow:
    """`unread` has the cause for each value that cannot be judged, and `problem` for the whole row."""

    id: str
    number: int
    values: dict[str, float] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)
    currency: str | None = None
    problem: str = ""
    day: date | None = None
    """That which it says it was valued on."""


class ValueTable(NamedTuple):
    """`offered` are the values that it has a column for, with the price first."""

    name: str
    offered: tuple[str, ...]
    rows: list[ValueRow]


def load_values(settings: SubmittedFile, files: Files) -> ValueTable:
    with open_table(settings, files, _HEADINGS, keep_all=True) as table:
        for heading, wanted in settings.where.items():
            _keep_where(table, heading, wanted)
        reader = _RowReader(table, settings)
        misplaced = [
            ValueRow(f"row-{row.number}", row.number, problem=f"{text_of(row)!r:.80} stands above the header")
            for row in table.above
            if is_like_a_record(row, len(table.header.cells)) or reader.has_a_value(row)
        ]
        return ValueTable(settings.file, reader.offered, misplaced + [reader.read(row) for row in table.rows])


def _keep_where(table: InputTable, heading: str, wanted: str) -> None:
    with located("where"):
        column = table.choose(heading)
    for row in table.rows:
        if not row.cell(column) or cells.is_error(row.cell(column)):
            raise table.problem(row, column, f"does not say whether the row is for {wanted}")
    texts = dict.fromkeys(row.cell(column) for row in table.rows)
    matching = {text for text in texts if cells.plain(text) == cells.plain(wanted)}
    if not matching:
        raise InputError(f"where: no row has {wanted!r} under {heading!r}; {suggestion(wanted, list(texts)[:50])}")
    kept = [row for row in table.rows if row.cell(column) in matching]
    table.notes.assume(f"{len(kept):,} of {len(table.rows):,} rows have “{wanted}” under “{heading}”, and are read.")
    table.rows = kept


def _is_in_base_currency(heading: str) -> bool:
    return "base" in cells.key(heading)


def pass_over_base_currency(table: InputTable) -> None:
    """ORE repeats a column in its base currency, under a heading that differs only in its brackets."""
    for column, heading in enumerate(table.header.cells):
        if _is_in_base_currency(heading) and column not in table.mapped:
            table.names[column] = ""


class _Columns:
    """A column that is not understood is left out, since it cannot change a trade. One of currencies is not."""

    def __init__(self, table: InputTable, settings: SubmittedFile) -> None:
        self._table, self._headings = table, table.header.cells
        with located("ignore"):
            ignored = set(map(table.choose, settings.ignore))
        self.by_key = {_HEADINGS[table.names[column]]: column for column in table.mapped}
        self._free = [at for at in range(len(self._headings)) if at not in ignored and at not in table.mapped]
        for key in ("id", *JUDGED, _NOISE, _DAY):
            self._choose(key, [column for column in self._free if self._key_of(column) == key])
        self._choose("currency", self._of_currencies())
        self._require_enough()
        self._account_for_the_rest()

    def _key_of(self, column: int) -> str | None:
        heading = self._headings[column]
        return None if _is_in_base_currency(heading) else _HEADINGS.get(cells.name(heading))

    def _of_currencies(self) -> list[int]:
        """The values' own comes before the trade's."""
        keys = {column: cells.key(self._headings[column]) for column in self._free}
        if "submitted" in self.by_key and _is_in_base_currency(self._headings[self.by_key["submitted"]]):
            return [column for column, key in keys.items() if key in ("basecurrency", "baseccy")]
        own = [column for column, key in keys.items() if key in _OF_THE_VALUE]
        return own or [at for at, key in keys.items() if self._key_of(at) == "currency" and "notional" not in key]

    def _choose(self, key: str, columns: list[int]) -> None:
        if key in self.by_key or not columns:
            return
        if len(columns) > 1:
            headings = " and ".join(repr(self._headings[column]) for column in columns)
            raise self._refusal(f"{headings} could each give {key}; choose one in {_SETTING}.columns")
        self.by_key[key] = columns[0]

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"row {self._table.header.number}: {cause}")

    def _require_enough(self) -> None:
        if "id" not in self.by_key:
            raise self._refusal(f'there is no column of ids; name it, as in {_SETTING}.columns = {{ id = "Deal" }}')
        if self.by_key.keys().isdisjoint(JUDGED):
            example = f'{_SETTING}.columns = {{ submitted = "MTM" }}'
            raise self._refusal(f"there is no column of prices or of greeks; name one, as in {example}")
        if _NOISE in self.by_key and "submitted" not in self.by_key:
            raise self._refusal("there is a column of standard errors, but none of prices")

    def _account_for_the_rest(self) -> None:
        table, used = self._table, self.by_key.values()
        for column in (column for column in self._free if column not in used):
            heading = self._headings[column]
            if "currency" not in self.by_key and any(is_currency(row.cell(column)) for row in table.rows):
                raise self._refusal(
                    f"{heading!r} holds currencies; if they are the values', say so with {_SETTING}.columns = "
                    f'{{ currency = "{heading}" }}, and otherwise list it in {_SETTING}.ignore'
                )
            if cells.name(heading) in UNCLEAR_RISKS:
                table.notes.guess(f"The column “{heading}” is not judged: it {UNCLEAR_RISK} in {_SETTING}.columns.")
        if unused := [heading for column, heading in enumerate(self._headings) if heading and column not in used]:
            table.notes.assume(f"Columns that are not used: {', '.join(f'“{heading}”' for heading in unused)}.")


class _RowReader:
    def __init__(self, table: InputTable, settings: SubmittedFile) -> None:
        self._table, self._by_key = table, _Columns(table, settings).by_key
        self._amounts = Amounts(table, self._by_key, settings.scales, setting=f"{_SETTING}.scales")
        self._currency_of_title = currency_named_in(table.title)
        self.offered = tuple(key for key in JUDGED if key in self._by_key)

    def has_a_value(self, row: Row) -> bool:
        """As a row of data would, and a title would not."""
        text = row.cell(self._by_key[self.offered[0]])
        is_as_wide = len(row.cells) == len(self._table.header.cells)
        return is_as_wide and cells.numeral(text) is not None and not cells.is_date(text)

    def read(self, row: Row) -> ValueRow:
        id, column = f"row-{row.number}", self._by_key["id"]
        try:
            if cells.is_absent(row.cell(column)) or cells.is_error(row.cell(column)):
                raise self._table.problem(row, column, "gives no id")
            id = self._table.text(row, column)
            self._table.check_width(row)
            currency, values = self._currency(row), self._noise(row)
            day = self._table.date(row, self._by_key[_DAY]) if _DAY in self._by_key else None
        except InputError as error:
            return ValueRow(id, row.number, problem=without_row(error, row))
        unread = {}
        for key in self.offered:
            try:
                if (value := self._amounts.submitted(row, row.cell(self._by_key[key]), key)) is not None:
                    values[key] = value
            except InputError as error:
                unread[key] = str(error)
        return ValueRow(id, row.number, values, unread, currency, day=day)

    def _noise(self, row: Row) -> dict[str, float]:
        column = self._by_key.get(_NOISE)
        if column is None or cells.is_absent(row.cell(column)):
            return {}
        if (noise := self._amounts.read(row, column, _NOISE)) < 0:
            raise self._table.problem(row, column, "is negative")
        return {_NOISE: noise}

    def _currency(self, row: Row) -> str | None:
        named = self._amounts.currencies(row)
        if (column := self._by_key.get("currency")) is not None:
            if (code := trade_words.currency(row.cell(column))) is None or cells.is_error(row.cell(column)):
                raise self._table.problem(row, column, "is not a currency's code, such as USD")
            named.add(code)
        if len(named) > 1:
            raise InputError(f"it names both {' and '.join(sorted(named))}, and no amount is converted")
        return named.pop() if named else self._currency_of_title

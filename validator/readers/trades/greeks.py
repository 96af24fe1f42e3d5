"""The submitter's deltas and vegas by quote: a table with a row for each trade and quote."""

import math
from dataclasses import dataclass
from typing import Literal

from pydantic import PositiveFloat

from validator.core.errors import InputError
from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable, TableFile, open_table
from validator.readers.trades import words as trade_words
from validator.readers.trades.amounts import NOT_FINITE, Amounts
from validator.readers.trades.value_table import pass_over_base_currency

BucketGreek = Literal["delta", "vega"]
_NAMES = {
    "id": ("id", "tradeid", "trade"),
    "quote": ("quote", "key", "bucket", "riskfactor", "factor"),
    "curve": ("curve", "index"),
    "instrument": ("instrument",),
    "expiry": ("expiry", "optionexpiry"),
    "term": ("term", "tenor", "maturity", "pillar"),
    "currency": ("currency", "ccy"),
    "delta": ("delta", "dv01"),
    "vega": ("vega",),
}
_AMOUNT_KEYS: dict[BucketGreek, str] = {"delta": "submitted_delta", "vega": "submitted_vega"}


class GreeksFile(TableFile):
    scales: dict[Literal["submitted_delta", "submitted_vega"], PositiveFloat] = {}


@dataclass(frozen=True, kw_only=True)
class SubmittedBucket:
    """`words` name its quote: the cells under quote, curve, instrument, expiry and term that are not blank."""

    id: str
    place: str
    greek: BucketGreek
    value: float = math.nan
    words: tuple[str, ...] = ()
    currencies: frozenset[str] = frozenset()
    problem: str = ""


def load_greeks(settings: GreeksFile, files: Files) -> list[SubmittedBucket]:
    with open_table(settings, files, {name for names in _NAMES.values() for name in names}, keep_all=True) as table:
        pass_over_base_currency(table)
        columns = {key: column for key, names in _NAMES.items() if (column := table.find(names)) is not None}
        for needed in (("id",), ("delta", "vega"), ("quote", "term", "expiry")):
            if columns.keys().isdisjoint(needed):
                what = " or the ".join(needed)
                raise InputError(
                    f"row {table.header.number}: no column gives the {what}; name it in check.greeks.columns"
                )
        if left_out := [text for at, text in enumerate(table.header.cells) if text and at not in columns.values()]:
            table.notes.guess(f"Columns that are not used: {', '.join(f'“{text}”' for text in left_out)}.")
        by_key = {key: columns[greek] for greek, key in _AMOUNT_KEYS.items() if greek in columns}
        amounts = Amounts(table, by_key, {str(key): one for key, one in settings.scales.items()}, "check.greeks.scales")
        return [one for row in table.rows for one in _buckets(table, amounts, columns, row, settings.file)]


def _buckets(
    table: InputTable, amounts: Amounts, columns: dict[str, int], row: Row, file: str
) -> list[SubmittedBucket]:
    """A row that cannot be read is kept, with its problem."""
    offered = [greek for greek in _AMOUNT_KEYS if greek in columns]
    given = [greek for greek in offered if not _is_blank(row.cell(columns[greek]))]
    id, place = row.cell(columns["id"]) or f"row-{row.number}", f"{file}, row {row.number}"
    try:
        table.check_width(row)
        if len(given) != 1:
            raise InputError(f"it must give one figure, for its own quote, but gives {len(given)}")
        (greek,) = given
        text = cells.plain(row.cell(columns[greek]))
        value = NOT_FINITE[text] if text in NOT_FINITE else amounts.read(row, columns[greek], _AMOUNT_KEYS[greek])
        currencies = amounts.currencies(row)
        if "currency" in columns:
            written = table.text(row, columns["currency"])
            currencies.add(trade_words.currency(written) or written)
    except InputError as error:
        problem = str(error).removeprefix(f"row {row.number}, ")
        return [SubmittedBucket(id=id, place=place, greek=greek, problem=problem) for greek in given or offered]
    texts = (row.cell(columns[key]) for key in ("quote", "curve", "instrument", "expiry", "term") if key in columns)
    words = tuple(text for text in texts if not cells.is_absent(text))
    return [
        SubmittedBucket(id=id, place=place, greek=greek, value=value, words=words, currencies=frozenset(currencies))
    ]


def _is_blank(text: str) -> bool:
    return cells.is_absent(text) and cells.plain(text) not in NOT_FINITE

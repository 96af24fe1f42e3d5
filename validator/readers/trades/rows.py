"""Rows that the table layer took for a title, a remark or a total, but that may be trades."""

import re

from validator.contracts.kinds import EVERY_KIND
from validator.core.errors import InputError
from validator.readers.tables import cells
from validator.readers.tables.grid import Row
from validator.readers.trades import words as trade_words
from validator.readers.trades.columns import TradeColumns

_OF_ONE_TRADE = re.compile(
    r"\b(error|fail\w*|could not|cannot|unable|missing|unpriced|not (priced|valued)|trade|deal"
    r"|swap|swaption|cap|floor|bermudan|bond|fra)\b"
)


def text_of(row: Row) -> str:
    return ", ".join(filter(None, row.cells))


def without_row(error: InputError, row: Row) -> str:
    return str(error).removeprefix(f"row {row.number}, ")


def speaks_of_a_trade(row: Row, columns: TradeColumns) -> bool:
    """A total has no dates, and a remark that is not marked with # may stand where a trade's row was lost."""
    if sum(cells.is_datum(row.cell(columns.by_key[key])) for key in ("start", "end") if key in columns.by_key) == 2:
        return True
    is_prose = not any(map(cells.numeral, row.cells)) and not row.cells[0].startswith("#")
    return is_prose and bool(_OF_ONE_TRADE.search(cells.plain(text_of(row))))


def is_like_a_record(row: Row, width: int) -> bool:
    data = sum(cells.is_datum(cell) or cells.is_error(cell) for cell in row.cells)
    has_kind = any(trade_words.kind_and_side(cell)[0] in EVERY_KIND for cell in row.cells)
    return (has_kind and data >= 2) or data >= max(3, width / 2)

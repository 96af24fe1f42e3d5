"""Submitted values from a file of their own, matched to the trades by id."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from validator.contracts.indices import SHIPPED, Indices
from validator.core.naming import listed
from validator.readers.tables.files import Files
from validator.readers.trades.entries import Entry, currency_of
from validator.readers.trades.settings import TradesFile
from validator.readers.trades.value_table import ValueRow, ValueTable, load_values


def with_submitted(
    entries: Sequence[Entry],
    settings: TradesFile | None,
    files: Files,
    indices: Indices = SHIPPED,
    market_currency: Callable[[], str | None] = lambda: None,
    today: date | None = None,
) -> list[Entry]:
    """The book with the values of `settings.submitted`, and then an orphan for each row that has no trade.

    `market_currency` gives that of the trades that name none.
    """
    if settings is None or settings.submitted is None:
        return list(entries)
    table = load_values(settings.submitted, files)
    rows_of: dict[str, list[ValueRow]] = defaultdict(list)
    for row in table.rows:
        rows_of[row.id].append(row)
    matched = []
    for entry in entries:
        rows = rows_of.get(entry.id, [])
        currency = (currency_of(entry, indices) or market_currency()) if rows and rows[0].currency else None
        matched.append(_matched(entry, rows, table, currency, today))
    ids = {entry.id for entry in entries}
    return matched + [_orphan(rows[0], table) for id, rows in rows_of.items() if id not in ids]


def _orphan(row: ValueRow, table: ValueTable) -> Entry:
    problem = row.problem or f"a value is submitted for {row.id!r}, but no trade has that id"
    place = f"{table.name}, row {row.number}"
    return Entry(row.id, place, problem=problem, is_row=True, columns=table.offered, is_orphan=True)


def _matched(entry: Entry, rows: list[ValueRow], table: ValueTable, currency: str | None, today: date | None) -> Entry:
    columns = tuple(dict.fromkeys((*entry.columns, *table.offered)))
    if cause := _mismatch(entry, rows, table, currency, today):
        terms, unread = {}, {table.offered[0]: cause}
    else:
        terms, unread = rows[0].values, {key: f"{table.name}, {why}" for key, why in rows[0].unread.items()}
    return replace(
        entry,
        terms={**entry.terms, **terms},
        columns=columns,
        unread={**entry.unread, **unread},
        # What is wrong with a row is a finding, even for a [[trade]], whose own faults stop the run.
        is_row=entry.is_row or bool(unread),
        # With no currency to compare it with here, it is held to the market's when the contract is made.
        currency=entry.currency or (rows[0].currency if rows and currency is None else None),
    )


def _mismatch(entry: Entry, rows: list[ValueRow], table: ValueTable, currency: str | None, today: date | None) -> str:
    """Why none of the file's values can be taken for this trade."""
    if not rows:
        return f"{table.name} has no row for {entry.id!r}"
    if len(rows) > 1:
        return f"{table.name} has more than one row for {entry.id!r}: {listed([str(row.number) for row in rows], 5)}"
    (row,) = rows
    place = f"{table.name}, row {row.number}"
    if row.problem:
        return f"{place}: {row.problem}"
    if currency and row.currency not in (None, currency):
        return f"{place}: the value is in {row.currency}, but the trade is in {currency}, and no amount is converted"
    if today and row.day not in (None, today):
        return f"{place}: the value is of {row.day}, but the valuation date is {today}"
    given = {*row.values, *row.unread}
    if twice := given & {*entry.terms, *entry.unread}:
        return f"{min(twice)} is given both with the trade and in {place}; keep one of them"
    if "submitted_std_error" in entry.terms and "submitted" in given:
        return f"submitted_std_error is given with the trade, but its price in {place}; keep them together"
    return ""

"""Reads trades from a table: a row for each, under the keys of a [[trade]]."""

import re
from dataclasses import fields
from datetime import date
from typing import Any

from validator.dated.terms import DatedTerms
from validator.errors import InputError, suggestion
from validator.jobs.trades import KINDS, Entry, Submission
from validator.market.columns import DIVISORS, Unit, unit_named_in
from validator.tables import cells
from validator.tables.files import Files
from validator.tables.grid import Row
from validator.tables.table import Table, TableFile, open_table

_KEYS = [
    "id",
    *DatedTerms.model_fields,
    *Submission.model_fields,
    *(one.name for kind in KINDS.values() for one in fields(kind)),
]
_HEADINGS = {cells.key(key): key for key in _KEYS} | {
    **dict.fromkeys(("trade", "tradeid"), "id"),
    **dict.fromkeys(("type", "product"), "kind"),
    **dict.fromkeys(("startdate", "effectivedate"), "start"),
    **dict.fromkeys(("enddate", "maturity", "maturitydate"), "end"),
    **dict.fromkeys(("price", "value", "pv", "npv", "submittedvalue", "submittedprice"), "submitted"),
    **dict.fromkeys(("stderror", "standarderror"), "submitted_std_error"),
    "delta": "submitted_delta",
    "vega": "submitted_vega",
}
_REMARKS = {
    "remark",
    "remarks",
    "comment",
    "comments",
    "note",
    "notes",
    "description",
    "desk",
    "book",
    "portfolio",
    "counterparty",
    "trader",
}
_RATES = {"strike", "trigger", "coupon", "margin", "tolerance_relative", "greek_tolerance_relative"}
_TIMES = {"start", "end", "period", "float_period", "exercises", "calls", "puts", "expiries"}
_LISTS = {"exercises", "calls", "puts", "expiries", "strikes", "notionals"}
_WORDS = {"kind", "side", "fixing", "conventions", "business_day", "stub", "calendar"}
_SPELLINGS = {"pay": "payer", "receive": "receiver", "rec": "receiver", "caplet": "cap", "floorlet": "floor"}
_FLAGS = {"true": True, "yes": True, "y": True, "1": True, "false": False, "no": False, "n": False, "0": False}
_SCALED = re.compile(r"%|bp|000|[(\[ ](k|m|mm|mn)\b|thousand|million")
_MOST_ROWS = 200_000


class TradesFile(TableFile):
    unit: Unit | None = None
    ignore: list[str] = []


def load_trades(settings: TradesFile, files: Files) -> list[Entry]:
    with open_table(settings, files, _HEADINGS) as table:
        if len(table.rows) > _MOST_ROWS:
            raise InputError(f"has more than the limit of {_MOST_ROWS:,} trades")
        reader = _Reader(table, settings)
        return [reader.entry(row) for row in table.rows]


class _Reader:
    def __init__(self, table: Table, settings: TradesFile) -> None:
        self._table, self._settings = table, settings
        self._columns: dict[str, int] = {}
        ignored = _REMARKS | set(map(cells.key, settings.ignore))
        for i, heading in enumerate(table.header.cells):
            whole = cells.key(heading)
            key = _HEADINGS.get(whole) or _HEADINGS.get(table.names[i])
            if whole in ignored or not any(row.cell(i) for row in table.rows):
                if heading:
                    table.notes.assume(f"The column “{heading}” is not used.")
            elif key is None:
                raise InputError(
                    f"row {table.header.number}: the heading {heading!r} is unknown; "
                    f"{suggestion(heading, dict.fromkeys(_KEYS)).rstrip('?')}. "
                    "To leave a column out, list it in trades.ignore"
                )
            elif self._columns.setdefault(key, i) != i:
                raise InputError(f"row {table.header.number}: more than one column gives {key}")
            elif key not in _RATES | _TIMES and whole not in _HEADINGS and _SCALED.search(cells.plain(heading)):
                raise InputError(
                    f"row {table.header.number}: {heading!r} has a unit, but {key} is in the notional's own"
                )
        if "kind" not in self._columns:
            raise InputError(f"row {table.header.number}: there is no column kind")

    def entry(self, row: Row) -> Entry:
        id = row.cell(self._columns["id"]) if "id" in self._columns else ""
        id, place = id or f"row-{row.number}", f"{self._settings.file}, row {row.number}"
        try:
            self._table.check_width(row)
            filled = {key: i for key, i in self._columns.items() if not cells.is_absent(row.cell(i))}
            terms = {key: self._cell(row, i, key) for key, i in filled.items()}
            # Where other rows state these, a blank is a gap, not the default.
            needed = {"notional": "notionals" not in terms, "side": hasattr(KINDS.get(terms.get("kind", "")), "side")}
            for key in (key for key in needed if needed[key] and key in self._columns and key not in terms):
                raise self._table.problem(row, self._columns[key], f"gives no {key}")
            return Entry(id, place, terms, is_row=True)
        except InputError as error:
            return Entry(id, place, problem=str(error).removeprefix(f"row {row.number}, "), is_row=True)

    def _cell(self, row: Row, column: int, key: str) -> Any:
        if key not in _LISTS:
            return self._value(row, column, key)
        parts = filter(None, re.split(r"[;|\s]+", row.cell(column)))
        return [self._value(Row(row.number, [""] * column + [part]), column, key) for part in parts]

    def _value(self, row: Row, column: int, key: str) -> Any:
        table, text = self._table, row.cell(column)
        if key in _WORDS:
            word = re.sub(r"[\s_]+", "-", cells.plain(table.text(row, column)))
            return _SPELLINGS.get(word, word)
        if key == "id" or key.endswith("day_count"):
            return table.text(row, column)
        if key in ("in_arrears", "end_of_month"):
            if cells.plain(text) not in _FLAGS:
                raise table.problem(row, column, "is neither true nor false")
            return _FLAGS[cells.plain(text)]
        if key in _TIMES:
            return self._time(row, column)
        if key in _RATES:
            rate, unit = table.number(row, column)
            stated = None if "tolerance" in key else self._settings.unit
            rate /= DIVISORS[unit or unit_named_in(table.header.cells[column]) or stated or "decimal"]
            if abs(rate) >= 1 and "tolerance" not in key:
                raise table.problem(row, column, "is 100% or more; write it with %, or set trades.unit")
            return rate
        amount = table.amount(row, column)
        return int(amount) if key in ("payment_lag", "notice_days") and amount.is_integer() else amount

    def _time(self, row: Row, column: int) -> date | float:
        text = row.cell(column)
        is_date = cells.date_readings(text) or cells.serial_date(text) or re.search(r"\d[-/.]\d+[-/.]\d", text)
        return self._table.date(row, column) if is_date else self._table.years(row, column)

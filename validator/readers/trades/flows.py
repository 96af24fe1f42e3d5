"""The submitter's own cash flows: ORE's flows.csv, or any table with a row for each."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

from validator.core.errors import InputError
from validator.readers.market.columns import DIVISORS, unit_named_in
from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable, TableFile, open_table
from validator.readers.trades.value_table import pass_over_base_currency

_NAMES = {
    "id": ("id", "tradeid", "trade"),
    "payment": ("payment", "paydate", "paymentdate", "date"),
    "amount": ("amount", "cashflow", "flow"),
    "start": ("start", "accrualstartdate", "accrualstart", "startdate"),
    "end": ("end", "accrualenddate", "accrualend", "enddate"),
    "accrual": ("accrual", "yearfraction", "daycountfraction", "dcf"),
    "rate": ("rate", "coupon", "couponrate"),
    "notional": ("notional", "nominal"),
    "discount_factor": ("discountfactor", "df"),
}
_REQUIRED, _DATES = ("id", "payment", "amount"), ("payment", "start", "end")


@dataclass(frozen=True, kw_only=True)
class Flow:
    """`amount` is signed as the holder sees it. `rate` is all that the coupon pays, with any margin."""

    row: int
    payment: date
    amount: float
    start: date | None = None
    end: date | None = None
    accrual: float | None = None
    rate: float | None = None
    notional: float | None = None
    discount_factor: float | None = None


def load_flows(settings: TableFile, files: Files) -> dict[str, list[Flow]]:
    """By the trade's id. Other columns are left out, since no verdict rests on this file."""
    with open_table(settings, files, {name for names in _NAMES.values() for name in names}, keep_all=True) as table:
        pass_over_base_currency(table)
        found = {key: table.find(names) for key, names in _NAMES.items()}
        columns = {key: column for key, column in found.items() if column is not None}
        for key in _REQUIRED:
            if key not in columns:
                raise InputError(
                    f"row {table.header.number}: no column gives the {key}; name it in check.flows.columns"
                )
        flows: dict[str, list[Flow]] = defaultdict(list)
        for row in table.rows:
            table.check_width(row)
            given = (key for key, at in columns.items() if key in _REQUIRED or not _is_blank(row.cell(at)))
            values = {key: _cell(table, row, columns[key], key) for key in given}
            flows[values.pop("id")].append(Flow(row=row.number, **values))
        return dict(flows)


def _is_blank(text: str) -> bool:
    """ORE writes #N/A for a field that does not apply."""
    return cells.is_absent(text) or text.upper() == "#N/A"


def _cell(table: InputTable, row: Row, column: int, key: str) -> Any:
    if key == "id":
        return table.text(row, column)
    if key in _DATES:
        return table.date(row, column)
    if key != "rate":
        return table.amount(row, column)
    number, written = table.number(row, column)
    return number / DIVISORS[written or unit_named_in(table.header.cells[column]) or "decimal"]

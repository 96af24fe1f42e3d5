"""Reads one cell of a table of trades as the value of its key."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

from validator.readers.market.columns import DIVISORS, Unit, unit_named_in
from validator.readers.tables import cells
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable
from validator.readers.trades import words as trade_words
from validator.readers.trades.amounts import AMOUNTS, Amounts, holding
from validator.readers.trades.columns import DATES, MARGINS, RATES, TIMES
from validator.readers.trades.dated_keys import LISTED

_LISTS = {"exercises", "calls", "puts", "expiries", "dates", "float_dates", "stub_tenors", *LISTED.values()}
_WORDS = {
    *("fixing", "business_day", "stub", "calendar", "settlement", "against", "zero_coupon", "compounding"),
    *("averaging", "pay_averaging", "receive_averaging", "broken_period", "callable_by"),
}
_TEXTS = {
    *("id", "kind", "side", "position", "currency", "conventions", "pay_index", "receive_index"),
    *("fixed_day_count", "float_day_count"),
}
_LAGS = {"payment_lag", "notice_days", "lookback_days", "lockout_days", "fixing_days"}
_MULTIPLES = {"gearing", "gearings", "redemptions"}
_BUSINESS_DAYS = re.compile(r"(\d+) ?(b|bd|business days?)", re.ASCII)
# A bare gearing of this size is more likely a percentage.
_LARGE_GEARING = 25
_FLAGS = {"true": True, "yes": True, "y": True, "1": True, "false": False, "no": False, "n": False, "0": False}
# Bare rates that percent fits much better are refused or warned of, by how far from the curve's level they are.
_ABSURDLY_FAR, _FAR, _WIDE_MARGIN = 0.25, 0.005, 0.025
_USUAL_LEVEL = 0.04
# No blank and no error cell is spelled like this.
_NUMBERED_NAME = re.compile(r"\w[\w-]*\d\w*", re.ASCII)


class CellReader:
    """`rate_level` gives the curve's typical rate, if the job has a curve."""

    def __init__(
        self, table: InputTable, amounts: Amounts, unit: Unit | None, rate_level: Callable[[], float | None]
    ) -> None:
        self._table, self._amounts, self._unit, self._rate_level = table, amounts, unit, rate_level
        self._units_of_headings = dict(enumerate(map(unit_named_in, table.header.cells)))
        self._doubted: set[int] = set()

    def at_a_glance(self, text: str, key: str) -> Any:
        """What `read` would give, for the cells that differ from row to row in their commonest forms. Else None."""
        if key == "id":
            return text if _NUMBERED_NAME.fullmatch(text) else None
        if key in ("start", "end"):
            return cells.iso_date(text)
        return self._amounts.simple(text, key) if key == "notional" else None

    def read(self, row: Row, column: int, key: str, is_dated: bool = False) -> Any:
        """Two keys read otherwise for a dated trade: `strikes` are then rates, and `redemption` may have a %."""
        if cells.is_error(row.cell(column)):
            raise self._table.problem(row, column, "is the mark of an error")
        if key not in _LISTS:
            return self._value(row, column, key, is_dated)
        parts = list(filter(None, re.split(r"[;|\s]+", row.cell(column))))
        if key in AMOUNTS:
            self._amounts.require_one_scale(row, column, parts)
        return [self._value(holding(row, column, part), column, key, is_dated) for part in parts]

    def _value(self, row: Row, column: int, key: str, is_dated: bool) -> Any:
        table = self._table
        if key in _TEXTS:
            return table.text(row, column)
        if key in _WORDS:
            return trade_words.word_for(key, table.text(row, column))
        if key in ("in_arrears", "end_of_month", "observation_shift"):
            if (flag := _FLAGS.get(cells.plain(row.cell(column)))) is None:
                raise table.problem(row, column, "is neither true nor false")
            return flag
        if key in TIMES:
            return self._time(row, column)
        if key in DATES:
            return cells.iso_date(row.cell(column)) or table.date(row, column)
        if key in _MULTIPLES or (key == "redemption" and is_dated):
            return self._multiple(row, column)
        if key in RATES or (key == "strikes" and is_dated):
            return self._rate(row, column, key)
        if key in AMOUNTS:
            return self._amounts.read(row, column, key)
        if key == "roll" and cells.numeral(row.cell(column)) is None:
            return trade_words.word(table.text(row, column))
        if key in _LAGS and (days := _BUSINESS_DAYS.fullmatch(cells.plain(row.cell(column)))):
            return int(days[1])
        amount = table.amount(row, column)
        return int(amount) if (key in _LAGS or key == "roll") and amount.is_integer() else amount

    def _multiple(self, row: Row, column: int) -> float:
        number, written = self._table.number(row, column)
        unit = written or self._units_of_headings.get(column)
        if unit is None and abs(number) >= _LARGE_GEARING:
            raise self._table.problem(row, column, f"may be {number:g} times or {number:g}%; write it with %")
        return number / DIVISORS[unit or "decimal"]

    def _time(self, row: Row, column: int) -> date | float:
        text = row.cell(column)
        if day := cells.iso_date(text):
            return day
        is_date = cells.is_date(text) or cells.serial_date(text) or re.search(r"\d[-/.]\d+[-/.]\d", text)
        return self._table.date(row, column) if is_date else self._table.years(row, column)

    def _rate(self, row: Row, column: int, key: str) -> float:
        table, is_tolerance = self._table, "tolerance" in key
        number, written = table.number(row, column)
        unit = written or self._units_of_headings.get(column) or (None if is_tolerance else self._unit)
        rate = number / DIVISORS[unit or "decimal"]
        if is_tolerance:
            return rate
        if abs(rate) >= 1:
            raise table.problem(row, column, "is 100% or more; write it with %, or set trades.unit")
        if unit is None:
            self._doubt_decimals(row, column, rate, is_margin=key in MARGINS)
        return rate

    def _doubt_decimals(self, row: Row, column: int, rate: float, is_margin: bool) -> None:
        level = 0.0 if is_margin else self._rate_level()
        distance = _distance_if_percent_fits(rate, _USUAL_LEVEL if level is None else level)
        if distance > _ABSURDLY_FAR:
            cause = f"may be {rate:.4%} or {rate:g}%; write it with %, or set trades.unit"
            raise self._table.problem(row, column, cause)
        if distance > (_WIDE_MARGIN if is_margin else _FAR) and column not in self._doubted:
            self._doubted.add(column)
            self._table.notes.guess(
                f"The column “{self._table.header.cell(column)}” is read as decimals, so {rate:g} is {rate:.2%}. "
                "Percent would lie nearer the market: set trades.unit to say which."
            )


def _distance_if_percent_fits(number: float, level: float) -> float:
    """From the level, as a decimal; or 0 unless the number is much nearer to it as a percentage."""
    as_decimal, as_percent = abs(number - level), abs(number / 100 - level)
    return as_decimal if as_decimal > 3 * as_percent else 0.0

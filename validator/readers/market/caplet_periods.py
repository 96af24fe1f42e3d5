"""When each quoted caplet resets, and how long it lasts."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.quotes import NOMINAL
from validator.readers.market.market_table import MarketTable
from validator.readers.market.series import SeriesFile, TermSeries
from validator.readers.market.swaption_layouts import EXPIRY_NAMES
from validator.readers.tables import cells
from validator.readers.tables.files import Notes, option
from validator.readers.tables.grid import Row

# The words around "start" in a heading of times, such as "T start" or "caplet start date", but not "start level".
_AROUND = r"(?:t|time|date|day|year|yr|y|month|in|to|of|period|accrual|caplet|cap|option(?:let)?|forward|fwd|tenor|s)*"
# In order of preference: the option expires at its reset, which may be some days before its period starts.
_STARTS = [rf"^{_AROUND}({word}){_AROUND}$" for word in ("expiry|expiration|reset|fixing", "start|begin|from")]
_ENDS = [rf"^{_AROUND}({word}){_AROUND}$" for word in ("end|^to", "maturity", "pay|payment")]
_YEARS = ("time", "t", "years", "year", "yearfraction")


class Bounds(NamedTuple):
    """The columns of the periods' starts and ends."""

    start: int | None
    end: int | None


def find_bounds(table: MarketTable, today: date | None) -> Bounds:
    """A column that holds one time throughout bounds no caplet: it is the caps' start, or a length."""

    def find(patterns: list[str], taken: int | None) -> int | None:
        ranked = []
        for column in table.spare_columns():
            name, texts = table.names[column], table.distinct(column)
            ranks = [rank for rank, pattern in enumerate(patterns) if re.search(pattern, name)]
            varies = len(texts) > 1 or len(table.rows) == 1
            if ranks and varies and column != taken and any(map(cells.is_datum, texts)):
                lacks_today = today is None and any(map(cells.is_date, texts))
                ranked.append((column not in table.mapped, lacks_today, ranks[0], name not in EXPIRY_NAMES, column))
        return min(ranked)[-1] if ranked else None

    start = find(_STARTS, None)
    needs_today = start is not None and today is None and any(map(cells.is_date, table.distinct(start)))
    if needs_today and set(table.names) & set(_YEARS):
        return Bounds(None, None)
    return Bounds(start, find(_ENDS, start))


def _end_of(table: MarketTable, row: Row, start: int, end: int, settings: SeriesFile) -> float:
    """NaN if the cell gives no time."""
    text, today = row.cell(end), settings.valuation_date
    if cells.is_date(text) or cells.serial_date(text):
        return (table.date(row, end) - today).days / 365 if today else np.nan
    if not cells.is_datum(text):
        return np.nan
    named = (cells.time_unit_named_in(table.header.cells[column]) for column in (end, start))
    return table.years(row, end, settings.time_unit or next(filter(None, named), "years"))


def period_between(
    table: MarketTable, series: TermSeries, resets: Floats, end: int, settings: SeriesFile, stated: float | None
) -> float | None:
    """The caplets' one length, in whole months if it is near that. None if they have none."""
    start = series.terms[0][1]
    first, last = table.header.cells[start], table.header.cells[end]
    lengths = np.array([_end_of(table, row, start, end, settings) for row in series.rows]) - resets
    if (lengths <= 0).any() and re.search(_ENDS[0], table.names[end]):
        raise table.problem(series.rows[int(np.argmax(lengths <= 0))], end, f"is not after the time under {first!r}")
    table.notes.assume(f"Each caplet resets at the time under “{first}”, not that under “{last}”.")
    lengths = lengths[lengths > NOMINAL / 2]  # Any less, and the two columns give the same time.
    if not lengths.size:
        return stated
    period = float(np.median(lengths))
    months = round(12 * period)
    if months and abs(period - months / 12) <= NOMINAL:
        period = months / 12
    span = f"from {first!r} to {last!r} is {lengths.min():.4g} to {lengths.max():.4g} years"
    if np.abs(lengths - (stated or period)).max() <= NOMINAL:
        table.notes.assume(f"Each caplet lasts {stated or period:.4g} years.")
        return stated or period
    if stated:
        raise InputError(f"period is {stated:g}, but {span}")
    table.notes.guess(f"The caplets differ in length: {span}. They are taken as quotes on one rate.", customary=True)
    return None


def resets_before(ends: Floats, grid: Floats, period: float | None, notes: Notes) -> Floats:
    """`grid` has the ends of the rows with no quote too."""
    if period is None:
        steps = np.diff(grid)
        if not steps.size or np.ptp(steps) > NOMINAL:
            raise InputError(f"the caplets' ends are not evenly spaced; set {option('period')} to a caplet's years")
        period = float(steps.mean())
        if period > 0.5 + NOMINAL:
            notes.guess(
                f"Each caplet is taken to last {period:.4g} years, as the times' spacing; set {option('period')}."
            )
    notes.assume(f"Each time is the end of a caplet that resets {period:.4g} years before it.")
    return ends - period


def is_start(name: str) -> bool:
    return any(re.search(pattern, name) for pattern in _STARTS)


def is_end(name: str) -> bool:
    return name in ("tenor", "term") or any(re.search(pattern, name) for pattern in _ENDS)

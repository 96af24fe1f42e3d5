"""Finds the cells of a cap surface: in a list, or in a matrix with the strikes across or down."""

from contextlib import suppress
from typing import NamedTuple

from validator.core.errors import InputError
from validator.readers.market.caplet_periods import find_bounds
from validator.readers.market.market_table import MarketTable
from validator.readers.market.series import TermSeries, join_time_unit, term_in_heading, term_place, times_of
from validator.readers.market.smiles.blocks import (
    Origin,
    QuoteBlock,
    claim_strike_columns,
    header_of_strikes,
    strike_column,
    strikes_across,
    take_words_on_strikes,
)
from validator.readers.market.smiles.labels import StrikeLabel
from validator.readers.market.vol_mentions import set_descriptions_aside
from validator.readers.market.vol_reader import CAP_HEADINGS, CapletFile, cap_time_column, find_caplets
from validator.readers.tables import cells
from validator.readers.tables.files import Notes
from validator.readers.tables.grid import Row


class CapLayout(NamedTuple):
    """`end` is the column of the periods' ends, if the times are their starts."""

    block: QuoteBlock
    series: TermSeries
    end: int | None = None


def _table(rows: list[Row], settings: CapletFile, notes: Notes, header_at: int | None = None) -> MarketTable:
    table = MarketTable(rows, CAP_HEADINGS, settings, notes, header_at=header_at)
    set_descriptions_aside(table)
    return table


def find_cap_layout(rows: list[Row], settings: CapletFile, origin: Origin) -> CapLayout | None:
    """None if the table names no two strikes."""
    header_at = header_of_strikes(rows) if settings.column is None else None
    if header_at is not None and _times_run_down(rows, header_at, settings):
        return _strikes_across(_table(rows, settings, origin.notes, header_at), settings, origin)
    table = _table(rows, settings, origin.notes)
    column = strike_column(table)
    if column is None:
        return None
    spreads = claim_strike_columns(table, column)
    titled = take_words_on_strikes(table)
    terms = {i: term for i in table.spare_columns() if (term := term_in_heading(table.header.cells[i]))}
    if len(terms) > 1 and column < min(terms) and settings.column is None:
        series, end = _terms_across(table, terms), None
    else:
        settings = settings.model_copy(update={"column": settings.column or spreads})
        series, end = find_caplets(table, settings, find_bounds(table, settings.valuation_date))
    block = QuoteBlock(table, settings, origin, series.heading)
    block.take_rows([(time,) for time in times_of(table, series, settings).tolist()], series.values, column, titled)
    return CapLayout(block, series, end)


def _terms_across(table: MarketTable, terms: dict[int, str]) -> TermSeries:
    table.used.update(terms)
    tops = [term_place(table, i, term) for i, term in terms.items()]
    return TermSeries(tops * len(table.rows), [(row, i) for row in table.rows for i in terms], "", "", across=True)


def _strikes_and_times(table: MarketTable, settings: CapletFile) -> tuple[dict[int, StrikeLabel], int | None]:
    """The columns of the strikes, and that of the times."""
    corner = len(table.header.cells) - 1 if cells.numeral(table.header.cells[0]) else 0
    labels = strikes_across(table, corner)
    named = cap_time_column(table, find_bounds(table, settings.valuation_date))
    beside = [i for i in (*range(min(labels, default=0)), corner) if table.topic(i) != "as_of"]
    timed = [i for i in (named, *beside) if i is not None and any(map(cells.is_datum, table.distinct(i)))]
    return labels, next(iter(timed), None)


def _times_run_down(rows: list[Row], header_at: int, settings: CapletFile) -> bool:
    """Bare numbers across may be terms, beside a word, a column of strikes or the day of the quotes."""
    with suppress(InputError):  # If this is no header, the table is opened again and reports its own faults.
        table = _table(rows, settings, Notes(""), header_at)
        labels, column = _strikes_and_times(table, settings)
        if column is None or len(labels) < 2:
            return False
        last = table.rows[-1].cell(column)
        may_be_terms = cells.is_date(last) or cells.serial_date(last) or table.names[column] in ("strike", "k")
        return not may_be_terms or any(label.unit or label.number is None for label in labels.values())
    return False


def _strikes_across(table: MarketTable, settings: CapletFile, origin: Origin) -> CapLayout:
    labels, column = _strikes_and_times(table, settings)
    assert column is not None
    bounds = find_bounds(table, settings.valuation_date)
    end = bounds.end if column == bounds.start else None
    table.used.update({column} if end is None else {column, end})
    table.take_parameters(column)
    for day in table.about("as_of")[:1]:
        table.keep_day(day, settings.valuation_date)
    join_time_unit(table, column)
    # The corner may say what the quotes are, but "cap maturity" only says what the times are.
    worded = [table.header.cells[i] for i in (column, *labels) if "vol" in table.header.cells[i].lower()]
    has_unit = "%" in table.header.cells[column] or "bp" in table.header.cells[column].lower()
    heading = table.header.cells[column] if has_unit or table.header.cells[column] in worded else ""
    terms = [(row, column) for row in table.rows]
    values = [(row, min(labels)) for row in table.rows]
    series = TermSeries(terms, values, next(iter(worded), heading or labels[min(labels)].text), "")
    block = QuoteBlock(table, settings, origin, heading)
    block.take_columns([(time,) for time in times_of(table, series, settings).tolist()], labels)
    return CapLayout(block, series, end)

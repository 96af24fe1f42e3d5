"""Finds each swaption quote's expiry, tenor and cell, in a matrix or in a list."""

import re
from typing import Literal, NamedTuple

from validator.core.errors import InputError
from validator.readers.market.columns import value_candidates, value_column
from validator.readers.market.market_table import MarketTable, Place, listed
from validator.readers.market.series import join_time_unit, term_in_heading, term_place, years_of
from validator.readers.market.topics import REMARKS
from validator.readers.market.vol_meaning import VolFile
from validator.readers.market.vol_strikes import doubt_strike_in_heading, keep_at_the_money
from validator.readers.market.vol_wording import says_per_day
from validator.readers.tables import cells
from validator.readers.tables.cells import TimeUnit
from validator.readers.tables.files import option

EXPIRY_NAMES = ("expiry", "optionexpiry", "expiration", "optiontenor", "option", "reset", "fixing", "optionterm")
TENOR_NAMES = (
    "tenor",
    "swaptenor",
    "swaplength",
    "length",
    "term",
    "underlying",
    "swapterm",
    "underlyingtenor",
    "tail",
)
VOL_NAMES = (
    *("capletvol", "capletvols", "capletvolatility", "vol", "vols", "volatility", "impliedvol", "swaptionvol"),
    *("blackvol", "lognormalvol", "normalvol", "volbp", "volpct", "quote", "value"),
)
_SUMMARIES = ("total", "sum", "average", "avg", "mean")


class SwaptionFile(VolFile):
    rows: Literal["expiries", "tenors"] | None = None
    time_unit: TimeUnit | None = None


class Layout(NamedTuple):
    points: list[tuple[float, float]]
    places: list[Place]
    heading: str


def find_layout(table: MarketTable, settings: SwaptionFile) -> Layout:
    if not any(map(term_in_heading, table.header.cells)):
        return _list(table, settings)
    expiry, tenor = table.find(EXPIRY_NAMES), table.find(TENOR_NAMES)
    has_both = expiry is not None and tenor is not None and table.distinct(expiry) and table.distinct(tenor)
    return _list(table, settings) if has_both else _matrix(table, settings)


def _list(table: MarketTable, settings: SwaptionFile) -> Layout:
    expiry, tenor = table.find(EXPIRY_NAMES), table.find(TENOR_NAMES)
    if expiry is None or tenor is None:
        raise InputError(
            f"a list of swaption quotes needs the columns expiry, tenor and vol; {option('columns')} gives their "
            "headings"
        )
    table.used |= {expiry, tenor}
    table.take_parameters(expiry)
    for day in table.spare_columns():
        is_quote_date = table.topic(day) == "as_of" or table.names[day] == "date"
        if is_quote_date and all(cells.date_readings(row.cell(day)) for row in table.rows):
            table.keep_day(day, settings.valuation_date)
    _join_time_units(table, expiry, tenor)
    keep_at_the_money(table, [expiry, tenor])
    column = value_column(table, settings.column, VOL_NAMES)
    doubt_strike_in_heading(table, table.header.cells[column])
    expiries, tenors = (
        years_of(table, [(row, i) for row in table.rows], settings.time_unit, table.header.cells[i]).tolist()
        for i in (expiry, tenor)
    )
    places = [(row, column) for row in table.rows]
    return Layout(list(zip(expiries, tenors, strict=True)), places, table.header.cells[column])


def _join_time_units(table: MarketTable, expiry: int, tenor: int) -> None:
    def is_bare(column: int) -> bool:
        return any(map(cells.numeral, table.distinct(column)))

    def has_own(column: int) -> bool:
        return bool(cells.time_unit_named_in(table.header.cells[column]))

    bare, before = [i for i in (expiry, tenor) if is_bare(i) and not has_own(i)], set(table.used)
    for column, other in ((expiry, tenor), (tenor, expiry)):
        others = {i for i in table.spare_columns() if table.names[i].startswith(table.names[other])}
        table.used |= others
        join_time_unit(table, column)
        table.used -= others
    joined = table.used - before
    if len(bare) == 2 and len(joined) == 1 and table.names[min(joined)] in ("unit", "units", "timeunit"):
        raise InputError(
            f"the column {table.header.cells[min(joined)]!r} may give the unit of the expiry, the tenor or both; "
            "head it expiry unit or tenor unit"
        )


def _matrix(table: MarketTable, settings: SwaptionFile) -> Layout:
    terms = {i: term for i in table.spare_columns() if (term := term_in_heading(table.header.cells[i]))}
    before = [i for i in range(min(terms, default=0)) if table.distinct(i)]
    if not before:
        raise InputError(
            f"row {table.header.number} is not a header: a matrix needs the swaps' lengths across the top, "
            "after a corner cell, and a list needs the columns expiry, tenor and vol"
        )
    timed = [i for i in before if any(map(cells.is_datum, table.distinct(i))) and table.topic(i) is None]
    named = [i for i in timed if table.names[i] in (*EXPIRY_NAMES, *TENOR_NAMES)]
    labels = (named or timed or before)[-1]
    table.used |= {labels, *terms}
    table.take_parameters(labels)
    join_time_unit(table, labels)
    keep_at_the_money(table)
    _refuse_other_numbers(table, labels)
    corner = table.header.cells[labels]
    first_word = cells.name(re.split(r"[\\/|]", corner)[0])
    by_tenor = (settings.rows or ("tenors" if first_word in TENOR_NAMES else "expiries")) == "tenors"
    if by_tenor and settings.rows is None and first_word == cells.name(corner):
        raise InputError(
            f"the corner cell {corner!r} may name the rows or the columns; set {option('rows')} to expiries or tenors"
        )
    table.notes.assume(
        "Rows are swap lengths, columns expiries." if by_tenor else "Rows are expiries, columns swap lengths."
    )
    down_heading, across_heading = _halves(table, corner, any(map(cells.numeral, terms.values())))
    downs = years_of(table, [(row, labels) for row in table.rows], settings.time_unit, down_heading).tolist()
    tops = [term_place(table, i, term) for i, term in terms.items()]
    acrosses = years_of(table, tops, settings.time_unit, across_heading).tolist()
    points = [(across, down) if by_tenor else (down, across) for down in downs for across in acrosses]
    return Layout(points, [(row, column) for row in table.rows for column in terms], corner)


def _halves(table: MarketTable, corner: str, bare_across: bool) -> tuple[str, str]:
    """What the corner says of the rows, and of the columns."""
    if says_per_day(corner):
        return "", ""  # Its days are the quotes', not the times'.
    parts = re.split(r"[\\/|](?![^(\[]*[)\]])", corner)
    if len(parts) == 2 and all(map(cells.time_unit_named_in, parts)):
        return parts[0], parts[1]
    if bare_across and (unit := cells.time_unit_named_in(corner)) not in (None, "years"):
        table.notes.guess(f"The corner's {unit} are taken as the unit of both the rows and the columns.")
    return corner, corner


def _refuse_other_numbers(table: MarketTable, labels: int) -> None:
    """A column of numbers under a heading that is no length may be a mistyped one."""
    for column in value_candidates(table):
        texts = table.distinct(column)
        is_aside = column < labels or table.names[column] in (*_SUMMARIES, "atmstrike")
        if texts and not is_aside and not REMARKS.fullmatch(table.names[column]):
            raise table.problem(
                table.header, column, f"is neither a number of years nor a label such as 6M, but heads {listed(texts)}"
            )

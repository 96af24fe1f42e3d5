"""Finds each swaption quote's expiry, tenor and cell, in a matrix or in a list."""

import re
from functools import partial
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
from validator.readers.tables.grid import Row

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
FLAT_NAMES = ("capvol", "capvolatility", "flatvol", "flatvolatility")
SWAPTION_HEADINGS = frozenset((*EXPIRY_NAMES, *TENOR_NAMES, *VOL_NAMES, *FLAT_NAMES))
SUMMARIES = ("total", "sum", "average", "avg", "mean")
_TERM = r"\d+(?:[.,]\d+)? ?(?:[ymwd][a-z]{0,5}?)?"
# With nothing between them the second is in years, since 1Y6M is one term.
_PAIR = re.compile(rf"({_TERM}) ?(?:[x×*/_-]|into) ?({_TERM})|(\d+[ymwd]) ?(\d+y)")


class SwaptionTable(VolFile):
    rows: Literal["expiries", "tenors"] | None = None
    time_unit: TimeUnit | None = None


class SwaptionFile(SwaptionTable):
    smile_file: str | SwaptionTable | None = None


class Layout(NamedTuple):
    points: list[tuple[float, float]]
    places: list[Place]
    heading: str


def pair_in(text: str) -> tuple[str, str] | None:
    """The expiry and the tenor of a label such as 1Yx5Y."""
    match = _PAIR.fullmatch(cells.plain(text[:40]))
    if match is None or not re.search("[a-z×]", match[0]):
        return None
    expiry, tenor = filter(None, match.groups())
    return (expiry, tenor) if cells.is_datum(expiry) and cells.is_datum(tenor) else None


def split_pairs(table: MarketTable) -> int | None:
    """Adds the columns expiry and tenor, if one column holds both and none the tenor. Gives that column."""
    paired = (
        i for i in table.spare_columns() if 2 * sum(bool(pair_in(row.cell(i))) for row in table.rows) > len(table.rows)
    )
    column = next(paired, None)
    if column is None or any(name in TENOR_NAMES for i, name in enumerate(table.names) if i != column):
        return None

    def half(side: int, row: Row) -> str:
        if (pair := pair_in(row.cell(column))) is None:
            raise table.problem(row, column, "is not an expiry and a tenor such as 1Yx5Y")
        return pair[side]

    if re.match(r"(swap)?(tenor|tail|length).*(expiry|option)", table.names[column]):
        raise InputError(f"the heading {table.header.cells[column]!r} puts the tenor first, but 1Yx5Y has it last")
    table.names[column] = ""
    table.used.add(column)
    for side, name in enumerate(("expiry", "tenor")):
        table.add_column(name, partial(half, side))
    table.notes.assume("A label such as 1Yx5Y is the expiry and then the swap's length.")
    return column


def has_expiries_and_tenors(table: MarketTable) -> bool:
    expiry, tenor = table.find(EXPIRY_NAMES), table.find(TENOR_NAMES)
    return expiry is not None and tenor is not None and bool(table.distinct(expiry) and table.distinct(tenor))


def find_layout(table: MarketTable, settings: SwaptionTable) -> Layout:
    is_list = not any(map(term_in_heading, table.header.cells)) or has_expiries_and_tenors(table)
    return _list(table, settings) if is_list else _matrix(table, settings)


def option_columns(table: MarketTable, settings: SwaptionTable) -> tuple[int, int]:
    """Those of the expiry and the tenor, where each row is one option's. Only the rows of today's quotes stay."""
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
    return expiry, tenor


def options_of_rows(table: MarketTable, columns: tuple[int, int], settings: SwaptionTable) -> list[tuple[float, float]]:
    expiries, tenors = (
        years_of(table, [(row, i) for row in table.rows], settings.time_unit, table.header.cells[i]).tolist()
        for i in columns
    )
    return list(zip(expiries, tenors, strict=True))


def _list(table: MarketTable, settings: SwaptionTable) -> Layout:
    options = option_columns(table, settings)
    keep_at_the_money(table, options)
    column = value_column(table, settings.column, VOL_NAMES)
    doubt_strike_in_heading(table, table.header.cells[column])
    places = [(row, column) for row in table.rows]
    return Layout(options_of_rows(table, options, settings), places, table.header.cells[column])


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


def _matrix(table: MarketTable, settings: SwaptionTable) -> Layout:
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
    if paired := next((row for row in table.rows if pair_in(row.cell(labels))), None):
        raise table.problem(paired, labels, "is an expiry and a tenor, but the row of a matrix has only one")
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
        is_aside = column < labels or table.names[column] in (*SUMMARIES, "atmstrike")
        if texts and not is_aside and not REMARKS.fullmatch(table.names[column]):
            raise table.problem(
                table.header, column, f"is neither a number of years nor a label such as 6M, but heads {listed(texts)}"
            )

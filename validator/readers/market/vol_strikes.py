"""Which strike a table's volatilities are for."""

import re
from collections.abc import Sequence

import numpy as np

from validator.core.errors import InputError
from validator.readers.market.market_table import MarketTable, listed
from validator.readers.market.vol_meaning import rate_in
from validator.readers.tables import cells
from validator.readers.tables.files import option

_PERCENT_STRIKES = (0.5, 20)
_OF_A_SMILE = ("delta", "skew", "smile")


def keep_at_the_money(table: MarketTable, points: Sequence[int] = ()) -> None:
    """Of a list with a column of strikes or of offsets from the money, the rows that say they are at it. `points` are
    the columns that tell one option from another."""
    for column in table.spare_columns():
        if table.names[column] in _OF_A_SMILE and len(texts := table.distinct(column)) == 1 and not _is_zero(texts[0]):
            heading = table.header.cells[column]
            table.notes.guess(f"The quotes are taken as at the money, though each has {texts[0]} under “{heading}”.")
    for column in table.about("strike", "offset", "spread"):
        heading, texts = table.header.cells[column], table.distinct(column)
        is_offset = table.topic(column) != "strike"
        if table.topic(column) == "spread" and not any(map(_is_zero, texts)):
            continue  # Between bid and ask, perhaps.
        at_the_money = {text for text in texts if cells.key(text) in ("atm", "atmf") or (is_offset and _is_zero(text))}
        table.used.add(column)
        if at_the_money:
            table.keep(column, at_the_money.__contains__, "the at-the-money strike")
        elif column in table.filtered:
            table.notes.guess(f"The quotes at {texts[0]} under “{heading}” are taken as at the money.")
        elif not is_offset and _has_a_strike_each(table, column, points):
            table.notes.guess(
                f"The strikes under “{heading}” differ, and are taken as the at-the-money ones. If they are, set "
                f"{option('columns')} atm_strike={heading}."
            )
        else:
            advice = "" if is_offset else f"; if these are its strikes, set {option('columns')} atm_strike={heading}"
            raise InputError(
                f"the column {heading!r} holds {listed(texts)}, but quotes must be at the money: ATM, or an offset "
                f"of 0{advice}"
            )


def _has_a_strike_each(table: MarketTable, column: int, points: Sequence[int]) -> bool:
    """As at-the-money strikes do: they differ, and no option has two."""
    strikes = set(map(cells.numeral, table.distinct(column)))
    if not points or None in strikes or len(strikes) < 2:
        return False
    options = {tuple(map(row.cell, points)) for row in table.rows}
    return len(options) == len({tuple(map(row.cell, (*points, column))) for row in table.rows})


def _is_zero(text: str) -> bool:
    number = cells.numeral(text)
    return number is not None and number.least == 0


def doubt_strike_in_heading(table: MarketTable, heading: str) -> None:
    if re.search(r"atm ?[-+] ?[1-9]", cells.plain(heading)) or (cells.numeral(heading) and not _is_zero(heading)):
        table.notes.guess(f"The quotes under “{heading}” are taken as at the money.")


def keep_one_strike(table: MarketTable, stated: float | None, time_column: int) -> float | None:
    """Of caps or caplets with a column of strikes: the rows at the stated strike, at its only one, or else at the
    money. Gives the strike that the column holds for them."""
    found = None
    for column in table.about("strike"):
        heading = table.header.cells[column]
        strikes = {text: rate_in(text, heading, stated) for text in table.distinct(column)}
        if stated is None and len(set(map(cells.numeral, strikes))) == 1:
            strikes = {text: _in_percent(table, text, heading) if at is None else at for text, at in strikes.items()}
        wanted = next(iter(strikes.values())) if stated is None and len(set(strikes.values())) == 1 else stated
        if wanted is not None:
            own = {text for text, rate in strikes.items() if rate is not None and np.isclose(rate, wanted)}
            if not own:
                raise InputError(f"strike is {wanted:g}, but the column {heading!r} holds {listed(strikes)}")
            table.used.add(column)
            table.keep(column, own.__contains__, f"the strike {wanted:g}")
            found = stated = wanted
    try:
        keep_at_the_money(table, [time_column])
    except InputError as error:
        raise InputError(f"{error}. For the quotes at one strike, set {option('strike')}") from None
    return found


def _in_percent(table: MarketTable, text: str, heading: str) -> float | None:
    number = cells.numeral(text)
    if number is None or not _PERCENT_STRIKES[0] <= number.least <= _PERCENT_STRIKES[1]:
        return None
    table.notes.guess(f"The {text} under “{heading}” is taken as a strike in percent. Set {option('strike')}.")
    return number.least / 100


def cap_strike(
    table: MarketTable, heading: str, stated: float | None, beside: float | None, flat: bool
) -> float | None:
    """`beside` is from a column of strikes. A surface of flat quotes heads each column with its strike instead."""
    strike, number = stated if beside is None else beside, cells.numeral(heading)
    if flat and number and number.unit == "percent" and not heading.startswith("+"):
        if strike is not None and not np.isclose(strike, number.least / 100):
            raise InputError(f"strike is {strike:g}, but the column is headed {heading!r}")
        return number.least / 100
    if strike is None:
        doubt_strike_in_heading(table, heading)
    elif not flat and beside is None:
        raise InputError(
            f"a strike applies to flat cap volatilities, but these are caplets' with no column of strikes; for flat "
            f"ones, set {option('quotes')} to caps"
        )
    elif not flat and stated is None and strike == 0:
        table.notes.guess(f"A strike of 0 is taken as an offset from the money. If it is not, set {option('strike')}.")
        return None
    return strike

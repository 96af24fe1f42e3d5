"""What the market readers share: units, the choice of a column, and repeated rows."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.readers.market.market_table import MarketTable, Place, listed
from validator.readers.market.market_table import Unit as Unit
from validator.readers.market.prose import UNIT_WORDS, units_in_notes
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.tables import cells
from validator.readers.tables.files import option
from validator.readers.tables.grid import Row, ShownPercent
from validator.readers.tables.table import InputTable

Key = TypeVar("Key", bound=Hashable)
DIVISORS = {"decimal": 1, "percent": 100, "bp": 10_000}
UNIT_NAMES = {"decimal": "decimals", "percent": "percent", "bp": "basis points"}
# In "+50bp" or "2%" the unit is a strike's, not the column's.
_QUANTITY = re.compile(r"\d(%| ?bps?\b)")
_SUFFIXES = {None: "", "percent": "%", "bp": "bp"}


class Sized(NamedTuple):
    """The unit that bare numbers' size suggests. `doubt` is the warning, if another is not out of the question.
    With `is_sure`, not even a title's unit applies."""

    unit: Unit
    doubt: str = ""
    customary: bool = False
    is_sure: bool = False
    reason: str = "as their size suggests"


class Values(NamedTuple):
    """`firm` says that the cells carry their own unit, or that the user stated it."""

    decimals: Floats
    unit: str
    by_size: bool
    firm: bool


def unit_named_in(text: str) -> str | None:
    text = _QUANTITY.sub("", cells.plain(text))
    found = [unit for unit, words in UNIT_WORDS.items() if re.search(words, text)]
    return found[0] if len(found) == 1 else None


def _declared_units(
    table: MarketTable, places: Sequence[Place], qualifiers: Qualifiers, heading: str
) -> list[str | None]:
    """For each place, what the setting, the headings and a column of units agree on."""
    headings = {column: table.header.cell(column) for _, column in places}
    beside = qualifiers.each("unit") or [None] * len(places)
    agreed: dict[tuple[int, str | None], str | None] = {}
    for column, own in dict.fromkeys((column, own) for (_, column), own in zip(places, beside, strict=True)):
        claims = {
            f"unit is {table.settings.unit!r}": table.settings.unit,
            **{
                f"the heading {text!r:.60} says {unit_named_in(text)}": unit_named_in(text)
                for text in (heading, headings[column])
            },
            f"the table gives the unit as {own}": own,
        }
        made = {unit: claim for claim, unit in claims.items() if unit}
        if len(made) > 1:
            raise InputError(", but ".join(list(made.values())[:2]))
        agreed[column, own] = next(iter(made), None)
    return [agreed[column, own] for (_, column), own in zip(places, beside, strict=True)]


def _unit_of_bare(table: MarketTable, values: Floats, by_size: Callable[[Floats], Sized | None]) -> str:
    sized = by_size(values)
    stated, mentioned = (set(), set()) if sized and sized.is_sure else units_in_notes(table)
    if len(stated) == 1 and (sized.unit in stated if sized else mentioned == stated):
        (noted,) = stated
        if noted != "decimal" or mentioned == stated:
            table.notes.assume(f"Values are in {UNIT_NAMES[noted]}, as the title or a note says.")
            return noted
    # Size may choose between percent and bp where the notes speak of both, but never overrules them.
    others = sorted(mentioned - {sized.unit} if sized else mentioned)
    if sized is None or (others and (sized.unit == "decimal" or sized.unit not in mentioned)):
        spoken_of = " and ".join(UNIT_NAMES[unit] for unit in others)
        doubt = f"a note speaks of {spoken_of}" if others else "it does not say in what unit"
        raise InputError(
            f"its numbers run from {values.min():g} to {values.max():g}, and {doubt}; "
            f"set {option('unit')} to decimal, percent or bp"
        )
    table.notes.assume(f"Values are in {UNIT_NAMES[sized.unit]}, {sized.reason}.")
    if sized.doubt:
        table.notes.guess(f"{sized.doubt} Set {option('unit')} to settle it.", customary=sized.customary)
    return sized.unit


def decimals(
    table: MarketTable,
    places: Sequence[Place],
    qualifiers: Qualifiers,
    heading: str,
    by_size: Callable[[Floats], Sized | None],
) -> Values:
    """The cells as decimals. `by_size` judges bare numbers where nothing gives their unit; None is a refusal."""
    numbers = [table.number(row, column) for row, column in places]
    values = np.array([value for value, _ in numbers])
    declared = _declared_units(table, places, qualifiers, heading)
    units = [own or said for (_, own), said in zip(numbers, declared, strict=True)]
    with_unit = [row.cell(column) for (row, column), unit in zip(places, units, strict=True) if unit]
    if with_unit and all(isinstance(cell, ShownPercent) for cell in with_unit):
        units = [unit or "decimal" for unit in units]  # A workbook stores both as decimals.
    known = sorted(set(filter(None, units)))
    if not known:
        unit = _unit_of_bare(table, values, by_size)
        return Values(values / DIVISORS[unit], unit, by_size=True, firm=False)
    for place, value, own in zip(places, values, units, strict=True):
        if value and own is None:
            raise table.problem(*place, f"has no unit, though other cells do; set {option('unit')}")
    table.notes.assume(f"Values are in {' and '.join(UNIT_NAMES[unit] for unit in known)}.")
    firm = table.settings.unit is not None or all(own for _, own in numbers)
    return Values(values / np.array([DIVISORS[own or "decimal"] for own in units]), known[0], False, firm)


def _sides(table: MarketTable) -> tuple[int, int] | None:
    if table.names.count("bid") == table.names.count("ask") == 1:
        return table.names.index("bid"), table.names.index("ask")
    bids, asks = (
        [i for i, heading in enumerate(table.header.cells) if re.search(words, cells.plain(heading))]
        for words in (r"(?<![a-z])bid(?![a-z])", r"(?<![a-z])(ask|offer)(?![a-z])")
    )
    return (bids[0], asks[0]) if len(bids) == len(asks) == 1 and bids != asks else None


def _mid_column(table: MarketTable, bid: int, ask: int) -> int:
    def mid(row: Row) -> str:
        if cells.is_absent(row.cell(bid)) and cells.is_absent(row.cell(ask)):
            return ""
        (low, unit), (high, other) = table.number(row, bid), table.number(row, ask)
        if unit != other:
            raise table.problem(row, ask, "is not in the bid's unit")
        if (low == 0) != (high == 0):
            table.notes.flags.append(
                f"Row {row.number} has a bid or an ask of 0, which may be no quote. It is averaged in."
            )
        return f"{(low + high) / 2:.15e}{_SUFFIXES[unit]}"

    headings = table.header.cells[bid], table.header.cells[ask]
    if unit_named_in(headings[0]) != unit_named_in(headings[1]):
        raise InputError(f"the columns {headings[0]!r} and {headings[1]!r} name different units")
    table.used |= {bid, ask}
    return table.add_column(f"mid of {headings[0]} and {headings[1]}", mid)


def value_candidates(table: MarketTable) -> list[int]:
    return [
        i
        for i in table.spare_columns()
        if (table.header.cells[i] or table.distinct(i)) and not table.holds_words(i) and table.topic(i) is None
    ]


def value_column(table: MarketTable, chosen: str | None, names: Iterable[str]) -> int:
    """`chosen` may be "mid" where the table has only a bid and an ask."""
    sides = _sides(table)
    found: int | None
    if chosen is None:
        found = table.find(list(names))
    elif sides and cells.key(chosen) == "mid" and "mid" not in table.names:
        found = _mid_column(table, *sides)
    else:
        found = table.choose(chosen)
    if found is None:
        others = value_candidates(table) or [i for i in table.spare_columns() if table.distinct(i)]
        if not others:
            raise InputError("has no column of values beside its times")
        if len(others) > 1:
            headings = listed(table.header.cells[i] for i in others)
            advice = f"set {option('column')} to one"
            if sides:
                advice += ", or to mid for the mean of bid and ask"
            elif table.settings.may_name("1Y") and any(map(cells.is_date, table.rows[-1].cells)):
                advice += f", or give the heading of each term in {option('columns')}"
            raise InputError(f"has {len(others)} columns of values ({headings}); {advice}")
        found = others[0]
    table.used.add(found)
    table.notes.assume(f"Values come from the column “{table.header.cells[found]}”.")
    return found


def _what_differs(table: InputTable, one: Row, other: Row) -> str:
    for i, heading in enumerate(table.header.cells):
        if heading and one.cell(i) != other.cell(i) and not cells.numeral(one.cell(i) or other.cell(i)):
            return f". They differ under {heading!r}: to choose by that, set {option('where')}"
    return ""


def without_repeats(table: InputTable, keys: Sequence[Key], values: Floats, rows: Sequence[Row]) -> list[int]:
    """The first entry for each key. Entries that repeat a key must agree."""
    first: dict[Key, int] = {}
    for i, key in enumerate(keys):
        earlier = first.setdefault(key, i)
        if earlier != i:
            if values[earlier] != values[i]:
                raise InputError(
                    f"rows {rows[earlier].number} and {rows[i].number} are for the same point but disagree: "
                    f"{values[earlier]:.12g} and {values[i]:.12g}{_what_differs(table, rows[earlier], rows[i])}"
                )
            table.notes.assume("Rows that repeat an earlier one are read once.")
    return list(first.values())


def in_time_order(
    table: InputTable, times: Floats, values: Floats, rows: Sequence[Row]
) -> tuple[Floats, Floats, list[Row]]:
    kept = without_repeats(table, times.round(5).tolist(), values, rows)
    steps = np.diff(times[kept])
    if (steps < 0).any() and (steps > 0).any():
        i = int(np.flatnonzero(steps * steps[0] < 0)[0])
        table.notes.flags.append(f"Row {rows[kept[i + 1]].number} is out of time order. The rows were sorted.")
    kept.sort(key=lambda i: times[i])
    return times[kept], values[kept], [rows[i] for i in kept]

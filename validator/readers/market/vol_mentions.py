"""Gathers what is said of a table's volatilities, wherever it stands: in headings, other columns and notes."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from validator.core.errors import InputError
from validator.market.quotes import VolType
from validator.readers.market.market_table import MarketTable, Place, listed
from validator.readers.market.qualifiers import Qualifier
from validator.readers.market.topics import REMARKS, meaning
from validator.readers.market.vol_wording import Wording, is_label, names_volatility, wording_of, words_of
from validator.readers.tables import cells

Standing = Literal["heading", "column", "title", "note"]
_YES, _NO = {"true", "yes", "y", "t", "1"}, {"false", "no", "n", "f", "0"}
_OTHER_TYPE: dict[VolType, VolType] = {"normal": "black", "black": "normal"}
_MOST_TEXTS = 2000


class Mention(NamedTuple):
    """A `column` speaks for every quote. A remark beside only some of them stands as a `note`."""

    standing: Standing
    place: str
    text: str
    wording: Wording


def set_descriptions_aside(table: MarketTable) -> None:
    """A last row such as `Shift: 2%` holds a number, so the table took it for a record."""
    while len(table.rows) > 1:
        label, *values = dict.fromkeys(filter(None, table.rows[-1].cells))
        if len(values) > 1 or not wording_of(label).shifted or not is_label(words_of(label)):
            return
        table.set_aside.append(table.rows.pop())
        table.notes.assume(f"Row {table.set_aside[-1].number} describes the quotes.")


def mentions_in(table: MarketTable, places: Sequence[Place], heading: str) -> list[Mention]:
    """Call this before making `Qualifiers`: it marks as used the columns that only it understands."""
    columns = list(dict.fromkeys(column for _, column in places))
    headings = dict.fromkeys([heading, *map(table.header.cell, columns)])
    found = [
        Mention("heading", f"the heading {text!r:.60}", text, wording_of(text, is_heading=True)) for text in headings
    ]
    is_typed = any(one.wording.types for one in found)
    for column in range(len(table.header.cells)):
        if column not in table.used:
            found += _in_column(table, column, places, is_typed)
    return found + notes_of(table, columns)


def notes_of(table: MarketTable, columns: Sequence[int]) -> list[Mention]:
    """Of a parameter row, only its label and what stands over the quotes' `columns`."""
    texts: list[tuple[Standing, int, Sequence[str]]] = [("title", row.number, row.cells) for row in table.above]
    for row in table.parameters:
        texts.append(("note", row.number, [next(filter(None, row.cells)), *map(row.cell, columns)]))
    texts += [("note", row.number, row.cells) for row in (*table.side_notes, *table.set_aside)]
    joined = [(standing, number, ", ".join(dict.fromkeys(filter(None, parts)))) for standing, number, parts in texts]
    return [Mention(standing, f"row {number}", text, wording_of(text)) for standing, number, text in joined]


def _in_column(table: MarketTable, column: int, places: Sequence[Place], is_typed: bool) -> list[Mention]:
    heading = table.header.cells[column]
    beside = Qualifier(heading or f"column {column + 1}", column, [row.cell(column) for row, _ in places])
    if not beside.distinct or table.topic(column) == "shift":
        return []
    if column in table.ignored:
        texts = (heading, *beside.distinct[:_MOST_TEXTS])
        if table.topic(column) is None and not all(wording_of(text).says_nothing for text in texts):
            table.notes.guess(f"The column “{heading}” is ignored, though it could change what the quotes mean.")
        return []
    are_numbers = all(cells.numeral(text) or cells.is_error(text) for text in beside.distinct)
    if {cells.plain(text) for text in beside.distinct} <= _YES | _NO and not (
        are_numbers and names_volatility(heading)
    ):
        found = list(_of_flags(beside))
    elif are_numbers:
        found = list(_of_numbers(beside, is_typed))
    elif table.topic(column) == "unit" and (is_typed or re.search("unit|scale", table.names[column])):
        return []  # Here "absolute" means decimals.
    else:
        found = list(_of_words(table, column, beside))
    topic = table.topic(column)
    is_plain_type = topic == "vol_type" and all(meaning("vol_type", text) for text in beside.distinct)
    is_understood = found and all(
        one.standing == "column" and (one.wording.types or one.wording.shifted) for one in found
    )
    if is_understood and topic in (None, "unit", "vol_type") and not is_plain_type:
        table.used.add(column)
        table.notes.assume(f"The column “{beside.label}” describes the quotes: {listed(beside.distinct)}.")
    return found


def _of_flags(beside: Qualifier) -> Iterator[Mention]:
    """As `is_normal`, over TRUE or FALSE."""
    asked = wording_of(beside.label, is_heading=True)
    if asked.says_nothing:
        return
    answers = {cells.key(text) in _YES for text in beside.distinct}
    if len(answers) > 1:
        raise beside.mixed()
    if True in answers:
        yield Mention("column", beside.place, beside.label, asked)
    elif not asked.shifted:
        denied = asked._replace(types=frozenset(_OTHER_TYPE[one] for one in asked.types))
        yield Mention("column", beside.place, beside.label, denied)


def _of_numbers(beside: Qualifier, is_typed: bool) -> Iterator[Mention]:
    """Under `SLN` or `Displ.` they are the shift. Under any other type's name they are other quotes."""
    headed = wording_of(beside.label)
    if not headed.shifted or names_volatility(beside.label):
        return
    if len(set(map(cells.numeral, beside.distinct))) == 1:
        text = f"{beside.label}: {beside.distinct[0]}"
        yield Mention("column", beside.place, text, wording_of(text))
    elif not is_typed or not headed.types:
        raise InputError(f"{beside.place} may hold the quotes' shift, but it has several: {listed(beside.distinct)}")


def _of_words(table: MarketTable, column: int, beside: Qualifier) -> Iterator[Mention]:
    said = {text: wording_of(text) for text in beside.distinct[:_MOST_TEXTS]}
    types, shifts = ({one.types for one in said.values()}, {one.shifts for one in said.values()})
    if len(types - {frozenset()}) > 1 or len(shifts - {()}) > 1:
        raise beside.mixed()
    is_remark = bool(REMARKS.fullmatch(table.names[column]))
    speaks_for_all = len(set(said.values())) == 1 and not (is_remark and any(map(cells.is_absent, beside.texts)))
    for text, wording in said.items():
        if speaks_for_all:
            yield Mention("column", beside.place, text, wording)
        else:
            doubtful = Wording(frozenset(), wording.types | wording.hints, wording.shifted, ())
            yield Mention("note", beside.place, text, doubtful)
    if not (headed := wording_of(beside.label)).says_nothing and not any(one.types for one in said.values()):
        doubtful = Wording(frozenset(), headed.types | headed.hints, headed.shifted, ())
        yield Mention("note", beside.place, beside.label, doubtful)

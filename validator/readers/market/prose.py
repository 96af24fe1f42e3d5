"""The units that a title, a note or a column of remarks speaks of."""

import re

from validator.readers.market.market_table import MarketTable
from validator.readers.tables import cells
from validator.readers.tables.cells import TimeUnit

UNIT_WORDS = {
    "percent": r"%|p(?:er|ro|our|or) ?[csz]i?ent(?!il)|pct|(?<![a-z])perc(?![a-z])|[(\[]p[cp][)\]]|\bv\. ?h\."
    r"|процент|パーセント|百分",
    "bp": r"(?<![a-z])bps?(?![a-z])|basis.?p(?:oint|unkt|unt)|p(?:oin|un)t[ios]* (?:de )?b[aá]s",
    "decimal": "de[cz]imal",
}
_ANY_UNIT = "|".join(UNIT_WORDS.values())
_ANY_TIME_UNIT = "|".join(cells.TIME_UNIT_WORDS.values())
# Not a year, nor the end of a date.
_NUMBER = r"(?<![\d/.])(?<!\d-)\d{1,3}(?:[.,]\d+)?"
_STATEMENT = re.compile(
    rf"(?:\b(?:in|as|en) |[(\[]|, |\bunits? ?[:=] ?|^)(?:{_ANY_UNIT})|(?:%|per ?cent) (?:p\.?a\b|per a)"
)
_EXAMPLE_IN_PERCENT = re.compile(rf"({_NUMBER}) ?(?:=|[a-z ]+) ?\1 ?%")
# "Month end" and "day count" give no unit, but "(month)" does.
_SINGULAR = re.compile(r"(?<![(\[])(?<!in )(?<!: )(?:month|week|day|year)(?!s)")


def notes_around(table: MarketTable) -> list[str]:
    """Each line outside the quotes, and the words in the table that belong to no column of numbers."""
    rows = (*table.above, *table.parameters, *table.side_notes, *table.set_aside)
    texts = [", ".join(filter(None, row.cells)) for row in rows]
    for column in table.spare_columns():
        if table.topic(column) is None and (table.holds_words(column) or not table.distinct(column)):
            texts += [table.header.cells[column], *table.distinct(column)]
    return [cells.plain(text[:2000]).lstrip("# ") for text in texts]


def _without_quantities(text: str, units: str) -> str:
    """In "95% confidence", "2 business days" and "shock in bp: 25" the unit is that number's. "Not in percent" is
    no unit either."""
    before = rf"{_NUMBER}[ -]?(?:business |working |calendar )?|\bnot (?:in |as )?"
    after = rf"\w*[)\]]? ?[:=,] ?[-+]?{_NUMBER}(?=$|[;,] |\.$)"
    return re.sub(rf"(?:{before})(?:{units})|(?:{units}){after}", " ", text)


def _units_in(text: str) -> set[str]:
    return {unit for unit, words in UNIT_WORDS.items() if re.search(words, text)}


def units_in_notes(table: MarketTable) -> tuple[set[str], set[str]]:
    """The units that are stated, as by "Rates in percent"; and those, with any other mention of percent or bp."""
    stated: set[str] = set()
    mentioned: set[str] = set()
    corner = [cells.plain(table.header.cell(0))] if 0 in table.used else []
    for note in notes_around(table) + corner:
        text = _without_quantities(note, _ANY_UNIT)
        stated.update(*(_units_in(match[0]) for match in _STATEMENT.finditer(text)))
        mentioned |= _units_in(text) - {"decimal"}
        if _EXAMPLE_IN_PERCENT.search(note):
            mentioned.add("percent")
    return stated, stated | mentioned


def time_units_in_notes(table: MarketTable) -> tuple[set[TimeUnit], set[TimeUnit]]:
    """The units that are stated, as by "Maturities in months"; and all that are mentioned."""
    text = "\n".join(_SINGULAR.sub("", _without_quantities(note, _ANY_TIME_UNIT)) for note in notes_around(table))
    words = cells.TIME_UNIT_WORDS
    mentioned = {unit for unit in words if re.search(words[unit], text)}
    return {unit for unit in mentioned if re.search(rf"(?:\b[ie]n |[(\[])(?:{words[unit]})", text)}, mentioned

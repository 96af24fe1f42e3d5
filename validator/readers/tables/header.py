"""Tells a table's header from the title above it and the data below."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from validator.core.errors import InputError
from validator.readers.tables import cells
from validator.readers.tables.grid import Row

_UNIT_WORDS = re.compile(
    r"|-|(in )?(%|per ?cent|pct|bps?|basis points|decimals?)( ?(p\.?a\.?|per annum))?|years?|yrs|months|weeks|days"
)
_UNITS_LABEL = ("unit", "units")
_MOST_TITLE_ROWS = 200
_MOST_CELLS_SEEN = 200


def data_count(row: Row) -> int:
    return sum(map(cells.is_datum, row.cells[:_MOST_CELLS_SEEN]))


def is_units(row: Row) -> bool:
    def is_unit(cell: str) -> bool:
        bracketed = cells.BRACKETED.fullmatch(cell) and not cells.is_datum(cell)
        return bool(bracketed or _UNIT_WORDS.fullmatch(cells.plain(cell)) or cells.key(cell) in _UNITS_LABEL)

    return all(map(is_unit, row.cells))


def with_units(header: Row, units: Row) -> Row:
    merged = [
        f"{heading} ({units.cell(i)})" if units.cell(i) and cells.key(units.cell(i)) not in _UNITS_LABEL else heading
        for i, heading in enumerate(header.cells)
    ]
    return Row(header.number, merged)


def find_header(rows: list[Row], known: Collection[str], named: Sequence[str], wide: bool) -> int:
    """Its index, or -1 if there is none. `named` are the headings that the user says it has."""
    first_data = next((i for i, row in enumerate(rows) if _holds_data(row, wide)), len(rows))
    names = {*known, *map(cells.name, named)} - {""}
    candidates = _before_the_records(rows, first_data)
    matches = {i: len({cells.name(cell) for cell in rows[i].cells} & names) for i in candidates}

    def best(among: Collection[int]) -> int | None:
        return max(among, key=lambda i: (matches[i], i), default=None)

    # Below a row of terms, a named heading is only a row's label.
    with_data = range(first_data, min(len(candidates) + 1, len(rows)))
    across = next((i for i in with_data if _heads_series(rows, i)), len(rows))
    if named and (found := best([i for i in candidates if i <= across and _has_headings(rows[i], named)])) is not None:
        return found
    worded = [i for i in candidates if i < first_data and not data_count(rows[i])]
    plainest = best([i for i in worded if len(rows[i].cells) > 1])
    most = 0 if plainest is None else matches[plainest]
    # "Expiry, Tenor" may stand over a matrix's labels, but those have a corner cell that is no number.
    may_be_matrix = wide and not (first_data < len(rows) and cells.is_datum(rows[first_data].cells[0]))
    if plainest is not None and most >= (3 if may_be_matrix else 2):
        return plainest
    for i in candidates:
        is_list = matches[i] >= (3 if wide else 2) and not cells.is_datum(_first(rows[i]))
        if i <= across and is_list and _is_widest(rows, i, first_data):
            return i
    if across < len(rows):
        return across
    if plainest is not None and most and not wide:
        return plainest
    if first_data == len(rows):
        raise InputError("has no row with two or more numbers, labels or dates")
    if wide:
        return next((i for i in candidates if i < first_data and _has_labels_with_units(rows[i])), first_data)
    return _unknown_header(rows, worded, first_data)


def _first(row: Row) -> str:
    return next(filter(None, row.cells))


def _holds_data(row: Row, wide: bool) -> bool:
    if data_count(row) < 2:
        return False
    first = row.cells[0]
    is_comment = first.startswith("# ") or first == "#"
    return not is_comment or (wide and first != "#" and not cells.is_datum(first.lstrip("# ")))


def _before_the_records(rows: list[Row], first_data: int) -> range:
    """A title may hold numbers too, as in `As of, 2026-12-18, Version, 2`, but it begins with a word."""
    limit = min(len(rows), _MOST_TITLE_ROWS)
    begun = (i for i in range(first_data, limit) if cells.is_datum(rows[i].cells[0]) or i > first_data + 10)
    return range(next(begun, limit))


def _is_widest(rows: list[Row], at: int, first_data: int) -> bool:
    """A row of data above the header is only a title if it is too short to be a record."""
    filled = [sum(map(bool, row.cells)) for row in rows[first_data : at + 1]]
    return all(count < filled[-1] or count <= 4 for count in filled[:-1])


def _has_headings(row: Row, named: Sequence[str]) -> bool:
    spellings = {spell(cell) for cell in row.cells for spell in (cells.key, cells.name)} - {""}
    is_record = cells.is_date(row.cells[0])
    return len(row.cells) > 1 and not is_record and all({cells.key(one), cells.name(one)} & spellings for one in named)


def _has_labels_with_units(row: Row) -> bool:
    """As `Expiry, 1Y (bp), 2Y (bp)`."""
    bare = [cells.BRACKETED.sub("", cell).strip() for cell in row.cells[1:]]
    return sum(cells.label_years(cell) is not None for cell in bare) >= 2


def _heads_series(rows: list[Row], at: int) -> bool:
    """Whether this row has terms or dates across, over numbers."""
    row = rows[at]
    below = next((one for one in rows[at + 1 : at + 12] if data_count(one) >= 2), None)
    if below is None or all(map(cells.is_datum, row.cells[:_MOST_CELLS_SEEN])):
        return False
    data = {i: cell for i, cell in enumerate(row.cells[:_MOST_CELLS_SEEN]) if cells.is_datum(cell)}
    numbers = [found.least for found in map(cells.numeral, data.values()) if found]
    if len(data) < 2:
        return False
    if not numbers:
        under = [below.cell(i) for i in data if cells.is_datum(below.cell(i))]
        return bool(under) and all(map(cells.numeral, under))
    rising = len(numbers) == len(data) and all(one < other for one, other in pairwise(numbers))
    return rising and not cells.is_datum(row.cells[0]) and cells.is_date(_first(below))


def _unknown_header(rows: list[Row], worded: list[int], first_data: int) -> int:
    width = len(rows[first_data].cells)
    fitting = [
        i
        for i in worded
        if len(rows[i].cells) >= width and not is_units(rows[i]) and not any(map(cells.is_error, rows[i].cells))
    ]
    if fitting:
        return fitting[-1]
    if first_data and len(rows[first_data - 1].cells) > 1:
        raise InputError(f"row {rows[first_data - 1].number} is neither a header nor a row of numbers")
    return first_data - 1

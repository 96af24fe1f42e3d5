"""Tells a table's records from the remarks and totals among them. When in doubt, a row is a record."""

import re
from collections.abc import Sequence

from validator.core.errors import InputError
from validator.readers.tables import cells
from validator.readers.tables.grid import Row

_TOTAL = re.compile(r"((grand|sub)[- ]?)?totals? ?:?|sum ?:?", re.IGNORECASE)
_CREDIT = re.compile(
    r"[#* ]*((sources?|notes?|remarks?|comments?|disclaimer)( ?:|$)|©|copyright |as of\b|last updated\b"
    r"|(generated|downloaded|exported|printed|created|retrieved)( ?:| on\b| at\b| by\b| from\b))",
    re.IGNORECASE,
)
_SEPARATORS = (";", ",", r"\|", r"\s+")
_MOST_LISTED = 20
_ROWS_SAMPLED = 50


def numbers_of(rows: Sequence[Row]) -> str:
    listed = ", ".join(str(row.number) for row in rows[:_MOST_LISTED])
    return f"{listed} and {len(rows) - _MOST_LISTED} more" if len(rows) > _MOST_LISTED else listed


def split_body(body: list[Row], width: int, keep_all: bool) -> tuple[list[Row], list[Row]]:
    """The records, and the rows that are set aside."""
    end = len(body)
    while end and not any(map(_is_value, body[end - 1].cells)):
        end -= 1
    records: list[Row] = []
    set_aside: list[Row] = []
    valued = _columns_of_values(body)
    for i, row in enumerate(body):
        filled = list(filter(None, row.cells))
        if _is_marked(row):
            is_record = _has_shape(row, width, valued) or (keep_all and _may_be_named_record(filled, width))
        elif keep_all:
            is_record = not (_is_total(filled) or _is_certain_prose(filled, width))
        else:
            is_record = not (_TOTAL.fullmatch(filled[0]) or _is_prose(filled, is_footer=i >= end))
        (records if is_record else set_aside).append(row)
    if not keep_all:
        _refuse_marked(records)
    return records, set_aside


def _is_value(cell: str) -> bool:
    return cells.is_datum(cell) or cells.is_error(cell)


def _is_marked(row: Row) -> bool:
    return row.cells[0].startswith("#") and not cells.is_error(row.cells[0])


def _columns_of_values(body: list[Row]) -> set[int]:
    """Where the first rows have numbers, terms or dates."""
    if not any(map(_is_marked, body)):
        return set()
    sample = [row for row in body if not _is_marked(row)][:_ROWS_SAMPLED] or body[:_ROWS_SAMPLED]
    return {i for row in sample for i, cell in enumerate(row.cells) if _is_value(cell)}


def _has_shape(row: Row, width: int, valued: set[int]) -> bool:
    """Whether a row that starts with # is a record all the same, and not prose with a number in it."""
    first, *rest = row.cells
    first = first.lstrip("# ")
    if rest:
        layouts = [[first, *rest]] if first else [[first, *rest], rest]
    elif first.isdigit():
        return True
    else:
        layouts = [[part.strip() for part in re.split(separator, first)] for separator in _SEPARATORS]

    fewest = min(2, len(valued)) if rest else 2

    def fits(fields: list[str]) -> bool:
        own = [field for i, field in enumerate(fields) if i in valued and field]
        values = sum(_is_value(field) or cells.is_absent(field) for field in own)
        # A decimal comma may split off one more.
        is_too_wide = sum(map(_is_value, fields[width:])) > 1
        return len(fields) > 1 and values >= max(fewest, len(own) // 2 + 1) and not is_too_wide

    return any(map(fits, layouts))


def _may_be_named_record(filled: list[str], width: int) -> bool:
    """A record whose id starts with #, and whose values are missing or mistyped."""
    are_single_words = all(len(cell.lstrip("# ").split()) == 1 for cell in filled[:2])
    return len(filled) >= max(width - 1, 4) or (len(filled) > 1 and are_single_words)


def _has_fields(text: str) -> bool:
    """Whether one cell is a whole record: quoted, or typed with another separator."""
    text = text if cells.is_error(text) else text.lstrip("# ")
    fields, words = [part.strip() for part in re.split(r"[;,|\t]", text)], text.split()
    return any(map(_is_value, fields)) or 2 * sum(map(_is_value, words)) >= max(len(words), 1)


def _is_total(filled: list[str]) -> bool:
    whole = "".join(filled).casefold()  # Most rows are cleared by one look at them.
    if not (("total" in whole or "sum" in whole) and any(map(_TOTAL.fullmatch, filled))):
        return False
    worded = [cell for cell in filled if not (cells.numeral(cell) or cells.is_error(cell) or cells.is_absent(cell))]
    return len(worded) == 1


def _is_sentence(text: str) -> bool:
    if _CREDIT.match(text) and len(re.findall(r"[;,|\t]", text)) < 3:
        return True
    return (text.startswith("#") or len(text.split()) >= 3) and not _has_fields(text)


def _is_certain_prose(filled: list[str], width: int) -> bool:
    if len(filled) == 1:
        return _is_sentence(filled[0])
    # Commas split an unquoted remark into a few cells.
    is_short_credit = len(filled) <= max(2, width // 2) and bool(_CREDIT.match(filled[0]))
    return is_short_credit and all(cells.is_date(cell) or not _is_value(cell) for cell in filled)


def _is_prose(filled: list[str], is_footer: bool) -> bool:
    first = filled[0]
    if len(filled) == 1:
        return _is_sentence(first) or (is_footer and not _has_fields(first))
    if _CREDIT.match(first):
        return sum(map(_is_value, filled)) <= 1
    return (is_footer or first.startswith("#")) and not any(map(_has_fields, filled))


def _refuse_marked(records: list[Row]) -> None:
    marked = list(filter(_is_marked, records))
    are_labels = len(marked) == len(records) and not any(row.cells[0].startswith("# ") for row in marked)
    if marked and not are_labels:
        raise InputError(
            f"row {marked[0].number} starts with #, but holds data; delete the row to leave it out, or the # to use it"
        )

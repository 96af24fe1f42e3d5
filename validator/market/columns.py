"""What the market readers share: units, the choice of a column, and repeated rows."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Literal, TypeVar

import numpy as np

from validator.arrays import Floats
from validator.errors import InputError
from validator.tables.cells import plain
from validator.tables.files import option
from validator.tables.grid import Row
from validator.tables.table import Table

Unit = Literal["decimal", "percent", "bp"]
Key = TypeVar("Key", bound=Hashable)
DIVISORS = {"decimal": 1, "percent": 100, "bp": 10_000}
_UNIT_NAMES = {"decimal": "decimals", "percent": "percent", "bp": "basis points"}
_UNIT_WORDS = {"percent": r"%|percent|pct", "bp": r"(?<![a-z])bps?(?![a-z])|basis.?points?", "decimal": "decimal"}


def unit_named_in(text: str) -> str | None:
    found = [unit for unit, words in _UNIT_WORDS.items() if re.search(words, plain(text))]
    return found[0] if len(found) == 1 else None


def decimals(
    table: Table,
    places: Sequence[tuple[Row, int]],
    stated: Unit | None,
    heading: str,
    fit_as_decimals: Callable[[Floats], bool],
) -> tuple[Floats, str]:
    """The cells as decimals, and their unit. Bare numbers are decimals only if that reading makes sense."""
    numbers = [table.number(row, column) for row, column in places]
    values = np.array([value for value, _ in numbers])
    written = {unit for _, unit in numbers if unit}
    named = unit_named_in(heading)
    if stated and named and stated != named:
        raise InputError(f"unit is {stated!r}, but the heading {heading!r:.60} says {named}")
    unit = stated or named
    bare = [place for place, (value, own) in zip(places, numbers, strict=True) if value and not own]
    if unit is None and written and bare:
        raise table.problem(*bare[0], f"has no unit, though other cells do; set {option('unit')}")
    if unit is None and not written and not fit_as_decimals(values):
        raise InputError(
            f"its numbers run from {values.min():g} to {values.max():g}, and it does not say in what unit; "
            f"set {option('unit')} to decimal, percent or bp"
        )
    unit = (unit if bare else None) or (min(written) if written else "decimal")
    table.notes.assume(f"Values are in {_UNIT_NAMES[unit]}{'' if stated or named or written else ', the default'}.")
    return values / np.array([DIVISORS[own or unit] for _, own in numbers]), unit


def value_column(table: Table, chosen: str | None, names: Iterable[str], taken: set[int]) -> int:
    found = table.choose(chosen) if chosen is not None else table.find(list(names))
    if found is None:
        others = [
            i
            for i, heading in enumerate(table.header.cells)
            if i not in taken and (heading or any(row.cell(i) for row in table.rows))
        ]
        if not others:
            raise InputError("has no column of values beside its times")
        if len(others) > 1:
            headings = ", ".join(table.header.cells[i] for i in others[:8]) + ", ..." * (len(others) > 8)
            raise InputError(f"has {len(others)} columns of values ({headings}); set {option('column')} to one")
        found = others[0]
    table.notes.assume(f"Values come from the column “{table.header.cells[found]}”.")
    return found


def without_repeats(table: Table, keys: Sequence[Key], values: Floats, rows: Sequence[Row]) -> list[int]:
    """The first entry for each key. Entries that repeat a key must agree."""
    first: dict[Key, int] = {}
    for i, key in enumerate(keys):
        earlier = first.setdefault(key, i)
        if earlier != i:
            if values[earlier] != values[i]:
                raise InputError(
                    f"rows {rows[earlier].number} and {rows[i].number} are for the same point but disagree: "
                    f"{values[earlier]:.12g} and {values[i]:.12g}"
                )
            table.notes.assume("Rows that repeat an earlier one are read once.")
    return list(first.values())


def in_time_order(table: Table, times: Floats, values: Floats, rows: Sequence[Row]) -> tuple[Floats, Floats, list[Row]]:
    kept = without_repeats(table, times.round(5).tolist(), values, rows)
    steps = np.diff(times[kept])
    if (steps < 0).any() and (steps > 0).any():
        i = int(np.flatnonzero(steps * steps[0] < 0)[0])
        table.notes.flags.append(f"Row {rows[kept[i + 1]].number} is out of time order. The rows were sorted.")
    kept.sort(key=lambda i: times[i])
    return times[kept], values[kept], [rows[i] for i in kept]

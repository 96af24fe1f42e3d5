"""Reads the correlations that a set's drivers should have."""

from difflib import get_close_matches
from itertools import combinations
from typing import NamedTuple

import numpy as np

from validator.core.errors import InputError
from validator.readers.market.columns import DIVISORS, unit_named_in
from validator.readers.scenarios import headings
from validator.readers.scenarios.scenario_set import Key, ScenarioSet
from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable, TableFile, open_rows

_SHORT_RATE = ("rate", "rates", "shortrate", "ir", "interest", "interestrate", "interestrates", "nominalrate")
_LISTED = ("correlation", "corr", "rho", "target")
_SAME = 1e-6


class Driver(NamedTuple):
    """The shocks to a variable's price, or with a `sign` of -1, to a bond's yield."""

    name: str
    key: Key
    sign: int


class Target(NamedTuple):
    first: Driver
    second: Driver
    correlation: float


class Targets(NamedTuple):
    pairs: list[Target]
    unknown: list[str]
    """The file's drivers that the set does not hold."""
    pairs_left_out: int
    """Of those drivers, or with no target."""
    without_target: list[str]


def _driver(table: InputTable, label: str, scenarios: ScenarioSet) -> Driver | None:
    if (name := headings.index_key(label)) in scenarios.indices:
        return Driver(name, name, 1)
    if cells.key(label) in _SHORT_RATE and scenarios.terms:
        table.notes.assume(f"The driver “{label:.40}” is the set's shortest yield, of {scenarios.terms[0]:g} years.")
        return Driver(f"rate_{scenarios.terms[0]:g}", scenarios.terms[0], -1)
    price, rate = headings.bond_term(label), headings.rate_term(label) or cells.label_years(label)
    term = next((one for one in scenarios.terms if abs(one - (price or rate or 0)) < 1e-4), None)
    if term is None:
        return None
    if price:
        table.notes.assume(f"The driver “{label:.40}” is a bond's price, which falls as its yield rises.")
    return Driver(f"zcb_{term:g}", term, 1) if price else Driver(f"rate_{term:g}", term, -1)


def _header_at(rows: list[Row]) -> int:
    """The row above the first with a name and then numbers, among those that are no title."""
    for at in range(1, len(rows)):
        filled = [cell for cell in rows[at].cells if cell]
        is_data = len(filled) > 1 and any(cells.numeral(cell) for cell in filled[1:])
        above = [cell for cell in rows[at - 1].cells if cell]
        if is_data and len(rows[at - 1].cells) > 1 and not any(cells.numeral(cell) for cell in above):
            return at - 1
    raise InputError(
        "needs the drivers' names across the top and down the side, or the columns first, second and correlation"
    )


def _entries(table: InputTable) -> list[tuple[str, str, Row, int]]:
    """Two drivers' labels, and the place of their correlation."""
    side = min(next(i for i, cell in enumerate(row.cells) if cell) for row in table.rows)
    for row in table.rows:
        table.check_width(row)
    if len(table.names) == side + 3 and table.names[-1] in _LISTED:
        return [(table.text(row, side), table.text(row, side + 1), row, side + 2) for row in table.rows]
    places = (
        (row, i)
        for row in table.rows
        for i in range(side + 1, len(row.cells))
        if not headings.REMARKS.fullmatch(table.names[i])
    )
    return [
        (table.text(row, side), table.header.cells[i], row, i) for row, i in places if not cells.is_absent(row.cell(i))
    ]


def _flag_if_impossible(table: InputTable, pairs: list[Target]) -> None:
    drivers = list(dict.fromkeys(driver for pair in pairs for driver in pair[:2]))
    matrix = np.eye(len(drivers))
    for first, second, correlation in pairs:
        i, j = drivers.index(first), drivers.index(second)
        matrix[i, j] = matrix[j, i] = correlation
    if 2 * len(pairs) == matrix.size - len(matrix) and np.linalg.eigvalsh(matrix)[0] < -0.01:
        table.notes.flags.append("No drivers can have all these correlations: the matrix is not positive.")


def _require_no_slip(unknown: list[str], pairs: list[Target], scenarios: ScenarioSet) -> None:
    """An unknown driver that is spelled much like an index with no target is that index."""
    spare = set(scenarios.indices) - {driver.key for pair in pairs for driver in pair[:2]}
    for label in unknown:
        if near := get_close_matches(headings.index_key(label), sorted(spare), n=1):
            raise InputError(f"the driver {label!r:.60} is no index of the set; did you mean {near[0]!r}?")


def _without_target(pairs: list[Target], is_matrix: bool) -> list[str]:
    names = sorted({driver.name for pair in pairs for driver in pair[:2]})
    given = {(first.name, second.name) for first, second, _ in pairs}
    return [" and ".join(pair) for pair in combinations(names, 2) if is_matrix and pair not in given]


def read_targets(settings: TableFile, files: Files, scenarios: ScenarioSet, columns: dict[str, str]) -> Targets:
    """A driver may go by the heading that `columns` gives it."""
    ours = {cells.key(heading): name for name, heading in columns.items()}
    with open_rows(settings, files) as (rows, notes):
        table = InputTable(rows, _LISTED, settings, notes, keep_all=True, header_at=_header_at(rows))
        pairs: dict[frozenset[Driver], Target] = {}
        unknown, unknown_pairs = dict[str, None](), set()
        for *labels, row, column in _entries(table):
            number, own_unit = table.number(row, column)
            unit = own_unit or unit_named_in(table.header.cells[column]) or unit_named_in(table.header.cells[0])
            if not all(labels):
                raise table.problem(row, column, "has no driver's name beside it or above it")
            if abs(value := number / DIVISORS[unit or "decimal"]) > 1:
                raise table.problem(row, column, "is not a correlation; write 25% as 0.25, or with %")
            first, second = drivers = [_driver(table, ours.get(cells.key(label), label), scenarios) for label in labels]
            if cells.key(labels[0]) == cells.key(labels[1]) or (first and first == second):
                if abs(value - 1) > _SAME:
                    raise table.problem(row, column, "is a driver's correlation with itself, and must be 1")
            elif first is None or second is None:
                unknown |= {label: None for label, driver in zip(labels, drivers, strict=True) if driver is None}
                unknown_pairs.add(frozenset(map(cells.key, labels)))
            else:
                target = Target(first, second, value) if first.name < second.name else Target(second, first, value)
                if abs((known := pairs.setdefault(frozenset(target[:2]), target)).correlation - value) > _SAME:
                    raise table.problem(row, column, f"differs from the {known.correlation:g} given for the same pair")
        if not pairs:
            held = [*scenarios.indices, *(f"rate_{term:g}" for term in scenarios.terms)]
            raise InputError(
                f"gives no correlation between two drivers of the set, which has {', '.join(held) or 'none'}"
            )
        targets = list(pairs.values())
        _require_no_slip(list(unknown), targets, scenarios)
        _flag_if_impossible(table, targets)
        holes = _without_target(targets, is_matrix=table.names[-1] not in _LISTED)
        return Targets(targets, list(unknown), len(unknown_pairs) + len(holes), holes)

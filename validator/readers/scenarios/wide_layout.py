"""Reads a file with a column for each time, and a row for each scenario and variable."""

import re
from pathlib import Path

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.readers.scenarios import headings
from validator.readers.scenarios.joining import SAME_DATE
from validator.readers.scenarios.ledger import NEVER, Ledger
from validator.readers.scenarios.one_set import OneSet, describes_set, names_weights, require_equal_weights
from validator.readers.scenarios.options import ScenarioOptions
from validator.readers.scenarios.scenario_set import DEFLATOR, Holds, Key, ScenarioSet, Variable, scratch_file, title_of
from validator.readers.scenarios.source import Codes, ScenarioSource
from validator.readers.tables import cells
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable

_CURVE_WORDS = re.compile("spot|zero|rate|yield|price")
_Groups = dict[tuple[int, ...], tuple[Path, list[float]]]
"""For the codes of each variable and term: the file of its rows, and their scenarios' codes."""


def year_columns(table: InputTable, options: ScenarioOptions) -> dict[int, float]:
    times = {}
    table.order_dates_by(table.header)
    for i, heading in enumerate(table.header.cells):
        if i in table.mapped:
            continue
        text = re.sub(r"^(years?|yr|y|time|t)[ _=]*(?=\d)", "", cells.plain(heading))
        row = Row(table.header.number, [""] * i + [text])
        if cells.date_readings(text):
            times[i] = options.years_to(table.date(row, i))
        elif (years := options.years_to_end_of(text, table.notes)) is not None:
            times[i] = years
        elif cells.is_datum(text):
            times[i] = table.years(row, i)
    if np.any(np.diff(list(times.values())) <= 0):
        raise InputError(f"row {table.header.number}: the times across the top must rise")
    return times


def _meaning(name: str, term: float | None, given: Key | None, options: ScenarioOptions) -> tuple[Key, Holds] | None:
    """Of the rows with this variable's `name` and `term`, in a file that was `given` as of one variable."""
    if cells.key(name) in headings.DEFLATORS + headings.ACCOUNT:
        return DEFLATOR, "account" if cells.key(name) in headings.ACCOUNT else "prices"
    if index := options.index_named(name):
        return index, "prices"
    if not name:
        if (key := term or given) is None:
            raise InputError("does not say what term its curves are for; add a column term, or name it as TERM=FILE")
        return key, "prices" if key == DEFLATOR or isinstance(key, str) else options.what_curves_hold()
    if headings.BOND.fullmatch(cells.plain(name)):
        return (years, "prices") if (years := headings.bond_term(name) or term) else None
    years = term or (headings.rate_term(name) if options.curves_hold not in (None, "prices") else None)
    return (years, options.what_curves_hold()) if years and _CURVE_WORDS.search(cells.plain(name)) else None


def _spooled(
    source: ScenarioSource,
    watch: OneSet,
    labels: dict[int, Codes],
    scenario: int | None,
    times: list[int],
    folder: Path,
) -> _Groups:
    groups: _Groups = {}
    for _, values in watch.chunks(source, [*labels, *times], labels, scenario):
        kinds = values[:, int(scenario is not None) : len(labels)].astype(int)
        for kind in dict.fromkeys(map(tuple, kinds.tolist())):
            if kind not in groups:
                groups[kind] = scratch_file(folder), []
            (path, members), rows = groups[kind], values[(kinds == kind).all(axis=1)]
            members += range(len(members), len(members) + len(rows)) if scenario is None else rows[:, 0].tolist()
            with path.open("ab") as file:
                file.write(rows[:, len(labels) :].tobytes())
    return groups


def read_wide(
    source: ScenarioSource,
    options: ScenarioOptions,
    folder: Path,
    ledger: Ledger,
    currencies: dict[str, str],
    given: Key | None,
    wanted: Floats | None,
) -> list[ScenarioSet]:
    """Each variable as a set of its own. `given` is the whole file's variable, if the user named it, and `wanted` are
    the deflators' times, if another file holds them."""
    table, times = source.table, year_columns(source.table, options)
    if not times:
        raise InputError(f"row {table.header.number}: needs a column for each time")
    if not options._is_of_earlier_rules and not cells.time_unit_named_in(table.header.cells[0]):
        headings.require_years(table, [table.header.cells[i] for i in times], "head them as 1M, 2M or 1Y")
    variable, termed, scenario = (table.find(one) for one in (headings.VARIABLE, headings.TERM, headings.SCENARIO))
    if scenario is None and 0 not in (*times, variable, termed, *table.mapped) and not describes_set(table, 0):
        scenario = 0
    if scenario is None:
        table.notes.assume("There is no column of scenarios, so each row is one. Files are matched row by row.")
    labels = {
        i: Codes(may_be_empty=i == termed and variable is not None)
        for i in (scenario, variable, termed)
        if i is not None
    }
    watch = OneSet(table, {*labels, *times}, currencies)
    known = {*labels, *times, *watch.weights, *watch.labels, *watch.notes}
    for i in range(max(labels, default=-1) + 1, len(table.header.cells)):
        if i not in known and cells.numeral(table.rows[0].cell(i)):
            raise table.problem(table.header, i, "heads a column of numbers, but is not a time")
    groups = _spooled(source, watch, labels, scenario, list(times), folder)
    texts = {column: list(codes) for column, codes in labels.items()}
    most = max((len(members) for _, members in groups.values()), default=0)
    names = [str(number + 1) for number in range(most)] if scenario is None else texts.pop(scenario)
    found: dict[Key, ScenarioSet] = {}
    for kind, (path, members) in groups.items():
        words = {column: texts[column][code] for column, code in zip(texts, kind, strict=True)}
        name = "" if variable is None else words[variable]
        if names_weights(name) and not headings.index_name(name):
            require_equal_weights(f"the variable {name!r:.60}", np.fromfile(path))
        term = None if termed is None else headings.term_of(words[termed])
        meaning = _meaning(name, term, None if termed is not None and given == DEFLATOR else given, options)
        if meaning is None:
            ledger.rows.append((len(members), NEVER))
            ledger.unused_variables.append(" ".join(words.values()).strip())
            continue
        key, holds = meaning
        ledger.rows.append((len(members), min(times.values()) + (0.0 if isinstance(key, str) else key)))
        if key in found or len(set(members)) < len(members):
            raise InputError(f"has more than one row for a scenario and the {title_of(key)}")
        values = Variable.printed(folder, np.fromfile(path).reshape(-1, len(times)).T, holds, key)
        own = [names[int(code)] for code in members]
        found[key] = ScenarioSet(own, np.array(list(times.values())), {key: values}, is_named=scenario is not None)
        path.unlink()
    shortest = min((0.0 if isinstance(key, str) else key for key in found), default=NEVER)
    maturities = {
        column: time + shortest
        for column, time in times.items()
        if wanted is None or np.abs(wanted - time).min() <= SAME_DATE
    }
    ledger.enter_columns(table, dict.fromkeys(labels, min(maturities.values(), default=NEVER)) | maturities)
    return list(found.values())

"""Reads a file with a row for each scenario and time, and a column for each variable."""

import re
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.core.errors import InputError, require_choice
from validator.core.executor import map_in_order, usable_cores
from validator.readers.market.columns import DIVISORS, unit_named_in
from validator.readers.scenarios import headings
from validator.readers.scenarios.ledger import Ledger
from validator.readers.scenarios.one_set import OneSet
from validator.readers.scenarios.options import ScenarioOptions
from validator.readers.scenarios.scenario_set import DEFLATOR, Holds, Key, ScenarioSet, Variable, scratch_file, title_of
from validator.readers.scenarios.source import Codes, ScenarioSource
from validator.readers.tables import cells
from validator.readers.tables.files import option
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable

_ORE = re.compile(r"discountcurve/(\w+)/(\d+)")
MOST_POINTS = 50_000_000
_ROWS_SEEN = 200
# Each holds two copies of a variable while it is put in order.
_MOST_THREADS = 2


class _Column(NamedTuple):
    place: int
    holds: Holds = "prices"
    divisor: int = 1


def _deflator_column(table: InputTable) -> dict[Key, _Column]:
    own, account = table.find(headings.DEFLATORS), table.find(headings.ACCOUNT)
    if own is not None and (own in table.mapped or account not in table.mapped):
        return {DEFLATOR: _Column(own)}
    if account is None:
        return {}
    table.notes.assume("The deflator is 1 over the numeraire, which is taken to start at 1.")
    return {DEFLATOR: _Column(account, "account")}


def _ores_curve(names: list[str], options: ScenarioOptions, limits: list[str]) -> dict[Key, _Column]:
    ore = {(match[1].upper(), int(match[2])): i for i, name in enumerate(names) if (match := _ORE.fullmatch(name))}
    if not ore:
        return {}
    currencies = list(dict.fromkeys(currency for currency, _ in ore))
    if options.currency is None and len(currencies) > 1:
        raise InputError(f"has curves for {', '.join(currencies)}; set {option('currency')} to the numeraire's")
    require_choice("currency", currency := (options.currency or currencies[0]).upper(), currencies)
    own = [_Column(column) for (name, _), column in sorted(ore.items()) if name == currency]
    if options.pillars is None:
        limits.append(f"The discount curves: the file does not hold their pillars. Set {option('pillars')}.")
        return {}
    if len(options.pillars) != len(own) or np.any(np.diff(options.pillars) <= 0):
        raise InputError(f"pillars must be {len(own)} rising times, one for each column of the {currency} curve")
    return dict(zip(options.pillars, own, strict=True))


def _divisor(table: InputTable, column: int) -> int:
    """By the heading's unit, unless the cells carry their own."""
    first = cells.numeral(table.rows[0].cell(column))
    return DIVISORS[(not (first and first.unit) and unit_named_in(table.header.cells[column])) or "decimal"]


def _rate_columns(
    table: InputTable, names: list[str], bonds: set[Key], options: ScenarioOptions, limits: list[str]
) -> list[tuple[Key, _Column]]:
    """Where the file also has the bond, its price is read and the rate is not."""
    rates = [(term, i) for i, name in enumerate(names) if (term := headings.rate_term(name)) and term not in bonds]
    if rates and options.curves_hold in (None, "prices"):
        advice = f"set {option('curves_hold')} to annual-rates or continuous-rates"
        if any(i in table.mapped for _, i in rates):
            raise InputError(f"does not say how its rates compound; {advice}")
        limits.append(f"The columns of rates: the file does not say how they compound. To test them, {advice}.")
        return []
    return [(term, _Column(i, options.what_curves_hold(), _divisor(table, i))) for term, i in rates]


def _holds_words(table: InputTable, column: int) -> bool:
    """As a column headed "Index name" does."""
    texts = (row.cell(column) for row in table.rows[:_ROWS_SEEN])
    return column not in table.mapped and not any(cells.numeral(text) or cells.is_error(text) for text in texts)


def _asset_columns(table: InputTable, options: ScenarioOptions, limits: list[str]) -> dict[Key, _Column]:
    def key_of(name: str) -> Key | None:
        return headings.bond_term(name) or options.index_named(name)

    named = {key_of(name) or headings.rate_term(name) for name in table.mapped.values()} - {None}
    # A column that merely bears the name of a mapped one gives way.
    names = [
        cells.plain(table.mapped.get(i, "" if (key_of(heading) or headings.rate_term(heading)) in named else heading))
        for i, heading in enumerate(table.header.cells)
    ]
    found = [(key, _Column(i)) for i, name in enumerate(names) if (key := key_of(name))]
    found = [(key, one) for key, one in found if not (isinstance(key, str) and _holds_words(table, one.place))]
    found += _rate_columns(table, names, {key for key, _ in found}, options, limits)
    columns = _ores_curve(names, options, limits)
    for key, column in found:
        if columns.setdefault(key, column) != column:
            raise InputError(f"row {table.header.number}: two columns are for the same {title_of(key)}")
    return columns


class _Rows:
    """The rows of a file, spooled to disk column by column. Labels are kept as their codes."""

    def __init__(self, folder: Path, columns: list[int], labels: dict[int, Codes]) -> None:
        self.columns, self.labels, self.count = columns, labels, 0
        self._paths, self._numbers = {i: scratch_file(folder) for i in columns}, scratch_file(folder)

    def fill(self, source: ScenarioSource, watch: OneSet, scenario: int | None) -> None:
        with ExitStack() as stack:
            files = {i: stack.enter_context(path.open("wb")) for i, path in self._paths.items()}
            numbers_file = stack.enter_context(self._numbers.open("wb"))
            for numbers, values in watch.chunks(source, self.columns, self.labels, scenario):
                self.count += len(numbers)
                if self.count > MOST_POINTS:
                    raise InputError(f"has more than the limit of {MOST_POINTS:,} rows")
                numbers_file.write(numbers.astype(np.int32).data)
                for i, column in zip(self.columns, values.T, strict=True):
                    files[i].write(np.ascontiguousarray(column, np.int32 if i in self.labels else np.float64).data)
        if not self.count:
            raise InputError("has a header but no rows of data")

    def take(self, column: int) -> np.ndarray:
        """Only once."""
        values = np.fromfile(self._paths[column], np.int32 if column in self.labels else np.float64)
        self._paths[column].unlink()
        return values

    def numbers(self) -> Integers:
        """In the file."""
        return np.fromfile(self._numbers, np.int32).astype(np.int64)


def _dates(
    table: InputTable, rows: _Rows, time: int, options: ScenarioOptions, is_one_scenario: bool
) -> tuple[Floats, Integers]:
    """The distinct times in order, and each row's place among them."""
    codes = rows.take(time)

    def years(code: int, text: str) -> float:
        try:
            row = Row(0, [""] * time + [text])
            if cells.date_readings(text) or table.names[time] == "date":
                single = ". It also holds only one scenario, so no test is possible" if is_one_scenario else ""
                return options.years_to(table.date(row, time), single)
            if table.names[time] == "year" and (since := options.years_to_end_of(text, table.notes)) is not None:
                return since
            return table.years(row, time, cells.time_unit_named_in(table.mapped.get(time, "")))
        except InputError as error:
            raise InputError(str(error).replace("row 0", f"row {rows.numbers()[np.argmax(codes == code)]}")) from None

    if not options._is_of_earlier_rules and not cells.time_unit_named_in(
        f"{table.names[time]} {table.header.cells[time]}"
    ):
        advice = f"if they are months, set {option('columns')} months={table.header.cells[time]}"
        headings.require_years(table, rows.labels[time], advice)
    # All the dates settle day against month.
    table.rows = [Row(0, [""] * time + [text]) for text in rows.labels[time]]
    exact = np.array([years(code, text) for text, code in rows.labels[time].items()])
    _, first, places = np.unique(exact.round(6), return_index=True, return_inverse=True)
    return exact[first], places[codes]


def _scenarios_by_order(table: InputTable, rows: _Rows, dates: Integers, count: int) -> Integers:
    """With no column of scenarios, the rows must go through each scenario's `count` times, or each time's scenarios."""
    places, size = np.arange(len(dates)), max(len(dates) // count, 1)
    by_time = len(dates) > count > 1 and dates[0] == dates[1]
    expected = dates[np.minimum(places // size, count - 1) * size] if by_time else dates[places % count]
    wrong = np.flatnonzero(expected != dates)
    if wrong.size or len(dates) % count:
        raise InputError(
            f"row {rows.numbers()[wrong[0] if wrong.size else -1]}: the times do not repeat in one order, so the "
            f"scenarios cannot be told apart; if a column names them, set {option('columns')} scenario=HEADING"
        )
    order = "each time lists the scenarios in one order" if by_time else "a new one begins where the times start again"
    table.notes.assume(f"There is no column of scenarios, so {order}. Files are matched by that order.")
    return places % size if by_time else places // count


def _require_each_once(rows: _Rows, places: Integers, names: list[str], times: Floats) -> None:
    seen = np.bincount(places, minlength=len(names) * len(times)).reshape(len(times), -1)
    if (seen != 1).any():
        scenario, date = np.argwhere(seen.T != 1)[0]
        where = f"scenario {names[scenario]} at time {times[date]:.6g}"
        both = rows.numbers()[places == date * len(names) + scenario]
        raise InputError(
            f"rows {both[0]} and {both[1]} are both for {where}" if len(both) else f"has no row for {where}"
        )


def read_long(
    source: ScenarioSource, options: ScenarioOptions, folder: Path, ledger: Ledger, currencies: dict[str, str]
) -> ScenarioSet:
    table, limits = source.table, list[str]()
    scenario, time = table.find(headings.SCENARIO), table.find(headings.TIME)
    variables = _deflator_column(table) | _asset_columns(table, options, limits)
    if time is None or not variables or (DEFLATOR not in variables and not options.more_files):
        raise InputError(
            f"row {table.header.number}: needs the columns scenario, time and deflator, or a column for each year; "
            f"if they have other headings, set {option('columns')}, as in deflator=HEADING"
        )
    labels = {i: Codes() for i in (scenario, time) if i is not None}
    rows = _Rows(folder, [*labels, *(column.place for column in variables.values())], labels)
    rows.fill(source, OneSet(table, rows.columns, currencies), scenario)
    times, dates = _dates(table, rows, time, options, scenario is not None and len(labels[scenario]) == 1)
    if scenario is None:
        owners = _scenarios_by_order(table, rows, dates, len(times))
        names = [str(number + 1) for number in range(rows.count // len(times))]
    else:
        owners, names = rows.take(scenario), list(labels[scenario])
    if len(names) * len(times) > max(4 * rows.count, 10**6):
        raise InputError(f"its {len(names):,} scenarios do not share their times: {len(times):,} different ones appear")
    places = dates * len(names) + owners
    del dates, owners
    _require_each_once(rows, places, names, times)
    ledger.rows, ledger.is_by_time = [(len(names), when) for when in times.tolist()], True
    terms = {column.place: 0.0 if isinstance(key, str) else key for key, column in variables.items()}
    ledger.enter_columns(table, {i: float(times[0]) + terms.get(i, 0.0) for i in rows.columns})

    def stored(key: Key) -> Variable:
        matrix = np.empty(len(places))
        matrix[places] = rows.take(variables[key].place)
        if variables[key].divisor != 1:
            matrix /= variables[key].divisor
        return Variable.printed(folder, matrix.reshape(len(times), -1), variables[key].holds, key)

    each = map_in_order(stored, iter(variables), min(usable_cores(), _MOST_THREADS))
    return ScenarioSet(names, times, dict(zip(variables, each, strict=True)), limits, is_named=scenario is not None)

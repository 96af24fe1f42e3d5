"""Reads the three layouts of a scenario set. Each variable waits on disk, so only one at a time is in memory."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from validator.contracts.conventions import years_between
from validator.core.arrays import Floats
from validator.core.errors import InputError, located, require_choice
from validator.readers.scenarios.ledger import NEVER, Ledger
from validator.readers.scenarios.one_set import OneSet, describes_set, names_weights, require_equal_weights
from validator.readers.scenarios.options import BOND, NOTE, ScenarioOptions
from validator.readers.scenarios.source import Codes, ScenarioSource
from validator.readers.tables import cells
from validator.readers.tables.files import Files, option
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable

_SCENARIO = ("scenario", "scenarioid", "simulation", "sim", "trial", "path", "sample", "scen", "id")
_TIME = ("time", "t", "years", "year", "months", "date")
_DEFLATOR = ("deflator", "deflators", "discountfactor", "discount")
_ACCOUNT = ("numeraire", "cashaccount", "bankaccount", "cash")
_VARIABLE, _TERM = ("variable", "parameter", "measure", "series"), ("term", "maturity", "tenor")
_KNOWN = {*_SCENARIO, *_TIME, *_DEFLATOR, *_ACCOUNT, *_VARIABLE, *_TERM}
_SUMMARIES = {"total", "sum", "mean", "average", "median", "min", "max", "stdev", "std"}
_ORE = re.compile(r"discountcurve/(\w+)/(\d+)")
_CURVE_WORDS = re.compile("spot|zero|rate|yield|price")
_SAME_TIME = 1e-5
MOST_POINTS = 50_000_000


@dataclass
class ScenarioSet:
    """Each matrix is by scenario and time. A bond is known by its years left."""

    names: list[str]
    times: Floats
    deflators: Callable[[], Floats]
    bonds: dict[float, Callable[[], Floats]]
    not_tested: list[str] = field(default_factory=list)
    ledgers: list[Ledger] = field(default_factory=list)


def _term(text: str) -> float | None:
    found = cells.numeral(text)
    years = cells.label_years(text) if found is None else min((one for one in found[:2] if one is not None), key=abs)
    return round(years, 9) if years and years > 0 else None


def _bond_term(name: str) -> float | None:
    match = BOND.fullmatch(re.sub(r" *[(\[][^\d]*[)\]]+$", "", cells.plain(name)))
    return _term(match[1].replace("_", ".")) if match and match[1] else None


def _stored(path: Path, matrix: Floats) -> Callable[[], Floats]:
    np.save(path, matrix)
    return lambda: np.load(path)


def _since(day: date, options: ScenarioOptions, more: str = "") -> float:
    if options.valuation_date is None:
        raise InputError(f"its times are dates; set {option('valuation_date')}{more}")
    return years_between(options.valuation_date, day)


def _enter_columns(table: InputTable, ledger: Ledger, maturities: dict[int, float]) -> None:
    for column, name in table.mapped.items():
        if column not in maturities and not NOTE.fullmatch(name):
            raise InputError(f"columns.{name} names {table.header.cells[column]!r}, which this layout has no use for")
    ledger.columns = [
        (heading or f"column {i + 1}", maturities.get(i, NEVER)) for i, heading in enumerate(table.header.cells)
    ]


def _long_variables(table: InputTable, options: ScenarioOptions, limits: list[str]) -> dict[float, int]:
    """The bonds' columns, by term."""
    named = {_bond_term(name) for name in table.mapped.values()} - {None}
    # A column that merely bears the term of a named one gives way.
    headings = [
        cells.plain(table.mapped.get(i, "" if _bond_term(heading) in named else heading))
        for i, heading in enumerate(table.header.cells)
    ]
    ore = {(match[1].upper(), int(match[2])): i for i, name in enumerate(headings) if (match := _ORE.fullmatch(name))}
    if not ore:
        terms = [(term, i) for i, name in enumerate(headings) if (term := _bond_term(name))]
        if len(dict(terms)) < len(terms):
            raise InputError(f"row {table.header.number}: two columns are for the same bond")
        return dict(terms)
    currencies = list(dict.fromkeys(currency for currency, _ in ore))
    if options.currency is None and len(currencies) > 1:
        raise InputError(f"has curves for {', '.join(currencies)}; set {option('currency')} to the numeraire's")
    require_choice("currency", currency := (options.currency or currencies[0]).upper(), currencies)
    own = [column for (name, _), column in sorted(ore.items()) if name == currency]
    if options.pillars is None:
        limits.append(f"The discount curves: the file does not hold their pillars. Set {option('pillars')}.")
        return {}
    if len(options.pillars) != len(own) or np.any(np.diff(options.pillars) <= 0):
        raise InputError(f"pillars must be {len(own)} rising times, one for each column of the {currency} curve")
    return dict(zip(options.pillars, own, strict=True))


def _read_long(
    source: ScenarioSource, options: ScenarioOptions, folder: Path, ledger: Ledger, currencies: dict[str, str]
) -> ScenarioSet:
    table, limits = source.table, list[str]()
    scenario, time, account = table.find(_SCENARIO), table.find(_TIME), table.find(_ACCOUNT)
    own = table.find(_DEFLATOR)
    if account in table.mapped and own not in table.mapped:
        own = None
    deflator = account if own is None else own
    if scenario is None or time is None or deflator is None:
        raise InputError(
            f"row {table.header.number}: needs the columns scenario, time and deflator, or a column for each year; "
            f"if they have other headings, set {option('columns')}, as in deflator=HEADING"
        )
    bonds = _long_variables(table, options, limits)
    columns, labels = [scenario, time, deflator, *bonds.values()], {scenario: Codes(), time: Codes()}
    paths, count = [folder / f"column-{i}" for i in range(len(columns) + 1)], 0
    for numbers, values in OneSet(table, columns, currencies).chunks(source, columns, labels, scenario):
        if (count := count + len(numbers)) > MOST_POINTS:
            raise InputError(f"has more than the limit of {MOST_POINTS:,} rows")
        for path, column in zip(paths, [*values.T, numbers], strict=True):
            with path.open("ab") as file:
                file.write(column.tobytes())
    if not count:
        raise InputError("has a header but no rows of data")
    names, codes = list(labels[scenario]), np.fromfile(paths[1]).astype(np.int64)

    def years(code: int, text: str) -> float:
        try:
            row = Row(0, [""] * time + [text])
            if cells.date_readings(text) or table.names[time] == "date":
                single = ". It also holds only one scenario, so no test is possible" if len(names) == 1 else ""
                return _since(table.date(row, time), options, single)
            return table.years(row, time, cells.time_unit_named_in(table.mapped.get(time, "")))
        except InputError as error:
            raise InputError(
                str(error).replace("row 0", f"row {np.fromfile(paths[-1])[np.argmax(codes == code)]:.0f}")
            ) from None

    table.rows = [Row(0, [""] * time + [text]) for text in labels[time]]  # All the dates settle day against month.
    exact = np.array([years(code, text) for text, code in labels[time].items()])
    _, first, places = np.unique(exact.round(6), return_index=True, return_inverse=True)
    times = exact[first]
    if len(names) * len(times) > max(4 * count, 10**6):
        raise InputError(f"its {len(names):,} scenarios do not share their times: {len(times):,} different ones appear")
    cell = np.fromfile(paths[0]).astype(np.int64) * len(times) + places[codes]
    seen = np.bincount(cell, minlength=len(names) * len(times))
    if (wrong := np.flatnonzero(seen != 1)).size:
        where = f"scenario {names[wrong[0] // len(times)]} at time {times[wrong[0] % len(times)]:.6g}"
        rows = np.fromfile(paths[-1])[cell == wrong[0]]
        raise InputError(
            f"rows {rows[0]:.0f} and {rows[1]:.0f} are both for {where}" if len(rows) else f"has no row for {where}"
        )
    del seen
    ledger.rows = [(len(names), when) for when in times.tolist()]
    terms = dict.fromkeys((scenario, time, deflator), 0.0) | {column: term for term, column in bonds.items()}
    _enter_columns(table, ledger, {column: float(times[0]) + term for column, term in terms.items()})
    loaders = []
    for i, path in enumerate(paths[2:-1]):
        matrix = np.empty(len(cell))
        matrix[cell] = np.fromfile(path)
        path.unlink()
        if i == 0 and own is None:
            table.notes.assume("The deflator is 1 over the numeraire, which is taken to start at 1.")
            with np.errstate(divide="ignore"):
                matrix = 1 / matrix
        loaders.append(_stored(path.with_suffix(".npy"), matrix.reshape(len(names), -1)))
    return ScenarioSet(names, times, loaders[0], dict(zip(bonds, loaders[1:], strict=True)), limits)


def _year_columns(table: InputTable, options: ScenarioOptions) -> dict[int, float]:
    times = {}
    table.order_dates_by(table.header)
    for i, heading in enumerate(table.header.cells):
        if i in table.mapped:
            continue
        text = re.sub(r"^(years?|yr|y|time|t)[ _=]*(?=\d)", "", cells.plain(heading))
        row = Row(table.header.number, [""] * i + [text])
        if cells.date_readings(text):
            times[i] = _since(table.date(row, i), options)
        elif re.fullmatch(r"(19|2[01])\d\d", text):
            table.notes.assume("A calendar year in the header means its last day.")
            times[i] = round(_since(date(int(text), 12, 31), options) * 365 / 365.25 * 12) / 12
        elif cells.is_datum(text):
            times[i] = table.years(row, i)
    if np.any(np.diff(list(times.values())) <= 0):
        raise InputError(f"row {table.header.number}: the times across the top must rise")
    return times


def _read_wide(
    source: ScenarioSource,
    options: ScenarioOptions,
    folder: Path,
    ledger: Ledger,
    currencies: dict[str, str],
    term: float | None,
    wanted: Floats | None,
) -> dict[float, ScenarioSet]:
    """Each variable as a set of its own, by term; 0 is the deflator. `term` is of the whole file, if it is known, and
    `wanted` are the deflators' times, if another file holds them."""
    table, times = source.table, _year_columns(source.table, options)
    if not times:
        raise InputError(f"row {table.header.number}: needs a column for each time")
    variable, termed = table.find(_VARIABLE), table.find(_TERM)
    scenario = table.find(_SCENARIO)
    if scenario is None and 0 not in (*times, variable, termed, *table.mapped) and not describes_set(table, 0):
        scenario = 0
    if scenario is None:
        table.notes.assume("There is no column of scenarios, so each row is one, numbered from 1.")
    labels = {i: Codes() for i in (scenario, variable, termed) if i is not None}
    watch = OneSet(table, {*labels, *times}, currencies)
    for i in sorted(
        set(range(len(table.header.cells))) - {*labels, *times, *watch.weights, *watch.labels, *watch.notes}
    ):
        if i > max(labels, default=-1) and cells.numeral(table.rows[0].cell(i)):
            raise table.problem(table.header, i, "heads a column of numbers, but is not a time")
    describing = [column for column in labels if column != scenario]
    groups: dict[tuple[int, ...], tuple[Path, list[float]]] = {}
    for _, values in watch.chunks(source, [*labels, *times], labels, scenario):
        kinds = values[:, len(labels) - len(describing) : len(labels)].astype(int)
        for kind in dict.fromkeys(map(tuple, kinds.tolist())):
            path, members = groups.setdefault(kind, (folder / f"wide-{len(list(folder.iterdir()))}", []))
            rows = values[(kinds == kind).all(axis=1)]
            members += range(len(members), len(members) + len(rows)) if scenario is None else rows[:, 0].tolist()
            with path.open("ab") as file:
                file.write(rows[:, len(labels) :].tobytes())
    found, texts = {}, {column: list(codes) for column, codes in labels.items()}
    most = max((len(members) for _, members in groups.values()), default=0)
    names = [str(number + 1) for number in range(most)] if scenario is None else texts[scenario]
    for kind, (path, members) in groups.items():
        words = {column: texts[column][code] for column, code in zip(describing, kind, strict=True)}
        name, own = "" if variable is None else words[variable], None if termed is None else _term(words[termed])
        if names_weights(name):
            require_equal_weights(f"the variable {name!r:.60}", np.fromfile(path))
        is_deflator = cells.key(name) in _DEFLATOR + _ACCOUNT or (not name and termed is None and term == 0)
        years = 0.0 if is_deflator else _bond_term(name) or own or (None if name else term)
        if not is_deflator and not years and not name:
            raise InputError("does not say what term its curves are for; add a column term, or name it as TERM=FILE")
        is_curve = not name or BOND.fullmatch(cells.plain(name)) or _CURVE_WORDS.search(cells.plain(name))
        if years is None or not (is_deflator or (years and is_curve)):
            ledger.rows.append((len(members), NEVER))
            ledger.unused_variables.append(" ".join(words.values()))
            continue
        ledger.rows.append((len(members), min(times.values()) + years))
        if years in found or len(set(members)) < len(members):
            raise InputError(
                f"has more than one row for a scenario and {'the deflator' if is_deflator else f'the term {years:g}'}"
            )
        holds = "prices" if is_deflator or BOND.fullmatch(cells.plain(name)) else options.curves_hold
        if holds is None:
            raise InputError(
                f"does not say what its curves hold; set {option('curves_hold')} to prices, annual-rates or "
                f"continuous-rates"
            )
        load = _as_prices(path, len(times), "account" if cells.key(name) in _ACCOUNT else holds, years)
        found[years] = ScenarioSet([names[int(code)] for code in members], np.array(list(times.values())), load, {})
    shortest = min(found, default=NEVER)
    maturities = {
        column: time + shortest
        for column, time in times.items()
        if wanted is None or np.abs(wanted - time).min() <= _SAME_TIME
    }
    _enter_columns(table, ledger, dict.fromkeys(labels, min(maturities.values(), default=NEVER)) | maturities)
    return found


def _as_prices(path: Path, dates: int, holds: str, term: float) -> Callable[[], Floats]:
    def load() -> Floats:
        values = np.fromfile(path).reshape(-1, dates)
        with np.errstate(all="ignore"):
            if holds in ("prices", "account"):
                return values if holds == "prices" else 1 / values
            if np.nanmedian(np.abs(values[:100])) > 0.5:
                raise InputError(
                    f"the {term:g}-year rates are near {np.nanmedian(values[:100]):g}; they must be decimals, or "
                    f"carry %"
                )
            return (1 + values) ** -term if holds == "annual-rates" else np.exp(-term * values)

    return load


def _attach(whole: ScenarioSet, parts: dict[float, ScenarioSet]) -> None:
    for term, part in parts.items():
        if term == 0 or term in whole.bonds:
            raise InputError(f"gives {f'the term {term:g}' if term else 'the deflators'} a second time")
        columns = np.abs(whole.times[:, None] - part.times).argmin(axis=1)
        if (off := (np.abs(part.times[columns] - whole.times) > _SAME_TIME) & (whole.times > 0)).any():
            raise InputError(f"has no column for time {whole.times[off][0]:g}, which the deflators have")
        if unshared := sorted(set(part.names) ^ set(whole.names)):
            raise InputError(f"scenario {unshared[0]} is in only one of the deflators and the term {term:g}")
        place = {name: i for i, name in enumerate(part.names)}
        rows = [place[name] for name in whole.names]
        if abs(part.times[columns[0]] - whole.times[0]) > _SAME_TIME:
            raise InputError("has no column for time 0, which the deflators have")
        whole.bonds[term] = lambda part=part, at=np.ix_(rows, columns): part.deflators()[at]  # type: ignore[misc]  # noqa: B008


def read_scenarios(options: ScenarioOptions, files: Files, folder: Path) -> ScenarioSet:
    ledgers: list[Ledger] = []
    unfound = dict(options.columns)
    currencies = {options.currency.upper(): option("currency")} if options.currency else {}

    def opened(name: str) -> tuple[ScenarioSource, Ledger]:
        source = ScenarioSource(files.stream(name), options, _KNOWN, files.new_notes(name), bool(options.curves))
        ledgers.append(Ledger(name, remarks=source.remarks))
        for mapped in source.table.mapped.values():
            unfound.pop(mapped, None)
        return source, ledgers[-1]

    with located(options.file):
        source, ledger = opened(options.file)
        if len(_year_columns(source.table, options)) < 2:
            whole = _read_long(source, options, folder, ledger, currencies)
        else:
            parts = _read_wide(source, options, folder, ledger, currencies, 0.0, None)
            if 0 not in parts:
                raise InputError("has no variable called deflator")
            _attach(whole := parts.pop(0), parts)
        if whole.times[0] < 0 or whole.times[-1] <= 0:
            raise InputError(
                f"its times run from {whole.times[0]:g} to {whole.times[-1]:g} years after the valuation date"
            )
        if summary := next((name for name in whole.names if cells.key(name) in _SUMMARIES), None):
            raise InputError(f"the row {summary!r} is not a scenario; remove it")
    for given in options.curves:
        label, _, name = given.partition("=")
        term = _term(label) if name else None
        with located(name := name if term else given):
            source, ledger = opened(name)
            _attach(whole, _read_wide(source, options, folder, ledger, currencies, term, whole.times))
    if unfound:
        raise InputError(f"{options.file}: neither it nor its curves have a column {', '.join(unfound.values())}")
    whole.ledgers = ledgers
    whole.bonds = dict(sorted(whole.bonds.items()))
    return whole

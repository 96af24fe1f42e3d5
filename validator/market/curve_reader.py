"""Reads a curve from a table of discount factors, zero rates, forwards or par swap rates."""

from datetime import date
from typing import Any, Literal

import numpy as np
from pydantic import PositiveFloat

from validator.arrays import Floats
from validator.errors import InputError
from validator.market.bootstrap import bootstrap, par_swap
from validator.market.columns import Unit, decimals, in_time_order, value_column, without_repeats
from validator.market.conventions import named_conventions, tenor_of
from validator.market.curve import Curve, Extrapolation, Interpolation
from validator.market.dated_quotes import ParQuote, dated_curve
from validator.tables import cells
from validator.tables.files import Files, Notes, option
from validator.tables.grid import Row
from validator.tables.table import Table, TableFile, open_table

Kind = Literal["discount", "zero", "forward", "par"]
Compounding = Literal["continuous", "simple", "annual", "semiannual", "quarterly", "monthly"]
TIME_NAMES = (
    "time",
    "t",
    "years",
    "year",
    "yearfraction",
    "tenor",
    "term",
    "maturity",
    "pillar",
    "months",
    "days",
    "index",
)
DATE_NAMES = ("date", "maturitydate", "enddate", "pillardate")
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("discountfactor", "discountfactors", "df", "discount"), "discount"),
    **dict.fromkeys(("zerorate", "zerorates", "zero", "spotrate", "spot"), "zero"),
    **dict.fromkeys(("forward", "forwardrate", "forwards", "fwd"), "forward"),
    **dict.fromkeys(("parrate", "parswaprate", "swaprate", "swaprates", "par"), "par"),
}
_KIND_NAMES = {
    "discount": "discount factors",
    "zero": "zero rates",
    "forward": "simple forward rates",
    "par": "par swap rates",
}
_TIMES_A_YEAR = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
_INTERPOLATIONS = {"log-linear": "discount factors are log-linear", "linear-zero": "continuous zero rates are linear"}
_LONGEST_YEARS = 1000
_ONE_DAY_LAGS = {"on": 0, "tn": 1, "sn": 2}
_IS_DEPOSIT = {"deposit": True, "depo": True, "cash": True, "mm": True, "ois": False, "swap": False, "irs": False}


class CurveFile(TableFile):
    column: str | None = None
    kind: Kind | None = None
    unit: Unit | None = None
    compounding: Compounding | None = None
    period: PositiveFloat | None = None
    time_is: Literal["start", "end"] | None = None
    valuation_date: date | None = None
    conventions: str | None = None
    interpolation: Interpolation = "log-linear"
    extrapolation: Extrapolation = "none"


def load_curve(settings: CurveFile, files: Files, frame: Any = None, discounting: Curve | None = None) -> Curve:
    """Par quotes of a term rate give a projection curve, for which the `discounting` curve is needed."""
    with open_table(settings, files, {*TIME_NAMES, *DATE_NAMES, *_KINDS}, frame=frame) as table:
        for row in table.rows:
            table.check_width(row)
        if (
            settings.conventions
            and settings.period is None
            and (settings.kind or _named_kind(table, settings)) == "par"
        ):
            return _from_dated_quotes(table, settings, discounting)
        times, time_columns = read_times(table, TIME_NAMES, settings.valuation_date)
        headings = [name for name, kind in _KINDS.items() if settings.kind in (None, kind)]
        column = value_column(table, settings.column, headings, time_columns)
        kind = _kind(table, column, settings)
        rows = table.rows
        if kind == "forward" and cells.is_absent(rows[-1].cell(column)) and len(rows) > 1:
            rows = rows[:-1]  # The last row only says where the last period ends.
        values = _values(table, rows, column, kind, settings)
        last_end = float(times[-1]) if len(rows) < len(times) else None
        times, values, rows = in_time_order(table, times[: len(rows)], values, rows)
        if kind == "zero":
            factors = from_zero_rates(times, values, settings.compounding, table.notes)
        elif kind == "forward":
            times, factors = _from_forwards(times, values, last_end, settings, table.notes)
        elif kind == "par":
            factors = _from_par_rates(times, values, settings, table.notes)
        else:
            factors = values
        for time, factor, row in zip(times, factors, rows, strict=True):
            if not 0 < factor < np.inf or (time == 0 and abs(factor - 1) > 1e-12):
                cause = "must be 1 at time 0" if time == 0 else "does not give a positive discount factor"
                raise table.problem(row, column, cause)
        curve = Curve(times, factors, interpolation=settings.interpolation, extrapolation=settings.extrapolation)
        describe_curve(curve, [f"Row {row.number}" for row in rows[-len(curve.times) :]], table.notes)
        return curve


def read_times(table: Table, names: tuple[str, ...], today: date | None) -> tuple[Floats, set[int]]:
    """Each row's time, and the columns that hold times. Dates are used where today's is known."""
    timed, dated = table.find(names), table.find(DATE_NAMES)
    if timed is None and dated is None:
        timed = next(
            i for i in range(len(table.header.cells) + 1) if i >= len(table.header.cells) or table.rows[0].cell(i)
        )
    taken = {column for column in (timed, dated) if column is not None}
    column = dated if dated is not None and (today or timed is None) else timed
    assert column is not None
    heading = table.header.cell(column)
    if column == dated or cells.date_readings(table.rows[0].cell(column)):
        if today is None:
            raise InputError(f"the column {heading!r} holds dates; set {option('valuation_date')}")
        table.notes.assume(f"Times are the days from {today} to the dates in the column “{heading}”, over 365.")
        times = np.array([(table.date(row, column) - today).days / 365 for row in table.rows])
    else:
        table.notes.assume(f"Times come from the column “{heading}”. A month is a twelfth of a year.")
        times = np.array([table.years(row, column) for row in table.rows])
    if (wrong := np.flatnonzero((times < 0) | (times > _LONGEST_YEARS))).size:
        raise table.problem(table.rows[wrong[0]], column, f"is not between today and {_LONGEST_YEARS} years on")
    return times, taken


def _kind(table: Table, column: int, settings: CurveFile) -> Kind:
    heading, named = table.header.cells[column], _KINDS.get(table.names[column])
    kind = settings.kind or named
    if kind is None:
        raise InputError(
            f"the heading {heading!r} does not say what the numbers are; "
            f"set {option('kind')} to discount, zero, forward or par"
        )
    if named not in (None, kind):
        raise InputError(f"kind is {kind!r}, but the column is headed {heading!r}")
    for name, needs in (("compounding", "zero"), ("period", "par"), ("time_is", "forward")):
        if getattr(settings, name) is not None and kind != needs:
            raise InputError(f"{name} applies to {_KIND_NAMES[needs]}, but these are {_KIND_NAMES[kind]}")
    table.notes.assume(f"The values are {_KIND_NAMES[kind]}.")
    return kind


def _values(table: Table, rows: list[Row], column: int, kind: Kind, settings: CurveFile) -> Floats:
    def sensible(values: Floats) -> bool:
        if kind == "discount":
            return bool(np.median(values) < 2)
        return bool(values.min() >= -0.05 and values.max() <= 0.5)

    return decimals(table, [(row, column) for row in rows], settings.unit, table.header.cells[column], sensible)[0]


def from_zero_rates(times: Floats, rates: Floats, compounding: Compounding | None, notes: Notes) -> Floats:
    if compounding is None:
        raise InputError(
            f"zero rates need {option('compounding')}: continuous, simple, annual, semiannual, quarterly or monthly"
        )
    notes.assume(f"Compounding is {compounding}.")
    with np.errstate(all="ignore"):
        if compounding == "continuous":
            return np.exp(-rates * times)
        if compounding == "simple":
            return 1 / (1 + rates * times)
        frequency = _TIMES_A_YEAR[compounding]
        return np.exp(-frequency * times * np.log1p(rates / frequency))


def _from_forwards(
    times: Floats, rates: Floats, last_end: float | None, settings: CurveFile, notes: Notes
) -> tuple[Floats, Floats]:
    time_is = settings.time_is or ("start" if times[0] == 0 else "end" if last_end is None else None)
    if settings.time_is is None and times[0] > 0:
        raise InputError(f"a forward's time may be the start or the end of its period; set {option('time_is')}")
    if (time_is == "start") != (times[0] == 0):
        raise InputError(f"time_is is {time_is!r}, but the first time is {times[0]:g}: the periods must start today")
    notes.assume(f"Each time is the {time_is} of its forward's period.")
    if time_is == "start":
        if last_end is None:
            if len(times) < 2:
                raise InputError("one forward alone does not say where its period ends")
            notes.assume("The last period is as long as the one before it.")
        times = np.append(times[1:], last_end or 2 * times[-1] - times[-2])
    with np.errstate(all="ignore"):
        return times, 1 / np.cumprod(1 + rates * np.diff(times, prepend=0))


def _from_par_rates(times: Floats, rates: Floats, settings: CurveFile, notes: Notes) -> Floats:
    if settings.period is None:
        raise InputError(
            f"par rates need {option('period')}: the years between fixed payments, such as 0.5 or 1; or else "
            f"{option('conventions')}"
        )
    notes.assume(f"The swaps start today and pay fixed every {settings.period:g} years.")
    swaps = [par_swap(time, rate, settings.period) for time, rate in zip(times, rates, strict=True)]
    return bootstrap(swaps, settings.interpolation).discount_factors


def _named_kind(table: Table, settings: CurveFile) -> Kind | None:
    column = table.choose(settings.column) if settings.column else table.find(_KINDS)
    return None if column is None else _KINDS.get(table.names[column])


def _from_dated_quotes(table: Table, settings: CurveFile, discounting: Curve | None) -> Curve:
    assert settings.conventions is not None
    if settings.valuation_date is None:
        raise InputError(f"par quotes with conventions need {option('valuation_date')}")
    termed, typed = table.find((*TIME_NAMES, *DATE_NAMES)) or 0, table.find(("instrument", "type", "kind"))
    taken = {one for one in (termed, typed, table.find(DATE_NAMES)) if one is not None}
    column = value_column(table, settings.column, [*(name for name in _KINDS if _KINDS[name] == "par"), "rate"], taken)
    _kind(table, column, settings)
    rates, quotes = _values(table, table.rows, column, "par", settings), []
    for row, rate in zip(table.rows, rates.tolist(), strict=True):
        lag = _ONE_DAY_LAGS.get(cells.key(row.cell(termed)))
        word = "deposit" if lag is not None else "swap" if typed is None else cells.key(row.cell(typed))
        if word not in _IS_DEPOSIT:
            raise table.problem(row, typed or 0, "is neither deposit, ois nor swap")
        term: str | date = "1D"
        if lag is None and cells.date_readings(row.cell(termed)):
            term = table.date(row, termed)
        elif lag is None:
            term = tenor_of(f"the term in row {row.number}", table.years(row, termed))
        quotes.append(ParQuote(f"the quote in row {row.number}", _IS_DEPOSIT[word], term, rate, lag))
    kept = without_repeats(table, [(one.deposit, one.term, one.lag) for one in quotes], rates, table.rows)
    conventions = named_conventions(settings.conventions)
    points = dated_curve(
        [quotes[i] for i in kept],
        settings.valuation_date,
        conventions,
        settings.interpolation,
        table.notes,
        discounting,
    )
    curve = Curve(
        points.times,
        points.discount_factors,
        interpolation=settings.interpolation,
        extrapolation=settings.extrapolation,
    )
    describe_curve(curve, [f"Pillar {i + 1}" for i in range(len(kept))], table.notes)
    return curve


def describe_curve(curve: Curve, places: list[str], notes: Notes) -> None:
    """State the interpolation, and flag any point that bends the forward curve sharply."""
    beyond = "there is no extrapolation" if curve.extrapolation == "none" else f"extrapolation is {curve.extrapolation}"
    notes.assume(f"Between times {_INTERPOLATIONS[curve.interpolation]}; past {curve.times[-1]:.6g} years {beyond}.")
    forwards = -np.diff(np.log(curve.discount_factors), prepend=0) / np.diff(curve.times, prepend=0)
    jumps = np.diff(forwards)
    # A wrong point pushes the forwards on its two sides apart. The last point has only one side.
    usual = max(0.02, 10 * float(np.median(np.abs(jumps)))) if len(jumps) > 10 else 0.03
    for i in np.flatnonzero(np.abs(jumps) > usual):
        if np.abs(jumps[i]) >= np.abs(jumps[max(i - 1, 0) : i + 2]).max():
            last = i == len(jumps) - 1 and (i == 0 or abs(jumps[i - 1]) < abs(jumps[i]) / 10)
            notes.flags.append(
                f"{places[i + last]}: the discount factor at {curve.times[i + last]:.6g} years is out of line. "
                f"The forward rate jumps from {forwards[i]:.2%} to {forwards[i + 1]:.2%}."
            )

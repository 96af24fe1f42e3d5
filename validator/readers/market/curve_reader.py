"""Reads a curve from a table of discount factors, zero rates, forwards or par swap rates."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np

from validator.contracts.conventions import Conventions, tenor_of
from validator.core.arrays import SAME_TIME, Floats
from validator.core.digits import rounding_of_quotes
from validator.core.errors import InputError
from validator.market.bootstrap import bootstrap
from validator.market.curve import Curve
from validator.market.curve_errors import coarsest_rounding, rounding_of_factors
from validator.market.curve_quotes import BasisSwapQuote
from validator.market.par_instruments import par_swap
from validator.readers.market.columns import Sized, decimals, in_time_order, value_candidates, without_repeats
from validator.readers.market.compounding import compounding_in_heading, compounding_of_zeros
from validator.readers.market.curve_file import TIMES_A_YEAR, Kind, check_conventions, check_index, stated_periods
from validator.readers.market.curve_file import CurveFile as CurveFile
from validator.readers.market.dated_quotes import ParQuote, dated_curve
from validator.readers.market.eiopa import from_eiopas_sheet, is_eiopas_sheet
from validator.readers.market.instrument_table import ONE_DAY_LAGS, InstrumentTable, Supports, instrument_column
from validator.readers.market.market_table import MarketTable, is_hole, listed
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.series import (
    DATE_NAMES,
    TIME_NAMES,
    TermSeries,
    find_series,
    times_of,
    years_of,
)
from validator.readers.market.topics import instrument_named_in
from validator.readers.tables import cells
from validator.readers.tables.files import Files, Notes, UnitGuess, option
from validator.readers.tables.table import open_rows

# Of several columns, the first here is read.
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("discountfactor", "discountfactors", "df", "discount"), "discount"),
    **dict.fromkeys(("zerorate", "zerorates", "zero", "spotrate", "spot"), "zero"),
    **dict.fromkeys(("forward", "forwardrate", "forwards", "fwd"), "forward"),
    **dict.fromkeys(("parrate", "parswaprate", "swaprate", "swaprates", "par"), "par"),
    "discounts": "discount",
    "spotrates": "zero",
    "forwardrates": "forward",
    **dict.fromkeys(("parrates", "paryield"), "par"),
}
_HEADINGS = {*TIME_NAMES, *DATE_NAMES, *_KINDS, "rate", "timeperiod"}
_PLAIN_NAMES = ("rate", "mid", "value", "obsvalue")
_KIND_NAMES = {
    "discount": "discount factors",
    "zero": "zero rates",
    "forward": "simple forward rates",
    "par": "par swap rates",
}
_INTERPOLATIONS = {"log-linear": "discount factors are log-linear", "linear-zero": "continuous zero rates are linear"}
_LONG_CURVE_YEARS = 9.9
_COULD_BE_PERCENT = "but could be in percent."


Points = tuple[Curve, list[str]]
"""A curve, and where each of its points comes from."""


def load_curve(settings: CurveFile, files: Files, frame: Any = None, supports: Supports | None = None) -> Curve:
    """Par quotes of a term rate give a projection curve, which needs its `supports`."""
    with open_rows(settings, files, frame) as (rows, notes):
        if is_eiopas_sheet(rows):
            rows, settings = from_eiopas_sheet(rows, settings, notes)
        table = MarketTable(rows, _HEADINGS, settings, notes)
        conventions = settings.index_named(settings.conventions) if settings.conventions else None
        discounting = supports.discount if supports else None
        may_be_dated = settings.period is None and settings.kind in (None, "par")
        is_unsaid = settings.kind is None and table.names.count("quote") == 1 and _KINDS.keys().isdisjoint(table.names)
        if conventions and may_be_dated and (column := instrument_column(table, is_kind_unsaid=is_unsaid)) is not None:
            _require_discounting(settings, conventions, discounting)
            by_size = partial(_rates_by_size, _LONG_CURVE_YEARS)
            curve = InstrumentTable(table, column, settings, conventions, supports).curve(by_size)
            places = [name.removeprefix("the quote in ").capitalize() for name, _ in curve._quotes]
        else:
            curve, places = _from_series(table, settings, conventions, discounting)
        _refuse_unused_keys(settings, curve)
        _keep_unit_guess(curve, table.notes)
        describe_curve(curve, places[-len(curve.times) :], table.notes)
        return curve


def _from_series(
    table: MarketTable, settings: CurveFile, conventions: Conventions | None, discounting: Curve | None
) -> Points:
    may_be_dated = conventions is not None and settings.period is None
    headings = [name for name, kind in _KINDS.items() if settings.kind in (None, kind)]
    says_par = (settings.kind or _named_kind(table, settings)) == "par"
    series = find_series(table, settings, TIME_NAMES, [*headings, *_PLAIN_NAMES], may_be_dated and says_par)
    if series.across:
        series = _without_holes(table, series)
    qualifiers = Qualifiers(table, series.values)
    kind = _kind(table, series, qualifiers, settings)
    index = qualifiers.one_market(series.heading, conventions)
    if conventions and index:
        projects_overnight = discounting is not None and conventions.overnight
        check_index(
            table.notes, index, conventions, follows_them=projects_overnight or (may_be_dated and kind == "par")
        )
    if kind != "discount":
        _refuse_adjustments(table.notes, qualifiers)
    if conventions and may_be_dated and kind == "par":
        points = _from_dated_quotes(table, series, qualifiers, settings, conventions, discounting)
    else:
        points = _from_times(table, series, qualifiers, settings, kind)
    qualifiers.list_left_out()
    return points


def _require_discounting(settings: CurveFile, conventions: Conventions, discounting: Curve | None) -> None:
    if not (conventions.overnight or discounting or settings._discounts_itself):
        raise InputError(
            f"{conventions.name} swaps give a projection_curve; the curve itself must be an overnight one, unless "
            "market.discount_index names this index"
        )


def _refuse_unused_keys(settings: CurveFile, curve: Curve) -> None:
    if not any(isinstance(quote, BasisSwapQuote) for _, quote in curve._quotes):
        for key in ("against", "spread_on", "basis_payments"):
            if getattr(settings, key) is not None:
                raise InputError(f"{key} applies to basis swaps, but no row is marked basis in a column 'instrument'")


def _keep_unit_guess(curve: Curve, notes: Notes) -> None:
    for text in notes.guesses:
        if _COULD_BE_PERCENT in text:
            notes.unit_guess = UnitGuess(text, float(-np.log(curve.discount_factors[0]) / curve.times[0]))


def _without_holes(table: MarketTable, series: TermSeries) -> TermSeries:
    """A history has days on which a term was not quoted."""
    quoted = table.quoted(series.values)
    if not quoted:
        raise InputError(f"row {series.rows[0].number} holds no quote")
    if unquoted := [table.header.cells[column] for row, column in series.values if is_hole(row.cell(column))]:
        table.notes.assume(f"Terms with no quote are left out: {listed(unquoted)}.")
    return series.only(quoted)


def _from_times(
    table: MarketTable, series: TermSeries, qualifiers: Qualifiers, settings: CurveFile, kind: Kind
) -> Points:
    times, last_end = times_of(table, series, settings), None
    last_row, column = series.values[-1]
    if kind == "forward" and is_hole(last_row.cell(column)) and len(times) > 1:
        # The last row only says where the last period ends.
        series, times, last_end = series.only(range(len(times) - 1)), times[:-1], float(times[-1])
        qualifiers.keep_first(len(times))
    values = _values(table, series, qualifiers, kind, float(times.max()))
    periods = _par_periods(times, qualifiers, settings, table.notes) if kind == "par" else []
    compounding = None
    if kind == "zero":
        compounding = compounding_of_zeros(table, qualifiers, series.heading, settings.compounding)
    rounding = rounding_of_quotes(values, coarsest_rounding(kind, len(values)))
    if kind != "discount":
        values = values * _on_365_days(qualifiers, compounding, len(values), table.notes)
    first_at = {time: i for i, time in reversed(list(enumerate(times.tolist())))}
    times, values, rows = in_time_order(table, times, values, series.rows)
    order = [first_at[time] for time in times.tolist()]
    built = None
    if kind == "zero":
        factors = from_zero_rates(times, values, compounding, table.notes)
    elif kind == "forward":
        compounding = qualifiers.one("compounding") or compounding_in_heading(series.heading)
        if compounding not in (None, "simple"):
            raise InputError(f"its compounding is {compounding}, but forwards must be simple")
        times, factors = _from_forwards(times, values, last_end, settings, table.notes)
    elif kind == "par":
        swaps = [par_swap(time, rate, periods[i]) for time, rate, i in zip(times, values, order, strict=True)]
        built = bootstrap(swaps, settings.interpolation, settings.extrapolation)
        factors = built.discount_factors
        built._quotes = tuple(
            (f"the quote in row {row.number}", one.quote) for row, one in zip(rows, swaps, strict=True)
        )
    else:
        factors = values
    for i, (time, factor) in enumerate(zip(times, factors, strict=True)):
        if not 0 < factor < np.inf or (time == 0 and abs(factor - 1) > 1e-12):
            cause = "must be 1 at time 0" if time == 0 else "does not give a positive discount factor"
            row, column = series.values[order[i]]
            raise table.problem(row, column, cause)
    ways: dict[str, Any] = {"interpolation": settings.interpolation, "extrapolation": settings.extrapolation}
    curve = built or Curve(times, factors, **ways)
    curve._rounding = rounding_of_factors(curve, kind, rounding[order][-len(curve.times) :])
    return curve, [f"Row {row.number}" for row in rows]


def _named_kind(table: MarketTable, settings: CurveFile) -> Kind | None:
    name = cells.name(settings.column) if settings.column else None
    column = table.find(_KINDS)
    return _KINDS.get(name or ("" if column is None else table.names[column]))


def _kind(table: MarketTable, series: TermSeries, qualifiers: Qualifiers, settings: CurveFile) -> Kind:
    named, stated = _KINDS.get(series.name), qualifiers.agreed("kind", settings.kind)
    kind = _KINDS[stated] if stated else named
    if kind is None:
        raise InputError(
            f"the heading {series.heading!r} does not say what the numbers are; "
            f"set {option('kind')} to discount, zero, forward or par"
        )
    if named not in (None, kind):
        raise InputError(f"kind is {kind!r}, but the column is headed {series.heading!r}")
    for name, needs in (("compounding", "zero"), ("period", "par"), ("time_is", "forward")):
        if getattr(settings, name) is not None and kind != needs:
            raise InputError(f"{name} applies to {_KIND_NAMES[needs]}, but these are {_KIND_NAMES[kind]}")
    if kind == "par" or named is None:
        qualifiers.refuse_mixed("type")
    table.notes.assume(f"The values are {_KIND_NAMES[kind]}.")
    return kind


def _refuse_adjustments(notes: Notes, qualifiers: Qualifiers) -> None:
    for qualifier in qualifiers.all("shift") + qualifiers.all("spread"):
        if any(number and number.least for number in map(cells.numeral, qualifier.distinct)):
            raise InputError(
                f"{qualifier.place} holds {listed(qualifier.distinct)}, and it is not clear whether the rates include "
                "that; give the final rates alone"
            )
        notes.assume(f"Nothing is added by {qualifier.place}.")


def _rates_by_size(longest: float, values: Floats) -> Sized | None:
    """Bare numbers of up to 0.15 are an ordinary curve as decimals. As percent, they are one of 2020, which mostly
    climbs by more than a curve of decimals could. Only a whole curve within a basis point of zero is absurd."""
    low, high = float(values.min()), float(values.max())
    if max(high, -low) < 0.01:
        return Sized("decimal")
    if longest < _LONG_CURVE_YEARS:
        widest = 0.085 if high <= 0.105 else 0.05
        is_usual = low >= -0.02 and high <= 0.15 and high - low <= widest
    else:
        climb = float((values - np.minimum.accumulate(values)).max())
        is_usual = (low >= -0.02 and high <= 0.15) or (low >= -0.05 and high <= 0.5 and climb <= 0.1)
    doubt = f"Rates of {low:g} to {high:g} are taken as decimals, {low:.2%} to {high:.2%}, {_COULD_BE_PERCENT}"
    return Sized("decimal", doubt, customary=True) if is_usual else None


def _factors_by_size(values: Floats) -> Sized | None:
    return Sized("decimal", is_sure=True) if np.median(values) < 2 else None


def _values(table: MarketTable, series: TermSeries, qualifiers: Qualifiers, kind: Kind, longest: float) -> Floats:
    for row, column in series.values:
        if is_hole(row.cell(column)) and table.settings.column is None and (others := value_candidates(table)):
            headings = listed(table.header.cells[i] for i in others)
            raise table.problem(row, column, f"is not a number; to read {headings} instead, set {option('column')}")
    by_size = _factors_by_size if kind == "discount" else partial(_rates_by_size, longest)
    return decimals(table, series.values, qualifiers, series.heading, by_size).decimals


def _on_365_days(qualifiers: Qualifiers, compounding: str | None, count: int, notes: Notes) -> Floats:
    """What turns each rate into one on our years, which have 365 days."""
    on_360 = np.array([one == "act/360" for one in qualifiers.each("day_count") or [None] * count])
    if on_360.any():
        if compounding in TIMES_A_YEAR:
            raise InputError(f"its day count is act/360, which cannot be read with {compounding} compounding")
        notes.assume("Rates on act/360 accrue 365/360 times as much in a year.")
    return np.where(on_360, 365 / 360, 1.0)


def _are_deposits(qualifiers: Qualifiers, overnight: list[bool], notes: Notes) -> list[bool]:
    """`overnight` marks the quotes that are deposits whatever the table says."""
    deposits = list(overnight)
    for qualifier in qualifiers.all("instrument"):
        said = [instrument_named_in(text) for text in qualifier.texts]
        unknown = [text for text, one, sure in zip(qualifier.texts, said, overnight, strict=True) if not (one or sure)]
        if "other" in said or (unknown and "deposit" in said):
            raise InputError(
                f"{qualifier.place} holds {listed(text or 'an empty cell' for text in qualifier.texts)}, but each par "
                "quote must be a deposit, ois or swap. FRAs, futures and basis swaps need conventions, and a column "
                "that holds only the kind of each"
            )
        if any(unknown):
            notes.guess(f"The instruments {listed(filter(None, unknown))} are taken as par swaps.", customary=True)
        deposits = [deposit or one == "deposit" for deposit, one in zip(deposits, said, strict=True)]
    return deposits


def _par_periods(times: Floats, qualifiers: Qualifiers, settings: CurveFile, notes: Notes) -> list[float]:
    """A deposit pays once."""
    periods = []
    deposits = _are_deposits(qualifiers, (times < 2 / 365).tolist(), notes)
    for time, is_deposit, own in zip(times, deposits, stated_periods(qualifiers, len(times)), strict=True):
        period = own or settings.period
        if period is None:
            raise InputError(
                f"par rates need {option('period')}: the years between fixed payments, such as 0.5 or 1; or else "
                f"{option('conventions')}"
            )
        if not is_deposit and settings.period not in (None, period) and time > min(period, settings.period or 0):
            raise InputError(f"period is {settings.period:g}, but the table's frequency is every {period:g} years")
        if not is_deposit:
            notes.assume(f"The swaps start today and pay fixed every {period:g} years.")
        periods.append(max(float(time), SAME_TIME) if is_deposit else period)
    return periods


def from_zero_rates(times: Floats, rates: Floats, compounding: str | None, notes: Notes) -> Floats:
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
        frequency = TIMES_A_YEAR[compounding]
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


def _from_dated_quotes(
    table: MarketTable,
    series: TermSeries,
    qualifiers: Qualifiers,
    settings: CurveFile,
    conventions: Conventions,
    discounting: Curve | None,
) -> Points:
    today = settings.valuation_date
    if today is None:
        raise InputError(f"par quotes with conventions need {option('valuation_date')}")
    lags = [ONE_DAY_LAGS.get(cells.key(row.cell(column))) for row, column in series.terms]
    spans = [
        i for i, (row, column) in enumerate(series.terms) if lags[i] is None and not cells.is_date(row.cell(column))
    ]
    heading = table.header.cell(0 if series.across else series.terms[0][1])
    years = dict(
        zip(spans, years_of(table, series.only(spans).terms, settings.time_unit, heading).tolist(), strict=True)
    )
    terms: list[str | date] = []
    for i, (row, column) in enumerate(series.terms):
        if i in years:
            terms.append(tenor_of(f"the term in row {row.number}", years[i]))
        else:
            terms.append(table.date(row, column) if lags[i] is None else "1D")
    longest = max([0, *years.values(), *((term - today).days / 365 for term in terms if isinstance(term, date))])
    rates = _values(table, series, qualifiers, "par", longest)
    deposits = _are_deposits(qualifiers, [lag is not None for lag in lags], table.notes)
    quotes = [
        ParQuote(f"the quote in row {row.number}", deposit, term, rate, lag)
        for row, deposit, term, rate, lag in zip(series.rows, deposits, terms, rates.tolist(), lags, strict=True)
    ]
    check_conventions(quotes, qualifiers, conventions)
    kept = without_repeats(table, [(one.deposit, one.term, one.lag) for one in quotes], rates, series.rows)
    _require_discounting(settings, conventions, discounting)
    distinct, ways = (
        [quotes[i] for i in kept],
        (settings.interpolation, table.notes, discounting, settings.extrapolation),
    )
    return dated_curve(distinct, today, conventions, *ways), [f"Pillar {i + 1}" for i in range(len(kept))]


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

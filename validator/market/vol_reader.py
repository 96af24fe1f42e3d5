"""Reads caplet or cap volatilities, and swaption matrices in wide or long form."""

import re
from typing import Any, Literal

import numpy as np
from pydantic import PositiveFloat

from validator.arrays import SAME_TIME, Floats
from validator.errors import InputError
from validator.market.columns import in_time_order, without_repeats
from validator.market.market_table import MarketTable, listed, open_market_table
from validator.market.qualifiers import Qualifiers
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.series import DATE_NAMES, TIME_NAMES, Series, SeriesFile, find_series, times_of
from validator.market.swaption_layouts import EXPIRY_NAMES, TENOR_NAMES, VOL_NAMES, find_layout
from validator.market.swaption_layouts import SwaptionFile as SwaptionFile
from validator.market.vol_meaning import (
    VolFile,
    doubt_strike_in_heading,
    keep_at_the_money,
    rate_in,
    read_volatilities,
)
from validator.tables import cells
from validator.tables.body import numbers_of
from validator.tables.files import Files, Notes, option

_FLAT_NAMES = ("capvol", "capvolatility", "flatvol", "flatvolatility")
_END_NAMES = ("end", "enddate", "periodend", "paymentdate", "maturity", "maturitydate", "tenor", "term")
_SAYS_CAPLETS = re.compile(r"caplet|floorlet|optionlet|forward.?vol|fwd|spot.?vol|stripped")
_SAYS_FLAT = re.compile(r"(?<![a-z])flat|(?<![a-z])par.?vol")
_SAYS_CAPS = re.compile(r"(?<![a-z])cap(s|floor|vols?|volatility)?(?![a-z])")
_MOST_MATRIX_CELLS = 250_000


class CapletFile(VolFile, SeriesFile):
    quotes: Literal["caplets", "caps"] | None = None
    time_is: Literal["start", "end"] | None = None
    period: PositiveFloat | None = None
    strike: float | None = None
    extrapolate: bool = False


def load_caplets(settings: CapletFile, files: Files, frame: Any = None) -> CapletQuotes:
    time_names, vol_names = (*EXPIRY_NAMES, *TIME_NAMES, "end"), (*VOL_NAMES, *_FLAT_NAMES)
    with open_market_table(settings, files, {*time_names, *DATE_NAMES, *vol_names}, frame=frame) as table:
        strike = _keep_one_strike(table, settings)
        series = find_series(table, settings, time_names, vol_names)
        times = times_of(table, series, settings)
        grid = np.unique(times[times > 0])
        later = np.flatnonzero(times > 0).tolist()
        quoted = [later[i] for i in table.quoted(series.only(later).values)]
        if not quoted:
            raise InputError(f"the column {series.heading!r} holds no quote for a time after today")
        if unquoted := sorted(set(range(len(times))) - set(quoted)):
            left_out = listed(row.cell(column) for row, column in series.only(unquoted).terms)
            rows = numbers_of(series.only(unquoted).rows[: 1 if series.across else None])
            table.notes.assume(f"Times with no quote, or of 0, are left out: {left_out} (rows {rows}).")
        series = series.only(quoted)
        qualifiers = Qualifiers(table, series.values)
        flat = _are_flat(table, series, qualifiers, settings)
        strike = _strike(table, series.heading, strike, flat)
        vols, vol_type, shift = read_volatilities(table, series.values, qualifiers, settings, series.heading)
        qualifiers.list_left_out()
        times, vols, kept = in_time_order(table, times[quoted], vols, series.rows)
        if flat and settings.time_is == "start":
            raise InputError("time_is is 'start', but a flat volatility's time is the end of its cap")
        if not flat and settings.time_is == "end":
            times = _resets(times, grid, settings.period, table.notes)
            first = int(np.searchsorted(times, SAME_TIME))
            if first == len(times):
                raise InputError("holds no quote for a caplet that resets after today")
            if first:
                table.notes.assume(f"Caplets that have already reset are left out: rows {numbers_of(kept[:first])}.")
            times, vols, kept = times[first:], vols[first:], kept[first:]
        elif not flat and settings.time_is is None:
            _doubt_resets(table, series, settings)
        quotes = CapletQuotes(
            expiries=times,
            vols=vols,
            vol_type=vol_type,
            shift=shift,
            flat=flat,
            strike=strike,
            extrapolate=settings.extrapolate,
            period=settings.period,
        )
        describe_caplets(quotes, [f"Row {row.number}" for row in kept], table.notes)
        return quotes


def _keep_one_strike(table: MarketTable, settings: CapletFile) -> float | None:
    """Of a list with a column of strikes: the rows at the stated strike, at its only one, or else at the money."""
    strike = settings.strike
    for column in table.about("strike"):
        heading = table.header.cells[column]
        strikes = {text: rate_in(text, heading, settings.strike) for text in table.distinct(column)}
        if strike is None and len(set(strikes.values())) == 1:
            strike = next(iter(strikes.values()))
        if strike is not None:
            own = {text for text, rate in strikes.items() if rate is not None and np.isclose(rate, strike)}
            if not own:
                raise InputError(f"strike is {strike:g}, but the column {heading!r} holds {listed(strikes)}")
            table.used.add(column)
            table.keep(column, own.__contains__, f"the strike {strike:g}")
    try:
        keep_at_the_money(table)
    except InputError as error:
        raise InputError(f"{error}. For flat cap quotes at one strike, set {option('strike')}") from None
    return strike


def _strike(table: MarketTable, heading: str, strike: float | None, flat: bool) -> float | None:
    """A surface of flat quotes heads each column with its strike."""
    number = cells.numeral(heading)
    if flat and number and number.unit == "percent" and not heading.startswith("+"):
        if strike is not None and not np.isclose(strike, number.least / 100):
            raise InputError(f"strike is {strike:g}, but the column is headed {heading!r}")
        return number.least / 100
    if strike is None:
        doubt_strike_in_heading(table, heading)
    elif not flat:
        raise InputError(
            f"a strike applies to flat cap volatilities, but these are caplets', which must be at the money; for flat "
            f"ones, set {option('quotes')} to caps"
        )
    return strike


def _quotes_named_in(text: str) -> str | None:
    words = cells.plain(text)
    caplets, flat = _SAYS_CAPLETS.search(words), _SAYS_FLAT.search(words)
    if caplets:
        return None if flat else "caplets"
    return "caps" if flat or _SAYS_CAPS.search(words) else None


def _are_flat(table: MarketTable, series: Series, qualifiers: Qualifiers, settings: CapletFile) -> bool:
    named = _quotes_named_in(series.heading) or ("caps" if series.name in _FLAT_NAMES else None)
    stated = qualifiers.agreed("quotes", settings.quotes)
    if stated and named not in (None, stated):
        table.notes.guess(f"The quotes are taken as those of {stated}, though the heading is “{series.heading}”.")
    if stated or named:
        return (stated or named) == "caps"
    around = f"{table.title} {table.header.cell(series.terms[0][1])}"
    if _quotes_named_in(around) != "caps":
        return False
    if re.search(r"flat.{0,12}vol", cells.plain(around)) and _SAYS_CAPS.search(cells.plain(around)):
        return True
    raise InputError(
        f"it speaks of caps or of flat quotes, but the heading {series.heading!r} does not say which these are; "
        f"set {option('quotes')} to caps for flat volatilities, or to caplets"
    )


def _doubt_resets(table: MarketTable, series: Series, settings: CapletFile) -> None:
    column = series.terms[0][1]
    if not series.across and table.names[column] in _END_NAMES:
        unsaid = settings.quotes is None and _quotes_named_in(series.heading) is None
        or_flat = f", or {option('quotes')} to caps if the quotes are flat" if unsaid else ""
        table.notes.guess(
            f"The times under “{table.header.cells[column]}” are taken as the caplets' resets, but could be their "
            f"ends. Set {option('time_is')} to start or end{or_flat}.",
            customary=True,
        )


def _resets(ends: Floats, grid: Floats, period: float | None, notes: Notes) -> Floats:
    """`grid` has the ends of the rows with no quote too."""
    if period is None:
        steps = np.diff(grid)
        if not steps.size or np.ptp(steps) > 0.03:
            raise InputError(f"the caplets' ends are not evenly spaced; set {option('period')} to a caplet's years")
        period = float(steps.mean())
        if period > 0.53:
            notes.guess(
                f"Each caplet is taken to last {period:.4g} years, as the times' spacing; set {option('period')}."
            )
    notes.assume(f"Each time is the end of a caplet that resets {period:.4g} years before it.")
    return ends - period


def describe_caplets(quotes: CapletQuotes, places: list[str], notes: Notes) -> None:
    if quotes.flat:
        struck = "at the money" if quotes.strike is None else f"at {quotes.strike:g}"
        notes.assume(
            f"Each quote is the flat volatility of a cap that ends at that time, struck {struck}, on the model's "
            "periods after the first. Caplet volatilities are constant between those times."
        )
    else:
        notes.assume("Each quote is for the at-the-money caplet that resets at that time, linear between times.")
    notes.assume("Outside the times, the nearest quote holds." if quotes.extrapolate else "There is no extrapolation.")
    variances = quotes.vols**2 * quotes.expiries
    for i in np.flatnonzero(np.diff(variances) < 0) + 1:
        notes.flags.append(
            f"{places[i]}: the variance to {quotes.expiries[i]:.6g} years is below that to "
            f"{quotes.expiries[i - 1]:.6g}, so the forward variance is negative."
        )


def load_swaptions(settings: SwaptionFile, files: Files, frame: Any = None) -> SwaptionQuotes:
    known = {*EXPIRY_NAMES, *TENOR_NAMES, *VOL_NAMES, *_FLAT_NAMES}
    with open_market_table(settings, files, known, frame=frame, wide=True) as table:
        points, places, heading = find_layout(table, settings)
        quoted = [i for i in table.quoted(places) if table.number(*places[i])[0]]
        if not quoted:
            raise InputError("holds no quote")
        if len(quoted) < len(places):
            table.notes.assume(
                f"Cells that are empty, 0 or n/a hold no quote: {len(places) - len(quoted)} of {len(places)}."
            )
        places = [places[i] for i in quoted]
        qualifiers = Qualifiers(table, places)
        vols, vol_type, shift = read_volatilities(table, places, qualifiers, settings, heading)
        qualifiers.list_left_out()
        rows = [row for row, _ in places]
        expiries, at_expiry = _axis([expiry for expiry, _ in points])
        tenors, at_tenor = _axis([tenor for _, tenor in points])
        if len(expiries) * len(tenors) > _MOST_MATRIX_CELLS:
            raise InputError(f"makes a matrix of more than the limit of {_MOST_MATRIX_CELLS:,} quotes")
        keys = [(at_expiry[i], at_tenor[i]) for i in quoted]
        matrix = np.full((len(expiries), len(tenors)), np.nan)
        names = {}
        for i in without_repeats(table, keys, vols, rows):
            matrix[keys[i]], names[keys[i]] = vols[i], f"Row {rows[i].number}"
        quotes = SwaptionQuotes(expiries=expiries, tenors=tenors, vols=matrix, vol_type=vol_type, shift=shift)
        flag_swaptions(quotes, names, table.notes)
        return quotes


def _axis(times: list[float]) -> tuple[Floats, list[int]]:
    _, first, places = np.unique(np.round(times, 5), return_index=True, return_inverse=True)
    return np.array(times)[first], places.tolist()


def flag_swaptions(quotes: SwaptionQuotes, names: dict[tuple[int, int], str], notes: Notes) -> None:
    padded = np.pad(quotes.vols, 1, constant_values=np.nan)
    around = np.stack([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
    enough = np.sum(~np.isnan(around), axis=0) >= 2
    high, low = quotes.vols > 1.5 * np.fmax.reduce(around), quotes.vols < np.fmin.reduce(around) / 1.5
    for i, j in np.argwhere(enough & (high | low)):
        notes.flags.append(
            f"{names[i, j]}: the {quotes.expiries[i]:.4g} × {quotes.tenors[j]:.4g} quote, {quotes.vols[i, j]:.6g}, "
            "is out of line with all its neighbours."
        )

"""Reads volatilities at one strike: of caplets or caps, and of swaptions as a matrix or a list."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import PositiveFloat

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, distinct
from validator.readers.market.cap_or_caplet import are_flat, quotes_named_in
from validator.readers.market.caplet_periods import Bounds, find_bounds, is_end, is_start, period_between, resets_before
from validator.readers.market.columns import in_time_order, without_repeats
from validator.readers.market.market_table import MarketTable, listed, open_market_table
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.series import DATE_NAMES, TIME_NAMES, SeriesFile, TermSeries, find_series, times_of
from validator.readers.market.swaption_layouts import (
    EXPIRY_NAMES,
    FLAT_NAMES,
    SWAPTION_HEADINGS,
    VOL_NAMES,
    SwaptionTable,
    find_layout,
)
from validator.readers.market.vol_meaning import Volatilities, VolFile, read_volatilities
from validator.readers.market.vol_mentions import mentions_in, set_descriptions_aside
from validator.readers.market.vol_strikes import cap_strike, keep_one_strike
from validator.readers.tables.body import numbers_of
from validator.readers.tables.files import Files, Notes, option

_TIME_NAMES = (*EXPIRY_NAMES, *TIME_NAMES, "end")
_VOL_NAMES = (*VOL_NAMES, *FLAT_NAMES)
CAP_HEADINGS = frozenset((*_TIME_NAMES, "start", *DATE_NAMES, *_VOL_NAMES))
_MOST_MATRIX_CELLS = 250_000


class CapletFile(VolFile, SeriesFile):
    quotes: Literal["caplets", "caps"] | None = None
    time_is: Literal["start", "end"] | None = None
    period: PositiveFloat | None = None
    strike: float | None = None
    extrapolate: bool = False


def load_plain_caplets(settings: CapletFile, files: Files, frame: Any = None) -> CapletQuotes:
    with open_market_table(settings, files, CAP_HEADINGS, frame=frame) as table:
        set_descriptions_aside(table)
        bounds = find_bounds(table, settings.valuation_date)
        time_column = cap_time_column(table, bounds) or 0
        listed_strike = keep_one_strike(table, settings.strike, time_column)
        series, end = find_caplets(table, settings, bounds)
        times = times_of(table, series, settings)
        grid = np.unique(times[times > 0])
        quoted = _quoted(table, series, times)
        series, times = series.only(quoted), times[quoted]
        mentions = mentions_in(table, series.values, series.heading)
        qualifiers = Qualifiers(table, series.values)
        flat = are_flat(table, series, qualifiers, settings.quotes)
        strike = cap_strike(table, series.heading, settings.strike, listed_strike, flat)
        read = read_volatilities(table, series.values, mentions, qualifiers, settings, series.heading)
        qualifiers.list_left_out()
        period = quoted_period(table, series, times, end, flat, settings)
        times, vols, kept = in_time_order(table, times, read.vols, series.rows)
        if not flat and end is None and settings.time_is == "end":
            times = resets_before(times, grid, period, table.notes)
            first = int(np.searchsorted(times, SAME_TIME))
            if first == len(times):
                raise InputError("holds no quote for a caplet that resets after today")
            if first:
                table.notes.assume(f"Caplets that have already reset are left out: rows {numbers_of(kept[:first])}.")
            times, vols, kept = times[first:], vols[first:], kept[first:]
        elif not flat and settings.time_is is None:
            doubt_resets(table, series, settings)
        quotes = CapletQuotes(
            expiries=times,
            vols=vols,
            vol_type=read.vol_type,
            shift=read.shift,
            flat=flat,
            strike=strike,
            extrapolate=settings.extrapolate,
            period=period,
        )
        describe_caplets(quotes, [f"Row {row.number}" for row in kept], table.notes)
        return quotes


def quoted_period(
    table: MarketTable, series: TermSeries, times: Floats, end: int | None, flat: bool, settings: CapletFile
) -> float | None:
    """`end` is the column of the periods' ends, if the times are their starts."""
    if flat and settings.time_is == "start":
        raise InputError("time_is is 'start', but a flat volatility's time is the end of its cap")
    if end is not None and flat:
        raise InputError(
            f"the quotes are called flat, but have starts and ends; set {option('quotes')} to caps or caplets"
        )
    return settings.period if end is None else period_between(table, series, times, end, settings, settings.period)


def cap_time_column(table: MarketTable, bounds: Bounds) -> int | None:
    return table.find(_time_names(table, bounds) + DATE_NAMES)


def _time_names(table: MarketTable, bounds: Bounds) -> tuple[str, ...]:
    """A column of starts comes before one of maturities or tenors."""
    if bounds.start is None:
        return _TIME_NAMES
    return (*(name for name in _TIME_NAMES if not is_end(name) and name != "index"), table.names[bounds.start])


def find_caplets(table: MarketTable, settings: CapletFile, bounds: Bounds) -> tuple[TermSeries, int | None]:
    """Where the times are the periods' starts, and another column has their ends, also that column."""
    is_chosen = any(table.names[i] in _TIME_NAMES for i in table.mapped if i not in bounds)
    if bounds.start is None or bounds.end is None or is_chosen:
        return find_series(table, settings, _time_names(table, bounds), _VOL_NAMES), None
    table.used.add(bounds.end)
    series = find_series(table, settings, [table.names[bounds.start]], _VOL_NAMES, prefer_terms=True)
    if (settings.quotes or quotes_named_in(series.heading)) != "caps":
        return series, bounds.end
    start, end = (table.header.cells[column] for column in (bounds.start, bounds.end))
    table.notes.guess(f"Each cap is taken to run from today to the time under “{end}”, whatever “{start}” says.")
    return replace(series, terms=[(row, bounds.end) for row in series.rows]), None


def _quoted(table: MarketTable, series: TermSeries, times: Floats) -> list[int]:
    later = np.flatnonzero(times > 0).tolist()
    quoted = [later[i] for i in table.quoted(series.only(later).values)]
    if not quoted:
        raise InputError(f"the column {series.heading!r} holds no quote for a time after today")
    if unquoted := sorted(set(range(len(times))) - set(quoted)):
        left_out = listed(row.cell(column) for row, column in series.only(unquoted).terms)
        rows = numbers_of(series.only(unquoted).rows[: 1 if series.across else None])
        table.notes.assume(f"Times with no quote, or of 0, are left out: {left_out} (rows {rows}).")
    return quoted


def doubt_resets(table: MarketTable, series: TermSeries, settings: CapletFile) -> None:
    column = series.terms[0][1]
    if not series.across and is_end(table.names[column]) and not is_start(table.names[column]):
        unsaid = settings.quotes is None and quotes_named_in(series.heading) is None
        or_flat = f", or {option('quotes')} to caps if the quotes are flat" if unsaid else ""
        table.notes.guess(
            f"The times under “{table.header.cells[column]}” are taken as the caplets' resets, but could be their "
            f"ends. Set {option('time_is')} to start or end{or_flat}.",
            customary=True,
        )


def caplet_meaning(flat: bool, strike: float | str | None) -> str:
    at = f"{strike:g}" if isinstance(strike, float | int) else strike
    if flat:
        struck = "at the money" if at is None else f"at {at}"
        return (
            f"Each quote is the flat volatility of a cap that ends at that time, struck {struck}, on the model's "
            "periods after the first. Caplet volatilities are constant between those times."
        )
    caplet = "at-the-money caplet" if at is None else f"caplet struck at {at}"
    return f"Each quote is for the {caplet} that resets at that time, linear between times."


def describe_caplets(quotes: CapletQuotes | CapSurface, places: Sequence[str], notes: Notes) -> None:
    """Of a surface, only the quotes at the money are held against each other."""
    notes.assume(caplet_meaning(quotes.flat, "its own strike" if isinstance(quotes, CapSurface) else quotes.strike))
    notes.assume("Outside the times, the nearest quote holds." if quotes.extrapolate else "There is no extrapolation.")
    own = np.argsort(quotes.expiries)
    if isinstance(quotes, CapSurface):
        notes.withdraw(caplet_meaning(quotes.flat, None))
        own = own[np.isnan(quotes.strikes[own])]
    expiries = quotes.expiries[own]
    variances = quotes.vols[own] ** 2 * expiries
    for i in np.flatnonzero(np.diff(variances) < 0) + 1:
        notes.flags.append(
            f"{places[own[i]]}: the variance to {expiries[i]:.6g} years is below that to "
            f"{expiries[i - 1]:.6g}, so the forward variance is negative."
        )


def load_plain_swaptions(settings: SwaptionTable, files: Files, frame: Any = None) -> SwaptionQuotes:
    with open_market_table(settings, files, SWAPTION_HEADINGS, frame=frame, wide=True) as table:
        set_descriptions_aside(table)
        points, places, heading = find_layout(table, settings)
        quoted = [i for i in table.quoted(places) if table.number(*places[i])[0]]
        if not quoted:
            raise InputError("holds no quote")
        if len(quoted) < len(places):
            table.notes.assume(
                f"Cells that are empty, 0 or n/a hold no quote: {len(places) - len(quoted)} of {len(places)}."
            )
        places = [places[i] for i in quoted]
        mentions = mentions_in(table, places, heading)
        qualifiers = Qualifiers(table, places)
        read = read_volatilities(table, places, mentions, qualifiers, settings, heading)
        qualifiers.list_left_out()
        rows, vols = [row for row, _ in places], read.vols
        keys = list(map(tuple, np.round(points, 5)[quoted].tolist()))
        found = {quoted[i]: (vols[i], f"Row {rows[i].number}") for i in without_repeats(table, keys, vols, rows)}
        return swaption_matrix(points, found, read, table.notes)


def swaption_matrix(
    points: Sequence[Sequence[float]], found: dict[int, tuple[float, str]], kind: Volatilities, notes: Notes
) -> SwaptionQuotes:
    """`found` has the volatility and the place of each of the `points` that is quoted."""
    (expiries, rows), (tenors, columns) = map(distinct, np.array(points).T)
    if len(expiries) * len(tenors) > _MOST_MATRIX_CELLS:
        raise InputError(f"makes a matrix of more than the limit of {_MOST_MATRIX_CELLS:,} quotes")
    matrix = np.full((len(expiries), len(tenors)), np.nan)
    names: dict[tuple[int, int], str] = {}
    for i, (vol, place) in found.items():
        matrix[rows[i], columns[i]], names[rows[i], columns[i]] = vol, place
    quotes = SwaptionQuotes(expiries=expiries, tenors=tenors, vols=matrix, vol_type=kind.vol_type, shift=kind.shift)
    flag_swaptions(quotes, names, notes)
    return quotes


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

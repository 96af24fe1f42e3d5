"""Reads caplet or cap volatilities, and swaption matrices in wide or long form."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import PositiveFloat

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.readers.market.cap_or_caplet import FLAT_NAMES, are_flat, quotes_named_in
from validator.readers.market.caplet_periods import Bounds, find_bounds, is_end, is_start, period_between, resets_before
from validator.readers.market.columns import in_time_order, without_repeats
from validator.readers.market.market_table import MarketTable, listed, open_market_table
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.series import DATE_NAMES, TIME_NAMES, SeriesFile, TermSeries, find_series, times_of
from validator.readers.market.swaption_layouts import EXPIRY_NAMES, TENOR_NAMES, VOL_NAMES, find_layout
from validator.readers.market.swaption_layouts import SwaptionFile as SwaptionFile
from validator.readers.market.vol_meaning import VolFile, read_volatilities
from validator.readers.market.vol_mentions import mentions_in, set_descriptions_aside
from validator.readers.market.vol_strikes import cap_strike, keep_one_strike
from validator.readers.tables.body import numbers_of
from validator.readers.tables.files import Files, Notes, option

_TIME_NAMES = (*EXPIRY_NAMES, *TIME_NAMES, "end")
_VOL_NAMES = (*VOL_NAMES, *FLAT_NAMES)
_MOST_MATRIX_CELLS = 250_000


class CapletFile(VolFile, SeriesFile):
    quotes: Literal["caplets", "caps"] | None = None
    time_is: Literal["start", "end"] | None = None
    period: PositiveFloat | None = None
    strike: float | None = None
    extrapolate: bool = False


def load_caplets(settings: CapletFile, files: Files, frame: Any = None) -> CapletQuotes:
    with open_market_table(settings, files, {*_TIME_NAMES, "start", *DATE_NAMES, *_VOL_NAMES}, frame=frame) as table:
        set_descriptions_aside(table)
        bounds = find_bounds(table, settings.valuation_date)
        time_column = table.find(_time_names(table, bounds) + DATE_NAMES) or 0
        listed_strike = keep_one_strike(table, settings.strike, time_column)
        series, end = _find_caplets(table, settings, bounds)
        times = times_of(table, series, settings)
        grid = np.unique(times[times > 0])
        quoted = _quoted(table, series, times)
        series, times = series.only(quoted), times[quoted]
        mentions = mentions_in(table, series.values, series.heading)
        qualifiers = Qualifiers(table, series.values)
        flat = are_flat(table, series, qualifiers, settings.quotes)
        strike = cap_strike(table, series.heading, settings.strike, listed_strike, flat)
        vols, vol_type, shift = read_volatilities(table, series.values, mentions, qualifiers, settings, series.heading)
        qualifiers.list_left_out()
        period = settings.period
        if flat and settings.time_is == "start":
            raise InputError("time_is is 'start', but a flat volatility's time is the end of its cap")
        if end is not None and flat:
            raise InputError(
                f"the quotes are called flat, but have starts and ends; set {option('quotes')} to caps or caplets"
            )
        if end is not None:
            period = period_between(table, series, times, end, settings, period)
        times, vols, kept = in_time_order(table, times, vols, series.rows)
        if not flat and end is None and settings.time_is == "end":
            times = resets_before(times, grid, period, table.notes)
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
            period=period,
        )
        describe_caplets(quotes, [f"Row {row.number}" for row in kept], table.notes)
        return quotes


def _time_names(table: MarketTable, bounds: Bounds) -> tuple[str, ...]:
    """A column of starts comes before one of maturities or tenors."""
    if bounds.start is None:
        return _TIME_NAMES
    return (*(name for name in _TIME_NAMES if not is_end(name) and name != "index"), table.names[bounds.start])


def _find_caplets(table: MarketTable, settings: CapletFile, bounds: Bounds) -> tuple[TermSeries, int | None]:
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


def _doubt_resets(table: MarketTable, series: TermSeries, settings: CapletFile) -> None:
    column = series.terms[0][1]
    if not series.across and is_end(table.names[column]) and not is_start(table.names[column]):
        unsaid = settings.quotes is None and quotes_named_in(series.heading) is None
        or_flat = f", or {option('quotes')} to caps if the quotes are flat" if unsaid else ""
        table.notes.guess(
            f"The times under “{table.header.cells[column]}” are taken as the caplets' resets, but could be their "
            f"ends. Set {option('time_is')} to start or end{or_flat}.",
            customary=True,
        )


def describe_caplets(quotes: CapletQuotes, places: list[str], notes: Notes) -> None:
    if quotes.flat:
        struck = "at the money" if quotes.strike is None else f"at {quotes.strike:g}"
        notes.assume(
            f"Each quote is the flat volatility of a cap that ends at that time, struck {struck}, on the model's "
            "periods after the first. Caplet volatilities are constant between those times."
        )
    else:
        caplet = "at-the-money caplet" if quotes.strike is None else f"caplet struck at {quotes.strike:g}"
        notes.assume(f"Each quote is for the {caplet} that resets at that time, linear between times.")
    notes.assume("Outside the times, the nearest quote holds." if quotes.extrapolate else "There is no extrapolation.")
    variances = quotes.vols**2 * quotes.expiries
    for i in np.flatnonzero(np.diff(variances) < 0) + 1:
        notes.flags.append(
            f"{places[i]}: the variance to {quotes.expiries[i]:.6g} years is below that to "
            f"{quotes.expiries[i - 1]:.6g}, so the forward variance is negative."
        )


def load_swaptions(settings: SwaptionFile, files: Files, frame: Any = None) -> SwaptionQuotes:
    known = {*EXPIRY_NAMES, *TENOR_NAMES, *_VOL_NAMES}
    with open_market_table(settings, files, known, frame=frame, wide=True) as table:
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
        vols, vol_type, shift = read_volatilities(table, places, mentions, qualifiers, settings, heading)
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

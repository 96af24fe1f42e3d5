"""Reads caplet or cap volatilities, and swaption matrices in wide or long form."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any, Literal

import numpy as np

from validator.arrays import Floats
from validator.errors import InputError
from validator.market.columns import Unit, decimals, in_time_order, value_column, without_repeats
from validator.market.curve_reader import DATE_NAMES, TIME_NAMES, read_times
from validator.market.quotes import CapletQuotes, SwaptionQuotes, VolType
from validator.tables import cells
from validator.tables.files import Files, Notes, option
from validator.tables.grid import Row
from validator.tables.table import Table, TableFile, open_table

_EXPIRY_NAMES = ("expiry", "optionexpiry", "expiration", "optiontenor", "option", "reset", "fixing")
_TENOR_NAMES = ("tenor", "swaptenor", "swaplength", "length", "term", "underlying")
_FLAT_NAMES = ("capvol", "capvolatility", "flatvol", "flatvolatility")
_VOL_NAMES = (
    *("capletvol", "capletvols", "capletvolatility", "vol", "vols", "volatility", "impliedvol", "swaptionvol"),
    *("blackvol", "lognormalvol", "normalvol", "volbp", "volpct", "quote", "value", *_FLAT_NAMES),
)
# No market has a median Black volatility below this, or a normal one above it.
_BLACK_ABOVE = 0.03
_MOST_MATRIX_CELLS = 250_000


class VolFile(TableFile):
    column: str | None = None
    vol_type: VolType | None = None
    shift: float | None = None
    unit: Unit | None = None


class CapletFile(VolFile):
    quotes: Literal["caplets", "caps"] | None = None
    strike: float | None = None
    valuation_date: date | None = None
    extrapolate: bool = False


class SwaptionFile(VolFile):
    rows: Literal["expiries", "tenors"] | None = None


def _volatilities(
    table: Table, places: Sequence[tuple[Row, int]], settings: VolFile, heading: str
) -> tuple[Floats, VolType]:
    words = cells.plain(f"{table.title} {heading}")
    said_normal, said_black = (
        bool(re.search(r"(?<!log)(?<!log[- ])normal|bachelier", words)),
        bool(re.search(r"black|log.?normal", words)),
    )
    named: VolType | None = None if said_normal == said_black else "normal" if said_normal else "black"
    if settings.vol_type and named not in (None, settings.vol_type):
        raise InputError(f"vol_type is {settings.vol_type!r}, but the file says {named}")
    vol_type = settings.vol_type or named or ("black" if settings.shift else None)
    if "shift" in words and settings.shift is None and vol_type != "normal":
        raise InputError(f"the quotes are called shifted; set {option('shift')}")

    def sensible(values: Floats) -> bool:
        return bool(np.median(values) < (_BLACK_ABOVE if vol_type == "normal" else 2))

    try:
        vols, unit = decimals(table, places, settings.unit, heading, sensible)
    except InputError as error:
        also = f", and {option('vol_type')} to black or normal" if "--unit" in str(error) and not vol_type else ""
        raise InputError(f"{error}{also}") from None
    if (vols < 0).any():
        raise table.problem(*places[int(np.argmax(vols < 0))], "is a negative volatility")
    typical = float(np.median(vols))
    if vol_type is None:
        if unit != "bp" and typical < _BLACK_ABOVE:
            raise InputError(
                f"its volatilities are near {typical:.2%}, too low to be taken as Black quotes; "
                f"set {option('vol_type')} to normal or black"
            )
        vol_type = "normal" if unit == "bp" and typical < _BLACK_ABOVE else "black"
    elif (vol_type == "black") == (typical < _BLACK_ABOVE):
        table.notes.flags.append(f"A typical quote is {typical:.2%}, which is unusual for a {vol_type} volatility.")
    shift = f", shifted by {settings.shift:.4g}" if settings.shift else ""
    default = "" if settings.vol_type or named else ", as their size suggests"
    table.notes.assume(f"The quotes are {'Black' if vol_type == 'black' else 'normal'} volatilities{shift}{default}.")
    return vols, vol_type


def load_caplets(settings: CapletFile, files: Files, frame: Any = None) -> CapletQuotes:
    time_names = (*_EXPIRY_NAMES, *TIME_NAMES)
    with open_table(settings, files, {*time_names, *DATE_NAMES, *_VOL_NAMES}, frame=frame) as table:
        for row in table.rows:
            table.check_width(row)
        times, time_columns = read_times(table, time_names, settings.valuation_date)
        column = value_column(table, settings.column, _VOL_NAMES, time_columns)
        quoted = [i for i, row in enumerate(table.rows) if times[i] > 0 and not cells.is_absent(row.cell(column))]
        if not quoted:
            raise InputError(f"the column {table.header.cells[column]!r} holds no quote for a time after today")
        rows = [table.rows[i] for i in quoted]
        if unquoted := sorted({row.number for row in table.rows} - {row.number for row in rows}):
            table.notes.assume(f"Rows with no quote, or at time 0, are left out: {', '.join(map(str, unquoted[:20]))}.")
        vols, vol_type = _volatilities(table, [(row, column) for row in rows], settings, table.header.cells[column])
        times, vols, rows = in_time_order(table, times[quoted], vols, rows)
        flat = settings.quotes == "caps" or (settings.quotes is None and table.names[column] in _FLAT_NAMES)
        if settings.strike is not None and not flat:
            raise InputError("strike applies to flat cap volatilities, but these are caplets'")
        quotes = CapletQuotes(
            expiries=times,
            vols=vols,
            vol_type=vol_type,
            shift=settings.shift or 0.0,
            flat=flat,
            strike=settings.strike,
            extrapolate=settings.extrapolate,
        )
        describe_caplets(quotes, [f"Row {row.number}" for row in rows], table.notes)
        return quotes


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
    known = {*_EXPIRY_NAMES, *_TENOR_NAMES, *_VOL_NAMES, cells.key(settings.column or "vol")}
    with open_table(settings, files, known, frame=frame, wide=True) as table:
        for row in table.rows:
            table.check_width(row)
        long = not any(map(cells.is_datum, table.header.cells))
        points, places, heading = _long_form(table, settings) if long else _wide_form(table, settings)
        quoted = [
            i
            for i, (row, column) in enumerate(places)
            if not (cells.is_absent(row.cell(column)) or cells.is_not_available(row.cell(column)))
            and table.number(row, column)[0]
        ]
        if not quoted:
            raise InputError("holds no quote")
        if len(quoted) < len(places):
            table.notes.assume(
                f"Cells that are empty, 0 or n/a hold no quote: {len(places) - len(quoted)} of {len(places)}."
            )
        places = [places[i] for i in quoted]
        vols, vol_type = _volatilities(table, places, settings, heading)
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
        quotes = SwaptionQuotes(
            expiries=expiries, tenors=tenors, vols=matrix, vol_type=vol_type, shift=settings.shift or 0.0
        )
        flag_swaptions(quotes, names, table.notes)
        return quotes


def _axis(times: list[float]) -> tuple[Floats, list[int]]:
    _, first, places = np.unique(np.round(times, 5), return_index=True, return_inverse=True)
    return np.array(times)[first], places.tolist()


Layout = tuple[list[tuple[float, float]], list[tuple[Row, int]], str]


def _long_form(table: Table, settings: SwaptionFile) -> Layout:
    expiry, tenor = table.find(_EXPIRY_NAMES), table.find(_TENOR_NAMES)
    if expiry is None or tenor is None:
        raise InputError("a list of swaption quotes needs the columns expiry, tenor and vol")
    column = value_column(table, settings.column, _VOL_NAMES, {expiry, tenor})
    points = [(table.years(row, expiry), table.years(row, tenor)) for row in table.rows]
    return points, [(row, column) for row in table.rows], table.header.cells[column]


def _wide_form(table: Table, settings: SwaptionFile) -> Layout:
    labels = next(i for i in range(len(table.header.cells)) if any(row.cell(i) for row in table.rows))
    corner = table.header.cells[labels]
    if cells.is_datum(corner):
        raise InputError(
            f"row {table.header.number} is not a header: a matrix needs the swaps' lengths across the top, "
            "after a corner cell, and a list needs the columns expiry, tenor and vol"
        )
    first_word = cells.key(re.split(r"[\\/|]", corner)[0])
    by_tenor = (settings.rows or ("tenors" if first_word in _TENOR_NAMES else "expiries")) == "tenors"
    if by_tenor and settings.rows is None and first_word == cells.key(corner):
        raise InputError(
            f"the corner cell {corner!r} may name the rows or the columns; set {option('rows')} to expiries or tenors"
        )
    table.notes.assume(
        "Rows are swap lengths, columns expiries." if by_tenor else "Rows are expiries, columns swap lengths."
    )
    across = {i: table.years(table.header, i) for i in range(labels + 1, len(table.header.cells))}
    points, places = [], []
    for row in table.rows:
        down = table.years(row, labels)
        for column, time in across.items():
            points.append((time, down) if by_tenor else (down, time))
            places.append((row, column))
    return points, places, corner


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

"""Reads a cap surface from a table, or only its quotes at one strike."""

from typing import Any, NamedTuple

import numpy as np

from validator.core.arrays import SAME_TIME
from validator.core.errors import InputError
from validator.market.quotes import CapletQuotes
from validator.market.smile_quotes import CapSurface
from validator.readers.market.cap_or_caplet import are_flat, quotes_named_in
from validator.readers.market.caplet_periods import resets_before
from validator.readers.market.market_table import listed
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.series import times_of
from validator.readers.market.smiles.blocks import Origin, QuoteBlock, has_smile, labels_of, raise_first_fault
from validator.readers.market.smiles.cap_layouts import CapLayout, find_cap_layout
from validator.readers.market.smiles.labels import StrikeLabel
from validator.readers.market.smiles.strikes import are_offsets, strikes_of
from validator.readers.market.smiles.values import SmileValues, fields_of, make_a_smile
from validator.readers.market.vol_reader import (
    CapletFile,
    describe_caplets,
    doubt_resets,
    load_plain_caplets,
    quoted_period,
)
from validator.readers.tables.files import Files, option
from validator.readers.tables.table import open_rows


class _CapCells(NamedTuple):
    """Each cell's time is its caplet's reset or its cap's end. `terms` are the further fields of the quotes."""

    block: QuoteBlock
    terms: dict[str, Any]

    def values(self) -> SmileValues:
        return SmileValues([self.block], self.block.origin.path, self.block.origin.notes)

    def strikes(self) -> dict[StrikeLabel, float]:
        labels, settings = labels_of([self.block]), self.block.settings
        with self.block.origin.reading():
            if are_offsets(labels, settings, of_caps=True):
                raise InputError(
                    f"its strikes ({listed(label.text for label in labels)}) are offsets from the money, but a cap "
                    f"surface needs absolute ones; if they are, set {option('strikes')} to absolute"
                )
            return strikes_of(labels, False, settings, self.block.origin.notes)


def _open(settings: CapletFile, files: Files, frame: Any) -> _CapCells | None:
    with open_rows(settings, files, frame) as (rows, notes):
        origin = Origin(str(files.path(settings.file)) if settings.file else notes.source, notes)
        layout = find_cap_layout(rows, settings, origin)
        return _timed(layout, settings) if layout and has_smile([layout.block]) else None


def _timed(layout: CapLayout, settings: CapletFile) -> _CapCells:
    block, series, end = layout
    table = block.table
    qualifiers = Qualifiers(table, series.values)
    flat = are_flat(table, series, qualifiers, settings.quotes)
    is_said = settings.quotes or qualifiers.one("quotes") or quotes_named_in(series.heading)
    if not flat and not is_said and end is None and not _speaks_of_caplets(layout):
        raise InputError(
            f"does not say whether its quotes are flat ones for whole caps; set {option('quotes')} to caps or caplets"
        )
    times = times_of(table, series, settings)
    period = quoted_period(table, series, times, end, flat, settings)
    if not flat and end is None and settings.time_is == "end":
        length = -float(resets_before(np.zeros(1), np.unique(times[times > 0]), period, table.notes)[0])
        block.cells = [cell._replace(point=(cell.point[0] - length,)) for cell in block.cells]
    elif not flat and settings.time_is is None:
        doubt_resets(table, series, settings)
    if any(cell.point[0] < SAME_TIME for cell in block.cells):
        block.cells = [cell for cell in block.cells if cell.point[0] >= SAME_TIME]
        table.notes.assume("Caplets that have already reset are left out.")
    return _CapCells(block, {"flat": flat, "period": period, "extrapolate": settings.extrapolate})


def _speaks_of_caplets(layout: CapLayout) -> bool:
    """A matrix is most often of flat quotes, so it does not have the list's default."""
    table = layout.block.table
    is_list = not layout.series.across and len({cell.place[1] for cell in layout.block.cells}) == 1
    texts = [table.title, table.header.cell(layout.series.terms[0][1])]
    named = any(quotes_named_in(text) == "caplets" for text in texts)
    return is_list or named or any(word in texts[1].lower() for word in ("reset", "fixing"))


def load_cap_surface(settings: CapletFile, files: Files, frame: Any = None) -> CapSurface | None:
    """None if no option is quoted at two strikes, or if the settings ask for one."""
    found = _open(settings, files, frame) if settings.strike is None else None
    if found is None:
        return None
    raise_first_fault([found.block])
    strikes, values = found.strikes(), found.values()
    money = values.at_one_strike({label for label in strikes if label.number is None})
    quotes = values.beside(money, strikes, by_offset=False, between=None)
    if not make_a_smile(quotes):
        return None
    with found.block.origin.reading():
        surface = CapSurface(**fields_of(quotes, values.kind), **found.terms)
    describe_caplets(surface, surface._places, found.block.origin.notes)
    return surface


def load_caplets(settings: CapletFile, files: Files, frame: Any = None) -> CapletQuotes:
    """At the money or at the settings' strike, whatever the layout. Nothing at another strike is read."""
    trial = files.on_trial()
    try:
        quotes = load_plain_caplets(settings, trial, frame)
    except InputError:
        trial = files.on_trial()
        if (found := _open(settings, trial, frame)) is None:
            raise
        quotes = _at_one_strike(found, settings)
    files.notes += trial.notes
    return quotes


def _at_one_strike(found: _CapCells, settings: CapletFile) -> CapletQuotes:
    strike, labels, origin = settings.strike, labels_of([found.block]), found.block.origin
    values = found.values()
    if strike is None:
        own = values.at_one_strike({label for label in labels if label.number is None})
    else:
        strikes = found.strikes()
        money = values.at_one_strike({label for label in labels if label.number is None})
        wanted = {label: at for label, at in strikes.items() if np.isclose(at, strike)}
        own = [quote for quote in values.beside(money, wanted, False, None) if not np.isnan(quote.strike)]
    where = "at the money" if strike is None else f"struck at {strike:g}"
    with origin.reading():
        if not own:
            raise InputError(
                f"has no quotes {where}, only at {listed(label.text for label in labels)}. For those at one strike, "
                f"set {option('strike')}; read_cap_surface reads them all"
            )
        own.sort(key=lambda quote: quote.point)
        fields = fields_of(own, values.kind)
        shared = {name: fields[name] for name in ("expiries", "vols", "vol_type", "shift")}
        quotes = CapletQuotes(strike=strike, **shared, **found.terms)
    origin.notes.assume(f"Only the quotes {where} are read.")
    describe_caplets(quotes, fields["_places"], origin.notes)
    return quotes

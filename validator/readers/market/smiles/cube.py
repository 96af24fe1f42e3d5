"""Reads a swaption cube from a table or two, or only its quotes at the money."""

from typing import Any

import numpy as np

from validator.core.errors import InputError, located
from validator.market.quotes import SwaptionQuotes
from validator.market.smile_quotes import StrikeQuotes, SwaptionCube
from validator.readers.market.smiles.blocks import has_smile, labels_of, raise_first_fault
from validator.readers.market.smiles.cube_layouts import CubeLayout
from validator.readers.market.smiles.labels import MONEY
from validator.readers.market.smiles.strikes import are_offsets, is_money, strikes_of
from validator.readers.market.smiles.values import SmileQuote, SmileValues, fields_of, make_a_smile
from validator.readers.market.swaption_layouts import SwaptionFile, SwaptionTable
from validator.readers.market.vol_reader import load_plain_swaptions, swaption_matrix
from validator.readers.tables.files import Files, Notes, option

# What is said of the first file holds for the second, unless that has its own.
_INHERITED = {
    *("file", "encoding", "decimal", "date_order", "vol_type", "shift", "conventions", "valuation_date"),
    *("time_unit", "strikes", "strike_unit", "spreads"),
}
_NO_MONEY = (
    "has no swaption quote at the money; read_swaption_cube reads its smiles, and a job finds the money on its curve"
)


def _second_file(settings: SwaptionFile) -> SwaptionTable | None:
    own = settings.smile_file
    if own is None:
        return None
    own = SwaptionTable(file=own) if isinstance(own, str) else own
    return own.model_copy(update={name: getattr(settings, name) for name in _INHERITED - own.model_fields_set})


def _matrix(money: list[SmileQuote], values: SmileValues, notes: Notes) -> SwaptionQuotes:
    found = {i: (quote.vol, quote.place) for i, quote in enumerate(money)}
    return swaption_matrix([quote.point for quote in money], found, values.kind, notes)


def has_money(quotes: StrikeQuotes) -> bool:
    by_offset = isinstance(quotes, SwaptionCube) and quotes.by_offset
    return bool((quotes.strikes == 0 if by_offset else np.isnan(quotes.strikes)).any())


def _require_only_money(first: CubeLayout) -> None:
    if struck := next((label for label in labels_of(first.blocks) if label.number), None):
        raise InputError(
            f"{first.origin.path}: has quotes at {struck.text!r:.60}, but beside a smile_file all must be at the "
            f"money; if a column holds the money's own strikes, set {option('columns')} atm_strike=HEADING"
        )
    for block in first.blocks:
        block.cells = [cell._replace(label=MONEY) for cell in block.cells]


def load_cube(settings: SwaptionFile, files: Files, frame: Any = None) -> SwaptionCube | None:
    """None if no option is quoted at two strikes."""
    second = _second_file(settings)
    first = last = CubeLayout(settings, files, frame, sole=MONEY if second else None)
    blocks, faults = first.blocks, first.faults
    if second:
        last = CubeLayout(second, files)
        if not last.blocks and not last.faults:
            raise InputError(f"{last.origin.path}: is the smile_file, but does not name two strikes")
        _require_only_money(first)
        for block in last.blocks:
            block.in_second_file = True
        blocks, faults = blocks + last.blocks, faults + last.faults
    elif not faults and not has_smile(blocks):
        return None
    raise_first_fault(blocks, faults)
    path, notes = last.origin.path, last.origin.notes
    with located(path):
        by_offset = are_offsets(labels_of(last.blocks), second or settings, of_caps=False)
        strikes = strikes_of(labels_of(blocks), by_offset, second or settings, notes)
    values = SmileValues(blocks, path, notes)
    money = values.at_one_strike({label for label in strikes if is_money(label, by_offset)})
    with located(first.origin.path):
        matrix = _matrix(money, values, first.origin.notes) if money else None
    quotes = values.beside(money, strikes, by_offset, (lambda point: matrix.at(*point)) if matrix else None)
    if not make_a_smile(quotes):
        return None
    with located(path):
        tenors = np.array([quote.point[1] for quote in quotes])
        return SwaptionCube(tenors=tenors, by_offset=by_offset, **fields_of(quotes, values.kind))


def load_swaptions(settings: SwaptionFile, files: Files, frame: Any = None) -> SwaptionQuotes:
    """At the money, whatever the layout. Nothing away from it is read."""
    trial = files.on_trial()
    try:
        quotes = load_plain_swaptions(settings, trial, frame)
    except InputError:
        trial = files.on_trial()
        layout = CubeLayout(settings, trial, frame)
        if not layout.faults and not has_smile(layout.blocks):
            raise
        quotes = _at_the_money(layout, settings)
    files.notes += trial.notes
    return quotes


def _at_the_money(layout: CubeLayout, settings: SwaptionFile) -> SwaptionQuotes:
    labels, (path, notes, _) = labels_of(layout.blocks), layout.origin
    with located(path):
        # Whether 0 is the money matters only if nothing else is.
        needs_zero = {label.number for label in labels} & {None, 0} == {0}
        by_offset = needs_zero and are_offsets(labels, settings, of_caps=False)
    values = SmileValues(layout.blocks, path, notes)
    money = values.at_one_strike({label for label in labels if is_money(label, by_offset)})
    if not money:
        raise_first_fault(layout.blocks, layout.faults)
        raise InputError(f"{path}: {_NO_MONEY}")
    notes.assume("Only the quotes at the money are read.")
    with located(path):
        return _matrix(money, values, notes)

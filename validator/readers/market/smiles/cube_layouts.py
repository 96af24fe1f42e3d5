"""Finds the cells of a swaption cube: in a list, in a column for each strike, or in a matrix for each."""

import re
from contextlib import suppress
from typing import Any

from validator.core.errors import InputError, located
from validator.readers.market.market_table import MarketTable, listed
from validator.readers.market.series import term_in_heading
from validator.readers.market.smiles.blocks import (
    Origin,
    QuoteBlock,
    StrikeCell,
    claim_strike_columns,
    described,
    header_of_strikes,
    strike_column,
    strikes_across,
    take_words_on_strikes,
)
from validator.readers.market.smiles.labels import MONEY, StrikeLabel, caption_in, label_in
from validator.readers.market.smiles.stacks import stacked_matrices
from validator.readers.market.swaption_layouts import (
    SWAPTION_HEADINGS,
    SwaptionTable,
    find_layout,
    has_expiries_and_tenors,
    option_columns,
    options_of_rows,
    pair_in,
    split_pairs,
)
from validator.readers.market.vol_mentions import set_descriptions_aside
from validator.readers.tables import cells
from validator.readers.tables.files import Files, Notes
from validator.readers.tables.grid import Row, rows_of_file
from validator.readers.tables.header import data_count, find_header
from validator.readers.tables.table import open_rows
from validator.readers.tables.workbook import WORKBOOK_MARKS, filled_sheets

_SHEET_OF_SMILES = re.compile(r"smile|skew|cube|otm|spread")


class CubeLayout:
    """`sole` is the strike of a table that names none; without it, such a table gives no `blocks`. `faults` are those
    of the matrices away from the money."""

    def __init__(
        self, settings: SwaptionTable, files: Files, frame: Any = None, sole: StrikeLabel | None = None
    ) -> None:
        self._settings = settings
        self.blocks: list[QuoteBlock] = []
        self.faults: list[str] = []
        path = str(files.path(settings.file)) if settings.file else "the pandas object"
        with located(path):
            content = files.read(settings.file) if settings.file else b""
            sheets = _sheets_of_a_cube(content) if settings.sheet is None else {}
        if sheets:
            self.origin = Origin(path, files.new_notes(settings.file))
            self._add_sheets(content, sheets)
            return
        with open_rows(settings, files, frame) as (rows, notes):
            self.origin = Origin(path, notes)
        self._add(rows, self.origin, sole)

    def _add_sheets(self, content: bytes, sheets: dict[str, StrikeLabel | None]) -> None:
        notes = self.origin.notes
        read = [name for name, label in sheets.items() if label or _SHEET_OF_SMILES.search(name.lower())]
        notes.assume(f"The sheets read are {listed(read)}.")
        if left_out := [name for name in sheets if name not in read]:
            notes.guess(f"These sheets are left out, as their names are no strikes: {listed(left_out)}.")
        for name in read:
            origin, label, count = self.origin._replace(sheet=name), sheets[name], len(self.blocks)
            try:
                with located(origin.path):
                    rows = rows_of_file(content, Notes(name), sheet=name)
                self._add(rows, origin, label)
                if len(self.blocks) == count:
                    raise InputError(f"{origin.place}: does not say which strikes its quotes are for")
            except InputError as error:
                self._defer(error, label)

    def _defer(self, error: InputError, label: StrikeLabel | None) -> None:
        if label and not label.number:
            raise error
        self.faults.append(str(error))

    def _table(self, rows: list[Row], notes: Notes, header_at: int | None) -> MarketTable:
        table = MarketTable(rows, SWAPTION_HEADINGS, self._settings, notes, wide=True, header_at=header_at)
        set_descriptions_aside(table)
        return table

    def _add(self, rows: list[Row], origin: Origin, sole: StrikeLabel | None) -> None:
        with origin.reading():
            if self._add_columns(rows, origin):
                return
            header_at = _header_over_pairs(rows)
            if header_at is None:
                header_at = find_header(rows, SWAPTION_HEADINGS, self._settings.headings(), wide=True)
            is_matrix = header_at >= 0 and any(map(term_in_heading, rows[header_at].cells[1:]))
            stack = stacked_matrices(rows, header_at) if is_matrix else []
            if not stack:
                self._add_table(self._table(rows, origin.notes, header_at), origin, sole)
        if stack:
            origin.notes.assume(f"There is a matrix for each of {listed(matrix.label.text for matrix in stack)}.")
        for label, own, at in stack:
            try:
                with origin.reading():
                    self._add_table(self._table(own, origin.notes, at), origin, label)
            except InputError as error:
                self._defer(error, label)

    def _add_columns(self, rows: list[Row], origin: Origin) -> bool:
        """False unless each row is an option's, with a column for each strike."""
        header_at = header_of_strikes(rows) if self._settings.column is None else None
        if header_at is None or not self._has_option_rows(rows, header_at):
            return False
        table = self._table(rows, origin.notes, header_at)
        corner = split_pairs(table)
        options = option_columns(table, self._settings)
        labels = strikes_across(table, corner)
        if labels:
            heading = "" if corner is None else table.header.cells[corner]
            self.blocks.append(QuoteBlock(table, self._settings, origin, heading))
            self.blocks[-1].take_columns(options_of_rows(table, options, self._settings), labels)
        return bool(labels)

    def _has_option_rows(self, rows: list[Row], header_at: int) -> bool:
        if any(pair_in(text) for row in rows[header_at + 1 : header_at + 4] for text in row.cells[:3]):
            return True
        names = {*map(cells.name, rows[header_at].cells)}
        if not names & {*SWAPTION_HEADINGS, *map(cells.name, self._settings.columns.values())}:
            return False
        with suppress(InputError):  # If this is no header, the table is opened again and reports its own faults.
            return has_expiries_and_tenors(self._table(rows, Notes(""), header_at))
        return False

    def _add_table(self, table: MarketTable, origin: Origin, sole: StrikeLabel | None) -> None:
        settings, column = self._settings, strike_column(table)
        if column is None and sole is None:
            return
        split_pairs(table)
        money = None
        if column is not None and (spreads := claim_strike_columns(table, column)):
            settings = settings.model_copy(update={"column": settings.column or spreads})
            money = next((i for i in table.spare_columns() if re.fullmatch(r"atm\w*vol\w*", table.names[i])), None)
        if column is None and sole is not None:
            _require_same_strike(table, sole, origin)
        said = take_words_on_strikes(table)
        points, places, heading = find_layout(table, settings)
        block = QuoteBlock(table, settings, origin, heading)
        if money is not None:  # Each row has the quote at the money, and a spread to it.
            table.used.add(money)
            block.heading = ""
            block.cells = [
                StrikeCell(point, MONEY, (row, money)) for point, (row, _) in zip(points, places, strict=True)
            ]
        if column is not None:
            block.take_rows(points, places, column, said)
        elif sole is not None:
            label = described(sole, said)
            block.cells = [StrikeCell(point, label, place) for point, place in zip(points, places, strict=True)]
        self.blocks.append(block)


def _require_same_strike(table: MarketTable, label: StrikeLabel, origin: Origin) -> None:
    """A sheet that was copied from another may have been given the wrong name."""
    for row in table.above if origin.sheet == label.text else ():
        own = caption_in(row.cells)
        if (
            own
            and own.number
            and own.is_marked
            and own.unit in (None, label.unit or own.unit)
            and own.number != label.number
        ):
            raise InputError(f"row {row.number} says {own.text!r:.60}, but the sheet's name gives another strike")


def _sheets_of_a_cube(content: bytes) -> dict[str, StrikeLabel | None]:
    """Each sheet, and the strike that its name gives. None at all, unless the names are a cube's."""
    if not content.startswith(WORKBOOK_MARKS):
        return {}
    sheets = {name: label_in(name) for name in filled_sheets(content)}
    labels = [label for label in sheets.values() if label]
    has_smiles = any(_SHEET_OF_SMILES.search(name.lower()) for name, label in sheets.items() if not label)
    is_cube = len({label.number for label in labels}) + has_smiles > 1 and any(label.is_marked for label in labels)
    return sheets if is_cube else {}


def _header_over_pairs(rows: list[Row]) -> int | None:
    """Of a list whose options have labels such as 1Yx5Y, under any heading."""
    first = next((i for i, row in enumerate(rows[:200]) if data_count(row) and any(map(pair_in, row.cells))), 0)
    worded = [i for i in range(first) if len(rows[i].cells) > 2]
    has_both = worded and len(SWAPTION_HEADINGS.intersection(map(cells.name, rows[worded[-1]].cells))) > 2
    return worded[-1] if worded and not has_both and not data_count(rows[worded[-1]]) else None

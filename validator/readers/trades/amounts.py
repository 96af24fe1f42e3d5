"""Sums of money in a table of trades, with the scale and the currency that a cell, its heading or the title gives."""

import re
from collections.abc import Mapping

from validator.core.errors import InputError
from validator.readers.market.indices import currency_named_in
from validator.readers.tables import cells
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable

AMOUNTS = (
    *("notional", "notionals", "tolerance", "greek_tolerance"),
    *("submitted", "submitted_std_error", "submitted_delta", "submitted_vega"),
)
_SCALES = {r"k|000s?|thousands?": 1e3, r"mm|mn|mio|mln|millions?": 1e6, r"bn|billions?": 1e9}
# An M is a thousand to some and a million to others. A percentage or a basis point is of something unnamed.
_UNCLEAR_UNIT = re.compile(r"%|bp|000|(?<![a-z])m(?![a-z])")
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
_LETTER = re.compile("[a-z]")
_MORE_THAN_A_NUMBER = re.compile(r"[^-0-9.,]")
_MONEY = re.compile(r"([-+(]?) ?([$€£¥]|[a-z]{3} ?)?([-+]?[\d.,' ]*\d) ?(k|mm|mn|bn|m)? ?([$€£¥]|[a-z]{3})?([-)]?)")


def _scale_named_in(text: str) -> float | None:
    found = (scale for words, scale in _SCALES.items() if re.search(rf"(?<![a-z\d,])({words})(?![a-z\d])", text))
    return next(found, None)


def _currency_in(text: str) -> str | None:
    named = currency_named_in(text) if _LETTER.search(cells.plain(text)) else None
    return named or next((code for sign, code in _SIGNS.items() if sign in text), None)


class Amounts:
    """`scales` are the job's: what each key's numbers are multiplied by."""

    def __init__(self, table: InputTable, by_key: Mapping[str, int], scales: Mapping[str, float]) -> None:
        self._table = table
        self._columns = {key: column for key, column in by_key.items() if key in AMOUNTS}
        self._scales = {key: scales.get(key) or self._scale_of(key, column) for key, column in self._columns.items()}
        headings = [table.header.cells[column] for column in self._columns.values()]
        self._of_headings = set(filter(None, map(_currency_in, headings)))
        self._marked_columns = [
            column
            for column in self._columns.values()
            if _MORE_THAN_A_NUMBER.search("".join(row.cell(column) for row in table.rows))
        ]
        remarks = " ".join([table.title, *(cell for row in table.set_aside for cell in row.cells)])
        said = re.search(
            r"thousands|millions|billions|(?<![\d,.])000s|\bin (usd |eur |gbp |\$)?(mm|mn|k)\b", remarks.lower()
        )
        if said and not scales and set(self._scales.values()) == {1.0}:
            raise InputError(
                f"its title or a remark speaks of {said[0]!r}; say which amounts that applies to in trades.scales, "
                "as in { notional = 1e6 }"
            )

    def _scale_of(self, key: str, column: int) -> float:
        heading = self._table.header.cells[column]
        words = cells.plain(heading).replace("_", " ")
        if cells.key(heading) == cells.key(key):
            return 1.0
        if scale := _scale_named_in(words):
            self._table.notes.assume(f"The column “{heading}” is multiplied by {scale:,.0f}.")
            return scale
        if _UNCLEAR_UNIT.search(words):
            raise InputError(
                f"row {self._table.header.number}: {heading!r} has a unit, but {key} is in the notional's own; give "
                f"its factor in trades.scales.{key}"
            )
        return 1.0

    def simple(self, text: str, key: str) -> float | None:
        """The amount, if the text is a bare number that can be read in only one way."""
        number = cells.simple_number(text)
        return None if number is None else number * self._scales.get(key, 1.0)

    def read(self, row: Row, column: int, key: str) -> float:
        """Also `$1,000,000`, `EUR 25,000` and `10mm`."""
        scale, text = self._scales.get(key, 1.0), row.cell(column)
        if (amount := self.simple(text, key)) is not None:
            return amount
        found = None if cells.numeral(text) else _MONEY.fullmatch(cells.plain(text))
        if not found or not all(_currency_in(mark) for mark in (found[2], found[5]) if mark):
            return self._table.amount(row, column) * scale
        if found[4]:
            if scale != 1:
                raise self._table.problem(row, column, "has a scale of its own, though its column has one")
            scale = _scale_named_in(found[4]) or 1e6
        if found[4] == "m":
            self._table.notes.guess("An M after an amount is read as a million.")
        return self._table.amount(holding(row, column, f"{found[1]}{found[3]}{found[6]}"), column) * scale

    def currencies(self, row: Row) -> set[str]:
        """Those that the row's amounts and their headings name."""
        named = self._of_headings.copy()
        for column in self._marked_columns:
            if code := _currency_in(row.cell(column)):
                named.add(code)
        return named


def holding(row: Row, column: int, text: str) -> Row:
    """The same row of the file, with only this text in it."""
    return Row(row.number, [""] * column + [text])

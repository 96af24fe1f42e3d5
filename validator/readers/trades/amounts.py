"""Sums of money in a table of trades, with the scale and the currency that a cell, its heading or the title gives."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from validator.core.errors import InputError
from validator.readers.market.indices import currency_named_in
from validator.readers.tables import cells
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable
from validator.readers.trades.scale_remarks import ScaleRemark, scale_named_in, scale_remarks

JUDGED = ("submitted", "submitted_delta", "submitted_vega", "submitted_dv01")
PAYMENTS = ("premium", "premiums", "fee", "fees", "exercise_fee")
AMOUNTS = ("notional", "notionals", "tolerance", "greek_tolerance", "submitted_std_error", *JUDGED, *PAYMENTS)
_SINGLE_AND_LIST = (("notional", "notionals"), ("premium", "premiums"), ("fee", "fees"))
NOT_FINITE = {"nan": math.nan, "-nan": math.nan, "inf": math.inf, "-inf": -math.inf}
# An M is a thousand to some and a million to others. A percentage or a basis point is of something unnamed.
_UNCLEAR_UNIT = re.compile(r"%|(?<!g)bp|000|(?<![a-z])m(?![a-z])")
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
_LETTER = re.compile("[a-z]")
_MORE_THAN_A_NUMBER = re.compile(r"[^-0-9.,]")
_MONEY = re.compile(r"([-+(]?) ?([$€£¥]|[a-z]{3} ?)?([-+]?[\d.,' ]*\d) ?(k|mm|mn|bn|m)? ?([$€£¥]|[a-z]{3})?([-)]?)")


def _currency_in(text: str) -> str | None:
    named = currency_named_in(text) if _LETTER.search(cells.plain(text)) else None
    return named or next((code for sign, code in _SIGNS.items() if sign in text), None)


class Amounts:
    """`scales` are the job's: what each key's numbers are multiplied by. Errors name them as `setting`."""

    def __init__(
        self, table: InputTable, by_key: Mapping[str, int], scales: Mapping[str, float], setting: str = "trades.scales"
    ) -> None:
        self._table, self._setting = table, setting
        self._columns = {key: column for key, column in by_key.items() if key in AMOUNTS}
        self._scales = {key: scales.get(key) or self._scale_of(key, column) for key, column in self._columns.items()}
        self._headings = {key: table.header.cells[column] for key, column in self._columns.items()}
        self._of_headings = set(filter(None, map(_currency_in, self._headings.values())))
        self._marked_columns = [
            column
            for column in self._columns.values()
            if _MORE_THAN_A_NUMBER.search("".join(row.cell(column) for row in table.rows))
        ]
        self._of_job = {key: scale for key, scale in scales.items() if key in self._columns}
        for text in (table.title, *(" ".join(row.cells) for row in table.set_aside)):
            for remark in scale_remarks(text, self._headings):
                self._require_answered(remark)
        self._require_like_scales(scales)

    def _require_like_scales(self, scales: Mapping[str, float]) -> None:
        """A column of lists is not scaled as that of single amounts is, nor the reverse. So the job must say."""
        for pair in _SINGLE_AND_LIST:
            for scaled, bare in (pair, pair[::-1]):
                factor = scales.get(scaled) or self._scales.get(scaled, 1.0)
                if factor != 1 and self._scales.get(bare) == 1 and bare not in scales:
                    raise InputError(
                        f"{scaled} is multiplied by {factor:,.15g}, but {bare} is not; give its factor in "
                        f"{self._setting}.{bare}, or 1 if it has none"
                    )

    def require_one_scale(self, row: Row, column: int, parts: Sequence[str]) -> None:
        """In `10;8;6mm` the scale may be meant for all."""
        if len({bool((found := _MONEY.fullmatch(cells.plain(one))) and found[4]) for one in parts if one != "0"}) > 1:
            raise self._table.problem(row, column, "has a scale on only some of its amounts")

    def _require_answered(self, remark: ScaleRemark) -> None:
        """A remark's scale is never applied, and never dropped: each column that it may cover needs one of its own."""
        covered = [key for key in self._columns if key in remark.keys or not remark.keys]
        open_keys = [key for key in covered if not self._has_scale_despite(remark, key)]
        # Of a remark that names no amounts, the job says which it means by giving them its factor.
        is_placed_by_job = not (remark.keys or remark.is_of_all) and remark.factor in self._of_job.values()
        if open_keys and not is_placed_by_job:
            example = ", ".join(f"{key} = {remark.factor or 1e6:.0f}" for key in open_keys)
            raise InputError(
                f"its title or a remark speaks of {remark.word!r}; give the factor of {self._listed(open_keys)} in "
                f"{self._setting}, as in {{ {example} }}, or 1 where it does not apply"
            )
        if open_keys:
            self._table.notes.guess(
                f"The title or a remark speaks of “{remark.word}”, but {self._setting} has no factor for "
                f"{self._listed(open_keys)}, so none is applied. Give 1 to confirm it."
            )
        elif others := [key for key in self._columns if key not in covered and not self._has_scale(key)]:
            self._table.notes.assume(f"“{remark.word}” in the title or a remark is not said of {self._listed(others)}.")

    def _listed(self, keys: list[str]) -> str:
        return " and ".join(f"“{self._headings[key]}”" for key in keys)

    def _has_scale_despite(self, remark: ScaleRemark, key: str) -> bool:
        """Only the job can settle a heading that contradicts what is said of its column."""
        is_contradicted = (
            key in remark.keys and remark.factor is not None and self._scales[key] not in (1, remark.factor)
        )
        return key in self._of_job or (not is_contradicted and self._has_scale(key))

    def _has_scale(self, key: str) -> bool:
        """From the job, from its heading, or in each of its cells."""
        return key in self._of_job or self._scales[key] != 1 or key in self._keys_scaled_by_cell

    @cached_property
    def _keys_scaled_by_cell(self) -> set[str]:
        def needs_none(text: str) -> bool:
            found = _MONEY.fullmatch(cells.plain(text))
            return bool(found and found[4]) or cells.is_absent(text) or cells.is_error(text)

        rows = self._table.rows
        return {key for key, column in self._columns.items() if all(needs_none(row.cell(column)) for row in rows)}

    def _scale_of(self, key: str, column: int) -> float:
        heading = self._table.header.cells[column]
        words = cells.plain(heading).replace("_", " ")
        if cells.key(heading) == cells.key(key):
            return 1.0
        if scale := scale_named_in(words):
            self._table.notes.assume(f"The column “{heading}” is multiplied by {scale:,.0f}.")
            return scale
        if _UNCLEAR_UNIT.search(words):
            raise InputError(
                f"row {self._table.header.number}: {heading!r} has a unit, but {key} is in the notional's own; give "
                f"its factor in {self._setting}.{key}"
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
            scale = scale_named_in(found[4]) or 1e6
        if found[4] == "m":
            self._table.notes.guess("An M after an amount is read as a million.")
        return self._table.amount(holding(row, column, f"{found[1]}{found[3]}{found[6]}"), column) * scale

    def submitted(self, row: Row, text: str, key: str) -> float | None:
        """A value that is not finite is judged, and fails."""
        if (amount := self.simple(text, key)) is not None:
            return amount
        column = self._columns[key]
        if cells.plain(text) in NOT_FINITE:
            return NOT_FINITE[cells.plain(text)]
        if cells.is_error(text):
            raise self._table.problem(row, column, "is the mark of an error")
        if not cells.is_absent(text):
            return self.read(row, column, key)
        if key == "submitted":
            raise self._table.problem(row, column, "gives no price")
        return None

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

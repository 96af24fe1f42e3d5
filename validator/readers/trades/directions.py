"""Reads a row's side and position, in whatever columns and words a table of trades gives them."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from validator.core.errors import InputError
from validator.readers.tables import cells
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable
from validator.readers.trades import words as trade_words
from validator.readers.trades.dated_keys import is_strip

_LINEAR = ("swap", "trigger-swap", "cms-swap")
_ALL_PAYERS = "No column gives the side, so each trade is a payer."


class _Direction(NamedTuple):
    side: str | None
    is_short: bool | None
    """None if no position is given."""
    is_unsaid: bool
    """The kind has a side, but nothing gives it or a position."""


class DirectionReader:
    """`columns` has the key of each column of directions. `cell` reads one, and `spoken` applies the job's words."""

    def __init__(
        self,
        table: InputTable,
        columns: Mapping[int, str],
        defaults: Mapping[str, Any],
        cell: Callable[[Row, int, str], Any],
        spoken: Callable[[str, str], str],
    ) -> None:
        self._table, self._columns, self._defaults, self._cell, self._spoken = table, columns, defaults, cell, spoken
        self._known_directions: dict[tuple[object, ...], _Direction] = {}

    def _require_side_of_two_floating_legs(self, row: Row) -> None:
        """Elsewhere, to pay floating is to receive the strike. Here it may be to pay it."""
        for column, key in self._columns.items():
            text = self._cell(row, column, key) or ""
            heading = self._table.header.cells[column] if text == row.cell(column) else ""
            if text and re.search("float|fix", f"{heading} {text}".lower()):
                advice = "a payer receives the swap rate, so write payer or receiver, or map it in trades.words.side"
                raise self._table.problem(row, column, f"is unclear for a CMS swap against floating: {advice}")

    def _directions(self, row: Row) -> set[str]:
        found = set()
        for column, key in self._columns.items():
            if (text := self._cell(row, column, key)) is None:
                continue
            heading = cells.key(self._table.header.cells[column])
            if ("float" in heading or "cms" in heading) and "fix" not in heading and text == row.cell(column):
                text = trade_words.as_fixed_leg(text)
            if (words := trade_words.directions(text)) is None:
                raise self._table.problem(
                    row, column, f"is not payer, receiver, buy, sell, long or short; say which in trades.words.{key}"
                )
            found.update(words)
        return found

    def _default_direction(self, key: str, among: Mapping[str, str]) -> set[str]:
        if key not in self._defaults:
            return set()
        if (word := among.get(trade_words.word(self._defaults[key]))) is None:
            raise InputError(f"trades.defaults.{key} is {self._defaults[key]!r}, which is not a {key}")
        return {word}

    def direct(self, row: Row, terms: dict[str, Any], side_of_kind: str | None, has_side: bool) -> None:
        """Sets the side, and the notional's sign."""
        if terms.get("against") == "floating":
            self._require_side_of_two_floating_legs(row)
        kind = terms["kind"]
        said = (kind, side_of_kind, has_side, *map(row.cell, self._columns))
        if said not in self._known_directions:
            self._known_directions[said] = self._direction(row, kind, side_of_kind, has_side)
        side, is_short, is_unsaid = self._known_directions[said]
        if is_unsaid and "receive" in " ".join(row.cells).lower():
            self._table.notes.guess(_ALL_PAYERS)
        if side:
            terms["side"] = side
            is_negative = isinstance(terms.get("notional"), float) and terms["notional"] < 0
            if kind in _LINEAR and (is_short or is_negative):
                self._table.notes.guess(
                    "A swap that is sold, short or of negative notional is read as the opposite of its side."
                )
        if is_short is not None:
            _sign_notionals(terms, is_short)

    def _direction(self, row: Row, kind: str, side_of_kind: str | None, has_side: bool) -> _Direction:
        """Of the row's cells, it depends only on those in the columns of directions."""
        words = self._directions(row) | ({side_of_kind} if side_of_kind else set())
        sides = words & {"payer", "receiver"}
        positions = (words - sides) or self._default_direction("position", trade_words.POSITIONS)
        if has_side and not sides:
            sides = self._default_direction("side", trade_words.SIDES)
        shorts = {word in trade_words.SHORT_POSITIONS for word in positions}
        if len(sides) > 1 or len(shorts) > 1:
            raise InputError(f"it says both {' and '.join(sorted(sides if len(sides) > 1 else positions))}")
        for column, key in self._columns.items():
            if key == "position" and not positions and not sides.intersection(self._words_in(row, column)):
                raise self._table.problem(row, column, "gives no position")
        side = None
        if sides and is_strip(str(kind)):
            if not positions:
                raise InputError(
                    f"a {kind} has no side, but a position; give buy or sell in a column or trades.defaults"
                )
        elif sides:
            side = min(sides)
        elif has_side:
            self._without_side(row, kind, positions)
        return _Direction(side, min(shorts, default=None), is_unsaid=has_side and not (sides or positions))

    def _words_in(self, row: Row, column: int) -> list[str]:
        return trade_words.directions(self._spoken("side", row.cell(column))) or []

    def _without_side(self, row: Row, kind: str, positions: set[str]) -> None:
        """Whoever buys a swap or a FRA pays fixed. A long swap can be either, and a bought option says nothing."""
        is_bought_or_sold = bool(positions) and positions <= {"buy", "sell"}
        if (kind in _LINEAR and is_bought_or_sold) or (kind == "fra" and positions):
            self._table.notes.assume("The buyer of a swap or a FRA pays fixed.")
            return
        advice = "gives no side: payer or receiver. Set one for all in trades.defaults, or map it in trades.words"
        for column, key in self._columns.items():
            if key == "side" or kind in (*_LINEAR, "callable-swap"):
                raise self._table.problem(row, column, advice)
        if positions:
            self._table.notes.guess(_ALL_PAYERS)


def _sign_notionals(terms: dict[str, Any], is_short: bool) -> None:
    """A short position may be written with either sign. A long one that is negative says two things."""
    key = "notionals" if "notionals" in terms else "notional"
    given = terms.get(key, 1.0)
    amounts = given if isinstance(given, list) else [given]
    if not all(isinstance(amount, int | float) for amount in amounts):
        return  # The trade itself refuses it.
    if min(amounts, default=0) < 0:
        if not is_short:
            raise InputError("the position is long, but the notional is negative")
    elif is_short:
        terms[key] = [-amount for amount in amounts] if isinstance(given, list) else -given

"""Reads the cells of a smile as whole volatilities, whether they are written so or as spreads to the money."""

import re
from collections.abc import Callable, Container, Sequence
from math import isnan, nan
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from validator.core.errors import InputError
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.smiles.blocks import Point, QuoteBlock, StrikeCell
from validator.readers.market.smiles.labels import StrikeLabel
from validator.readers.market.smiles.rounding import rounding_of
from validator.readers.market.vol_meaning import Volatilities, read_like, read_volatilities
from validator.readers.market.vol_mentions import mentions_in, notes_of
from validator.readers.market.vol_wording import words_of
from validator.readers.tables.files import Notes, option

# A whole quote next to the money is so many times the one at it.
_WHOLE = (0.6, 3.0)
_OTHER_UNIT = 30
_LEAST_SPREAD, _LEAST_VOL = 0.005, 1e-5
_LEAST_WHOLE = {"normal": 0.001, "black": 0.03}
_HEADED_SPREADS = re.compile(r"(?<!strike )spread|\bdiff|(over|minus|less) (atm|the money)")
_TITLED_SPREADS = re.compile(
    r"(vol\w*|smile|skew) spreads?|(?<!strike )spreads? (to|over|from|vs) |^spreads\b|as spreads"
)


class SmileQuote(NamedTuple):
    """As decimals. A `strike` of NaN is the money. `is_bare` says that nothing of its own gives its unit."""

    point: Point
    strike: float
    vol: float
    rounding: float
    place: str
    block: QuoteBlock
    cell: StrikeCell
    is_bare: bool = False
    shared_rounding: float = 0.0

    @property
    def option(self) -> Point:
        return tuple(round(time, 5) for time in self.point)

    def problem(self, cause: str) -> InputError:
        return InputError(f"{self.block.origin.place}: {self.block.table.problem(*self.cell.place, cause)}")


MoneyBetween = Callable[[Point], float]
"""The volatility at the money of an option that has no such quote."""


class SmileValues:
    """`kind` is that of the first quotes read, which the others must share."""

    def __init__(self, blocks: Sequence[QuoteBlock], place: str, notes: Notes) -> None:
        self._blocks, self._place, self._notes = blocks, place, notes
        self._kind: Volatilities | None = None
        self._has_zeros_at_the_money = False

    @property
    def kind(self) -> Volatilities:
        if self._kind is None:
            raise InputError(f"{self._place}: holds no quote")
        return self._kind

    def at_one_strike(self, labels: set[StrikeLabel]) -> list[SmileQuote]:
        """The whole quotes under these `labels`, as if at the money."""
        found = []
        for block in self._blocks:
            cells = _quoted(block, labels)
            sized = _without_zeros(block, cells)
            self._has_zeros_at_the_money |= bool(cells) and not sized
            found += self._read(block, sized, dict.fromkeys(labels, nan))
        _require_positive(found)
        return self._without_repeats(found)

    def beside(
        self, money: list[SmileQuote], strikes: dict[StrikeLabel, float], by_offset: bool, between: MoneyBetween | None
    ) -> list[SmileQuote]:
        """All the quotes: the `money`, and those at the other `strikes`, in order of option and strike."""
        away = {label: strike for label, strike in strikes.items() if not isnan(strike)}
        cells = [(block, _quoted(block, away)) for block in self._blocks]
        stated = self._blocks[-1].settings.spreads
        is_worded = any(_speaks_of_spreads(block, own) for block, own in cells if own)
        if not money:
            if stated or (stated is None and (is_worded or self._has_zeros_at_the_money)):
                raise self._lacking_money("its quotes are spreads to the money")
            cells = [(block, _without_zeros(block, own)) for block, own in cells]
        quotes = [quote for block, own in cells for quote in self._read(block, own, away)]
        if holes := sum(cell.label in away for block in self._blocks for cell in block.cells) - len(quotes):
            self._notes.assume(f"Cells away from the money that hold no quote: {holes}.")
        if not quotes:
            return money
        if not money:
            self._require_whole(quotes, by_offset and stated is None)
        elif self._are_spreads(money, quotes, by_offset, is_worded) if stated is None else stated:
            money, quotes = self._added(money, quotes, between)
        else:
            self._notes.assume("The quotes are whole volatilities, not spreads to the money. A cell of 0 is no quote.")
            quotes = [quote for quote in quotes if quote.vol]
        _require_positive(quotes)
        every = [*money, *self._without_repeats(quotes)]
        typical = median(quote.vol for quote in every)
        if odd := next((quote for quote in every if not 1 / _OTHER_UNIT < quote.vol / typical < _OTHER_UNIT), None):
            self._notes.flags.append(f"{odd.place}: {odd.vol:.6g} may be in another unit, as {typical:.6g} is typical.")
        return sorted(every, key=lambda quote: (quote.option, 0 if isnan(quote.strike) else quote.strike))

    def _read(self, block: QuoteBlock, cells: list[StrikeCell], strikes: dict[StrikeLabel, float]) -> list[SmileQuote]:
        if not cells:
            return []
        table, places = block.table, [cell.place for cell in cells]
        with block.origin.reading():
            used = set(table.used)
            mentions = mentions_in(table, places, block.heading)
            qualifiers = Qualifiers(table, places)
            table.used = used  # The block's other cells must be held to the same columns.
            numbers = np.array([table.number(*place)[0] for place in places])
            if self._kind is None:
                read = self._kind = read_volatilities(
                    table, places, mentions, qualifiers, block.settings, block.heading
                )
                if np.median(read.vols) < _LEAST_VOL:
                    raise InputError(f"a typical quote would be {1e4 * np.median(read.vols):.2g} bp; check its unit")
            else:
                read = read_like(self._kind, table, places, mentions, qualifiers, block.settings, block.heading)
            qualifiers.list_left_out()
        roundings = rounding_of([row.cell(column) for row, column in places], numbers, read.vols)
        return [
            SmileQuote(
                cell.point, strikes[cell.label], vol, rounding, block.name_of(cell), block, cell, read.written.by_size
            )
            for cell, vol, rounding in zip(cells, read.vols.tolist(), roundings.tolist(), strict=True)
        ]

    def _lacking_money(self, what: str) -> InputError:
        return InputError(
            f"{self._place}: {what}, and it has none at the money; give those as the file and this one as "
            f"{option('smile_file')}, or if these are whole volatilities, set spreads to false (--no-spreads)"
        )

    def _require_whole(self, quotes: list[SmileQuote], in_doubt: bool) -> None:
        if in_doubt and median(quote.vol for quote in quotes) < _LEAST_WHOLE[self.kind.vol_type]:
            raise self._lacking_money("its quotes are small enough to be spreads")

    def _are_spreads(self, money: list[SmileQuote], quotes: list[SmileQuote], by_offset: bool, is_worded: bool) -> bool:
        levels, level = {quote.option: quote.vol for quote in money}, median(quote.vol for quote in money)
        nearest: dict[Point, tuple[float, float]] = {}
        for quote in filter(lambda quote: quote.vol, quotes):
            ratio = abs(quote.vol) / levels.get(quote.option, level)
            own = (abs(quote.strike) if by_offset else abs(ratio - 1), ratio)
            nearest[quote.option] = min(own, nearest.get(quote.option, own))
        ratio = median([ratio for _, ratio in nearest.values()] or [0.0])
        is_said = is_worded or self._has_zeros_at_the_money
        if ratio < _WHOLE[0] and (is_said or any(quote.vol < 0 for quote in quotes)):
            return True
        if _WHOLE[0] <= ratio <= _WHOLE[1] and not is_worded:
            return False
        called = ", though they are called spreads" if is_worded else ""
        raise InputError(
            f"{self._place}: the quotes next to the money are {ratio:.2g} times those at it{called}. If their units "
            "are right, set spreads to true (--spreads) for spreads to the money, or to false (--no-spreads) for "
            "whole volatilities"
        )

    def _added(
        self, money: list[SmileQuote], spreads: list[SmileQuote], between: MoneyBetween | None
    ) -> tuple[list[SmileQuote], list[SmileQuote]]:
        """The quotes at the money, with any that had to be interpolated, and the spreads as whole volatilities."""
        bases, coarsest = {quote.option: quote for quote in money}, max(quote.rounding for quote in money)
        for spread in (spread for spread in spreads if spread.option not in bases):
            try:
                if between is None:
                    raise InputError("it has none")
                vol = between(spread.point)
            except InputError as error:
                raise spread.problem(f"is a spread, and needs its option's quote at the money, but {error}") from None
            bases[spread.option] = spread._replace(strike=nan, vol=vol, rounding=coarsest)
            self._notes.assume("Where a smile has no quote at the money, that is interpolated from those around it.")
        largest = max(abs(spread.vol) / bases[spread.option].vol for spread in spreads)
        if 0 < largest < _LEAST_SPREAD and (bare := next((one for one in spreads if one.is_bare and one.vol), None)):
            raise bare.problem(
                "is too small a spread to be in the unit of the quotes at the money; head it with its own"
            )
        self._notes.assume("The quotes away from the money are spreads, and are added to those at it.")
        bases = {option: base._replace(shared_rounding=base.rounding) for option, base in bases.items()}
        each = ((one, bases[one.option]) for one in spreads)
        whole = [
            one._replace(vol=base.vol + one.vol, rounding=base.rounding + one.rounding, shared_rounding=base.rounding)
            for one, base in each
        ]
        return list(bases.values()), whole

    def _without_repeats(self, quotes: list[SmileQuote]) -> list[SmileQuote]:
        """Within a file they must agree. A second file gives way to the first."""
        first: dict[tuple[Point, float | None], SmileQuote] = {}
        overruled = []
        for quote in quotes:
            earlier = first.setdefault((quote.option, None if isnan(quote.strike) else quote.strike), quote)
            gap = abs(quote.vol - earlier.vol)
            if quote.block.in_second_file != earlier.block.in_second_file:
                overruled += [(earlier, quote)] if gap > 1.001 * (quote.rounding + earlier.rounding) else []
            elif gap > 1e-12:
                raise quote.problem(
                    f"is for the same option and strike as {earlier.place.lower()} "
                    f"(“{earlier.cell.label.text:.40}”), but they disagree: {quote.vol:.12g} and {earlier.vol:.12g}"
                )
            elif earlier is not quote:
                self._notes.assume("Quotes that repeat an earlier one are read once.")
        if overruled:
            earlier, quote = overruled[0]
            more = f", and {len(overruled) - 1} more differ too" if len(overruled) > 1 else ""
            self._notes.flags.append(
                f"{earlier.place} quotes {earlier.vol:.6g} at the money, but {quote.place[0].lower()}{quote.place[1:]} "
                f"has {quote.vol:.6g}{more}. The first is used."
            )
        return list(first.values())


def fields_of(quotes: list[SmileQuote], kind: Volatilities) -> dict[str, Any]:
    """Those that a cube and a surface share."""
    return {
        "expiries": np.array([quote.point[0] for quote in quotes]),
        "strikes": np.array([quote.strike for quote in quotes]),
        "vols": np.array([quote.vol for quote in quotes]),
        "vol_type": kind.vol_type,
        "shift": kind.shift,
        "_places": tuple(quote.place for quote in quotes),
        "_rounding": np.array([quote.rounding for quote in quotes]),
        "_shared_rounding": np.array([quote.shared_rounding for quote in quotes]),
    }


def make_a_smile(quotes: list[SmileQuote]) -> bool:
    return len({quote.option for quote in quotes}) < len(quotes)


def _quoted(block: QuoteBlock, labels: Container[StrikeLabel]) -> list[StrikeCell]:
    own = [cell for cell in block.cells if cell.label in labels]
    with block.origin.reading():
        return [own[i] for i in block.table.quoted([cell.place for cell in own])]


def _without_zeros(block: QuoteBlock, cells: list[StrikeCell]) -> list[StrikeCell]:
    with block.origin.reading():
        return [cell for cell in cells if block.table.number(*cell.place)[0]]


def _speaks_of_spreads(block: QuoteBlock, cells: list[StrikeCell]) -> bool:
    columns = list({cell.place[1] for cell in cells})
    headings = [block.heading, *map(block.table.header.cell, columns)]
    notes = [mention.text for mention in notes_of(block.table, columns)]
    return any(_HEADED_SPREADS.search(words_of(text)) for text in headings) or any(
        _TITLED_SPREADS.search(words_of(text)) for text in notes
    )


def _require_positive(quotes: list[SmileQuote]) -> None:
    if wrong := next((quote for quote in quotes if quote.vol <= 0), None):
        raise wrong.problem(f"makes a volatility of {wrong.vol:.6g}, which is not positive")

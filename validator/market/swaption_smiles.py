"""A swaption cube on a curve: the volatility at any expiry, tenor and strike, and the doubt in it.

It is the at-the-money volatility plus a spread. Each is linear in expiry and tenor on its own grid, since the money is
often quoted more densely, and the spread is linear in the strike's offset from the forward.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.core.errors import InputError
from validator.core.naming import option_label
from validator.market.curve import Curve
from validator.market.polylines import Polylines, Stencil
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube, distinct

# In years. A smile that is the only one along an axis says nothing of an option this far from it.
_LONE_REACH = 1.0
_NEAR_THE_MONEY = 1e-6


@dataclass(frozen=True, eq=False)
class QuotedSmile:
    """One option's quotes, in order of their `offsets` from the forward. `quotes` are their places in the cube."""

    expiry: float
    tenor: float
    offsets: Floats
    vols: Floats
    quotes: Integers

    @property
    def name(self) -> str:
        return option_label(self.expiry, self.tenor)

    @property
    def spans_the_money(self) -> bool:
        return bool(self.offsets[0] <= 0 <= self.offsets[-1])

    @property
    def at_the_money(self) -> float:
        return float(np.interp(0.0, self.offsets, self.vols))


class SwaptionSmiles:
    """`smiles` are the options that are quoted away from the money, row by row. `swaps` place absolute strikes."""

    def __init__(self, cube: SwaptionCube, curve: Curve, swaps: QuotedSwaps) -> None:
        self.cube, self.curve, self.swaps = cube, curve, swaps
        self.options = options = self._by_option()
        self.smiles = [one for one in options if one.offsets.any()]
        self.at_the_money = self._at_the_money(options)
        self.expiries, rows = distinct(np.array([one.expiry for one in self.smiles]))
        self.tenors, columns = distinct(np.array([one.tenor for one in self.smiles]))
        self.grid = np.full((len(self.expiries), len(self.tenors)), -1)
        """Each node's place among the `smiles`, or -1."""
        self.grid[rows, columns] = np.arange(len(self.smiles))

    def _by_option(self) -> list[QuotedSmile]:
        cube = self.cube
        (expiries, rows), (tenors, columns) = distinct(cube.expiries), distinct(cube.tenors)
        nodes, owners = np.unique(rows * len(tenors) + columns, return_inverse=True)
        expiries, tenors = expiries[nodes // len(tenors)], tenors[nodes % len(tenors)]
        offsets = cube.strikes
        if not cube.by_offset:
            offsets = np.nan_to_num(offsets - self.swaps.rates_and_annuities(self.curve, expiries, tenors)[0][owners])
        # Where a strike falls on the forward, the quote that is marked as the money stands for both.
        is_marked = np.isnan(cube.strikes)
        is_spare = ~is_marked & (np.abs(offsets) < _NEAR_THE_MONEY) & (np.bincount(owners, is_marked) > 0)[owners]
        order = np.lexsort((offsets, owners))
        order = order[~is_spare[order]]
        groups = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
        each = zip(expiries.tolist(), tenors.tolist(), groups, strict=True)
        return [QuotedSmile(expiry, tenor, offsets[own], cube.vols[own], own) for expiry, tenor, own in each]

    def _at_the_money(self, options: list[QuotedSmile]) -> SwaptionQuotes:
        """An option with no quote at the money has it from its own smile, which is flat beyond its strikes."""
        quotes = self._matrix(options)
        if quoted := [one for one in options if 0 in one.offsets]:
            # A smile that lies off the grid of the money adds a row or a column to it, which is no hole in that grid.
            own = self._matrix(quoted)
            is_added = ~np.outer(np.isin(quotes.expiries, own.expiries), np.isin(quotes.tenors, own.tenors))
            for row, column in np.argwhere(is_added & np.isnan(quotes.vols)):
                with suppress(InputError):
                    quotes.vols[row, column] = own.at(quotes.expiries[row], quotes.tenors[column])
        return quotes

    def _matrix(self, options: list[QuotedSmile]) -> SwaptionQuotes:
        expiries, rows = distinct(np.array([one.expiry for one in options]))
        tenors, columns = distinct(np.array([one.tenor for one in options]))
        vols, cube = np.full((len(expiries), len(tenors)), np.nan), self.cube
        vols[rows, columns] = [one.at_the_money for one in options]
        return SwaptionQuotes(expiries=expiries, tenors=tenors, vols=vols, vol_type=cube.vol_type, shift=cube.shift)

    def forwards(self, expiries: Floats, tenors: Floats) -> Floats:
        return self.swaps.rates_and_annuities(self.curve, expiries, tenors)[0]

    @cached_property
    def _spreads(self) -> Polylines:
        """A line for each node of the grid, row by row. A hole is filled along its own tenor."""
        quoted = Polylines([one.offsets for one in self.smiles], [one.vols - one.at_the_money for one in self.smiles])
        knots, values, doubts = [], [], []
        for (row, column), place in np.ndenumerate(self.grid):
            if place >= 0:
                offsets = self.smiles[place].offsets
                own = offsets, quoted.values[place], np.zeros(len(offsets))
            else:
                own = self._filled(quoted, row, column)
            knots.append(own[0])
            values.append(own[1])
            doubts.append(own[2])
        return Polylines(knots, values, doubts)

    def _filled(self, quoted: Polylines, row: int, column: int) -> tuple[Floats, Floats, Floats]:
        present = np.flatnonzero(self.grid[:, column] >= 0)
        along = Stencil(self.expiries[present], self.expiries[row : row + 1])
        lines = self.grid[present, column][along.places][:, :, None]
        offsets = np.union1d(*(quoted.knots[line] for line in lines[1:3, 0, 0]))
        spreads, weights = quoted.at(lines, offsets), along.weights[:, :, None]
        doubts = along.doubts(spreads, _LONE_REACH) + (weights * quoted.doubts(lines, offsets)).sum(axis=0)
        return offsets, (weights * spreads).sum(axis=0)[0], doubts[0]

    @cached_property
    def _node_forwards(self) -> Floats:
        expiries, tenors = np.meshgrid(self.expiries, self.tenors, indexing="ij")
        return self.forwards(expiries.ravel(), tenors.ravel())

    def place(self, expiries: Floats, tenors: Floats, forwards: Floats) -> "PlacedSmiles":
        """For these options, each with shape (options,). It reaches outside the at-the-money quotes only to
        an earlier expiry than their first."""
        return PlacedSmiles(self, expiries, tenors, forwards)


class PlacedSmiles:
    """The smiles of some options. Strikes, volatilities and doubts have shape (options, strikes)."""

    def __init__(self, source: SwaptionSmiles, expiries: Floats, tenors: Floats, forwards: Floats) -> None:
        self._source, self._expiries, self._tenors = source, expiries, tenors
        self.at_the_money = source.at_the_money._at_each(np.maximum(expiries, source.at_the_money.expiries[0]), tenors)
        self._rows, self._columns = Stencil(source.expiries, expiries), Stencil(source.tenors, tenors)
        self._nodes = self._rows.places[:, None] * len(source.tenors) + self._columns.places[None]
        """Shape (4, 4, options)."""
        self._corners = self._nodes[1:3, 1:3].reshape(4, -1)
        self._weights = (self._rows.weights[1:3, None] * self._columns.weights[None, 1:3]).reshape(4, -1)
        # An absolute strike is measured from the quotes' own forward, so that a quoted strike gets its very quote.
        self._origins = forwards if source.cube.by_offset else self._quoted_forwards()

    def _quoted_forwards(self) -> Floats:
        source = self._source
        expiries, tenors = (
            np.clip(one, axis[0], axis[-1])
            for one, axis in ((self._expiries, source.expiries), (self._tenors, source.tenors))
        )
        blended = (self._weights * source._node_forwards[self._corners]).sum(axis=0)
        outside = np.flatnonzero((expiries != self._expiries) | (tenors != self._tenors))
        if outside.size:
            own = source.forwards(self._expiries[outside], self._tenors[outside])
            blended[outside] += own - source.forwards(expiries[outside], tenors[outside])
        return blended

    def _blend(self, by_corner: Floats) -> Floats:
        return np.einsum("co,cos->os", self._weights, by_corner)

    def vols(self, strikes: Floats) -> Floats:
        spreads = self._source._spreads.at(self._corners[:, :, None], strikes - self._origins[:, None])
        vols = self.at_the_money[:, None] + self._blend(spreads)
        if (wrong := np.argwhere(vols <= 0)).size:
            option = wrong[0, 0]
            raise InputError(
                f"at expiry {self._expiries[option]:.4g} and tenor {self._tenors[option]:.4g}, the at-the-money quotes "
                f"and the smiles' spreads give no positive volatility for the strike {strikes[*wrong[0]]:.4%}"
            )
        return vols

    def doubts(self, strikes: Floats) -> Floats:
        """From interpolating along each of the three axes, or from holding the last quote beyond them."""
        lines, offsets = self._source._spreads, strikes - self._origins[:, None]
        in_strike = self._blend(lines.doubts(self._corners[:, :, None], offsets))
        spreads = lines.at(self._nodes[..., None], offsets)
        return in_strike + _on_both_axes(self._rows, self._columns, spreads, _LONE_REACH) + self._doubts_at_the_money

    @cached_property
    def _doubts_at_the_money(self) -> Floats:
        quotes = self._source.at_the_money
        rows, columns = Stencil(quotes.expiries, self._expiries), Stencil(quotes.tenors, self._tenors)
        vols = quotes.vols[rows.places[:, None], columns.places[None]]
        # A quote that is missing from the outer ring is taken as level with the option's own.
        return _on_both_axes(rows, columns, np.where(np.isnan(vols), self.at_the_money, vols)[..., None], np.inf)

    def quoted_range(self) -> tuple[Floats, Floats]:
        """The lowest and highest strikes that the smiles around each option quote, blended as they are."""
        lows, highs = ((self._weights * ends).sum(axis=0) for ends in self._source._spreads.ends(self._corners))
        return self._origins + lows, self._origins + highs

    def shares(self) -> tuple[Integers, Floats]:
        """The places among the `smiles` of the four around each option, or -1 for a hole, and their weights."""
        return self._source.grid.ravel()[self._corners], self._weights


def _on_both_axes(rows: Stencil, columns: Stencil, values: Floats, lone_reach: float) -> Floats:
    """`values` has shape (4 rows, 4 columns, options, strikes)."""
    by_row = np.einsum("co,rcos->ros", columns.weights, values)
    by_column = np.einsum("ro,rcos->cos", rows.weights, values)
    return rows.doubts(by_row, lone_reach) + columns.doubts(by_column, lone_reach)

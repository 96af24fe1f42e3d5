"""The market's smile for the swap under each right of some trades."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from validator.claims.options import SwapOptions
from validator.claims.quoted_blend import Blend, QuotedTerms, as_quoted, blend_of
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Flags, Floats, Integers, joined_rows, only_rows
from validator.core.errors import InputError
from validator.market.quotes import NOMINAL, SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube
from validator.models.black.engine import FormulaEngine
from validator.models.smile.smiles import RateKind, VolatilitySmiles

# Holidays alone make a right no sooner or shorter than this share of a quote.
_NEARLY = 0.9
_VOLATILITIES_AT_ONCE = 100_000
# In years, and as a share of the volatility: the conversion of a skew is of first order, and stops short of this.
_OVERSHOOT, _MOST_TILT = 1.05, 0.3
# What a blend may be off by: a share of its volatility, more for each year past the longest quote, and of its skew.
_LEVEL_DOUBT, _DOUBT_A_YEAR_BEYOND, _SKEW_DOUBT = 0.002, 0.02, 0.25


class QuotedRights(NamedTuple):
    """Rights in the quotes' terms. Each one's own rate moves `sizes` times as far as that in `under`, and has the
    `skews` of its blend.

    The rest has a row for each quoted swap in them: its right's row, its tenor, its rate and its share of that right's.
    """

    under: Underlyings
    sizes: Floats
    skews: Floats
    rows: Integers
    tenors: Floats
    rates: Floats
    shares: Floats

    @property
    def conversions(self) -> Floats:
        """How far each right is from one quoted swap: 0 if it is that swap."""
        is_shorter = np.append(self.rows[1:] == self.rows[:-1], False)[: len(self.rows)]
        return np.abs(self.sizes - 1) + np.bincount(self.rows, np.abs(self.shares) * is_shorter)

    @classmethod
    def of(cls, own: Underlyings, blend: Blend) -> "QuotedRights":
        sizes = blend.weights.sum(axis=1)
        if not (sizes > 0).all():
            raise InputError(
                f"what it buys in {own.resets[~(sizes > 0)][0]:.4g} years does not move with rates as a swap does"
            )
        shares = blend.weights / sizes[:, None]
        rates, used = (shares * blend.rates).sum(axis=1), np.nonzero(shares)
        under = replace(
            own, annuities=own.annuities * sizes, rates=rates, strikes=rates + (own.strikes - own.rates) / sizes
        )
        return cls(under, sizes, blend.skews[:, 0], used[0], blend.tenors[used], blend.rates[used], shares[used])

    @classmethod
    def joined(cls, parts: Sequence["QuotedRights"]) -> "QuotedRights":
        if len(parts) == 1:
            return parts[0]
        firsts = np.cumsum([0, *(len(one.sizes) for one in parts)])
        renumbered = [one._replace(rows=one.rows + first) for one, first in zip(parts, firsts, strict=False)]
        unders, *columns = zip(*renumbered, strict=True)
        return cls(joined_rows(unders), *map(np.concatenate, columns))


@dataclass(frozen=True, eq=False)
class RightQuotes:
    """The `mean_reversion` serves the blends, and the fields after it serve doubts.

    `unquoted_factor` scales the volatility of a right that is sooner or shorter than any quote, and so takes the
    nearest one's. `doubts_conversion` adds what a blend may be off by. `by_mean_tenor` takes one quote in place of a
    blend. `has_heavy_wings` shapes each smile beyond its last quote. A doubt `is_lenient` with quotes that have no
    solution.
    """

    formula: FormulaEngine
    mean_reversion: float = 0.0
    unquoted_factor: float = 1.0
    doubts_conversion: bool = False
    by_mean_tenor: bool = False
    has_heavy_wings: bool = False
    is_lenient: bool = False

    @property
    def has_smile(self) -> bool:
        return self.formula.model._smiles.has(is_caplet=False)

    @property
    def quotes(self) -> SwaptionQuotes | SwaptionCube:
        model = self.formula.model
        if model.swaptions is None:
            problem = model._smiles.swaptions
            raise InputError(problem if isinstance(problem, str) else "the market has no swaption_vols to fit it to")
        return model.swaptions

    def is_unquoted(self, under: Underlyings) -> Flags:
        quotes = self.quotes
        return (under.resets < _NEARLY * quotes.expiries.min()) | (under.lengths < _NEARLY * quotes.tenors.min())

    def quoted(self, options: SwapOptions, rights: Integers, own: Underlyings, *, is_dated: bool) -> QuotedRights:
        """`own` has a row for each of these rights. A trade with no dates has no conventions, and is taken as
        quoted."""
        if not (is_dated and len(rights)):
            return QuotedRights.of(own, as_quoted(own))
        model = self.formula.model
        terms = model._quoted_terms or QuotedTerms.like(options)
        blend = blend_of(options, rights, own, model.curve, terms, self.mean_reversion)
        if self.by_mean_tenor:
            sizes = blend.weights.sum(axis=1, keepdims=True)
            tenors, rates = ((blend.weights * one).sum(axis=1, keepdims=True) / sizes for one in blend[:2])
            blend = Blend(np.minimum(tenors, self.quotes.tenors.max()), rates, sizes, blend.skews)
        return QuotedRights.of(own, blend)

    def smiles(self, rights: QuotedRights) -> VolatilitySmiles:
        """Under one factor, a right's normal volatility is the mean of its quoted swaps', each as far from the
        money."""
        quotes, (under, _, skews, rows, tenors, rates, shares) = self.quotes, rights
        whole, firsts = only_rows(under, rows), np.flatnonzero(np.diff(rows, prepend=-1))
        longest = quotes.tenors.max()
        # A notice or a stub can need a swap just past the longest quote, though the trade's own is no longer.
        overshoots = np.where(
            (whole.lengths <= longest + NOMINAL) & (tenors <= longest + _OVERSHOOT), np.maximum(tenors - longest, 0), 0
        )
        nearest = np.maximum(whole.resets, quotes.expiries.min()), np.maximum(tenors - overshoots, quotes.tenors.min())
        plain = replace(whole, resets=nearest[0], lengths=nearest[1], rates=rates)
        each, spreads = self.formula.smiles(plain, RateKind(is_caplet=False, is_dated=False)), rates - whole.rates
        levels = np.where(self.is_unquoted(under), self.unquoted_factor, 1.0)
        if self.doubts_conversion:
            beyond = np.add.reduceat(np.abs(shares) * overshoots, firsts)
            levels = levels * (1 + np.minimum(_LEVEL_DOUBT, rights.conversions / 2) + _DOUBT_A_YEAR_BEYOND * beyond)
        if each.vol_type == "black":
            _require_lognormal(np.minimum(rates, whole.rates), whole.resets, each.shift)
            shares = shares * (rates + each.shift) / (whole.rates + each.shift)

        def blended(strikes: Floats) -> Floats:
            vols = np.add.reduceat(shares[:, None] * each.vols_at(strikes[rows] + spreads[:, None]), firsts)
            tilts = _MOST_TILT * np.tanh(skews[:, None] * (strikes - under.rates[:, None]) / _MOST_TILT)
            return levels[:, None] * vols * (1 + tilts + self.doubts_conversion * _SKEW_DOUBT * np.abs(tilts))

        def vols_at(strikes: Floats) -> Floats:
            """A long swap less a short one can leave no volatility in a far wing."""
            count = min(len(rows) * strikes.shape[1] // _VOLATILITIES_AT_ONCE + 1, strikes.shape[1])
            return np.maximum(np.hstack([blended(part) for part in np.array_split(strikes, count, axis=1)]), 0)

        if shares.min() < 0 and not self.is_lenient:
            is_negative = (blended(np.column_stack([under.rates, under.strikes])) < 0).any(axis=1)
            if is_negative.any():
                expiry = under.resets[is_negative][0]
                raise InputError(f"the quotes that make up its swap at {expiry:.4g} years give a negative volatility")

        def range_of() -> tuple[Floats, Floats] | None:
            if (ends := each.quoted_range()) is None:
                return None
            return np.maximum.reduceat(ends[0] - spreads, firsts), np.minimum.reduceat(ends[1] - spreads, firsts)

        return VolatilitySmiles(each.vol_type, each.shift, under.rates, under.variance_times, vols_at, range_of)


def _require_lognormal(forwards: Floats, expiries: Floats, shift: float) -> None:
    if forwards.min() + shift <= 0:
        raise InputError(
            f"the forward rate at {expiries[forwards.argmin()]:.6g} years is {forwards.min():.4%}, but "
            f"Black volatilities with a shift of {shift:g} need more"
        )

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
from validator.market.quotes import SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube
from validator.models.black.engine import FormulaEngine
from validator.models.smile.smiles import RateKind, VolatilitySmiles

# Holidays alone make a right no sooner or shorter than this share of a quote.
_NEARLY = 0.9
_VOLATILITIES_AT_ONCE = 100_000


class QuotedRights(NamedTuple):
    """Rights in the quotes' terms. Each one's own rate moves `sizes` times as far as that in `under`.

    The rest has a row for each quoted swap in them: its right's row, its tenor, its rate and its share of that right's.
    """

    under: Underlyings
    sizes: Floats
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
        return cls(under, sizes, used[0], blend.tenors[used], blend.rates[used], shares[used])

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
    """The other fields serve doubts. `unquoted_factor` scales the volatility of a right that is sooner or shorter than
    any quote, and so takes the nearest one's. Up to the share `conversion_doubt` is added for a swap that is not the
    quoted one. `by_mean_tenor` takes one quote in place of a blend. `has_heavy_wings` shapes each smile beyond its last
    quote."""

    formula: FormulaEngine
    unquoted_factor: float = 1.0
    conversion_doubt: float = 0.0
    by_mean_tenor: bool = False
    has_heavy_wings: bool = False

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
        blend = blend_of(options, rights, own, model.curve, model._quoted_terms or QuotedTerms.like(options))
        if self.by_mean_tenor:
            sizes = blend.weights.sum(axis=1, keepdims=True)
            tenors, rates = ((blend.weights * one).sum(axis=1, keepdims=True) / sizes for one in blend[:2])
            blend = Blend(np.minimum(tenors, self.quotes.tenors.max()), rates, sizes)
        return QuotedRights.of(own, blend)

    def smiles(self, rights: QuotedRights) -> VolatilitySmiles:
        """Under one factor, a right's normal volatility is the mean of its quoted swaps', each as far from the
        money."""
        quotes, (under, _, rows, tenors, rates, shares) = self.quotes, rights
        whole, firsts = only_rows(under, rows), np.flatnonzero(np.diff(rows, prepend=-1))
        nearest = np.maximum(whole.resets, quotes.expiries.min()), np.maximum(tenors, quotes.tenors.min())
        plain = replace(whole, resets=nearest[0], lengths=nearest[1], rates=rates)
        each, spreads = self.formula.smiles(plain, RateKind(is_caplet=False, is_dated=False)), rates - whole.rates
        if each.vol_type == "black":
            _require_lognormal(np.minimum(rates, whole.rates), whole.resets, each.shift)
            shares = shares * (rates + each.shift) / (whole.rates + each.shift)
        shares = shares * np.where(self.is_unquoted(whole), self.unquoted_factor, 1.0)
        if self.conversion_doubt:
            shares = shares * (1 + np.minimum(self.conversion_doubt, rights.conversions / 2)[rows])

        def vols_at(strikes: Floats) -> Floats:
            parts = np.array_split(
                strikes, min(len(rows) * strikes.shape[1] // _VOLATILITIES_AT_ONCE + 1, strikes.shape[1]), axis=1
            )
            blends = (
                np.add.reduceat(shares[:, None] * each.vols_at(part[rows] + spreads[:, None]), firsts) for part in parts
            )
            vols = np.hstack([np.broadcast_to(blend, part.shape) for blend, part in zip(blends, parts, strict=True)])
            if (is_negative := (vols < 0).any(axis=1)).any():
                expiry = under.resets[is_negative][0]
                raise InputError(f"the quotes that make up its swap at {expiry:.4g} years give a negative volatility")
            return vols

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

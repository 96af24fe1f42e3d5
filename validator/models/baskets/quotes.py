"""The market's smile for the swap under each right of some trades."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from validator.claims.options import SwapOptions
from validator.claims.plain_swaps import PlainSwaps, plain_swaps_in
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Flags, Floats, Integers, only_rows
from validator.core.errors import InputError
from validator.market.quotes import SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube
from validator.models.black.engine import FormulaEngine
from validator.models.smile.smiles import RateKind, VolatilitySmiles

# Holidays alone make a right no sooner or shorter than this share of a quote.
_NEARLY = 0.9


@dataclass(frozen=True, eq=False)
class RightQuotes:
    """`unquoted_factor` scales the volatility of a right that is sooner or shorter than any quote, and so takes the
    nearest one's. A swap whose notional steps blends the volatilities of the plain swaps that make it up, unless it
    goes `by_mean_tenor`. `has_heavy_wings` is for a model that needs each smile beyond its last quote."""

    formula: FormulaEngine
    unquoted_factor: float = 1.0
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

    def smiles(self, book: Sequence[SwapOptions], under: Underlyings, rights: Integers) -> VolatilitySmiles:
        """Each row of `under` is for that one of the `rights` of its owner in the book."""
        quotes, kind = self.quotes, RateKind(is_caplet=False, is_dated=False)
        counts, (tenors, weights, spreads) = self._plain_swaps(book, under, rights)
        rows, firsts = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
        plain = only_rows(under, rows)
        expiries, tenors = np.maximum(plain.resets, quotes.expiries.min()), np.maximum(tenors, quotes.tenors.min())
        of_plain = self.formula.smiles(
            replace(plain, resets=expiries, lengths=tenors, rates=plain.rates + spreads), kind
        )
        if of_plain.vol_type == "black":
            _require_lognormal(of_plain, plain.resets)
            weights = weights * (of_plain.forwards - of_plain.floor) / (plain.rates - of_plain.floor)
        weights = weights * np.where(self.is_unquoted(plain), self.unquoted_factor, 1.0)

        def vols_at(strikes: Floats) -> Floats:
            vols = np.add.reduceat(weights[:, None] * of_plain.vols_at(strikes[rows] + spreads[:, None]), firsts)
            if (vols < 0).any():
                expiry = under.resets[(vols < 0).any(axis=1)][0]
                raise InputError(
                    f"the quotes give its swap at {expiry:.4g} years a negative volatility, as it accretes"
                )
            return vols

        def range_of() -> tuple[Floats, Floats] | None:
            if (ends := of_plain.quoted_range()) is None:
                return None
            return np.maximum.reduceat(ends[0] - spreads, firsts), np.minimum.reduceat(ends[1] - spreads, firsts)

        return VolatilitySmiles(of_plain.vol_type, of_plain.shift, under.rates, under.variance_times, vols_at, range_of)

    def _plain_swaps(
        self, book: Sequence[SwapOptions], under: Underlyings, rights: Integers
    ) -> tuple[Integers, PlainSwaps]:
        """How many each row has, and all of them in order."""
        count = len(rights)
        if all(options.outstanding is None for options in book):
            return np.ones(count, np.int64), PlainSwaps(under.lengths, np.ones(count), np.zeros(count))
        rows = zip(under.owners.tolist(), rights.tolist(), under.lengths.tolist(), strict=True)
        each = [self._of_right(book[owner], right, length) for owner, right, length in rows]
        return np.array([len(one.tenors) for one in each]), PlainSwaps(*np.concatenate(each, axis=1))

    def _of_right(self, options: SwapOptions, right: int, length: float) -> PlainSwaps:
        if options.outstanding is not None:
            swaps = plain_swaps_in(options, right, self.formula.model.curve)
            if not self.by_mean_tenor:
                return swaps._replace(tenors=np.minimum(swaps.tenors, length))
            length = min(float(swaps.weights @ swaps.tenors), float(self.quotes.tenors.max()))
        return PlainSwaps(np.array([length]), np.ones(1), np.zeros(1))


def _require_lognormal(smiles: VolatilitySmiles, expiries: Floats) -> None:
    if smiles.forwards.min() <= smiles.floor:
        raise InputError(
            f"the forward rate at {expiries[smiles.forwards.argmin()]:.6g} years is {smiles.forwards.min():.4%}, but "
            f"Black volatilities with a shift of {smiles.shift:g} need more"
        )

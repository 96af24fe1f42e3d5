"""The Europeans that a trade's model is fitted to: the trade's own rights, each alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import exprel

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.claims.underlyings import Underlyings
from validator.core.arrays import SAME_TIME, Floats, Integers, only_rows
from validator.core.errors import InputError
from validator.market.formulas import bachelier_implied_volatility
from validator.models.baskets.quotes import QuotedRights, RightQuotes
from validator.models.fitting.settings import BasketStrike

# A right is left out if the next that is fitted comes within so many years, and within this share of its time as well.
# It would add nothing but the quotes' rounding.
_NEAR_YEARS, _NEAR_SHARE = 0.2, 0.1
# In standard deviations. Farther out, a European is worth too little to say anything of its volatility.
_FARTHEST_STRIKE = 3.0


def rights_of(claim: Claim) -> SwapOptions | None:
    """Those of which only one may be used."""
    options = claim.options
    return options if isinstance(options, SwapOptions) and not options.strip else None


@dataclass(frozen=True, eq=False)
class TradeBasket:
    """Arrays have a row for each of the `rights` of the `options` that it holds. No European is in the money.

    `offsets` are their strikes less their forwards. `values` has a column for each of the options' dates, with what
    each European's flow there is worth today. `deviations` are of a normal rate with the market's price at the money.
    """

    options: SwapOptions
    rights: Integers
    quoted: QuotedRights
    offsets: Floats
    deviations: Floats
    values: Floats
    prices: Floats

    @property
    def under(self) -> Underlyings:
        return self.quoted.under

    @property
    def expiries(self) -> Floats:
        return self.under.resets

    def name(self, row: int) -> str:
        return f"its European that expires in {self.expiries[row]:.4g} years"

    def normal_vols(self, prices: Floats) -> Floats:
        return bachelier_implied_volatility(prices / self.under.annuities, 0.0, np.abs(self.offsets), self.expiries)


def _held(own: Underlyings) -> Integers:
    """From the last back, so that the volatility is fitted up to the last right."""
    kept, times, annuities = list[int](), own.resets.tolist(), own.annuities.tolist()
    for right in reversed(range(len(times))):
        is_apart = not kept or times[kept[-1]] - times[right] >= min(_NEAR_YEARS, _NEAR_SHARE * times[right])
        if is_apart and times[right] > SAME_TIME and annuities[right] > 0:
            kept.append(right)
    if not kept and times[-1] > SAME_TIME:
        raise InputError(f"what it buys in {times[-1]:.4g} years accrues nothing on its fixed leg, so no quote fits it")
    return np.array(kept[::-1], np.int64)


def _within_reach(offsets: Floats, deviations: Floats, heights: Floats) -> Floats:
    """`heights` are the forwards' above their floor. Below a lognormal forward, the reach is measured in logarithms."""
    farthest = _FARTHEST_STRIKE * deviations
    return np.clip(offsets, -farthest * exprel(-farthest / heights), farthest)


def quoted_rights(options: SwapOptions, quotes: RightQuotes) -> QuotedRights:
    """Of one dated trade's basket."""
    own = Underlyings.of([options], quotes.formula.model.curve, allow_rateless=True)
    rights = _held(own)
    return quotes.quoted(options, rights, only_rows(own, rights), is_dated=True)


def baskets_of(
    book: Sequence[SwapOptions], are_dated: Sequence[bool], quotes: RightQuotes, strike: BasketStrike | None
) -> list[TradeBasket]:
    """With no `strike` given, it is the trade's, unless the quotes are normal and flat as Hull-White nearly is."""
    curve = quotes.formula.model.curve
    every = Underlyings.of(book, curve, allow_rateless=True).by_owner()
    held = [_held(own) for own in every]
    each = zip(book, held, every, are_dated, strict=True)
    quoted = [quotes.quoted(one, rights, only_rows(own, rights), is_dated=dated) for one, rights, own, dated in each]
    whole = QuotedRights.joined(quoted)
    under, (offsets, deviations, time_values) = whole.under, np.zeros((3, len(whole.sizes)))
    if len(whole.sizes):
        smiles = quotes.smiles(whole)
        deviations = smiles.deviations()
        if strike == "trade" or (strike is None and (quotes.has_smile or quotes.quotes.vol_type == "black")):
            offsets = _within_reach(under.strikes - under.rates, deviations, under.rates - smiles.floor)
        time_values = smiles.time_values((under.rates + offsets)[:, None]).values[:, 0]
    found, spans = [], pairwise(np.cumsum([0, *map(len, held)]).tolist())
    for options, rights, own, its, span in zip(book, held, every, quoted, spans, strict=True):
        rows = slice(*span)
        # A quote is for the index alone, so margins and steps in the strike count only by their mean, in the strike.
        index, strikes = (
            options.index_flows[rights],
            own.rates[rights] + its.sizes * offsets[rows],
        )
        flows = np.where(offsets[rows] < 0, -1.0, 1.0)[:, None] * (index - strikes[:, None] * options.annuity[rights])
        values, prices = flows * curve.discount(options.dates), its.under.annuities * time_values[rows]
        found.append(TradeBasket(options, rights, its, offsets[rows], deviations[rows], values, prices))
    return found

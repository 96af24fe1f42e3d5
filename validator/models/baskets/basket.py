"""The Europeans that a trade's model is fitted to: the trade's own rights, each alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import exprel

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.claims.underlyings import Underlyings
from validator.core.arrays import SAME_TIME, Floats, Integers, edges_of, only_rows
from validator.market.formulas import bachelier_implied_volatility
from validator.models.baskets.quotes import RightQuotes
from validator.models.fitting.settings import BasketStrike

# Rights that are closer than this, in years, would turn the quotes' rounding into a jagged volatility.
_LEAST_GAP = 0.2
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
    under: Underlyings
    offsets: Floats
    deviations: Floats
    values: Floats
    prices: Floats

    @property
    def expiries(self) -> Floats:
        return self.under.resets

    def name(self, row: int) -> str:
        return f"its European that expires in {self.expiries[row]:.4g} years"

    def normal_vols(self, prices: Floats) -> Floats:
        return bachelier_implied_volatility(prices / self.under.annuities, 0.0, np.abs(self.offsets), self.expiries)


def _held(times: list[float], annuities: list[float]) -> list[int]:
    """From the last back, so that the volatility is fitted up to the last right."""
    kept: list[int] = []
    for right in reversed(range(len(times))):
        is_apart = not kept or times[kept[-1]] - times[right] >= _LEAST_GAP
        if is_apart and times[right] > SAME_TIME and annuities[right] > 0:
            kept.append(right)
    return kept[::-1]


def _within_reach(offsets: Floats, deviations: Floats, heights: Floats) -> Floats:
    """`heights` are the forwards' above their floor. Below a lognormal forward, the reach is measured in logarithms."""
    farthest = _FARTHEST_STRIKE * deviations
    return np.clip(offsets, -farthest * exprel(-farthest / heights), farthest)


def baskets_of(book: Sequence[SwapOptions], quotes: RightQuotes, strike: BasketStrike | None) -> list[TradeBasket]:
    """With no `strike` given, it is the trade's if the market has a smile."""
    curve = quotes.formula.model.curve
    every = Underlyings.of(book, curve, allow_rateless=True)
    spans = list(pairwise(edges_of(every.owners, len(book))))
    held = [np.array(_held(every.resets[a:b].tolist(), every.annuities[a:b].tolist()), np.int64) for a, b in spans]
    under = only_rows(every, np.concatenate([first + own for (first, _), own in zip(spans, held, strict=True)]))
    offsets, deviations, time_values = np.zeros((3, len(under.rates)))
    if len(under.rates):
        smiles = quotes.smiles(book, under, np.concatenate(held))
        deviations = smiles.deviations()
        if strike == "trade" or (strike is None and quotes.has_smile):
            offsets = _within_reach(under.strikes - under.rates, deviations, under.rates - smiles.floor)
        time_values = smiles.time_values((under.rates + offsets)[:, None]).values[:, 0]
    found = []
    for options, rights, (first, stop) in zip(book, held, pairwise(edges_of(under.owners, len(book))), strict=True):
        rows = slice(first, stop)
        own = replace(only_rows(under, rows), owners=np.zeros_like(rights))
        # A quote is for the index alone, so margins and steps in the strike count only by their mean, in the strike.
        index = options.floating[rights] - options.margins[rights]
        flows = index - (own.rates + offsets[rows])[:, None] * options.annuity[rights]
        values = np.where(offsets[rows] < 0, -1.0, 1.0)[:, None] * flows * curve.discount(options.dates)
        prices = own.annuities * time_values[rows]
        found.append(TradeBasket(options, rights, own, offsets[rows], deviations[rows], values, prices))
    return found

"""Spreads and butterflies at the quoted strikes. None can pay less than nothing, so none may cost less."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.review.market.comparisons import is_negative
from validator.review.market.ladders import Ladder

PortfolioKind = Literal["butterfly", "call spread", "put spread"]


@dataclass(frozen=True)
class Portfolio:
    """It buys one option in all, and sells one. `allowance` is the most that rounding can add to its price."""

    kind: PortfolioKind
    rungs: tuple[int, ...]
    price: float
    allowance: float

    @property
    def slack(self) -> float:
        return self.price + self.allowance

    @property
    def is_arbitrage(self) -> bool:
        return is_negative(self.slack)

    def in_words(self, ladder: Ladder) -> str:
        *others, last = map(ladder.quote_in_words, self.rungs)
        size = ladder.option.in_words(self.price)
        return f"The {self.kind} at {', '.join(others)} and {last} pays its buyer {size}, as quoted."


def _priced(kind: PortfolioKind, ladder: Ladder, rungs: Integers, amounts: Floats) -> list[Portfolio]:
    """`rungs` and the `amounts` that are bought of each have shape (portfolios, legs)."""
    calls = ladder.calls[rungs]
    gains = amounts[..., None] * (ladder.bounds[rungs, (amounts > 0).astype(np.int64)] - calls[..., None])
    # By parity, with the forward cancelling between the legs.
    options = calls + ladder.strikes[rungs] if kind == "put spread" else calls
    prices, allowances = (amounts * options).sum(axis=1), gains.sum(axis=1).max(axis=1)
    each = zip(rungs.tolist(), prices.tolist(), allowances.tolist(), strict=True)
    return [Portfolio(kind, tuple(own), price, allowance) for own, price, allowance in each]


def _lower_hull(strikes: Floats, prices: Floats) -> Integers:
    hull: list[int] = []
    for rung in range(len(strikes)):
        while len(hull) > 1:
            first, middle = hull[-2:]
            if (prices[middle] - prices[first]) * (strikes[rung] - strikes[first]) <= (prices[rung] - prices[first]) * (
                strikes[middle] - strikes[first]
            ):
                break
            hull.pop()
        hull.append(rung)
    return np.array(hull, np.int64)


def butterfly_amounts(strikes: Floats) -> Floats:
    """For three uneven strikes in each row: short one in the middle, and long what cancels it outside."""
    low_share = (strikes[:, 2] - strikes[:, 1]) / (strikes[:, 2] - strikes[:, 0])
    return np.column_stack([low_share, -np.ones(len(strikes)), 1 - low_share])


def butterflies(ladder: Ladder) -> list[Portfolio]:
    """Those at neighbouring strikes, and the cheapest around each strike, whose wings are on the prices' convex hull.

    Rounding can hide in each narrow one what a wide one shows.
    """
    count = len(ladder.strikes)
    hull = _lower_hull(ladder.strikes, ladder.highs)
    above = np.setdiff1d(np.arange(count), hull)
    right = np.searchsorted(hull, above)
    narrow = np.arange(max(count - 2, 0))[:, None] + np.arange(3)
    rungs = np.unique(np.concatenate([narrow, np.column_stack([hull[right - 1], above, hull[right]])]), axis=0)
    return _priced("butterfly", ladder, rungs, butterfly_amounts(ladder.strikes[rungs]))


def spreads(ladder: Ladder) -> list[Portfolio]:
    """Each call against the cheapest at a lower strike, and each put against the cheapest at a higher one."""
    count, dearest_puts = len(ladder.strikes), ladder.highs + ladder.strikes
    if count < 2:
        return []
    calls = np.array([(ladder.highs[:sold].argmin(), sold) for sold in range(1, count)])
    puts = np.array([(sold, sold + 1 + dearest_puts[sold + 1 :].argmin()) for sold in range(count - 1)])
    amounts = np.tile([1.0, -1.0], (count - 1, 1))
    return _priced("call spread", ladder, calls, amounts) + _priced("put spread", ladder, puts, -amounts)


def arbitrages(ladder: Ladder) -> list[Portfolio]:
    """The largest first. With none, some prices within the quotes' rounding are free of arbitrage."""
    found = [one for one in butterflies(ladder) + spreads(ladder) if one.is_arbitrage]
    return sorted(found, key=lambda one: one.slack)

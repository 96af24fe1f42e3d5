"""The at-the-money swaptions that a model is fitted to."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.claims.underlyings import Underlyings
from validator.core.arrays import SAME_TIME, Floats, distinct_times
from validator.core.errors import InputError, located
from validator.core.naming import listed
from validator.market import formulas as black
from validator.market.curve import Curve
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import SwaptionQuotes

MOST_QUOTES = 2500


@dataclass(frozen=True, eq=False)
class Basket:
    quotes: SwaptionQuotes
    expiries: Floats
    tenors: Floats
    vols: Floats
    swaps: SwapOptions
    under: Underlyings
    left_out: list[str]

    @property
    def flows(self) -> Floats:
        """Of each payer swap at its own forward rate."""
        return self.swaps.floating - self.under.rates[:, None] * self.swaps.annuity

    def claim(self, k: int) -> Claim:
        option = replace(self.swaps.alone(k), strike=float(self.under.rates[k]), style="european")
        return Claim("swaption", options=option)

    def prices(self, vols: Floats) -> Floats:
        rates, shift = self.under.rates, self.quotes.shift
        if self.quotes.vol_type == "normal":
            return self.under.annuities * black.bachelier_price(rates, rates, vols, self.expiries)
        with located("the Black swaption quotes"):
            return self.under.annuities * black.black_price(rates, rates, vols, self.expiries, shift=shift)

    def implied(self, prices: Floats) -> Floats:
        """NaN for a price that no Black volatility reaches."""
        rates, forward_prices = self.under.rates, np.maximum(prices, 0) / self.under.annuities
        if self.quotes.vol_type == "normal":
            return black.bachelier_implied_volatility(forward_prices, rates, rates, self.expiries)
        reached = forward_prices < rates + self.quotes.shift
        vols = black.black_implied_volatility(
            np.where(reached, forward_prices, 0), rates, rates, self.expiries, shift=self.quotes.shift
        )
        return np.where(reached, vols, np.nan)

    def with_vols(self, vols: Floats) -> "Basket":
        return replace(self, vols=vols)


def basket_of(
    quotes: SwaptionQuotes,
    curve: Curve,
    swaps: QuotedSwaps,
    max_expiry: float | None = None,
    obstacle: Callable[[Floats], str] = lambda _: "",
    points: list[tuple[float, float, float]] | None = None,
) -> Basket:
    """`obstacle` says why the model cannot take a swap with this schedule, if it cannot."""
    kept, schedules, reasons = [], [], {}
    for expiry, tenor, vol in points or quotes.present():
        if max_expiry is not None and expiry > max_expiry + SAME_TIME:
            continue
        schedule = swaps.schedule(expiry, tenor)
        past_curve = curve.extrapolation == "none" and schedule[-1] > curve.times[-1] + SAME_TIME
        if reason := "they end after the curve" if past_curve else obstacle(schedule):
            reasons[f"{expiry:.4g}×{tenor:.4g}"] = reason
        else:
            kept.append((expiry, tenor, vol))
            schedules.append(schedule)
    left_out = []
    for reason in dict.fromkeys(reasons.values()):
        names = [name for name in reasons if reasons[name] == reason]
        left_out.append(f"Quotes left out because {reason}: {listed(names, 8)}.")
    if not kept:
        raise InputError(
            " ".join(["no swaption quote is left to fit.", *left_out])
            if left_out
            else f"no swaption quote expires by max_expiry, {max_expiry}"
        )
    if len(kept) > MOST_QUOTES:
        raise InputError(f"there are {len(kept):,} swaption quotes; the limit is {MOST_QUOTES:,}")
    dates = distinct_times(*schedules)
    floating, annuity = np.zeros((2, len(kept), len(dates)))
    for k, schedule in enumerate(schedules):
        places = np.searchsorted(dates, schedule - SAME_TIME)
        floating[k, places[:-1]] = swaps.projection().excess_growth(schedule[:-1], schedule[1:])
        floating[k, places[1:]] -= 1
        annuity[k, places[1:]] = swaps.accrual_scale * np.diff(schedule)
    expiries, tenors, vols = np.array(kept).T
    options = SwapOptions.from_matrices(dates, floating, annuity, times=expiries, strike=0.0, sign=1, style="strip")
    # A search magnifies the last bit of its targets, so these are summed in the order that stored fits had.
    bonds = curve.discount(dates)
    under = replace(
        Underlyings.of([options], curve), annuities=annuity @ bonds, rates=floating @ bonds / (annuity @ bonds)
    )
    return Basket(quotes, expiries, tenors, vols, options, under, left_out)

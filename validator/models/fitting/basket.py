"""The at-the-money swaptions that a model is fitted to."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from validator.claims.options import SwapOptions
from validator.contracts.undated import MOST_PERIODS
from validator.core.arrays import SAME_TIME, Floats, distinct_times
from validator.core.errors import InputError, as_typed, located
from validator.market.curve import Curve
from validator.market.quotes import SwaptionQuotes
from validator.models import formulas as black
from validator.models.black.model import Underlyings

MOST_QUOTES = 2500


@dataclass(frozen=True)
class QuotedSwaps:
    """How the swaps under the quotes pay. They run over whole periods of model time, with no holidays."""

    fixed_period: float = 1.0
    accrual_scale: float = 1.0
    """365 / 360 for a fixed leg that counts actual days over 360."""
    spread_growth: Callable[[float, float], float] | None = None
    """Of a term rate's projection curve over the discount curve."""

    def schedule(self, expiry: float, tenor: float) -> Floats:
        count = max(int(np.ceil((tenor - SAME_TIME) / self.fixed_period)), 1)
        if count > MOST_PERIODS:
            raise InputError(
                f"fixed_period {as_typed(self.fixed_period)} makes {count} periods; the limit is {MOST_PERIODS}"
            )
        return np.append(expiry, expiry + tenor - self.fixed_period * np.arange(count)[::-1])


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

    def option(self, k: int) -> SwapOptions:
        rows, used = slice(k, k + 1), (self.swaps.floating[k] != 0) | (self.swaps.annuity[k] != 0)
        return SwapOptions(
            times=self.expiries[rows],
            dates=self.swaps.dates[used],
            floating=self.swaps.floating[rows, used],
            annuity=self.swaps.annuity[rows, used],
            strike=float(self.under.rates[k]),
            sign=1,
        )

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
        left_out.append(
            f"Quotes left out because {reason}: {', '.join(names[:8])}"
            + f" and {len(names) - 8} more" * (len(names) > 8)
            + "."
        )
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
        growth = swaps.spread_growth
        floating[k, places[:-1]] = [growth(*schedule[i : i + 2]) for i in range(len(places) - 1)] if growth else 1
        floating[k, places[1:]] -= 1
        annuity[k, places[1:]] = swaps.accrual_scale * np.diff(schedule)
    expiries, tenors, vols = np.array(kept).T
    options = SwapOptions(
        times=expiries, dates=dates, floating=floating, annuity=annuity, strike=0.0, sign=1, strip=True
    )
    return Basket(quotes, expiries, tenors, vols, options, Underlyings.of(options, curve), left_out)

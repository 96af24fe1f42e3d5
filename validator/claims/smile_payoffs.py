"""Payoffs that are functions of a quoted rate at one time, so that its whole smile gives their value.

All are for a notional of 1, with times in years.
"""

from dataclasses import dataclass, field

import numpy as np

from validator.claims.options import AnyOptions, SwapOptions
from validator.core.arrays import Floats

# A digital that fixes at its strike pays nothing. Rounding must not decide that.
LEAST_GAIN = 1e-12


@dataclass(frozen=True, eq=False)
class CashSwaption:
    """At `settled` it pays the option's gain times the annuity that discounts these `accruals` at the swap's rate."""

    options: SwapOptions
    settled: float
    accruals: Floats

    def cash_annuity(self, rate: float) -> float:
        return float(self.accruals @ np.cumprod(1 / (1 + self.accruals * rate)))


@dataclass(frozen=True, eq=False)
class Digitals:
    """Each of the options pays the rate `payout` if it ends in the money."""

    options: AnyOptions
    payout: float


@dataclass(frozen=True, eq=False)
class SwapRateCoupons:
    """Coupon k pays `amounts[k]` at `paid[k]`, times the rate of swap k less that of short swap k, if there is one.

    With a `sign` of 1 or -1, it pays a call or a put on that at the `strike` instead. `options` has a right for each
    coupon, which is its swap at its fixing. `other_leg` has the dates and amounts of an undated swap's other leg.
    """

    options: SwapOptions
    short_swaps: SwapOptions | None
    paid: Floats
    amounts: Floats
    strike: float = 0.0
    sign: int = 0
    other_leg: tuple[Floats, Floats] = field(default_factory=lambda: (np.zeros(0), np.zeros(0)))

    @property
    def swaps(self) -> list[SwapOptions]:
        return [self.options, self.short_swaps] if self.short_swaps else [self.options]

    @property
    def dates(self) -> Floats:
        of_swaps = [dates for swaps in self.swaps for dates in (swaps.times, swaps.dates)]
        return np.concatenate([*of_swaps, self.paid, self.other_leg[0]])

    def rate_paid(self, rates: Floats) -> Floats:
        return np.maximum(self.sign * (rates - self.strike), 0.0) if self.sign else rates


SmilePayoff = CashSwaption | Digitals | SwapRateCoupons

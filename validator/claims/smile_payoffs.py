"""Payoffs that are functions of a quoted rate at one time, so that its whole smile gives their value.

All are for a notional of 1, with times in years.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from validator.claims.options import AnyOptions, SwapOptions, entries_of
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
class CouponSwaps:
    """The swap under each of some coupons. `fixings` has shape (coupons,), and the rest (coupons, dates).

    Each swap's legs are worth the amounts `floating` and `annuity` on its `dates`, of which the first is its start.
    """

    fixings: Floats
    dates: Floats
    floating: Floats
    annuity: Floats

    def as_options(self) -> SwapOptions:
        """With a right for each coupon."""
        rights = np.repeat(np.arange(len(self.fixings)), self.dates.shape[1])
        entries = entries_of(rights, self.dates.ravel(), self.floating.ravel(), self.annuity.ravel())
        return SwapOptions(times=self.fixings, entries=entries, strike=0.0, sign=1, style="strip")


@dataclass(frozen=True, eq=False)
class SwapRateCoupons:
    """Coupon k pays `amounts[k]` at `paid[k]`, times the rate of its first swap, less that of a second if it has two.

    With a `sign` of 1 or -1, it pays a call or a put on that at the `strike` instead. `other_leg` has the dates and
    amounts of an undated swap's other leg.
    """

    under: tuple[CouponSwaps, ...]
    paid: Floats
    amounts: Floats
    strike: float = 0.0
    sign: int = 0
    other_leg: tuple[Floats, Floats] = field(default_factory=lambda: (np.zeros(0), np.zeros(0)))
    period: float | None = None
    """Of a term rate that fixes in arrears, whose smile is its caplets'."""

    @property
    def is_spread(self) -> bool:
        return len(self.under) > 1

    @cached_property
    def swaps(self) -> list[SwapOptions]:
        return [replace(one.as_options(), period=self.period) for one in self.under]

    @property
    def options(self) -> SwapOptions:
        return self.swaps[0]

    @property
    def dates(self) -> Floats:
        of_swaps = [times for one in self.under for times in (one.fixings, one.dates.ravel())]
        return np.concatenate([*of_swaps, self.paid, self.other_leg[0]])

    def rate_paid(self, rates: Floats) -> Floats:
        return np.maximum(self.sign * (rates - self.strike), 0.0) if self.sign else rates


SmilePayoff = CashSwaption | Digitals | SwapRateCoupons

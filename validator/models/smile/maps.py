"""Swap-rate maps: a payment's discount factor over the swap's annuity, as a function of the swap's rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from validator.claims.options import ANNUITY, DATE, FLOATING, RIGHT, SwapOptions
from validator.core.arrays import Floats
from validator.market.curve import Curve
from validator.models.decay import decayed

_STEP = 1e-4


class Weights(NamedTuple):
    """The map over its value at the forward, and its first two derivatives in the rate."""

    level: Floats
    slope: Floats
    bend: Floats | float


class SwapRateWeight(Protocol):
    """The density of the payment's forward measure in the annuity's."""

    def at(self, rates: Floats) -> Weights:
        """`rates` has shape (coupons, any), and the results broadcast to it."""


@dataclass(frozen=True, eq=False)
class CouponSwaps:
    """The `entries` of the swaps under some coupons, numbered through all. Other arrays have shape (coupons,)."""

    entries: Floats
    fixings: Floats
    paid: Floats
    forwards: Floats

    @staticmethod
    def joined(book: Sequence[SwapOptions]) -> SwapOptions:
        counts = np.array([len(one.times) for one in book])
        entries = np.concatenate([one.entries for one in book])
        entries[:, RIGHT] += np.repeat(np.cumsum(counts) - counts, [len(one.entries) for one in book])
        times = np.concatenate([one.times for one in book])
        return SwapOptions(times=times, entries=entries, strike=0.0, sign=1, style="strip")

    def sums(self, amounts: Floats) -> Floats:
        return np.bincount(self.entries[:, RIGHT].astype(np.int64), amounts, len(self.paid)).astype(float)


@dataclass(frozen=True, eq=False)
class LinearWeight:
    forwards: Floats
    slopes: Floats

    @classmethod
    def of(cls, swaps: CouponSwaps, curve: Curve, mean_reversion: float) -> "LinearWeight":
        """The tangent to the map of a one-factor Gaussian model, whose bonds move by -G(t) dx (Andersen and Piterbarg,
        16.3.2). Unlike QuantLib's, it keeps the move of the bond for the swap's start."""
        owners, dates, floating, annuity = swaps.entries[:, [RIGHT, DATE, FLOATING, ANNUITY]].T
        bonds, loadings = curve.discount(dates), decayed(mean_reversion, dates - swaps.fixings[owners.astype(np.int64)])
        annuities = swaps.sums(annuity * bonds)
        of_annuity = swaps.sums(annuity * bonds * loadings) / annuities
        of_rate = swaps.forwards * of_annuity - swaps.sums(floating * bonds * loadings) / annuities
        return cls(swaps.forwards, (of_annuity - decayed(mean_reversion, swaps.paid - swaps.fixings)) / of_rate)

    def at(self, rates: Floats) -> Weights:
        slopes = self.slopes[:, None]
        return Weights(1 + slopes * (rates - self.forwards[:, None]), slopes, 0.0)


@dataclass(frozen=True, eq=False)
class StandardWeight:
    """Hagan's (2003) standard model: every payment is discounted at the swap's own rate. The swap has so many
    `periods` of one `accrual`, and the coupon is paid `delays` periods after its start."""

    forwards: Floats
    periods: Floats
    accruals: Floats
    delays: Floats

    @classmethod
    def of(cls, swaps: CouponSwaps) -> "StandardWeight":
        owners, dates, annuity = swaps.entries[:, RIGHT].astype(np.int64), *swaps.entries[:, [DATE, ANNUITY]].T
        periods, (starts, first_ends) = swaps.sums(1.0 * (annuity != 0)), np.full((2, len(swaps.paid)), np.inf)
        np.minimum.at(starts, owners, dates)
        np.minimum.at(first_ends, owners[annuity != 0], dates[annuity != 0])
        return cls(
            swaps.forwards, periods, swaps.sums(annuity) / periods, (swaps.paid - starts) / (first_ends - starts)
        )

    def map(self, rates: Floats) -> Floats:
        # At a rate of 0 the ratio below is 0 / 0. It is smooth there, so the next rate serves.
        per_period = np.where(rates == 0, 1e-100, rates * self.accruals[:, None])
        growth = np.log1p(per_period)
        annuity = -np.expm1(-self.periods[:, None] * growth) / per_period * self.accruals[:, None]
        return np.exp(-self.delays[:, None] * growth) / annuity

    def at(self, rates: Floats) -> Weights:
        today = self.map(self.forwards[:, None])
        below, level, above = (self.map(rates + step) / today for step in (-_STEP, 0.0, _STEP))
        return Weights(level, (above - below) / (2 * _STEP), (above - 2 * level + below) / _STEP**2)

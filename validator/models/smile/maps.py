"""Swap-rate maps: a payment's discount factor over the swap's annuity, as a function of the swap's rate."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from validator.claims.smile_payoffs import CouponSwaps
from validator.claims.underlyings import Underlyings
from validator.core.arrays import Floats
from validator.core.errors import located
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
class ValuedSwaps:
    """Some coupons' swaps on a curve. `floating` and `annuity` are their amounts' present values."""

    swaps: CouponSwaps
    paid: Floats
    floating: Floats
    annuity: Floats

    @classmethod
    def of(cls, swaps: CouponSwaps, paid: Floats, curve: Curve) -> "ValuedSwaps":
        with located("the swap under a coupon"):
            bonds = curve.discount(swaps.dates)
        return cls(swaps, paid, swaps.floating * bonds, swaps.annuity * bonds)

    @cached_property
    def under(self) -> Underlyings:
        """Each is struck at the money."""
        fixings, dates, annuities = self.swaps.fixings, self.swaps.dates, self.annuity.sum(axis=1)
        rates, lengths, count = self.floating.sum(axis=1) / annuities, dates[:, -1] - dates[:, 0], len(fixings)
        return Underlyings(
            np.arange(count), annuities, rates, fixings, lengths, fixings, rates, np.ones(count), fixings
        )


@dataclass(frozen=True, eq=False)
class LinearWeight:
    forwards: Floats
    slopes: Floats

    @classmethod
    def of(cls, valued: ValuedSwaps, mean_reversion: float) -> "LinearWeight":
        """The tangent to the map of a one-factor Gaussian model, whose bonds move by -G(t) dx. Unlike QuantLib's,
        it keeps the move of the bond for the swap's start."""
        under, swaps = valued.under, valued.swaps
        loadings, of_payment = swaps.dates - swaps.fixings[:, None], valued.paid - swaps.fixings
        if mean_reversion:
            loadings, of_payment = decayed(mean_reversion, loadings), decayed(mean_reversion, of_payment)
        of_annuity = (valued.annuity * loadings).sum(axis=1) / under.annuities
        of_rate = under.rates * of_annuity - (valued.floating * loadings).sum(axis=1) / under.annuities
        return cls(under.rates, (of_annuity - of_payment) / of_rate)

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
    def of(cls, valued: ValuedSwaps) -> "StandardWeight":
        dates, pays = valued.swaps.dates, valued.swaps.annuity != 0
        periods, first_ends = 1.0 * pays.sum(axis=1), dates[np.arange(len(dates)), pays.argmax(axis=1)]
        delays = (valued.paid - dates[:, 0]) / (first_ends - dates[:, 0])
        return cls(valued.under.rates, periods, valued.swaps.annuity.sum(axis=1) / periods, delays)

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

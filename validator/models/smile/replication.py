"""A payoff of a swap rate as a portfolio of swaptions (Hagan 2003, "Convexity conundrums").

With w the map's weight and V the time value, a payoff g = w f has the mean g(F) + ∫ g'' V dK.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.models.smile.maps import SwapRateWeight
from validator.models.smile.smiles import Priced, Smiles

NODES = 24
_LEAST_DEVIATION = 1e-8

Limits = tuple[float, float]
"""The lowest and the highest strike."""


@cache
def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """On the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@dataclass(frozen=True, eq=False)
class StrikeAxis:
    """Strikes F + s sinh(u), which crowd near the money and reach far. Arrays have shape (coupons, 1)."""

    forwards: Floats
    scales: Floats
    lowest: float
    highest: float

    @classmethod
    def of(cls, smiles: Smiles, limits: Limits) -> "StrikeAxis":
        lower, upper = limits
        if (forward := smiles.forwards.max()) >= upper:
            raise InputError(f"a swap rate is {forward:.4%}, which is not below cms.upper_limit, {upper:g}")
        if (forward := smiles.forwards.min()) <= lower:
            raise InputError(f"a swap rate is {forward:.4%}, which is not above cms.lower_limit, {lower:g}")
        scales = np.maximum(smiles.deviations(), _LEAST_DEVIATION)
        return cls(smiles.forwards[:, None], scales[:, None], max(smiles.floor, lower), upper)

    def position(self, strikes: Floats | float) -> Floats:
        return np.arcsinh((np.clip(strikes, self.lowest, self.highest) - self.forwards) / self.scales)

    def strikes(self, positions: Floats) -> Floats:
        return self.forwards + self.scales * np.sinh(positions)

    def rule(self, firsts: Floats, lasts: Floats, count: int) -> tuple[Floats, Floats]:
        """Strikes and weights for an integral between these positions."""
        nodes, weights = gauss_legendre(count)
        growth = np.exp(firsts + (lasts - firsts) * nodes)
        halves, decay = self.scales / 2, 1 / growth
        return self.forwards + halves * (growth - decay), (lasts - firsts) * halves * weights * (growth + decay)


def replicated(
    smiles: Smiles, weight: SwapRateWeight, strikes: Floats, signs: Floats, limits: Limits, nodes: int = NODES
) -> Priced:
    """What each coupon is expected to pay, under its payment's forward measure: a call if its sign is 1, a put if it
    is -1, and the rate itself if it is 0. All have shape (coupons,)."""
    axis, forwards, is_option = StrikeAxis.of(smiles, limits), smiles.forwards, signs != 0
    strikes, directions = np.where(is_option, strikes, forwards)[:, None], np.where(is_option, signs, 1.0)[:, None]
    first = axis.position(np.where(signs[:, None] > 0, strikes, -np.inf))
    last = axis.position(np.where(signs[:, None] < 0, strikes, np.inf))
    # The time value has a kink at the forward, so each side has its own rule.
    sides = (axis.rule(side(first, 0), side(last, 0), nodes) for side in (np.minimum, np.maximum))
    grid, widths = (np.hstack(columns) for columns in zip(*sides, strict=True))
    weights = weight.at(grid)
    holdings = directions * widths * (weights.bend * (grid - strikes) + 2 * weights.slope)
    at_strike = is_option[:, None] * weight.at(np.maximum(strikes, axis.lowest)).level
    holdings, prices = np.hstack([at_strike, holdings]), smiles.time_values(np.hstack([strikes, grid]))
    certain = np.where(is_option, np.maximum(signs * (forwards - strikes[:, 0]), 0), forwards)
    return Priced(certain + (holdings * prices.values).sum(axis=1), (np.abs(holdings) * prices.errors).sum(axis=1))

"""What is decided at one time: swaptions, caps, compounded caps, and coupons on swap rates."""

from dataclasses import replace

import numpy as np

from validator.claims.options import CompoundedOptions, SwapOptions
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.core.arrays import Floats
from validator.models.convolution.europeans import along_and_across, on_two_factors
from validator.models.convolution.grid import chances_of, positive_part, states_between
from validator.models.convolution.method import refined
from validator.models.g2.model import G2Model, square_root
from validator.models.hull_white.gaussian import on_lognormal_growth
from validator.models.valuation import Valuation

# Across the swap's own direction, a price is so smooth that the first three nearly always settle it.
_NODE_COUNTS = (6, 12, 24, 48, 96, 192)
_SPACINGS, _REACH = (0.3, 0.21, 0.15, 0.1, 0.07, 0.05, 0.035), 8.0
# Far below the method's tolerance, since these cost little and a strip adds them up.
_TOLERANCE = 1e-10


def last_moves(values: list[float]) -> tuple[float, float] | None:
    """Two values can agree by chance, so the move before theirs counts too. At a correlation of ±1 the error may only
    halve with each grid, and is then as large as the last move."""
    if len(values) < 3:
        return None
    return values[-1], max(2 * abs(values[-1] - values[-2]), abs(values[-2] - values[-3]))


def europeans(model: G2Model, options: SwapOptions, tolerance: float) -> Valuation:
    """The sum of each right alone."""
    values = options.flows * model.curve.discount(options.dates)
    deviations = model._deviations(options.times, options.dates)

    def total(nodes: float) -> float:
        return float(on_two_factors(values, deviations, int(nodes)).sum())

    return _settled(refined(total, _NODE_COUNTS, last_moves, min(tolerance, _TOLERANCE)), tolerance)


def _settled(found: Valuation, tolerance: float) -> Valuation:
    """It warns only of missing the tolerance that was asked for."""
    return replace(found, warning=None) if (found.numerical_error or 0.0) <= tolerance else found


def compounded_options(model: G2Model, options: CompoundedOptions) -> float:
    starts, ends = options.times, options.ends
    loadings = model._loadings(ends - starts)
    carried = np.einsum("pi,pij,pj->p", loadings, model._covariance(0, starts), loadings)
    within = [model._with_growth(*period)[2, 2] for period in zip(starts.tolist(), ends.tolist(), strict=True)]
    return on_lognormal_growth(model.curve, options, np.maximum(carried + within, 0))


def swap_rate_coupon(model: G2Model, coupons: SwapRateCoupons, k: int, tolerance: float) -> Valuation:
    """Coupon k's value, as a sum over a grid under its payment's forward measure."""
    fixing, paid = float(coupons.under[0].fixings[k]), float(coupons.paid[k])
    dates = np.concatenate([swaps.dates[k] for swaps in coupons.under])
    deviations = (model._loadings(dates - fixing) - model._loadings(paid - fixing)) @ square_root(
        model._covariance(0, fixing)
    )
    medians = model.curve.discount(dates) * np.exp(-(deviations**2).sum(axis=1) / 2)
    owners = np.repeat(np.arange(len(coupons.under)), [swaps.dates.shape[1] for swaps in coupons.under])
    floating, annuity = (
        medians * np.concatenate([getattr(one, leg)[k] for one in coupons.under]) for leg in ("floating", "annuity")
    )

    def index(across: Floats, along: Floats) -> Floats:
        """From each bond's factor in each state of the two axes."""
        long, *short = (
            (across[:, own] * floating[own]) @ along[:, own].T / ((across[:, own] * annuity[own]) @ along[:, own].T)
            for own in (owners == swap for swap in range(len(coupons.under)))
        )
        return long - sum(short)

    nearby = index(*(np.exp(-np.outer([-1, 0, 1], one)) for one in deviations.T))
    slopes = np.array([[nearby[2, 1] - nearby[0, 1], nearby[1, 2] - nearby[1, 0]]])
    (along,), (across,) = along_and_across(slopes, deviations[None])
    size = float(coupons.amounts[k] * model.curve.discount(paid))

    def value_at(spacing: float) -> float:
        states = states_between(-_REACH, _REACH, spacing)
        rates, chances = index(np.exp(-np.outer(states, across)), np.exp(-np.outer(states, along))), chances_of(states)
        paid_rates = positive_part(coupons.sign * (rates - coupons.strike)) if coupons.sign else rates
        return size * float(chances @ paid_rates @ chances)

    return _settled(refined(value_at, _SPACINGS, last_moves, tolerance / 100), tolerance)

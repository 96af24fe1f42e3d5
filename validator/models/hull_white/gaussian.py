"""Hull and White's closed forms. Under the expiry's forward measure every bond is lognormal in one normal."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from validator.claims.options import CompoundedOptions
from validator.claims.smile_payoffs import CouponSwaps, SwapRateCoupons
from validator.core.arrays import Floats
from validator.market.curve import Curve
from validator.market.formulas import black_price, normal_density
from validator.models.decay import decayed
from validator.models.hull_white.model import HullWhiteModel

_SCAN, _PANELS = np.linspace(-20, 20, 161), np.linspace(-12, 12, 7)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def _roots(function: Callable[[Floats | float], Floats]) -> list[float]:
    positive = function(_SCAN) > 0
    return [
        brentq(lambda z: float(function(z)), _SCAN[i], _SCAN[i + 1], xtol=1e-14)
        for i in np.flatnonzero(positive[:-1] != positive[1:])
    ]


def european(model: HullWhiteModel, expiry: float, dates: Floats, flows: Floats) -> float:
    """Jamshidian's (1989) decomposition, summed over every range of states in which the holder exercises."""
    values = flows * model.curve.discount(dates)
    deviations = math.sqrt(model._variance(0, expiry)) * decayed(model.mean_reversion, np.maximum(dates - expiry, 0))

    def payoff(scores: Floats | float) -> Floats:
        return np.exp(-np.multiply.outer(scores, deviations) - deviations**2 / 2) @ values

    roots, positive = _roots(payoff), payoff(_SCAN) > 0
    ranges = list(pairwise([-np.inf, *roots, np.inf]))[0 if positive[0] else 1 :: 2]
    # Far in the upper tail, 1 - N would lose every digit.
    shares = (
        ndtr(-low - deviations) - ndtr(-high - deviations)
        if low > 0
        else ndtr(high + deviations) - ndtr(low + deviations)
        for low, high in ranges
    )
    return float(sum(values @ share for share in shares))


def swap_rate_coupon(model: HullWhiteModel, coupons: SwapRateCoupons, k: int) -> float:
    """What coupon k is expected to pay under its payment's forward measure, by quadrature on each side of its kinks."""
    fixing, paid = float(coupons.under[0].fixings[k]), coupons.paid[k]
    deviation = math.sqrt(model._variance(0, fixing))

    def rate_of(swaps: CouponSwaps) -> Callable[[Floats | float], Floats]:
        dates, floating, annuity = swaps.dates[k], swaps.floating[k], swaps.annuity[k]
        loadings = decayed(model.mean_reversion, dates - fixing) - decayed(model.mean_reversion, paid - fixing)
        deviations = deviation * loadings
        medians = model.curve.discount(dates) * np.exp(-(deviations**2) / 2)

        def rate(scores: Floats | float) -> Floats:
            bonds = medians * np.exp(-np.multiply.outer(scores, deviations))
            return bonds @ floating / (bonds @ annuity)

        return rate

    long, *short = map(rate_of, coupons.under)

    def index(scores: Floats | float) -> Floats:
        return long(scores) - sum(one(scores) for one in short)

    kinks = _roots(lambda scores: index(scores) - coupons.strike) if coupons.sign else []
    edges = np.unique(np.clip([*_PANELS, *kinks], _PANELS[0], _PANELS[-1]))
    scores, weights = (one.ravel() for one in _panels(edges))
    return float(weights * normal_density(scores) @ coupons.rate_paid(index(scores)))


def swap_rate_coupons(model: HullWhiteModel, coupons: SwapRateCoupons) -> Floats:
    """Each one's value."""
    rates = [swap_rate_coupon(model, coupons, k) for k in range(len(coupons.paid))]
    return coupons.amounts * model.curve.discount(coupons.paid) * rates


def _panels(edges: Floats) -> tuple[Floats, Floats]:
    """Gauss and Legendre's nodes and weights between each two edges: both (panels, nodes)."""
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + _NODES), half * _WEIGHTS


def growth_variance(model: HullWhiteModel, start: float, end: float) -> float:
    """Of the logarithm of the money account's growth from `start` to `end`, seen from today."""
    times, weights = _panels(np.unique(np.clip(np.concatenate([[start, end], model._changes]), start, end)))
    volatilities = model._volatilities[np.searchsorted(model._changes, times)]
    within = np.sum(weights * (volatilities * decayed(model.mean_reversion, end - times)) ** 2)
    return float(model._variance(0, start) * decayed(model.mean_reversion, end - start) ** 2 + within)


def covariance_with_growth(model: HullWhiteModel, time: float) -> float:
    """Of x at this time with its own integral from today."""
    times, weights = _panels(np.unique(np.clip(np.concatenate([[0, time], model._changes]), 0, time)))
    volatilities, left = model._volatilities[np.searchsorted(model._changes, times)], time - times
    loadings = np.exp(-model.mean_reversion * left) * decayed(model.mean_reversion, left)
    return float(np.sum(weights * volatilities**2 * loadings))


def compounded_options(model: HullWhiteModel, options: CompoundedOptions) -> float:
    variances = [growth_variance(model, *period) for period in zip(options.times, options.ends, strict=True)]
    return on_lognormal_growth(model.curve, options, np.array(variances))


def on_lognormal_growth(curve: Curve, options: CompoundedOptions, variances: Floats) -> float:
    """The money account's growth over a period is lognormal, under the bond for the period's end."""
    early, late = curve.discount(options.times), curve.discount(options.ends)
    strikes = 1 + options.accruals * options.strike
    values = black_price(options.grown * early / late, strikes, np.sqrt(variances), 1.0, call=options.sign > 0)
    return float(options.amounts * late @ values)

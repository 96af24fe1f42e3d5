"""Hull and White's closed forms. Under the expiry's forward measure every bond is lognormal in one normal."""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from validator.claims.options import CompoundedOptions
from validator.core.arrays import Floats
from validator.market.formulas import black_price
from validator.models.hull_white.model import HullWhiteModel
from validator.models.short_rate.model import decayed

_SCAN = np.linspace(-20, 20, 161)


def european(model: HullWhiteModel, expiry: float, dates: Floats, flows: Floats) -> float:
    """Jamshidian's (1989) decomposition, summed over every range of states in which the holder exercises."""
    values = flows * model.curve.discount(dates)
    deviations = math.sqrt(model._variance(0, expiry)) * decayed(model.mean_reversion, np.maximum(dates - expiry, 0))

    def payoff(scores: Floats | float) -> Floats:
        return np.exp(-np.multiply.outer(scores, deviations) - deviations**2 / 2) @ values

    positive = payoff(_SCAN) > 0
    roots = [
        brentq(lambda z: float(payoff(z)), _SCAN[i], _SCAN[i + 1], xtol=1e-14)
        for i in np.flatnonzero(positive[:-1] != positive[1:])
    ]
    ranges = list(pairwise([-np.inf, *roots, np.inf]))[0 if positive[0] else 1 :: 2]
    # Far in the upper tail, 1 - N would lose every digit.
    shares = (
        ndtr(-low - deviations) - ndtr(-high - deviations)
        if low > 0
        else ndtr(high + deviations) - ndtr(low + deviations)
        for low, high in ranges
    )
    return float(sum(values @ share for share in shares))


def growth_variance(model: HullWhiteModel, start: float, end: float) -> float:
    """Of the logarithm of the money account's growth from `start` to `end`, seen from today."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    edges = np.unique(np.clip(np.concatenate([[start, end], model._changes]), start, end))
    half = np.diff(edges)[:, None] / 2
    times = edges[:-1, None] + half * (1 + nodes)
    volatilities = model._volatilities[np.searchsorted(model._changes, times)]
    within = np.sum(half * weights * (volatilities * decayed(model.mean_reversion, end - times)) ** 2)
    return float(model._variance(0, start) * decayed(model.mean_reversion, end - start) ** 2 + within)


def compounded_options(model: HullWhiteModel, options: CompoundedOptions) -> float:
    """The money account's growth over a period is lognormal, under the bond for the period's end."""
    early, late = model.curve.discount(options.times), model.curve.discount(options.ends)
    deviations = np.sqrt([growth_variance(model, *period) for period in zip(options.times, options.ends, strict=True)])
    strikes = 1 + options.accruals * options.strike
    values = black_price(options.grown * early / late, strikes, deviations, 1.0, call=options.sign > 0)
    return float(options.amounts * late @ values)

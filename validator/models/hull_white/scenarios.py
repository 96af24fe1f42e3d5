"""Risk-neutral scenarios, on pseudo-random paths."""

import numpy as np

from validator.core.arrays import Floats
from validator.models.decay import decayed
from validator.models.hull_white.gaussian import growth_variance
from validator.models.hull_white.model import HullWhiteModel
from validator.models.model import Draw


def scenarios(model: HullWhiteModel, times: Floats, terms: Floats) -> Draw:
    """Exact: x and its integral are jointly normal. A price is its forward times a lognormal of mean 1."""
    model._check_horizon(float(times[-1] + terms.max(initial=0)))
    b, edges = model.mean_reversion, np.append(0, times)
    lengths, variances = np.diff(edges), model._variance(edges[:-1], times)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    # Over each step, the variance of the integral's own noise, and its covariance with x's.
    own, shared = np.zeros((2, len(times)))
    for k, end in enumerate(times):
        cuts = np.unique(np.clip(np.append(edges[k : k + 2], model._changes), edges[k], end))
        half = np.diff(cuts)[:, None] / 2
        at = cuts[:-1, None] + half * (1 + nodes)
        squares = half * weights * model._volatilities[np.searchsorted(model._changes, at)] ** 2
        own[k], shared[k] = (
            np.sum(squares * decayed(b, end - at) ** 2),
            np.sum(squares * decayed(b, end - at) * np.exp(-b * (end - at))),
        )
    slopes = np.divide(shared, variances, out=np.zeros_like(shared), where=variances > 0)
    totals = np.array(
        [
            [
                growth_variance(model, 0, time + term)
                - growth_variance(model, time, time + term)
                + model._variance(0, time) * decayed(b, term) ** 2
                for time in times
            ]
            for term in (0, *terms)
        ]
    )
    forwards = model.curve.discount(np.append(0, terms)[:, None] + times) * np.exp(-totals / 2)

    def draw(random: np.random.Generator, paths: int) -> Floats:
        x, integral, values = np.zeros(paths), np.zeros(paths), np.empty((len(terms) + 1, paths, len(times)))
        for k, length in enumerate(lengths):
            shock, other = random.standard_normal((2, paths))
            shock *= np.sqrt(variances[k])
            integral += (
                x * decayed(b, length) + slopes[k] * shock + np.sqrt(max(own[k] - slopes[k] * shared[k], 0)) * other
            )
            x = x * np.exp(-b * length) + shock
            values[0, :, k] = forwards[0, k] * np.exp(-integral)
            values[1:, :, k] = forwards[1:, k, None] / forwards[0, k] * np.exp(-np.outer(decayed(b, terms), x))
        return values

    return draw

"""Risk-neutral scenarios, on pseudo-random paths."""

import numpy as np

from validator.core.arrays import Floats
from validator.models.g2.model import G2Model, square_root
from validator.models.model import Draw


def scenarios(model: G2Model, times: Floats, terms: Floats) -> Draw:
    """Exact: the two factors and the integral of their sum are jointly normal."""
    model._check_horizon(float(times[-1] + terms.max(initial=0)))
    steps, covariance, loadings = [], np.zeros((3, 3)), model._loadings(terms)
    for start, end in zip([0.0, *times[:-1].tolist()], times.tolist(), strict=True):
        carry, noise = np.diag([*np.exp(-model._reversions * (end - start)), 1.0]), model._with_growth(start, end)
        carry[2, :2] = model._loadings(end - start)
        covariance = carry @ covariance @ carry.T + noise
        # Under the forward measure, the factors' mean is minus their covariance with the integral.
        exponents = loadings @ covariance[:2, 2] + np.einsum("ti,ij,tj->t", loadings, covariance[:2, :2], loadings) / 2
        bond = float(model.curve.discount(end))
        medians = np.append(
            bond * np.exp(-covariance[2, 2] / 2), model.curve.discount(end + terms) / bond * np.exp(-exponents)
        )
        steps.append((carry, square_root(noise), medians))
    exposures = np.block([[np.zeros(2), 1.0], [loadings, np.zeros((len(terms), 1))]])

    def draw(random: np.random.Generator, paths: int) -> Floats:
        state, values = np.zeros((3, paths)), np.empty((len(terms) + 1, paths, len(times)))
        for k, (carry, root, medians) in enumerate(steps):
            state = carry @ state + root @ random.standard_normal((3, paths))
            values[:, :, k] = medians[:, None] * np.exp(-exposures @ state)
        return values

    return draw

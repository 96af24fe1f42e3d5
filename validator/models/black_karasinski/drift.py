"""Black-Karasinski's median rate, where x = 0, for the engines that need it as a function of time."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from validator.core.arrays import Floats
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.short_rate.pde import Mesh

_NUDGE = 1e-6


def breaks_of(model: BlackKarasinskiModel) -> Floats:
    """The times at which the median may jump."""
    return np.zeros(0) if model.curve is None else model.curve.times


@lru_cache(maxsize=8)
def median_rate(model: BlackKarasinskiModel, horizon: float, level: int = 4) -> Callable[[Floats], Floats]:
    """`level` is that of the mesh on which it is fitted."""
    curve = model.curve
    if curve is None:
        return model._given_median
    # The median is the forward rate times a continuous factor, which the PDE's own fit supplies.
    mesh = Mesh(model, np.array([min(horizon, 1.0)]), np.array([horizon]), level)
    middles = mesh.times[:-1] + mesh.halves
    logs = np.log(mesh.levels.reshape(-1, 2).sum(axis=1) / -np.diff(np.log(curve.discount(mesh.times))))
    last = logs[-1] + (logs[-1] - logs[-2]) / 2
    knots, logs = np.concatenate([[0], middles, [horizon]]), np.concatenate([[0], logs, [last]])

    def median(times: Floats) -> Floats:
        early, late = np.maximum(times - _NUDGE, 0), np.minimum(times + _NUDGE, horizon)
        return (
            np.log(curve.discount(early) / curve.discount(late))
            / (late - early)
            * np.exp(np.interp(times, knots, logs))
        )

    return median

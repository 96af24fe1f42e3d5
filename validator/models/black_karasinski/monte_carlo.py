"""Black-Karasinski by simulation: exact Ornstein-Uhlenbeck steps, and the trapezoid rule for the rate's integral."""

from collections.abc import Callable

import numpy as np

from validator._ext import short_rate as kernel
from validator.core.arrays import SAME_TIME, Floats, distinct_times
from validator.core.estimate import Estimate
from validator.models.black_karasinski.drift import breaks_of, median_rate
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.montecarlo.bridge import build_bridge
from validator.models.montecarlo.engine import Workspace, average
from validator.models.montecarlo.normals import TILE, Block, SobolNormals
from validator.models.short_rate.model import ShortRateMethod

_STEPS_A_YEAR = 12


def simulate(
    model: BlackKarasinskiModel, dates: Floats, method: ShortRateMethod, payoffs: Callable[[Floats, Floats], Floats]
) -> list[Estimate]:
    """The mean of each row that `payoffs` makes from the log-rate's distance from its median and the discount
    factor, both by date and path."""
    horizon, breaks = max(float(dates.max()), 1e-3), breaks_of(model)
    even = np.linspace(0, horizon, int(horizon * _STEPS_A_YEAR * max(1, model.mean_reversion)) + 2)
    times = distinct_times(even, dates, breaks[breaks < horizon])
    lengths, places = np.diff(times), np.searchsorted(times, dates - 1.5 * SAME_TIME)
    decays, deviations = np.exp(-model.mean_reversion * lengths), np.sqrt(model._variance(times[:-1], times[1:]))
    weights = median_rate(model, horizon)(times[:-1] + lengths / 2) * lengths / 2
    source = SobolNormals(method.seed, build_bridge(lengths, [np.ones(1)] * len(lengths)))
    by_step, workspace = np.column_stack([decays, deviations, weights]), Workspace()
    distinct, rows = np.unique(places, return_inverse=True)
    slots = np.full(len(times), -1)
    slots[distinct] = np.arange(len(distinct))

    def sums(block: Block) -> Floats:
        normals = workspace.array("normals", -(-block.paths // TILE), len(lengths), TILE)
        source.fill(block, normals)
        states, discounts = (
            np.zeros((len(distinct), len(normals) * TILE)),
            np.ones((len(distinct), len(normals) * TILE)),
        )
        kernel.simulate(by_step, slots[1:], normals, states, discounts)
        return payoffs(states[rows, : block.paths], discounts[rows, : block.paths]).sum(axis=1)

    return average(sums, method.paths, len(lengths), method.threads)

"""Our own value of a trade as a judge needs it: with every error that we can measure."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from validator.contracts.undated import Trade
from validator.core.estimate import Estimate
from validator.evidence.comparison import Approximate, Bracket
from validator.models.lmm.bermudan import RARE
from validator.models.lmm.method import HalvedSteps, MonteCarlo
from validator.models.pricing import Method, Model, value_checked
from validator.models.short_rate.model import ShortRateMethod
from validator.models.valuation import Valuation

Reference = Approximate | Bracket

# A price depends on none of these, but its error does: long steps and the other schemes are more biased, and a
# distant numeraire has a tail so heavy that the standard error misses it.
FIT_TO_JUDGE: dict[str, Any] = {"engine": "lmm", "scheme": "predictor-corrector", "measure": "spot", "steps": "resets"}

# What paths that were never drawn could add: an event of chance 20 / paths is missed once in 5e8 runs, and
# is taken to pay up to a tenth of the notional.
_UNSEEN = 2.0
_PATHS_FOR_EACH_PROBE = 4


def references(model: Model, method: Method, trades: list[Trade]) -> list[Reference]:
    """The trades have passed `check_trade`."""
    valuations = value_checked(model, trades, method)
    if isinstance(method, ShortRateMethod) and method.engine == "monte-carlo":
        on_meshes = value_checked(model, trades, replace(method, engine="pde"))
        return [_spanning_the_pde(*pair) for pair in zip(valuations, on_meshes, strict=True)]
    corrections = _step_corrections(model, method, trades) if isinstance(method, MonteCarlo) else [None] * len(trades)
    return [_reference(*each) for each in zip(valuations, trades, corrections, strict=True)]


def _spanning_the_pde(simulated: Valuation, on_mesh: Valuation) -> Reference:
    """From Black-Karasinski's simulated value to the far side of the PDE's error bound.

    The simulation errs by its steps, its exercise boundary, its fitted drift and the payoffs that no path reached.
    Halving the steps would show only the first. The PDE values every trade that it does, and bounds its own error,
    so the gap between them measures all four.
    """
    estimate, error = simulated._estimate, on_mesh.numerical_error or 0.0
    if estimate is None:
        return Approximate(on_mesh.value, error)
    gap = on_mesh.value - estimate.value
    toward = math.copysign(1, gap)
    near = estimate - toward * max(error - abs(gap), 0.0)
    far = Estimate(np.full_like(estimate.replicates, on_mesh.value + toward * error), estimate.paths)
    return Bracket(near, far)


def _step_corrections(model: Model, method: MonteCarlo, trades: list[Trade]) -> list[Estimate | None]:
    """Twice what halving the steps adds on the same paths. That is all of a first-order bias, and more than all
    of one of higher order."""
    paths = max(method.paths // _PATHS_FOR_EACH_PROBE, min(method.paths, 4096))
    probe = replace(method, paths=paths, generator="sobol", upper_bound=False)
    whole, halved = (value_checked(model, trades, one) for one in (probe, HalvedSteps(**asdict(probe))))
    return [
        (fine._estimate - coarse._estimate) * 2 if fine._estimate and coarse._estimate else None
        for coarse, fine in zip(whole, halved, strict=True)
    ]


def _reference(valuation: Valuation, trade: Trade, correction: Estimate | None) -> Reference:
    lower = valuation._estimate
    if lower is None:
        return Approximate(valuation.value, valuation.numerical_error or 0.0)
    upper = valuation._upper or lower
    if valuation.warning == RARE:
        upper += trade.notional * _UNSEEN / lower.paths
    if correction is None:
        return Bracket(lower, upper)
    # The correction widens the bracket on the side that it points to.
    if correction.value * (upper.value - lower.value) < 0:
        return Bracket(lower + correction, upper)
    return Bracket(lower, upper + correction)

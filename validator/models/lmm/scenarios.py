"""Risk-neutral scenarios, on pseudo-random paths."""

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.models.lmm.evolver import evolve
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Needs, build_plan
from validator.models.lmm.regrid import GridlessModel
from validator.models.model import Draw
from validator.models.montecarlo.method import MonteCarlo


def scenarios(model: LiborMarketModel | GridlessModel, times: Floats, terms: Floats) -> Draw:
    if isinstance(model, GridlessModel):
        raise InputError("scenarios need lmm with a grid")
    resets = [model._index("the time", time) for time in times]
    ends = [[model._index("the bond that matures at", time + term) for term in terms] for time in times]
    last = max(ends[-1], default=resets[-1])
    if last == resets[-1] == len(model.forwards):
        raise InputError("the model's grid must run past the last time")
    plan = build_plan(model, MonteCarlo(), Needs(resets[-1], max(last, resets[-1] + 1), frozenset(resets)))

    def draw(random: np.random.Generator, paths: int) -> Floats:
        blocks = []
        for first in range(0, paths, 256):
            bonds = evolve(plan, random.standard_normal((plan.dimensions, min(256, paths - first)))).bonds
            rows = [
                np.vstack([bonds[at][at], bonds[at][own] / bonds[at][at]]) for at, own in zip(resets, ends, strict=True)
            ]
            blocks.append(np.stack(rows, axis=2))
        return np.concatenate(blocks, axis=1)

    return draw

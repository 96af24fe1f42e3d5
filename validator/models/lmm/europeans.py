"""Many European options laid out for one pass of the kernel, so that a large book costs little more than one."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from validator._ext import book as kernel
from validator.core.arrays import Floats
from validator.models.lmm.evolver import Paths
from validator.models.lmm.plan import Plan
from validator.models.montecarlo.engine import Workspace
from validator.models.montecarlo.normals import TILE


class PathQuantity(IntEnum):
    """In the order of the kernel's enum."""

    DEFLATOR = 0
    DEFLATED_RATE = 1
    BOND = 2


class PathRow(NamedTuple):
    """A row of the paths. A bond is the one that matures at `place`, seen at `reset`."""

    source: PathQuantity
    place: int
    reset: int = 0


EuropeanTerms = dict[PathRow, float]
"""Pays the sum of these amounts of these rows, if it is positive."""


class EuropeanBook:
    def __init__(self, plan: Plan, trades: Sequence[Sequence[EuropeanTerms]]) -> None:
        rights = [right for trade in trades for right in trade]
        used = sorted({row for right in rights for row in right}, key=lambda row: (row.reset, row.place, row.source))
        if any(not 0 <= row.place < plan.rates + (row.source == PathQuantity.BOND) for row in used):
            raise ValueError("a payoff reads past the plan's rates")
        first_bond = {reset: slot * (plan.rates + 1) for slot, reset in enumerate(plan.curves)}
        self.sources = np.array(
            [
                (row.source, row.place + (first_bond[row.reset] if row.source == PathQuantity.BOND else 0))
                for row in used
            ],
            np.int64,
        ).reshape(-1, 2)
        places = {row: i for i, row in enumerate(used)}
        self.rights_end = np.cumsum([len(trade) for trade in trades], dtype=np.int64)
        self.terms_end = np.cumsum([len(right) for right in rights], dtype=np.int64)
        self.rows = np.array([places[row] for right in rights for row in right], np.int64)
        self.amounts = np.array([amount for right in rights for amount in right.values()], np.float64)
        self._workspace = Workspace()

    def sums(self, paths: Paths) -> Floats:
        out = np.zeros(len(self.rights_end))
        if len(self.sources):
            assert paths.whole_tiles is not None
            work = self._workspace.array("gathered", len(self.sources), TILE)
            kernel.positive_sums(self, *paths.whole_tiles, paths.rates.shape[1], work, out)
        return out

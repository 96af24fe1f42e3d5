"""An exercise rule trained on paths of its own, ready to be valued on others."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.core.estimate import REPLICATES, Estimate
from validator.core.executor import Threads, usable_cores
from validator.models.lmm.evolver import normals_for
from validator.models.lmm.exercise import ExerciseSchedule, follow, needs_of, observe
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import build_plan
from validator.models.lmm.swap_rates import Swaps
from validator.models.montecarlo.engine import Workspace, average, blocks
from validator.models.montecarlo.method import MonteCarlo
from validator.models.montecarlo.normals import TILE, Block, Normals, Stream
from validator.models.montecarlo.regression import ROWS, Rule, fit_rule

_PILOT_PATHS = 4096
_MOST_TRAINING_BYTES = 8 << 30
_LEAST_SHARE_OF_SPREAD = 1e-3


def control_weights(payoffs: Floats, controls: Floats, groups: int = 1) -> Floats:
    """Least squares, with each equal group of paths taken about its own mean."""
    grouped = np.vstack([payoffs, controls]).reshape(len(controls) + 1, groups, -1)
    centred = (grouped - grouped.mean(axis=2, keepdims=True)).reshape(len(grouped), -1)
    spreads = centred.std(axis=1)
    # A control that hardly moves on these paths would get a huge weight, and may move much more on the next.
    weights, useful = np.zeros(len(controls)), spreads[1:] > max(1e-10, _LEAST_SHARE_OF_SPREAD * spreads[0])
    if useful.any() and np.isfinite(centred).all():
        scaled = centred[1:][useful] / spreads[1:][useful, None]
        weights[useful] = np.linalg.lstsq(scaled @ scaled.T, scaled @ centred[0], rcond=1e-10)[0] / spreads[1:][useful]
    return weights


class ExerciseStrategy:
    """Longstaff and Schwartz (2001), for rights that all lie after today."""

    def __init__(self, model: LiborMarketModel, options: SwapOptions, method: MonteCarlo) -> None:
        self.model, self.method = model, method
        self.swaps = Swaps.under(options, model)
        self.plan = build_plan(model, method, needs_of(self.swaps))
        self.rights = ExerciseSchedule.build(
            model, self.plan, self.swaps, options.strike, options.sign, method.control_variates
        )
        self.dates = len(options.times)
        self.threads = method.threads or usable_cores()
        self.workspace = Workspace()

    def draw(self, source: Normals, block: Block, rows: int | None = None) -> Floats:
        normals = self.workspace.array("normals", -(-block.paths // TILE), rows or self.plan.dimensions, TILE)
        source.fill(block, normals)
        return normals

    @cached_property
    def rule(self) -> Rule:
        paths = TILE * -(-self.method.training_paths // TILE) if self.dates > 1 else TILE
        if (size := 8 * ROWS * self.dates * paths) > _MOST_TRAINING_BYTES:
            raise InputError(
                f"training_paths is {self.method.training_paths}, which needs {size / 2**30:.0f} GB for "
                f"{self.dates} dates; the limit is 8"
            )
        source = normals_for(self.plan, self.method, Stream.TRAINING)
        variables = np.empty((self.dates, ROWS, paths))

        def record(block: Block) -> None:
            observe(self.plan, self.rights, self.draw(source, block), variables, block.first)

        # The blocks write to one array, so they stay on this machine.
        list(Threads().map(record, blocks(paths, self.plan.dimensions, replicates=1), self.threads))
        return fit_rule(variables, self.method.basis)

    @cached_property
    def weights(self) -> Floats:
        """Of the control variates. They are fitted on separate paths, so they add no bias."""
        source = normals_for(self.plan, self.method, Stream.PILOT)
        pilot = [
            follow(self.plan, self.rights, self.rule, self.draw(source, block), self.workspace)
            for block in blocks(
                _PILOT_PATHS if self.method.control_variates else TILE, self.plan.dimensions, replicates=1
            )
        ]
        return control_weights(np.hstack([one.payoffs for one in pilot]), np.hstack([one.controls for one in pilot]))

    def average(
        self, sums: Callable[[Floats], Floats], paths: int | None = None, stream: Stream = Stream.PRICING
    ) -> list[Estimate]:
        """The mean of what `sums` adds up from a block of normals. Paths are rounded up to whole tiles."""
        source, whole = normals_for(self.plan, self.method, stream), REPLICATES * TILE

        def block_sums(block: Block) -> Floats:
            with np.errstate(all="ignore"):
                return sums(self.draw(source, block))

        return average(
            block_sums, whole * -(-(paths or self.method.paths) // whole), self.plan.dimensions, self.threads
        )

"""The one door to the kernel: normals in, paths out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from validator._ext import lmm as kernel
from validator.core.arrays import Floats
from validator.core.estimate import Estimate
from validator.models.lmm.plan import Plan
from validator.models.montecarlo.engine import Workspace, average
from validator.models.montecarlo.method import MonteCarlo
from validator.models.montecarlo.normals import TILE, Block, Normals, PseudoRandomNormals, SobolNormals, Stream


@dataclass(frozen=True, eq=False)
class Paths:
    """A column for each path. A deflated price is scaled so that its mean is the price today."""

    rates: Floats
    """Forward i when it stops moving, or where the simulation ends if that is sooner."""
    deflators: Floats
    """The deflated price of 1 paid at T_(i+1), at the end of the step in which forward i stops moving."""
    bonds: Mapping[int, Floats]
    """bonds[i][j] is the deflated price at T_i of 1 paid at T_j, for j >= i."""
    whole_tiles: tuple[Floats, Floats, Floats] | None = None
    """The same three as matrices, padded as a kernel reads them."""


def _evolve_tiles(plan: Plan, normals: Floats, paths: int, workspace: Workspace) -> Paths:
    tiles = len(normals)
    if normals.shape != (tiles, plan.dimensions, TILE):
        raise ValueError(f"normals of shape {normals.shape} do not suit {plan.dimensions} dimensions")
    rates = workspace.array("rates", plan.rates, tiles * TILE)
    deflators = workspace.array("deflators", plan.rates, tiles * TILE)
    bonds = workspace.array("bonds", len(plan.curves), plan.rates + 1, tiles * TILE)
    kernel.evolve(plan, normals, workspace.array("work", kernel.tile_rows(plan.rates), TILE), rates, deflators, bonds)
    by_reset = dict(zip(plan.curves, bonds[..., :paths], strict=True))
    return Paths(rates[:, :paths], deflators[:, :paths], by_reset, (rates, deflators, bonds.reshape(-1, tiles * TILE)))


def evolve(plan: Plan, normals: Floats) -> Paths:
    """Paths from given normals: a row for each factor of each step, and a column for each path."""
    rows, paths = normals.shape
    tiles = np.pad(normals, ((0, 0), (0, -paths % TILE))).reshape(rows, -1, TILE).transpose(1, 0, 2)
    return _evolve_tiles(plan, np.ascontiguousarray(tiles, np.float64), paths, Workspace())


def normals_for(plan: Plan, method: MonteCarlo, stream: Stream = Stream.PRICING) -> Normals:
    if method.generator == "sobol":
        return SobolNormals(method.seed, plan.bridge, stream)
    return PseudoRandomNormals(method.seed, stream)


def simulate(
    plan: Plan, method: MonteCarlo, sums: Callable[[Paths], Floats], tilt: Floats | None = None
) -> list[Estimate]:
    """The mean of each quantity that `sums` adds up over a block of paths.

    With a `tilt` the normals are drawn around that mean, and deflated prices carry the likelihood ratio.
    """
    source = normals_for(plan, method)
    workspace = Workspace()
    dimensions = plan.dimensions

    def block_sums(block: Block) -> Floats:
        normals = workspace.array("normals", -(-block.paths // TILE), dimensions, TILE)
        source.fill(block, normals)
        # An overflow shows as a value that is not finite, which every caller looks for.
        with np.errstate(all="ignore"):
            if tilt is None:
                return sums(_evolve_tiles(plan, normals, block.paths, workspace))
            ratio = np.exp(-tilt @ normals - tilt @ tilt / 2).ravel()[: block.paths]
            normals += tilt[:, None]
            paths = _evolve_tiles(plan, normals, block.paths, workspace)
            for deflated in (paths.deflators, *paths.bonds.values()):
                deflated *= ratio
            return sums(paths)

    doubles_a_path = dimensions + (2 + len(plan.curves)) * plan.rates
    return average(block_sums, method.paths, doubles_a_path, method.threads)

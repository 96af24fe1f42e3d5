"""Blocks of standard normals that depend on the seed and the block's place, and on nothing else."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from validator._ext import sampling
from validator.arrays import Floats
from validator.montecarlo import sobol
from validator.montecarlo.bridge import Bridge
from validator.montecarlo.estimate import REPLICATES

TILE = sampling.TILE_PATHS


@dataclass(frozen=True)
class Block:
    """Consecutive paths of one replicate. `first` is a multiple of TILE."""

    replicate: int
    first: int
    paths: int


class Normals(Protocol):
    def fill(self, block: Block, out: Floats) -> None:
        """Fill an array laid out as [tile, row, path within the tile]."""


def _generator(seed: int, *place: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=place)))


@dataclass(frozen=True)
class PseudoRandomNormals:
    seed: int

    def fill(self, block: Block, out: Floats) -> None:
        _generator(self.seed, block.replicate, block.first).standard_normal(out=out)


class SobolNormals:
    """Scrambled Sobol' points through a Brownian bridge. Rows past the table's end are pseudo-random."""

    def __init__(self, seed: int, bridge: Bridge) -> None:
        self._bridge = bridge
        self._rows = bridge.rows[: sobol.MOST_DIMENSIONS]
        self._padding = PseudoRandomNormals(seed) if len(bridge.rows) > len(self._rows) else None
        self._directions = sobol.directions(len(self._rows))
        self._first_points = sobol.first_points(len(self._rows), TILE)
        self._keys = [
            _generator(seed, replicate).integers(2**32, size=(len(self._rows), 3), dtype=np.uint32)
            for replicate in range(REPLICATES)
        ]

    def fill(self, block: Block, out: Floats) -> None:
        if self._padding:
            self._padding.fill(block, out)
        keys = self._keys[block.replicate]
        sampling.sobol_normals(self._directions, self._first_points, keys, self._rows, block.first // TILE, out)
        sampling.reflect(self._bridge.pairs, self._bridge.weights, out)

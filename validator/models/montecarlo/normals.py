"""Blocks of standard normals that depend on the seed and the block's place, and on nothing else."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from validator._ext import sampling
from validator.core.arrays import Floats
from validator.models.montecarlo import sobol
from validator.models.montecarlo.bridge import Bridge

TILE = sampling.TILE_PATHS


@dataclass(frozen=True)
class Block:
    """Consecutive paths of one replicate. `first` is a multiple of TILE."""

    replicate: int
    first: int
    paths: int


class Stream(IntEnum):
    """Independent uses of one seed."""

    PRICING = 0
    TRAINING = 1
    PILOT = 2
    OUTER = 3
    INNER = 4


class Normals(Protocol):
    def fill(self, block: Block, out: Floats) -> None:
        """Fill an array laid out as [tile, row, path within the tile]."""


def generator(seed: int, *place: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=place)))


@dataclass(frozen=True)
class PseudoRandomNormals:
    seed: int
    stream: Stream = Stream.PRICING

    def fill(self, block: Block, out: Floats) -> None:
        generator(self.seed, self.stream, block.replicate, block.first).standard_normal(out=out)


class SobolNormals:
    """Scrambled Sobol' points through a Brownian bridge. Rows past the table's end are pseudo-random."""

    def __init__(self, seed: int, bridge: Bridge, stream: Stream = Stream.PRICING) -> None:
        self._bridge = bridge
        self._rows = bridge.rows[: sobol.MOST_DIMENSIONS]
        self._padding = PseudoRandomNormals(seed, stream) if len(bridge.rows) > len(self._rows) else None
        self._directions = sobol.directions(len(self._rows))
        self._first_points = sobol.first_points(len(self._rows), TILE)
        self._seed, self._stream = seed, stream
        self._keys: dict[int, NDArray[np.uint32]] = {}

    def fill(self, block: Block, out: Floats) -> None:
        if self._padding:
            self._padding.fill(block, out)
        if (keys := self._keys.get(block.replicate)) is None:
            random = generator(self._seed, self._stream, block.replicate)
            keys = self._keys[block.replicate] = random.integers(2**32, size=(len(self._rows), 3), dtype=np.uint32)
        sampling.sobol_normals(self._directions, self._first_points, keys, self._rows, block.first // TILE, out)
        sampling.reflect(self._bridge.pairs, self._bridge.weights, out)

"""Splits a simulation into blocks, and sums them in an order that no number of threads can change."""

import math
import threading
from collections.abc import Callable, Iterator

import numpy as np

from validator.core.arrays import Floats
from validator.core.estimate import REPLICATES, Estimate
from validator.core.executor import map_in_order, serial_blas, usable_cores
from validator.models.montecarlo.normals import TILE, Block

# Large enough that Python's share of a block's time is small, and small enough to stay in cache.
_BLOCK_DOUBLES = 1 << 19
_MOST_BLOCK_PATHS = 4096


class Workspace(threading.local):
    """Arrays that each thread reuses from block to block: fresh memory costs a page fault every 4 kB."""

    def __init__(self) -> None:
        self._arrays: dict[str, Floats] = {}

    def __reduce__(self) -> tuple[type["Workspace"], tuple[()]]:
        return Workspace, ()

    def array(self, name: str, *shape: int) -> Floats:
        if name not in self._arrays or self._arrays[name].shape != shape:
            # On a cache line's edge, so that no vector straddles two.
            room = np.zeros(math.prod(shape) + 8)
            self._arrays[name] = room[-room.ctypes.data % 64 // 8 :][: len(room) - 8].reshape(shape)
        return self._arrays[name]


def blocks(paths_each: int, doubles_a_path: int, replicates: int = REPLICATES) -> Iterator[Block]:
    size = TILE
    while size < _MOST_BLOCK_PATHS and 2 * size * doubles_a_path <= _BLOCK_DOUBLES:
        size *= 2
    for replicate in range(replicates):
        for first in range(0, paths_each, size):
            yield Block(replicate, first, min(size, paths_each - first))


def average(
    block_sums: Callable[[Block], Floats], paths: int, doubles_a_path: int, threads: int | None
) -> list[Estimate]:
    """The mean of each quantity that `block_sums` adds up. Paths are rounded up to equal replicates."""
    paths_each = -(-paths // REPLICATES)

    def labelled(block: Block) -> tuple[int, Floats]:
        return block.replicate, block_sums(block)

    totals: dict[int, Floats] = {}
    with serial_blas():
        for replicate, sums in map_in_order(labelled, blocks(paths_each, doubles_a_path), threads or usable_cores()):
            totals[replicate] = totals.get(replicate, 0.0) + sums
    means = np.array(list(totals.values())) / paths_each
    return [Estimate(column, paths_each * REPLICATES) for column in means.T]

"""Work on a set goes a few dates at a time, so that memory does not grow with its size."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from validator.core.executor import map_in_order, usable_cores

Result = TypeVar("Result")
_POINTS_A_BLOCK, _MOST_THREADS = 1 << 19, 8


def in_blocks(work: Callable[[slice], Result], dates: int, scenarios: int) -> Iterator[Result]:
    """In order, and on threads. The blocks do not depend on the threads, so neither does any sum over them."""

    def quietly(block: slice) -> Result:
        with np.errstate(all="ignore"):  # A value that is not a number is the usable check's to find.
            return work(block)

    size = max(_POINTS_A_BLOCK // scenarios, 1)
    blocks = [slice(first, min(first + size, dates)) for first in range(0, dates, size)]
    return map_in_order(quietly, blocks, max(min(usable_cores(), _MOST_THREADS, len(blocks)), 1))

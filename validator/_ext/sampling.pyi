import numpy as np
from numpy.typing import NDArray

from validator.core.arrays import Floats, Integers

TILE_PATHS: int

def sobol_normals(
    directions: NDArray[np.uint32],
    first_points: NDArray[np.uint32],
    keys: NDArray[np.uint32],
    rows: Integers,
    first_tile: int,
    out: Floats,
) -> None: ...
def reflect(pairs: Integers, weights: Floats, normals: Floats) -> None: ...
def elementary(x: float, near: bool = ...) -> tuple[float, float, float, float]: ...

"""What the last bits of a result depend on, apart from our own code."""

import hashlib
import math
from importlib.metadata import version

import numpy as np
from scipy import linalg, special

from validator._ext import back_end, cpu


def _digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(one, float).tobytes() for one in arrays)).hexdigest()[:12]


def _linear_algebra(numbers, size):
    matrix = numbers[: size * size].reshape(size, size) % 0.01
    square = matrix @ matrix.T + np.eye(size)
    yield from (square, matrix @ matrix[0], matrix[0] @ matrix[1], np.einsum("ij,j", matrix, matrix[0]))
    yield from (*np.linalg.eigh(square), np.linalg.lstsq(square, matrix[0])[0])
    yield linalg.solve(square, matrix[0])  # SciPy has a BLAS of its own.


def fingerprint():
    numbers = np.arange(1, 20_001) * 0.6180339887498949 % 5
    return {
        "back end": back_end(),
        "compiler": cpu.compiler(),
        **{name: version(name) for name in ("numpy", "scipy")},
        "numpy's functions": _digest(
            *(one(numbers) for one in (np.exp, np.log, np.expm1, np.log1p, np.sinh, np.sum)), numbers**0.3
        ),
        "libm": _digest(*([one(number) for number in numbers.tolist()] for one in (math.exp, math.log, math.erfc))),
        "special functions": _digest(special.ndtr(numbers - 2), special.ndtri(numbers / 5), special.erfcx(numbers)),
        "linear algebra": _digest(*(one for size in (3, 7, 16, 45) for one in _linear_algebra(numbers, size))),
    }

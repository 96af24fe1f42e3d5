"""The compiled kernels. `from validator._ext import lmm` gives the build that suits this processor."""

import importlib
import os
from functools import cache
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

from validator.core.errors import InputError

BACK_END_VARIABLE = "VALIDATOR_BACK_END"
_KERNELS = (
    "bermudan",
    "book",
    "functional",
    "gaussian",
    "ho_lee",
    "least_squares",
    "lmm",
    "pde",
    "sabr",
    "sampling",
    "short_rate",
    "two_stock",
)


def available_back_ends() -> list[str]:
    """Those that were built and that this processor can run, fastest first."""
    from validator._ext import cpu

    if cpu.has_avx2_and_fma() and find_spec(f"{__name__}.avx2.{_KERNELS[0]}"):
        return ["avx2", "portable"]
    return ["portable"]


@cache
def back_end() -> str:
    available = available_back_ends()
    wanted = os.environ.get(BACK_END_VARIABLE) or available[0]
    if wanted not in available:
        raise InputError(f"{BACK_END_VARIABLE} is {wanted!r}, but this machine runs {' or '.join(available)}")
    return wanted


if not TYPE_CHECKING:

    def __getattr__(name: str) -> ModuleType:
        if name not in _KERNELS:
            raise AttributeError(name)
        return importlib.import_module(f"{__name__}.{back_end()}.{name}")

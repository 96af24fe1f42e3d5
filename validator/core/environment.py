"""The facts of this build that a result's last digits depend on."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from validator._ext import back_end, cpu


@cache
def _source_digest() -> str:
    """Two checkouts may share a version number."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _processor() -> str:
    """NumPy and its BLAS choose their code by the processor, and round differently with it."""
    import numpy as np
    from threadpoolctl import threadpool_info

    blas = {str(pool.get("architecture")) for pool in threadpool_info() if pool["user_api"] == "blas"}
    found = np.show_config("dicts").get("SIMD Extensions", {}).get("found", [])
    return ", ".join([*found[-1:], *(f"BLAS for {name}" for name in sorted(blas))])


def describe_environment() -> dict[str, str]:
    return {
        "rates-validator": version("rates-validator"),
        "Source digest": _source_digest(),
        "Kernel back end": back_end(),
        "Compiler": cpu.compiler(),
        "Python": platform.python_version(),
        **{name: version(name) for name in ("NumPy", "SciPy", "QuantLib")},
        "Platform": " ".join([platform.system(), platform.machine(), *platform.libc_ver()]).strip(),
        "Processor code": _processor(),
    }

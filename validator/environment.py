"""The facts of this build that a result's last digits depend on."""

import platform
from importlib.metadata import version

from validator._ext import back_end, cpu


def describe_environment() -> dict[str, str]:
    return {
        "rates-validator": version("rates-validator"),
        "Kernel back end": back_end(),
        "Compiler": cpu.compiler(),
        "Python": platform.python_version(),
        "NumPy": version("numpy"),
        "SciPy": version("scipy"),
        "Platform": f"{platform.system()} {platform.machine()}",
    }

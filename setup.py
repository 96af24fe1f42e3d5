"""Builds every kernel in ext/ once for each back end. The metadata is in pyproject.toml."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("VALIDATOR_BOUNDS_CHECKS") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
}
# Contraction is off so that the source alone decides where a product and a sum are fused.
FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing", "-g" if CHECKED else "-g0"]
# A kernel's inline functions take constants that select their code, so they must really be inlined.
FLAGS.append("-DCYTHON_INLINE=inline __attribute__((always_inline))")
BACK_ENDS = {"portable": []}
if platform.machine().lower() in {"x86_64", "amd64"}:
    BACK_ENDS["avx2"] = ["-mavx2", "-mfma"]

# Cython's own support code, memoryviews above all. Compiled into each kernel, it would take most of the build's time.
RUNTIME = "validator._ext._runtime"
EXT = Path("ext")
CPU_PROBE = EXT / "cpu.pyx"
KERNELS = sorted(set(EXT.glob("*.pyx")) - {CPU_PROBE})


def extensions(package: str, sources: list[Path], flags: list[str]) -> list[Extension]:
    return [
        Extension(
            f"{package}.{source.stem}",
            [str(source)],
            include_dirs=[str(EXT)],
            depends=[str(header) for header in EXT.glob("*.h")],
            extra_compile_args=FLAGS + flags,
        )
        for source in sources
    ]


def translated(package: str, modules: list[Extension]) -> list[Extension]:
    # The generated C carries the module's name and the directives, so no two builds may share it.
    build_dir = f"build/{'checked' if CHECKED else 'cython'}/{package}"
    return cythonize(
        modules, build_dir=build_dir, compiler_directives=DIRECTIVES, shared_utility_qualified_name=RUNTIME, quiet=True
    )


runtime = Extension(RUNTIME, sources=[], extra_compile_args=["-O1", "-fno-strict-aliasing", "-g" if CHECKED else "-g0"])
ext_modules = translated("validator._ext", [runtime, *extensions("validator._ext", [CPU_PROBE], [])])
for name, flags in BACK_ENDS.items():
    package = f"validator._ext.{name}"
    ext_modules += translated(package, extensions(package, KERNELS, flags))

setup(ext_modules=ext_modules, options={"build_ext": {"parallel": os.cpu_count()}})

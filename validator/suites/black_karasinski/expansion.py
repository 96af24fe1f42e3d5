"""The Karhunen-Loève terms against a numerical solution of their integral equation."""

from collections.abc import Iterator

import numpy as np

from validator.core.arrays import Floats
from validator.evidence.comparison import Yardstick
from validator.evidence.outcomes import Evidence
from validator.models.black_karasinski.karhunen_loeve import bridge_term, process_term
from validator.suites import tolerances
from validator.suites.suite import Run, benchmark

_TERMS, _CELLS = 3, 64


def _nystrom(b: float, length: float, bridge: bool, cells: int) -> tuple[Floats, Floats]:
    """By the trapezoid rule: the largest eigenvalues, and their functions at the coarsest grid's times."""
    t = np.linspace(0, length, cells + 1)
    earlier = np.minimum.outer(t, t)
    kernel = np.exp(-b * np.abs(t[:, None] - t)) * (-np.expm1(-2 * b * earlier) / (2 * b) if b else earlier)
    if bridge:
        kernel = kernel - np.outer(kernel[-1], kernel[-1]) / kernel[-1, -1]
    roots = np.sqrt(np.where((t == 0) | (t == length), 0.5, 1) * length / cells)
    values, vectors = np.linalg.eigh(roots[:, None] * kernel * roots)
    functions = vectors[:, : -_TERMS - 1 : -1].T / roots
    return values[: -_TERMS - 1 : -1], (functions * np.sign(functions[:, 1:2]))[:, :: cells // _CELLS]


@benchmark(
    "eigenpairs",
    title="The Karhunen-Loève terms",
    claim="The closed-form eigenvalues and eigenfunctions of the process and of its bridge solve Fredholm's equation.",
    method="The equation is solved by the trapezoid rule on two grids, and extrapolated. Each value is the largest "
    "error over the first three terms: relative for the eigenvalues, and absolute for the functions.",
    formulas=[r"\int_0^\tau K(s, t)\, f_n(t)\, dt = \lambda_n f_n(s)"],
)
def eigenpairs(run: Run) -> Iterator[Evidence]:
    yardstick = Yardstick("Nyström's method", "independent numerical method", tolerances.EIGENPAIR)
    for b, length in ((0.0, 5.0), (0.1, 20.0), (0.6, 7.0)):
        times = np.linspace(0, length, _CELLS + 1)
        for name in ("process", "bridge"):
            coarse, fine = (_nystrom(b, length, name == "bridge", cells) for cells in (2 * _CELLS, 4 * _CELLS))
            values, functions = (better + (better - worse) / 3 for worse, better in zip(coarse, fine, strict=True))
            terms = [
                bridge_term(b, length, n + 1, times) if name == "bridge" else process_term(b, length, n, times)
                for n in range(_TERMS)
            ]
            id, label = f"{name}/{b:g}", f"{name.capitalize()}, b = {b:g}, {length:g} years"
            yield yardstick.equal(
                f"{id}/values",
                f"{label}: eigenvalues",
                np.abs(np.array([one[0] for one in terms]) / values - 1).max(),
                0,
            )
            yield yardstick.equal(
                f"{id}/functions",
                f"{label}: eigenfunctions",
                np.abs(np.array([one[1] for one in terms]) - functions).max(),
                0,
            )

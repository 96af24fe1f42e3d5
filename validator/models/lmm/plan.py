"""Everything the kernel needs to step a model through time, worked out once before the paths."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np

from validator.arrays import SAME_TIME, Floats, Integers
from validator.errors import InputError
from validator.models.lmm.correlation import principal_root
from validator.models.lmm.method import MonteCarlo, Scheme
from validator.models.lmm.model import LiborMarketModel
from validator.montecarlo.bridge import Bridge, build_bridge
from validator.montecarlo.parallel import serial_blas

_MOST_MATRIX_BYTES = 1 << 30


@dataclass(frozen=True)
class Needs:
    """What payoffs read from the paths, as places on the grid."""

    last_fixing: int
    last_payment: int
    curves: frozenset[int] = frozenset()
    """The resets at which every bond's price is wanted."""

    @staticmethod
    def of_all(needs: Iterable["Needs"]) -> "Needs":
        each = list(needs)
        return Needs(
            max(one.last_fixing for one in each),
            max(one.last_payment for one in each),
            frozenset().union(*(one.curves for one in each)),
        )


class Step(NamedTuple):
    start: float
    end: float
    first: int
    """The first forward that moves."""
    root: Floats
    """A root of the covariance over the step, with a row for each forward from `first` on."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The arrays are laid out as ext/lmm_plan.pxi reads them."""

    scheme: Scheme
    numeraire: int
    """The numeraire is the bond that matures at this place on the grid, and is then rolled over at each
    fixing. So the spot measure is the case 0."""
    numeraire_price: float
    steps: tuple[Step, ...]
    curves: tuple[int, ...]
    stages: Integers
    matrices: Floats
    by_rate: Floats
    """Rows: forward + displacement, displacement, accrual, and 1 - accrual * displacement."""

    @property
    def scheme_code(self) -> int:
        return get_args(Scheme).index(self.scheme)

    @property
    def rates(self) -> int:
        return int(self.by_rate.shape[1])

    @property
    def dimensions(self) -> int:
        return sum(step.root.shape[1] for step in self.steps)

    def bridge(self) -> Bridge:
        lengths = np.array([step.end - step.start for step in self.steps])
        return build_bridge(lengths, [np.sum(step.root**2, axis=0) for step in self.steps])


def build_plan(model: LiborMarketModel, method: MonteCarlo, needs: Needs) -> Plan:
    numeraire = _numeraire(model, method)
    # A forward past both the numeraire and the last payment enters no drift and no payoff.
    rates = max(needs.last_payment, numeraire, 2)
    curves = tuple(sorted(needs.curves - {0}))
    with serial_blas():
        steps = _steps(model, _step_ends(model, method, max(needs.last_fixing, 1), curves), rates)
        stages, matrices = _pack(steps, model.times[:rates], curves)
    displacement = np.append(0.0, model.displacement)[:rates]
    accrual = np.diff(model.times)[:rates]
    return Plan(
        scheme=method.scheme,
        numeraire=numeraire,
        numeraire_price=float(model.curve.discount(model.times[numeraire])),
        steps=steps,
        curves=curves,
        stages=stages,
        matrices=matrices,
        by_rate=np.array([model.forwards[:rates] + displacement, displacement, accrual, 1 - accrual * displacement]),
    )


def _numeraire(model: LiborMarketModel, method: MonteCarlo) -> int:
    if isinstance(method.measure, str):
        return 0 if method.measure == "spot" else len(model.forwards)
    return model._index("measure", method.measure)


def _step_ends(model: LiborMarketModel, method: MonteCarlo, last_fixing: int, curves: tuple[int, ...]) -> Floats:
    resets = model.times[1:-1]
    if isinstance(method.steps, str):
        return resets[:last_fixing]
    equal = np.linspace(0, resets[-1], method.steps + 1)[1:]
    nearest = resets[np.searchsorted(resets, equal - SAME_TIME)]
    ends = np.union1d(np.where(nearest - equal <= SAME_TIME, nearest, equal), model.times[list(curves)])
    return ends[: np.searchsorted(ends, model.times[last_fixing]) + 1]


def _steps(model: LiborMarketModel, ends: Floats, rates: int) -> tuple[Step, ...]:
    steps: list[Step] = []
    size = 0
    for start, end in pairwise([0.0, *ends]):
        first = int(np.searchsorted(model.times, start, side="right"))
        with np.errstate(over="ignore", invalid="ignore"):
            covariance = model.covariance(start, end)[first - 1 : rates - 1, first - 1 : rates - 1]
        if not np.isfinite(covariance).all():
            raise InputError("the volatility is so large that its square overflows")
        root = principal_root(covariance)
        # An eigenvector's sign is arbitrary. The bridge works best if a factor keeps its direction.
        previous = np.ones_like(root)
        if steps:
            shared = min(root.shape[1], steps[-1].root.shape[1])
            previous[:, :shared] = steps[-1].root[first - steps[-1].first :, :shared]
        root *= np.where(np.sum(root * previous, axis=0) < 0, -1.0, 1.0)
        steps.append(Step(start, end, first, root))
        size += 3 * root.nbytes
        if size > _MOST_MATRIX_BYTES:
            raise InputError(
                f"{rates} forwards with {steps[0].root.shape[1]} factors over {len(ends)} steps need more than "
                f"{_MOST_MATRIX_BYTES >> 20} MB of matrices; use fewer factors or steps"
            )
    return tuple(steps)


def _pack(steps: tuple[Step, ...], resets: Floats, curves: tuple[int, ...]) -> tuple[Integers, Floats]:
    pieces: list[Floats] = []
    stored = 0

    def store(matrix: Floats) -> int:
        nonlocal stored
        pieces.append(matrix.ravel())
        stored += matrix.size
        return stored - matrix.size

    observations = {resets[index]: slot for slot, index in enumerate(curves)}
    stages, normals = [], 0
    for step in steps:
        moving, rank = step.root.shape
        # Through the root a predictor-corrector step costs 4 rank products a rate; through C, rank + moving.
        dense = 3 * rank > moving
        settled = len(resets) if step is steps[-1] else np.searchsorted(resets, step.end, side="right")
        stages.append(
            (
                step.first,
                rank,
                store(step.root),
                store(step.root @ step.root.T) if dense else -1,
                store(np.sum(step.root**2, axis=1)),
                normals,
                settled,
                observations.get(step.end, -1),
            )
        )
        normals += rank
    return np.array(stages, np.int64), np.concatenate(pieces)

"""Everything the kernel needs to step a model through time, worked out once before the paths."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

import numpy as np

from validator.core.arrays import SAME_TIME, Floats, Integers
from validator.core.errors import InputError
from validator.core.executor import serial_blas
from validator.models.lmm.correlation import principal_root
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.swap_rates import Swaps
from validator.models.montecarlo.bridge import Bridge, build_bridge, halved_bridge
from validator.models.montecarlo.method import HalvedSteps, MonteCarlo, Scheme

KernelScheme = Scheme | Literal["swap-market"]
_MOST_MATRIX_BYTES = 1 << 30


@dataclass(frozen=True)
class Needs:
    """What payoffs read from the paths, as places on the grid."""

    last_fixing: int
    last_payment: int
    curves: frozenset[int] = frozenset()
    """The resets at which every bond's price is wanted."""
    compounded: bool = False
    """Whether rates go on moving through their own periods."""

    @staticmethod
    def of_all(needs: Iterable["Needs"]) -> "Needs":
        each = list(needs)
        return Needs(
            max(one.last_fixing for one in each),
            max(one.last_payment for one in each),
            frozenset().union(*(one.curves for one in each)),
            any(one.compounded for one in each),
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

    scheme: KernelScheme
    normal: bool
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
    whole_steps: tuple[Step, ...] = ()
    """The steps of which `steps` are the halves, if they are."""

    @property
    def scheme_code(self) -> int:
        return (*get_args(Scheme), "swap-market").index(self.scheme)

    @property
    def rates(self) -> int:
        return int(self.by_rate.shape[1])

    @cached_property
    def dimensions(self) -> int:
        return sum(step.root.shape[1] for step in self.steps)

    def with_roots(self, roots: list[Floats]) -> "Plan":
        """The same plan with other roots of the same shapes, so that it runs on the same normals."""
        matrices = self.matrices.copy()
        for root, (root_at, covariance_at, variance_at) in zip(roots, self.stages[:, 2:5], strict=True):
            for start, piece in (
                (root_at, root),
                (covariance_at, root @ root.T),
                (variance_at, np.sum(root**2, axis=1)),
            ):
                if start >= 0:
                    matrices[start : start + piece.size] = piece.ravel()
        steps = tuple(step._replace(root=root) for step, root in zip(self.steps, roots, strict=True))
        return replace(self, steps=steps, matrices=matrices)

    @cached_property
    def bridge(self) -> Bridge:
        steps = self.whole_steps or self.steps
        lengths = np.array([step.end - step.start for step in steps])
        bridge = build_bridge(lengths, [np.sum(step.root**2, axis=0) for step in steps])
        return halved_bridge(bridge, [step.root.shape[1] for step in steps]) if self.whole_steps else bridge


def build_plan(model: LiborMarketModel, method: MonteCarlo, needs: Needs) -> Plan:
    swap_market = method.engine == "swap-market"
    if swap_market:
        method = replace(method, measure=model.times[needs.last_payment])
    scheme: KernelScheme = "swap-market" if swap_market else method.scheme
    _check_dynamics(model, scheme, needs)
    numeraire = _numeraire(model, method)
    # A forward past both the numeraire and the last payment enters no drift and no payoff.
    rates = max(needs.last_payment, numeraire, 2)
    curves = tuple(sorted(needs.curves - {0}))
    # When each forward stops moving.
    stops = model.times[1:] if needs.compounded else model.times[:-1]
    weights = Swaps.coterminal(model, rates).weights[:, 1:rates] if swap_market else None

    def covariance(start: float, end: float, first: int) -> Floats:
        if needs.compounded:
            return model._accruing_covariance(start, end)[first:rates, first:rates]
        forwards = model.covariance(start, end)[: rates - 1, : rates - 1]
        return (forwards if weights is None else weights @ forwards @ weights.T)[first - 1 :, first - 1 :]

    with serial_blas():
        ends = _step_ends(stops[stops > 0], method, model.times[max(needs.last_fixing, 1)], model.times[list(curves)])
        steps = _steps(covariance, ends, stops[:rates])
        whole_steps = steps if isinstance(method, HalvedSteps) else ()
        steps = tuple(half for step in whole_steps for half in _halves(step)) or steps
        stages, matrices = _pack(steps, stops[:rates], model.times[list(curves)])
    displacement = model._by_rate(model.displacement)[:rates]
    accrual = np.diff(model.times)[:rates]
    return Plan(
        scheme=scheme,
        normal=model.dynamics == "normal",
        numeraire=numeraire,
        numeraire_price=float(model.curve.discount(model.times[numeraire])),
        steps=steps,
        curves=curves,
        stages=stages,
        matrices=matrices,
        by_rate=np.array([model.forwards[:rates] + displacement, displacement, accrual, 1 - accrual * displacement]),
        whole_steps=whole_steps,
    )


def _check_dynamics(model: LiborMarketModel, scheme: KernelScheme, needs: Needs) -> None:
    if model.dynamics == "normal":
        if scheme in ("glasserman-zhao", "swap-market"):
            raise InputError(f"{scheme} needs lognormal dynamics")
    elif scheme == "swap-market" and model.displacement.any():
        raise InputError("the swap market model takes no displacement")
    elif needs.compounded and model.forwards[0] + model.displacement[0] <= 0:
        raise InputError(
            f"the first forward is {model.forwards[0]:.6g}, at or below minus its displacement of "
            f"{model.displacement[0]:.12g}"
        )


def _numeraire(model: LiborMarketModel, method: MonteCarlo) -> int:
    if isinstance(method.measure, str):
        return 0 if method.measure == "spot" else len(model.forwards)
    return model._index("measure", method.measure)


def _step_ends(stops: Floats, method: MonteCarlo, horizon: float, observed: Floats) -> Floats:
    ends = stops
    if not isinstance(method.steps, str):
        equal = np.linspace(0, stops[-1], method.steps + 1)[1:]
        nearest = stops[np.searchsorted(stops, equal - SAME_TIME)]
        ends = np.union1d(np.where(nearest - equal <= SAME_TIME, nearest, equal), observed)
    return ends[: np.searchsorted(ends, horizon) + 1]


def _steps(covariance_of: Callable[[float, float, int], Floats], ends: Floats, stops: Floats) -> tuple[Step, ...]:
    steps: list[Step] = []
    size = 0
    for start, end in pairwise([0.0, *ends]):
        first = int(np.searchsorted(stops, start, side="right"))
        with np.errstate(over="ignore", invalid="ignore"):
            covariance = covariance_of(start, end, first)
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
                f"{len(stops)} forwards with {steps[0].root.shape[1]} factors over {len(ends)} steps need more than "
                f"{_MOST_MATRIX_BYTES >> 20} MB of matrices; use fewer factors or steps"
            )
    return tuple(steps)


def _halves(step: Step) -> tuple[Step, Step]:
    """Each has half the covariance, so that the two take the whole step's shock."""
    middle, root = (step.start + step.end) / 2, step.root * np.sqrt(0.5)
    return Step(step.start, middle, step.first, root), Step(middle, step.end, step.first, root)


def _pack(steps: tuple[Step, ...], stops: Floats, observed: Floats) -> tuple[Integers, Floats]:
    pieces: list[Floats] = []
    stored = 0

    def store(matrix: Floats) -> int:
        nonlocal stored
        pieces.append(matrix.ravel())
        stored += matrix.size
        return stored - matrix.size

    observations = {time: slot for slot, time in enumerate(observed)}
    stages, normals = [], 0
    for step in steps:
        moving, rank = step.root.shape
        # Through the root a predictor-corrector step costs 4 rank products a rate; through C, rank + moving.
        dense = rank > 3 and 3 * rank > moving
        settled = len(stops) if step is steps[-1] else np.searchsorted(stops, step.end, side="right")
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

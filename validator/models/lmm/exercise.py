"""A set of exercise rights on the model's grid, and the door to the kernel that follows them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from validator._ext import bermudan as kernel
from validator.core.arrays import Floats, Integers
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Needs, Plan
from validator.models.lmm.swap_rates import Swaps
from validator.models.montecarlo.engine import Workspace
from validator.models.montecarlo.normals import TILE
from validator.models.montecarlo.regression import ROWS, Rule

_MOST_BUCKETS = 8
_NOTHING = np.zeros(0)


def needs_of(swaps: Swaps) -> Needs:
    last_payment = int(np.flatnonzero(np.abs(swaps.floating).sum(axis=0) + np.abs(swaps.annuity).sum(axis=0))[-1])
    return Needs(int(swaps.resets[-1]), last_payment, frozenset(swaps.resets.tolist()))


@dataclass(frozen=True, eq=False)
class ExerciseSchedule:
    """Laid out as ext/bermudan.pyx reads it."""

    resets: Integers
    flows: Floats
    deviations: Floats
    strikes: Floats
    buckets: Integers
    bucket_count: int

    @classmethod
    def build(cls, model: LiborMarketModel, plan: Plan, swaps: Swaps, strike: float, sign: int, controls: bool) -> Self:
        rates, first, last = plan.rates, int(swaps.resets[0]), needs_of(swaps).last_payment
        remaining = [model.variances(time)[: rates - 1] for time in (0, *model.times[swaps.resets])]
        count = min(last - first, _MOST_BUCKETS) if controls else 1
        buckets = np.full(rates, -1)
        if controls:
            buckets[first:last] = np.arange(last - first) * count // (last - first)
        initial, displacement = plan.by_rate[:2]
        return cls(
            resets=swaps.resets,
            flows=np.ascontiguousarray(sign * (swaps.floating - strike * swaps.annuity)[:, : rates + 1]),
            deviations=np.sqrt(np.pad(remaining, ((0, 0), (1, 0)))),
            strikes=np.maximum(strike + displacement, -np.inf if plan.normal else initial / 100),
            buckets=buckets,
            bucket_count=count,
        )


class Outcomes(NamedTuple):
    """A column for each path. A path that never exercises has the number of dates as its date."""

    dates: Floats
    payoffs: Floats
    controls: Floats
    gradient: Floats
    """Of the summed payoff: in each rate's start (its logarithm, unless normal), then in Plan.matrices."""


def observe(
    plan: Plan,
    rights: ExerciseSchedule,
    normals: Floats,
    variables: Floats,
    first_path: int = 0,
    states: Floats | None = None,
) -> None:
    """Fill in the regression's variables from `first_path` on, and the states if they are wanted."""
    dates, paths = len(rights.resets), len(normals) * TILE
    fits = normals.shape[1:] == (plan.dimensions, TILE) and variables.shape[:2] == (dates, ROWS)
    fits &= variables.shape[2] >= first_path + paths and variables.shape[2] % TILE == 0
    if not fits or (states is not None and states.shape != (dates, plan.rates + 1, paths)):
        raise ValueError("the arrays do not suit the plan")
    work = np.empty((kernel.tile_rows(plan.rates), TILE))
    kernel.observe(
        plan,
        rights,
        normals,
        work,
        variables,
        first_path // TILE,
        _NOTHING.reshape(0, 1, 1) if states is None else states,
    )


def rows_after(plan: Plan, date: int) -> tuple[int, int]:
    """The step that follows an exercise date, and the rows of normals from there on. Today is date -1."""
    step = int(np.flatnonzero(plan.stages[:, -1] == date)[0]) + 1 if date >= 0 else 0
    return step, sum(one.root.shape[1] for one in plan.steps[step:])


def follow(
    plan: Plan,
    rights: ExerciseSchedule,
    rule: Rule | Floats,
    normals: Floats,
    workspace: Workspace,
    *,
    after: tuple[int, Floats] | None = None,
    gradient: bool = False,
) -> Outcomes:
    """Run paths until a rule, or a given date for each, stops them.

    They start today, or `after` a date in the given state for each tile.
    """
    tiles = len(normals)
    date, starts = after or (-1, np.tile(np.append(plan.numeraire_price, plan.by_rate[0]), (tiles, 1)))
    first_step, rows = rows_after(plan, date)
    if normals.shape[1:] != (rows, TILE) or starts.shape != (tiles, plan.rates + 1) or not rows or (gradient and after):
        raise ValueError("the arrays do not suit the plan")
    slopes = np.empty(plan.rates + len(plan.matrices)) if gradient else _NOTHING
    out = np.empty((2 + 2 * rights.bucket_count, tiles * TILE))
    if not isinstance(rule, Rule):
        out[0] = rule
    work = workspace.array("rights", kernel.follow_rows(plan.rates, len(plan.steps), len(slopes)), TILE)
    kernel.follow(
        plan, rights, rule if isinstance(rule, Rule) else None, first_step, starts, normals, work, out, slopes
    )
    return Outcomes(out[0], out[1], out[2:], slopes)

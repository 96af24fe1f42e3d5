"""Andersen and Broadie's (2004) upper bound, as a gap above the rule's own value.

With h the deflated exercise value and C the value of following the rule from the next date on, the gap is the
mean of the largest of

    (h_k - C_k if the rule waits at k, else 0) - the sum of h_j - C_j over the earlier dates where it exercises.

Each C comes from inner paths, whose noise can only raise the bound. A date is skipped where the rule waits and
waiting is certainly right (Broadie and Cao 2008).
"""

import zlib

import numpy as np

from validator.core.arrays import Flags, Floats
from validator.core.estimate import Estimate
from validator.models.lmm.evolver import normals_for
from validator.models.lmm.exercise import Outcomes, follow, observe, rows_after
from validator.models.lmm.strategy import ExerciseStrategy, control_weights
from validator.models.montecarlo.normals import TILE, Block, Stream, generator
from validator.models.montecarlo.regression import DEFLATOR, LEAD, ROWS, VALUE

_PILOT_OUTER_PATHS, _PILOT_STATES = 256, 48
_INNER_DOUBLES = 1 << 19


def duality_gap(strategy: ExerciseStrategy) -> Estimate:
    pilot = strategy.draw(normals_for(strategy.plan, strategy.method, Stream.PILOT), Block(1, 0, _PILOT_OUTER_PATHS))
    variables, states = _outer_paths(strategy, pilot)
    weights = []
    for date in range(strategy.dates - 1):
        starts = states[date].T[_worth_a_look(variables[date])][:_PILOT_STATES]
        weights.append(np.zeros_like(strategy.weights))
        if len(starts):
            inner = _inner_paths(strategy, date, starts, generator(strategy.method.seed, Stream.INNER, 0, date))
            weights[date] = control_weights(inner.payoffs, inner.controls, len(starts))
    return strategy.average(
        lambda normals: _gaps(strategy, weights, normals).sum(keepdims=True), strategy.method.outer_paths, Stream.OUTER
    )[0]


def _outer_paths(strategy: ExerciseStrategy, normals: Floats) -> tuple[Floats, Floats]:
    paths = len(normals) * TILE
    variables, states = (
        np.empty((strategy.dates, ROWS, paths)),
        np.empty((strategy.dates, strategy.plan.rates + 1, paths)),
    )
    observe(strategy.plan, strategy.rights, normals, variables, states=states)
    return variables, states


def _worth_a_look(variables: Floats) -> Flags:
    return (variables[VALUE] > 0) & (variables[LEAD] >= 0)


def _inner_paths(strategy: ExerciseStrategy, date: int, starts: Floats, random: np.random.Generator) -> Outcomes:
    """One tile from each start, in antithetic pairs."""
    half = random.standard_normal((len(starts), rows_after(strategy.plan, date)[1], TILE // 2))
    after = (date, np.ascontiguousarray(starts))
    return follow(
        strategy.plan,
        strategy.rights,
        strategy.rule,
        np.concatenate([half, -half], axis=2),
        strategy.workspace,
        after=after,
    )


def _waiting_values(
    strategy: ExerciseStrategy, date: int, starts: Floats, weights: Floats, random: np.random.Generator
) -> Floats:
    tiles = -(-strategy.method.inner_paths // TILE)
    at_once = max(_INNER_DOUBLES // (TILE * strategy.plan.dimensions), 1)
    means = []
    for first in range(0, len(starts) * tiles, at_once):
        owners = np.arange(first, min(first + at_once, len(starts) * tiles)) // tiles
        inner = _inner_paths(strategy, date, starts[owners], random)
        means.append((inner.payoffs - weights @ inner.controls).reshape(-1, TILE).mean(axis=1))
    return np.concatenate(means).reshape(len(starts), tiles).mean(axis=1)


def _gaps(strategy: ExerciseStrategy, weights: list[Floats], normals: Floats) -> Floats:
    # The outer block's own numbers name its inner stream, so that too is the same on any thread or worker.
    random = generator(strategy.method.seed, Stream.INNER, 1, zlib.crc32(normals[0, :4].astype(np.float32).tobytes()))
    variables, states = _outer_paths(strategy, normals)
    forgone, largest = np.zeros(variables.shape[2]), np.full(variables.shape[2], -np.inf)
    for date in range(strategy.dates - 1):
        exercised = strategy.rule.exercises(date, variables[date])
        (paths,) = np.nonzero(exercised | _worth_a_look(variables[date]))
        if paths.size:
            now = variables[date, VALUE, paths] * variables[date, DEFLATOR, paths]
            advantage = now - _waiting_values(strategy, date, states[date].T[paths], weights[date], random)
            largest[paths] = np.maximum(largest[paths], np.where(exercised[paths], 0, advantage) - forgone[paths])
            forgone[paths] += np.where(exercised[paths], advantage, 0)
    return np.maximum(largest, -forgone)

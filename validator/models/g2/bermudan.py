"""A Bermudan, by convolution from each exercise back to the one before.

At each exercise the factors are u = L z, with z two independent standard normals. L is turned so that the step into
that exercise has independent noises along the grid's axes. The convolution is then one along each axis, and is read off
at the step's means. A direction with no noise, as at a correlation of ±1, needs no case of its own.
"""

from typing import NamedTuple

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.arrays import Floats
from validator.models.convolution.grid import between_states, chances_of, positive_part, smoothed, states_between
from validator.models.convolution.method import refined
from validator.models.g2.europeans import last_moves
from validator.models.g2.model import G2Model, square_root
from validator.models.valuation import Valuation

_REACH = 6.0
_SPACINGS = (0.3, 0.21, 0.15, 0.105, 0.075, 0.053, 0.0375)
# A direction whose deviation is a smaller share of the other's moves no price.
_FLAT = 1e-6


class _Step(NamedTuple):
    """Into an exercise, whose state has the mean `carry` (z + `bond`) and the deviations `spreads` about that. `bond`
    has the deviations of the bond for that exercise, at the one before. `deviations` are of its own bonds: (dates,
    2)."""

    carry: Floats
    spreads: Floats
    bond: Floats
    deviations: Floats


def _steps(model: G2Model, options: SwapOptions) -> list[_Step]:
    steps, before = [], np.zeros((2, 2))
    spans, roots = np.diff(options.times, prepend=0), square_root(model._covariance(0, options.times))
    for time, span, root in zip(options.times.tolist(), spans.tolist(), roots, strict=True):
        carried = np.linalg.pinv(root, rcond=_FLAT) @ (np.exp(-model._reversions * span)[:, None] * before)
        turn, correlations, _ = np.linalg.svd(carried)
        bond, before = model._loadings(span) @ before, root @ turn
        spreads = np.sqrt(np.maximum(1 - correlations**2, 0))
        steps.append(
            _Step(turn.T @ carried, spreads, bond, model._loadings(np.maximum(options.dates - time, 0)) @ before)
        )
    return steps


def _exercised(values: Floats, deviations: Floats, axes: list[Floats]) -> Floats:
    first, second = (
        np.exp(-np.outer(states, own) - own**2 / 2) for states, own in zip(axes, deviations.T, strict=True)
    )
    return (first * values) @ second.T


def _chosen(exercised: Floats, held: Floats, axes: list[Floats]) -> Floats:
    """The kink is mended along the axis that crosses it more often, where it matters."""
    gains, chances = exercised - held, np.outer(*map(chances_of, axes))
    down, along = (
        (np.diff(gains > 0, axis=axis, prepend=np.take(gains > 0, [0], axis)) * chances).sum() for axis in (0, 1)
    )
    return held + (positive_part(gains) if along >= down else positive_part(np.ascontiguousarray(gains.T)).T)


def _held(option: Floats, step: _Step, later: list[Floats], axes: list[Floats], spacing: float) -> Floats:
    for axis, spread in enumerate(step.spreads.tolist()):
        option = smoothed(option, spread / spacing, axis)
    states = np.array(np.meshgrid(*axes, indexing="ij"))
    means = np.tensordot(step.carry, states + step.bond[:, None, None], 1)
    places = (means - np.array([own[0] for own in later])[:, None, None]) / spacing
    return np.exp(-np.tensordot(step.bond, states, 1) - step.bond @ step.bond / 2) * between_states(option, places)


def bermudan(model: G2Model, options: SwapOptions, tolerance: float) -> Valuation:
    steps, values = _steps(model, options), options.flows * model.curve.discount(options.dates)

    def value_at(spacing: float) -> float:
        """Values are in today's money, so that each exercise's mean under its own forward measure is its worth."""
        # A bond with deviation d draws its value from states around -d.
        grids = [
            [
                states_between(-_REACH - max(own.max(), 0), _REACH - min(own.min(), 0), spacing)
                for own in step.deviations.T
            ]
            for step in steps
        ]
        held = np.zeros([len(states) for states in grids[-1]])
        for right in reversed(range(len(steps))):
            paid = values[right] != 0
            exercised = _exercised(values[right, paid], steps[right].deviations[paid], grids[right])
            option = _chosen(exercised, held, grids[right])
            if right:
                held = _held(option, steps[right], grids[right], grids[right - 1], spacing)
        return float(chances_of(grids[0][0]) @ option @ chances_of(grids[0][1]))

    return refined(value_at, _SPACINGS, last_moves, tolerance)

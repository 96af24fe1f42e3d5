"""Levenberg and Marquardt's search within bounds, for many small problems at once."""

from collections.abc import Callable

import numpy as np

from validator.core.arrays import Floats, Integers

Residuals = Callable[[Integers, Floats], Floats]
"""From problems (n,) and points (n, unknowns) to residuals (n, m), which are NaN at a point that is not allowed."""

_BUMP, _STEPS = 1e-7, 200


def _costs_of(residuals: Floats) -> Floats:
    return np.nan_to_num(np.einsum("nm,nm->n", residuals, residuals), nan=np.inf, posinf=np.inf)


def minimise(
    residuals: Residuals, problems: Integers, starts: Floats, lower: Floats, upper: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """The best points and their sums of squares. The unknowns are of order 1, and a step below `tolerance` ends."""
    count, unknowns = starts.shape
    identity = np.eye(unknowns)

    def linearised(rows: Integers, at: Floats) -> tuple[Floats, Floats, Floats]:
        bumps = np.where(at + _BUMP > upper, -_BUMP, _BUMP)
        bumped = np.concatenate([at[None], at + identity[:, None] * bumps]).reshape(-1, unknowns)
        found = residuals(np.tile(problems[rows], unknowns + 1), bumped).reshape(unknowns + 1, len(rows), -1)
        slopes = (found[1:] - found[0]) / bumps.T[:, :, None]
        slopes = np.where(np.isnan(slopes), 0.0, slopes).transpose(1, 0, 2)
        return _costs_of(found[0]), np.einsum("nim,nm->ni", slopes, found[0]), slopes @ slopes.transpose(0, 2, 1)

    points, dampings = starts.copy(), np.full(count, 1e-3)
    costs, gradients, curvatures = linearised(np.arange(count), points)
    rows = np.flatnonzero(np.isfinite(costs))
    for _ in range(_STEPS):
        at, gradient, curvature = points[rows], gradients[rows], curvatures[rows]
        is_free = ~(((at <= lower) & (gradient > 0)) | ((at >= upper) & (gradient < 0)))
        curvature = curvature * is_free[:, None] * is_free[:, :, None]
        damping = dampings[rows] * np.einsum("nii->n", curvature) + 1e-100
        system = curvature + damping[:, None, None] * identity
        trials = np.clip(at - np.linalg.solve(system, (gradient * is_free)[..., None])[..., 0], lower, upper)
        steps = trials - at
        promised = -np.einsum("ni,ni->n", steps, 2 * gradient + np.einsum("nij,nj->ni", curvature, steps))
        moves = np.abs(steps).max(axis=1, initial=0) > tolerance
        rows, trials, promised = rows[moves], trials[moves], promised[moves]
        if not rows.size:
            break
        new_costs, new_gradients, new_curvatures = linearised(rows, trials)
        gains = costs[rows] - new_costs
        factors = np.where(gains <= np.maximum(promised, 0) / 4, 8.0, np.where(gains > promised / 2, 0.1, 1.0))
        dampings[rows] = np.maximum(dampings[rows] * factors, 1e-12)
        better = gains > 0
        taken = rows[better]
        points[taken], costs[taken] = trials[better], new_costs[better]
        gradients[taken], curvatures[taken] = new_gradients[better], new_curvatures[better]
    return points, costs

"""A bounded search from several starts, and what its result says about the parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError, as_typed, located
from validator.core.spec import require_known_keys
from validator.models.fitting.settings import CalibrationSettings

_STEP = 1e-6
# A parameter is not identified if the others can hide a move of its own size behind a fit worse by less than this.
_NOTICED = 1e-3


@dataclass(frozen=True)
class Parameter:
    name: str
    low: float
    high: float
    start: float
    usual: tuple[float, float]
    """Further starts are drawn from this range."""
    limit: float = np.inf
    """The highest that a user may set the upper bound. The lower can only be raised."""

    @property
    def free(self) -> bool:
        return self.low < self.high


def configured(defaults: Sequence[Parameter], settings: CalibrationSettings) -> list[Parameter]:
    for key in ("fixed", "start", "bounds"):
        with located(key):
            require_known_keys(getattr(settings, key), [one.name for one in defaults])
    parameters = []
    for one in defaults:
        low, high = settings.bounds.get(one.name, (one.low, one.high))
        if one.name in settings.fixed:
            low = high = settings.fixed[one.name]
        if not one.low <= low <= high <= one.limit:
            raise InputError(
                f"{one.name} must lie between {one.low:g} and {one.limit:g}, not {as_typed(low)} to {as_typed(high)}"
            )
        start = settings.start.get(one.name, min(max(one.start, low), high))
        if not low <= start <= high:
            raise InputError(f"{one.name} starts at {as_typed(start)}, outside its bounds of {low:g} and {high:g}")
        parameters.append(replace(one, low=low, high=high, start=start))
    return parameters


class Problem:
    """Unless a subclass says otherwise, the sum of squared errors is minimised by a trust-region method."""

    parameters: list[Parameter]
    precision = 1e-8

    def errors(self, points: Floats) -> Floats:
        """Relative errors, with a row for each row of parameters."""
        raise NotImplementedError

    def objective(self, points: Floats) -> Floats:
        return np.mean(self.errors(points) ** 2, axis=1)

    def admissible(self, point: Floats) -> Floats:
        return point

    def column(self, name: str) -> Floats:
        return np.array([getattr(one, name) for one in self.parameters])

    @property
    def sizes(self) -> Floats:
        return np.ptp(self.column("usual"), axis=1)

    def minimise(self, start: Floats) -> Floats:
        from scipy.optimize import least_squares

        free, sizes = self.column("free"), self.sizes
        whole = self.filler(start)

        def errors(x: Floats) -> Floats:
            return self.errors(whole(x[None]))[0]

        def jacobian(x: Floats) -> Floats:
            return self.jacobian(whole(x[None])[0])

        found = least_squares(
            errors,
            start[free],
            bounds=(self.column("low")[free], self.column("high")[free]),
            x_scale=sizes[free],
            jac=jacobian,
            ftol=self.precision,
            xtol=1e-10,
            gtol=1e-12,
            max_nfev=150,
        )
        return whole(found.x[None])[0]

    def filler(self, point: Floats) -> Callable[[Floats], Floats]:
        """Makes rows of all the parameters from rows of the free ones."""
        free = self.column("free")

        def whole(rows: Floats) -> Floats:
            points = np.tile(point, (len(rows), 1))
            points[:, free] = rows
            return points

        return whole

    def jacobian(self, point: Floats) -> Floats:
        """Of the errors in the free parameters, by differences that stay inside the bounds."""
        steps = _STEP * self.sizes * np.where(point + _STEP * self.sizes > self.column("high"), -1, 1)
        free = self.column("free")
        errors = self.errors(np.vstack([point, (point + np.diag(steps))[free]]))
        return (errors[1:] - errors[0]).T / steps[free]


class Attempt(NamedTuple):
    point: Floats
    objective: float
    rms: float


def attempt(problem: Problem, start: Floats) -> Attempt:
    point = problem.admissible(start)
    with np.errstate(all="ignore"):
        if problem.column("free").any():
            point = problem.admissible(problem.minimise(point))
        objective, rms = problem.objective(point[None])[0], np.sqrt(np.mean(problem.errors(point[None]) ** 2))
    return Attempt(point, float(np.nan_to_num(objective, nan=np.inf)), float(rms))


def search(problem: Problem, starts: int) -> list[Attempt]:
    """The best first. The starts after the given one are the same in every run."""
    low, high = (np.clip(edge, problem.column("low"), problem.column("high")) for edge in problem.column("usual").T)
    shares = np.random.default_rng(0).random((starts - 1, len(low)))
    attempts = [attempt(problem, start) for start in (problem.column("start"), *(low + shares * (high - low)))]
    attempts.sort(key=lambda one: one.objective)
    if not np.isfinite(attempts[0].objective):
        raise InputError("no start gave finite prices")
    return attempts


def on_bounds(problem: Problem, point: Floats) -> list[str]:
    near = np.minimum(point - problem.column("low"), problem.column("high") - point) < 1e-4 * problem.sizes
    return [one.name for one, at in zip(problem.parameters, near, strict=True) if at and one.free]


def not_identified(problem: Problem, point: Floats) -> list[str]:
    free = problem.column("free")
    if not free.any():
        return []
    with np.errstate(all="ignore"):
        slopes = np.nan_to_num(problem.jacobian(point)) * np.maximum(np.abs(point), problem.sizes / 4)[free]
    names = []
    for j, one in enumerate(one for one in problem.parameters if one.free):
        others = np.delete(slopes, j, axis=1)
        own_effect = slopes[:, j] - others @ np.linalg.lstsq(others, slopes[:, j], rcond=1e-7)[0]
        if np.sqrt(np.mean(own_effect**2)) < _NOTICED:
            names.append(one.name)
    return names

"""Deltas and swap vegas from the adjoint's gradient, with the exercise dates held where the rule put them."""

from collections.abc import Iterator

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.core.estimate import Estimate
from validator.models.lmm.coterminal import CoterminalModel
from validator.models.lmm.exercise import Outcomes, follow
from validator.models.lmm.plan import Plan
from validator.models.lmm.strategy import ExerciseStrategy

ADJOINT_SCHEMES = ("euler", "predictor-corrector")


class SwapBumps:
    """Pietersz and Pelsser's equation 11: move one swap rate's volatility vector and no other's.

    In step s, bucket k moves the root by spreads[:, k] times sizes[s][k]. Where several forwards lie between
    two exercise dates they move together, so that there are as many unknowns as swaps.
    """

    def __init__(self, strategy: ExerciseStrategy) -> None:
        plan, swaps = strategy.plan, strategy.swaps
        self.volatilities = swaps.volatilities(strategy.model)
        expiries = strategy.model.times[swaps.resets]
        owner = np.searchsorted(swaps.resets, np.arange(plan.rates), side="right") - 1
        members = 1.0 * (owner[:, None] == np.arange(strategy.dates))
        if plan.scheme == "swap-market":
            weights = 1.0 * (swaps.resets[:, None] == np.arange(plan.rates))
            self.spreads = weights.T
        else:
            weights = swaps.weights[:, : plan.rates]
            self.spreads = members @ np.linalg.pinv(weights @ members, rcond=1e-13)
        vectors = [weights[:, step.first :] @ step.root * (step.start < expiries)[:, None] for step in plan.steps]
        self.relative = [_over(vector, self.volatilities[:, None]) for vector in vectors]
        # Equation 7 adds the same amount at every time, which moves the Black volatility by this much.
        lengths = [np.sqrt(step.end - step.start) for step in plan.steps]
        norms = [np.linalg.norm(vector, axis=1) for vector in vectors]
        moved = _over(
            sum(length * norm for length, norm in zip(lengths, norms, strict=True)), expiries * self.volatilities
        )
        self.absolute = [
            _over(vector * length, (norm * moved)[:, None])
            for vector, length, norm in zip(vectors, lengths, norms, strict=True)
        ]

    def plan(self, base: Plan, buckets: list[int], size: float, sizes: list[Floats] | None = None) -> Plan:
        moves = (
            self.spreads[step.first :, buckets] @ one[buckets]
            for step, one in zip(base.steps, sizes or self.relative, strict=True)
        )
        return base.with_roots([step.root + size * move for step, move in zip(base.steps, moves, strict=True)])


def _over(top: Floats | int, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)


class Adjoint:
    """Turns a block's gradient into sums of deltas, then of each kind of vega in `names`."""

    def __init__(self, strategy: ExerciseStrategy) -> None:
        if strategy.plan.scheme not in ADJOINT_SCHEMES:
            raise InputError(
                f"greeks need the scheme {' or '.join(ADJOINT_SCHEMES)} in the LIBOR model, not {strategy.plan.scheme}"
            )
        self._plan, self._bumps = strategy.plan, SwapBumps(strategy)
        self.names = ["vegas", "absolute_vegas"]
        self._changes: Floats | None = None
        if isinstance(strategy.model, CoterminalModel) and strategy.method.steps == "resets":
            self._changes = strategy.model._relative_changes()
            self.names.append("recalibration_vegas")

    def _by_step(self, gradient: Floats) -> Iterator[Floats]:
        for step, start in zip(self._plan.steps, self._plan.rates + self._plan.stages[:, 2], strict=True):
            yield gradient[start : start + step.root.size].reshape(step.root.shape)

    def sums(self, outcomes: Outcomes) -> Floats:
        plan, bumps = self._plan, self._bumps
        start, _, accrual, offset = plan.by_rate
        deltas = outcomes.gradient[: plan.rates] / (1.0 if plan.normal else start)
        # The numeraire's own price falls as the rates before its maturity rise.
        deltas[: plan.numeraire] -= (accrual / (offset + accrual * start))[: plan.numeraire] * outcomes.payoffs.sum()
        relative, absolute = np.zeros((2, len(bumps.volatilities)))
        refitted = np.zeros(0 if self._changes is None else len(self._changes))
        for s, (step, slopes) in enumerate(zip(plan.steps, self._by_step(outcomes.gradient), strict=True)):
            by_bucket = bumps.spreads[step.first :].T @ slopes
            relative += np.sum(by_bucket * bumps.relative[s], axis=1)
            absolute += np.sum(by_bucket * bumps.absolute[s], axis=1)
            if self._changes is not None:
                refitted += self._changes[:, s : plan.rates - 1, s] @ np.sum(slopes * step.root, axis=1)
        return np.concatenate([deltas, relative, absolute, refitted])


def bumped_slopes(strategy: ExerciseStrategy, pairs: list[tuple[Plan, Plan]], distance: float) -> list[Estimate]:
    """The difference within each pair of plans over `distance`, on common paths and exercise dates."""
    rule = strategy.rule

    def sums(normals: Floats) -> Floats:
        dates = follow(strategy.plan, strategy.rights, rule, normals, strategy.workspace).dates
        values = [
            [follow(plan, strategy.rights, dates, normals, strategy.workspace).payoffs for plan in pair]
            for pair in pairs
        ]
        return np.array([np.sum(up - down) for up, down in values]) / distance

    return strategy.average(sums)

"""Values a set of exercise rights: the lower bound, the upper bound, exercise probabilities and greeks."""

from dataclasses import replace
from typing import Any

import numpy as np

from validator.claims.options import SwapOptions
from validator.core.arrays import SAME_TIME, Floats
from validator.core.estimate import REPLICATES, Estimate
from validator.core.executor import serial_blas
from validator.models.lmm.dual import duality_gap
from validator.models.lmm.exercise import follow
from validator.models.lmm.greeks import Adjoint
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.strategy import ExerciseStrategy
from validator.models.lmm.swap_rates import Swaps
from validator.models.montecarlo.method import MonteCarlo
from validator.models.valuation import Bucket, Valuation

RARE = "Few paths or none paid anything, so the standard error may be far too small. Use more paths."
RARELY_HELD = "Few paths or none passed the first exercise, so the standard error may miss what waiting is worth."


def value_options(model: LiborMarketModel, options: SwapOptions, method: MonteCarlo, greeks: bool = False) -> Valuation:
    with serial_blas():
        if options.times[0] <= SAME_TIME:
            return _with_a_right_today(model, options, method, greeks)
        return value_strategy(ExerciseStrategy(model, options, method), float(options.dates[-1]), greeks)


def value_strategy(strategy: ExerciseStrategy, end: float, greeks: bool = False) -> Valuation:
    adjoint = Adjoint(strategy) if greeks else None
    rule, weights, times = strategy.rule, strategy.weights, strategy.model.times

    def sums(normals: Floats) -> Floats:
        outcomes = follow(strategy.plan, strategy.rights, rule, normals, strategy.workspace, gradient=greeks)
        value = outcomes.payoffs.sum() - weights @ outcomes.controls.sum(axis=1)
        counts = np.bincount(outcomes.dates.astype(np.int64), minlength=strategy.dates + 1)[:-1]
        return np.concatenate([[value], counts, adjoint.sums(outcomes) if adjoint else []])

    lower, *others = strategy.average(sums)
    rest = iter(others)

    def buckets(starts: Floats, ends: Floats | float) -> tuple[Bucket, ...]:
        return tuple(Bucket._simulated(start, stop, next(rest)) for start, stop in np.broadcast(starts, ends))

    expiries = times[strategy.swaps.resets]
    more: dict[str, Any] = {"exercise_probabilities": buckets(expiries, end)}
    if adjoint:
        more["deltas"] = buckets(times[: strategy.plan.rates], times[1 : strategy.plan.rates + 1])
        for name in adjoint.names:
            more[name] = buckets(times[1:-1], times[-1]) if name == "recalibration_vegas" else buckets(expiries, end)
    exercised = sum(one.replicates for one in others[: strategy.dates])
    if not np.all(exercised) and strategy.rights.deviations.any():
        more["warning"] = RARE
    elif strategy.dates > 1 and np.any(others[0].replicates >= 1) and strategy.rights.deviations.any():
        more["warning"] = RARELY_HELD
    upper = lower + duality_gap(strategy) if strategy.method.upper_bound else None
    return Valuation._simulated(lower, upper, **more)


def _with_a_right_today(model: LiborMarketModel, options: SwapOptions, method: MonteCarlo, greeks: bool) -> Valuation:
    swaps, end = Swaps.under(options, model), float(options.dates[-1])
    flows = options.sign * (swaps.floating[0] - options.strike * swaps.annuity[0]) * model.curve.discount(model.times)

    def certain(value: float) -> Estimate:
        return Estimate(np.full(REPLICATES, value), method.paths)

    waiting = Valuation._simulated(
        certain(0.0), certain(0.0) if method.upper_bound else None, exercise_probabilities=()
    )
    if len(options.times) > 1:
        later = options.only(slice(1, None))
        waiting = value_options(model, later, method, greeks)
    now = float(flows.sum())
    today = Bucket._simulated(0, end, certain(float(now > waiting.value)))
    if now <= waiting.value:
        return replace(waiting, exercise_probabilities=(today, *(waiting.exercise_probabilities or ())))

    def nothing(buckets: tuple[Bucket, ...] | None) -> tuple[Bucket, ...] | None:
        return buckets and tuple(Bucket._simulated(one.start, one.end, certain(0.0)) for one in buckets)

    accruals = np.diff(model.times)
    slopes = (np.cumsum(flows)[:-1] - now) * accruals / (1 + accruals * model.forwards)
    deltas = tuple(
        Bucket._simulated(model.times[i], model.times[i + 1], certain(slope)) for i, slope in enumerate(slopes)
    )
    return Valuation._simulated(
        certain(now),
        waiting._upper and max(waiting._upper, certain(now), key=lambda one: one.value),
        exercise_probabilities=(today, *(nothing(waiting.exercise_probabilities) or ())),
        deltas=deltas if greeks else None,
        **{name: nothing(getattr(waiting, name)) for name in ("vegas", "absolute_vegas", "recalibration_vegas")},
    )

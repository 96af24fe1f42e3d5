"""Values a set of exercise rights: the lower bound, the upper bound, exercise probabilities and greeks."""

from dataclasses import replace
from typing import Any

import numpy as np

from validator.arrays import SAME_TIME, Floats
from validator.executor import serial_blas
from validator.models.lmm.dual import duality_gap
from validator.models.lmm.greeks import Adjoint
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.policy import Policy
from validator.models.lmm.rights import follow
from validator.models.lmm.swap_rates import Swaps
from validator.models.valuation import Bucket, Valuation
from validator.montecarlo.estimate import REPLICATES, Estimate
from validator.trades.flows import Options

RARE = "Few paths or none paid anything, so the standard error may be far too small. Use more paths."


def value_options(model: LiborMarketModel, options: Options, method: MonteCarlo, greeks: bool = False) -> Valuation:
    with serial_blas():
        if options.times[0] <= SAME_TIME:
            return _with_a_right_today(model, options, method, greeks)
        return value_policy(Policy(model, options, method), float(options.dates[-1]), greeks)


def value_policy(policy: Policy, end: float, greeks: bool = False) -> Valuation:
    adjoint = Adjoint(policy) if greeks else None
    rule, weights, times = policy.rule, policy.weights, policy.model.times

    def sums(normals: Floats) -> Floats:
        outcomes = follow(policy.plan, policy.rights, rule, normals, policy.workspace, gradient=greeks)
        value = outcomes.payoffs.sum() - weights @ outcomes.controls.sum(axis=1)
        counts = np.bincount(outcomes.dates.astype(np.int64), minlength=policy.dates + 1)[:-1]
        return np.concatenate([[value], counts, adjoint.sums(outcomes) if adjoint else []])

    lower, *others = policy.average(sums)
    rest = iter(others)

    def buckets(starts: Floats, ends: Floats | float) -> tuple[Bucket, ...]:
        return tuple(Bucket._simulated(start, stop, next(rest)) for start, stop in np.broadcast(starts, ends))

    expiries = times[policy.swaps.resets]
    more: dict[str, Any] = {"exercise_probabilities": buckets(expiries, end)}
    if adjoint:
        more["deltas"] = buckets(times[: policy.plan.rates], times[1 : policy.plan.rates + 1])
        for name in adjoint.names:
            more[name] = buckets(times[1:-1], times[-1]) if name == "recalibration_vegas" else buckets(expiries, end)
    exercised = sum(one.replicates for one in others[: policy.dates])
    if not np.all(exercised) and policy.rights.deviations.any():
        more["warning"] = RARE
    upper = lower + duality_gap(policy) if policy.method.upper_bound else None
    return Valuation._simulated(lower, upper, **more)


def _with_a_right_today(model: LiborMarketModel, options: Options, method: MonteCarlo, greeks: bool) -> Valuation:
    swaps, end = Swaps.under(options, model), float(options.dates[-1])
    flows = options.sign * (swaps.floating[0] - options.strike * swaps.annuity[0]) * model.curve.discount(model.times)

    def certain(value: float) -> Estimate:
        return Estimate(np.full(REPLICATES, value), method.paths)

    waiting = Valuation._simulated(
        certain(0.0), certain(0.0) if method.upper_bound else None, exercise_probabilities=()
    )
    if len(options.times) > 1:
        later = replace(options, times=options.times[1:], floating=options.floating[1:], annuity=options.annuity[1:])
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

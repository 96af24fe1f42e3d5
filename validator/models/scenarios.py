"""Risk-neutral scenarios from our own models: the deflator and some bonds, on pseudo-random paths."""

from collections.abc import Callable

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.models.black_karasinski.drift import breaks_of, median_rate
from validator.models.ho_lee.lattice import steps_of
from validator.models.ho_lee.model import HoLeeModel
from validator.models.hull_white.gaussian import growth_variance
from validator.models.lmm.evolver import evolve
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.plan import Needs, build_plan
from validator.models.short_rate.model import BlackKarasinskiModel, HullWhiteModel, decayed
from validator.models.short_rate.pde import Mesh

Draw = Callable[[np.random.Generator, int], Floats]
"""By variable (the deflator, then each term's bond), path and time."""

_SUBSTEPS_A_YEAR = 24


def _lmm(model: LiborMarketModel, times: Floats, terms: Floats) -> Draw:
    resets = [model._index("the time", time) for time in times]
    ends = [[model._index("the bond that matures at", time + term) for term in terms] for time in times]
    last = max(ends[-1], default=resets[-1])
    if last == resets[-1] == len(model.forwards):
        raise InputError("the model's grid must run past the last time")
    plan = build_plan(model, MonteCarlo(), Needs(resets[-1], max(last, resets[-1] + 1), frozenset(resets)))

    def draw(random: np.random.Generator, paths: int) -> Floats:
        blocks = []
        for first in range(0, paths, 256):
            bonds = evolve(plan, random.standard_normal((plan.dimensions, min(256, paths - first)))).bonds
            rows = [
                np.vstack([bonds[at][at], bonds[at][own] / bonds[at][at]]) for at, own in zip(resets, ends, strict=True)
            ]
            blocks.append(np.stack(rows, axis=2))
        return np.concatenate(blocks, axis=1)

    return draw


def _hull_white(model: HullWhiteModel, times: Floats, terms: Floats) -> Draw:
    """Exact: x and its integral are jointly normal. A price is its forward times a lognormal of mean 1."""
    model._check_horizon(float(times[-1] + terms.max(initial=0)))
    b, edges = model.mean_reversion, np.append(0, times)
    lengths, variances = np.diff(edges), model._variance(edges[:-1], times)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    # Over each step, the variance of the integral's own noise, and its covariance with x's.
    own, shared = np.zeros((2, len(times)))
    for k, end in enumerate(times):
        cuts = np.unique(np.clip(np.append(edges[k : k + 2], model._changes), edges[k], end))
        half = np.diff(cuts)[:, None] / 2
        at = cuts[:-1, None] + half * (1 + nodes)
        squares = half * weights * model._volatilities[np.searchsorted(model._changes, at)] ** 2
        own[k], shared[k] = (
            np.sum(squares * decayed(b, end - at) ** 2),
            np.sum(squares * decayed(b, end - at) * np.exp(-b * (end - at))),
        )
    slopes = np.divide(shared, variances, out=np.zeros_like(shared), where=variances > 0)
    totals = np.array(
        [
            [
                growth_variance(model, 0, time + term)
                - growth_variance(model, time, time + term)
                + model._variance(0, time) * decayed(b, term) ** 2
                for time in times
            ]
            for term in (0, *terms)
        ]
    )
    forwards = model.curve.discount(np.append(0, terms)[:, None] + times) * np.exp(-totals / 2)

    def draw(random: np.random.Generator, paths: int) -> Floats:
        x, integral, values = np.zeros(paths), np.zeros(paths), np.empty((len(terms) + 1, paths, len(times)))
        for k, length in enumerate(lengths):
            shock, other = random.standard_normal((2, paths))
            shock *= np.sqrt(variances[k])
            integral += (
                x * decayed(b, length) + slopes[k] * shock + np.sqrt(max(own[k] - slopes[k] * shared[k], 0)) * other
            )
            x = x * np.exp(-b * length) + shock
            values[0, :, k] = forwards[0, k] * np.exp(-integral)
            values[1:, :, k] = forwards[1:, k, None] / forwards[0, k] * np.exp(-np.outer(decayed(b, terms), x))
        return values

    return draw


def _black_karasinski(model: BlackKarasinskiModel, times: Floats, terms: Floats) -> Draw:
    """Exact steps of the log-rate, the trapezoid rule for the deflator, and bonds read off the PDE's mesh."""
    horizon = float(times[-1] + terms.max(initial=0))
    model._check_horizon(horizon)
    fine = np.unique(
        np.concatenate(
            [np.linspace(0, times[-1], int(times[-1] * _SUBSTEPS_A_YEAR) + 2), times, breaks_of(model)]
        ).round(9)
    )
    fine = fine[fine <= times[-1] + 1e-8]
    lengths, due = (
        np.diff(fine),
        dict(zip(np.searchsorted(fine, times - 1e-8).tolist(), range(len(times)), strict=True)),
    )
    weights = median_rate(model, horizon)(fine[:-1] + lengths / 2) * lengths / 2
    deviations = np.sqrt(model._variance(fine[:-1], fine[1:]))
    mesh = Mesh(model, times, np.append(times, (times + terms[:, None]).ravel()), level=3)
    states = np.outer(np.interp(times, mesh.times, mesh.spreads), mesh.by_node[0, : mesh.nodes])
    logs = [
        {k: np.log(np.maximum(bond, 1e-300)) for k, bond in mesh.claims(times, times + term, np.eye(len(times)))}
        for term in terms
    ]

    def draw(random: np.random.Generator, paths: int) -> Floats:
        x, integral, values = np.zeros(paths), np.zeros(paths), np.empty((len(terms) + 1, paths, len(times)))
        for step, length in enumerate(lengths):
            integral += weights[step] * np.exp(x)
            x = x * np.exp(-model.mean_reversion * length) + deviations[step] * random.standard_normal(paths)
            integral += weights[step] * np.exp(x)
            if (k := due.get(step + 1)) is not None:
                values[:, :, k] = np.exp([-integral, *(np.interp(x, states[k], bonds[k]) for bonds in logs)])
        return values

    return draw


def _ho_lee(model: HoLeeModel, times: Floats, terms: Floats) -> Draw:
    steps, spans = (
        steps_of(name, one, model.steps_per_year) for name, one in (("the time", times), ("the term", terms))
    )
    lattice, due = model._lattice(int(steps[-1] + spans.max(initial=0))), {int(step): k for k, step in enumerate(steps)}
    bonds = [next(lattice.bonds(step + np.append(0, spans), [step])) for step in steps]

    def draw(random: np.random.Generator, paths: int) -> Floats:
        states, integral = np.zeros((len(model.factors), paths), np.int64), np.zeros(paths)
        values = np.empty((len(terms) + 1, paths, len(times)))
        for step in range(steps[-1]):
            integral += lattice.short_rates(step, list(states)) / model.steps_per_year
            states += random.integers(2, size=states.shape)
            if (k := due.get(step + 1)) is not None:
                forwards = lattice.curve[step + 1 + spans, None] / lattice.curve[step + 1]
                values[0, :, k] = np.exp(-integral)
                each = [rows[1:, nodes] / forwards for rows, nodes in zip(bonds[k], states, strict=True)]
                values[1:, :, k] = forwards * np.prod(each, axis=0)
        return values

    return draw


def generator_for(model: object, times: Floats, terms: Floats) -> Draw:
    """`times` all lie after today."""
    match model:
        case LiborMarketModel():
            return _lmm(model, times, terms)
        case HullWhiteModel():
            return _hull_white(model, times, terms)
        case BlackKarasinskiModel():
            return _black_karasinski(model, times, terms)
        case HoLeeModel():
            return _ho_lee(model, times, terms)
    raise InputError("scenarios need hull-white, black-karasinski, ho-lee, or lmm with a grid")

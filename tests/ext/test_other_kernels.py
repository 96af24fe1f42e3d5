"""Each kernel beside a short NumPy twin."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

import validator as rv
from validator.claims.undated import claim_of
from validator.contracts.contract import StockChoice
from validator.models.ho_lee import lattice, pyramid
from validator.models.lmm import europeans as book
from validator.models.lmm import evolver
from validator.models.lmm import exercise as rights
from validator.models.lmm.payoffs import payoff_of
from validator.models.lmm.plan import Needs, build_plan
from validator.models.lmm.strategy import ExerciseStrategy
from validator.models.montecarlo import regression
from validator.models.montecarlo.normals import TILE
from validator.models.short_rate import pde
from validator.models.two_stock import engine as two_stock

seeds = st.integers(0, 10_000)
CURVE = rv.Curve([1, 3, 10], [0.97, 0.89, 0.6])


def lmm(random, **more):
    return rv.LiborMarketModel(CURVE, np.arange(9) / 2, random.uniform(0.1, 0.4, 7), beta=0.3, **more)


@given(seed=seeds, paths=st.integers(1, 70))
def test_book(kernel_of, seed, paths):
    random = np.random.default_rng(seed)
    model, strikes = lmm(random, factors=2), random.uniform(0.02, 0.07, 4)
    trades = [
        rv.Cap(start=0, end=3, period=0.5, strike=strikes[0]),
        rv.Floor(start=1, end=4, period=0.5, strike=strikes[1]),
        rv.Swaption(start=1, end=4, period=1, strike=strikes[2]),
        rv.Swaption(start=2.5, end=3.5, period=0.5, strike=strikes[3], side="receiver"),
    ]
    payoffs = [payoff_of(claim_of(trade), model) for trade in trades]
    plan = build_plan(model, rv.MonteCarlo(), Needs.of_all(one.needs for one in payoffs))
    evolved = evolver.evolve(plan, random.standard_normal((plan.dimensions, paths)))
    with patch.object(book, "kernel", kernel_of("book")):
        sums = book.EuropeanBook(plan, [one.rights for one in payoffs]).sums(evolved)
    np.testing.assert_allclose(sums, [one.on(evolved).sum() for one in payoffs], atol=1e-13)


def variables_of(random, dates=3, paths=8 * TILE):
    variables = random.standard_normal((dates, regression.ROWS, paths))
    variables[:, regression.LEAD] = np.abs(variables[:, regression.LEAD])
    variables[:, regression.DEFLATOR] = random.uniform(0.5, 1, (dates, paths))
    return variables


def twin_decisions(variables, basis):
    cash, decisions = np.zeros(variables.shape[2]), []
    for date in reversed(range(len(variables))):
        x, y, z, deflator = variables[date]
        columns = np.array(
            [
                np.prod([np.ones_like(x), *({"x": x, "y": y, "z": z}[one] for one in term)], axis=0)
                for term in regression.TERMS[basis]
            ]
        ).T
        waiting = columns @ np.linalg.lstsq(columns[x > 0], (cash / deflator)[x > 0])[0]
        decisions.append((x > 0) & (x > waiting))
        cash = np.where(decisions[-1], x * deflator, cash)
    return decisions[::-1]


@pytest.mark.parametrize("basis", ["linear", "rich"])
@given(seed=seeds)
def test_regression(kernel_of, basis, seed):
    variables = variables_of(np.random.default_rng(seed), paths=64 * TILE)
    with patch.object(regression, "kernel", kernel_of("least_squares")):
        rule = regression.fit_rule(variables, basis)
        ours = [rule.exercises(date, variables[date]) for date in range(3)]
    np.testing.assert_array_equal(ours, twin_decisions(variables, basis))


@pytest.mark.parametrize("in_the_money", [0, 1, 3, 8 * TILE])
def test_regression_with_few_paths_or_collinear_columns(in_the_money):
    variables = variables_of(np.random.default_rng(0))
    variables[:, regression.VALUE] = np.where(np.arange(8 * TILE) < in_the_money, 1, -1) * np.abs(variables[:, 0])
    variables[:, regression.LEAD] = variables[:, regression.THIRD] = 2 * variables[:, regression.VALUE]
    rule = regression.fit_rule(variables, "rich")
    assert np.isfinite(rule.coefficients).all()
    assert not rule.exercises(0, variables[0])[in_the_money:].any()
    assert rule.exercises(2, variables[2]).sum() == in_the_money


@given(seed=seeds, measure=st.sampled_from(["spot", "terminal", 2.0]), factors=st.sampled_from([1, 3, 7]))
def test_bermudan_paths(kernel_of, seed, measure, factors):
    random = np.random.default_rng(seed)
    options = claim_of(rv.Bermudan(start=1, end=4, period=1, strike=0.05)).options
    policy = ExerciseStrategy(lmm(random, factors=factors), options, rv.MonteCarlo(measure=measure))
    normals, dates = random.standard_normal((policy.plan.dimensions, TILE)), random.integers(0, 3, TILE)
    with patch.object(rights, "kernel", kernel_of("bermudan")):
        ours = rights.follow(policy.plan, policy.rights, dates * 1.0, normals[None], policy.workspace).payoffs
    bonds = evolver.evolve(policy.plan, normals).bonds
    values = np.array([policy.rights.flows[k, at:] @ bonds[at][at:] for k, at in enumerate(policy.rights.resets)])
    np.testing.assert_allclose(ours, values[dates, np.arange(TILE)], atol=1e-14)


@given(seed=seeds, steps=st.integers(1, 25), threshold=st.sampled_from([None, 0.03, 0.09]))
def test_ho_lee(kernel_of, seed, steps, threshold):
    random = np.random.default_rng(seed)
    curve, volatilities = (
        np.exp(-np.cumsum([0, *random.uniform(0.001, 0.02, steps)])),
        random.uniform(0, 0.6, steps + 1),
    )
    paper = pyramid.Pyramid(curve, volatilities, 4, threshold)
    with patch.object(lattice, "kernel", kernel_of("ho_lee")):
        ours = lattice.Lattice(curve, [lattice.build_factor(curve, volatilities, 4, threshold)], 4)
        ((bonds,),) = ours.bonds(np.array([steps]), [steps // 2])
    np.testing.assert_allclose(bonds[0], paper.bond(steps // 2, steps - steps // 2), rtol=1e-12)


@given(seed=seeds, lognormal=st.booleans())
def test_pde(kernel_of, seed, lognormal):
    random = np.random.default_rng(seed)
    kind, size = (rv.BlackKarasinskiModel, 0.3) if lognormal else (rv.HullWhiteModel, 0.01)
    with patch.object(pde, "kernel", kernel_of("pde")):
        mesh = pde.Mesh(
            kind(CURVE, mean_reversion=random.uniform(0, 1), volatility=size), np.ones(1), np.full(1, 2.0), 0
        )
        values = random.random(mesh.nodes)
        ours, by_state_prices = mesh.roll(values, 2, 0), mesh.today(values, 2)
    states, below, above = mesh.by_node[:, : mesh.nodes]
    operator, gamma = np.diag(below[1:], -1) + np.diag(above[:-1], 1) - np.diag(below + above), 2 - np.sqrt(2)
    for step in reversed(range(len(mesh.halves))):
        level, x = mesh.levels[2 * step : 2 * step + 2, None], mesh.spreads[step : step + 2, None] * states
        first, second = np.exp(-level * np.exp(x) if lognormal else -level - x * mesh.halves[step])
        half, values = mesh.amounts[step] * gamma / 2 * operator, second * values
        implicit = np.eye(mesh.nodes) - half
        trapezoid = np.linalg.solve(implicit, values + half @ values)
        values = first * np.linalg.solve(implicit, (trapezoid - (1 - gamma) ** 2 * values) / (gamma * (2 - gamma)))
    np.testing.assert_allclose(ours, values, atol=1e-12)
    assert by_state_prices == pytest.approx(values[mesh.nodes // 2], abs=1e-12)


@given(seed=seeds, steps=st.integers(1, 20))
def test_short_rate_paths(kernel_of, seed, steps):
    random = np.random.default_rng(seed)
    by_step, normals = random.random((steps, 3)) * [1, 0.3, 0.01], random.standard_normal((2, steps, TILE))
    states, discounts = np.empty((2, steps, 2 * TILE))
    kernel_of("short_rate").simulate(by_step, np.arange(steps), normals, states, discounts)
    x, integral = np.zeros((2, 2 * TILE))
    for step, (decay, deviation, weight) in enumerate(by_step):
        before, x = x, decay * x + deviation * normals[:, step].ravel()
        integral = integral + weight * (np.exp(before) + np.exp(x))
        np.testing.assert_allclose([states[step], discounts[step]], [x, np.exp(-integral)], atol=1e-14)


@given(
    spots=st.tuples(*[st.floats(60, 180)] * 2),
    volatilities=st.tuples(*[st.sampled_from([0, 0.01, 0.1, 0.35, 0.9])] * 2),
    correlation=st.one_of(st.sampled_from([-1, 1, 0.9999]), st.floats(-1, 1)),
    expiries=st.sampled_from([(1, 2), (0.1, 5), (2, 2), (0, 1)]),
)
def test_two_stock_integrals_agree(kernel_of, spots, volatilities, correlation, expiries):
    model = rv.TwoStockModel(spots=spots, volatilities=volatilities, correlation=correlation, rate=0.03)
    terms = two_stock.kernel_terms(model, StockChoice(strikes=(100, 110), expiries=expiries))
    assert kernel_of("two_stock").conditioned(terms) == pytest.approx(
        kernel_of("two_stock").two_dimensional(terms), abs=1e-8
    )


def test_two_stock_against_scipy():
    def given_second(z):
        waiting = rv.black_price(140 * np.exp(0.3 * z - 0.045), 100 * np.exp(-0.1), 0.3, 1)
        first = 150 * np.exp(0.09 * z - 0.09**2 / 2)
        return norm.pdf(z) * (waiting + rv.black_price(first, 100 * np.exp(-0.05) + waiting, 0.1 * np.sqrt(0.19), 1))

    model = rv.TwoStockModel(spots=(150, 140), volatilities=(0.1, 0.3), correlation=0.9, rate=0.05)
    (ours,) = rv.price(model, [rv.TwoStockBermudan(strikes=(100, 100), expiries=(1, 2))])
    assert ours.value == pytest.approx(quad(given_second, -10, 10, epsabs=1e-10)[0], abs=1e-8)


@given(st.floats(-2, 2))
def test_the_quicker_exponential_has_the_same_bits(kernel_of, x):
    assert kernel_of("sampling").elementary(x, True)[0] == kernel_of("sampling").elementary(x)[0]

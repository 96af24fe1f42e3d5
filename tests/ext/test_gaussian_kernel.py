"""Each function of the Gaussian and Markov-functional kernels, beside a plain sum over states or a closed form."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import validator as rv
from validator.claims.undated import claim_of
from validator.models.convolution import europeans, grid
from validator.models.hull_white import convolution
from validator.models.markov_functional import marginals
from validator.suites.estimates import CURVE, random_bermudan
from validator.suites.plain_gaussian import PlainGaussian

seeds = st.integers(0, 10_000)
STATES, SPACING = np.linspace(-12, 12, 48_001, retstep=True)


@given(seed=seeds, dates=st.integers(1, 11))
def test_europeans_with_any_number_of_roots(kernel_of, seed, dates):
    random = np.random.default_rng(seed)
    values, deviations = (
        random.normal(size=(2, dates)) * (random.random(dates) < 0.8),
        random.uniform(-1.5, 1.5, (2, dates)),
    )
    payoffs = (values[..., None] * np.exp(-deviations[..., None] * (STATES + deviations[..., None] / 2))).sum(axis=1)
    with patch.object(europeans, "kernel", kernel_of("gaussian")):
        found = europeans.on_one_factor(values, deviations)
    assert found == pytest.approx(np.maximum(payoffs, 0) @ norm.pdf(STATES) * SPACING, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_bermudans(kernel_of, seed):
    trade, model = (
        random_bermudan(np.random.default_rng(seed), 8),
        rv.HullWhiteModel(CURVE, mean_reversion=0.04, volatility=0.01),
    )
    with patch.object(convolution, "kernel", kernel_of("gaussian")):
        chain = convolution.Chain(model, claim_of(trade).options)
        value, chances = chain.value(1e-9).value, chain.exercise_chances()
    assert value == pytest.approx(PlainGaussian(CURVE, [0.04], [[1e-4]]).bermudan(trade).value, abs=1e-9)
    assert 0 < chances.sum() < 1


@given(root=st.floats(-2, 2), side=st.sampled_from([-1, 1]))
def test_a_kink_on_a_coarse_grid(root, side):
    states = grid.states_between(-9, 9, 0.2)
    found = grid.chances_of(states) @ grid.positive_part(side * (np.exp(0.3 * states) - np.exp(0.3 * root)))
    assert found == pytest.approx(rv.black_price(np.exp(0.045), np.exp(0.3 * root), 0.3, 1.0, call=side > 0), abs=2e-7)


@given(spread=st.floats(0, 1), correlation=st.floats(0, 1))
def test_a_step_back(kernel_of, spread, correlation):
    states, rates = grid.states_between(-14, 14, 0.1), np.array([[0.0], [0.4], [-0.7]])
    near = states[np.abs(states) < 4]
    with patch.object(grid, "kernel", kernel_of("functional")):
        found = grid.stepped_back(np.exp(rates * states), spread / 0.1, (correlation * near - states[0]) / 0.1)
    assert found == pytest.approx(np.exp(rates * correlation * near + (rates * spread) ** 2 / 2), rel=1e-8)


@given(seed=seeds)
def test_means_over_ranges_in_any_order(kernel_of, seed):
    offsets = np.linspace(-9, 9, 1801)
    marginal = marginals.Marginal.of(offsets, rv.bachelier_price(0.0, np.abs(offsets), 1.0, 1.0))
    lower, upper = np.sort(np.random.default_rng(seed).uniform(-3, 3, (2, 9)), axis=0)
    chances = norm.cdf(upper + 0.05) - norm.cdf(lower)
    with patch.object(marginals, "kernel", kernel_of("functional")):
        found = marginal.means(norm.cdf(lower), chances)
    assert found == pytest.approx((norm.pdf(lower) - norm.pdf(upper + 0.05)) / chances, abs=1e-5)

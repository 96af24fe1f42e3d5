"""Each function of the Gaussian kernel beside a plain sum over states."""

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

import numpy as np
import pytest
from scipy.special import ndtri, stdtrit

import validator as rv
from validator.core.estimate import REPLICATES
from validator.evidence.bands import replicate_multiple


def test_band_holds_for_a_skewed_payoff_where_students_t_does_not():
    # In one dimension a scrambled net is a stratified sample, and its error is that of its last few strata.
    strata, runs, deviation = 64, 20_000, 1.0
    random = np.random.default_rng(0)
    errors = sum(np.exp(deviation * ndtri((i + random.random((runs, REPLICATES))) / strata)) for i in range(strata))
    errors = errors / strata - np.exp(deviation**2 / 2)
    scores = np.abs(errors.mean(axis=1)) / errors.std(axis=1, ddof=1) * np.sqrt(REPLICATES)
    assert np.mean(scores > replicate_multiple(0.001)) <= 0.001
    assert np.mean(scores > -stdtrit(REPLICATES - 1, 0.0005)) > 0.01


@pytest.mark.parametrize("generator", ["sobol", "pseudo-random"])
def test_standard_error_is_the_spread_over_seeds(generator):
    model = rv.LiborMarketModel(rv.Curve.flat(0.05, 1), range(6), 0.2, beta=0.1)
    trade = rv.Swaption(start=3, end=5, period=1, strike=0.05)
    runs = [
        rv.price(model, [trade], rv.MonteCarlo(paths=4096, seed=seed, generator=generator, threads=1))[0]
        for seed in range(120)
    ]
    typical = np.sqrt(np.mean([run.std_error**2 for run in runs]))
    assert np.std([run.value for run in runs]) == pytest.approx(typical, rel=0.2)

"""How often sound sets pass and faulty ones fail. `make test-long` runs the seeds that docs/scenarios.md reports."""

import os
from collections import Counter

import pytest

from tests.scenarios import trials
from tests.scenarios.generators import MODELS, SAMPLINGS

long = pytest.mark.skipif(not os.environ.get("LONG_TESTS"), reason="make test-long runs it")
SEEDS_OF_SOUND = {1: 50, 12: 17}
SEEDS_OF_FAULTY = {"volatility": 50, "curve": 25, "cash": 5, "rates": 5}


@pytest.mark.parametrize(("name", "sampling"), [("G2++", "antithetic"), ("CIR++", "moment-matched")])
def test_an_insurers_set_passes(name, sampling):
    assert trials.open_checks(trials.insurers_set(MODELS[name], sampling, 1, seed=0)) == {}


def noted(record):
    if record.verdict != "pass":
        print(trials.open_checks(record))
    return record.verdict


def counted(verdicts, title):
    counts = Counter(verdicts)
    print(f"\n{title}: {dict(counts)}")
    return counts


@long
@pytest.mark.parametrize("per_year", SEEDS_OF_SOUND)
@pytest.mark.parametrize("name", MODELS)
def test_sound_sets_pass(name, per_year):
    seeds = range(SEEDS_OF_SOUND[per_year])
    records = (
        trials.insurers_set(MODELS[name], sampling, per_year, [seed, k])
        for k, sampling in enumerate(SAMPLINGS)
        for seed in seeds
    )
    counts = counted((noted(one) for one in records), f"{name}, {per_year} a year")
    assert counts["pass"] >= 0.95 * counts.total()
    assert counts["fail"] <= counts.total() / 200


@long
@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("fault", SEEDS_OF_FAULTY)
def test_small_faults_are_caught_nine_times_in_ten(fault, sampling):
    def verdict(model, seed):
        if fault == "volatility":
            return trials.with_low_volatility(model, sampling, seed).verdict
        return trials.with_drift(model, sampling, seed, fault).verdict

    seeds = range(SEEDS_OF_FAULTY[fault])
    counts = counted(
        (verdict(model, [seed, k]) for k, model in enumerate(MODELS.values()) for seed in seeds), f"{fault}, {sampling}"
    )
    assert counts["fail"] >= 0.9 * counts.total()

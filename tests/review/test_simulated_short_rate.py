"""The band around Black-Karasinski's simulated value holds the price of a solver that shares no code with it."""

from itertools import pairwise

import numpy as np
import pytest

import validator as rv
from tests.review.plain_black_karasinski import plain_value
from tests.review.references import references
from validator.core.estimate import Bracket
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.verdicts import bands_for, judge


def uncertainty_of(reference):
    """As in a run of one check, whose band is the narrowest."""
    comparison = Yardstick("", "identity", Tolerance("")).equal("", "", 0.0, reference)
    return judge("", comparison, bands_for([comparison])).uncertainty


def payer_flows(dates, strike, sign):
    flows = dict.fromkeys(dates[1:], -sign * strike * (dates[1] - dates[0])) | {dates[0]: sign}
    flows[dates[-1]] -= sign
    return flows


def random_case(seed, longest):
    """A model, a trade, and the same trade as the plain solver takes it."""
    random = np.random.default_rng(seed)
    b, level = random.choice([0, 0.05, 0.3, 1, 3, 10]), np.exp(random.uniform(np.log(0.005), np.log(0.15)))
    end = int(random.integers(2, (longest if b < 3 else min(longest, 5)) + 1))
    # The log-rate's deviation at the end runs from calm to wild, whatever the mean reversion.
    volatility = random.choice([0.002, 0.05, 0.3, 1, 2.5]) / np.sqrt(-np.expm1(-2 * b * end) / (2 * b) if b else end)
    if random.random() < 0.5:
        drift = {"r0": level * np.exp(random.uniform(-1.5, 1.5)), "r_avg": level}
    else:
        forwards = level * np.exp(random.uniform(-0.5, 0.5, end))
        drift = {"curve": rv.Curve(np.arange(1.0, end + 1), np.exp(-np.cumsum(forwards)))}
    model = rv.BlackKarasinskiModel(mean_reversion=b, volatility=volatility, **drift)
    start, period = int(random.integers(1, end)), float(random.choice([0.5, 1]))
    strike, sign = level * random.choice([0.1, 0.5, 1, 1, 2, 5]), int(random.choice([1, -1]))
    terms = {"start": start, "end": end, "period": period, "strike": strike}
    dates, side = np.arange(start, end + period / 2, period).tolist(), "payer" if sign > 0 else "receiver"
    strip = [(pair[0], payer_flows(pair, strike, sign)) for pair in pairwise(dates)]
    cases = [
        (rv.ZeroBond(end=end), [(None, {end: 1})]),
        (rv.Swap(side=side, **terms), [(None, payer_flows(dates, strike, sign))]),
        (rv.Swaption(side=side, **terms), [(start, payer_flows(dates, strike, sign))]),
        ((rv.Cap if sign > 0 else rv.Floor)(**terms), strip),
    ]
    return model, *cases[random.choice(4, p=[0.1, 0.1, 0.5, 0.3])]


def true_value(model, rights):
    return plain_value(model, rights, 4 * max(2, int(2 * model.mean_reversion)))


def simulation(paths=2**13, seed=1):
    return rv.ShortRateMethod(engine="monte-carlo", paths=paths, seed=seed)


@pytest.mark.parametrize("seed", range(8))
def test_the_band_holds_the_true_price(seed):
    model, trade, rights = random_case(seed, longest=6)
    (reference,), (truth, error) = references(model, simulation(seed=seed), [trade]), true_value(model, rights)
    assert error < 1e-5
    assert abs(reference.value - truth) <= uncertainty_of(reference) + error


def model_with(b, volatility, **drift):
    return rv.BlackKarasinskiModel(mean_reversion=b, volatility=volatility, **drift or {"r0": 0.04, "r_avg": 0.05})


FALLING = {"r0": 0.15, "r_avg": 0.02}
BEYOND_THE_NOISE = {
    "steps": (model_with(1, 0.2, **FALLING), rv.ZeroBond(end=2), [(None, {2: 1})]),
    "fitted drift": (model_with(0, 2, curve=rv.Curve.flat(0.05, 1)), rv.ZeroBond(end=0.25), [(None, {0.25: 1})]),
    "exercise boundary": (
        model_with(0, 2.5),
        rv.Swaption(start=0.25, end=5.25, period=1, strike=0.15, side="receiver"),
        [(0.25, payer_flows([0.25 + year for year in range(6)], 0.15, -1))],
    ),
    "no path pays": (
        model_with(0.1, 0.2),
        rv.Swaption(start=1, end=3, period=1, strike=0.095),
        [(1, payer_flows([1, 2, 3], 0.095, 1))],
    ),
}


@pytest.mark.parametrize(("model", "trade", "rights"), BEYOND_THE_NOISE.values(), ids=BEYOND_THE_NOISE)
def test_the_band_holds_a_price_that_the_noise_alone_misses(model, trade, rights):
    method, (truth, error) = simulation(2**17), true_value(model, rights)
    (plain,), (reference,) = rv.price(model, [trade], method), references(model, method, [trade])
    assert abs(plain.value - truth) > uncertainty_of(Bracket(plain._estimate, plain._estimate)) + error
    assert abs(reference.value - truth) <= uncertainty_of(reference) + error
    assert abs(reference.value - plain.value) <= uncertainty_of(reference)


@pytest.mark.parametrize("notional", [1, -100])
def test_a_price_that_shares_our_bias_does_not_pass(job, notional):
    model, bond, rights = BEYOND_THE_NOISE["steps"]
    biased, truth = rv.price(model, [bond], simulation())[0].value, true_value(model, rights)[0]
    trades = [
        {"kind": "zero-bond", "end": 2, "notional": notional, "submitted": notional * value, "tolerance_bp": bp}
        for value, bp in ((biased, 0.3), (truth, 0.3), (truth, 1), (truth + 3e-4, 1))
    ]
    table = {"kind": "black-karasinski", "mean_reversion": 1, "volatility": 0.2, **FALLING}
    method = {"engine": "monte-carlo", "paths": 2**13}
    record = rv.check(job(model=table, method=method, check={"max_paths": 2**15}, trade=trades))
    assert [check.verdict for check in record.checks] == ["inconclusive", "inconclusive", "pass", "fail"]


def test_a_vegas_band_holds_the_true_vega(job):
    rights = [(1, payer_flows([1, 2, 3], 0.045, 1))]
    up, down = (true_value(model_with(0.1, 0.2 + move), rights)[0] for move in (0.005, -0.005))
    trade = {"kind": "swaption", "start": 1, "end": 3, "period": 1, "strike": 0.045}
    trade |= {"submitted_vega": up - down, "greek_tolerance_relative": 0.5}
    table = {"kind": "black-karasinski", "mean_reversion": 0.1, "volatility": 0.2, "r0": 0.04, "r_avg": 0.05}
    (check,) = rv.check(job(model=table, method={"engine": "monte-carlo", "paths": 2**14}, trade=[trade])).checks
    assert abs(check.value - check.reference) <= check.uncertainty
    assert check.verdict == "pass"

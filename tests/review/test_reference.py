import numpy as np
import pytest

import validator as rv
from tests.review.references import references
from validator.core.estimate import Bracket, Estimate
from validator.models.montecarlo.method import HalvedSteps
from validator.review.prices.revaluation import _slope

CURVE = rv.Curve.flat(0.05, 5)
TERMS = {"start": 5, "end": 30, "period": 5, "strike": 0.05}
LONG_STEPS = rv.LiborMarketModel(CURVE, np.arange(0, 31, 5), 0.3)
JOB = {
    "market": {"curve": {"flat_forward": 0.05, "period": 5}},
    "model": {"kind": "lmm", "period": 5, "horizon": 30, "volatility": 0.3},
}


def cap(model, method=None, **terms):
    return rv.price(model, [rv.Cap(**TERMS | terms)], method)[0]


def exact():
    return cap(rv.BlackModel(CURVE, 0.3)).value


def test_halved_steps_follow_the_same_paths():
    model = rv.LiborMarketModel(CURVE, [5, 10], 0.3)
    whole, halved = (cap(model, kind(paths=4096, measure="terminal"), end=10) for kind in (rv.MonteCarlo, HalvedSteps))
    assert halved.value == pytest.approx(whole.value, rel=1e-13)


@pytest.mark.parametrize("notional", [1, -100])
def test_the_bracket_holds_a_price_that_the_simulation_misses(notional):
    (bracket,) = references(LONG_STEPS, rv.MonteCarlo(), [rv.Cap(**TERMS, notional=notional)])
    truth = notional * exact()
    assert abs(bracket.lower.value - truth) > 20 * bracket.lower.std_error
    assert (bracket.lower.value - truth) * (bracket.upper.value - truth) < 0


@pytest.mark.parametrize("notional", [1, -1])
def test_a_bermudans_bracket_only_widens(notional):
    trade = rv.Bermudan(**TERMS, notional=notional)
    method = rv.MonteCarlo(paths=2**14, training_paths=2**13, upper_bound=True, outer_paths=256, inner_paths=64)
    (plain,), (bracket,) = rv.price(LONG_STEPS, [trade], method), references(LONG_STEPS, method, [trade])
    low, high = sorted((bracket.lower.value, bracket.upper.value))
    assert all(low <= bound <= high for bound in (plain.value, plain.upper_bound))
    assert high - low > abs(plain.upper_bound - plain.value)


def test_a_price_that_shares_our_bias_does_not_pass(job):
    trades = [
        {"id": "biased", "kind": "cap", **TERMS, "submitted": cap(LONG_STEPS).value, "tolerance_bp": 5},
        {"id": "true", "kind": "cap", **TERMS, "submitted": exact(), "tolerance_bp": 5},
        {"id": "loose", "kind": "cap", **TERMS, "submitted": exact(), "tolerance_bp": 20},
    ]
    record = rv.check(job(**JOB, trade=trades))
    assert [check.verdict for check in record.checks] == ["inconclusive", "inconclusive", "pass"]


def test_a_greek_spans_the_slopes_with_and_without_the_bias():
    def certain(value):
        return Estimate(np.full(64, value), 64)

    slope = _slope([Bracket(certain(3 * move), certain(2.5 * move + 1)) for move in (1.0, -1.0, 2.0, -2.0)], 1.0)
    assert (slope.lower.value, slope.upper.value) == pytest.approx((2.5, 3))


def test_a_jobs_cruder_method_is_set_aside(job):
    method = {"scheme": "euler", "measure": "terminal"}
    trade = {"kind": "cap", **TERMS, "submitted": cap(LONG_STEPS, rv.MonteCarlo(**method)).value, "tolerance_bp": 20}
    record = rv.check(job(**JOB, method=method, trade=[trade]))
    assert record.verdict == "fail"
    assert "The job's scheme is euler, but our values use predictor-corrector" in record.model_dump_json()


@pytest.mark.parametrize("kind", [rv.Cap, rv.Bermudan])
@pytest.mark.parametrize(("volatility", "flagged"), [(0.3, True), (0.05, False)])
def test_a_heavy_tailed_numeraire_is_flagged(kind, volatility, flagged):
    model = rv.LiborMarketModel(rv.Curve.flat(0.05, 1), np.arange(31), volatility)
    method = rv.MonteCarlo(paths=2**14, training_paths=2**12, measure="terminal")
    (valuation,) = rv.price(model, [kind(**TERMS | {"period": 1})], method)
    assert ("Use the spot measure" in (valuation.warning or "")) == flagged

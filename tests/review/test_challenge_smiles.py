"""SABR, cash settlement, digitals and CMS under challenge."""

import json
import math
from functools import partial
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import validator as rv
from validator.evidence.outcomes import Brief
from validator.evidence.runner import Runner
from validator.review.pricers.battery import named_probes
from validator.review.pricers.challenge import ANSWERS, Interview, challenge_pricer
from validator.review.pricers.edges import edge_probes
from validator.review.pricers.examiner import Examiner
from validator.review.pricers.models import MODELS
from validator.review.pricers.protocol import reply
from validator.review.pricers.shrinking import simpler_searched
from validator.suites.faults.formulas import schedule_of
from validator.suites.faults.smiles import SmilePricer

SOUND = SmilePricer().price
HAGAN = {"sabr": {"engine": "hagan"}}


def named(supports, price=SOUND, methods=None, limits=None, shrink=False, search=False):
    pricer = SimpleNamespace(supports=supports, price=price, methods=methods, limits=limits)
    review = challenge_pricer(Brief(), Interview(partial(reply, pricer)), 1, 1, shrink=shrink, search=search)
    return Runner().record("", review)


def failures(record):
    return {one.id.removeprefix("challenge/"): one for one in record.checks if one.verdict == "fail"}


def test_a_sound_sabr_pricer_passes_the_whole_battery_and_replays():
    record = named({"sabr": ["floor"]}, methods=HAGAN, search=True)
    assert (record.verdict, "declares engine hagan" in record.observations[0]) == ("pass", True)
    edges = ["beta=0", "beta=1", "nu=0", "rho=0.9999", "strike-1e-10-away", "beta=0-strike-negative", "curve-negative"]
    assert {f"challenge/edges/sabr/floor/{edge}" for edge in edges} <= {one.id for one in record.checks}
    again = challenge_pricer(Brief(), Interview(None, json.loads(record._sources[ANSWERS])), 1, 1)
    assert Runner().record("", again).checks == record.checks


@pytest.mark.parametrize("declared", ["obloj", "pde"])
def test_a_pricer_is_judged_by_the_engine_that_it_declares(declared):
    record = named({"sabr": ["swaption"]}, methods={"sabr": {"engine": declared}})
    assert "reference/sabr/swaption/low-wing" in failures(record)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (None, "methods of sabr: engine is missing"),
        ({"sabr": {"engine": "hagen"}}, "did you mean 'hagan'"),
        ({"sabr": "hagan"}, "must give each model's choices"),
        ({"sabre": {}}, "did you mean 'sabr'"),
        (HAGAN | {"black": {"engine": "hagan"}}, "methods of black: unknown key 'engine'"),
        ({"sabr": {"engine": "hagan", "cms": {"upper_limit": 20}}}, "cms: upper_limit is 20"),
        ({"sabr": {"engine": "hagan", "cms": {"correlation": 0.5}}}, "cms: unknown key 'correlation'"),
        ({"sabr": {"engine": "hagan", "cms": "linear"}}, "methods of sabr: cms"),
    ],
)
def test_a_method_that_is_missing_or_unknown_is_bad_input(methods, message):
    with pytest.raises(rv.InputError, match=message):
        named({"sabr": ["cap"]}, methods=methods)


def test_a_released_pricer_gets_no_new_trade_and_may_use_the_name_methods():
    terms = set()

    def price(request):
        terms.update(request.trade, request.model)
        return SOUND(request)

    assert named({"black": ["swaption"], "sabr": []}, price, methods=["tree"]).verdict == "pass"
    assert terms == {"kind", "side", "start", "end", "period", "strike", "notional", "volatility"}


@pytest.mark.parametrize("answer", [0.0, math.nan])
def test_anything_but_a_refusal_of_a_negative_volatility_fails(answer):
    def price(request):
        try:
            return SOUND(request)
        except ValueError:
            return answer

    failed = failures(named({"sabr": ["cap"]}, price, HAGAN))
    assert set(failed) == {f"stress/sabr/cap/negative-{name}" for name in ("volatility", "wing", "normal")}
    # QuantLib gives the same for the reported case.
    assert "a volatility of -0.3503" in failed["stress/sabr/cap/negative-volatility"].note


def test_an_expansion_is_not_held_to_a_bound_that_it_breaks():
    model = MODELS["sabr"].declaring(HAGAN["sabr"], {})
    probe = next(one for one in named_probes(model, ["swaption"]) if one.family == "convexity")
    wing = type(probe.setting)(model, "swaption", (), "flat", 20.0, strike=0.002)
    wing = wing.having(alpha=0.07, beta=0.5, rho=-0.3, nu=0.5, displacement=0.0)
    examiner = Examiner(Brief().policy, Interview(partial(reply, SmilePricer())), {"sabr": ()}, 1, 1)
    assert "does not itself keep this bound" in examiner.examine(probe, wing).reason
    assert examiner.examine(probe, probe.setting).relation == "at-least"


def test_a_pricer_of_one_beta_keeps_its_edges():
    model = MODELS["sabr"].declaring(HAGAN["sabr"], {"beta": (1, 1), "displacement": (0, 0)})
    plain = model.plain_setting("cap")
    assert (plain.parameter("beta"), plain.parameter("displacement"), plain.parameter("alpha")) == (1, 0, 0.22)


def test_an_open_cms_method_is_a_range_and_a_declared_one_is_not():
    standard, supports = {"map": "standard", "upper_limit": 0.5}, {"black": ["cms-swap"]}
    price = SmilePricer(cms=standard).price
    record = named(supports, price)
    assert (record.verdict, "does not declare cms.map or cms.upper_limit" in record.exceptions[0]) == ("pass", True)
    assert named(supports, price, {"black": {"cms": standard}}).exceptions == []
    assert named(supports, price, {"black": {"cms": {"map": "linear"}}}).verdict == "fail"
    assert named(supports, SmilePricer("no-convexity-adjustment").price).verdict == "fail"


def test_rates_above_a_declared_upper_limit_are_not_asked():
    cms = {"map": "linear", "upper_limit": 0.1}
    record = named({"bachelier": ["cms-floor"]}, SmilePricer(cms=cms).price, {"bachelier": {"cms": cms}})
    reasons = {one.id: one.reason for one in record.skipped}
    assert (record.verdict, "upper limit, 0.1" in reasons["challenge/stress/bachelier/cms-floor/high"]) == (
        "pass",
        True,
    )


def test_digitals_and_collateralised_swaptions():
    supports = {"shifted-black": ["digital-cap", "digital-floor", "collateralised-swaption"]}
    assert named(supports).verdict == "pass"
    failed = failures(named(supports, lambda one: SOUND(one) * (1 + one.trade.get("payout", 0))))
    assert "parity/shifted-black/digital-cap/rising" in failed


def hull_white_cms(request):
    """Under each fixing's own forward measure."""
    trade, reversion = request.trade, request.model["mean_reversion"]
    scores = np.linspace(-8, 8, 4001)[:, None]
    chances, value = np.exp(-(scores[:, 0] ** 2) / 2) * 0.004 / math.sqrt(math.tau), 0.0

    def decay(rate, time):
        return -np.expm1(-rate * time) / rate if rate else time

    for fixing, paid in pairwise(schedule_of(trade)):
        count = round(trade["swap_tenor"] / trade["swap_period"])
        lives = np.append(trade["swap_period"] * np.arange(count + 1), paid - fixing)
        deviations = request.model["volatility"] * math.sqrt(decay(2 * reversion, fixing)) * decay(reversion, lives)
        bonds = request.curve.discount(fixing + lives) * np.exp(-deviations * scores - deviations**2 / 2)
        rates = (bonds[:, 0] - bonds[:, -2]) / (trade["swap_period"] * bonds[:, 1:-1].sum(axis=1))
        value += trade["period"] * chances @ (bonds[:, -1] * np.maximum(rates - trade["strike"], 0))
    return trade["notional"] * value


def test_cms_in_hull_white():
    assert named({"hull-white": ["cms-cap"]}, hull_white_cms).verdict == "pass"


def test_the_libor_models_grid_holds_the_swaps_under_its_coupons():
    settings = [one.setting for one in edge_probes(MODELS["lmm"], "cms-cap")]
    assert len(settings) > 15
    for one in settings:
        assert one.model.model_table(one)["times"][-1] == pytest.approx(one.last_date)


@pytest.mark.parametrize(("factor", "model", "kind"), [(1.0001, "sabr", "floor"), (math.nan, "black", "digital-cap")])
def test_a_failure_is_written_as_a_job_that_fails_too(tmp_path, factor, model, kind):
    def price(request):
        return SOUND(request) * (factor if request.trade["notional"] == 250 else 1)

    record = named({model: [kind]}, price, HAGAN, shrink=True)
    name, (failed, *_) = f"failing-{model}-{kind}.toml", failures(record).values()
    assert ("engine hagan" in failed.note, f"The job {name} reproduces it" in failed.note) == (model == "sabr", True)
    (tmp_path / name).write_bytes(record._outputs[name])
    assert [one.id for one in rv.check(tmp_path / name).checks if one.verdict == "fail"] == ["check/prices/smallest"]


def test_quantlib_differs_only_in_compounding_the_par_yield_annually(examples, monkeypatch):
    monkeypatch.syspath_prepend(examples / "challenge")
    from quantlib_smiles import QuantLibSmiles

    pricer = QuantLibSmiles()
    supports = {"black": ["par-yield-swaption"], "bachelier": ["cms-cap"], "sabr": ["swaption"]}
    failed = failures(named(supports, pricer.price, pricer.methods, pricer.limits))
    assert {id.split("/")[2] for id in failed} == {"par-yield-swaption"}
    assert "reference/black/par-yield-swaption/annual" not in failed
    rising, times = failed["reference/black/par-yield-swaption/rising"], np.arange(1, 7) / 2
    rate = MODELS["black"].plain_setting("swaption").forward()
    ratio = ((1 + rate) ** -times).sum() / ((1 + rate / 2) ** (-2 * times)).sum()
    assert rising.value / rising.reference == pytest.approx(ratio, rel=1e-10)


def test_a_failed_case_is_never_simplified_to_a_correlation_of_one():
    setting = MODELS["sabr"].declaring({"engine": "hagan"}, {}).plain_setting("swaption").having(rho=-0.97)
    assert max(abs(one.parameter("rho")) for one in simpler_searched(setting)) == 0.97

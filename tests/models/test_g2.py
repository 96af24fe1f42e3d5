"""G2++ through jobs and commands. The suite `two-factor` holds its values."""

import math
import os
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
import QuantLib as ql
from scipy.special import exprel

import validator as rv
from validator.suites.estimates import CURVE

approx = pytest.approx
G2 = {"a": 0.4, "sigma": 0.012, "b": 0.03, "eta": 0.01, "rho": -0.6}
TODAY = date(2026, 3, 11)
MARKET = {
    "valuation_date": TODAY,
    "conventions": "euribor-6m",
    "spread": 0.0,
    "curve": {"flat_forward": 0.04, "period": 1},
}


def in_quantlib(parameters, trade, grid):
    day, target = ql.Date.from_date, ql.TARGET()
    ql.Settings.instance().evaluationDate = day(TODAY)
    curve = ql.YieldTermStructureHandle(ql.FlatForward(day(TODAY), math.log(1.04), ql.Actual365Fixed()))
    fixed, floating = (
        ql.MakeSchedule(
            day(trade["start"]), day(trade["end"]), ql.Period(one), calendar=target, convention=ql.ModifiedFollowing
        )
        for one in ("1Y", "6M")
    )
    index, side = ql.Euribor6M(curve), ql.Swap.Receiver if trade.get("side") == "receiver" else ql.Swap.Payer
    swap = ql.VanillaSwap(
        side, 1, fixed, trade["strike"], ql.Thirty360(ql.Thirty360.BondBasis), floating, index, 0, ql.Actual360()
    )
    swaption = ql.Swaption(swap, ql.BermudanExercise([index.fixingDate(one) for one in list(fixed)[:-1]]))
    swaption.setPricingEngine(ql.FdG2SwaptionEngine(ql.G2(curve, *parameters.values()), *grid))
    return swaption.NPV()


@pytest.mark.parametrize("seed", range(12 if os.environ.get("LONG_TESTS") else 2))
def test_dated_bermudans_agree_with_quantlibs_grid(job, seed):
    """That grid's own error is most of a basis point."""
    random = np.random.default_rng(seed)
    parameters = dict(
        zip(G2, random.uniform([0.1, 0.005, 0.01, 0.005, -0.7], [0.6, 0.012, 0.1, 0.012, 0.5]), strict=True)
    )
    start = int(random.integers(2027, 2031))
    trade = {"kind": "bermudan", "start": date(start, 3, 15), "end": date(start + int(random.integers(2, 6)), 3, 15)}
    trade |= {"strike": random.uniform(0.03, 0.05), "side": ("payer", "receiver")[seed % 2]}
    ours = rv.Job(job(market=MARKET, model={"kind": "g2", **parameters}, trade=[trade])).price()["1"]
    assert ours.value == approx(in_quantlib(parameters, trade, (50, 90, 90)), abs=1e-4)


@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "cap", "conventions": "estr"},
        {"kind": "floor"},
        {"kind": "cms-cap", "swap_tenor": "10Y"},
        {"kind": "cms-spread-floor", "swap_tenor": "10Y", "short_tenor": "2Y", "strike": 0.001},
        {"kind": "callable-swap", "callable_by": "counterparty"},
        {"kind": "american", "expiry": date(2027, 6, 15)},
    ],
    ids=lambda terms: terms["kind"],
)
def test_with_one_driver_every_kind_has_hull_whites_value(job, terms):
    trade = {"start": date(2027, 3, 15), "end": date(2030, 3, 15), "strike": 0.04} | terms
    market = MARKET | {"conventions": terms.get("conventions", "euribor-6m")}
    market = {key: value for key, value in market.items() if key != "spread" or "conventions" not in terms}
    models = (
        {"kind": "g2", "a": 0.1, "sigma": 0.014, "b": 0.1, "eta": 0.004, "rho": -1.0},
        {"kind": "hull-white", "mean_reversion": 0.1, "volatility": 0.01},
    )
    ours, theirs = (rv.Job(job(market=market, model=model, trade=[trade])).price()["1"].value for model in models)
    assert ours == approx(theirs, abs=5e-6 if "expiry" in terms else 2e-7)


def test_factors_that_cancel_leave_the_best_swap():
    model = rv.G2Model(CURVE, a=0.1, sigma=0.01, b=0.1, eta=0.01, rho=-1)
    (found,) = rv.price(model, [rv.Bermudan(start=1, end=6, period=1, strike=0.035)])
    swaps = rv.price(model, [rv.Swap(start=start, end=6, period=1, strike=0.035) for start in range(1, 6)])
    assert found.value == approx(max(one.value for one in swaps), abs=1e-9)


def test_a_fit_holds_what_is_given_and_names_what_is_not_identified(write, job, cli):
    write("vols.csv", "normal vol (bp),1Y,5Y,10Y\n1Y,100,100,100\n5Y,100,100,100\n10Y,100,100,100\n")
    market = {"curve": {"flat_forward": 0.04, "period": 1}, "swaption_vols": "vols.csv"}
    outcome = cli("calibrate", job(market=market, model={"kind": "g2", "b": 0.001}), "--json", "--out", "evidence")
    assert (outcome.status, outcome.json["parameters"]["b"], outcome.json["rms"] < 0.01) == (0, 0.001, True)
    assert "a" in outcome.json["not_identified"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rho": -1.2}, "from -1 to 1"),
        ({"eta": -0.01}, "eta"),
        ({"sigma": 1.0, "a": 0.0}, "100 bp is 0.01"),
        ({"b": 30.0}, "b is 30"),
    ],
)
def test_bad_parameters(changes, cause):
    with pytest.raises(rv.InputError, match=cause):
        rv.price(rv.G2Model(CURVE, **G2 | changes), [rv.Bermudan(start=1, end=20, period=1, strike=0.04)])


def test_generated_scenarios_pass(write, job, cli):
    write("curve.csv", "time,discount_factor\n1,0.96\n30,0.3\n")
    path = job(market={"curve": "curve.csv"}, model={"kind": "g2", **G2})
    assert cli("generate", path, "set.csv", "--years", 5, "--terms", "1,10").status == 0
    assert cli("scenarios", "set.csv", "--curve", "curve.csv", "--out", "evidence").status == 0


def cap_pricer(covariance, loading=lambda rate, time: time * exprel(-rate * time)):
    def price(request):
        m, trade, value = request.model, request.trade, 0.0
        period, growth = trade["period"], 1 + trade["period"] * trade["strike"]
        factors = [(m["a"], m["sigma"] ** 2), (m["b"], m["eta"] ** 2)]
        pairs = [(p, p, square) for p, square in factors] + [(m["a"], m["b"], 2 * covariance(m))]
        for start in np.arange(trade["start"], trade["end"] - period / 2, period):
            variance = sum(c * loading(p, period) * loading(q, period) * loading(p + q, start) for p, q, c in pairs)
            near, far = request.curve.discount([start, start + period])
            value += far * rv.black_price(near / far, growth, math.sqrt(max(variance, 0)), 1.0)
        return trade["notional"] * float(value)

    return SimpleNamespace(supports={"g2": ["cap"]}, price=price)


def spoiled(is_met, volatility, **more):
    """A sound pricer, but for taking this volatility for both factors where the parameters meet a condition."""
    sound = cap_pricer(lambda m: m["rho"] * m["sigma"] * m["eta"])

    def price(request):
        if not is_met(request.model):
            return sound.price(request)
        return volatility or sound.price(replace(request, model=request.model | {"sigma": 0.0, "eta": 0.0}))

    return SimpleNamespace(supports=sound.supports, price=price, **more)


def test_parameters_that_the_quotes_do_not_fix_are_a_doubt(write, job):
    write("vols.csv", "normal vol (bp),2Y,10Y\n1Y,100,92\n5Y,95,88\n10Y,89,83\n")
    market = {"curve": {"flat_forward": 0.04, "period": 1}, "swaption_vols": "vols.csv"}
    spread = {
        "kind": "cms-spread-cap",
        "start": 1,
        "end": 4,
        "period": 1,
        "strike": 0.0,
        "swap_tenor": 10,
        "short_tenor": 2,
    }
    ours = rv.Job(job(market=market, model={"kind": "g2"}, trade=[spread])).price()["1"].value
    tables = {"trade": [spread | {"submitted": ours}], "check": {"tolerance_relative": 0.01}}
    check = rv.check(job(market=market, model={"kind": "g2"}, **tables)).checks[0]
    assert (check.verdict, "the parameters that the quotes do not fix" in check.note) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("pricer", "verdict"),
    [
        (cap_pricer(lambda m: m["rho"] * m["sigma"] * m["eta"]), "pass"),
        (cap_pricer(lambda m: m["rho"] * m["sigma"] ** 2), "fail"),
        (cap_pricer(lambda m: max(m["rho"], -0.9) * m["sigma"] * m["eta"]), "fail"),
        (cap_pricer(lambda m: m["rho"] * m["sigma"] * m["eta"], lambda a, t: (1 - math.exp(-a * t)) / a), "fail"),
        (spoiled(lambda m: m["sigma"] == 0, 0.0), "fail"),
        (spoiled(lambda m: (m["a"], m["sigma"], m["rho"]) == (m["b"], m["eta"], -1) and m["sigma"], math.nan), "fail"),
        (spoiled(lambda m: m["eta"] == 0, math.nan, limits={"g2": {"eta": (1e-6, None)}}), "pass"),
    ],
    ids=["sound", "sigma for eta", "a floor on rho", "no reversion", "no sigma", "cancelling", "a limit on eta"],
)
def test_challenge(pricer, verdict):
    assert rv.challenge(pricer).verdict == verdict

"""A reference that rests on quotes counts the fit's miss, and names the trades that would need a smile."""

import tomllib
from datetime import date
from pathlib import Path

import pytest

import validator as rv

CASES = Path(__file__).with_name("cases")
MARKET = {"curve": {"flat_forward": 0.04, "period": 1}, "swaption_vols": str(CASES / "bad-fit-reference/v.csv")}
FLAT = MARKET | {"swaption_vols": str(CASES / "smile-unsaid/v.csv")}
ONE_BY_ONE = {"kind": "swaption", "start": 1, "end": 2, "period": 1, "strike": 0.04, "notional": 1e6}
FAR = ONE_BY_ONE | {"start": 5, "end": 10, "strike": 0.08}
HULL_WHITE, BACHELIER = {"kind": "hull-white"}, {"kind": "bachelier"}
QUICK = {"starts": 1, "max_rms": 0.5}


@pytest.fixture
def value(job):
    def price(trade, **tables):
        return rv.Job(job("p.toml", trade=[trade], **{"calibration": QUICK} | tables)).price()["1"].value

    return price


@pytest.fixture
def judge(job):
    def checks(trade, submitted, key="submitted", check=None, **tables):
        trades = [trade | {"id": f"t{i}", key: one} for i, one in enumerate(submitted)]
        return rv.check(job(trade=trades, check=check or {"tolerance_vol_bp": 1}, **{"calibration": QUICK} | tables))

    return checks


def verdicts(record):
    return [check.verdict for check in record.checks if check.id.startswith("check/")]


def test_neither_the_fits_price_nor_the_markets_is_decided(judge):
    record = judge(ONE_BY_ONE, [3498, 4795, 6200, 2100], market=MARKET, model=HULL_WHITE)
    assert verdicts(record) == ["inconclusive", "inconclusive", "fail", "fail"]
    assert record.checks[0].uncertainty == pytest.approx(4795 - 3498, abs=2)
    assert "Our model misses the 1×1 quote by 27.0%" in record.checks[0].note
    assert any("Left open by our own model's miss" in one for one in record.observations)


@pytest.mark.parametrize(
    ("model", "calibration"),
    [
        ({"kind": "black-karasinski"}, QUICK),
        ({"kind": "ho-lee", "steps_per_year": 2}, QUICK | {"fixed": {"alpha_0": 0, "alpha_inf": 0.1}}),
        (
            {"kind": "lmm", "period": 1, "dynamics": "normal"},
            QUICK | {"fixed": {"b": 0, "g_inf": 1, "level_1y": 0.009}},
        ),
        (HULL_WHITE | {"mean_reversion": 0.03}, {"coterminal_end": 11}),
    ],
    ids=lambda one: one.get("kind", ""),
)
@pytest.mark.parametrize("kind", ["swaption", "cap"])
def test_no_fitted_model_fails_the_markets_price_or_passes_its_own_miss(judge, value, model, calibration, kind):
    trade, tables = ONE_BY_ONE | {"kind": kind}, {"market": MARKET, "model": model, "calibration": calibration}
    own = value(trade, **tables)
    assert abs(own - 4795) > 100
    assert verdicts(judge(trade, [own, 4795], **tables)) == ["inconclusive"] * 2


def test_a_trade_whose_hedge_fits_is_still_judged(judge, value):
    trade, tables = ONE_BY_ONE | {"end": 11}, {"market": MARKET, "model": HULL_WHITE | {"mean_reversion": 0.03}}
    quoted = value(trade, market=MARKET, model=BACHELIER)
    record = judge(trade, [quoted, 1.02 * quoted], **tables, calibration={"coterminal_end": 11})
    assert verdicts(record) == ["pass", "fail"]


@pytest.mark.parametrize("notional", [1e6, -1e6])
@pytest.mark.parametrize("kind", ["bermudan", "bond"])
def test_early_exercise_counts_the_coterminals(judge, value, kind, notional):
    terms = {"coupon": 0.04, "calls": [1, 2]} if kind == "bond" else {"start": 1, "strike": 0.04}
    trade = {"kind": kind, "end": 3, "period": 1, "notional": notional, **terms}
    fitted_to_them = {"model": HULL_WHITE | {"mean_reversion": 0.5}, "calibration": {"coterminal_end": 3}}
    submitted = [value(trade, market=MARKET, **tables) for tables in (fitted_to_them, {"model": HULL_WHITE})]
    record = judge(trade, submitted, check={"tolerance_bp": 1}, market=MARKET, model=HULL_WHITE)
    assert abs(submitted[0] - submitted[1]) > 500
    assert verdicts(record) == ["inconclusive"] * 2


def test_a_dated_trade_counts_the_nearest_quotes(judge, value):
    market = MARKET | {"valuation_date": date(2026, 12, 18), "conventions": "sonia"}
    trade = {
        "kind": "swaption",
        "start": date(2027, 12, 20),
        "end": date(2028, 12, 20),
        "strike": 0.04,
        "notional": 1e6,
    }
    submitted = [value(trade, market=market, model=model) for model in (HULL_WHITE, BACHELIER)]
    assert verdicts(judge(trade, submitted, market=market, model=HULL_WHITE)) == ["inconclusive"] * 2


def test_a_cap_counts_its_caplets_and_is_named_if_there_are_none(judge, value, write):
    cap = ONE_BY_ONE | {"kind": "cap", "end": 3, "period": 0.25}
    market = MARKET | {"caplet_vols": str(write("c.csv", "expiry,normal vol (bp)\n0.25,120\n5,120\n"))}
    submitted = [value(cap, market=market, model=model) for model in (HULL_WHITE, BACHELIER)]
    assert verdicts(judge(cap, submitted, market=market, model=HULL_WHITE)) == ["inconclusive"] * 2
    record = judge(cap, submitted[:1], market=FLAT, model=HULL_WHITE)
    assert any("No quote in the job hedges these trades" in one and "t0" in one for one in record.observations)


def test_a_saved_fit_is_held_to_the_jobs_quotes(judge, job, tmp_path):
    rv.Job(job("fit.toml", market=MARKET, model=HULL_WHITE)).calibrate().save(tmp_path / "saved.toml")
    assert verdicts(judge(ONE_BY_ONE, [3498, 4795], market=MARKET, model="saved.toml")) == ["inconclusive"] * 2
    assert verdicts(judge(ONE_BY_ONE, [3498, 4795], model="saved.toml")) == ["inconclusive"] * 2
    without_quotes = str(CASES.parents[1] / "folder/version-1-model.toml")
    assert "No quote in the job hedges" in " ".join(judge(ONE_BY_ONE, [3498], model=without_quotes).observations)


def test_the_miss_enters_a_delta(judge, job):
    trade, check = ONE_BY_ONE | {"strike": 0.05}, {"greek_tolerance": 0.5}
    deltas = [
        judge(trade, [0], "submitted_delta", check, market=MARKET, model=model).checks[0].reference
        for model in (HULL_WHITE, BACHELIER)
    ]
    record = judge(trade, deltas, "submitted_delta", check, market=MARKET, model=HULL_WHITE)
    assert (deltas[1] - deltas[0] > 5, verdicts(record)) == (True, ["inconclusive"] * 2)


def test_a_far_trade_is_named_beside_the_verdict(cli):
    outcome = cli("check", CASES / "smile-unsaid/job.toml")
    assert (outcome.status, "flat (400 bp above)" in outcome.out) == (0, True)


def test_a_far_trade_that_fails_is_given_its_volatility(judge, value):
    submitted = value(FAR, market=FLAT, model=BACHELIER | {"volatility": 0.0131})
    first, second = judge(FAR, [submitted, -submitted], market=FLAT, model=BACHELIER).checks
    assert (first.verdict, "131.0 bp would explain it: 31.0 bp above our 100.0 bp" in first.note) == ("fail", True)
    assert "No volatility would explain it" in second.note


def test_black_quotes_are_explained_in_their_own_terms(judge, value, write):
    market = MARKET | {"swaption_vols": str(write("b.csv", "black vol (%),1Y,5Y\n1Y,25,25\n5Y,25,25\n"))}
    submitted = value(FAR, market=market, model={"kind": "black", "volatility": 0.2})
    assert "20.0% against 25.0%" in judge(FAR, [submitted], market=market, model={"kind": "black"}).checks[0].note


def test_require_smile_leaves_open_all_but_an_impossible_price(judge):
    check = {"tolerance_bp": 0.5, "require_smile": True}
    record = judge(FAR, [1201.19, 5000, -1201.19, 5e6, float("nan")], check=check, market=FLAT, model=BACHELIER)
    assert verdicts(record) == ["inconclusive", "inconclusive", "fail", "fail", "fail"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"strike": 0.0425}, None),
        ({"strike": 0.03, "side": "receiver", "notional": -1e6}, "100 bp below"),
        ({"kind": "floor", "strike": 0.02}, "200 bp below"),
        ({"kind": "swap"}, None),
        ({"start": 0, "end": 5}, None),
    ],
)
def test_which_trades_are_far(judge, write, change, named):
    market = FLAT | {"caplet_vols": str(write("c.csv", "expiry,normal vol (bp)\n1,100\n10,100\n"))}
    market["swaption_vols"] = str(write("s.csv", "normal vol (bp),1Y,5Y\n1D,100,100\n5Y,100,100\n"))
    record = judge(FAR | change, [1], check={"tolerance": 1}, market=market, model=BACHELIER)
    far = [one for one in record.observations if one.startswith("Far from the money")]
    assert [f"t0 ({named})" in one for one in far] == ([True] if named else [])


def test_a_volatility_given_outright_needs_no_smile(judge):
    check = {"tolerance_bp": 0.5, "require_smile": True}
    record = judge(FAR, [1201.19], check=check, market=FLAT, model=BACHELIER | {"volatility": 0.01})
    assert (record.verdict, record.observations) == ("pass", [])


def test_the_starter_job_requires_a_smile(cli, tmp_path):
    cli("init")
    assert tomllib.loads((tmp_path / "job.toml").read_text())["check"]["require_smile"] is True


def test_a_dated_cap_under_the_libor_model_counts_its_miss_on_flat_quotes(judge, value, write):
    caps = write("c.csv", "maturity,flat normal vol (bp)\n1,70\n2,100\n3,110\n")
    market = {"curve": MARKET["curve"], "caplet_vols": str(caps), "spread": 0.005}
    market |= {"valuation_date": date(2026, 3, 11), "conventions": "euribor-6m"}
    cap = {"kind": "cap", "start": date(2026, 9, 14), "end": date(2028, 3, 14), "strike": 0.044, "notional": 1e6}
    model = {"kind": "lmm", "dynamics": "normal", "period": 0.5, "horizon": 3, "beta": 0.1}
    tables = {"market": market, "model": model, "method": {"paths": 16384}}
    submitted = [value(cap, **tables), value(cap, market=market, model=BACHELIER | {"cap_period": 0.5})]
    assert abs(submitted[0] - submitted[1]) > 20
    assert verdicts(judge(cap, submitted, check={"tolerance": 10}, **tables)) == ["inconclusive"] * 2


@pytest.mark.parametrize("model", [BACHELIER, HULL_WHITE | {"mean_reversion": 0.03}], ids=lambda one: one["kind"])
def test_an_amortising_swaption_counts_the_quotes_of_its_shorter_parts(judge, value, model):
    market = MARKET | {"valuation_date": date(2026, 12, 18), "conventions": "sonia"}
    short = {"kind": "swaption", "start": date(2027, 12, 20), "end": date(2028, 12, 20), "strike": 0.04}
    trade = short | {"end": date(2032, 12, 20), "notionals": [1e6, 1, 1, 1, 1]}
    tables = {"market": market, "model": model, "calibration": {"coterminal_end": 6}}
    submitted = [value(trade, **tables), value(short | {"notional": 1e6}, market=market, model=BACHELIER)]
    assert (submitted[1] - submitted[0] > 1000, verdicts(judge(trade, submitted, **tables))) == (
        True,
        ["inconclusive"] * 2,
    )


def test_a_large_miss_on_the_shortest_swaptions_tells_against_a_shorter_caplet(judge, value):
    caplet = ONE_BY_ONE | {"kind": "cap", "end": 1.5, "period": 0.5}
    submitted = [value(caplet, market=MARKET, model=one) for one in (HULL_WHITE, BACHELIER | {"volatility": 0.013})]
    assert verdicts(judge(caplet, submitted, market=MARKET, model=HULL_WHITE)) == ["inconclusive"] * 2


def test_a_saved_curve_keeps_its_day_and_its_currency(job, value, tmp_path):
    market = {"valuation_date": date(2026, 12, 18), "conventions": "sofr"}
    rv.Job(job("f.toml", market=MARKET | market, model=HULL_WHITE, calibration=QUICK)).calibrate().save(
        tmp_path / "saved.toml"
    )
    bond = {"kind": "zero-bond", "end": date(2029, 12, 18)}
    assert value(bond, market=market, model="saved.toml") == pytest.approx(1.04**-3, abs=1e-3)
    for change, message in (({"conventions": "estr"}, "one currency"), ({"valuation_date": date(2027, 1, 4)}, "is of")):
        with pytest.raises(rv.InputError, match=message):
            value(bond, market=market | change, model="saved.toml")


def test_quotes_that_cannot_be_read_are_not_dropped_in_silence(judge, write):
    market = {"curve": MARKET["curve"], "swaption_vols": str(write("bad.csv", "normal vol (bp),1Y,2Y\n1Y,#REF!,90\n"))}
    record = judge(ONE_BY_ONE, [3498], market=market, model=str(CASES.parents[1] / "folder/version-1-model.toml"))
    assert any("They cannot be read" in one and "#REF!" in one for one in record.observations)


def test_a_saved_curve_keeps_a_currency_that_has_no_conventions(value, write):
    saved = (CASES.parents[1] / "folder/version-1-model.toml").read_text()
    write("saved.toml", saved.replace("[fit]\n", '[fit]\ncurrency = "CHF"\n'))
    bond = {"kind": "zero-bond", "end": date(2027, 12, 20), "conventions": "sofr"}
    with pytest.raises(rv.InputError, match="the market is in CHF"):
        value(bond, market={"valuation_date": date(2026, 12, 18)}, model="saved.toml")

"""Inputs that once gave a wrong value or a wrong verdict."""

from datetime import date

import pytest

import validator as rv

MARKET = {
    "valuation_date": date(2026, 12, 18),
    "conventions": "euribor-6m",
    "spread": 0.0,
    "curve": {"flat_forward": 0.03, "period": 1},
}
FLAT = {"kind": "bachelier", "volatility": 0.008}
HULL_WHITE = {"kind": "hull-white", "mean_reversion": 0.0, "volatility": 0.008}
SWAPTION = {
    "id": "a",
    "kind": "swaption",
    "start": date(2027, 12, 22),
    "end": date(2028, 12, 22),
    "strike": 0.03,
    "notional": 1e7,
}
QUOTES = "expiry,tenor,normal vol (bp)\n1Y,1Y,80\n1Y,5Y,80\n5Y,1Y,80\n5Y,5Y,80\n"


def value(path):
    (one,) = rv.Job(path).price().values()
    return one.value


def test_a_cap_fixed_in_advance_is_on_the_term_rates_curve(job):
    market = {key: MARKET[key] for key in ("valuation_date", "curve")} | {"conventions": "sofr"}
    cap = SWAPTION | {"kind": "cap"}
    on_sofr = value(job(market=market, model=FLAT, trade=[cap | {"fixing": "in-advance"}]))
    market["projection_curves"] = {"term-sofr-3m": {"spread": 0.001}}
    by_key, by_name = (
        value(job(market=market, model=FLAT, trade=[cap | own]))
        for own in ({"fixing": "in-advance"}, {"conventions": "term-sofr-3m"})
    )
    assert by_key == by_name > 1.1 * on_sofr


def test_an_agreed_stub_has_no_volatility(job):
    trade = SWAPTION | {"end": date(2029, 3, 22), "stub": "short-front", "stub_rate": 0.03}
    by_formula, by_model = (value(job(market=MARKET, model=model, trade=[trade])) for model in (FLAT, HULL_WHITE))
    # Hull-White's volatility is that of a continuous rate, which is 3% less than a simple one's here.
    assert by_formula == pytest.approx(by_model / 1.03, rel=0.01)


def test_a_lookback_does_not_shorten_the_swap_that_is_looked_up(job, write):
    write("vols.csv", QUOTES)
    market = {key: MARKET[key] for key in ("valuation_date", "curve")} | {
        "conventions": "sofr",
        "swaption_vols": "vols.csv",
    }
    plain, looking_back = (value(job(market=market, trade=[SWAPTION | own])) for own in ({}, {"lookback_days": 10}))
    assert looking_back == pytest.approx(plain, rel=0.01)


def test_exercises_before_the_first_quote_are_in_doubt(job, write):
    write("vols.csv", QUOTES)
    market, trade = MARKET | {"swaption_vols": "vols.csv"}, SWAPTION | {"kind": "bermudan", "period": "6M"}
    trade |= {"start": date(2027, 1, 22), "end": date(2029, 1, 22), "exercises": [date(2027, 1, 22), date(2027, 7, 22)]}
    trade["submitted"] = value(job(market=market, trade=[trade]))
    (check,) = rv.check(job(market=market, trade=[trade], check={"tolerance_relative": 0.05})).checks
    assert check.verdict == "inconclusive"
    assert "sooner or shorter than any quote" in check.note


HEADER, ROW = "id,kind,index,side,start,end,strike,", "a,swap,Euribor 6M,payer,2027-12-22,2029-12-22,2.6%,"


@pytest.mark.parametrize(
    ("table", "settings", "cause"),
    [
        (f"{HEADER}notional,notionals\n{ROW},10;8", {"scales": {"notional": 1e6}}, "but notionals is not"),
        (f"{HEADER}Notional (mm),notionals\n{ROW},10;8\nb{ROW[1:]}5,", {}, "but notionals is not"),
        (f"{HEADER}notionals\n{ROW}10;8mm", {}, "a scale on only some"),
        (f"{HEADER}notionals\n{ROW}10;8\nb{ROW[1:]}", {}, "gives no notional"),
        (f"{HEADER}notional\n{ROW.replace('swap', 'OIS')}1", {}, "euribor-6m is not an overnight rate"),
        (f"{HEADER}notional\n{ROW}1\nb,OIS,,{ROW[18:]}1", {}, "no index for an overnight swap"),
        (f"{HEADER}notional\n{ROW.replace('swap', 'Amortising swap')}1", {}, "choose from"),
    ],
)
def test_a_blotter_that_could_be_misread_is_refused(job, write, table, settings, cause):
    write("t.csv", table)
    with pytest.raises(rv.InputError, match=cause):
        rv.Job(job(market=MARKET, model=FLAT, trades={"file": "t.csv", **settings})).price()


def test_a_last_column_of_lists_and_a_caps_own_heading(job, write):
    write(
        "t.csv",
        "id,kind,start,end,Cap rate,notionals\n"
        + "".join(f"{id},cap,2027-12-22,2029-12-22,3%,9000;8000;7000;6000\n" for id in "abc"),
    )
    trade = SWAPTION | {"kind": "cap", "end": date(2029, 12, 22), "notionals": [9e3, 8e3, 7e3, 6e3]}
    del trade["notional"]
    found = rv.Job(job(market=MARKET, model=FLAT, trades="t.csv")).price()
    assert found["c"].value == value(job(market=MARKET, model=FLAT, trade=[trade]))


def test_values_of_another_day_cannot_pass(job, write):
    tables = {"market": MARKET, "model": FLAT, "trade": [SWAPTION]}
    price, verdicts = value(job(**tables)), []
    for day in ("2026-12-18", "2025-12-18"):
        write("v.csv", f"id,npv,Valuation date\na,{price},{day}\n")
        verdicts += [
            one.verdict
            for one in rv.check(job(**tables, trades={"submitted": "v.csv"}, check={"tolerance": 1.0})).checks
        ]
    assert verdicts == ["pass", "error"]


def test_a_tolerance_on_a_repaid_notional_is_shown(job, write):
    write("f.csv", "date,Euribor 6M (%)\n2026-09-11,3\n")
    trade = {"id": "a", "kind": "swap", "start": date(2025, 9, 15), "end": date(2027, 9, 15), "strike": 0.04}
    trade |= {"notionals": [1e9, 1e6], "submitted": 0.0}
    record = rv.check(job(market=MARKET | {"fixings": "f.csv"}, trade=[trade], check={"tolerance_bp": 1}))
    assert "mostly repaid (1): a (0.10% is left)" in record.model_dump_json()


def test_the_running_caplet_left_out_is_a_slip(job, write):
    write("f.csv", "date,Euribor 6M (%)\n2026-09-11,4\n")
    tables = {"market": MARKET | {"fixings": "f.csv"}, "model": FLAT}
    cap = SWAPTION | {"kind": "cap", "start": date(2025, 9, 15), "end": date(2028, 9, 15)}
    cap["submitted"] = value(job(**tables, trade=[cap | {"start": date(2027, 3, 15)}]))
    (check,) = rv.check(job(**tables, trade=[cap], check={"tolerance": 10.0})).checks
    assert check.note == "Likely cause: the first caplet left out."


def test_an_exercise_that_skips_more_of_one_leg_has_the_volatility_of_what_floats(job):
    """It buys 30 months of floating coupons and 24 of fixed ones. On the fixed leg's annuity it would be 20% low."""
    trade = SWAPTION | {"kind": "bermudan", "end": date(2030, 12, 22), "strike": 0.038, "broken_period": "skipped"}
    trade["exercises"] = [date(2028, 6, 22)]
    by_formula, by_model = (value(job(market=MARKET, model=model, trade=[trade])) for model in (FLAT, HULL_WHITE))
    assert by_formula == pytest.approx(by_model / 1.03, rel=0.01)


def test_a_notional_that_steps_inside_a_floating_period(job):
    """The floating leg keeps the larger notional for the whole of each of its periods."""
    trade = {key: one for key, one in SWAPTION.items() if key != "notional"}
    trade |= {"period": "3M", "notionals": [1e7, 6e6, 6e6, 2e6], "strike": 0.04}
    by_formula, by_model = (value(job(market=MARKET, model=model, trade=[trade])) for model in (FLAT, HULL_WHITE))
    assert by_formula == pytest.approx(by_model / 1.015, rel=0.02)

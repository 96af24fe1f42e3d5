"""Swaptions, indices and correlations, against the generators' own prices and parameters."""

import math
from functools import cache

import numpy as np
import pytest

import validator as rv
from tests.scenarios.generators import MODELS, Normals, discount, normal_vol, quotes_text, with_volatility
from tests.scenarios.trials import by_id, judged, open_checks

HULL_WHITE = MODELS["Hull-White"]
EXPIRIES = (1, 2, 5, 10)


def exhibits(record, section):
    return next(one.exhibits for one in record.sections if one.id == f"scenarios/{section}")


def test_a_cube_is_repriced_at_every_strike_and_its_volatilities_are_shown():
    model = MODELS["CIR++"]
    simulated = model.simulate(Normals(1, 20_000, "antithetic"), years=5, terms=(1, 2, 3, 5))
    record = judged(simulated, swaption_vols=quotes_text(model, (-100, 0, 100), (2, 5), (1, 5)))
    assert (record.verdict, by_id(record)["swaptions/5x5/+100bp"].verdict) == ("pass", "pass")
    rows = {row[0]: row[1:] for row in exhibits(record, "swaptions")[-1].rows}
    market, implied, _, std_error, _ = rows["5×5 at −100 bp"]
    assert market == pytest.approx(1e4 * normal_vol(model, 5, 5, -0.01), abs=1e-3)
    assert abs(implied - market) < 3 * std_error < 2.5
    # A flat smile is right at the money and wrong on each side.
    flat = "".join(f"5Y,5Y,{offset},{1e4 * normal_vol(model, 5, 5):.4f}\n" for offset in (-100, 0, 100))
    found = open_checks(judged(simulated, swaption_vols=f"expiry,tenor,offset (bp),normal vol (bp)\n{flat}"))
    assert {id for id in found if "pooled" in id} == {"swaptions/pooled/low", "swaptions/pooled/high"}


def test_a_low_volatility_is_measured_by_the_pool():
    low = with_volatility(HULL_WHITE, 0.85).simulate(Normals(1, 1000), years=20)
    pooled = by_id(judged(low, swaption_vols=quotes_text(HULL_WHITE)))["swaptions/pooled"]
    assert (pooled.verdict, pooled.value) == ("fail", pytest.approx(0.85, abs=0.04))
    verdicts = [judged(low, swaption_vols=quotes_text(HULL_WHITE), option_tolerance=one).verdict for one in (0.03, 0.5)]
    assert verdicts == ["fail", "pass"]


@pytest.mark.parametrize("name", ["Hull-White", "G2++"])
def test_few_terms_do_not_fail_a_sound_set(name):
    simulated = MODELS[name].simulate(Normals(1, 20_000), years=5, terms=(1, 10, 30))
    record = judged(simulated, swaption_vols=quotes_text(MODELS[name], expiries=(1, 5), tenors=(1, 2, 5, 10, 20)))
    assert record.verdict == "pass"
    assert by_id(record)["swaptions/pooled"].tolerance < 0.04
    for _, _, _, gap, std_error, doubt in exhibits(record, "swaptions")[-1].rows:
        assert abs(gap) < 3.5 * std_error + doubt


def test_a_coarse_curve_leaves_the_strike_in_doubt():
    curve = "time,discount_factor\n" + "".join(f"{time},{discount(time):.10f}\n" for time in (1, 5, 10, 30))
    simulated = HULL_WHITE.simulate(Normals(1, 20_000), years=2, terms=(1, 2))
    assert judged(simulated, curve, swaption_vols=quotes_text(HULL_WHITE, (0,), (1, 2), (1, 2))).verdict == "pass"


def test_a_tolerance_on_a_cube_is_of_the_volatility_and_far_strikes_do_not_hold_it_up():
    cube, verdicts = quotes_text(HULL_WHITE, (-200, -100, 0, 100, 200), (1, 2), (1, 2)), []
    for share in (1, 0.7):
        simulated = with_volatility(HULL_WHITE, share).simulate(Normals(1, 10_000, "antithetic"), years=2, terms=(1, 2))
        verdicts.append(
            by_id(record := judged(simulated, swaption_vols=cube, option_tolerance=0.15))[
                "swaptions/pooled/high"
            ].verdict
        )
        assert record.verdict == verdicts[-1]
    assert verdicts == ["pass", "fail"]


def test_a_far_strike_that_shows_a_miss_is_never_left_out():
    simulated = HULL_WHITE.simulate(Normals(1, 4000), years=1, terms=(1,))
    rows = (
        f"1Y,1Y,{offset},{share * 1e4 * normal_vol(HULL_WHITE, 1, 1):.4f}\n" for offset, share in ((0, 1), (100, 1.25))
    )
    cube = "expiry,tenor,offset (bp),normal vol (bp)\n" + "".join(rows)
    assert "swaptions/1x1/+100bp" in open_checks(judged(simulated, swaption_vols=cube, option_tolerance=0.15))


def test_quotes_that_cannot_be_priced_are_counted():
    quotes = "normal vol (bp),1Y,30Y\n18M,80,80\n2Y,76,80\n"
    record = judged(HULL_WHITE.simulate(Normals(1, 1000), years=3), swaption_vols=quotes)
    assert [(one.total, one.judged) for one in record.accounts if one.subject == "Option quotes"] == [(4, 1)]
    assert "one of the scenarios' times: 1.5×1, 1.5×30." in " ".join(record.not_tested)


def test_a_fault_in_the_smile_is_not_read_past():
    with pytest.raises(rv.InputError, match=r"swaption_vols.csv: .*#REF!"):
        judged(with_equity(), swaption_vols=quotes_text(HULL_WHITE, (0, 100), (1,), (1,)) + "2Y,1Y,100,#REF!\n")


@cache
def with_equity(volatility=0.2, correlation=-0.3, premium=0.0, start=1.0, name="Hull-White"):
    normals = Normals(1, 2000)
    rates = MODELS[name].simulate(normals, years=10, terms=(1, 10))
    return rates.with_index("equity", volatility, correlation, normals, premium, start)


def total_vol(expiry, own=0.2, correlation=-0.3, a=0.05, sigma=0.008):
    """Of the forward index under Hull-White."""
    loadings = -np.expm1(-a * np.linspace(0, expiry, 2001)) / a
    return math.sqrt(np.mean(own**2 + 2 * correlation * own * sigma * loadings + (sigma * loadings) ** 2))


INDEX_VOLS = "expiry,vol\n" + "".join(f"{expiry},{total_vol(expiry):.6f}\n" for expiry in EXPIRIES)


def test_an_index_is_a_martingale_with_its_volatility():
    assert judged(with_equity(), index_vols=INDEX_VOLS).verdict == "pass"
    assert "index-options/equity/pooled" in open_checks(judged(with_equity(0.18), index_vols=INDEX_VOLS))
    found = by_id(judged(with_equity(premium=0.01)))["steps/index/equity/hold"]
    assert (found.verdict, found.value) == ("fail", pytest.approx(0.01, abs=0.004))


def test_where_an_index_starts():
    assert "taken to start at 100" in " ".join(judged(with_equity(start=100)).observations)
    assert open_checks(judged(with_equity(start=4500))) == {"sampling/start/equity": "inconclusive"}
    assert judged(with_equity(start=4500), index_start={"Equity": 4500}).verdict == "pass"
    assert "indices/equity/1" in open_checks(judged(with_equity(start=4500), index_start={"equity": 4300}))
    with pytest.raises(rv.InputError, match="'equty', which is no index of the set; did you mean 'equity'"):
        judged(with_equity(), index_start={"equty": 1})


def test_one_option_however_it_is_written():
    growth = 1 / float(discount(5))
    texts = (
        "index,expiry,forward moneyness,vol\nEquity,5Y,90%,20%\n",
        f"expiry (months);spot moneyness;Implied vol (%)\n60;{0.9 * growth:.9f};20\n".replace(".", ","),
        f"Equity volatilities\nterm,strike,index_equity\n5,{90 * growth:.7f},0.2\n",
    )
    found = [
        [one for id, one in by_id(judged(with_equity(start=100), index_vols=text)).items() if "equity/5/" in id]
        for text in texts
    ]
    assert [(one.value, one.reference) for (one,) in found] == [
        pytest.approx((found[0][0].value, found[0][0].reference))
    ] * 3
    assert found[0][0].reference == pytest.approx(
        discount(5) * rv.black_price(growth, 0.9 * growth, 0.2, 5, call=False)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("expiry,vol\n5,20\n", "row 2, column 'vol': '20' is a volatility of 2000"),
        ("expiry,moneyness,vol\n5,0.9,0.2\n", "head it spot moneyness or forward moneyness"),
        ("expiry,strike,vol\n5,90%,0.2\n", "head it spot moneyness or forward moneyness"),
        ("expiry,strike,vol\n5,90,0.2\n", "row 2: the strike is 90 times"),
        ("index,expiry,vol\nequty,5,0.2\n", "did you mean 'equity'"),
        ("expiry,vol\n5,0.2\n60M,0.21\n", "rows 2 and 3 quote the same option"),
        ("Expiries in months\nexpiry,vol\n60,0.2\n", "its title says 'in months'"),
        ("Vols at 80% moneyness\nexpiry,vol\n5,0.2\n", "no column gives the strikes"),
        ("expiry,vol\n5,#N/A\n", "mark of an error"),
    ],
)
def test_bad_index_quotes(text, message):
    with pytest.raises(rv.InputError, match=f"index_vols.csv: .*{message}"):
        judged(with_equity().at(slice(4, 5)), index_vols=text)


@pytest.mark.parametrize("name", ["Hull-White", "CIR++"])
def test_a_correlation_is_measured_however_the_volatility_varies(name):
    simulated = with_equity(correlation=-0.6, name=name)
    found = by_id(judged(simulated, correlations=",rate_10,equity\nrate_10,1\nequity,-0.6,1\n"))
    assert found["correlations/equity/rate_10"].value == pytest.approx(-0.6, abs=0.03)
    assert open_checks(judged(simulated, correlations="first,second,correlation\nzcb_10,equity,60%\n")) == {}
    wrong = judged(simulated, correlations="Targets\n;Rates;Equity;CPI\nRates;1;-0,45;0\nEquity;;1;0\n")
    assert open_checks(wrong)["correlations/equity/rate_1"] == "fail"
    assert [(one.total, one.judged) for one in wrong.accounts if one.subject == "Correlations"] == [(3, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",rate,equity\nrate,1,0.2\nequity,0.3,1\n", "row 3, column 'rate': '0.3' differs from the 0.2"),
        (",rate,equity\nrate,100,20\nequity,20,100\n", "'100' is not a correlation"),
        (",rate,equity\nrate,0.04,0.01\nequity,0.01,0.09\n", "must be 1"),
        (",rate_1,rate_10,equities\nrate_10,0.9,1,0.2\n", "did you mean 'equity'"),
        (",x,y\nx,1,0.2\ny,0.2,1\n", "which has equity, rate_1, rate_10"),
    ],
)
def test_bad_targets(text, message):
    with pytest.raises(rv.InputError, match=f"correlations.csv: .*{message}"):
        judged(with_equity().at(slice(2)), correlations=text)


def test_a_correlation_that_is_right_only_on_average_fails_at_its_worst_date():
    normals = Normals(1, 1000)
    rates = HULL_WHITE.simulate(normals, years=9, terms=(1,))
    rates.shocks[5:] *= -1
    record = judged(rates.with_index("equity", 0.2, 0.5, normals), correlations=",equity\nrate,0\n")
    assert open_checks(record) == {"correlations/equity/rate_1/worst-date": "fail"}


def test_the_leakage_and_the_negative_rates_of_each_year():
    simulated = HULL_WHITE.simulate(Normals(1, 500), years=3, per_year=12, terms=(1,))
    (leakage,) = exhibits(judged(simulated), "leakage")
    lost = 100 * (1 - simulated.columns["deflator"].mean(axis=1) / discount(simulated.times))
    year, cash, _, in_the_year, _, negative = leakage.rows[-1]
    assert (len(leakage.rows), year, negative) == (
        3,
        "3",
        pytest.approx(100 * np.mean(simulated.columns["zcb_1"][-1] > 1)),
    )
    assert (cash, in_the_year) == pytest.approx((lost[35], lost[35] - lost[23]))

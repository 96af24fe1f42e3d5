"""A job's model, day and currency are held against what its files say."""

from datetime import date

import pytest

import validator as rv

CURVE, TODAY = {"flat_forward": 0.01, "period": 0.5}, date(2026, 12, 18)


def test_high_bare_volatilities_are_black_only_for_a_lognormal_model(cli, black_job, write):
    market = {"curve": CURVE, "swaption_vols": write("v.csv", ",1Y,3Y\n1Y,0.8,0.8\n").name}
    given = cli("price", black_job({}, market=market, model={"kind": "black", "volatility": 0.8}), "--json")
    read = cli("price", black_job({}, market=market, model={"kind": "black"}), "--json")
    assert (read.json, "could be normal" in read.err) == (given.json, True)
    refused = cli("price", black_job({}, market=market, model={"kind": "bachelier"}))
    assert (refused.status, "--vol-type" in refused.err) == (2, True)


def test_quotes_of_another_day_are_flagged(cli, black_job, write):
    def warnings(day):
        write("v.csv", f"date,expiry,tenor,normal vol (bp)\n{day},1Y,3Y,60\n{day},5Y,3Y,60\n")
        market = {"curve": CURVE, "swaption_vols": "v.csv", "valuation_date": TODAY}
        return cli("price", black_job({}, market=market, model={"kind": "bachelier"})).err

    assert (warnings(TODAY), "are dated 2020-01-02" in warnings("2020-01-02")) == ("", True)


def test_a_curves_own_currency_is_the_markets(job, write):
    market = {"curve": write("c.csv", "currency,time,df\nEUR,1,0.98\nEUR,5,0.9\n").name, "valuation_date": TODAY}
    trade = {"kind": "zero-bond", "end": date(2027, 12, 20), "conventions": "sofr"}
    with pytest.raises(rv.InputError, match="the market is in EUR"):
        rv.Job(job(market=market, model={"kind": "black", "volatility": 0.2}, trade=[trade])).price()


def test_a_mid_from_a_side_of_zero_is_flagged(write):
    path = write("c.csv", "tenor,bid,ask\n1Y,3.5,3.6\n2Y,3.6,0\n")
    with pytest.warns(UserWarning, match="Row 3") as caught:
        rv.read_curve(path, column="mid", kind="zero", compounding="annual", unit="percent")
    assert any("has a bid or an ask of 0" in str(one.message) for one in caught)

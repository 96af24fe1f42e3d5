"""The lines behind a value, against QuantLib's coupons and against the value itself."""

import csv
import io
import math
import re
from datetime import date

import pypdf
import pytest
import QuantLib as ql

import validator as rv

TODAY = date(2026, 12, 18)
CURVE = {"times": [1, 12], "discount_factors": [0.96, 0.6]}
MARKET = {"valuation_date": TODAY, "conventions": "euribor-6m", "spread": 0, "curve": CURVE, "fixings": "fixings.csv"}
TERMS = {"start": date(2026, 10, 15), "end": date(2030, 10, 15), "strike": 0.04, "notional": 1e6}
FORWARD = TERMS | {"start": date(2027, 10, 15)}
BACHELIER = {"kind": "bachelier", "volatility": 0.01}
HULL_WHITE = {"kind": "hull-white", "mean_reversion": 0.03, "volatility": 0.01}
UNDATED = {"start": 1, "end": 4, "period": 0.5, "strike": 0.04}


@pytest.fixture
def dated_job(job, write):
    write("fixings.csv", "date,rate (%)\n2026-10-13,4.5\n")
    return lambda model, *trades, **more: job(market=MARKET, model=model, trade=list(trades), **more)


def quantlibs_swap():
    today = ql.Settings.instance().evaluationDate = ql.Date.from_date(TODAY)
    curve = ql.DiscountCurve([today, today + 365, today + 12 * 365], [1, 0.96, 0.6], ql.Actual365Fixed())
    index = ql.Euribor6M(ql.YieldTermStructureHandle(curve))
    index.addFixing(ql.Date(13, 10, 2026), 0.045, True)
    span = {"effectiveDate": ql.Date(15, 10, 2026), "terminationDate": ql.Date(15, 10, 2030)}
    fixed, floating = (
        ql.MakeSchedule(**span, tenor=ql.Period(tenor), calendar=ql.TARGET(), convention=ql.ModifiedFollowing)
        for tenor in ("1Y", "6M")
    )
    thirty = ql.Thirty360(ql.Thirty360.BondBasis)
    return ql.VanillaSwap(ql.Swap.Payer, 1e6, fixed, 0.04, thirty, floating, index, 0.001, ql.Actual360()), curve


def test_a_seasoned_swaps_lines_are_quantlibs_coupons(dated_job):
    frame = rv.Job(dated_job(BACHELIER, TERMS | {"kind": "swap", "margin": 0.001})).explain()
    swap, curve = quantlibs_swap()
    try:
        for item, leg, sign in (("fixed", swap.fixedLeg(), -1), ("floating", swap.floatingLeg(), 1)):
            for line, coupon in zip(frame[frame.item == item].itertuples(), map(ql.as_coupon, leg), strict=True):
                dates = coupon.accrualStartDate(), coupon.accrualEndDate(), coupon.date()
                assert (line.start, line.end, line.payment) == tuple(day.to_date() for day in dates)
                ours = line.accrual, line.rate + 0.001 * (item == "floating"), line.amount, line.discount_factor
                theirs = coupon.accrualPeriod(), coupon.rate(), sign * coupon.amount(), curve.discount(coupon.date())
                assert ours == pytest.approx(theirs, rel=1e-12)
    finally:
        ql.IndexManager.instance().clearHistories()
    floating = frame[frame.item == "floating"]
    assert (floating.fixing.iloc[0], list(floating.rate_is[:2])) == (date(2026, 10, 13), ["fixing", "forward"])


@pytest.mark.parametrize("model", [BACHELIER, HULL_WHITE, {"kind": "black", "volatility": 0.2, "displacement": 0.01}])
@pytest.mark.parametrize(
    "trade",
    [
        TERMS | {"kind": "swap", "side": "receiver"},
        TERMS | {"kind": "cap"},
        TERMS | {"kind": "floor", "strike": 0.05, "notional": -2e6},
        FORWARD | {"kind": "swaption", "margin": 0.002},
        {"kind": "zero-bond", "end": date(2030, 10, 13), "notional": 1e6},
        UNDATED | {"kind": "swap"},
        UNDATED | {"kind": "cap", "start": 0, "fixing": "in-arrears-compounded"},
        UNDATED | {"kind": "swaption", "side": "receiver", "notional": -3},
        {"kind": "fra", "start": 1, "end": 1.5, "strike": 0.03},
        {"kind": "bond", "end": 4.2, "period": 0.5, "coupon": 0.05},
    ],
    ids=lambda trade: trade["kind"],
)
def test_the_lines_add_up_to_the_value(dated_job, model, trade):
    job = rv.Job(dated_job(model, trade))
    frame, value = job.explain(), job.price()["1"].value
    parts = frame[(frame.item != "total") & ~frame.item.str.startswith("underlying")]
    assert frame.value.iloc[-1] == value != 0
    assert parts.value.sum(skipna=False) == pytest.approx(value, abs=3e-7 * abs(trade.get("notional", 1)))


@pytest.mark.parametrize("model", [BACHELIER, HULL_WHITE])
def test_a_swaptions_figures_give_back_its_value_and_its_swap(dated_job, model):
    frame = rv.Job(dated_job(model, FORWARD | {"kind": "swaption"}, FORWARD | {"kind": "swap"})).explain()
    (option,) = frame[frame.item == "exercise"].itertuples()
    swaption, swap = frame[frame.item == "total"].value
    assert (option.fixing, option.expiry) == (date(2027, 10, 13), 299 / 365)
    assert option.annuity * (option.forward - 0.04) == pytest.approx(swap)
    root = option.expiry**0.5
    normal = ql.bachelierBlackFormula(ql.Option.Call, 0.04, option.forward, option.implied_normal_volatility * root)
    black = ql.blackFormula(ql.Option.Call, 0.04, option.forward, option.implied_black_volatility * root)
    assert [option.annuity * normal, option.annuity * black] == pytest.approx([swaption] * 2, rel=1e-10)
    assert (option.volatility == 0.01) == (model is BACHELIER)


def test_a_bermudans_exercises_are_its_europeans(dated_job):
    europeans = [FORWARD | {"kind": "swaption", "start": date(year, 10, 15)} for year in (2027, 2028, 2029)]
    frame = rv.Job(dated_job(HULL_WHITE, FORWARD | {"kind": "bermudan"}, *europeans)).explain()
    bermudan, *alone = frame[frame.item == "total"].value
    assert list(frame[(frame.trade == "1") & (frame.item == "exercise")].value) == pytest.approx(alone, abs=0.3)
    assert bermudan > max(alone)


@pytest.mark.parametrize(
    ("model", "trade"),
    [
        (HULL_WHITE, UNDATED | {"kind": "trigger-swap", "trigger": 0.05}),
        (HULL_WHITE, {"kind": "fra", "start": 1, "end": 2, "strike": 0.04, "in_arrears": True}),
        (HULL_WHITE, {"kind": "bond", "end": 4, "period": 1, "coupon": 0.05, "calls": [1, 2]}),
        (HULL_WHITE, UNDATED | {"kind": "cap", "notional": 0}),
        (HULL_WHITE, UNDATED | {"kind": "swaption", "start": 0}),
        ({"kind": "lmm", "period": 0.5, "horizon": 4, "volatility": 0.2}, UNDATED | {"kind": "floor", "start": 0}),
        (
            {"kind": "ho-lee", "factors": [{"sigma_0": 0.2, "alpha_0": 0, "alpha_inf": 0, "sigma_inf": 0.2}]},
            UNDATED | {"kind": "american"},
        ),
        (
            {"kind": "black-karasinski", "r0": 0.04, "r_avg": 0.05, "mean_reversion": 0.1, "volatility": 0.2},
            UNDATED | {"kind": "cap"},
        ),
        (
            {"kind": "two-stock", "spots": [150, 140], "volatilities": [0.1, 0.3], "correlation": 0.9, "rate": 0.05},
            {"kind": "two-stock-bermudan", "strikes": [100, 100], "expiries": [1, 2]},
        ),
    ],
    ids=lambda one: one["kind"],
)
def test_every_kind_is_explained_on_the_command_line(cli, dated_job, model, trade):
    path = dated_job(model, trade)
    (found,) = cli("price", path, "--explain", "--json").json["trades"]
    assert found["explanation"][-1].items() >= {"item": "total", "value": found["value"]}.items()
    printed = cli("price", path, "--explain")
    assert (printed.status, "total" in printed.out) == (0, True)


def test_a_failed_checks_evidence_explains_only_what_failed(dated_job, tmp_path):
    swap = TERMS | {"kind": "swap"}
    value = rv.Job(dated_job(BACHELIER, swap)).price()["1"].value
    trades = swap | {"id": "right", "submitted": value}, swap | {"id": "=wrong<b>", "submitted": value + 500}
    record = rv.check(dated_job(BACHELIER, *trades, check={"tolerance": 1.0}))
    folder = rv.write_reports(record, tmp_path / "evidence")
    rows = list(csv.DictReader(io.StringIO((folder / "cash-flows.csv").read_text("utf-8-sig"))))
    assert {row["trade"] for row in rows} == {"'=wrong<b>"}
    assert sum(float(row["value"]) for row in rows[:-1]) == pytest.approx(value)
    assert "=wrong&lt;b&gt;: cash flows, on a notional of 1,000,000." in (folder / "report.html").read_text()
    assert rv.verify(folder, replay=True).problems == []
    passed = rv.write_reports(rv.check(dated_job(BACHELIER, trades[0], check={"tolerance": 1.0})), tmp_path / "passed")
    assert not (passed / "cash-flows.csv").exists()


def test_the_text_has_every_term_that_its_amounts_need(cli, dated_job):
    model = {"kind": "black", "volatility": 0.25, "displacement": 0.01}
    printed = cli("price", dated_job(model, FORWARD | {"kind": "swaption", "margin": 0.0025}), "--explain").out
    assert "on a notional of 1,000,000, with a margin of 0.25% over the floating rate" in printed
    assert "The margin is taken off the strike. The volatility is Black, shifted by 0.01" in printed
    assert "exercise  2027-10-13" in printed


def test_a_call_premium_is_in_the_strike_and_not_in_the_forward(job):
    bond = {"kind": "bond", "end": 3, "period": 1, "coupon": 0.04, "calls": [2], "redemption": 1.02}
    path = job(market={"curve": {"flat_forward": 0.035, "period": 1}}, model=HULL_WHITE, trade=[bond])
    (call,) = rv.Job(path).explain().query("item == 'exercise'").itertuples()
    assert (call.forward, call.strike) == pytest.approx((0.035, 0.04 - 0.02 * 1.035))
    assert call.value < 0


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_noise_implies_no_volatility(job, seed):
    model = {"kind": "lmm", "period": 0.5, "horizon": 4, "volatility": 0.2}
    trades = [UNDATED | {"kind": "swaption", "strike": strike} for strike in (0.01, 0.04)]
    path = job(market={"curve": CURVE}, model=model, method={"paths": 4096, "seed": seed}, trade=trades)
    deep, near = rv.Job(path).explain().query("item == 'exercise'").itertuples()
    assert (math.isnan(deep.implied_black_volatility), deep.uncertainty > 0) == (True, True)
    assert near.implied_black_volatility == pytest.approx(0.2, abs=0.005)


def test_a_swaption_that_expires_today_needs_no_quote(job, write):
    write("vols.csv", "black vol (%),1Y,10Y\n1Y,25,22\n5Y,24,20")
    trades = [UNDATED | {"kind": kind, "start": 0} for kind in ("swaption", "swap")]
    path = job(market={"curve": CURVE, "swaption_vols": "vols.csv"}, model={"kind": "bachelier"}, trade=trades)
    swaption, swap = (one.value for one in rv.Job(path).price().values())
    assert swaption == pytest.approx(swap, rel=1e-12)
    assert swap > 0


def test_the_widest_table_keeps_its_numbers_apart_in_the_pdf(job, tmp_path):
    swap = FORWARD | {"kind": "swaption", "submitted": 1.0, "notionals": [5e11, 4e11, 3e11]}
    del swap["notional"]
    market = {key: value for key, value in MARKET.items() if key != "fixings"}
    record = rv.check(job(market=market, model=BACHELIER, trade=[swap], check={"tolerance": 1.0}))
    pages = pypdf.PdfReader(rv.write_reports(record, tmp_path / "evidence") / "report.pdf").pages
    words = " ".join(page.extract_text() for page in pages)
    assert re.search(r"500,000,000,000 +forward +4\.\d{5} +0\.\d{6} +[\d,.]+ +0\.\d{8} +[\d,.]+", words)

"""A fit for each trade."""

from datetime import date
from functools import cache

import numpy as np
import pytest

import validator as rv
from tests.bermudans.deals import BERMUDAN, FUNCTIONAL, G2, HULL_WHITE, OWN, STRIKES, flat, sloped
from validator.claims.claim import Claim
from validator.claims.options import SwapOptions
from validator.models.baskets.engine import BasketEngine
from validator.suites.plain_gaussian import PlainGaussian

approx = pytest.approx
FITS = {"hull-white": HULL_WHITE, "g2": G2, "markov-functional": FUNCTIONAL}
OWN_MODEL = HULL_WHITE | {"mean_reversion": 0.1}


@cache
def hull_whites_quote(expiry, tenor, offset):
    curve = rv.Curve([1.0, 5.0, 40.0], [0.97, 0.84, 0.2])
    bonds = curve.discount(expiry + np.arange(tenor + 1))
    strike = (bonds[0] - bonds[-1]) / bonds[1:].sum() + offset / 1e4
    price = PlainGaussian(curve, [0.1], [[0.012**2]]).time_value(expiry, tenor, 1, strike)
    return 1e4 * float(rv.bachelier_implied_volatility(price, 0.0, abs(offset) / 1e4, expiry))


def test_it_is_the_default_and_the_pde_agrees(market, priced):
    quotes = market(sloped, STRIKES)
    usual, named = priced(BERMUDAN, market=quotes), priced(BERMUDAN, market=quotes, model=HULL_WHITE, calibration=OWN)
    by_pde = priced(BERMUDAN, market=quotes, calibration=OWN, method={"engine": "pde"})
    assert usual == named != by_pde
    assert by_pde.value == approx(usual.value, abs=1e-7)


@pytest.mark.parametrize("model", FITS.values(), ids=FITS)
def test_each_european_has_its_quotes_price(market, job, model):
    quotes, trade = market(sloped, STRIKES), BERMUDAN | {"strike": 0.05}
    lines = (
        rv.Job(job(market=quotes, model=model, calibration=OWN, trade=[trade])).explain().query("item == 'exercise'")
    )
    starts = [date(year, 12, 20) for year in range(2027, 2035)]
    alone = [trade | {"id": str(start), "kind": "swaption", "start": start} for start in starts]
    by_formula = rv.Job(job(market=quotes, model={"kind": "bachelier"}, trade=alone)).price()
    assert list(lines.value) == approx([one.value for one in by_formula.values()], abs=1e-6)


def test_one_fit_for_a_long_end_misprices_a_short_trade_and_its_own_does_not(market, priced):
    quotes = market(lambda expiry, tenor, _: 125 - 1.2 * tenor, expiries=range(1, 30), tenors=range(1, 31))
    european = BERMUDAN | {"kind": "swaption", "end": date(2032, 12, 20)}
    quoted = priced(european, market=quotes).value
    assert priced(
        european, market=quotes, model=HULL_WHITE, calibration=OWN | {"basket_strike": "trade"}
    ).value == approx(quoted)
    flat_model = HULL_WHITE | {"mean_reversion": 0.0}
    assert priced(european, market=quotes, model=flat_model, calibration={"coterminal_end": 30}).value < 0.8 * quoted


def test_the_baskets_strike(market, priced, job):
    trade, smile = BERMUDAN | {"strike": 0.055}, market(sloped, STRIKES)
    at_the_money = priced(trade, market=smile, calibration={"basket_strike": "atm"}).value
    assert at_the_money == approx(priced(trade, market=market(sloped, name="atm.csv")).value, rel=1e-12)
    assert priced(trade, market=smile).value > 1.1 * at_the_money
    check = {"tolerance_relative": 0.05, "require_smile": True}
    tables = {"market": smile, "check": check, "trade": [trade | {"submitted": at_the_money}]}
    assert rv.check(job(**tables, calibration={"basket_strike": "atm"})).verdict == "inconclusive"


@pytest.mark.parametrize(
    "steps",
    [
        {"notionals": np.linspace(1, 0.125, 8).tolist()},
        {"notionals": np.linspace(0.4, 1, 8).tolist()},
        {"notionals": [0.5, 0.8, 1, 1, 0.6, 0.9, 0.3, 0.3]},
        {"strikes": np.linspace(0.03, 0.05, 8).tolist()},
        {"period": "3M"},
        {"fixed_day_count": "act/360"},
        {"notice_days": 250, "start": date(2029, 12, 20)},
    ],
    ids=["amortising", "accreting", "up and down", "stepped strike", "quarterly", "day count", "long notice"],
)
def test_on_hull_whites_own_quotes_any_swap_has_hull_whites_price(market, priced, steps):
    """The quotes fall by 40% from the shortest swap to the longest, so the swap's whole length would be far out."""
    trade = {key: value for key, value in (BERMUDAN | steps).items() if f"{key}s" not in steps}
    fitted, true = on_hull_whites_quotes(market, priced, trade)
    assert fitted == approx(true, rel=0.003)


def test_so_has_the_call_of_a_zero_coupon_bond(market, priced):
    bond = {
        "kind": "bond",
        "start": date(2026, 12, 20),
        "end": date(2036, 12, 20),
        "coupon": 0.0,
        "fixed_day_count": "30/360",
        "period": "1Y",
    }
    calls = {"calls": [date(year, 12, 20) for year in range(2028, 2036)]}
    calls["redemptions"] = [1.04 ** (year - 2036) for year in range(2028, 2036)]
    straight = priced(bond, market=market(flat)).value
    fitted, true = on_hull_whites_quotes(market, priced, bond | calls)
    assert straight - fitted == approx(straight - true, rel=0.003)


@pytest.mark.parametrize(
    "terms",
    [
        {"period": "3M", "side": "receiver", "strike": 0.02},
        {"period": "3M", "strike": 0.065},
        {"exercises": [date(year, 6, 20) for year in (2028, 2029, 2030)], "broken_period": "stub"},
        {"end": date(2039, 12, 20), "notice_days": 20, "start": date(2027, 12, 20)},
    ],
    ids=["low strike", "high strike", "stub", "notice at the longest quote"],
)
def test_on_hull_whites_own_cube_its_price_is_within_the_stated_doubt(market, priced, job, terms):
    """The market does not tell its conventions, so they are those of the trade's index."""
    quotes = market(hull_whites_quote, range(-400, 401, 50), expiries=(0.5, 1, 1.5, 2, 2.5, 3, 3.5, *range(4, 13)))
    trade = BERMUDAN | terms | {"conventions": quotes.pop("conventions")}
    true = priced(trade, market=quotes, model=OWN_MODEL | {"volatility": 0.012}).value
    tables = {"model": OWN_MODEL, "calibration": OWN, "check": {"tolerance": 1e-9}}
    (check,) = rv.check(job(market=quotes, trade=[trade | {"submitted": true}], **tables)).checks
    assert abs(check.reference - true) <= min(check.uncertainty, 0.004 * true)


def test_a_doubt_that_leaves_no_volatility_in_a_wing_refuses_nothing(market, job):
    trade = BERMUDAN | {"end": date(2031, 12, 20), "notionals": [0.1, 0.4, 0.7, 1], "submitted": 0.0}
    quotes = market(sloped, (-100, 0, 100), expiries=(1, 2, 3, 5), tenors=(1, 2, 5))
    assert rv.check(job(market=quotes, model=FUNCTIONAL, trade=[trade], check={"tolerance": 0.5})).verdict == "pass"


def test_an_americans_sampling_error_cancels_in_its_vega(market, priced, job):
    trade = BERMUDAN | {"kind": "american", "expiry": date(2028, 6, 20), "end": date(2031, 12, 20)}
    up, down = (priced(trade, market=market(lambda *_, vol=vol: vol)).value for vol in (101, 99))
    trades, check = [trade | {"submitted_vega": (up - down) / 2}], {"greek_tolerance_relative": 0.03}
    assert rv.check(job(market=market(flat), trade=trades, check=check)).verdict == "pass"


def on_hull_whites_quotes(market, priced, trade):
    quotes, model = market(hull_whites_quote), OWN_MODEL
    true = priced(trade, market=quotes, model=model | {"volatility": 0.012}).value
    return priced(trade, market=quotes, model=model, calibration=OWN).value, true


@pytest.mark.parametrize("model", FITS.values(), ids=FITS)
def test_the_same_flows_under_two_day_counts_have_one_value(market, priced, model):
    tables = {"market": market(sloped, STRIKES), "model": model, "calibration": OWN}
    other = BERMUDAN | {"fixed_day_count": "act/360", "strike": BERMUDAN["strike"] * 360 / 365}
    assert priced(other, **tables).value == approx(priced(BERMUDAN, **tables).value, rel=1e-3)


@pytest.mark.parametrize("name", ["close", "black"])
def test_it_is_worth_at_least_its_first_european(write, priced, name):
    """Two exercises two months apart, as volatilities fall; and a far strike on lognormal quotes."""
    write("close.csv", "normal vol (bp),6M,10Y\n1M,150,150\n3M,105,105\n10Y,100,100\n")
    write("black.csv", "Black vol (%),6M,10Y\n1M,45,45\n10Y,45,45\n")
    market = {"curve": {"flat_forward": 0.04, "period": 1}, "swaption_vols": f"{name}.csv"}
    terms = {"start": 1 / 12, "end": 61 / 12, "period": 1 / 6, "strike": 0.04}
    exercises = {"exercises": [1 / 12, 3 / 12]}
    if name == "black":
        terms, exercises = {"start": 3, "end": 8, "period": 1, "strike": 0.08}, {}
    european = priced(terms | {"kind": "swaption"}, market=market).value
    assert priced(terms | exercises | {"kind": "bermudan"}, market=market).value > european


def test_an_entry_for_one_kind_keeps_the_jobs_basket_strike(market, priced):
    tables = {"market": market(sloped, STRIKES), "calibration": {"basket_strike": "atm"}}
    assert priced(BERMUDAN, model={"kinds": {"bermudan": {"calibration": OWN}}}, **tables) == priced(BERMUDAN, **tables)


def test_a_european_with_another_fixed_leg_is_named(market, job):
    european = BERMUDAN | {"kind": "swaption", "submitted": 0.0}
    trades = [
        european,
        european | {"id": "b", "period": "6M"},
        european | {"id": "c", "notice_days": 60, "start": date(2028, 12, 20)},
    ]
    limits = rv.check(job(market=market(flat), trade=trades, check={"tolerance_bp": 1e4})).not_tested
    named = {text.rpartition("(1): ")[2]: text for text in limits if "(1): " in text}
    assert ("another period or day count" in named["b."], "starts long after" in named["c."]) == (True, True)


def test_the_mean_length_is_a_doubt_of_an_amortiser(market, job):
    humped = market(lambda expiry, tenor, _: 120 - 1.5 * (tenor - 4) ** 2 * (tenor < 9) - 37.5 * (tenor >= 9))
    trade = BERMUDAN | {"notionals": np.linspace(1, 0.125, 8).tolist(), "submitted": 0.1}
    (check,) = rv.check(job(market=humped, trade=[trade], check={"tolerance_bp": 0.1})).checks
    assert "from the quotes for a notional that steps" in check.note


@pytest.mark.parametrize("model", [HULL_WHITE, G2], ids=["hull-white", "g2"])
def test_a_basket_with_no_solution_names_the_expiry(market, priced, model):
    quotes = market(lambda expiry, *_: 50 if expiry == 3 else 100)
    with pytest.raises(rv.InputError, match=r"expires in 3\.0\d+ years.*market's 50\.\d; try .* mean reversion"):
        priced(BERMUDAN, market=quotes, model=model, calibration=OWN)


def test_a_small_miss_is_named_and_counted(market, priced, job):
    quotes = market(lambda expiry, *_: 78 if expiry == 3 else 100)
    found = priced(BERMUDAN, market=quotes)
    assert "expires in 3.0" in found.warning
    assert found.numerical_error > 0.01 * found.value
    record = rv.check(job(market=quotes, trade=[BERMUDAN | {"submitted": found.value}], check={"tolerance_bp": 1}))
    assert record.verdict == "inconclusive"
    assert "expires in 3.0" in record.checks[0].note


@pytest.mark.parametrize("model", FITS.values(), ids=FITS)
def test_greeks_fit_again(market, priced, job, model):
    trade = BERMUDAN | {"end": date(2030, 12, 20)}
    up, down = (
        priced(trade, market=market(lambda *_, vol=vol: vol), model=model, calibration=OWN).value for vol in (101, 99)
    )
    tables = {"model": model, "calibration": OWN, "check": {"greek_tolerance_relative": 0.02}}
    (check,) = rv.check(job(market=market(flat), trade=[trade | {"submitted_vega": (up - down) / 2}], **tables)).checks
    assert (check.verdict, check.reference) == ("pass", approx((up - down) / 2, rel=2e-3))


def test_g2_with_one_factor_is_fitted_as_hull_white_is(market, priced):
    quotes, model = market(sloped, STRIKES), G2 | {"sigma": 0.0}
    assert priced(BERMUDAN, market=quotes, model=model, calibration=OWN).value == approx(
        priced(BERMUDAN, market=quotes).value, abs=1e-6
    )


def test_a_saved_g2_gives_the_shape(market, priced, job, cli):
    quotes = market(sloped, expiries=(1, 3, 10), tenors=(1, 4, 10))
    fitted = cli("calibrate", job(market=quotes, model={"kind": "g2"}), "--json", "--save", "g2.toml").json
    given = {"kind": "g2", **fitted["parameters"]}
    assert priced(BERMUDAN, market=quotes, model="g2.toml", calibration=OWN) == priced(
        BERMUDAN, market=quotes, model=given, calibration=OWN
    )


def test_options_with_no_basket_keep_their_usual_method(examples, job, cli):
    files = {"curve": "sofr.csv", "swaption_vols": "usd_swaptions.csv", "caplet_vols": "usd_caplets.csv"}
    quotes = {key: str(examples / "book" / name) for key, name in files.items()}
    quotes |= {"valuation_date": date(2026, 12, 18), "conventions": "sofr"}
    terms = BERMUDAN | {"end": date(2031, 12, 20)}
    trades = [terms | {"id": kind, "kind": kind} for kind in ("bermudan", "swaption", "cap", "swap")]
    trades.append(terms | {"kind": "swaption", "settlement": "cash-par-yield"})
    found = cli("price", job(market=quotes, model=FUNCTIONAL, trade=trades), "--json").json["trades"]
    methods = ["Markov-functional", "Markov-functional", "Bachelier's", "Discounting", "Bachelier's"]
    assert [one["method"].split()[0] for one in found] == methods


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"model": {"kind": "hull-white"}, "calibration": OWN}, "does not determine model.mean_reversion"),
        ({"model": HULL_WHITE | {"volatility": 0.01}, "calibration": OWN}, "may give only the mean_reversion"),
        ({"model": {"kind": "g2", "a": 0.1}, "calibration": OWN}, "model.sigma is needed"),
        ({"model": {"kind": "lmm"}, "calibration": OWN}, "these can: hull-white, g2, markov-functional"),
        ({"model": HULL_WHITE, "calibration": OWN | {"coterminal_end": 10}}, "coterminal_end does not apply"),
        ({"model": HULL_WHITE, "calibration": {"basket_strike": "atm"}}, 'needs basket = "trade"'),
        ({"model": FUNCTIONAL, "calibration": {"basket_strike": "atm"}}, "fitted at every strike"),
        ({"model": FUNCTIONAL, "method": {"engine": "pde"}}, "only the engine convolution"),
        ({"model": {"kind": "markov-functional"}}, "mean_reversion"),
        ({"method": {"engine": "closed-form"}}, "a fit to each trade has convolution, pde"),
        ({"calibration": {"basket": "coterminal"}}, "basket"),
    ],
)
def test_errors(market, priced, tables, cause):
    with pytest.raises(rv.InputError, match=cause):
        priced(BERMUDAN, market=market(flat), **tables)


def test_there_is_no_one_model_to_calibrate(market, job, cli):
    outcome = cli("calibrate", job(market=market(flat), model=HULL_WHITE, calibration=OWN))
    assert (outcome.status, "each trade has a fit of its own" in outcome.err) == (2, True)


def test_a_right_with_no_fixed_accrual_is_refused_and_not_valued_without_volatility():
    quotes = rv.SwaptionQuotes(expiries=[1, 5], tenors=[1, 5], vols=np.full((2, 2), 0.2))
    engine = BasketEngine(rv.MarkovFunctionalModel(rv.Curve.flat(0.04, 1), quotes, mean_reversion=0.0))
    terms = {"times": np.ones(1), "strike": 0.04, "sign": 1, "style": "european"}
    options = SwapOptions.from_matrices(np.array([1.0, 2.0]), np.array([[1.0, -1.0]]), np.zeros((1, 2)), **terms)
    assert "accrues nothing" in engine.refusals([Claim("swaption", options=options)])[0]

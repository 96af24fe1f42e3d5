"""Identities and refusals of the trades that need a smile."""

from datetime import date

import numpy as np
import pytest

import validator as rv
from tests.smile.test_quotes import CURVE, cube_of, rows_of, value

TERMS = {"start": 1, "end": 6, "period": 1}
CMS = TERMS | {"swap_tenor": 10}
SPREAD = CMS | {"short_tenor": 2}
SETTINGS = rv.CmsReplication(correlation=0.7, upper_limit=1)
MODELS = {
    "cube": rv.BachelierModel(CURVE, swaptions=cube_of(rows_of()), cms=SETTINGS),
    "black": rv.BlackModel(CURVE, 0.25, displacement=0.01, cms=SETTINGS),
    "hull-white": rv.HullWhiteModel(CURVE, mean_reversion=0.03, volatility=0.01),
}
ANNUITY = float(CURVE.discount(np.arange(2, 7)).sum())


@pytest.mark.parametrize("strike", [-0.02, 0.02, 0.045, 0.08])
@pytest.mark.parametrize("name", MODELS)
def test_parity(name, strike):
    model, room = MODELS[name], 2e-6 if name == "cube" else 1e-9
    cap, floor, swap = (value(model, kind(strike=strike, **CMS)) for kind in (rv.CmsCap, rv.CmsFloor, rv.CmsSwap))
    assert cap - floor == pytest.approx(swap, abs=room)
    cap, floor = (value(model, kind(strike=strike / 10, **SPREAD)) for kind in (rv.CmsSpreadCap, rv.CmsSpreadFloor))
    short = value(model, rv.CmsSwap(strike=0.9 * strike, **TERMS, swap_tenor=2))
    assert cap - floor == pytest.approx(swap - short, abs=2e-6)


@pytest.mark.parametrize("name", MODELS)
def test_a_one_period_swap_rate_paid_at_its_end_has_no_convexity(name):
    one_year = TERMS | {"swap_tenor": 1}
    assert value(MODELS[name], rv.CmsSwap(strike=0.001, against="floating", **one_year)) == pytest.approx(
        -0.001 * ANNUITY
    )


@pytest.mark.parametrize("correlation", [-1, 0, 0.9, 1])
def test_a_spread_of_normal_rates_is_bacheliers(correlation):
    quotes = rv.SwaptionQuotes(expiries=[1, 9], tenors=[2, 10], vols=[[0.012, 0.008]] * 2, vol_type="normal")
    model = rv.BachelierModel(
        CURVE, swaptions=quotes, cms=rv.CmsReplication(correlation=correlation, marginals="shifted")
    )
    one, bond = {"start": 5, "end": 6, "period": 1}, float(CURVE.discount(6))
    long, short = (value(model, rv.CmsSwap(strike=0, swap_tenor=tenor, **one)) / bond for tenor in (10, 2))
    vol = np.sqrt(0.012**2 + 0.008**2 - 2 * correlation * 0.012 * 0.008)
    ours = value(model, rv.CmsSpreadCap(strike=0.002, swap_tenor=10, short_tenor=2, **one)) / bond
    assert ours == pytest.approx(rv.bachelier_price(long - short, 0.002, vol, 5), abs=1e-6)


@pytest.mark.parametrize("map", ["linear", "standard"])
def test_a_spread_over_a_certain_rate_is_a_cms_cap(map):
    quotes = rv.SwaptionQuotes(expiries=[1, 9], tenors=[2, 10], vols=[[1e-9, 0.2]] * 2)
    model = rv.BlackModel(CURVE, swaptions=quotes, cms=rv.CmsReplication(correlation=0.5, map=map))
    one = {"start": 5, "end": 6, "period": 1}
    short = value(model, rv.CmsSwap(strike=0, swap_tenor=2, **one)) / float(CURVE.discount(6))
    spread = value(model, rv.CmsSpreadCap(strike=0.01, swap_tenor=10, short_tenor=2, **one))
    # The standard map's weights do not have a mean of 1, but a copula's must.
    room = 1e-4 if map == "linear" else 0.01
    assert spread == pytest.approx(value(model, rv.CmsCap(strike=0.01 + short, swap_tenor=10, **one)), rel=room)


def test_the_libor_model_agrees_with_hull_white_where_it_is_nearly_gaussian():
    """As the displacement nears one over the accrual, each bond's ratio to the next becomes lognormal."""
    libor = rv.LiborMarketModel(CURVE, np.arange(17.0), volatility=0.01, displacement=1 - 1e-6)
    gaussian = rv.HullWhiteModel(CURVE, mean_reversion=0, volatility=0.01)
    for trade in (rv.CmsCap(strike=0.05, **CMS), rv.CmsSwap(strike=0.04, side="receiver", **CMS | {"start": 0})):
        assert value(libor, trade) == pytest.approx(value(gaussian, trade), abs=1e-5)


@pytest.mark.parametrize("fixing", ["in-advance", "in-arrears-compounded"])
def test_a_digital_cap_and_floor_make_an_annuity(fixing):
    pair = (kind(strike=0.04, payout=0.02, fixing=fixing, **TERMS) for kind in (rv.DigitalCap, rv.DigitalFloor))
    assert sum(value(MODELS["black"], one) for one in pair) == pytest.approx(0.02 * ANNUITY, rel=1e-9)


def test_par_yield_discounts_at_the_swaps_own_rate():
    model, terms = MODELS["black"], TERMS | {"strike": 0.04}
    physical, collateralised, cash = (
        value(model, rv.Swaption(settlement=one, **terms))
        for one in ("physical", "cash-collateralised", "cash-par-yield")
    )
    rate = float(CURVE.discount(1) - CURVE.discount(6)) / ANNUITY
    assert collateralised == physical
    assert cash == pytest.approx(
        physical / ANNUITY * float(CURVE.discount(1)) * (1 - (1 + rate) ** -5) / rate, rel=1e-12
    )


OTHERS = [
    rv.BlackKarasinskiModel(CURVE, mean_reversion=0.1, volatility=0.2),
    rv.HoLeeModel(CURVE, [rv.HoLeeFactor(sigma_0=0.2, alpha_0=0, alpha_inf=0, sigma_inf=0.2)]),
    rv.TwoStockModel(spots=(150, 140), volatilities=(0.1, 0.3), correlation=0.9, rate=0.05),
]
NO_FORMULA = [
    rv.Swaption(settlement="cash-par-yield", strike=0.04, **TERMS),
    rv.DigitalCap(strike=0.04, payout=0.01, **TERMS),
]
GAUSSIAN_AND_LIBOR = [MODELS["hull-white"], rv.LiborMarketModel(CURVE, np.arange(17.0), volatility=0.2)]


@pytest.mark.parametrize(
    ("model", "trade"),
    [(model, trade) for model in OTHERS + GAUSSIAN_AND_LIBOR for trade in NO_FORMULA]
    + [(model, rv.CmsSwap(strike=0.04, **CMS)) for model in OTHERS],
)
def test_no_model_values_them_as_something_else(model, trade):
    with pytest.raises(rv.InputError, match="price"):
        value(model, trade)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: value(rv.BlackModel(CURVE, 0.2), rv.CmsSpreadCap(strike=0, **SPREAD)), "set cms.correlation"),
        (
            lambda: value(
                rv.BlackModel(CURVE, 0.2, cms=rv.CmsReplication(upper_limit=0.03)), rv.CmsCap(strike=0, **CMS)
            ),
            "not below",
        ),
        (
            lambda: value(MODELS["black"], rv.CmsCap(strike=0, **TERMS, swap_tenor=39)),
            "the swap under a coupon: time 44",
        ),
        (lambda: rv.CmsSpreadCap(strike=0, **TERMS, swap_tenor=2, short_tenor=10), "must be less than"),
        (lambda: rv.CmsCap(strike=0, **TERMS, swap_tenor=2.5), "whole number"),
        (lambda: rv.DigitalCap(strike=0, payout=5, **TERMS), "as a decimal"),
        (lambda: rv.Swaption(strike=0, settlement="cash", **TERMS), "cash-par-yield"),
        (lambda: rv.CmsReplication(upper_limit=20), "is a decimal"),
        (lambda: rv.CmsReplication(map="standard", mean_reversion=0.1), "no mean_reversion"),
    ],
)
def test_bad_terms_are_refused(make, cause):
    with pytest.raises(rv.InputError, match=cause):
        make()


@pytest.fixture
def seasoned(job, write):
    """One coupon has fixed and is still to be paid, and one is open."""

    def open_job(fixings="date,EUR CMS 10Y (%),EUR CMS 2Y (%),Euribor 6M (%)\n2025-01-13,2.5,2.1,2.6\n", **terms):
        write("fixings.csv", fixings)
        market = {
            "valuation_date": date(2025, 3, 3),
            "conventions": "euribor-6m",
            "spread": 0.0,
            "fixings": "fixings.csv",
        }
        market["curve"] = {"flat_forward": 0.025, "period": 1}
        trade = {"id": "a", "start": date(2025, 1, 15), "end": date(2026, 1, 15), "notional": 1e6} | terms
        return rv.Job(
            job(
                market=market,
                model={"kind": "bachelier", "volatility": 0.01, "cms": {"correlation": 0.8}},
                trade=[trade],
            )
        )

    return open_job


@pytest.mark.parametrize(
    ("terms", "item", "rate_paid"),
    [
        ({"kind": "cms-swap", "swap_tenor": "10Y", "strike": 0.02, "margin": 0.001}, "cms", 0.026),
        (
            {"kind": "cms-swap", "swap_tenor": "10Y", "strike": 0.002, "against": "floating", "side": "receiver"},
            "cms",
            -0.025,
        ),
        ({"kind": "cms-cap", "swap_tenor": "10Y", "strike": 0.02}, "cms caplet", 0.005),
        (
            {"kind": "cms-spread-floor", "swap_tenor": "10Y", "short_tenor": "2Y", "strike": 0.005},
            "cms spread floorlet",
            0.001,
        ),
        ({"kind": "digital-cap", "strike": 0.025, "payout": 0.01}, "digital caplet", 0.01),
        ({"kind": "digital-cap", "strike": 0.026, "payout": 0.01}, "digital caplet", 0.0),
        ({"kind": "digital-floor", "strike": 0.026, "payout": 0.01}, "digital floorlet", 0.0),
    ],
)
def test_a_fixed_coupon_pays_its_fixing_and_the_lines_add_up(seasoned, terms, item, rate_paid):
    lines = seasoned(**terms).explain()
    fixed, still_open = lines[lines["item"] == item].itertuples()
    assert fixed.amount == pytest.approx(1e6 * rate_paid * 181 / 360, abs=1e-8)
    assert still_open.value != 0
    total = lines[lines["item"] == "total"].value.item()
    assert lines[~lines["item"].str.startswith("total")].value.sum() == pytest.approx(total, rel=1e-10)


def test_the_indexs_own_fixing_never_serves_for_a_swap_rate(seasoned):
    with pytest.raises(rv.InputError, match="cms-euribor-6m-10y"):
        seasoned("date,rate (%)\n2025-01-13,2.6\n", kind="cms-cap", swap_tenor="10Y", strike=0.02).price()


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"kind": "bermudan", "settlement": "cash-par-yield"}, "only for a European"),
        ({"kind": "swaption", "settlement": "cash-par-yield", "margin": 0.001}, "no margin"),
        ({"kind": "swap", "settlement": "physical"}, "does not apply"),
        ({"kind": "cms-cap"}, "swap_tenor is missing"),
        ({"kind": "cms-cap", "swap_tenor": "18M"}, "whole periods"),
        ({"kind": "digital-cap"}, "payout is missing"),
        ({"kind": "cms-swap", "swap_tenor": "10Y", "against": "floating", "period": "3M"}, "fixes for 6M"),
    ],
)
def test_bad_dated_terms_are_refused(seasoned, terms, cause):
    with pytest.raises(rv.InputError, match=cause):
        seasoned(strike=0.02, **terms).price()

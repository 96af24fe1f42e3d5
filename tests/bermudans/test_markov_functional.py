"""The suite `bermudan` holds it to Hull-White and to its own Europeans. These are dated trades, real cubes and
QuantLib."""

import math
import os
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from tests.bermudans.deals import BERMUDAN, FUNCTIONAL, STRIKES, flat, sloped
from tests.models.sabr.real_cubes import smiles_of
from validator.suites.estimates import CURVE

approx = pytest.approx


def in_quantlib(rate, vol, vol_type, reversion, trade, points=64):
    today, target, count = ql.Date(15, 1, 2025), ql.TARGET(), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count))
    fixed, floating = (
        ql.MakeSchedule(
            *map(ql.Date.from_date, (trade["start"], trade["end"])),
            ql.Period(one),
            calendar=target,
            convention=ql.ModifiedFollowing,
        )
        for one in ("1Y", "6M")
    )
    days = [target.advance(one, -2, ql.Days) for one in list(fixed)[:-1]]
    is_normal = vol_type == "normal"
    vols = ql.ConstantSwaptionVolatility(
        today, target, ql.Following, vol, count, ql.Normal if is_normal else ql.ShiftedLognormal
    )
    settings = ql.MarkovFunctionalSettings(points, 7.0, 32, 1e-5, 1e-7, -0.2 if is_normal else 0.0, 2.0, 0)
    tenors = [ql.Period(len(days) - k, ql.Years) for k in range(len(days))]
    index = ql.EuriborSwapIsdaFixA(ql.Period("1Y"), curve)
    model = ql.MarkovFunctional(
        curve, reversion, [], [0.01], ql.SwaptionVolatilityStructureHandle(vols), days, tenors, index, settings
    )
    side = ql.Swap.Receiver if trade.get("side") == "receiver" else ql.Swap.Payer
    thirty = ql.Thirty360(ql.Thirty360.BondBasis)
    swap = ql.VanillaSwap(side, 1.0, fixed, trade["strike"], thirty, floating, ql.Euribor6M(curve), 0.0, ql.Actual360())
    swaption = ql.Swaption(swap, ql.BermudanExercise(days))
    swaption.setPricingEngine(ql.Gaussian1dSwaptionEngine(model, points, 7.0))
    return swaption.NPV()


def flat_market(write, rate, vol, vol_type):
    write("flat.csv", f"{vol_type} vol (%),1Y,30Y\n1M,{100 * vol},{100 * vol}\n30Y,{100 * vol},{100 * vol}\n")
    curve = {"times": [60.0], "discount_factors": [math.exp(-60 * rate)]}
    market = {"valuation_date": date(2025, 1, 15), "conventions": "euribor-6m", "spread": 0.0, "curve": curve}
    return market | {"swaption_vols": "flat.csv"}


@pytest.mark.parametrize("seed", range(20 if os.environ.get("LONG_TESTS") else 4))
def test_on_flat_smiles_it_agrees_with_quantlib(write, priced, seed):
    """QuantLib's swaps roll from each exercise and not from the trade's dates, and its grid is coarse."""
    random, vol_type = np.random.default_rng(seed), ("black", "normal")[seed % 2]
    rate, reversion, start = random.uniform(0.02, 0.05), random.uniform(0, 0.08), int(random.integers(2026, 2031))
    vol = round(random.uniform(0.15, 0.3) if vol_type == "black" else random.uniform(0.006, 0.011), 4)
    dates = {"start": date(start, 1, 19), "end": date(start + int(random.integers(3, 9)), 1, 19)}
    trade = (
        BERMUDAN
        | dates
        | {"strike": rate + random.uniform(-0.01, 0.01), "side": str(random.choice(["payer", "receiver"]))}
    )
    ours = priced(
        trade, market=flat_market(write, rate, vol, vol_type), model=FUNCTIONAL | {"mean_reversion": reversion}
    )
    assert ours.value == approx(in_quantlib(rate, vol, vol_type, reversion, trade), abs=1e-4)


@pytest.mark.parametrize(
    "terms",
    [
        {"exercises": [date(2027, 12, 20), date(2030, 12, 20)]},
        {"notice_days": 250, "start": date(2029, 12, 20)},
        {"notionals": np.linspace(1, 0.3, 8).tolist()},
        {"margin": 0.01, "strike": 0.05},
        {"kind": "callable-swap", "callable_by": "counterparty"},
        {"kind": "american", "expiry": date(2028, 6, 20)},
    ],
)
def test_on_flat_normal_quotes_booked_trades_are_near_hull_whites(market, priced, terms):
    """Hull-White's own smile is all but flat."""
    quotes, trade = market(flat), BERMUDAN | terms
    ours = priced(trade, market=quotes, model=FUNCTIONAL | {"state_volatility": "fitted"})
    assert ours.value == approx(priced(trade, market=quotes, calibration={"basket_strike": "trade"}).value, abs=1e-4)


def cube_of(smiles):
    expiries, tenors, strikes, vols = np.array([(*node, *one) for node, own in smiles.items() for one in own.items()]).T
    return rv.SwaptionCube(
        expiries=expiries, tenors=tenors, strikes=strikes, vols=vols, vol_type="normal", by_offset=True
    )


def forward(expiry, tenor):
    bonds = CURVE.discount(expiry + np.arange(tenor + 1))
    return (bonds[0] - bonds[-1]) / bonds[1:].sum()


@pytest.mark.parametrize("node", [(2, 5), (10, 10), (20, 5)])
def test_it_reprices_every_quote_of_a_real_cube(node):
    """Held flat beyond their last quotes, these steep smiles would admit arbitrage."""
    smiles = smiles_of("sofr")
    cube, (expiry, tenor) = cube_of(smiles), node
    trades = [
        rv.Swaption(start=expiry, end=expiry + tenor, period=1, strike=forward(*node) + one) for one in smiles[node]
    ]
    ours = rv.price(rv.MarkovFunctionalModel(CURVE, cube, mean_reversion=0.03), trades)
    quoted = rv.price(rv.BachelierModel(CURVE, swaptions=cube), trades)
    assert [one.value for one in ours] == approx([one.value for one in quoted], abs=2e-6)


def test_arbitrage_at_the_trades_strike_is_named_and_counted():
    cube = cube_of({(5, 5): {-0.01: 0.01, -0.005: 0.01, 0.0: 0.011, 0.005: 0.01, 0.01: 0.01}})
    trade = rv.Swaption(start=5, end=10, period=1, strike=forward(5, 5))
    (ours,), (quoted,) = (
        rv.price(model, [trade])
        for model in (
            rv.MarkovFunctionalModel(CURVE, cube, mean_reversion=0.0),
            rv.BachelierModel(CURVE, swaptions=cube),
        )
    )
    assert "expires in 5 years admits arbitrage" in ours.warning
    assert 1e-3 < quoted.value - ours.value <= ours.numerical_error


def test_the_wings_are_a_doubt(market, job):
    trade = BERMUDAN | {"strike": 0.06, "submitted": 1.0}
    record = rv.check(
        job(market=market(sloped, STRIKES), model=FUNCTIONAL, trade=[trade], check={"tolerance_bp": 0.01})
    )
    (doubts,) = (one for one in record.sections[0].exhibits if "doubts in our own prices" in one.caption)
    assert "The smiles' shape beyond their last quotes" in [row[1] for row in doubts.rows]


def test_what_it_refuses():
    quotes = rv.SwaptionQuotes(expiries=[1, 10], tenors=[1, 10], vols=np.full((2, 2), 0.2))
    model = rv.MarkovFunctionalModel(CURVE, quotes, mean_reversion=0.03)
    with pytest.raises(rv.InputError, match="no basket"):
        rv.price(model, [rv.Cap(start=1, end=3, period=1, strike=0.04)])
    negative = rv.MarkovFunctionalModel(rv.Curve.flat(-0.005, 1), quotes, mean_reversion=0.03)
    with pytest.raises(rv.InputError, match="shift of 0 need more"):
        rv.price(negative, [rv.Bermudan(start=1, end=3, period=1, strike=0.0)])

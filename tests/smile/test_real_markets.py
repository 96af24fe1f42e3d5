"""Other people's cubes and cap surfaces, as they saved them."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from tests.smile.test_against_quantlib import day
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.swaption_smiles import SwaptionSmiles

TODAY, NOTIONAL = date(2024, 3, 19), 1e7
OPTIONS = [(1, 1), (1, 10), (2, 5), (5, 5), (10, 10), (10, 20)]
OFFSETS = ["-0.02", "-0.01", "-0.005", "0", "0.005", "0.01", "0.02"]
CUBES = {
    "sofr": ("ore/Legacy/Example_59/Input/marketdata.csv", {}),
    "euro": ("smile/ore_eur_2025-02-10.csv", {}),
    "strata": ("smile/strata_eur_2016-02-29.csv", {"vol_type": "normal"}),
}


@pytest.fixture(scope="module")
def example_59(real_data):
    return real_data.parent / CUBES["sofr"][0]


@pytest.fixture(scope="module")
def quotes(example_59):
    return {key: float(value) for _, key, value in (line.split(",") for line in example_59.read_text().split())}


def quantlib_curve(path):
    """Through our own pillars: other tests hold the bootstrap to ORE's."""
    ql.Settings.instance().evaluationDate = day(TODAY)
    curve = rv.read_curve(path, conventions="sofr")
    days = [day(TODAY) + round(365 * time) for time in (0, *curve.times)]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(days, [1, *curve.discount_factors], ql.Actual365Fixed()))


def swaptions(path, quotes):
    """Each trade, with QuantLib's price at the cube's volatility and at the money's."""
    curve = quantlib_curve(path)
    index, calendar = ql.Sofr(curve), ql.UnitedStates(ql.UnitedStates.SOFR)
    for expiry, tenor in OPTIONS:
        exercise = calendar.advance(day(TODAY), expiry, ql.Years, ql.Following)
        start = calendar.advance(exercise, 2, ql.Days)
        end, rule = start + ql.Period(tenor, ql.Years), ql.ModifiedFollowing
        dates = ql.Schedule(start, end, ql.Period(1, ql.Years), calendar, rule, rule, ql.DateGeneration.Backward, False)

        def swap(sign, strike, dates=dates):
            made = ql.OvernightIndexedSwap(
                sign, NOTIONAL, dates, strike, ql.Actual360(), index, 0.0, 2, ql.Following, calendar, True
            )
            made.setPricingEngine(ql.DiscountingSwapEngine(curve))
            return made

        key, forward = f"SWAPTION/RATE_NVOL/USD/SOFR/{expiry}Y/{tenor}Y", swap(ql.Swap.Payer, 0.0).fairRate()
        for offset in OFFSETS:
            strike, is_payer = forward + float(offset), float(offset) >= 0
            option = ql.Swaption(
                swap(ql.Swap.Payer if is_payer else ql.Swap.Receiver, strike), ql.EuropeanExercise(exercise)
            )
            prices = []
            for vol in (quotes[f"{key}/ATM" if offset == "0" else f"{key}/Smile/{offset}"], quotes[f"{key}/ATM"]):
                option.setPricingEngine(ql.BachelierSwaptionEngine(curve, ql.QuoteHandle(ql.SimpleQuote(vol))))
                prices.append(option.NPV())
            terms = {
                "id": f"{expiry}x{tenor}@{offset}",
                "kind": "swaption",
                "start": start.to_date(),
                "end": end.to_date(),
            }
            yield terms | {"strike": strike, "side": "payer" if is_payer else "receiver", "notional": NOTIONAL}, *prices


@pytest.fixture(scope="module")
def book(example_59, quotes):
    return list(swaptions(example_59, quotes))


@pytest.fixture
def checked(job, example_59):
    def check(trades, model, **tolerances):
        tables = {"market": {"conventions": "sofr", "ore": str(example_59)}, "model": model, "check": tolerances}
        return {one.label: one for one in rv.check(job(**tables, trade=trades)).checks if one.section == "check/prices"}

    return check


@pytest.mark.parametrize("kind", ["bachelier", "black"])
def test_prices_at_the_cubes_volatilities_pass(checked, book, kind):
    checks = checked([terms | {"submitted": right} for terms, right, _ in book], {"kind": kind}, tolerance_vol_bp=0.25)
    assert [one.verdict for one in checks.values()] == ["pass"] * 42
    assert not any("the money" in one.note for one in checks.values())


def test_far_prices_that_ignore_the_smile_fail(checked, book, quotes):
    trades = [terms | {"submitted": flat} for terms, _, flat in book]
    checks = checked(trades, {"kind": "bachelier"}, tolerance_vol_bp=0.25)
    assert {id for id, one in checks.items() if one.verdict == "pass"} >= {id for id in checks if id.endswith("@0")}
    assert [one.verdict for id, one in checks.items() if abs(float(id.split("@")[1])) >= 0.01] == ["fail"] * 24
    at_the_money = checked(trades, {"kind": "bachelier", "smile": False}, tolerance_vol_bp=0.25)
    assert [one.verdict for one in at_the_money.values()] == ["pass"] * 42


def test_a_fitted_sabr_model_fails_no_price_of_the_market_and_passes_no_far_flat_one(checked, book):
    trades = [
        terms | {"id": f"{terms['id']}@{k}", "submitted": price}
        for terms, *both in book
        for k, price in enumerate(both)
    ]
    checks = checked(trades, {"kind": "sabr", "beta": 0.0}, tolerance_vol_bp=1)
    assert [id for id, one in checks.items() if id.endswith("@0") and one.verdict == "fail"] == []
    assert [id for id, one in checks.items() if id.endswith("0.02@1") and one.verdict == "pass"] == []


def test_every_quoted_sofr_cap_reprices(job, example_59, quotes):
    market, trades, vols = {"conventions": "sofr", "ore": str(example_59)}, [], []
    for key, vol in quotes.items():
        if key.startswith("CAPFLOOR"):
            years, strike = int(key.split("/")[3][:-1]), float(key.split("/")[-1])
            trades.append(
                {"kind": "cap", "start": date(2024, 6, 21), "end": date(2024 + years, 3, 21), "strike": strike}
            )
            vols.append(vol)
    ours = rv.Job(job(market=market, model={"kind": "bachelier"}, trade=trades))
    flat = [
        rv.price(rv.BachelierModel(ours.model.curve, vol), [one])[0].value
        for one, vol in zip(ours.trades.values(), vols, strict=True)
    ]
    assert len(flat) == 260
    assert [one.value for one in ours.price().values()] == pytest.approx(flat, rel=1e-10)


def covered(cube, held_out):
    """For each quote that is held out, whether the rest put it within their doubt."""
    kept = {name: getattr(cube, name)[~held_out] for name in ("expiries", "tenors", "strikes", "vols")}
    smiles = SwaptionSmiles(
        replace(cube, **kept, _places=(), _rounding=0.0, _shared_rounding=0.0), rv.Curve.flat(0.03, 1), QuotedSwaps()
    )
    placed = smiles.place(cube.expiries[held_out], cube.tenors[held_out], np.zeros(held_out.sum()))
    strikes = cube.strikes[held_out, None]
    return np.abs(placed.vols(strikes)[:, 0] - cube.vols[held_out]) <= placed.doubts(strikes)[:, 0] + 1e-12


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("name", "label"), [("sofr", "SOFR, 2024"), ("euro", "Euro, 2025"), ("strata", "Euro, 2016")])
def test_the_manual_gives_how_often_the_doubt_holds(real_data, examples, name, label):
    cube = rv.read_swaption_cube(real_data.parent / CUBES[name][0], **CUBES[name][1])
    strikes, expiries, tenors = (np.unique(axis) for axis in (cube.strikes, cube.expiries, cube.tenors))
    trials = (
        [cube.strikes == one for one in strikes[1:-1] if one],
        [cube.strikes == one for one in strikes[[0, -1]]],
        [cube.expiries == one for one in expiries[1:-1]],
        [cube.tenors == one for one in tenors[1:-1]],
    )
    shares = (np.concatenate([covered(cube, held_out) for held_out in each]).mean() for each in trials)
    row = " | ".join([label, *(f"{math.floor(100 * share)}%" for share in shares)])
    assert f"| {row} |" in (examples.parent / "docs" / "smile.md").read_text()

"""ORE's examples, each judged against its own npv.csv. A gap above 0.1% is closed by swapping in ORE's ingredients."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
import tomli_w
from scipy.optimize import least_squares

import validator as rv
from tests.books.ore_examples import CONFIG, FOLDER, Example, options, years
from validator.claims.options import RIGHT

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="other people's files are not distributed with the project")
is_long = pytest.mark.skipif(not os.environ.get("LONG_TESTS"), reason="set LONG_TESTS=1")

approx = pytest.approx
CLOSE = 1e-3
# Example 4's Bermudan in the wheel 1.8.17, with 60 points a deviation over six deviations.
ON_A_FINE_GRID = 1_158_327.3
IN_2016, IN_2024 = date(2016, 2, 5), date(2024, 3, 19)
SWAPTION, FLOOR = "Swaption_USD_SOFR", "Cap_USD_SOFR"
# The trades that are further from ORE than 0.1%. Each has a test of its cause below.
TRACED = {
    "3": {"SwaptionCashPremium": "fail", "SwaptionPhysicalPremium": "fail"},
    "6/2": {"cap_01": "fail", "floor_01": "fail", "collar_02": "inconclusive"},
    "21": {"CMS_Swap": "pass"},
    "59": {SWAPTION: "inconclusive", FLOOR: "fail"},
}
# Its strike is 100 bp from the money, on a swap 14 years longer than any that has a smile.
IN_DOUBT = {"19": {"Swaption_1": "inconclusive"}}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return cache(lambda name: Example(name, tmp_path_factory.mktemp("example")))


@pytest.mark.parametrize("name", ["3", pytest.param("4", marks=is_long), "6/1", "6/2", "19", "21", "59"])
def test_each_example_is_judged(example, name):
    own, traced = example(name), TRACED.get(name, {})
    verdicts = {trade: check.verdict for trade, check in own.checks.items()}
    assert verdicts == dict.fromkeys(own.theirs.index, "pass") | traced | IN_DOUBT.get(name, {})
    gaps = own.gaps({trade: check.reference for trade, check in own.checks.items()})
    assert {trade for trade, gap in gaps.items() if abs(gap) > CLOSE} == set(traced)


@pytest.mark.parametrize(("name", "trade"), [("3", "Swap"), ("6/1", "swap_01"), ("6/1", "collar_01")])
def test_linear_trades_agree_to_a_cent(example, name, trade):
    check = example(name).checks[trade]
    assert check.reference == approx(check.value, abs=0.01)


@is_long
@pytest.mark.parametrize(
    ("name", "changes", "trade", "gap"),
    [
        ("3", {"ore": {"smiles": None}}, "SwaptionPhysical", 0.0132),
        ("6/1", {"ore": {"curve_config": None}}, "swap_01", -0.0020),
        ("19", {"ore": {"curve_config": None}}, "Swaption_2", 0.0061),
        ("21", {"market": {"discount_index": None}, "ore": {"extrapolation": "flat-forward"}}, "CMS_Swap", -0.0084),
    ],
)
def test_what_each_key_of_a_job_is_worth(tmp_path, name, changes, trade, gap):
    assert Example(name, tmp_path, **changes).gaps()[trade] == approx(gap, abs=1e-4)


def test_3_a_premium_magnifies_where_the_quotes_are_placed(example):
    own = example("3")
    line = own.lines("SwaptionPhysicalPremium", "exercise")
    premium = own.lines("SwaptionPhysicalPremium", "premium").value.sum()
    near, far = (own.quotes[f"SWAPTION/RATE_NVOL/EUR/{expiry}/10Y/ATM"] for expiry in ("10Y", "15Y"))

    def at_ten_years(expiries):
        return options(line, -1, volatility=np.interp(line.expiry, expiries, [near, far])).sum() + premium

    # ORE rounds the swap's length to months, and puts each quote on its expiry's date.
    ours, rounded = line.value.sum() + premium, at_ten_years([10, 15])
    dated = at_ten_years(years(IN_2016, ["2026-02-05", "2031-02-05"]))
    assert dated == approx(own.theirs["SwaptionPhysicalPremium"], rel=CLOSE)
    assert (rounded - ours, dated - rounded) == approx((119, 75), abs=2)
    cash = own.checks["SwaptionCashPremium"]
    assert cash.reference + dated - ours == approx(cash.value, rel=CLOSE)


def test_4_fitted_to_ores_basket_the_bermudan_has_ores_value_on_a_fine_grid(example, tmp_path):
    """ORE's basket has the market's plain swaps, on six-month Euribor, from each exercise to the trade's end. Our own
    converts those quotes to the trade's swaps, on three-month Euribor."""
    own, target = example("4"), ql.TARGET()
    tables = tomllib.loads(own.job.read_text())
    expiries = [date(year, 2, 25) for year in range(2026, 2031)]
    plain = {
        "kind": "swaption",
        "conventions": "euribor-6m",
        "end": date(2036, 3, 3),
        "stub": "short-back",
        "strike": 0.016,
    }
    starts = [target.advance(target.adjust(ql.Date.from_date(day)), 2, ql.Days).to_date() for day in expiries]
    tables["trade"] = [plain | {"expiry": day, "start": start} for day, start in zip(expiries, starts, strict=True)]
    (tmp_path / "basket.toml").write_text(tomli_w.dumps(tables))
    desks = {id: desk for desk in rv.Job(tmp_path / "basket.toml")._inputs.desks.jobs for id in desk.book.contracts}
    claims = {id: claim for desk in set(desks.values()) for id, claim in desk.book.claims(desk.market).items()}
    each = [claims[str(number)].options for number in range(1, 6)]
    entries = np.concatenate([one.entries + np.eye(6)[RIGHT] * k for k, one in enumerate(each)])
    basket = replace(each[0], times=np.concatenate([one.times for one in each]), entries=entries, style="bermudan")
    bermudan, engine = claims["SwaptionPhysical"], desks["SwaptionPhysical"].model.engine
    (fit,) = engine.fits([replace(bermudan, options=basket)])
    theirs = bermudan_in_the_wheel(own, tmp_path) if os.environ.get("LONG_TESTS") else ON_A_FINE_GRID
    assert bermudan.notional * fit.value(bermudan.options, 1e-7).value == approx(theirs, rel=5e-4)
    assert engine.value([bermudan])[0].value / theirs - 1 == approx(-5.5e-4, abs=5e-5)


def bermudan_in_the_wheel(own, folder):
    shutil.copytree(FOLDER / "Input", folder / "Input")
    example = shutil.copytree(own.files.folder, folder / "Legacy" / "Example_4")
    engines, portfolio = folder / "Input" / "pricingengine.xml", example / "Input" / "portfolio.xml"
    finer = re.sub(r'("n[xy]">)\d+', r"\g<1>60", re.sub(r'("s[xy]">)[\d.]+', r"\g<1>6", engines.read_text()))
    without_americans = re.sub(r'<Trade id="American.*?</Trade>', "", portfolio.read_text(), flags=re.DOTALL)
    for file, text in ((engines, finer), (portfolio, without_americans)):
        file.chmod(0o644)
        file.write_text(text)
    subprocess.run([sys.executable, Path(__file__).with_name("ore_run.py")], cwd=example, check=True)
    return pd.read_csv(example / "Output" / "npv.csv", index_col=0)["NPV"]["SwaptionPhysical"]


def swapped_in_turn(own, trade, item):
    """With ORE's discount factors, then its forwards too, then its volatilities too. The first period has fixed."""
    lines, flows = own.lines(trade, item)[1:], own.flows(trade)[1:]
    sign, column = (1, "CapVolatility") if item == "caplet" else (-1, "FloorVolatility")
    steps = [("discount_factor", flows.DiscountFactor), ("forward", flows.fixingValue), ("volatility", flows[column])]
    return np.array([options(lines, sign, **dict(steps[:count])).sum() for count in range(4)])


@pytest.mark.parametrize(
    ("trade", "items", "discounting", "volatilities"),
    [
        ("cap_01", ["caplet"], 0.0625, -0.0073),
        ("floor_01", ["floorlet"], 0.0528, -0.0058),
        ("collar_02", ["caplet", "floorlet"], 0.0740, -0.0091),
    ],
)
def test_6_dollars_are_discounted_for_collateral_in_euros(example, trade, items, discounting, volatilities):
    own = example("6/2")
    # The collar is the other two trades, reversed.
    alone = {"caplet": "cap_01", "floorlet": "floor_01"}
    values = sum(swapped_in_turn(own, alone[item], item) for item in items) * (-1 if len(items) > 1 else 1)
    assert values[[0, -1]] == approx([own.checks[trade].reference, own.theirs[trade]], rel=1e-6)
    assert -np.diff(values) / values[-1] == approx([discounting, 0, volatilities], abs=1e-4)
    assert abs(values[-1] - values[-2]) < own.checks[trade].uncertainty


def test_6_the_caplet_volatilities_differ_past_the_last_whole_quoted_cap(example):
    own = example("6/2")
    lines, flows = own.lines("cap_01", "caplet")[1:], own.flows("cap_01")[1:]
    moves = options(lines, 1, volatility=flows.CapVolatility) - options(lines, 1)
    is_late = (lines.payment.astype(str) > "2026-02-09").to_numpy()
    assert (is_late.sum(), moves[is_late].sum() / moves.sum()) == (3, approx(1, abs=0.15))
    # Ours are level from 10 years to 15. ORE's slope down from the shorter caps'.
    assert (np.diff(flows.CapVolatility[is_late]) < 0).all()
    assert lines.volatility.iloc[-1] == approx(lines.volatility.iloc[-2], rel=1e-12)


def test_6_the_cap_in_the_euro_collar_is_within_the_doubt_from_stripping(example):
    """A collar with one strike is a swap, so its own value says nothing of the volatilities."""
    ours, *_, with_forwards, theirs = swapped_in_turn(example("6/1"), "collar_01", "caplet")
    assert (with_forwards, ours / theirs - 1) == (approx(ours, rel=1e-7), approx(-0.0026, abs=1e-4))
    assert abs(ours - theirs) < example("6/1").checks["collar_01"].uncertainty


def quantlibs_convexities(coupons, curve, volatility):
    """Of 30-year rates, by the linear map with no mean reversion, less the move of the bond for the swap's start."""
    found, count = [], ql.Thirty360(ql.Thirty360.BondBasis)
    for coupon in coupons.itertuples():
        start = ql.DateParser.parseISO(str(coupon.start)[:10])
        days = [ql.TARGET().advance(start, year, ql.Years, ql.ModifiedFollowing) for year in range(31)]
        times = years(IN_2016, [day.ISO() for day in days[1:]])
        bonds, waits = curve.discount(times), times - coupon.expiry
        weights = bonds * list(map(count.yearFraction, days, days[1:]))
        to_payment = years(IN_2016, [coupon.payment])[0] - coupon.expiry
        slope = weights @ (waits - to_payment) / (bonds[-1] * waits[-1] + coupon.forward * weights @ waits)
        found.append(slope * volatility**2 * coupon.expiry)
    return np.array(found)


def test_21_the_swap_rate_map_is_on_eonia(example):
    own = example("21")
    coupons, flows, theirs = own.lines("CMS_Swap", "cms"), own.flows("CMS_Swap", leg=1), own.theirs["CMS_Swap"]
    fixed = own.lines("CMS_Swap", "fixed").amount @ own.flows("CMS_Swap").DiscountFactor

    def on_their_curves(convexities):
        return fixed - (coupons.notional * coupons.accrual * flows.DiscountFactor) @ (flows.fixingValue + convexities)

    assert on_their_curves(coupons.rate - coupons.forward) == approx(own.checks["CMS_Swap"].reference, rel=1e-4)
    settings = {"currency": "EUR", "curve_config": own.files.input(CONFIG), "extrapolation": "flat-forward"}
    eonia = rv.read_curve(own.files.input(own.files.market), **settings)
    volatility = own.quotes["SWAPTION/RATE_NVOL/EUR/10Y/30Y/ATM"]
    assert on_their_curves(quantlibs_convexities(coupons, eonia, volatility)) == approx(theirs, abs=1)
    assert own.checks["CMS_Swap"].reference / theirs - 1 == approx(-0.0026, abs=1e-4)


OFFSETS = np.array([-400, -300, -200, -150, -100, -75, -50, -25, 25, 50, 75, 100, 150, 200, 300, 400]) / 1e4


def normal_sabr(offsets, expiry, alpha, nu, rho):
    z = -nu / alpha * offsets
    shape = z / np.log((np.sqrt(1 - 2 * rho * z + z**2) + z - rho) / (1 - rho))
    return alpha * shape * (1 + expiry * (2 - 3 * rho**2) * nu**2 / 24)


def fitted_as_ore_does(vols, expiry):
    """Alpha keeps the money, which is read off the two nearest strikes."""

    def with_alpha(nu, rho):
        return np.array([np.interp(0, OFFSETS, vols) / (1 + expiry * (2 - 3 * rho**2) * nu**2 / 24), nu, rho])

    fit = least_squares(lambda own: 1e4 * (normal_sabr(OFFSETS, expiry, *with_alpha(*own)) - vols), [0.3, 0.0])
    return with_alpha(*fit.x)


def test_59_the_swaption_is_on_a_sabr_fit_that_misses_the_quotes(example):
    own = example("59")
    line, key = own.lines(SWAPTION, "exercise"), "SWAPTION/RATE_NVOL/USD/SOFR/{}/20Y/{}".format
    money = {expiry: own.quotes[key(expiry, "ATM")] for expiry in ("1Y", "18M", "2Y")}
    early, late = (
        np.array([own.quotes[key(expiry, f"Smile/{offset:g}")] for offset in OFFSETS]) - money[expiry]
        for expiry in ("1Y", "2Y")
    )
    smiles = {1.5: money["18M"] + (early + late) / 2, 2.0: money["2Y"] + late}
    expiry, offset = line.expiry[0], line.strike[0] - line.forward[0]
    quoted = np.interp(expiry, list(smiles), [np.interp(offset, OFFSETS, vols) for vols in smiles.values()])
    assert line.volatility[0] == approx(quoted, abs=2e-6)

    fits = np.array([fitted_as_ore_does(vols, time) for time, vols in smiles.items()])
    between = [np.interp(expiry, list(smiles), column) for column in fits.T]
    fitted = options(line, -1, volatility=[normal_sabr(offset, expiry, *between)]).sum()
    ours, theirs = line.value[0], own.theirs[SWAPTION]
    assert (ours - fitted) / (ours - theirs) == approx(1, abs=0.01)
    assert (normal_sabr(OFFSETS, 2.0, *fits[1]) - smiles[2.0])[OFFSETS == -0.02] == approx([-2.4e-4], abs=1e-5)


# From flows.csv of ORE's wheel 1.8.15, whose value is that of npv.csv to a cent. The example ships no flows.
SABR_VOLATILITIES = [0.0177454330, 0.0177615409, 0.0177620689, 0.0177386574]
EFFECTIVE_VOLATILITIES = [0.0104633407, 0.0145609116, 0.0157616682, 0.0162725480]
LAST_FIXINGS = ["2024-06-20", "2024-09-20", "2024-12-20", "2025-03-20"]


def test_59_the_floor_reads_its_quote_otherwise(example, tmp_path):
    own = example("59")
    lines = own.lines(FLOOR, "floorlet")
    assert list(lines.volatility) == approx([own.quotes["CAPFLOOR/RATE_NVOL/USD/1Y/1D/0/0/0"]] * 4)
    portfolio = tmp_path / "portfolio.xml"
    booked = Path(own.files.input("portfolio.xml")).read_text()
    portfolio.write_text(booked.replace("<RateCutoff>2<", "<RateCutoff>0<"))
    unlocked = Example("59", tmp_path, trades={"file": str(portfolio)}).lines(FLOOR, "floorlet").forward
    effective = {"volatility": EFFECTIVE_VOLATILITIES, "variance_time": years(IN_2024, LAST_FIXINGS)}
    steps = [
        {},
        {"variance_time": years(IN_2024, lines.end)},
        {"volatility": SABR_VOLATILITIES},
        effective,
        effective | {"forward": unlocked},
    ]
    values = [options(lines, -1, **step).sum() for step in steps]
    assert values[-1] == approx(own.theirs[FLOOR], rel=CLOSE)
    assert values[:-1] == approx([own.checks[FLOOR].reference, 257.1, 291.1, 289.0], abs=0.1)


def in_the_wheel(own, folder, *, is_linear, renames_futures):
    """The wheel is 1.8.17, which names a future by its first month. The example names it by its last."""

    def by_start(match):
        year, month = divmod(12 * int(match[2]) + int(match[3]) - 4, 12)
        return f"{match[1]}{year}-{month + 1:02}"

    (folder / "Input").mkdir()
    for file in (own.files.folder / "Input").iterdir():
        text = file.read_text()
        if renames_futures:
            text = re.sub(r"(OI_FUTURE/PRICE/USD/)(\d{4})-(\d\d)", by_start, text)
        if is_linear:
            text = text.replace("<Interpolation>Hagan2002NormalZeroBeta<", "<Interpolation>Linear<")
        (folder / "Input" / file.name).write_text(text)
    subprocess.run([sys.executable, Path(__file__).with_name("ore_run.py")], cwd=folder, check=True)
    return pd.read_csv(folder / "Output" / "npv.csv", index_col=0)["NPV"]


@is_long
def test_59_the_wheel_gives_the_examples_swaption_once_its_futures_are_renamed(example, tmp_path):
    own = example("59")
    values = in_the_wheel(own, tmp_path, is_linear=False, renames_futures=True)
    assert values[SWAPTION] == approx(own.theirs[SWAPTION], rel=CLOSE)
    flows = own.flows(FLOOR, file=tmp_path / "Output" / "flows.csv")
    assert list(flows.fixingValue) == approx(list(own.lines(FLOOR, "floorlet").forward), abs=1e-5)
    assert list(flows.EffectiveFloorVolatility) == approx(EFFECTIVE_VOLATILITIES, rel=CLOSE)


@is_long
@pytest.mark.parametrize("month", ["end", "start"])
def test_59_the_wheel_gives_our_swaption_without_sabr(tmp_path, month):
    own = Example("59", tmp_path, ore={"future_month": month})
    values = in_the_wheel(own, tmp_path, is_linear=True, renames_futures=month == "end")
    assert own.lines(SWAPTION, "total").value[0] == approx(values[SWAPTION], rel=CLOSE)

"""QuantLib's own helpers, coupons and engines, on the same dates."""

import random
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from tests.dated.random_trades import awkward

QUOTES = {"1W": 0.036, "1M": 0.0361, "6M": 0.035, "1Y": 0.034, "18M": 0.0336, "3Y": 0.034, "5Y": 0.0352, "12Y": 0.0389}
INDEXES = {"sofr": (ql.Sofr, 2, 2), "sonia": (ql.Sonia, 0, 0), "estr": (ql.Estr, 2, 1)}
TODAY, YEARS = date(2026, 3, 11), ql.Actual365Fixed()


def day(one):
    return ql.Date.from_date(one)


@pytest.fixture(autouse=True)
def quantlib_today():
    ql.Settings.instance().evaluationDate = day(TODAY)
    yield
    ql.IndexManager.instance().clearHistories()


def handle_of(curve, spread=0.0):
    dates = [day(TODAY) + round(365 * time) for time in (0, *curve.times)]
    return ql.YieldTermStructureHandle(
        ql.DiscountCurve(dates, [1, *curve.discount_factors * np.exp(-spread * curve.times)], YEARS)
    )


CURVE = rv.Curve([1, 3, 6, 15], [0.968, 0.9, 0.79, 0.52])
HANDLE = handle_of(CURVE)


@pytest.fixture
def ours(job, write):
    def price(trade, conventions, model=None, fixings=None, method=None, **market):
        market |= {"valuation_date": TODAY, "conventions": conventions}
        market["curve"] = {"times": CURVE.times.tolist(), "discount_factors": CURVE.discount_factors.tolist()}
        if fixings:
            market["fixings"] = write(
                "fixings.csv", "date,rate\n" + "".join(f"{k},{v}\n" for k, v in fixings.items())
            ).name
        path = job(
            market=market, model=model or {"kind": "bachelier", "volatility": 0.009}, method=method or {}, trade=[trade]
        )
        return rv.Job(path).price()["1"].value

    return price


def schedule(start, end, months, calendar, rule=ql.DateGeneration.Backward):
    return ql.Schedule(
        day(start),
        day(end),
        ql.Period(months, ql.Months),
        calendar,
        ql.ModifiedFollowing,
        ql.ModifiedFollowing,
        rule,
        False,
    )


def fix(index, start):
    days = index.fixingCalendar().businessDayList(day(start) - 5, day(TODAY) - 1)
    fixings = {one.to_date(): 0.03 + 1e-4 * (one.dayOfMonth() % 7) for one in days}
    for one, rate in fixings.items():
        index.addFixing(day(one), rate)
    return fixings


def awkward_days(count):
    draw = random.Random(0)
    return [awkward(draw, TODAY + timedelta(draw.randint(0, 3000)), ql.TARGET()) for _ in range(count)]


@pytest.mark.parametrize("name", INDEXES)
@pytest.mark.parametrize(
    "today",
    [
        TODAY,
        date(2026, 12, 18),
        date(2027, 2, 24),
        date(2026, 7, 31),
        *awkward_days(5),
    ],
    ids=str,
)
def test_bootstrap(write, name, today):
    index, spot_lag, payment_lag = INDEXES[name]
    ql.Settings.instance().evaluationDate = day(today)
    helpers = [ql.DepositRateHelper(0.0362, index())]
    helpers += [
        ql.OISRateHelper(spot_lag, ql.Period(term), rate, index(), paymentLag=payment_lag)
        for term, rate in QUOTES.items()
    ]
    theirs = ql.PiecewiseLogLinearDiscount(day(today), helpers, YEARS)
    path = write(
        "par.csv", "tenor,par rate\nON,0.0362\n" + "".join(f"{term},{rate}\n" for term, rate in QUOTES.items())
    )
    times = np.linspace(0, 12, 50)
    ours = rv.read_curve(path, conventions=name, valuation_date=today).discount(times)
    np.testing.assert_allclose(ours, [theirs.discount(time) for time in times], atol=1e-10, rtol=0)


def overnight_swap(name, start, end, notionals, strike=0.04, rule=ql.DateGeneration.Backward):
    index = INDEXES[name][0](HANDLE)
    dates = schedule(start, end, 12, index.fixingCalendar(), rule)
    swap = ql.OvernightIndexedSwap(
        ql.Swap.Payer, notionals, dates, strike, index.dayCounter(), index, 0.0, INDEXES[name][2]
    )
    swap.setPricingEngine(ql.DiscountingSwapEngine(HANDLE))
    return swap, index


@pytest.mark.parametrize("name", INDEXES)
@pytest.mark.parametrize(
    ("stub", "rule"), [("short-front", ql.DateGeneration.Backward), ("short-back", ql.DateGeneration.Forward)]
)
def test_seasoned_amortising_overnight_swap_with_a_stub(ours, name, stub, rule):
    start, end, notionals = date(2025, 11, 20), date(2029, 6, 20), [1.0, 0.8, 0.5, 0.2]
    swap, index = overnight_swap(name, start, end, notionals, rule=rule)
    trade = {"kind": "swap", "start": start, "end": end, "strike": 0.04, "notionals": notionals, "stub": stub}
    assert ours(trade, name, fixings=fix(index, start)) == pytest.approx(swap.NPV(), abs=1e-9)


def euribor_swap(start, end, side=ql.Swap.Payer, margin=0.0):
    index = ql.Euribor6M(handle_of(CURVE, 0.002))
    legs = [schedule(start, end, months, ql.TARGET()) for months in (12, 6)]
    swap = ql.VanillaSwap(
        side, 1.0, legs[0], 0.042, ql.Thirty360(ql.Thirty360.BondBasis), legs[1], index, margin, ql.Actual360()
    )
    swap.setPricingEngine(ql.DiscountingSwapEngine(HANDLE))
    return swap, index


def test_seasoned_euribor_swap(ours):
    start, end = date(2025, 7, 15), date(2032, 7, 15)
    swap, index = euribor_swap(start, end, ql.Swap.Receiver, 0.001)
    trade = {"kind": "swap", "side": "receiver", "start": start, "end": end, "strike": 0.042, "margin": 0.001}
    assert ours(trade, "euribor", fixings=fix(index, start), spread=0.002) == pytest.approx(swap.NPV(), abs=1e-9)


QUOTED = [
    ({"kind": "black", "volatility": 0.25}, ql.BlackSwaptionEngine, ql.BlackCapFloorEngine),
    ({"kind": "bachelier", "volatility": 0.009}, ql.BachelierSwaptionEngine, ql.BachelierCapFloorEngine),
]
START, END = date(2028, 3, 15), date(2033, 3, 15)


@pytest.mark.parametrize(("model", "engine", "_"), QUOTED)
@pytest.mark.parametrize("name", ["euribor-6m", "sofr"])
def test_swaptions(ours, model, engine, _, name):
    swap, index = euribor_swap(START, END) if "euribor" in name else overnight_swap(name, START, END, [1.0], 0.042)
    swaption = ql.Swaption(swap, ql.EuropeanExercise(index.fixingCalendar().advance(day(START), -5, ql.Days)))
    swaption.setPricingEngine(engine(HANDLE, ql.QuoteHandle(ql.SimpleQuote(model["volatility"])), YEARS))
    trade = {"kind": "swaption", "start": START, "end": END, "strike": 0.042, "notice_days": 5}
    assert ours(trade, name, model, spread=0.002) == pytest.approx(swaption.NPV(), abs=1e-9)


@pytest.mark.parametrize(("model", "_", "engine"), QUOTED)
@pytest.mark.parametrize("kind", [ql.Cap, ql.Floor])
def test_seasoned_caps(ours, model, _, engine, kind):
    start, end = date(2026, 1, 15), date(2031, 1, 15)
    swap, index = euribor_swap(start, end)
    cap = kind(swap.floatingLeg(), [0.035])
    cap.setPricingEngine(engine(HANDLE, ql.QuoteHandle(ql.SimpleQuote(model["volatility"]))))
    trade = {"kind": kind.__name__.lower(), "start": start, "end": end, "strike": 0.035}
    assert ours(trade, "euribor", model, fix(index, start), spread=0.002) == pytest.approx(cap.NPV(), abs=1e-9)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_hull_white_bermudan(ours, side):
    swap, index = euribor_swap(START, END, ql.Swap.Payer if side == "payer" else ql.Swap.Receiver)
    notices = [index.fixingDate(one) for one in list(swap.fixedSchedule())[:-1]]
    swaption = ql.Swaption(swap, ql.BermudanExercise(notices))
    swaption.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(HANDLE, 0.04, 0.009), 1600, 800, 2, 1e-7))
    model = {"kind": "hull-white", "mean_reversion": 0.04, "volatility": 0.009}
    trade = {"kind": "bermudan", "side": side, "start": START, "end": END, "strike": 0.042}
    assert ours(trade, "euribor", model, spread=0.002) == pytest.approx(swaption.NPV(), abs=0.05e-4)


@pytest.mark.parametrize("grid", [{}, {"period": 1, "horizon": 8}])
@pytest.mark.parametrize("kind", ["cap", "swaption", "bermudan"])
def test_a_normal_libor_model_on_the_trades_own_dates_is_near_hull_white_without_reversion(ours, grid, kind):
    """They differ only by the rate's compounding within a period, and by 360 against 365."""
    start = date(2026, 1, 15) if kind == "cap" else START
    trade = {"kind": kind, "start": start, "end": start.replace(year=start.year + 3), "strike": 0.04}
    fixings = fix(ql.Sofr(HANDLE), start) if kind == "cap" else None
    simulated = ours(
        trade, "sofr", {"kind": "lmm", "dynamics": "normal", "volatility": 0.009, **grid}, fixings, {"paths": 2**15}
    )
    growth = 1.01 if kind == "cap" else 1.04
    assert simulated == pytest.approx(
        ours(trade, "sofr", {"kind": "hull-white", "mean_reversion": 0, "volatility": 0.009 / growth}, fixings),
        rel=0.01,
    )


def test_a_seasoned_compounded_cap_less_its_floor_is_the_swap(ours):
    terms = {"start": date(2026, 1, 15), "end": date(2028, 1, 15), "strike": 0.032, "period": "3M"}
    for today_is_out in ({}, {TODAY: 0.09}):
        fixings = fix(ql.Sofr(HANDLE), terms["start"]) | today_is_out
        cap, floor, swap = (ours({"kind": kind, **terms}, "sofr", fixings=fixings) for kind in ("cap", "floor", "swap"))
        assert cap - floor == pytest.approx(swap, abs=1e-14)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": date(2026, 3, 2), "end": date(2027, 3, 2)}, "the sofr fixing of 2026-03-02 is missing"),
        ({"end": date(2033, 5, 16)}, "not a whole number of periods of 12M; set stub"),
        ({"notionals": [1.0, 2.0]}, "notionals has 2 entries, but there are 5 periods"),
        ({"conventions": "euribor"}, "the market is in USD: it has no EUR curve"),
        ({"conventions": "sorf"}, "did you mean 'sofr'"),
        ({"notice_days": 2}, "notice_days does not apply to a swap"),
        ({"kind": "bermudan", "exercises": [date(2049, 6, 1)]}, "exercise for 2049-06-01 is not within the swap"),
        ({"kind": "swaption", "start": date(2025, 3, 15)}, "no exercise is left"),
        ({"calendar": "londn"}, "did you mean 'london'"),
        ({"start": 1}, "start is 1, but must be a date"),
    ],
)
def test_errors(ours, change, message):
    with pytest.raises(rv.InputError, match=message):
        ours({"kind": "swap", "start": START, "end": END, "strike": 0.04} | change, "sofr")

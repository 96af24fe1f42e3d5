from datetime import date

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from validator.market.quoted_swaps import QuotedSwaps
from validator.models.fitting.basket import basket_of
from validator.suites.ho_lee.market import CURVE, PRINTED, SWAPTIONS

BASKET = basket_of(SWAPTIONS, CURVE, QuotedSwaps(0.5))
FLOWS, MODEL = BASKET.flows, PRINTED["generalized-1"]


def numpy_swaptions():
    times = np.arange(241) / 12
    curve, spreads = CURVE.discount(times), 2 * MODEL.factors[0].volatility(times) / 12**1.5
    shape, prices, discounts = np.ones(1), [np.ones(1)], []
    for n in range(240):
        discounts.append(shape * (curve[n + 1] / (prices[-1] @ shape)))
        prices.append(np.convolve(prices[-1] * discounts[-1], [0.5, 0.5]))
        shape = np.cumprod(
            np.concatenate([[1], np.exp(-spreads[n] * np.clip(-12 * np.log(discounts[-1]), 1e-4, 0.09))])
        )
    maturities, expiries = (np.rint(12 * one).astype(int) for one in (BASKET.swaps.dates, BASKET.expiries))
    bonds, values, alive = (
        np.ones((len(maturities), 241)),
        np.empty(70),
        np.searchsorted(maturities, np.arange(240), "right"),
    )
    for n in range(239, 11, -1):
        rows = bonds[alive[n] :]
        rows[:, : n + 1] = (0.5 * discounts[n]) * (rows[:, : n + 1] + rows[:, 1 : n + 2])
        if n % 12 == 0 and (due := expiries == n).any():
            values[due] = np.maximum(FLOWS[due] @ bonds[:, : n + 1], 0) @ prices[n]
    return values


def test_seventy_swaptions(race, figure):
    def ours():
        return MODEL._lattice(240).europeans(BASKET.expiries, BASKET.swaps.dates, FLOWS)

    fast, slow = race(ours, numpy_swaptions, rounds=50)
    np.testing.assert_allclose(ours(), numpy_swaptions(), atol=1e-13)
    figure("Ho-Lee, 70 swaptions on 240 steps: times NumPy", slow / fast, at_least=10)


def test_construction_is_quadratic(race, figure):
    fine = rv.HoLeeModel(CURVE, MODEL.factors, steps_per_year=120)
    long, short = race(lambda: fine._lattice(2400), lambda: MODEL._lattice(240), rounds=20)
    assert fine._lattice(2400).today(np.ones(2401), 20) == pytest.approx(CURVE.discount(20))
    figure("Ho-Lee, 2,400 steps against 240: exponent of the cost", np.log10(long / short), at_most=2.1)


@pytest.mark.parametrize(("settings", "target"), [({"engine": "kl"}, 100), ({"tolerance": 5e-4 * 0.02}, 20)])
def test_black_karasinski(race, figure, examples, monkeypatch, settings, target):
    monkeypatch.syspath_prepend(examples / "challenge")
    import quantlib_pricer

    curve, terms = rv.Curve([1, 11], [0.96, 0.61]), {"start": 5, "end": 10, "period": 1, "strike": 0.0464}
    parameters = {"mean_reversion": 0.05, "volatility": 0.15}
    request = rv.Request(curve, parameters, {"kind": "swaption", "side": "payer", "notional": 1, **terms})

    def ours(method=rv.ShortRateMethod(**settings)):  # noqa: B008
        return rv.price(rv.BlackKarasinskiModel(curve, **parameters), [rv.Swaption(**terms)], method)[0].value

    exact = ours(rv.ShortRateMethod(tolerance=1e-9))
    fast, slow = race(ours, lambda: quantlib_pricer.by_tree(request))
    assert ours() == pytest.approx(exact, rel=5e-4)
    name = f"Black-Karasinski 5x5, {settings.get('engine', 'pde')} with the fit to the curve"
    figure(f"{name}: times QuantLib's tree", slow / fast, at_least=target)
    figure(f"{name}: our error, times the tree's", abs((ours() - exact) / (quantlib_pricer.by_tree(request) - exact)))


@pytest.mark.parametrize(
    ("engine", "accuracy", "copies", "target"),
    [("pde", None, 1, 5), ("convolution", 5e-6, 1, None), ("convolution", 5e-6, 100, 20)],
)
def test_dated_hull_white_bermudan(race, figure, job, engine, accuracy, copies, target):
    """At the error that our coarsest run has, and at 0.05 bp. Neither side is timed on its schedules. Alone, most
    of the convolution's time is the fixed cost of putting a book on a market. Copies in a book share nothing else."""
    today, start, end = ql.Date(11, 3, 2026), ql.Date(15, 3, 2027), ql.Date(15, 3, 2037)
    ql.Settings.instance().evaluationDate = today
    handle = ql.YieldTermStructureHandle(ql.FlatForward(today, np.log(1.04), ql.Actual365Fixed()))
    index = ql.Euribor6M(handle)
    legs = [
        ql.MakeSchedule(start, end, ql.Period(months, ql.Months), calendar=ql.TARGET(), convention=ql.ModifiedFollowing)
        for months in (12, 6)
    ]
    swap = ql.VanillaSwap(
        ql.Swap.Payer, 1, legs[0], 0.042, ql.Thirty360(ql.Thirty360.BondBasis), legs[1], index, 0, ql.Actual360()
    )
    swaption = ql.Swaption(swap, ql.BermudanExercise([index.fixingDate(day) for day in list(legs[0])[:-1]]))

    def theirs(size):
        swaption.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(handle, 0.04, 0.009), size, size))
        return swaption.NPV()

    def ours(tolerance):
        market = {
            "curve": {"flat_forward": 0.04, "period": 1},
            "valuation_date": date(2026, 3, 11),
            "conventions": "euribor",
            "spread": 0,
        }
        trade = {"kind": "bermudan", "start": start.to_date(), "end": end.to_date(), "strike": 0.042}
        path = job(
            market=market,
            model={"kind": "hull-white", "mean_reversion": 0.04, "volatility": 0.009},
            method={"tolerance": tolerance, "engine": engine},
            trade=[trade] * copies,
        )
        opened = rv.Job(path, threads=1)
        return lambda: opened.price()["1"].value

    exact, priced, sizes = ours(1e-9)(), ours(5e-6), (50, 70, 100, 140, 200, 280, 400, 560, 800)
    errors, own_error = [abs(theirs(size) - exact) for size in sizes], abs(priced() - exact)
    assert own_error < 5e-6
    # The smallest grid from which QuantLib stays that near, so that a lucky crossing does not count.
    limit = own_error if accuracy is None else accuracy
    size = next((size for i, size in enumerate(sizes) if max(errors[i:]) <= limit), sizes[-1])
    fast, slow = race(priced, lambda: theirs(size))
    name = f"Hull-White by {engine}, one of {copies}, to {1e4 * limit:.2g} bp: times QuantLib's {size} by {size} grid"
    figure(name, slow / (fast / copies), at_least=target)

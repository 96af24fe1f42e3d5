"""Hull-White's convolution, where its steps are awkward. The suite `bermudan` has the random trades."""

from datetime import date

import numpy as np
import pytest

import validator as rv
from tests.bermudans.deals import BERMUDAN, HULL_WHITE, flat
from validator.claims.undated import claim_of
from validator.models.hull_white.convolution import Chain
from validator.suites.estimates import CURVE
from validator.suites.plain_gaussian import PlainGaussian

approx = pytest.approx
CONVOLUTION = rv.ShortRateMethod(engine="convolution")
DEAL = rv.Bermudan(start=1, end=7, period=1, strike=0.04)


@pytest.mark.parametrize("second", [0.0, 1e-6, 3e-5, 1e-3])
@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_a_volatility_that_all_but_stops(second, side):
    """Rights that share a state have kinks that lie close together."""
    model = rv.HullWhiteModel(CURVE, mean_reversion=0.03, volatility=[0.01, second, 0.008], volatility_times=[1.5, 5])
    plain = PlainGaussian(CURVE, [0.03], [[1.0]], [(0, 0.01), (1.5, second), (5, 0.008)])
    trade = rv.Bermudan(start=1, end=7, period=1, strike=0.04, side=side)
    (found,), exact = rv.price(model, [trade], CONVOLUTION), plain.bermudan(trade)
    assert abs(found.value - exact.value) <= found.numerical_error + exact.error < 1e-6


@pytest.mark.parametrize(
    "trade",
    [
        rv.Bermudan(start=0, end=5, period=0.5, strike=0.02),
        rv.Bermudan(start=0, end=5, period=0.5, strike=0.05),
        rv.Bermudan(start=1, end=31, period=1, strike=0.12),
        rv.Bermudan(start=1, end=31, period=1, strike=-0.02, exercises=[1, 20]),
        rv.Cap(start=1, end=4, period=0.5, strike=0.04),
        rv.Swap(start=1, end=4, period=0.5, strike=0.04),
        rv.TriggerSwap(start=1, end=4, period=0.5, strike=0.04, trigger=0.05),
    ],
)
@pytest.mark.parametrize(("reversion", "volatility"), [(0.0, 0.0), (-0.03, 0.008), (5.0, 0.05)])
def test_it_agrees_with_the_pde(trade, reversion, volatility):
    model = rv.HullWhiteModel(CURVE, mean_reversion=reversion, volatility=volatility)
    (ours,), (theirs,) = (
        rv.price(model, [trade], CONVOLUTION),
        rv.price(model, [trade], rv.ShortRateMethod(tolerance=1e-6)),
    )
    assert ours.value == approx(theirs.value, abs=2e-6)


@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "callable-swap", "callable_by": "counterparty"},
        {"kind": "american", "expiry": date(2028, 3, 20)},
        {"notice_days": 250},
    ],
)
def test_dated_trades_agree_with_the_pde(market, priced, terms):
    tables = {"market": market(flat), "model": HULL_WHITE | {"volatility": 0.01}}
    trade = (
        BERMUDAN | {"start": date(2028, 12, 20)} | terms | ({"start": BERMUDAN["start"]} if "expiry" in terms else {})
    )
    ours, theirs = priced(trade, **tables, method={"engine": "convolution"}), priced(trade, **tables)
    assert ours.value == approx(theirs.value, abs=5e-6 if "expiry" in terms else 1e-7)


def test_exercise_chances_are_those_of_risk_neutral_paths():
    """With two rights, waiting is worth a caplet, so each path's choice is known in closed form."""
    reversion, volatility, paths = 0.05, 0.03, 400_000
    model = rv.HullWhiteModel(CURVE, mean_reversion=reversion, volatility=volatility)
    trade = rv.Bermudan(start=5, end=15, period=5, strike=0.04)

    def loading(span, rate=reversion):
        return -np.expm1(-rate * span) / rate

    def integral_variance(span):
        return (volatility / reversion) ** 2 * (span - 2 * loading(span) + loading(span, 2 * reversion))

    def bond(time, end, x):
        convexity = integral_variance(end - time) - integral_variance(end) + integral_variance(time)
        return CURVE.discount(end) / CURVE.discount(time) * np.exp(convexity / 2 - loading(end - time) * x)

    deviation = volatility * np.sqrt(loading(5, 2 * reversion))
    first, step = deviation * np.random.default_rng(1).standard_normal((2, paths))
    near, far = bond(5, 10, first), bond(5, 15, first)
    waiting = 1.2 * near * rv.black_price(far / near, 1 / 1.2, deviation * loading(5), 1.0, call=False)
    is_early = 1 - 0.2 * near - 1.2 * far > waiting
    is_late = ~is_early & (bond(10, 15, first * np.exp(-5 * reversion) + step) < 1 / 1.2)
    assert Chain(model, claim_of(trade).options).exercise_chances() == approx(
        [is_early.mean(), is_late.mean()], abs=0.003
    )

"""Seeded random dated trades that need a smile, against QuantLib's coupons and pricers on two curves."""

import math
import random
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql

import validator as rv

TODAY = date(2025, 1, 15)
NOTIONAL, RATE, SPREAD = 1e6, 0.035, 0.004
TARGET = ql.TARGET()


def day(when):
    return ql.Date(when.day, when.month, when.year)


class Market:
    def __init__(self, normal_vol=0.009, spread=SPREAD):
        ql.Settings.instance().evaluationDate = day(TODAY)
        self.discount, self.projection = (
            ql.YieldTermStructureHandle(ql.FlatForward(day(TODAY), rate, ql.Actual365Fixed()))
            for rate in (RATE, RATE + spread)
        )
        self.euribor = ql.Euribor6M(self.projection)
        terms = day(TODAY), TARGET, ql.Following, normal_vol, ql.Actual365Fixed(), ql.Normal
        self.swaption_vols = ql.SwaptionVolatilityStructureHandle(ql.ConstantSwaptionVolatility(*terms))
        self.caplet_vols = ql.OptionletVolatilityStructureHandle(ql.ConstantOptionletVolatility(*terms))

    def swap_index(self, years):
        return ql.EuriborSwapIsdaFixA(ql.Period(years, ql.Years), self.projection, self.discount)

    def value(self, leg):
        return sum(flow.amount() * self.discount.discount(flow.date()) for flow in leg)


def schedule(start, end, months):
    rule = ql.ModifiedFollowing
    return ql.Schedule(
        day(start), day(end), ql.Period(months, ql.Months), TARGET, rule, rule, ql.DateGeneration.Backward, False
    )


def span(seed):
    draw = random.Random(seed)
    start = (TODAY + timedelta(draw.randint(40, 3000))).replace(day=draw.randint(1, 27))
    return draw, start, start.replace(year=start.year + draw.randint(1, 6))


@pytest.fixture
def ours(job):
    def value(cms=None, spread=SPREAD, **terms):
        market = {"valuation_date": TODAY, "conventions": "euribor-6m", "spread": spread}
        market["curve"] = {"flat_forward": math.expm1(RATE), "period": 1}
        model = {"kind": "bachelier", "volatility": 0.009, "cms": cms or {}}
        return (
            rv.Job(job(market=market, model=model, trade=[{"id": "a", "notional": NOTIONAL} | terms]))
            .price()["a"]
            .value
        )

    return value


def cms_leg(market, start, end, months, tenor, pricer, **options):
    leg = ql.CmsLeg(
        [NOTIONAL],
        schedule(start, end, months),
        market.swap_index(tenor),
        ql.Actual360(),
        ql.ModifiedFollowing,
        **options,
    )
    ql.setCouponPricer(leg, pricer)
    return market.value(leg)


def linear(market, mean_reversion):
    return ql.LinearTsrPricer(market.swaption_vols, ql.QuoteHandle(ql.SimpleQuote(mean_reversion)), market.discount)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("spread", [0.0, SPREAD])
def test_cms_swaps_caps_and_floors(ours, seed, spread):
    """QuantLib's map leaves out the swap's first bond, which is up to four days in two years of the convexity, and the
    basis, which is the spread times the annuity's duration. The suite holds our map to Hull-White on two curves."""
    market, still, (draw, start, end) = Market(spread=spread), Market(1e-6, spread), span(seed)
    months, tenor, strike = draw.choice([3, 6, 12]), draw.choice([2, 5, 10, 30]), draw.uniform(0.02, 0.06)
    reversion = draw.choice([0.0, 0.03])
    terms = {
        "start": start,
        "end": end,
        "swap_tenor": f"{tenor}Y",
        "period": f"{months}M",
        "cms": {"mean_reversion": reversion},
    }
    plain, capped, floored = (
        cms_leg(market, start, end, months, tenor, linear(market, reversion), **options)
        for options in ({}, {"caps": [strike]}, {"floors": [strike]})
    )
    convexity = abs(plain - cms_leg(still, start, end, months, tenor, linear(still, reversion)))
    room, terms = (0.01 + spread * tenor / 2) * convexity + 1, terms | {"spread": spread}
    assert ours(kind="cms-swap", strike=0.0, **terms) == pytest.approx(plain, abs=room)
    assert ours(kind="cms-cap", strike=strike, **terms) == pytest.approx(plain - capped, abs=room)
    assert ours(kind="cms-floor", strike=strike, **terms) == pytest.approx(floored - plain, abs=room)


@pytest.mark.parametrize("seed", range(4))
def test_a_cms_swap_against_euribor_is_its_two_legs(ours, seed):
    market, (_, start, end) = Market(), span(seed)
    terms = {"kind": "cms-swap", "start": start, "end": end, "swap_tenor": "10Y", "side": "receiver"}
    funding = ql.IborLeg(
        [NOTIONAL], schedule(start, end, 6), market.euribor, ql.Actual360(), ql.ModifiedFollowing, spreads=[0.002]
    )
    difference = ours(against="floating", strike=0.002, **terms) - ours(strike=0.0, **terms)
    assert difference == pytest.approx(market.value(funding), rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_spread_options(ours, seed):
    market, (draw, start, end) = Market(), span(seed)
    correlation, strike = draw.uniform(0.3, 0.95), draw.uniform(-0.003, 0.008)
    index = ql.SwapSpreadIndex("spread", market.swap_index(10), market.swap_index(2))
    pricer = ql.LognormalCmsSpreadPricer(
        linear(market, 0.0), ql.QuoteHandle(ql.SimpleQuote(correlation)), market.discount
    )
    dates, floor = list(schedule(start, end, 6)), 0.0
    for early, late in pairwise(dates):
        terms = late, NOTIONAL, early, late, 2, index, 1.0, 0.0
        plain = ql.CmsSpreadCoupon(*terms, early, late, ql.Actual360())
        floored = ql.CappedFlooredCmsSpreadCoupon(*terms, ql.nullDouble(), strike, early, late, ql.Actual360())
        for coupon in (plain, floored):
            coupon.setPricer(pricer)
        floor += market.value([floored]) - market.value([plain])
    terms = {
        "kind": "cms-spread-floor",
        "start": start,
        "end": end,
        "swap_tenor": "10Y",
        "short_tenor": "2Y",
        "strike": strike,
    }
    assert ours(cms={"correlation": correlation, "marginals": "shifted"}, **terms) == pytest.approx(floor, rel=0.005)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("settlement", ["cash-par-yield", "cash-collateralised"])
def test_cash_settlement(ours, seed, settlement):
    market, (draw, start, end) = Market(), span(seed)
    strike, side = draw.uniform(0.02, 0.06), draw.choice(["payer", "receiver"])
    fixed, thirty = schedule(start, end, 12), ql.Thirty360(ql.Thirty360.BondBasis)
    sign = ql.Swap.Payer if side == "payer" else ql.Swap.Receiver
    swap = ql.VanillaSwap(
        sign, NOTIONAL, fixed, strike, thirty, schedule(start, end, 6), market.euribor, 0.0, ql.Actual360()
    )
    method = ql.Settlement.ParYieldCurve if settlement == "cash-par-yield" else ql.Settlement.CollateralizedCashPrice
    swaption = ql.Swaption(swap, ql.EuropeanExercise(TARGET.advance(fixed[0], -2, ql.Days)), ql.Settlement.Cash, method)
    swaption.setPricingEngine(ql.BachelierSwaptionEngine(market.discount, market.swaption_vols))
    value = ours(kind="swaption", start=start, end=end, strike=strike, side=side, settlement=settlement)
    assert value == pytest.approx(swaption.NPV(), rel=2e-5)


@pytest.mark.parametrize("seed", range(6))
def test_digitals(ours, seed):
    market, (draw, start, end) = Market(), span(seed)
    strike, step = draw.uniform(0.02, 0.06), 1e-5
    leg = ql.IborLeg([NOTIONAL], schedule(start, end, 6), market.euribor, ql.Actual360(), ql.ModifiedFollowing)
    for kind, instrument, sign in (("digital-cap", ql.Cap, 1), ("digital-floor", ql.Floor, -1)):
        pair = [instrument(leg, [strike + move]) for move in (-step, step)]
        for one in pair:
            one.setPricingEngine(ql.BachelierCapFloorEngine(market.discount, market.caplet_vols))
        spread = sign * 0.01 * np.subtract(*(one.NPV() for one in pair)) / (2 * step)
        assert ours(kind=kind, start=start, end=end, strike=strike, payout=0.01) == pytest.approx(spread, rel=1e-4)

"""CMS coupons, from a book's terms to its values, against QuantLib's linear swap-rate map."""

import math
from datetime import timedelta

import pytest
import QuantLib as ql

import validator as rv
from tests.smile import test_against_quantlib as peer

YEARS, TRADES = 10, 250
OFFSETS, TENORS, EXPIRIES = [-200, -100, -50, -25, 0, 25, 50, 100, 200], [2, 5, 10, 30], [1 / 12, 1, 2, 5, 10, 15]


def spread_bp(offset):
    return 0.02 * offset + 0.0002 * offset**2


def cube_of(market):
    expiries = [ql.Period(round(12 * one), ql.Months) for one in EXPIRIES]
    spreads = [[ql.QuoteHandle(ql.SimpleQuote(1e-4 * spread_bp(one))) for one in OFFSETS]] * (
        len(EXPIRIES) * len(TENORS)
    )
    axes = expiries, [ql.Period(one, ql.Years) for one in TENORS], [1e-4 * one for one in OFFSETS]
    indices = market.swap_index(10), market.swap_index(2)
    cube = ql.InterpolatedSwaptionVolatilityCube(market.swaption_vols, *axes, spreads, *indices, False)
    cube.enableExtrapolation()
    return ql.SwaptionVolatilityStructureHandle(cube)


@pytest.mark.parametrize("smile", ["a flat volatility", "a cube"])
def test_against_linear_tsr(race, figure, job, write, smile):
    """Each trade starts on its own day, so only about one coupon in five shares its swap with another."""
    starts = [peer.TODAY + timedelta(40 + 4 * k) for k in range(TRADES)]
    book = [
        (start, start.replace(year=start.year + YEARS), TENORS[k % 4])
        for k, start in enumerate(starts)
        if start.day < 29
    ]
    market = {"valuation_date": peer.TODAY, "conventions": "euribor-6m", "spread": 0.0}
    market["curve"] = {"flat_forward": math.expm1(peer.RATE), "period": 1}
    model, theirs = {"kind": "bachelier", "volatility": 0.009}, peer.Market(spread=0.0)
    if smile == "a cube":
        rows = [f"{e:.6f},{t},{one},{90 + spread_bp(one)}" for e in EXPIRIES for t in TENORS for one in OFFSETS]
        write("cube.csv", "\n".join(["expiry,tenor,offset (bp),normal vol (bp)", *rows]))
        model, market["swaption_vols"], theirs.swaption_vols = {"kind": "bachelier"}, "cube.csv", cube_of(theirs)
    terms = {"kind": "cms-swap", "strike": 0.0, "period": "6M", "notional": peer.NOTIONAL}
    trades = [terms | {"start": start, "end": end, "swap_tenor": f"{tenor}Y"} for start, end, tenor in book]
    path = job(market=market, model=model, trade=trades)
    pricer = peer.linear(theirs, 0.0)

    def ours():
        return [one.value for one in rv.Job(path, threads=1).price().values()]

    def quantlib():
        return [peer.cms_leg(theirs, start, end, 6, tenor, pricer) for start, end, tenor in book]

    fast, slow = race(ours, quantlib, rounds=3)
    if smile != "a cube":  # QuantLib's cube goes on at its last slope, where ours is flat.
        assert ours() == pytest.approx(quantlib(), rel=1e-3)
    figure(f"CMS coupons on {smile}: times LinearTsrPricer", slow / fast, at_least=10)
    figure(f"CMS coupons on {smile}: microseconds each", 1e6 * fast / (2 * YEARS * len(book)))

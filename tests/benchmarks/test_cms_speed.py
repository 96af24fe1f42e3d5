"""CMS coupons, from a book's terms to its values, against QuantLib's linear swap-rate map."""

import math
from datetime import timedelta

import pytest

import validator as rv
from tests.smile import test_against_quantlib as peer

YEARS, TRADES, ROUNDS = 10, 250, 7
TENORS = [2, 5, 10, 30]


def test_against_linear_tsr(race, figure, job):
    """From the terms: both sides lay out each coupon and its swap. Few coupons share one. The volatility is flat."""
    starts = [peer.TODAY + timedelta(40 + 4 * k) for k in range(TRADES)]
    book = [
        (start, start.replace(year=start.year + YEARS), TENORS[k % 4])
        for k, start in enumerate(starts)
        if start.day < 29
    ]
    market = {"valuation_date": peer.TODAY, "conventions": "euribor-6m", "spread": 0.0}
    market["curve"] = {"flat_forward": math.expm1(peer.RATE), "period": 1}
    model, theirs = {"kind": "bachelier", "volatility": 0.009}, peer.Market(spread=0.0)
    terms = {"kind": "cms-swap", "strike": 0.0, "period": "6M", "notional": peer.NOTIONAL}
    trades = [terms | {"start": start, "end": end, "swap_tenor": f"{tenor}Y"} for start, end, tenor in book]
    path = job(market=market, model=model, trade=trades)
    opened = [rv.Job(path, threads=1) for _ in range(ROUNDS + 1)]
    pricer = peer.linear(theirs, 0.0)

    def ours():
        return [one.value for one in opened.pop().price().values()]

    def quantlib():
        return [peer.cms_leg(theirs, start, end, 6, tenor, pricer) for start, end, tenor in book]

    fast, slow = race(ours, quantlib, rounds=ROUNDS)
    assert ours() == pytest.approx(quantlib(), rel=1e-3)
    figure("CMS coupons: times LinearTsrPricer", slow / fast, at_least=10)
    figure("CMS coupons: microseconds each", 1e6 * fast / (2 * YEARS * len(book)))

"""QuantLib's SABR, cash settlement and CMS: validator challenge examples/challenge/quantlib_smiles.py:QuantLibSmiles"""

from itertools import pairwise

import QuantLib as ql
from quantlib_pricer import DAYS, TODAY, day, index_on, months, schedule, swap_on

from validator import Request

MEAN_REVERSION = 0.02


def sign_of(trade: dict) -> int:
    return -1 if trade["kind"].endswith("floor") or trade.get("side") == "receiver" else 1


def by_sabr(request: Request) -> float:
    model, trade, times = request.model, request.trade, schedule(request.trade)
    bonds, shift, strike = request.curve.discount(times), model["displacement"], trade["strike"]
    annuity = trade["period"] * bonds[1:].sum()
    forward = (bonds[0] - bonds[-1]) / annuity
    # QuantLib's order is alpha, beta, nu, rho.
    parameters = [model[name] for name in ("alpha", "beta", "nu", "rho")]
    volatility = ql.shiftedSabrVolatility(strike, forward, times[0], *parameters, shift)
    if volatility < 0:  # QuantLib returns it as it is.
        raise ValueError("the expansion's volatility is negative")
    side = ql.Option.Call if sign_of(trade) > 0 else ql.Option.Put
    return ql.blackFormula(side, strike, forward, volatility * times[0] ** 0.5, annuity, shift)


def volatilities(model: dict) -> ql.SwaptionVolatilityStructureHandle:
    kind = ql.Normal if model["kind"] == "bachelier" else ql.ShiftedLognormal
    flat = ql.ConstantSwaptionVolatility(TODAY, ql.NullCalendar(), ql.Unadjusted, model["volatility"], DAYS, kind)
    return ql.SwaptionVolatilityStructureHandle(flat)


def in_cash(request: Request) -> float:
    trade, index = request.trade, index_on(request, request.trade["period"])
    method = ql.Settlement.ParYieldCurve
    if trade["settlement"] == "cash-collateralised":
        method = ql.Settlement.CollateralizedCashPrice
    swaption = ql.Swaption(swap_on(trade, index), ql.EuropeanExercise(day(trade["start"])), ql.Settlement.Cash, method)
    engine = ql.BachelierSwaptionEngine if request.model["kind"] == "bachelier" else ql.BlackSwaptionEngine
    swaption.setPricingEngine(engine(index.forwardingTermStructure(), volatilities(request.model)))
    return swaption.NPV()


def by_replication(request: Request) -> float:
    trade, index = request.trade, index_on(request, request.trade["swap_period"])
    fixed_leg = months(trade["swap_period"]), ql.Unadjusted, DAYS
    rate = ql.SwapIndex("swap", months(trade["swap_tenor"]), 0, ql.EURCurrency(), ql.NullCalendar(), *fixed_leg, index)
    pricer = ql.LinearTsrPricer(volatilities(request.model), ql.makeQuoteHandle(MEAN_REVERSION))
    value, strike = 0.0, trade["strike"]
    for start, end in pairwise(schedule(trade)):
        coupon = ql.CmsCoupon(day(end), 1.0, day(start), day(end), 0, rate, 1.0, 0.0, day(start), day(end), DAYS)
        coupon.setPricer(pricer)
        paid = sign_of(trade) * (coupon.rate() - strike)  # This also hands the coupon to the pricer.
        if trade["kind"] != "cms-swap":
            paid = pricer.capletRate(strike) if trade["kind"] == "cms-cap" else pricer.floorletRate(strike)
        value += trade["period"] * paid * request.curve.discount(end)
    return value


class QuantLibSmiles:
    name = f"QuantLib {ql.__version__}"
    supports = {
        **{
            model: ["par-yield-swaption", "collateralised-swaption", "cms-swap", "cms-cap", "cms-floor"]
            for model in ("black", "bachelier")
        },
        "sabr": ["swaption"],
    }
    methods = {
        **{
            model: {"cms": {"map": "linear", "mean_reversion": MEAN_REVERSION, "upper_limit": 2.0}}
            for model in ("black", "bachelier")
        },
        "sabr": {"engine": "hagan"},
    }
    # At a beta of 0, QuantLib keeps the lognormal formula and its floor. It takes an option of today as expired.
    limits = {"sabr": {"beta": (1e-9, None)}, **{model: {"start": (1 / 12, None)} for model in ("black", "bachelier")}}

    def price(self, request: Request) -> float:
        if request.model["kind"] == "sabr":
            return request.trade["notional"] * by_sabr(request)
        return request.trade["notional"] * (in_cash if "settlement" in request.trade else by_replication)(request)

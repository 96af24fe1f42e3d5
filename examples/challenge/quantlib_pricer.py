"""QuantLib behind the protocol: validator challenge examples/challenge/quantlib_pricer.py:QuantLibPricer"""

import numpy as np
import QuantLib as ql

from validator import Request

TODAY, DAYS = ql.Date(1, 1, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
TREE_STEPS, BLOCKS, PATHS = 800, 16, 2**17


def schedule(trade: dict) -> np.ndarray:
    return np.linspace(trade["start"], trade["end"], round((trade["end"] - trade["start"]) / trade["period"]) + 1)


def is_call(trade: dict) -> bool:
    return trade["kind"] == "cap" or trade.get("side") == "payer"


def by_formula(request: Request) -> float:
    model, trade = request.model, request.trade
    normal, shift = model["kind"] == "bachelier", model.get("displacement", 0.0)
    if trade["kind"] == "implied-volatility":
        terms = (ql.Option.Call, trade["strike"], trade["forward"])
        if normal:
            return ql.bachelierBlackFormulaImpliedVol(*terms, trade["expiry"], trade["price"])
        return ql.blackFormulaImpliedStdDev(*terms, trade["price"], 1.0, shift) / trade["expiry"] ** 0.5
    times, value = schedule(trade), 0.0
    bonds, side = request.curve.discount(times), ql.Option.Call if is_call(trade) else ql.Option.Put
    spans = [(0, len(times) - 1)] if trade["kind"] == "swaption" else [(k, k + 1) for k in range(len(times) - 1)]
    for first, last in spans:
        annuity = trade["period"] * bonds[first + 1 : last + 1].sum()
        terms = (
            side,
            trade["strike"],
            (bonds[first] - bonds[last]) / annuity,
            model["volatility"] * times[first] ** 0.5,
            annuity,
        )
        value += ql.bachelierBlackFormula(*terms) if normal else ql.blackFormula(*terms, shift)
    return trade["notional"] * value


def by_evolver(request: Request) -> tuple[float, float]:
    """A swaption under the terminal measure. The wheel hands over one path at a time, so this is slow."""
    model, trade = request.model, request.trade
    times, dates = np.array(model["times"][1:]), schedule(trade)
    places = np.abs(dates[:, None] - times).argmin(axis=1)
    resets, count = times[:-1].tolist(), len(times) - 1
    if count < 2:
        raise NotImplementedError("the adapter needs two forwards that reset after today")
    correlation = ql.ExponentialForwardCorrelation(times.tolist(), 0.0, model["beta"], 1.0, resets)
    evolution, forwards = ql.EvolutionDescription(times.tolist(), resets), request.curve.forwards(times).tolist()
    market = ql.AbcdVol(0, 0, 1, 1, model["volatility"], correlation, evolution, count, forwards, [0.0] * count)
    numbers = ql.SobolBrownianGeneratorFactory(ql.SobolBrownianGenerator.Diagonal, 1, ql.SobolRsg.JoeKuoD7)
    evolver, rates = ql.LogNormalFwdRateIpc(market, numbers, [count] * count), []
    for _ in range(PATHS):
        evolver.startNewPath()
        for _ in range(places[0] + 1):
            evolver.advanceStep()
        rates.append(evolver.currentState().forwardRates())
    growth = np.cumprod((1 + np.diff(times) * np.array(rates))[:, ::-1], axis=1)[:, ::-1]
    bonds = np.column_stack([growth, np.ones(PATHS)])[:, places]
    swap = bonds[:, 0] - bonds[:, -1] - trade["strike"] * trade["period"] * bonds[:, 1:].sum(axis=1)
    values = trade["notional"] * request.curve.discount(times[-1]) * np.maximum(swap if is_call(trade) else -swap, 0)
    # The wheel has no scrambled generator for this evolver. The spread of consecutive blocks stands in for one.
    blocks = values.reshape(BLOCKS, -1).mean(axis=1)
    return blocks.mean(), blocks.std(ddof=1) / BLOCKS**0.5


def months(years: float) -> ql.Period:
    """Under 30/360, whole months are exact twelfths of a year."""
    if abs(12 * years - round(12 * years)) > 1e-6:
        raise NotImplementedError("the adapter takes whole months only")
    return ql.Period(round(12 * years), ql.Months)


def day(years: float) -> ql.Date:
    return TODAY + months(years)


def index_on(request: Request, period: float) -> ql.IborIndex:
    ql.Settings.instance().evaluationDate = TODAY
    curve = ql.DiscountCurve([TODAY, *map(day, request.curve.times)], [1.0, *request.curve.discount_factors], DAYS)
    rules = ql.NullCalendar(), ql.Unadjusted, False, DAYS
    return ql.IborIndex("index", months(period), 0, ql.EURCurrency(), *rules, ql.YieldTermStructureHandle(curve))


def swap_on(trade: dict, index: ql.IborIndex) -> ql.VanillaSwap:
    legs = ql.Schedule([day(time) for time in schedule(trade)])
    side = ql.Swap.Payer if is_call(trade) else ql.Swap.Receiver
    return ql.VanillaSwap(side, 1.0, legs, trade["strike"], DAYS, legs, index, 0.0, DAYS)


def by_tree(request: Request) -> float:
    model, trade, index = request.model, request.trade, index_on(request, request.trade["period"])
    dates, swap, handle = (
        [day(time) for time in schedule(trade)],
        swap_on(trade, index),
        index.forwardingTermStructure(),
    )
    exercise = ql.BermudanExercise(dates[:-1]) if trade["kind"] == "bermudan" else ql.EuropeanExercise(dates[0])
    swaption = ql.Swaption(swap, exercise)
    swaption.setPricingEngine(
        ql.TreeSwaptionEngine(ql.BlackKarasinski(handle, model["mean_reversion"], model["volatility"]), TREE_STEPS)
    )
    return trade["notional"] * swaption.NPV()


class QuantLibPricer:
    name = f"QuantLib {ql.__version__}"
    supports = {
        **{
            model: ["cap", "floor", "swaption", "implied-volatility"]
            for model in ("black", "shifted-black", "bachelier")
        },
        "lmm": ["swaption"],
        "black-karasinski": ["swaption", "bermudan"],
    }
    # The adapter has no exercise today, and QuantLib's Black-Karasinski requires a positive mean reversion.
    limits = {
        "lmm": {"start": (1 / 365, None)},
        "black-karasinski": {"start": (1 / 12, None), "mean_reversion": (1e-15, None)},
    }

    def price(self, request: Request) -> float | tuple[float, float]:
        return {"lmm": by_evolver, "black-karasinski": by_tree}.get(request.model["kind"], by_formula)(request)

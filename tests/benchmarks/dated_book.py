"""A seeded book of dated swaps, caps and Europeans, and a plain script that values it with QuantLib's wheel."""

import csv
import math
import random
from datetime import date, timedelta
from itertools import pairwise

import QuantLib as ql

TODAY = date(2026, 12, 18)
VOLATILITY, SPREAD = 0.009, 0.0012
PILLARS = [365 * years for years in (1, 2, 3, 5, 7, 10, 15, 20, 30, 45)]
FACTORS = [math.exp(-(0.03 + 0.0003 * days / 365) * days / 365) for days in PILLARS]
COLUMNS = ["id", "kind", "side", "start", "end", "strike", "notional", "submitted"]


def rows_of_book(count, seed=1):
    """Half are swaps. Each trade draws its own start, so few share a schedule."""
    draw = random.Random(seed)
    for number in range(count):
        kind = ("swap", "swaption", "swap", "cap")[number % 4]
        start = TODAY + timedelta(draw.randint(10, 1500) if kind != "swaption" else draw.randint(100, 3650))
        start -= timedelta(start.month == 2 and start.day == 29)
        end = start.replace(year=start.year + draw.choice((2, 3, 5, 7, 10, 10, 20, 30)[: 5 if kind == "cap" else 8]))
        side = "" if kind == "cap" else draw.choice(("payer", "receiver"))
        yield [f"T{number}", kind, side, start, end, f"{draw.uniform(0.025, 0.045):.5f}", draw.randint(1, 500) * 10**5]


def write_table(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([COLUMNS[: len(rows[0])], *rows])


def job_tables(index, table):
    market = {
        "valuation_date": TODAY,
        "conventions": index,
        "curve": {"times": [days / 365 for days in PILLARS], "discount_factors": FACTORS},
    }
    return {
        "market": market | ({} if index == "sofr" else {"spread": SPREAD}),
        "model": {"kind": "bachelier", "volatility": VOLATILITY},
        "trades": table,
        "check": {"tolerance_bp": 0.1},
    }


def _curve(today, spread):
    factors = [factor * math.exp(-spread * days / 365) for days, factor in zip(PILLARS, FACTORS, strict=True)]
    curve = ql.DiscountCurve([today, *(today + days for days in PILLARS)], [1.0, *factors], ql.Actual365Fixed())
    return ql.YieldTermStructureHandle(curve)


def quantlib_values(path, index_name):
    """Overnight coupons use QuantLib's telescopic dates, which are its fastest way."""
    today = ql.Settings.instance().evaluationDate = ql.Date.from_date(TODAY)
    curve, is_sofr, act_360 = _curve(today, 0.0), index_name == "sofr", ql.Actual360()
    index = ql.Sofr(curve) if is_sofr else ql.Euribor6M(_curve(today, SPREAD))
    calendar, rule, thirty = index.fixingCalendar(), ql.ModifiedFollowing, ql.Thirty360(ql.Thirty360.BondBasis)
    volatility = ql.QuoteHandle(ql.SimpleQuote(VOLATILITY))
    swap_engine, swaption_engine = ql.DiscountingSwapEngine(curve), ql.BachelierSwaptionEngine(curve, volatility)
    cap_engine = ql.BachelierCapFloorEngine(curve, volatility)

    def schedule(row, months):
        start, end = (ql.DateParser.parseISO(row[key]) for key in ("start", "end"))
        period = ql.Period(months, ql.Months)
        return ql.Schedule(start, end, period, calendar, rule, rule, ql.DateGeneration.Backward, False)

    def swap(row, notional, strike):
        side, annual = ql.Swap.Payer if row["side"] == "payer" else ql.Swap.Receiver, schedule(row, 12)
        if is_sofr:
            return ql.OvernightIndexedSwap(side, notional, annual, strike, act_360, index, 0.0, 2, rule, calendar, True)
        return ql.VanillaSwap(side, notional, annual, strike, thirty, schedule(row, 6), index, 0.0, act_360)

    def compounded_cap(row, strike):
        """QuantLib's cap engines have no volatility inside the period, so this is its formula, caplet by caplet."""
        total = 0.0
        for start, end in pairwise(schedule(row, 3)):
            accrual, variance_time = (end - start) / 360, (start - today + (end - start) / 3) / 365
            forward = (curve.discount(start) / curve.discount(end) - 1) / accrual
            paid = curve.discount(calendar.advance(end, 2, ql.Days))
            deviation = VOLATILITY * math.sqrt(variance_time)
            total += accrual * ql.bachelierBlackFormula(ql.Option.Call, strike, forward, deviation, paid)
        return total

    def value(row):
        notional, strike = float(row["notional"]), float(row["strike"])
        if row["kind"] == "cap" and is_sofr:
            return notional * compounded_cap(row, strike)
        if row["kind"] == "cap":
            trade, engine = ql.Cap(ql.IborLeg([notional], schedule(row, 6), index), [strike]), cap_engine
        elif row["kind"] == "swap":
            trade, engine = swap(row, notional, strike), swap_engine
        else:
            under = swap(row, notional, strike)
            exercise = ql.EuropeanExercise(calendar.advance(under.startDate(), -2, ql.Days))
            trade, engine = ql.Swaption(under, exercise), swaption_engine
        trade.setPricingEngine(engine)
        return trade.NPV()

    with path.open(newline="") as file:
        return {row["id"]: value(row) for row in csv.DictReader(file)}

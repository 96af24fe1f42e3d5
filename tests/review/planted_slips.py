"""Seeded random books whose submitted prices were made with one slip each, or with noise alone.

A slip is planted by changing the job's own keys, so it shares no code with the search that must find it.
"""

import csv
import math
import random
from datetime import date, timedelta

import tomli_w

import validator as rv

TODAY = date(2026, 12, 17)
NOTIONAL = 1e7
TIMES = [1, 2, 5, 10, 20, 40]
DISCOUNT = {"times": TIMES, "discount_factors": [math.exp(-(0.02 + 0.002 * math.log(t)) * t) for t in TIMES]}
EURIBOR = {"times": TIMES, "discount_factors": [math.exp(-(0.023 + 0.0018 * math.log(t)) * t) for t in TIMES]}
MARKET = {
    "valuation_date": TODAY,
    "conventions": "euribor-6m",
    "curve": DISCOUNT,
    "projection_curve": EURIBOR,
    "swaption_vols": "cube.csv",
    "caplet_vols": "caplets.csv",
}
ANY = ("swap", "cap", "swaption")
# By its words: the kinds that a slip is planted on, and the keys that it changes in the trade, market and model.
SLIPS = {
    "the fixed leg counted act/360": (("swap", "swaption"), {"fixed_day_count": "act/360"}, {}, {}),
    "the fixed leg counted act/act": (("swap", "swaption"), {"fixed_day_count": "act/act"}, {}, {}),
    "the floating leg counted act/365": (ANY, {"float_day_count": "act/365"}, {}, {}),
    "a calendar with London's holidays": (ANY, {"calendar": "london"}, {}, {}),
    "dates rolled unadjusted": (ANY, {"business_day": "unadjusted"}, {}, {}),
    "a payment lag of 2": (ANY, {"payment_lag": 2}, {}, {}),
    "the first caplet left out": (("cap",), {"start": "later"}, {}, {}),
    "discounting on the curve of the trade's own index": (ANY, {}, {"curve": EURIBOR}, {}),
    "a valuation date one day earlier": (ANY, {}, {"valuation_date": TODAY - timedelta(1)}, {}),
    "cash settlement by par yield for physical": (("swaption",), {"settlement": "cash-par-yield"}, {}, {}),
    "the at-the-money volatility": (("swaption",), {}, {}, {"smile": False}),
    "the premium left out": (("cap", "swaption"), {"premium": 0.0}, {}, {}),
    "a European for a Bermudan": (("bermudan",), {"kind": "swaption"}, {}, {}),
}


def write_quotes(folder):
    smile = {-200: 6, -100: 1, -50: -1, 0: 0, 50: 3, 100: 7, 200: 17}
    rows = [
        f"{expiry}Y,{tenor}Y,{offset},{80 - expiry / 2 - tenor / 4 + more}"
        for expiry in (1, 2, 5, 10, 20)
        for tenor in (1, 2, 5, 10, 20)
        for offset, more in smile.items()
    ]
    (folder / "cube.csv").write_text("\n".join(["expiry,tenor,offset (bp),normal vol (bp)", *rows]))
    (folder / "caplets.csv").write_text("expiry,caplet normal vol (bp)\n0.25,60\n2,75\n10,80\n30,70\n")


def random_trade(draw, kind, id):
    start = date(TODAY.year + draw.randint(2, 8), draw.randint(1, 12), draw.randint(1, 28))
    years = draw.randint(2, 4 if kind == "bermudan" else 12)
    trade = {"id": id, "kind": kind, "start": start, "end": start.replace(year=start.year + years)}
    trade |= {"strike": round(draw.uniform(0.015, 0.04), 4), "notional": NOTIONAL}
    if kind != "cap":
        trade["side"] = draw.choice(["payer", "receiver"])
    if kind in ("cap", "swaption"):
        trade |= {"premium": float(draw.randint(50_000, 300_000)), "premium_date": TODAY + timedelta(5)}
    return trade


def values(folder, trades, market=None, model=None):
    path = folder / "priced.toml"
    path.write_text(tomli_w.dumps({"market": MARKET | (market or {}), "model": model or {}, "trade": trades}))
    return [one.value for one in rv.Job(path).price().values()]


def slipped(trade, change):
    if change.get("start") == "later":
        month = 12 * trade["start"].year + trade["start"].month + 5
        return trade | {"start": trade["start"].replace(year=month // 12, month=month % 12 + 1)}
    return trade | change


def planted_book(folder, seed, each, noise):
    """The trades with their prices to the cent, and the slip in each by its id."""
    draw, book, truth = random.Random(seed), [], {}
    for words, (kinds, change, market, model) in SLIPS.items():
        count = 1 if "Bermudan" in words else each
        trades = [random_trade(draw, draw.choice(kinds), f"t{len(book) + k}") for k in range(count)]
        prices = values(folder, [slipped(trade, change) for trade in trades], market, model)
        prices = [price + draw.uniform(-noise, noise) for price in prices]
        book += [trade | {"submitted": round(price, 2)} for trade, price in zip(trades, prices, strict=True)]
        truth |= {trade["id"]: words for trade in trades}
    return book, truth


def noisy_book(folder, seed, count, tolerance, least, most):
    """Each price is off by between so many tolerances."""
    draw = random.Random(seed)
    trades = [random_trade(draw, draw.choice(ANY), f"t{k}") for k in range(count)]
    errors = [draw.choice((-1, 1)) * tolerance * least * (most / least) ** draw.random() for _ in trades]
    return [
        trade | {"submitted": one + error}
        for trade, one, error in zip(trades, values(folder, trades), errors, strict=True)
    ]


def checked(folder, trades, tolerance):
    """The ids of the failed trades, and the slips offered for each, likeliest first, with whether each fits closely."""
    path = folder / "job.toml"
    path.write_text(tomli_w.dumps({"market": MARKET, "check": {"tolerance": tolerance}, "trade": trades}))
    record = rv.check(path)
    offered = {check.label: [] for check in record.checks if check.verdict == "fail"}
    text = record._outputs.get("causes.csv", b"").decode("utf-8-sig")
    for row in csv.DictReader(text.splitlines()):
        offered[row["trade"]].append((row["slip"], row["is_close"].lower() == "true"))
    return record, offered

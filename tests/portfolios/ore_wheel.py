"""Values a portfolio in ORE's wheel, on a plain market. A script, since ORE and QuantLib cannot share a process.

It reads a list of runs as JSON, and writes for each the values by trade, and the portfolio as ORE writes it.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import ORE

SWAP_INDICES = {"EUR": "EUR-EURIBOR-6M", "USD": "USD-LIBOR-3M", "GBP": "GBP-LIBOR-6M"}
SWAP_TERMS = {
    "EUR": ("TARGET", "Annual", "30/360 (Bond Basis)"),
    "USD": ("US,UK", "Semiannual", "30/360 (Bond Basis)"),
    "GBP": ("UK", "Semiannual", "A365"),
}
SWAP_TENORS = ("1Y", "2Y", "10Y", "20Y", "30Y")
EXPIRIES, STRIKES = ("1M", "1Y", "60Y"), ("-0.05", "0.2")


def xml(tag, *inner, **children):
    listed = "".join(f"<{name}>{text}</{name}>" for name, text in children.items())
    return f"<{tag}>{''.join(inner)}{listed}</{tag.split()[0]}>"


def product(kind, model, engine, of_model=None, of_engine=None):
    def parameters(given):
        return "".join(xml(f'Parameter name="{name}"', str(value)) for name, value in (given or {}).items())

    return xml(
        f'Product type="{kind}"',
        Model=model,
        ModelParameters=parameters(of_model),
        Engine=engine,
        EngineParameters=parameters(of_engine),
    )


def engines(run):
    hull_white = {
        "Calibration": "None",
        "CalibrationStrategy": "None",
        "Reversion": run["mean_reversion"],
        "ReversionType": "HullWhite",
        "Volatility": run["volatility"],
        "VolatilityType": "HullWhite",
        "ShiftHorizon": 0.5,
        "Tolerance": 1e-4,
        "ReferenceCalibrationGrid": "400,3M",
        "ExerciseTimeStepsPerYear": 48,
    }
    grid = {"Scheme": "Douglas", "StateGridPoints": 400, "TimeStepsPerYear": 48, "MesherEpsilon": 1e-6}
    engine = "FD"
    if run.get("has_own_fits"):
        hull_white |= {"Calibration": "Bootstrap", "CalibrationStrategy": "CoterminalATM"}
        engine, grid = run["engine"], grid | run["grid"]
    bounds = {"LowerRateBoundNormal": -2, "UpperRateBoundNormal": 2}
    bounds |= {"LowerRateBoundLogNormal": 1e-4, "UpperRateBoundLogNormal": 2}
    replication = {"MeanReversion": 0, "Policy": "RateBound", **bounds}
    return xml(
        "PricingEngines",
        product("Swap", "DiscountedCashflows", "DiscountingSwapEngine"),
        product("EuropeanSwaption", "BlackBachelier", "BlackBachelierSwaptionEngine"),
        *(
            product(f"{style}Swaption{suffix}", "LGM", engine, hull_white, grid)
            for style in ("Bermudan", "American", "European")
            for suffix in ("", "_NonStandard")
            if suffix or style != "European"
        ),
        product("CapFloor", "IborCapModel", "IborCapEngine"),
        product("CapFlooredIborLeg", "BlackOrBachelier", "BlackIborCouponPricer"),
        product("CapFlooredOvernightIndexedCouponLeg", "BlackOrBachelier", "BlackOvernightIndexedCouponPricer"),
        product("CapFlooredAverageONIndexedCouponLeg", "BlackOrBachelier", "BlackAverageONIndexedCouponPricer"),
        product("CMS", "LinearTSR", "LinearTSRPricer", {}, replication),
        product("CMSSpread", "BrigoMercurio", "Analytic", {}, {"IntegrationPoints": 16}),
        product("DurationAdjustedCMS", "LinearTSR", "LinearTSRPricer", {}, replication),
    )


def curves(run):
    """The configuration of each, and its quotes."""
    for name, factors in run["curves"].items():
        quotes = {f"DISCOUNT/RATE/{name[:3]}/{name}/{day}": factor for day, factor in factors.items()}
        segment = xml("Direct", Type="Discount", Quotes="".join(xml("Quote", key) for key in quotes))
        terms = {
            "CurveId": name,
            "CurveDescription": "",
            "Currency": name[:3],
            "DiscountCurve": "",
            "Segments": segment,
        }
        rules = {
            "InterpolationVariable": "Discount",
            "InterpolationMethod": "LogLinear",
            "YieldCurveDayCounter": "A365",
        }
        yield xml("YieldCurve", **terms, **rules), quotes


def volatilities(run, currency):
    shared = {"CurveId": currency, "CurveDescription": "", "VolatilityType": "Normal", "Extrapolation": "Flat"}
    shared |= {"DayCounter": "A365", "Calendar": "TARGET", "BusinessDayConvention": "F"}
    swaptions = xml(
        "SwaptionVolatility",
        **shared,
        Dimension="ATM",
        OptionTenors=",".join(EXPIRIES),
        SwapTenors="1Y,30Y",
        ShortSwapIndexBase=f"{currency}-CMS-1Y",
        SwapIndexBase=f"{currency}-CMS-30Y",
    )
    caplets = xml(
        "CapFloorVolatility",
        **shared,
        IncludeAtm="false",
        Tenors=",".join(EXPIRIES[1:]),
        Strikes=",".join(STRIKES),
        Index=SWAP_INDICES[currency],
        DiscountCurve=f"Yield/{currency}/{run['discounting'][currency]}",
        InputType="OptionletVolatilities",
        TimeInterpolation="LinearFlat",
        StrikeInterpolation="LinearFlat",
    )
    period = SWAP_INDICES[currency][-2:]
    keys = [f"SWAPTION/RATE_NVOL/{currency}/{expiry}/{tenor}/ATM" for expiry in EXPIRIES for tenor in ("1Y", "30Y")]
    keys += [f"CAPFLOOR/RATE_NVOL/{currency}/{end}/{period}/0/0/{strike}" for end in EXPIRIES for strike in STRIKES]
    return swaptions, caplets, dict.fromkeys(keys, run["volatility"])


def conventions():
    found = []
    for currency, (calendar, frequency, day_count) in SWAP_TERMS.items():
        fixed = {"FixedCalendar": calendar, "FixedFrequency": frequency, "FixedConvention": "MF"}
        found.append(xml("Swap", Id=currency, **fixed, FixedDayCounter=day_count, Index=SWAP_INDICES[currency]))
        found += [xml("SwapIndex", Id=f"{currency}-CMS-{tenor}", Conventions=currency) for tenor in SWAP_TENORS]
    return xml("Conventions", *found)


def todays_market(run):
    def group(tag, each, key, targets):
        return xml(f'{tag} id="default"', *(xml(f'{each} {key}="{name}"', to) for name, to in targets.items()))

    discounting = run["discounting"]
    swap_indices = {
        f"{currency}-CMS-{tenor}": xml("Discounting", discounting[currency])
        for currency in SWAP_INDICES
        for tenor in SWAP_TENORS
    }
    quoted = {
        kind: {currency: f"{kind}/{currency}/{currency}" for currency in SWAP_INDICES}
        for kind in ("SwaptionVolatility", "CapFloorVolatility")
    }
    specs = {name: f"Yield/{name[:3]}/{name}" for name in run["curves"]}
    return xml(
        "TodaysMarket",
        xml('Configuration id="default"'),
        group("DiscountingCurves", "DiscountingCurve", "currency", {c: specs[n] for c, n in discounting.items()}),
        group("IndexForwardingCurves", "Index", "name", specs),
        group("SwapIndexCurves", "SwapIndex", "name", swap_indices),
        group("SwaptionVolatilities", "SwaptionVolatility", "currency", quoted["SwaptionVolatility"]),
        group("CapFloorVolatilities", "CapFloorVolatility", "currency", quoted["CapFloorVolatility"]),
        group("FxSpots", "FxSpot", "pair", {f"{c}EUR": f"FX/{c}/EUR" for c in discounting if c != "EUR"}),
    )


def holidays(name):
    span = ORE.Date(1, 1, 2010), ORE.Date(31, 12, 2040)
    return [day.ISO() for day in ORE.parseCalendar(name).holidayList(*span)]


def valued(run, folder):
    yields, quotes = zip(*curves(run), strict=True)
    swaptions, caplets, vols = zip(*(volatilities(run, currency) for currency in SWAP_INDICES), strict=True)
    spots = {f"FX/RATE/{currency}/EUR": 1.0 for currency in run["discounting"] if currency != "EUR"}
    market = [f"{run['today']} {key} {value!r}" for part in (*quotes, *vols, spots) for key, value in part.items()]
    configuration = {"YieldCurves": yields, "SwaptionVolatilities": swaptions, "CapFloorVolatilities": caplets}

    inputs = ORE.InputParameters()
    inputs.setAsOfDate(run["today"])
    inputs.setResultsPath(folder)
    inputs.setBaseCurrency("EUR")
    inputs.setEntireMarket(True)
    inputs.setAllFixings(True)
    inputs.setBuildFailedTrades(False)
    inputs.setConventions(conventions())
    inputs.setCurveConfigs(xml("CurveConfiguration", **{tag: "".join(all) for tag, all in configuration.items()}))
    inputs.setTodaysMarketParams(todays_market(run))
    inputs.setPricingEngine(engines(run))
    started = time.perf_counter()
    inputs.setPortfolio(run["portfolio"])
    inputs.insertAnalytic("NPV")
    app = ORE.OREApp(inputs, f"{folder}/log.txt", 7, False)
    app.run(ORE.StrVector(market), ORE.StrVector(run["fixings"]))
    seconds = time.perf_counter() - started
    app.closeLog()
    errors = [line for line in Path(folder, "log.txt").read_text().splitlines() if line.startswith("ALERT")]
    if "npv" not in app.getReportNames():
        raise SystemExit("\n".join(errors))
    values = app.getReport("npv")
    headers = [values.header(place) for place in range(values.columns())]
    return {
        "values": dict(zip(values.dataAsString(0), values.dataAsReal(headers.index("NPV")), strict=True)),
        "errors": errors,
        "seconds": seconds,
        "holidays": {name: holidays(name) for name in run["calendars"]},
        "rewritten": inputs.portfolio().toXMLString(),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(sys.argv[1]).write_text(json.dumps([valued(run, scratch) for run in json.load(sys.stdin)]))

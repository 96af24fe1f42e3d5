"""The jobs whose results are held to the release's. They may use only what the release made public.

After changing one, `KEEP=1 make released` stores the release's results afresh. comparison.py reads a case's name:
it starts with "fitted/" if it rests on an optimiser, and names any simulated model other than the LIBOR model.
"""

import json
import pickle
from contextlib import chdir
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import validator as rv
from tests.released import books, markets
from tests.released.books import DATED, EUROPEAN, RIGHTS, SHORT, SIMULATED, TERMS, UNDATED, only, without
from tests.released.markets import EURIBOR, NEGATIVE, PLAIN, SOFR, caplets, caps, swaptions
from tests.released.running import (
    alone,
    calibrated,
    checked,
    generated,
    job_each,
    of_fit,
    priced,
    priced_alone,
    printed,
    together,
    write,
)

CASES = {}


def add(name, way, *arguments, **tables):
    assert name not in CASES
    CASES[name] = partial(way, *arguments, **tables)


def run(name):
    with TemporaryDirectory() as folder, chdir(folder):
        for file, text in markets.FILES.items():
            Path(file).write_text(text + "\n")
        return json.loads(json.dumps(CASES[name]()))


FEW = {"paths": 512, "training_paths": 512}
BOUNDED = FEW | {"upper_bound": True, "outer_paths": 64, "inner_paths": 16}
COARSE = {"tolerance": 1e-5}

GRID = {"kind": "lmm", "period": 0.5, "horizon": 4}
LMM = GRID | {"volatility": 0.22, "beta": 0.1, "factors": 3}
GRIDLESS = without(LMM, "period", "horizon")
ABCD = {"a": 0.05, "b": 0.1, "c": 0.6, "d": 0.15}
STEPS = {"times": [1, 2, 4], "values": [[0.2 + i / 100, 0.24 - i / 100, 0.19] for i in range(7)]}
COTERMINAL = GRID | {"coterminal_vols": [0.2, 0.206, 0.212, 0.218, 0.224, 0.23, 0.236], "beta": 0.1}
NORMAL = {"dynamics": "normal", "volatility": 0.009}
HULL_WHITE = {"kind": "hull-white", "mean_reversion": 0.05, "volatility": 0.009}
STEPPED_HULL_WHITE = HULL_WHITE | {"volatility": [0.008, 0.01, 0.009], "volatility_times": [0.8, 2]}
KARASINSKI = {"kind": "black-karasinski", "mean_reversion": 0.1, "volatility": 0.25}
KARASINSKI_R0 = KARASINSKI | {"r0": 0.03, "r_avg": 0.04}
FACTOR = {"sigma_0": 0.25, "alpha_0": 0.02, "alpha_inf": 0.3, "sigma_inf": 0.15}
HO_LEE = {"kind": "ho-lee", "factors": [FACTOR]}
TWO_FACTORS = HO_LEE | {"factors": [FACTOR, FACTOR | {"sigma_0": 0.1, "sigma_inf": 0.05}], "steps_per_year": 4}
BLACK = {"kind": "black", "volatility": 0.22}
BACHELIER = {"kind": "bachelier", "volatility": 0.009}
TWO_STOCK = {"kind": "two-stock", "spots": [1, 0.9], "volatilities": [0.2, 0.3], "correlation": 0.6, "rate": 0.03}

# Every kind of trade under every model and engine.
ENGINES = {
    "lmm": (LMM, FEW),
    "lmm-swap-market": (LMM, FEW | {"engine": "swap-market"}),
    "hull-white": (HULL_WHITE, COARSE),
    "hull-white-closed-form": (HULL_WHITE, {"engine": "closed-form"}),
    "black-karasinski": (KARASINSKI, COARSE),
    "black-karasinski-kl": (KARASINSKI, {"engine": "kl"}),
    "black-karasinski-kl-closed-form": (KARASINSKI, {"engine": "kl-closed-form"}),
    "black-karasinski-monte-carlo": (KARASINSKI, {"engine": "monte-carlo", "paths": 256}),
    "ho-lee": (HO_LEE, None),
    "black": (BLACK, None),
    "bachelier": (BACHELIER, None),
    "two-stock": (TWO_STOCK, None),
}
for name, (model, method) in ENGINES.items():
    add(f"undated/{name}", alone, UNDATED, market=PLAIN, model=model, method=method)

ON_DATES = ENGINES | {"lmm-gridless": (GRIDLESS, FEW), "ho-lee": (HO_LEE | {"steps_per_year": 365}, None)}
# Dated trades: every engine on an overnight and a term rate, and every model on the other indices. Swaps need no
# model, so only Black's has all their terms.
MODELS = ("lmm-gridless", "hull-white", "black-karasinski", "ho-lee", "black", "bachelier")
OPTION_TERMS = {id: terms for id, terms in TERMS.items() if terms["kind"] != "swap"}
WITH_TERMS = {"sofr": (*MODELS, "hull-white-closed-form"), "euribor-6m": ("lmm", "hull-white")}
for index, market in markets.DATED.items():
    for name in ON_DATES if index in WITH_TERMS else MODELS:
        book = DATED | (TERMS if name == "black" else OPTION_TERMS if name in WITH_TERMS.get(index, ()) else {})
        if index == "euribor-3m":
            book = without(book, "cap-stepped")  # Its periods are six months.
        add(f"dated/{index}/{name}", alone, book, market=market, model=ON_DATES[name][0], method=ON_DATES[name][1])
add("dated/sofr/ho-lee-monthly", alone, DATED, market=SOFR, model=HO_LEE)
add("dated/sofr/black-karasinski-r0", alone, DATED, market=SOFR, model=KARASINSKI_R0, method=COARSE)
add("dated/sofr/hull-white-stepped", together, DATED, market=SOFR, model=STEPPED_HULL_WHITE, method=COARSE)
add("dated/sofr/lmm-short-grid", alone, DATED, market=SOFR, model=LMM | {"horizon": 2}, method=FEW)
for name in ("lmm-gridless", "hull-white", "black"):
    model, method = ON_DATES[name]
    add(f"awkward/{name}", job_each, books.AWKWARD, market=SOFR, model=model, method=method)
add(
    "awkward/saturday",
    together,
    only(DATED, "swap"),
    market=markets.DATED["sofr"] | {"valuation_date": books.day("2026-03-07")},
    model=BLACK,
)

# The LIBOR model's parameters.
LIBOR_MODELS = {
    "one-factor": (PLAIN, GRID | {"volatility": 0.22}),
    "full-rank": (PLAIN, without(LMM, "factors")),
    "by-forward": (PLAIN, LMM | {"volatility": [0.2 + i / 100 for i in range(7)]}),
    "uneven-grid": (PLAIN, GRIDLESS | {"times": [0, 0.25, 0.5, 1, 1.5, 2, 2.2, 2.5, 3, 4]}),
    "displaced": (PLAIN, LMM | {"displacement": 0.02, "volatility": 0.15}),
    "displaced-by-forward": (PLAIN, LMM | {"displacement": [0.01 + i / 500 for i in range(7)]}),
    "displaced-negative": (NEGATIVE, LMM | {"displacement": 0.03}),
    "normal": (PLAIN, LMM | NORMAL),
    "abcd": (PLAIN, LMM | {"volatility": ABCD}),
    "abcd-scales": (PLAIN, LMM | {"volatility": ABCD, "scales": [1 + i / 50 for i in range(7)]}),
    "piecewise": (PLAIN, LMM | {"volatility": STEPS}),
    "matrix": (
        PLAIN,
        without(LMM, "beta") | {"correlation": [[1 - abs(i - j) / 20 for i in range(7)] for j in range(7)]},
    ),
    "schoenmakers-coffey": (PLAIN, without(LMM, "beta") | {"correlation": {"eta1": 0.4, "eta2": 0.1, "rho_inf": 0.4}}),
    "caplets": (PLAIN | caplets("black"), without(LMM, "volatility")),
    "abcd-on-caplets": (PLAIN | caplets("black"), LMM | {"volatility": ABCD}),
    "displaced-on-normal-caplets": (PLAIN | caplets("normal"), LMM | {"fit_caplets": True, "displacement": 0.01}),
    "normal-on-flat-caps": (PLAIN | caps("normal"), LMM | NORMAL | {"fit_caplets": True}),
    "coterminal-CONST": (PLAIN, COTERMINAL),
    "coterminal-THFRV": (
        PLAIN,
        COTERMINAL
        | {
            "structure": "THFRV",
        },
    ),
    "coterminal-THSRV": (PLAIN, COTERMINAL | {"structure": "THSRV"}),
}
DATED_OPTIONS = only(DATED, "floor-seasoned", "swaption", "bermudan")
for name, (market, model) in LIBOR_MODELS.items():
    add(f"lmm/{name}", together, SIMULATED, market=market, model=model, method=FEW)
# A dated trade cuts the forwards of a given grid, and each part inherits their parameters.
for name in (
    "by-forward",
    "uneven-grid",
    "displaced-by-forward",
    "displaced-negative",
    "normal",
    "abcd-scales",
    "piecewise",
    "matrix",
    "normal-on-flat-caps",
    "coterminal-THSRV",
):
    market, model = LIBOR_MODELS[name]
    add(
        f"lmm/{name}/dated", together, without(DATED_OPTIONS, "swaption"), market=SOFR | market, model=model, method=FEW
    )
for name in ("displaced", "normal", "abcd-on-caplets"):
    market, model = LIBOR_MODELS[name]
    gridless = without(model, "period", "horizon")
    add(f"lmm/{name}/gridless", together, DATED_OPTIONS, market=EURIBOR | market, model=gridless, method=FEW)
add("lmm/gridless/undated", alone, SIMULATED, market=SOFR, model=GRIDLESS, method=FEW)
add("lmm/no-volatility", together, SIMULATED, market=PLAIN, model=LMM | {"volatility": 0.0}, method=FEW)

# Its methods.
METHODS = {
    f"{scheme}-{measure}": {"scheme": scheme, "measure": measure}
    for scheme in ("euler", "predictor-corrector", "iterative-predictor-corrector", "glasserman-zhao")
    for measure in ("spot", "terminal")
} | {
    "bond-measure": {"measure": 3.0},
    "pseudo-random": {"generator": "pseudo-random"},
    "seed": {"seed": 7},
    "equal-steps": {"steps": 14},
    "one-step": {"steps": 1, "measure": "terminal"},
    "odd-paths": {"paths": 1000, "training_paths": 777},
}
for name, method in METHODS.items():
    add(f"method/{name}", together, SIMULATED, market=PLAIN, model=LMM, method=FEW | method)
for name in ("iterative-predictor-corrector-terminal", "glasserman-zhao-spot", "pseudo-random"):
    add(f"method/{name}/dated", alone, DATED_OPTIONS, market=SOFR, model=GRIDLESS, method=FEW | METHODS[name])

for name, method in {"linear-basis": {"basis": "linear"}, "no-controls": {"control_variates": False}}.items():
    add(f"method/{name}", together, only(RIGHTS, "bermudan"), market=PLAIN, model=LMM, method=FEW | method)
MANY = {"paths": 140_000, "training_paths": 10_000}  # Several blocks to a replicate.
add("method/many-paths", together, SHORT, threads=3, market=PLAIN, model=LMM, method=MANY)

# Trades in one job.
ON_THE_GRID = without(UNDATED, "callable", "puttable-short", "swaption-off-grid", "american", "american-today")
ON_THE_GRID = without(ON_THE_GRID, "two-stock", "two-stock-today")
add("book/lmm", together, ON_THE_GRID, market=PLAIN, model=LMM, method=FEW)
add(
    "book/ho-lee",
    together,
    without(UNDATED, "two-stock", "two-stock-today", "cap-compounded", "floor-compounded-today"),
    market=PLAIN,
    model=HO_LEE,
)
add("book/sofr/lmm-gridless", together, books.NEIGHBOURS, market=SOFR, model=GRIDLESS, method=FEW)
add("book/euribor-6m/lmm", together, books.NEIGHBOURS, market=EURIBOR, model=LMM, method=FEW)
MIXED = books.NEIGHBOURS | {f"undated-{id}": terms for id, terms in SHORT.items()}
add("book/mixed", together, MIXED, market=SOFR, model=LMM, method=FEW)

# Upper bounds and greeks.
DATED_RIGHTS = only(DATED | TERMS, "swaption", "bermudan", "bermudan-stepped")
add("upper/lmm", together, books.ALL_RIGHTS, market=PLAIN, model=LMM, method=BOUNDED)
add("upper/normal", together, RIGHTS, market=PLAIN, model=LMM | NORMAL, method=BOUNDED)
add("upper/dated", together, DATED_RIGHTS, market=EURIBOR, model=GRIDLESS, method=BOUNDED)
for name, method in {"swap-market": {"engine": "swap-market"}, "terminal": {"measure": "terminal"}}.items():
    add(f"upper/{name}", alone, RIGHTS, market=PLAIN, model=LMM, method=BOUNDED | method)
add("greeks/lmm", together, books.ALL_RIGHTS | only(UNDATED, "cap"), greeks=True, market=PLAIN, model=LMM, method=FEW)
for name in ("displaced", "normal", "abcd-on-caplets", "piecewise", *(one for one in LIBOR_MODELS if "cot" in one)):
    market, model = LIBOR_MODELS[name]
    book = {id: terms | {"end": 4} for id, terms in RIGHTS.items()} if "coterminal_vols" in model else RIGHTS
    add(f"greeks/{name}", together, book, greeks=True, market=market, model=model, method=FEW)
for name in ("euler-spot", "predictor-corrector-terminal", "glasserman-zhao-spot", "equal-steps"):
    add(f"greeks/{name}", alone, RIGHTS, greeks=True, market=PLAIN, model=LMM, method=FEW | METHODS[name])
for name in ("lmm-swap-market", "hull-white"):
    add(f"greeks/{name}", alone, RIGHTS, greeks=True, market=PLAIN, model=ENGINES[name][0], method=ENGINES[name][1])
add("greeks/sofr", together, DATED_RIGHTS | only(DATED, "swap"), greeks=True, market=SOFR, model=LMM, method=FEW)
add("greeks/euribor-6m", together, DATED_RIGHTS, greeks=True, market=EURIBOR, model=GRIDLESS, method=FEW)
add("greeks/dated-coterminal", alone, only(DATED, "bermudan"), greeks=True, market=SOFR, model=COTERMINAL, method=FEW)

# The other models' parameters, and other markets.
ZEROS = {"file": "zeros.csv", "compounding": "annual", "extrapolation": "flat-forward"}
OTHER_MODELS = {
    "hull-white-default-tolerance": (PLAIN, HULL_WHITE, None),
    "hull-white-stepped": (PLAIN, STEPPED_HULL_WHITE, COARSE),
    "hull-white-stepped-closed-form": (PLAIN, STEPPED_HULL_WHITE, {"engine": "closed-form"}),
    "hull-white-no-reversion": (PLAIN, HULL_WHITE | {"mean_reversion": 0.0}, COARSE),
    "hull-white-negative": (NEGATIVE, HULL_WHITE | {"mean_reversion": -0.02}, COARSE),
    "black-karasinski-default-tolerance": (PLAIN, KARASINSKI, None),
    "black-karasinski-negative": (NEGATIVE, KARASINSKI, COARSE),
    **{
        f"black-karasinski-r0-{method.get('engine', 'pde')}": (None, KARASINSKI_R0, method)
        for model, method in ENGINES.values()
        if model is KARASINSKI
    },
    "ho-lee-normal": (PLAIN, HO_LEE | {"variant": "normal"}, None),
    "ho-lee-threshold": (PLAIN, HO_LEE | {"threshold": 0.035, "steps_per_year": 24}, None),
    "ho-lee-two-factors": (PLAIN, TWO_FACTORS, None),
    "black-displaced": (NEGATIVE, BLACK | {"displacement": 0.03}, None),
    "black-negative": (NEGATIVE, BLACK, None),
    "flat-curve": ({"curve": {"flat_forward": 0.04, "period": 0.5}}, BLACK, None),
    "linear-zero-curve": ({"curve": markets.curve(0.03, interpolation="linear-zero")}, HULL_WHITE, COARSE),
    "extrapolated-curve": ({"curve": ZEROS}, BLACK, None),
}
for name, (market, model, method) in OTHER_MODELS.items():
    book = EUROPEAN | only(UNDATED, "callable", "cap-compounded", "bermudan", "american")
    add(f"model/{name}", alone, book, market=market, model=model, method=method)

QUOTED = EUROPEAN | only(UNDATED, "cap-today", "cap-annual", "cap-compounded", "swaption-off-grid")
DATED_QUOTED = only(DATED | TERMS, "cap", "floor-seasoned", "cap-in-advance", "swaption", "swaption-stepped")
for kind in ("black", "bachelier"):
    for vol_type in ("black", "normal"):
        for name, quotes, more in (
            ("caplets", caplets(vol_type) | swaptions(vol_type), {}),
            ("flat-caps", caps(vol_type), {"cap_period": 0.5}),
        ):
            name, model = f"quoted/{kind}-on-{vol_type}-{name}", {"kind": kind, **more}
            add(name, alone, QUOTED, market=PLAIN | quotes, model=model)
            market = SOFR if vol_type == "normal" else EURIBOR
            add(f"{name}/{market['conventions']}", alone, DATED_QUOTED, market=market | quotes, model=model)
    model = {"kind": kind, "cap_period": 0.5}
    add(f"quoted/{kind}-on-struck-caps", alone, QUOTED, market=PLAIN | caps("black", strike=0.045), model=model)
add("quoted/ore", alone, DATED, market=markets.ORE, model={"kind": "bachelier"})
add("quoted/premia", alone, QUOTED, market=markets.PREMIA, model={"kind": "black"})

# The references of check.
JUDGED = only(UNDATED, "swap", "floor-short", "swaption", "bermudan")
JUDGED_EUROPEANS, DATED_JUDGED = without(JUDGED, "bermudan"), only(DATED, "swap-seasoned", *DATED_OPTIONS)
add("check/lmm", checked, JUDGED_EUROPEANS, market=PLAIN, model=LMM, method=BOUNDED)
add("check/lmm/bermudan", checked, only(UNDATED, "bermudan-short"), greeks=(), market=PLAIN, model=LMM, method=BOUNDED)
for name in ("hull-white", "black-karasinski"):
    add(f"check/{name}", checked, JUDGED, market=PLAIN, model=ENGINES[name][0], method=COARSE)
add("check/lmm/sofr", checked, only(DATED, "floor-seasoned"), greeks=("delta",), market=SOFR, model=LMM, method=BOUNDED)
add("check/hull-white/sofr", checked, DATED_JUDGED, market=SOFR, model=HULL_WHITE, method=COARSE)
for name in ("black", "bachelier", "hull-white-closed-form"):
    add(f"check/{name}", checked, JUDGED_EUROPEANS, market=PLAIN, model=ENGINES[name][0], method=ENGINES[name][1])
model, method = ENGINES["black-karasinski-monte-carlo"]
add("check/black-karasinski-monte-carlo", checked, only(RIGHTS, "swaption"), market=PLAIN, model=model, method=method)
add(
    "check/lmm-gridless/euribor-6m",
    checked,
    only(DATED, "bermudan"),
    greeks=("delta",),
    market=EURIBOR,
    model=GRIDLESS,
    method=BOUNDED,
)
add(
    "check/lmm/neighbours",
    checked,
    only(books.NEIGHBOURS, "low", "other-dates", "middle"),
    greeks=(),
    market=SOFR,
    model=GRIDLESS,
    method=BOUNDED,
)
add(
    "check/lmm-on-caplets",
    checked,
    only(UNDATED, "cap"),
    greeks=("vega",),
    market=PLAIN | caplets("black"),
    model=LMM | {"volatility": ABCD},
    method=BOUNDED,
)
add(
    "check/lmm-coterminal",
    checked,
    only(RIGHTS, "swaption"),
    greeks=("vega",),
    market=PLAIN,
    model=COTERMINAL,
    method=BOUNDED,
)
add("check/ho-lee", checked, JUDGED, greeks=("delta",), market=PLAIN, model=HO_LEE)
add("check/black-karasinski-r0", checked, RIGHTS, greeks=("vega",), model=KARASINSKI_R0, method=COARSE)
add("check/two-stock", checked, only(UNDATED, "two-stock"), greeks=(), model=TWO_STOCK)
for index in ("sonia", "euribor-6m"):
    market = markets.DATED[index] | swaptions("normal") | caplets("normal")
    add(f"check/quoted/{index}", checked, without(DATED, "bermudan"), market=market, model={"kind": "bachelier"})
for key, size in {"tolerance_vol_points": 0.25, "tolerance_vol_bp": 1}.items():
    book = without(JUDGED, "swap") | {f"dated-{id}": terms for id, terms in DATED_OPTIONS.items()}
    limits = {"tolerance_bp": 0, key: size}
    add(f"check/{key}", checked, book, greeks=(), check=limits, market=SOFR, model=HULL_WHITE, method=COARSE)
add(
    "check/more-paths",
    checked,
    {id: UNDATED[id] | {"submitted": value} for id, value in {"swaption": 0.0055, "bermudan": 0.0085}.items()},
    greeks=(),
    check={"max_paths": 8192, "tolerance_bp": 2},
    market=PLAIN,
    model=LMM,
    method=BOUNDED,
)

# Fits.
ONCE, BLACK_QUOTES = {"starts": 1}, PLAIN | swaptions("black")
FITS = {
    "lmm": (BLACK_QUOTES | caplets("black"), {"kind": "lmm", "factors": 3}, {"starts": 2, "fixed": {"eta2": 0}}),
    "lmm-without-caplets": (BLACK_QUOTES, GRID | {"beta": 0.1}, ONCE),
    "lmm-normal": (PLAIN | swaptions("normal") | caplets("normal"), GRID | {"dynamics": "normal", "beta": 0.1}, ONCE),
    "lmm-abcd": (PLAIN | caplets("black"), GRID | {"beta": 0.1}, ONCE),
    "lmm-premia": (markets.PREMIA, {"kind": "lmm", "beta": 0.1}, ONCE | {"objective": "msf", "optimiser": "bfgs"}),
    "hull-white": (BLACK_QUOTES, {"kind": "hull-white"}, {"starts": 2, "max_expiry": 1}),
    "hull-white-held": (EURIBOR | swaptions("normal"), without(HULL_WHITE, "volatility"), ONCE),
    "hull-white-coterminal": (SOFR | swaptions("normal"), without(HULL_WHITE, "volatility"), {"coterminal_end": 3}),
    "black-karasinski": (BLACK_QUOTES, {"kind": "black-karasinski"}, ONCE | {"max_expiry": 1}),
    "ho-lee": (BLACK_QUOTES, {"kind": "ho-lee", "steps_per_year": 4}, ONCE | {"fixed": {"alpha_0": 0}}),
}
# Each greek costs four more fits.
REFITS = {"lmm": ("vega",), "hull-white": ("vega",), "hull-white-coterminal": ("delta",), "ho-lee": ("delta", "vega")}
for name, (market, model, settings) in FITS.items():
    method = {"lmm": FEW, "ho-lee": None}.get(model["kind"], COARSE)
    tables = {"market": market, "model": model, "calibration": settings}
    add(f"fitted/{name}", calibrated, SHORT, method=method, **tables)
    if name in REFITS:
        book = only(DATED, "bermudan") if "valuation_date" in market else only(RIGHTS, "swaption")
        add(
            f"fitted/{name}/check",
            checked,
            book,
            greeks=REFITS[name],
            method=BOUNDED if method is FEW else method,
            **tables,
        )
market, model, settings = FITS["lmm"]
add("fitted/lmm/dated", together, DATED_OPTIONS, market=SOFR | market, model=model, calibration=settings, method=FEW)
add("fitted/ore", together, DATED, market=markets.ORE, model={"kind": "hull-white"}, calibration=ONCE, method=COARSE)

for name, (market, model) in {
    "lmm": (PLAIN, LMM),
    "lmm-normal": (PLAIN, LMM | NORMAL),
    "lmm-displaced": LIBOR_MODELS["displaced"],
    "hull-white": (PLAIN, STEPPED_HULL_WHITE),
    "black-karasinski": (PLAIN, KARASINSKI),
    "black-karasinski-r0": (None, KARASINSKI_R0),
    "ho-lee": (PLAIN, HO_LEE),
    "ho-lee-two-factors": (PLAIN, TWO_FACTORS),
}.items():
    add(f"generate/{name}", generated, market=market, model=model)

flags = ("--greeks", "--seed", 5, "--threads", 2)
add("command/price", printed, RIGHTS, flags=flags, market=PLAIN, model=LMM, method=BOUNDED)
add("command/price-dated", printed, DATED, market=SOFR, model=HULL_WHITE, method=COARSE)


# Calls from Python.
def _models(curve):
    times, few = [0.5 * i for i in range(9)], rv.MonteCarlo(**FEW, threads=1)
    shape, coarse = rv.AbcdVolatility(**ABCD), rv.ShortRateMethod(**COARSE)
    quotes = {
        "swaptions": rv.read_swaption_vols("swaptions-normal.csv"),
        "caplets": rv.CapletQuotes(expiries=[0.5, 4], vols=[0.008, 0.009], vol_type="normal", extrapolate=True),
    }
    return {
        "lmm": (rv.LiborMarketModel(curve, times, shape, beta=0.1), few),
        "lmm-piecewise": (rv.LiborMarketModel(curve, times, rv.PiecewiseVolatility(**STEPS)), few),
        "coterminal": (rv.CoterminalModel(curve, times, 0.2, "THSRV", beta=0.1), few),
        "hull-white": (rv.HullWhiteModel(curve, mean_reversion=0.03, volatility=0.01), coarse),
        "black-karasinski": (rv.BlackKarasinskiModel(curve, mean_reversion=0.1, volatility=0.2), coarse),
        "ho-lee": (rv.HoLeeModel(curve, [rv.HoLeeFactor(**FACTOR)], 365), None),
        "black": (rv.BlackModel(curve, 0.2, displacement=0.01), None),
        "bachelier": (rv.BachelierModel(curve, **quotes), None),
    }


def _under_each(curve, book):
    return {
        f"{name}/{id}": result
        for name, (model, method) in _models(curve).items()
        for id, result in priced_alone(model, book, method).items()
    }


def _objects():
    terms = {"start": 1, "end": 2, "strike": 0.04}
    book = {
        "bond": rv.Bond(end=2, period=1, coupon=0.04),
        "fra": rv.Fra(**terms),
        "floor": rv.Floor(period=1, notional=-2, **terms),
        "swaption": rv.Swaption(period=1, side="receiver", **terms),
    }
    return _under_each(rv.Curve.flat(0.04, period=0.5), book)


def _other_models(market, curve=None):
    job = rv.Job(
        write(only(DATED, "zero-bond", "swap-seasoned", "floor-seasoned", "swaption"), market=market, model=BLACK)
    )
    return _under_each(curve() if curve else job.model.curve, job.trades)


def _changed(change, model, method):
    job = rv.Job(write(DATED | only(TERMS, "swaption-stepped"), market=SOFR, model=model, method=method))
    return priced(job.model, {id: change(trade) for id, trade in job.trades.items()}, job.method)


def _pickled(anything):
    return pickle.loads(pickle.dumps(anything))


def _pickled_model():
    job = rv.Job(write(DATED_OPTIONS, market=EURIBOR, model=GRIDLESS, method=FEW), seed=9)
    return priced(*_pickled((job.model, job.trades, job.method)))


def _lattice():
    model = rv.HoLeeModel(rv.Curve(**markets.curve(0.03)), [rv.HoLeeFactor(**FACTOR)], 4)
    return {
        "curve_at": {"value": model.curve_at(1, [3], 1).discount_factors.tolist()},
        "sample_short_rates": {"paths": 2, "value": model.sample_short_rates(2, 1.5, seed=4).ravel().tolist()},
    }


def _formulas():
    forward, strikes = 0.04, [0.03, 0.04, 0.06]
    values = {
        "black_price": rv.black_price(forward, strikes, 0.2, 2, call=False, shift=0.01),
        "black_vega": rv.black_vega(forward, strikes, 0.2, 2),
        "black_implied_volatility": rv.black_implied_volatility(0.012, forward, strikes, 2),
        "bachelier_price": rv.bachelier_price(forward, strikes, 0.009, 2),
        "bachelier_vega": rv.bachelier_vega(forward, strikes, 0.009, 2),
        "bachelier_implied_volatility": rv.bachelier_implied_volatility(0.012, forward, strikes, 2),
        "convert_volatility": rv.convert_volatility(0.2, forward, strikes, 2, given="black", wanted="normal"),
    }
    return {name: {"value": value.tolist()} for name, value in values.items()}


def _calibrate():
    curve, quotes = rv.Curve(**markets.curve(0.03)), rv.read_swaption_vols("swaptions-normal.csv")
    fit = rv.calibrate("hull-white", curve, quotes, max_expiry=2, starts=1)
    return of_fit(fit) | priced(fit.model, {"swaption": rv.Swaption(start=1, end=3, period=1, strike=0.04)})


add("python/objects", _objects)
add("python/other-models", _other_models, SOFR)
# A dated trade keeps what it took from its own job's market, whatever curve the model has.
add("python/other-curve/sofr", _other_models, SOFR, lambda: rv.Curve.flat(0.045, period=0.5))
add("python/other-curve/euribor-6m", _other_models, EURIBOR, lambda: rv.Curve.flat(0.045, period=0.5))
for name in ("lmm-gridless", "hull-white"):
    add(f"python/notional/{name}", _changed, partial(replace, notional=-250.0), *ON_DATES[name])
    add(f"python/pickled/{name}", _changed, _pickled, *ON_DATES[name])
add("python/pickled/model", _pickled_model)
add("python/lattice", _lattice)
add("python/formulas", _formulas)
add("fitted/python", _calibrate)

"""Curves from every kind of instrument, against QuantLib's helpers, and their moves."""

import pickle

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from tests.market.markets import FLAT, TODAY, markets_of, said
from validator.contracts.indices import NAMED
from validator.market.convexity import log_convexity
from validator.market.par_equations import log_weights
from validator.market.snapshot import Shift

THREE, SIX = NAMED["gbp-libor-3m"], NAMED["gbp-libor-6m"]
OIS_TERMS, SWAP_TERMS = ("3M", "1Y", "2Y", "5Y", "12Y"), ("2Y", "3Y", "7Y", "10Y")
FRAS, FUTURES = ((1, 7), (6, 12), (9, 15)), ((2026, 6), (2026, 9), (2026, 12))
CONVEXITY = {"volatility": 0.012, "mean_reversion": 0.05}


def random_quotes(seed):
    rng = np.random.default_rng(seed)
    counts = {"ois": 5, "deposits": 2, "fras": 3, "swaps": 4, "futures": 3}
    rates = {name: rng.uniform(0.03, 0.036, count).round(6).tolist() for name, count in counts.items()}
    return rates | {"spreads": rng.uniform(0.0005, 0.002, 4).round(6).tolist()}


def sterling(write, quotes, **ways):
    """SONIA; six months from a deposit, FRAs and swaps; and three from a deposit, futures and basis swaps."""

    def table(name, *groups):
        rows = [
            f"{kind},{term},{value!r}"
            for kind, terms, values in groups
            for term, value in zip(terms, values, strict=True)
        ]
        return {"file": write(name, "\n".join(["instrument,term,par", *rows])).name, "unit": "decimal", **ways}

    ois = table("ois.csv", ("ois", OIS_TERMS, quotes["ois"]))
    fras = ("fra", [f"{start}x{end}" for start, end in FRAS], quotes["fras"])
    six = table("six.csv", ("deposit", ["6M"], quotes["deposits"][:1]), fras, ("swap", SWAP_TERMS, quotes["swaps"]))
    prices = [100 - 100 * rate for rate in quotes["futures"]]
    futures = ("future", [f"{year}-{month:02}" for year, month in FUTURES], prices)
    basis_swaps = ("basis", SWAP_TERMS, quotes["spreads"])
    three = table("three.csv", ("deposit", ["3M"], quotes["deposits"][1:]), futures, basis_swaps)
    curves = {"gbp-libor-6m": six, "gbp-libor-3m": three | {"against": "gbp-libor-6m", "convexity": CONVEXITY}}
    return {"valuation_date": TODAY, "currencies": {"GBP": {"curve": ois, "projection_curves": curves}}}


def curves_of(market):
    return [market.discount(), *(market.projection(index).curves[0] for index in (SIX, THREE))]


def logs_of(market):
    return np.concatenate([np.log(curve.discount_factors) for curve in curves_of(market)])


def quantlibs_curves(today, quotes):
    def built(helpers):
        return ql.YieldTermStructureHandle(ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed()))

    def pairs(terms, name):
        return zip(map(ql.Period, terms), map(ql.makeQuoteHandle, quotes[name]), strict=True)

    ois = built([ql.OISRateHelper(0, term, rate, ql.Sonia()) for term, rate in pairs(OIS_TERMS, "ois")])
    index, london, rule = ql.GBPLibor(ql.Period("6M")), ql.Sonia().fixingCalendar(), ql.ModifiedFollowing
    fixed_leg = london, ql.Semiannual, rule, ql.Actual365Fixed()
    swaps = [
        ql.SwapRateHelper(rate, term, *fixed_leg, index, ql.QuoteHandle(), ql.Period("0D"), ois)
        for term, rate in pairs(SWAP_TERMS, "swaps")
    ]
    fras = [ql.FraRateHelper(rate, start, index) for (start, _), rate in zip(FRAS, quotes["fras"], strict=True)]
    six = built([ql.DepositRateHelper(quotes["deposits"][0], index), *fras, *swaps])
    short = ql.GBPLibor(ql.Period("3M"))
    helpers = [ql.DepositRateHelper(quotes["deposits"][1], short)]
    for (year, month), rate in zip(FUTURES, quotes["futures"], strict=True):
        start = ql.Date.nthWeekday(3, ql.Wednesday, month, year)
        times = [(day - today) / 365 for day in (start, short.maturityDate(start))]
        bias = ql.HullWhite.convexityBias(100 - 100 * rate, *times, *CONVEXITY.values())
        helpers.append(ql.FuturesRateHelper(100 - 100 * rate, start, short, bias))
    helpers += [
        ql.IborIborBasisSwapRateHelper(spread, term, 0, london, rule, False, short, index.clone(six), ois, True)
        for term, spread in pairs(SWAP_TERMS, "spreads")
    ]
    return ois, six, built(helpers)


@pytest.mark.parametrize("seed", range(3))
def test_against_quantlibs_helpers(write, tmp_path, seed):
    quotes = random_quotes(seed)
    markets, files = markets_of(tmp_path, sterling(write, quotes))
    with ql.SavedSettings():
        today = ql.Settings.instance().evaluationDate = ql.Date.from_date(TODAY)
        for ours, theirs in zip(curves_of(markets.main), quantlibs_curves(today, quotes), strict=True):
            assert ours.discount_factors == pytest.approx([theirs.discount(time) for time in ours.times], abs=1e-10)
    assert "Hull and White's convexity" in said(files)
    assert "with the spread on gbp-libor-3m" in said(files)


def test_overnight_futures_against_quantlibs_helpers(write):
    rows = "ois,2Y,3.5,,\nfuture,Jun 26,,96.4,0\nfuture,U26,,96.55,1\nfuture,2026-12-16,,96.62,2\n"
    path = write("c.csv", f"instrument,term,rate (%),price,convexity (bp)\n{rows}")
    curve = rv.read_curve(path, conventions="sofr", valuation_date=TODAY)
    with ql.SavedSettings():
        today = ql.Settings.instance().evaluationDate = ql.Date.from_date(TODAY)
        helpers = [
            ql.SofrFutureRateHelper(price, month, 2026, ql.Quarterly, adjustment)
            for month, price, adjustment in ((6, 96.4, 0.0), (9, 96.55, 1e-4), (12, 96.62, 2e-4))
        ]
        helpers.append(ql.OISRateHelper(2, ql.Period("2Y"), 0.035, ql.Sofr(), paymentLag=2))
        theirs = ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed())
        assert curve.discount_factors == pytest.approx([theirs.discount(time) for time in curve.times], abs=1e-10)


def test_the_convexity_of_a_compounded_rate():
    def variance(years, a=0.3):
        return (years - 2 * (1 - np.exp(-a * years)) / a + (1 - np.exp(-2 * a * years)) / (2 * a)) / a**2

    # E exp(∫r) is the forward growth times exp of half of: the variance of ∫x, and the drift that fits the curve.
    of_integral = ((1 - np.exp(-0.3 * 0.25)) / 0.3) ** 2 * (1 - np.exp(-0.6 * 2)) / 0.6 + variance(0.25)
    expected = 1e-4 * (of_integral + variance(2.25) - variance(2)) / 2
    assert log_convexity(0.01, 0.3, 2, 2.25, is_compounded=True) == pytest.approx(expected, rel=1e-10)
    ho_lee = 1e-4 * (0.25**2 * 2 + 0.25 * 2**2 / 2)
    assert log_convexity(0.01, 0.0, 2, 2.25, is_compounded=False) == pytest.approx(ho_lee, rel=1e-14)


@pytest.mark.parametrize("interpolation", ["log-linear", "linear-zero"])
def test_a_move_is_a_new_bootstrap_and_the_jacobian_is_its_slope(write, tmp_path, interpolation):
    quotes = random_quotes(7)
    market = markets_of(tmp_path, sterling(write, quotes, interpolation=interpolation))[0].main
    par = market.par_quotes([THREE])
    assert list(par.curves) == ["sonia", "gbp-libor-6m", "gbp-libor-3m"]
    names = {quote.name for quote in par.quotes}
    assert {"sonia/swap/5Y", "gbp-libor-6m/fra/6x12", "gbp-libor-3m/future/2026-09", "gbp-libor-3m/basis/7Y"} < names
    jacobian = np.vstack(list(par.jacobians.values()))
    for place, quote in enumerate(par.quotes):
        up, down = (logs_of(market.moved(Shift(par=size, quote=quote))) for size in (1e-6, -1e-6))
        assert (up - down) / 2e-6 == pytest.approx(jacobian[:, place], abs=1e-7), quote.name
    higher = {name: rates if name == "spreads" else [one + 1e-4 for one in rates] for name, rates in quotes.items()}
    again = markets_of(tmp_path, sterling(write, higher, interpolation=interpolation))[0].main
    moved = market.moved(Shift(par=1e-4))
    # A future's adjustment is held, though by the rule it would grow by about 1e-5 of the move.
    assert logs_of(moved) == pytest.approx(logs_of(again), abs=1e-8)
    assert logs_of(moved)[:13] == pytest.approx(logs_of(again)[:13], abs=1e-14)
    sent = pickle.loads(pickle.dumps(market))
    assert logs_of(sent.moved(Shift(par=1e-4))).tolist() == logs_of(moved).tolist()


@pytest.mark.parametrize("extrapolation", ["flat-zero", "flat-forward"])
@pytest.mark.parametrize("interpolation", ["log-linear", "linear-zero"])
def test_the_weights_are_the_curves_own(interpolation, extrapolation):
    curve = rv.Curve([0.5, 2, 7], [0.99, 0.93, 0.8], interpolation=interpolation, extrapolation=extrapolation)
    times = np.array([0, 0.2, 0.5, 1, 2, 5, 7, 11])
    logs = log_weights(curve, times) @ np.log(curve.discount_factors)
    assert np.exp(logs) == pytest.approx(curve.discount(times), rel=1e-14)


def test_points_have_no_quotes_to_move(write, tmp_path):
    table = {"valuation_date": TODAY, "curve": write("c.csv", "term,par\n1Y,3%\n5Y,3.2%").name, "conventions": "sonia"}
    table["projection_curves"] = {SIX.name: FLAT, THREE.name: {"spread": 0.001}}
    market = markets_of(tmp_path, table)[0].main
    assert [quote.name for quote in market.par_quotes([THREE]).quotes] == ["sonia/swap/1Y", "sonia/swap/5Y"]
    for attempt in (lambda: market.par_quotes([SIX]), lambda: market.moved(Shift(par=1e-4)).projection(SIX)):
        with pytest.raises(rv.InputError, match="gbp-libor-6m curve is given as points"):
            attempt()


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ("future,2026-06,96.5", {}, "futures need a rule"),
        ("future,2026-06,3.5", {"convexity": "none"}, "row 3: 3.5 is not a future's price"),
        ("future,2026-06-01,96.5", {"convexity": "none"}, "nor its third Wednesday"),
        ("fra,3x9,3.5", {}, "a FRA of 6M, which is not the tenor"),
        ("fra,3x6,3.5\nois,5Y,3", {}, "is an overnight swap"),
        ("fra,6M,3.5", {}, "such as 3x6"),
        ("fra,21x24,3.5", {}, "end on the same day"),
        ("basis,5Y,0.5", {"against": "sonia"}, "a basis spread with no unit"),
        ("basis,5Y,5%", {"against": "sonia"}, "beyond belief"),
        ("basis,5Y,5bp", {}, "need against"),
        ("basis,5Y,5bp", {"against": "sofr"}, "sofr is in USD"),
        ("basis,5Y,5bp", {"against": "gbp-libor-3m"}, "rest on each other"),
        ("fra,3x6,3.5", {"against": "sonia"}, "against applies to basis swaps"),
        ("fra,3x6,3.5\nbond,5Y,3", {}, "row 4.*is none of deposit"),
    ],
)
def test_a_bad_instrument_is_refused(write, tmp_path, row, keys, message):
    file = write("c.csv", f"instrument,term,quote (%)\nswap,2Y,3.4\n{row}\n").name
    table = {"valuation_date": TODAY, "curve": FLAT, "projection_curves": {THREE.name: {"file": file, **keys}}}
    with pytest.raises(rv.InputError, match=f"c.csv: .*{message}"):
        markets_of(tmp_path, table)[0].main.projection(THREE)

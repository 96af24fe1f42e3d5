import math

import numpy as np
import pytest
from scipy.integrate import quad

import validator as rv
from validator._ext import two_stock
from validator.contracts.contract import StockChoice
from validator.models.two_stock.engine import kernel_terms

VOLS = np.linspace(0.15, 0.208, 30)
MODEL = rv.LiborMarketModel(rv.Curve.flat(0.05, 1), np.arange(32), VOLS)
DEAL = rv.Bermudan(start=1, end=31, period=1, strike=0.05)
PATHS = 2**16
# What the NumPy program does: the paper's basis, and no control variates.
PLAIN = rv.MonteCarlo(paths=PATHS, training_paths=PATHS, basis="linear", control_variates=False, threads=1)


def numpy_paths(random, paths):
    """One-factor predictor-corrector steps under the spot measure: the swap's value and the deflator at each date."""
    rates, deflator, dates = np.full((30, paths), 0.05), np.full(paths, 1 / 1.05), []
    for k in range(30):
        vols = VOLS[k:, None]
        drift = np.cumsum(vols * rates / (1 + rates), axis=0)
        rates = rates * np.exp(vols * (drift - vols / 2 + random.standard_normal(paths)))
        rates *= np.exp(vols / 2 * (np.cumsum(vols * rates / (1 + rates), axis=0) - drift))
        bonds = 1 / np.cumprod(1 + rates, axis=0)
        dates.append((1 - bonds[-1] - 0.05 * bonds.sum(axis=0), deflator))
        rates, deflator = rates[1:], deflator * bonds[0]
    return np.array(dates)


def numpy_price():
    random = np.random.default_rng(0)
    training, pricing = (
        np.concatenate([numpy_paths(random, 2048) for _ in range(PATHS // 2048)], axis=2) for _ in range(2)
    )
    cash = np.zeros((2, PATHS))
    for k in reversed(range(30)):
        value, deflator = training[k]
        slope, level = np.polyfit(value[value > 0], (cash[0] / deflator)[value > 0], 1)
        for own, (value, deflator) in zip(cash, (training[k], pricing[k]), strict=True):
            np.copyto(own, value * deflator, where=(value > 0) & (value > level + slope * value))
    return cash[1].mean(), cash[1].std() / math.sqrt(PATHS)


def test_price(race, figure):
    ours, theirs = race(lambda: rv.price(MODEL, [DEAL], PLAIN), numpy_price, rounds=3)
    value, std_error = numpy_price()
    assert rv.price(MODEL, [DEAL], PLAIN)[0].value == pytest.approx(value, abs=4 * std_error)
    figure("31NC1 price: times NumPy, at equal paths", theirs / ours, at_least=10)


def test_time_to_a_standard_error(race, figure):
    """We are timed on a whole run. NumPy's pricing half is scaled to the same error, by the square law."""
    method = rv.MonteCarlo(threads=1)
    ours, theirs = race(lambda: rv.price(MODEL, [DEAL], method), numpy_price, rounds=3)
    ratio = numpy_price()[1] / rv.price(MODEL, [DEAL], method)[0].std_error
    assert ratio > 1
    figure(
        "31NC1: time to our standard error, times pseudo-random NumPy", theirs / 2 * (1 + ratio**2) / ours, at_least=100
    )


def test_greeks(race, figure):
    method = rv.MonteCarlo(threads=1)
    greeks, price = race(lambda: rv.price(MODEL, [DEAL], method, greeks=True), lambda: rv.price(MODEL, [DEAL], method))
    assert len(rv.price(MODEL, [DEAL], method, greeks=True)[0].vegas) == 30
    figure("31NC1: 30 vegas and 31 deltas, times one price", greeks / price, at_most=5)


def test_two_stock(race, figure):
    def black(forward, strike, deviation):
        d = math.log(forward / strike) / deviation + deviation / 2
        return (forward * math.erfc(-d / math.sqrt(2)) - strike * math.erfc((deviation - d) / math.sqrt(2))) / 2

    def given_second(z):
        waiting = black(140 * math.exp(0.3 * z - 0.045), 100 * math.exp(-0.1), 0.3)
        first = black(150 * math.exp(0.09 * z - 0.00405), 100 * math.exp(-0.05) + waiting, 0.1 * math.sqrt(0.19))
        return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * (waiting + first)

    def by_quad():
        return quad(given_second, -8.5, 8.5, epsabs=1e-9, epsrel=0)[0]

    model = rv.TwoStockModel(spots=(150, 140), volatilities=(0.1, 0.3), correlation=0.9, rate=0.05)
    terms = kernel_terms(model, StockChoice(strikes=(100, 100), expiries=(1, 2)))
    ours, theirs = race(
        lambda: [two_stock.conditioned(terms) for _ in range(200)], lambda: [by_quad() for _ in range(200)]
    )
    assert two_stock.conditioned(terms) == pytest.approx(by_quad(), abs=1e-9)
    figure("Two-stock integral: times scipy.integrate.quad, both to 1e-9", theirs / ours, at_least=100)


def test_memory(peak_megabytes, figure):
    def peak(**settings):
        model = "rv.LiborMarketModel(rv.Curve.flat(0.05, 1), range(32), 0.2)"
        return peak_megabytes(f"import validator as rv\nrv.price({model}, [rv.{DEAL!r}], rv.MonteCarlo(**{settings}))")

    few = peak(paths=10**5)
    assert few > 0
    figure("31NC1: peak memory at ten million pricing paths, times 100,000", peak(paths=10**7) / few, at_most=1.1)
    figure("31NC1: peak MB with a million training paths", peak(training_paths=10**6), at_most=2048)

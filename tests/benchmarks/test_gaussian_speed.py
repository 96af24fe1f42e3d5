"""Bermudans to 0.05 bp of notional. A peer gets the smallest grid from which it stays that near."""

from datetime import date

import validator as rv
from tests.bermudans.test_markov_functional import flat_market
from tests.bermudans.test_markov_functional import in_quantlib as markov_functional_in_quantlib
from tests.models.test_g2 import MARKET
from tests.models.test_g2 import in_quantlib as g2_in_quantlib

ACCURACY = 5e-6


def least_size(sizes, errors):
    """So that a lucky crossing does not count. If none is near enough, the last understates the peer's cost."""
    return next((size for i, size in enumerate(sizes) if max(errors[i:]) <= ACCURACY), sizes[-1])


def pricer(job, tolerance, method=None, **tables):
    opened = rv.Job(job(**tables, method=(method or {}) | {"tolerance": tolerance}))
    return lambda: next(iter(opened.price().values())).value


def test_markov_functional(race, figure, job, write):
    """QuantLib's limit is not ours, since its first European stays 0.3 bp low, so it is held to its own finest grid."""
    trade = {"kind": "bermudan", "start": date(2026, 1, 19), "end": date(2036, 1, 19), "strike": 0.04}
    tables = {"market": flat_market(write, 0.04, 0.25, "black"), "trade": [trade]}
    tables["model"] = {"kind": "markov-functional", "mean_reversion": 0.02}
    ours, exact = pricer(job, ACCURACY, **tables), pricer(job, 1e-8, **tables)()
    assert abs(ours() - exact) < ACCURACY

    def theirs(points):
        return markov_functional_in_quantlib(0.04, 0.25, "black", 0.02, trade, points)

    sizes, finest = (32, 48, 64, 96, 128, 192), theirs(384)
    size = least_size(sizes, [abs(theirs(size) - finest) for size in sizes])
    fast, slow = race(ours, lambda: theirs(size), rounds=3)
    figure(f"Markov-functional with its fit, to 0.05 bp: times QuantLib's on {size} points", slow / fast, at_least=20)


def test_g2(race, figure, job):
    parameters = {"a": 0.1, "sigma": 0.01, "b": 0.2, "eta": 0.013, "rho": -0.5}
    trade = {"kind": "bermudan", "start": date(2027, 3, 15), "end": date(2032, 3, 15), "strike": 0.04}
    tables = {"market": MARKET, "model": {"kind": "g2", **parameters}, "trade": [trade]}
    ours, exact = pricer(job, ACCURACY, **tables), pricer(job, 1e-9, **tables)()
    assert abs(ours() - exact) < ACCURACY
    grids = [(50, 75, 75), (100, 150, 150), (200, 250, 250)]
    errors = [abs(g2_in_quantlib(parameters, trade, grid) - exact) for grid in grids]
    grid = least_size(grids, errors)
    fast, slow = race(ours, lambda: g2_in_quantlib(parameters, trade, grid), rounds=2)
    figure(f"G2++ Bermudan, to 0.05 bp: times FdG2SwaptionEngine on {grid}", slow / fast, at_least=20)
    figure("G2++ Bermudan: that grid's error, in bp", 1e4 * errors[grids.index(grid)])

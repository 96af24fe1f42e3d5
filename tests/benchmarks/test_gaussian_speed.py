"""Bermudans to 0.05 bp of notional. A peer gets the smallest grid from which it stays that near."""

from datetime import date

import numpy as np
import QuantLib as ql

import validator as rv
from tests.bermudans.test_markov_functional import flat_market
from tests.bermudans.test_markov_functional import in_quantlib as markov_functional_in_quantlib
from tests.models.test_g2 import MARKET
from tests.models.test_g2 import in_quantlib as g2_in_quantlib
from tests.portfolios import ore_xml, plain_market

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


def bermudans(count):
    """From 1 to 10 years into 5 to 20, on Euribor, each with its own dates and strike."""
    random, trades = np.random.default_rng(1), []
    for number in range(count):
        first, month, day = 2017 + int(random.integers(10)), int(random.integers(1, 13)), int(random.integers(1, 28))
        starts = [date(year, month, day) for year in range(first, first + int(random.integers(5, 21)) + 1)]
        is_payer, span = bool(random.integers(2)), (str(starts[0]), str(starts[-1]))
        legs = [
            ore_xml.fixed(
                round(random.uniform(0.015, 0.045), 4), Payer=is_payer, ScheduleData=ore_xml.rules(*span, "1Y")
            ),
            ore_xml.floating(Payer=not is_payer, ScheduleData=ore_xml.rules(*span)),
        ]
        days = [ql.TARGET().advance(ql.Date.from_date(one), -4, ql.Days).ISO() for one in starts[:-1]]
        trades.append(ore_xml.trade("Swaption", {"OptionData": ore_xml.option(*days), "LegData": legs}, str(number)))
    return ore_xml.portfolio(*trades)


@plain_market.needs_ore
def test_a_book_with_a_fit_for_each_trade(benchmark, figure, job, write):
    """Both sides read the same XML, and fit each trade at the money. ORE takes about a second a trade, so it is timed
    on the first 100, and its grid is chosen on the first 5. Its finite differences are no quicker at this accuracy."""

    def in_ore(count, points, deviations=5):
        grid = {"sx": deviations, "sy": deviations, "nx": points, "ny": points}
        run = plain_market.ore_run(bermudans(count), has_own_fits=True, engine="Grid", grid=grid, fixings=[])
        return plain_market.in_ore(run)[0]

    sizes = (40, 80)
    *coarser, finest = (np.array(list(in_ore(5, size)["values"].values())) / 1e6 for size in (*sizes, 200))
    errors = [np.abs(one - finest).max() for one in coarser]
    size, curve, vol = least_size(sizes, errors), plain_market.curve(), 1e4 * plain_market.VOLATILITY
    theirs, as_in_its_examples = in_ore(100, size), in_ore(100, 10, deviations=3)

    write("book.xml", bermudans(1000))
    write("vols.csv", f"normal vol (bp),1Y,30Y\n1M,{vol},{vol}\n60Y,{vol},{vol}\n")
    market = {"valuation_date": plain_market.TODAY, "conventions": "euribor-6m", "swaption_vols": "vols.csv"}
    market["curve"] = {"times": curve.times.tolist(), "discount_factors": curve.discount_factors.tolist()}
    market["spread"] = plain_market.SPREADS["EUR-EURIBOR-6M"]
    path = job(market=market, trades={"file": "book.xml"}, method={"tolerance": ACCURACY})
    ours = benchmark.pedantic(lambda: rv.Job(path, threads=1).price(), rounds=2)
    gaps = [abs(ours[id].value - value) / 1e6 for id, value in theirs["values"].items()]
    assert (len(gaps), len(ours)) == (100, 1000)
    assert max(one.numerical_error for one in ours.values()) <= 1e6 * ACCURACY
    name, seconds = "1,000 Bermudans with their fits", benchmark.stats["min"]
    figure(f"{name}: times ORE's {size} points a deviation", 10 * theirs["seconds"] / seconds, at_least=10)
    figure(f"{name}: that grid's error, in bp", 1e4 * errors[sizes.index(size)])
    figure(f"{name}: the median gap to it, in bp", 1e4 * np.median(gaps))
    figure(f"{name}: times the grid of ORE's examples", 10 * as_in_its_examples["seconds"] / seconds)
    rough = [abs(as_in_its_examples["values"][id] - value) / 1e6 for id, value in theirs["values"].items()]
    figure(f"{name}: that grid's median error, in bp", 1e4 * np.median(rough))

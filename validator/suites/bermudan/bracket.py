"""The LIBOR model's bracket, against a Bermudan whose exact value is known."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from validator.claims.undated import claim_of
from validator.contracts.undated import Bermudan
from validator.core.estimate import STANDARD_ERRORS, Bracket
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence
from validator.models.lmm.engine import LmmEngine
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.volatility import PiecewiseVolatility
from validator.suites import tolerances
from validator.suites.estimates import CURVE, PLAIN_GRID, least_share
from validator.suites.plain_gaussian import PlainGaussian
from validator.suites.suite import BP, Run, benchmark

_TIMES, _VOLATILITY = np.arange(9.0), 0.01
DEAL = Bermudan(start=1, end=8, period=1, strike=0.04)


def as_libor_model(gaussian: PlainGaussian) -> LiborMarketModel:
    """One plus a period's interest is lognormal in both, with the same variance from each reset to the next."""
    loadings = np.diff([gaussian.h(time)[0] for time in _TIMES[1:]])
    added = np.diff([gaussian.zeta(time)[0, 0] for time in _TIMES[:-1]])
    volatility = PiecewiseVolatility(_TIMES[1:-1], np.outer(loadings, np.sqrt(added)))
    return LiborMarketModel(CURVE, _TIMES, volatility, displacement=1 - 1e-9)


@benchmark(
    "bracket",
    title="The bracket around an exact Bermudan",
    claim="The LIBOR model's bracket holds the exact price, over strikes, mean reversions and seeds.",
    method="With one factor and a displacement of one over the accrual, the LIBOR model is Hull-White's. The bracket "
    "is the one that judges prices, with its step correction. The deal is an 8-year swap, exercisable yearly from year "
    "1, and the volatility is 100 bp.",
    formulas=[r"\sigma_i(t)^2\, dt = \left(H(T_{i+1}) - H(T_i)\right)^2 d\zeta(t)"],
)
def bracket(run: Run) -> Iterator[Evidence]:
    yardstick, rows = Yardstick(PLAIN_GRID, "independent numerical method", tolerances.BRACKET, "bp"), []
    reversions = run.pick((0.1,), (-0.02, 0.03, 0.2), (-0.02, 0.0, 0.03, 0.1, 0.2))
    strikes = run.pick((0.025, 0.05), (0.01, 0.025, 0.04, 0.05, 0.07), (0.0, 0.01, 0.025, 0.04, 0.05, 0.07, 0.08))
    method = run.monte_carlo(paths=2**16, training_paths=2**15, outer_paths=1024, inner_paths=128, upper_bound=True)
    seeds, covered = range(run.seed, run.seed + run.pick(2, 2, 10)), 0
    for reversion, strike in product(reversions, strikes):
        gaussian = PlainGaussian(CURVE, [reversion], [[_VOLATILITY**2]])
        deal = replace(DEAL, strike=strike, side="receiver" if strike in strikes[::2] else "payer")
        exact, model = gaussian.bermudan(deal), as_libor_model(gaussian)
        found = [LmmEngine(model, replace(method, seed=seed)).references([claim_of(deal)])[0] for seed in seeds]
        brackets = [one for one in found if isinstance(one, Bracket)]
        label = f"{deal.side.title()} at {strike:.1%}, mean reversion {reversion:.0%}"
        yield replace(yardstick.equal(f"{reversion:g}/{strike:g}", label, brackets[0], exact), by_rejection=True)
        width = float(np.mean([abs(one.upper.value - one.lower.value) for one in brackets]))
        held = [sum(_holds(one, exact.value, errors) for one in brackets) for errors in (0, STANDARD_ERRORS)]
        covered += held[-1]
        rows.append((label, exact.value / BP, width / BP, len(brackets), *held))
    columns = {
        "Deal": None,
        "Exact (bp)": 2,
        "Width (bp)": 3,
        "Seeds": 0,
        "Within the bounds": 0,
        "With their noise": 0,
    }
    yield table(
        "How often the exact price lies between the bounds, and within four standard errors of them.", columns, rows
    )
    count = len(rows) * len(seeds)
    share = covered / count
    coverage = Yardstick(PLAIN_GRID, "independent numerical method", tolerances.ORDERING, "%")
    yield coverage.at_least(
        "coverage", "Share of the brackets that hold it, with their noise", share, least_share(count)
    )


def _holds(found: Bracket, exact: float, errors: float) -> bool:
    low, high = sorted((found.lower, found.upper), key=lambda one: one.value)
    return low.value - errors * low.std_error <= exact <= high.value + errors * high.std_error

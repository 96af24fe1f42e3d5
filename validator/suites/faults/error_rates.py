"""How often a sound model fails, and how often our error bars miss."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from validator.contracts.undated import Cap
from validator.core.estimate import REPLICATES
from validator.evidence.bands import replicate_multiple
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence
from validator.evidence.record import Record, Section
from validator.evidence.verdicts import FALSE_FAIL_RATE
from validator.market.curve import Curve
from validator.models.lmm.model import LiborMarketModel
from validator.models.montecarlo.method import Generator, MonteCarlo
from validator.models.pricing import price
from validator.review.pricers.protocol import Request
from validator.suites.faults import generator
from validator.suites.faults.catalogue import Commands, check_book, check_set
from validator.suites.faults.formulas import FormulaPricer, NoisyPricer
from validator.suites.suite import Run

_CHAPTER = "False alarms"
_CURVE = Curve.flat(0.05, 1.0)
_COUNT = Tolerance("None: the limit is already the count that chance exceeds once in 10,000 runs.")
_YARDSTICK = Yardstick("The binomial distribution at the stated rate", "closed form", _COUNT)

FALSE_FAILS = Section(
    id="faults/false-fails",
    chapter=_CHAPTER,
    title="Sound models over many seeds",
    claim=f"A run on a sound model fails no more than {FALSE_FAIL_RATE:.1%} of the time.",
    method="The tolerances are 0, or far below the noise, so that any miss of a band is a fail.",
)
COVERAGE = Section(
    id="faults/coverage",
    chapter=_CHAPTER,
    title="Coverage of our error bars",
    claim="A band misses the true value no more often than it says, on skewed payoffs too.",
    method="Ten-year caplets are simulated under their own forward measure, where Black's price is exact, with few "
    "paths.",
)


def _most_misses(trials: int, rate: float) -> float:
    from scipy.stats import binom

    return float(binom.isf(1e-4, trials, rate))


def _caplet(strike: float) -> dict[str, object]:
    return {"kind": "cap", "start": 10.0, "end": 11.0, "period": 1.0, "strike": strike, "notional": 1.0}


def _black(volatility: float, strike: float) -> float:
    return FormulaPricer().price(Request(_CURVE, {"kind": "black", "volatility": volatility}, _caplet(strike)))


def _exact_book(commands: Commands, seed: int) -> Record:
    strikes = (0.03, 0.05, 0.08, 0.15)
    job = {
        "market": {"curve": {"flat_forward": 0.05, "period": 1.0}},
        "model": {"kind": "lmm", "times": [0.0, 10.0, 11.0], "volatility": 0.3},
        "method": {"paths": 4096},
        "check": {"tolerance": 0.0},
        "trade": [_caplet(strike) for strike in strikes],
    }
    return check_book(commands, job, np.array([_black(0.3, strike) for strike in strikes]), seed)


def false_fails(run: Run, commands: Commands) -> Iterator[Evidence]:
    count = run.pick(10, 200, 2000)
    subjects = {
        "check": lambda seed: _exact_book(commands, seed),
        "challenge": lambda seed: commands.challenge(NoisyPricer(np.random.default_rng(seed)), run.seed),
        "scenarios": lambda seed: check_set(
            commands, generator.scenarios("", 1000, seed, antithetic=False, with_equity=True)
        ),
    }
    for name, trial in subjects.items():
        fails = sum(trial(seed).verdict == "fail" for seed in range(run.seed * count, (run.seed + 1) * count))  # type: ignore[no-untyped-call]
        yield _YARDSTICK.at_most(
            name, f"Fails in {count:,} runs of {name}", fails, _most_misses(count, FALSE_FAIL_RATE)
        )


def coverage(run: Run) -> Iterator[Evidence]:
    count, rows = run.pick(30, 400, 4000), []
    generators: tuple[Generator, ...] = ("sobol", "pseudo-random")
    payoffs = {"mild": (0.2, 0.05), "skewed": (0.4, 0.05), "very skewed": (0.4, 0.3)}
    for name, (volatility, strike) in payoffs.items():
        model, cap = LiborMarketModel(_CURVE, [10, 11], volatility), Cap(start=10, end=11, period=1, strike=strike)
        for numbers in generators:
            methods = (
                MonteCarlo(paths=16384, measure="terminal", generator=numbers, seed=run.seed * count + i, threads=1)
                for i in range(count)
            )
            scores = np.abs(
                [
                    (one.value - _black(volatility, strike)) / one.std_error
                    for method in methods
                    for one in price(model, [cap], method)
                ]
            )
            label, row = f"{name.capitalize()} ({volatility:.0%}, strike {strike:.0%}), {numbers}", []
            for rate in (0.05, 0.001):
                misses = int(np.sum(scores > replicate_multiple(rate)))
                id = f"{name.replace(' ', '-')}/{numbers}/{rate:g}"
                yield _YARDSTICK.at_most(id, f"{label}: misses at {rate:.1%}", misses, _most_misses(count, rate))
                row += [100 - 100 * misses / count, 100 * np.mean(scores <= -stdtrit(REPLICATES - 1, rate / 2))]
            rows.append((label, *row))
    headings = {"Payoff": None, "Our 95% band": 1, "Student's 95%": 1, "Our 99.9% band": 2, "Student's 99.9%": 2}
    yield table(f"The percentage of {count:,} seeds whose band held the true value.", headings, rows)

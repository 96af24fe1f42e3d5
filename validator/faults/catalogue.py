"""The faults, and how each kind of subject is put through its command."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from validator.arrays import Floats
from validator.evidence.exhibits import table
from validator.evidence.record import Check, Record
from validator.evidence.runner import Evidence, Finding
from validator.faults import books, generator
from validator.faults.formulas import FormulaPricer
from validator.faults.simulation import SimulationPricer
from validator.faults.trees import LatticePricer, TrinomialPricer
from validator.review.pricers.protocol import Pricer, Request
from validator.suites.suite import BP, Run

_SMALLEST_SHARE = 2.0**-24
_SCENARIOS = 10_000


class Commands(NamedTuple):
    check: Callable[..., Record]
    challenge: Callable[[Pricer, int], Record]
    scenarios: Callable[..., Record]


class Fault(NamedTuple):
    name: str
    what: str
    origin: str
    has_size: bool = True


Trial = Callable[[str, float], tuple[Record, float]]
"""Runs a command on a fault at a share of its size, and gives the record and the fault's effect."""


@dataclass(frozen=True)
class Subject:
    name: str
    title: str
    trials: Callable[[Commands, int], Trial]
    faults: list[Fault]


@dataclass
class _Blend:
    make: Callable[[str], Any]
    fault: str
    share: float
    answers: dict[tuple[str, str], Any]
    effects: list[float] = field(default_factory=list)

    @property
    def supports(self) -> Any:
        return self.make("").supports

    def _answer(self, fault: str, request: Request) -> Floats:
        key = (fault, json.dumps([request.curve.discount_factors[5], request.model, request.trade]))
        if key not in self.answers:
            self.answers[key] = np.append(self.make(fault).price(request), 0.0)[:2]
        return self.answers[key]

    def price(self, request: Request) -> tuple[float, float]:
        faulty, sound = self._answer(self.fault, request), self._answer("", request)
        value, std_error = sound + self.share * (faulty - sound)
        self.effects.append(abs((value - sound[0]) / request.trade.get("notional", 1)))
        return value, std_error


def _challenging(make: Callable[[str], Any], commands: Commands, seed: int) -> Trial:
    answers: dict[tuple[str, str], Any] = {}

    def trial(fault: str, share: float) -> tuple[Record, float]:
        pricer = _Blend(make, fault, share, answers)
        return commands.challenge(pricer, seed), max(pricer.effects)

    return trial


def check_book(commands: Commands, job: dict[str, Any], submitted: Floats, seed: int) -> Record:
    trades = [trade | {"submitted": value} for trade, value in zip(job["trade"], submitted.tolist(), strict=True)]
    with TemporaryDirectory() as folder:
        Path(folder, "job.toml").write_text(tomli_w.dumps(job | {"trade": trades}))
        return commands.check(Path(folder, "job.toml"), seed=seed)


def _checking(make: Callable[[str], books.Book], commands: Commands, seed: int) -> Trial:
    book = cache(make)

    def trial(fault: str, share: float) -> tuple[Record, float]:
        change = share * (book(fault).submitted - book("").submitted)
        return check_book(commands, book("").job, book("").submitted + change, seed), float(np.abs(change).max())

    return trial


def check_set(commands: Commands, logs: Floats) -> Record:
    with TemporaryDirectory() as name:
        generator.write_market(folder := Path(name))
        generator.write_set(folder / "set.parquet", logs)
        return commands.scenarios(
            folder / "set.parquet", folder / "curve.csv", caplet_vols=folder / "caplets.csv", cap_period=1.0
        )


def _testing_sets(commands: Commands, seed: int) -> Trial:
    made = cache(partial(generator.scenarios, count=_SCENARIOS, seed=seed, antithetic=True))

    def means(logs: Floats) -> Floats:
        return np.exp(logs + logs[0] * (np.arange(len(logs)) > 0)[:, None, None]).mean(axis=1)

    def trial(fault: str, share: float) -> tuple[Record, float]:
        with np.errstate(invalid="ignore"):
            logs = made(fault) if share == 1 else made("") + share * (made(fault) - made(""))
            return check_set(commands, logs), float(np.abs(means(logs) - means(made(""))).max())

    return trial


_PRIVAULT, _HO_LEE, _DANILUK = "Misprint: Privault and Wei", "Misprint: Ho and Lee", "Misprint: Daniluk and Muchorski"
_COMMON = "A common slip"

SUBJECTS = [
    Subject(
        "formulas",
        "Black's and Bachelier's formulas, by challenge",
        partial(_challenging, FormulaPricer),
        [
            Fault("curve-ignored", "The curve is ignored", "RQuantLib"),
            Fault("side-ignored", "The payer flag is ignored", "RQuantLib"),
            Fault("implied-stuck", "Normal implied volatility sticks at the money", "Strata"),
            Fault("spot-and-strike-swapped", "Spot and strike are swapped", _PRIVAULT),
            Fault("caplet-lacks-accrual", "The caplet lacks its accrual", _PRIVAULT),
            Fault("paid-at-reset", "The caplet is discounted from its reset", _COMMON),
            Fault("time-not-rooted", "Volatility is scaled by time, not its root", _COMMON),
            Fault("displacement-ignored", "The displacement is ignored", _COMMON),
            Fault("notional-ignored", "The notional is ignored", _COMMON),
            Fault("nan-when-long", "NaN at long maturities", _COMMON, has_size=False),
            Fault("raises-on-negative-strike", "A negative strike raises", _COMMON, has_size=False),
        ],
    ),
    Subject(
        "simulation",
        "A LIBOR market model, by challenge",
        partial(_challenging, SimulationPricer),
        [
            Fault("terminal-drift-from-spot", "The terminal drift is right only for equal volatilities", "finmath"),
            Fault("numeraire-looks-ahead", "The numeraire uses rates not yet known", "finmath"),
            Fault("accrual-is-one-year", "The drift takes the accrual as one year", "finmath"),
            Fault("drift-lacks-its-minus", "The terminal drift lacks its minus sign", _PRIVAULT),
        ],
    ),
    Subject(
        "trees",
        "Trinomial trees, by challenge",
        partial(_challenging, TrinomialPricer),
        [
            Fault("dates-snapped", "Dates are snapped to the tree", "QuantLib"),
            Fault("negative-probabilities", "Branch probabilities go negative", "A public Hull-White tree"),
            Fault("cancellation", "Cancellation at small mean reversion", "FinancePy"),
            Fault("curve-not-repriced", "The fitted tree does not reprice its curve", "TF Quant Finance (reported)"),
            Fault(
                "negative-forwards-not-named",
                "Negative forwards get a message about a bracket",
                "QuantLib",
                has_size=False,
            ),
            Fault("coupon-lacks-accrual", "The coupon bond lacks its accrual", _DANILUK),
        ],
    ),
    Subject(
        "lattice",
        "A Ho-Lee lattice, by challenge",
        partial(_challenging, LatticePricer),
        [
            Fault("floor-as-printed", "The rate's floor is that of footnote 2", _HO_LEE),
            Fault("time-in-steps", "Volatility decays by steps, not years", _HO_LEE),
        ],
    ),
    Subject(
        "europeans",
        "A book of swaptions, by check",
        partial(_checking, books.europeans),
        [
            Fault("sign-flipped", "One sign is flipped", _COMMON),
            Fault("in-percent", "One price is in percent", _COMMON),
            Fault("days-over-360", "Time to expiry is in days over 360", _COMMON),
            Fault("volatility-not-refitted", "The model does not reprice its quotes", "TF Quant Finance (reported)"),
        ],
    ),
    Subject(
        "bermudans",
        "A book of Bermudans, by check",
        partial(_checking, books.bermudans),
        [
            Fault("exercises-out-of-the-money", "Least squares exercises paths out of the money", "A public LSM"),
            Fault("first-exercise-only", "Only the first exercise counts", _COMMON),
        ],
    ),
    Subject(
        "bonds",
        "Black-Karasinski bonds, by check",
        partial(_checking, books.bonds),
        [
            Fault("variance-term-subtracted", "The variance term is subtracted", _DANILUK),
            Fault("bridge-variance-as-printed", "The bridge's variance is as printed", _DANILUK),
        ],
    ),
    Subject(
        "generator",
        "A scenario generator, by scenarios",
        _testing_sets,
        [
            Fault("drift-one-step-late", "The drift is one step late", "A public generator"),
            Fault("clamped-at-zero", "Rates are clamped at zero", "A public generator"),
            Fault("shock-without-root-dt", "The shock lacks the root of the step", "A public generator"),
            Fault("sobol-point-of-zero", "A Sobol' point is exactly 0", "QuantLib", has_size=False),
            Fault("rescaled-to-the-mean", "Deflators are rescaled to their mean", "A design choice", has_size=False),
            Fault("no-convexity", "The drift lacks its convexity term", _COMMON),
            Fault("curve-never-moves", "Every scenario keeps today's curve", _COMMON),
            Fault("seed-reused", "Half the scenarios repeat the others", _COMMON, has_size=False),
        ],
    ),
]


def _catches(record: Record) -> list[Check]:
    """Means that are too exact do not fail: they bar a pass."""
    return [
        one for one in record.checks if one.verdict == "fail" or (one.verdict != "pass" and one.id.endswith("/sampled"))
    ]


def plant_all(subject: Subject, run: Run, commands: Commands) -> Iterator[Evidence]:
    trial, rows = subject.trials(commands, run.seed), []
    sound, _ = trial("", 1.0)
    unsettled = ", ".join([one.id for one in sound.checks if one.verdict != "pass"][:3])
    yield Finding(
        "sound",
        f"The sound one passes its {len(sound.checks)} checks",
        sound.verdict,
        unsettled and f"It does not pass {unsettled}.",
    )
    for fault in subject.faults:
        record, effect = trial(fault.name, 1.0)
        catches, share = _catches(record), 1.0
        yield Finding(fault.name, f"{fault.what}: caught", "pass" if catches else "fail")
        smallest = None
        if catches and fault.has_size and run.profile != "quick":
            missed = _SMALLEST_SHARE
            while share > 2 * missed:
                middle = float(np.sqrt(share * missed))
                share, missed = (middle, missed) if _catches(trial(fault.name, middle)[0]) else (share, middle)
            smallest = share * effect / BP
        by = Counter(one.section.partition("/")[2] for one in catches)
        first = (
            f"{catches[0].id.partition('/')[2]}"
            + f" and {len(catches) - 1} more, in {', '.join(by)}" * (len(catches) > 1)
            if catches
            else "Nothing"
        )
        rows.append((fault.what, fault.origin, first, effect / BP if fault.has_size else None, smallest))
    headings = {"Fault": None, "Seen in": None, "Caught by": None, "Effect (bp)": 2, "Smallest caught (bp)": 4}
    yield table("Which checks caught each fault, and the smallest effect that was still caught.", headings, rows)

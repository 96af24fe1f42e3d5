"""The faults, and how each kind of subject is put through its command."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from validator.core.arrays import Floats
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence, Finding
from validator.evidence.record import Check, Record, Skipped
from validator.review.pricers.protocol import Request
from validator.suites.faults import books, generator, smile_books
from validator.suites.faults.corners import CORNERS, CornerPricer
from validator.suites.faults.formulas import FormulaPricer
from validator.suites.faults.gaussian import HullWhitePricer
from validator.suites.faults.simulation import SimulationPricer
from validator.suites.faults.smiles import SmilePricer
from validator.suites.faults.trees import LatticePricer, TrinomialPricer
from validator.suites.suite import BP, Run

_SMALLEST_SHARE = 2.0**-40
_SCENARIOS = 10_000


class Commands(NamedTuple):
    check: Callable[..., Record]
    challenge: Callable[..., Record]
    scenarios: Callable[..., Record]


class Fault(NamedTuple):
    name: str
    what: str
    origin: str
    has_size: bool = True
    only_named: bool = False
    """It is a refusal of a degenerate input, which a challenge names but does not fail."""


Trial = Callable[[str, float], tuple[Record, float]]
"""Runs a command on a fault at a share of its size, and gives the record and the fault's effect."""


@dataclass(frozen=True)
class Subject:
    name: str
    title: str
    trials: Callable[[Commands, Run], Trial]
    faults: list[Fault]


@dataclass
class _Blend:
    make: Callable[[str], Any]
    fault: str
    share: float
    supports: Mapping[str, list[str]]
    answers: dict[tuple[str, bytes, str], Floats | Exception]
    effect: float = 0.0

    @property
    def methods(self) -> object:
        return getattr(self.make(""), "methods", None)

    @property
    def limits(self) -> object:
        return getattr(self.make(""), "limits", None)

    def _answer(self, fault: str, request: Request) -> Floats | Exception:
        key = (fault, request.curve.discount_factors.tobytes(), json.dumps([request.model, request.trade]))
        if key not in self.answers:
            try:
                with np.errstate(all="ignore"):
                    self.answers[key] = np.append(self.make(fault).price(request), 0.0)[:2]
            except (ArithmeticError, ValueError) as refusal:
                self.answers[key] = refusal.with_traceback(None)
        return self.answers[key]

    def price(self, request: Request) -> tuple[float, float]:
        faulty, sound = self._answer(self.fault, request), self._answer("", request)
        if isinstance(faulty, Exception) or isinstance(sound, Exception) or not math.isfinite(faulty[0]):
            # A refusal or a NaN has no smaller size, so it is only in the whole fault.
            answer = faulty if self.share == 1 else sound
        else:
            answer = sound + self.share * (faulty - sound)
            self.effect = max(self.effect, abs((answer[0] - sound[0]) / (request.trade.get("notional") or 1)))
        if isinstance(answer, Exception):
            raise answer
        return answer[0], answer[1]


def _challenging(
    make: Callable[[str], Any], planted_in: Mapping[str, tuple[str, str]], brief: bool, commands: Commands, run: Run
) -> Trial:
    """A fault is planted in one model and trade, and only their cases can catch it."""
    answers: dict[tuple[str, bytes, str], Floats | Exception] = {}

    def supports(fault: str) -> Mapping[str, list[str]]:
        places = [planted_in[fault]] if fault else list(planted_in.values())
        if not fault and run.profile != "quick":
            places += [(model, kind) for model, kinds in make("").supports.items() for kind in kinds]
        return {model: [kind for own, kind in places if own == model] for model, _ in places}

    def trial(fault: str, share: float) -> tuple[Record, float]:
        pricer = _Blend(make, fault, share, supports(fault), answers)
        return commands.challenge(pricer, run.seed, search=not (brief and run.profile == "quick")), pricer.effect

    return trial


def _by_challenge(
    name: str,
    title: str,
    make: Callable[[str], Any],
    faults: Mapping[tuple[str, str], list[Fault]],
    brief: bool = False,
) -> Subject:
    """If it is `brief`, the quick profile asks only the named cases."""
    planted_in = {fault.name: place for place, own in faults.items() for fault in own}
    every = [fault for own in faults.values() for fault in own]
    return Subject(name, f"{title}, by challenge", partial(_challenging, make, planted_in, brief), every)


def check_book(
    commands: Commands, job: dict[str, Any], submitted: Floats, seed: int, files: Mapping[str, str] | None = None
) -> Record:
    trades = [trade | {"submitted": value} for trade, value in zip(job["trade"], submitted.tolist(), strict=True)]
    with TemporaryDirectory() as folder:
        for name, text in (files or {}).items():
            Path(folder, name).write_text(text)
        Path(folder, "job.toml").write_text(tomli_w.dumps(job | {"trade": trades}))
        return commands.check(Path(folder, "job.toml"), seed=seed)


def _checking(make: Callable[[str], books.FaultyBook], commands: Commands, run: Run) -> Trial:
    book = cache(make)

    def trial(fault: str, share: float) -> tuple[Record, float]:
        sound = book("")
        change = share * (book(fault).submitted - sound.submitted)
        return check_book(commands, sound.job, sound.submitted + change, run.seed, sound.files), np.abs(change).max()

    return trial


def check_set(commands: Commands, logs: Floats) -> Record:
    with TemporaryDirectory() as name:
        generator.write_market(folder := Path(name))
        generator.write_set(folder / "set.parquet", logs)
        quotes = {"caplet_vols": folder / "caplets.csv", "correlations": folder / "correlations.csv"}
        return commands.scenarios(folder / "set.parquet", folder / "curve.csv", cap_period=1.0, **quotes)


def _testing_sets(commands: Commands, run: Run) -> Trial:
    made = cache(partial(generator.scenarios, count=_SCENARIOS, seed=run.seed, antithetic=True, with_equity=True))

    def means(logs: Floats) -> Floats:
        return np.exp(np.vstack([logs[:1], logs[0] + logs[1:-1]])).mean(axis=1)

    def trial(fault: str, share: float) -> tuple[Record, float]:
        with np.errstate(invalid="ignore"):
            logs = made(fault) if share == 1 else made("") + share * (made(fault) - made(""))
            return check_set(commands, logs), float(np.abs(means(logs) - means(made(""))).max())

    return trial


_PRIVAULT, _HO_LEE, _DANILUK = "Misprint: Privault and Wei", "Misprint: Ho and Lee", "Misprint: Daniluk and Muchorski"
_COMMON, _QUANTLIB = "A common slip", "QuantLib (reported)"

_REPORTED = {"black-refuses-negative-strike": "ORE (reported)", "bond-lost-at-tiny-reversion": _QUANTLIB}


def _corner_faults() -> dict[tuple[str, str], list[Fault]]:
    faults: dict[tuple[str, str], list[Fault]] = {}
    for name, corner in CORNERS.items():
        only_named = name == "black-refuses-negative-strike"
        has_size = not only_named and name != "divides-by-reversion"
        fault = Fault(name, corner.what, _REPORTED.get(name, "Our invention"), has_size, only_named)
        faults.setdefault((corner.model, corner.kind), []).append(fault)
    return faults


SUBJECTS = [
    _by_challenge(
        "formulas",
        "Black's and Bachelier's formulas",
        FormulaPricer,
        {
            ("black", "cap"): [
                Fault("curve-ignored", "The curve is ignored", "RQuantLib"),
                Fault("spot-and-strike-swapped", "Spot and strike are swapped", _PRIVAULT),
                Fault("caplet-lacks-accrual", "The caplet lacks its accrual", _PRIVAULT),
                Fault("paid-at-reset", "The caplet is discounted from its reset", _COMMON),
                Fault("time-not-rooted", "Volatility is scaled by time, not its root", _COMMON),
                Fault("notional-ignored", "The notional is ignored", _COMMON),
                Fault("nan-when-long", "NaN at long maturities", _COMMON, has_size=False),
            ],
            ("black", "swaption"): [Fault("side-ignored", "The payer flag is ignored", "RQuantLib")],
            ("shifted-black", "cap"): [
                Fault("displacement-ignored", "The displacement is ignored", _COMMON),
                Fault("raises-on-negative-strike", "A negative strike raises", _COMMON, has_size=False),
            ],
            ("bachelier", "implied-volatility"): [
                Fault("implied-stuck", "Normal implied volatility sticks at the money", "Strata")
            ],
        },
    ),
    _by_challenge("corners", "Corners of the closed forms", CornerPricer, _corner_faults()),
    _by_challenge(
        "simulation",
        "A LIBOR market model",
        SimulationPricer,
        {
            ("lmm", "cap"): [
                Fault("terminal-drift-from-spot", "The terminal drift is right only for equal volatilities", "finmath"),
                Fault("numeraire-looks-ahead", "The numeraire uses rates not yet known", "finmath"),
                Fault("accrual-is-one-year", "The drift takes the accrual as one year", "finmath"),
                Fault("drift-lacks-its-minus", "The terminal drift lacks its minus sign", _PRIVAULT),
            ]
        },
    ),
    _by_challenge(
        "trees",
        "Trinomial trees",
        TrinomialPricer,
        {
            ("hull-white", "bermudan"): [
                Fault("dates-snapped", "Dates are snapped to the tree", "QuantLib"),
                Fault("negative-probabilities", "Branch probabilities go negative", "A public Hull-White tree"),
                Fault("cancellation", "Cancellation at small mean reversion", "FinancePy"),
                Fault(
                    "curve-not-repriced", "The fitted tree does not reprice its curve", "TF Quant Finance (reported)"
                ),
                Fault("coupon-lacks-accrual", "The coupon bond lacks its accrual", _DANILUK),
            ],
            ("black-karasinski", "swaption"): [
                Fault(
                    "negative-forwards-not-named",
                    "Negative forwards get a message about a bracket",
                    "QuantLib",
                    has_size=False,
                )
            ],
        },
    ),
    _by_challenge(
        "lattice",
        "A Ho-Lee lattice",
        LatticePricer,
        {
            ("ho-lee", "floor"): [
                Fault("floor-as-printed", "The rate's floor is that of footnote 2", _HO_LEE),
                Fault("time-in-steps", "Volatility decays by steps, not years", _HO_LEE),
            ]
        },
    ),
    _by_challenge(
        "gaussian",
        "Faults of G2 and GSR, in Hull-White",
        partial(HullWhitePricer, limits={"hull-white": {"mean_reversion": (None, 0.1)}}),
        {
            ("hull-white", "cap"): [
                Fault("bracket-too-narrow", "The root is sought within ten deviations", _QUANTLIB, has_size=False),
                Fault("state-as-horizon", "The drift has the state for the measure's horizon", _QUANTLIB),
            ]
        },
        brief=True,
    ),
    _by_challenge(
        "smile-trades",
        "Cash settlement and CMS",
        SmilePricer,
        {
            ("black", "par-yield-swaption"): [
                Fault("first-payment-skipped", "The cash annuity skips its first payment", "FinancePy (reported)"),
                Fault("discounted-at-the-swap-rate", "The cash annuity is discounted at the swap rate", _QUANTLIB),
            ],
            ("sabr", "cms-swap"): [
                Fault("nan-at-the-floor", "CMS on a SABR smile is NaN", _QUANTLIB, has_size=False),
                Fault("no-convexity-adjustment", "A CMS coupon pays its forward swap rate", _COMMON),
            ],
        },
        brief=True,
    ),
    _by_challenge(
        "sabr",
        "Hagan's expansion of SABR",
        SmilePricer,
        {
            ("sabr", "floor"): [
                Fault(
                    "negative-volatility-floored",
                    "A negative volatility is floored, not refused",
                    "Strata, volsurf (reported)",
                    has_size=False,
                ),
                Fault("rho-and-nu-swapped", "Rho and nu are swapped", _COMMON),
                Fault("zero-over-zero", "z / x(z) is 0 / 0 at the money", _COMMON, has_size=False),
                Fault("general-formula-at-beta-0", "The general normal formula is used at a beta of 0", "QuantLib"),
                Fault("strike-not-shifted", "The shift is left off the strike", _COMMON),
            ]
        },
        brief=True,
    ),
    _by_challenge(
        "obloj",
        "Obłój's expansion of SABR",
        partial(SmilePricer, engine="obloj"),
        {("sabr", "floor"): [Fault("hagan-passed-off", "Hagan's formula is passed off as Obłój's", _COMMON)]},
        brief=True,
    ),
    _by_challenge(
        "exact-sabr",
        "Exact normal SABR",
        partial(SmilePricer, engine="exact"),
        {("sabr", "swaption"): [Fault("hagan-passed-off", "Hagan's formula is passed off as exact", _COMMON)]},
        brief=True,
    ),
    Subject(
        "smile",
        "Swaptions on a cube, by check",
        partial(_checking, partial(smile_books.on_a_cube, "bachelier")),
        [Fault("smile-ignored", "Every strike takes the volatility at the money", _COMMON)],
    ),
    Subject(
        "sabr-cube",
        "Swaptions on a SABR cube, by check",
        partial(_checking, partial(smile_books.on_a_cube, "sabr")),
        [Fault("parameters-transposed", "Parameters are read with expiry and tenor transposed", _QUANTLIB)],
    ),
    Subject(
        "dated-cms",
        "Dated CMS coupons on two curves, by check",
        partial(_checking, smile_books.dated_cms),
        [
            Fault("floating-legs-annuity", "The convexity takes the floating leg's annuity", _QUANTLIB),
            Fault("discounted-on-the-projection", "The coupon is discounted on the forwarding curve", _QUANTLIB),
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
            Fault("drift-ignores-the-curve", "The drift ignores the curve", _QUANTLIB),
            Fault("clamped-at-zero", "Rates are clamped at zero", "A public generator"),
            Fault("shock-without-root-dt", "The shock lacks the root of the step", "A public generator"),
            Fault("sobol-point-of-zero", "A Sobol' point is exactly 0", "QuantLib", has_size=False),
            Fault("rescaled-to-the-mean", "Deflators are rescaled to their mean", "A design choice", has_size=False),
            Fault("no-convexity", "The drift lacks its convexity term", _COMMON),
            Fault("curve-never-moves", "Every scenario keeps today's curve", _COMMON),
            Fault("seed-reused", "Half the scenarios repeat the others", _COMMON, has_size=False),
            Fault("shuffled", "The scenarios are shuffled afresh at each date", _COMMON, has_size=False),
            Fault("curve-out-of-step", "A tenth of the scenarios have another's curves", _COMMON, has_size=False),
            Fault("correlation-ignored", "Equity ignores its correlation with rates", _COMMON, has_size=False),
        ],
    ),
]


def _catches(record: Record, fault: Fault) -> list[Check | Skipped]:
    """Means that are too exact do not fail: they bar a pass."""
    if fault.only_named:
        return [one for one in record.skipped if one.reason.startswith("Refused") and record.observations]
    return [
        one for one in record.checks if one.verdict == "fail" or (one.verdict != "pass" and one.id.endswith("/sampled"))
    ]


def _caught_by(catches: list[Check | Skipped]) -> str:
    if not catches:
        return "Nothing"
    first = catches[0].id.partition("/")[2]
    if len(catches) == 1:
        return first
    sections = dict.fromkeys(one.section.partition("/")[2] for one in catches)
    return f"{first} and {len(catches) - 1} more, in {', '.join(sections)}"


def plant_all(subject: Subject, run: Run, commands: Commands) -> Iterator[Evidence]:
    trial, rows = subject.trials(commands, run), []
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
        catches, share = _catches(record, fault), 1.0
        aim = "named as a refusal" if fault.only_named else "caught"
        yield Finding(fault.name, f"{fault.what}: {aim}", "pass" if catches else "fail")
        smallest = None
        if catches and fault.has_size and run.profile != "quick":
            missed = _SMALLEST_SHARE
            while share > 2 * missed:
                middle = float(np.sqrt(share * missed))
                share, missed = (middle, missed) if _catches(trial(fault.name, middle)[0], fault) else (share, middle)
            smallest = share * effect / BP
        rows.append((fault.what, fault.origin, _caught_by(catches), effect / BP if fault.has_size else None, smallest))
    headings = {"Fault": None, "Seen in": None, "Caught by": None, "Effect (bp)": 2, "Smallest caught (bp)": 4}
    yield table("Which checks caught each fault, and the smallest effect that was still caught.", headings, rows)

"""Every run that ends in a record. The command line, Python callers, the pytest plugin and a replay all come here."""

import json
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from validator.core.errors import InputError, located, require_number, require_whole
from validator.evidence.outcomes import Progress
from validator.evidence.policy import Policy, load_policy
from validator.evidence.record import Recipe, Record
from validator.evidence.revisions import RULES
from validator.evidence.runner import Runner
from validator.jobs.inputs import JobInputs, open_job
from validator.models.fitting.result import Calibration
from validator.models.montecarlo.method import DEFAULT_SEED
from validator.readers.tables.files import Files
from validator.report.contents import encodable, original_name
from validator.review.pricers.protocol import Pricer, reply
from validator.review.prices.checkpoints import Checkpoints
from validator.review.reading import reading
from validator.suites import SUITE_NAMES, run_benchmarks
from validator.suites.suite import Profile, Run

AnyPath = str | Path


@dataclass
class Setup:
    """How to run. Nothing here changes a verdict."""

    threads: int | None = None
    progress: Progress | None = None
    checkpoints_in: Path | None = None
    resume: bool = False
    pricer: Pricer | None = None
    """For a challenge in this process."""
    folder: str | None = None
    """Where a pricer's process starts."""
    ask_pricer: bool = True
    shrink: bool = True
    search: bool = True
    """Whether a pricer gets the edges and the random cases."""
    policy_date: date | None = None
    rules: int = RULES
    """In a replay, the edition that the run was made under. What that took as input is not refused."""
    checkpoints: Checkpoints | None = None
    """Set by a check, for the caller to discard once the evidence is written."""
    calibrated: tuple[JobInputs, Calibration] | None = None
    """Set by a calibration."""


def _run(runner: Runner, setup: Setup, suites: list[str], cases: list[str], profile: Profile, seed: int) -> Record:
    review = run_benchmarks(runner.brief(), suites, cases, Run(profile, seed, setup.threads))
    return runner.record("Validation of the reference interest-rate models", review)


def _check(runner: Runner, setup: Setup, job: str, seed: int | None) -> Record:
    from validator.review.prices.check import check_prices, discount_curves

    opened = open_job(job, runner.files, seed=seed, threads=setup.threads)
    if setup.checkpoints_in:
        setup.checkpoints = Checkpoints(setup.checkpoints_in, runner.files, setup.resume)
    review = check_prices(runner.brief(), opened, setup.checkpoints)
    inputs = reading(runner.files, discount_curves(opened))
    return runner.record("Independent check of submitted values", review, inputs)


def _calibrate(runner: Runner, setup: Setup, job: str, seed: int | None) -> Record:
    from validator.review.calibration import review_fit

    opened = open_job(job, runner.files, seed=seed, threads=setup.threads)
    fit = opened.model.calibrate()
    setup.calibrated, review = (opened, fit), review_fit(runner.brief(), opened, fit)
    return runner.record(
        f"Calibration of the {opened.model.family.name} model", review, reading(runner.files, fit._curve)
    )


def _market(runner: Runner, setup: Setup, job: str) -> Record:
    from validator.jobs.market_data import open_market_data
    from validator.review.market.judging import judge_market

    data = open_market_data(job, runner.files)
    return runner.record(
        "Test of market data", judge_market(runner.brief(), data), reading(runner.files, data.discount_curves)
    )


def _challenge(
    runner: Runner, setup: Setup, target: str | None, command: str | None, timeout: float, seed: int
) -> Record:
    from validator.review.pricers.challenge import ANSWERS, Interview, challenge_pricer
    from validator.review.pricers.process import Process

    def record_of(interview: Interview, shrink: bool = True) -> Record:
        review = challenge_pricer(runner.brief(), interview, seed, setup.threads, shrink, setup.search)
        return runner.record(f"Challenge of {review.settings['pricer']}", review)

    require_number("timeout", timeout, above=0)
    require_whole("seed", seed, at_least=0)
    if not setup.ask_pricer:
        return record_of(Interview(None, json.loads(runner.files.read(ANSWERS))))
    if setup.pricer is not None:
        return record_of(Interview(partial(reply, setup.pricer)), setup.shrink)
    if (target is None) == (command is None) or (target is not None and ":" not in target):
        raise InputError("name the pricer as MODULE:OBJECT or FILE.py:OBJECT, or else give --command")
    with located(str(target or command)):
        try:
            words = (
                [sys.executable, "-P", "-m", "validator.review.pricers.host", original_name(target)]
                if target
                else shlex.split(original_name(command or ""))
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        process = Process(words or [""], timeout, setup.folder)

        def channel(message: Mapping[str, Any]) -> dict[str, Any]:
            answer = process(message)
            if target and (source := answer.pop("source", None)) and source.endswith(".py"):
                runner.files.adopt("the pricer's module", source)
            return answer

        try:
            return record_of(Interview(channel))
        finally:
            process.close()


def _scenarios(runner: Runner, setup: Setup, **given: Any) -> Record:
    from validator.commands.scenario_files import record_of_scenarios

    return record_of_scenarios(runner, given, setup.rules)


def _challenge_briefly(pricer: Pricer, seed: int, search: bool = True) -> Record:
    """The same verdicts, without the search for each finding's smallest case."""
    arguments = {"target": None, "command": None, "timeout": 1, "seed": seed}
    return start("challenge", arguments, None, Setup(pricer=pricer, shrink=False, search=search))


def _faults(runner: Runner, setup: Setup, profile: Profile, seed: int) -> Record:
    from validator.suites.faults import run_catalogue
    from validator.suites.faults.catalogue import Commands

    commands = Commands(check, _challenge_briefly, check_scenarios)
    review = run_catalogue(runner.brief(), Run(profile, seed, setup.threads), commands)
    return runner.record("Planted faults and false alarms", review)


_COMMANDS: dict[str, Any] = {
    "run": _run,
    "check": _check,
    "calibrate": _calibrate,
    "market": _market,
    "challenge": _challenge,
    "scenarios": _scenarios,
    "faults": _faults,
}


def perform(recipe: Recipe, files: Files, setup: Setup) -> Record:
    runner = Runner(
        files, load_policy(recipe.policy, files) if recipe.policy else Policy(), policy_date=setup.policy_date
    )
    if setup.progress:
        runner.progress = setup.progress
    record: Record = _COMMANDS[recipe.command](runner, setup, **recipe.arguments)
    return encodable(
        record.model_copy(update={"recipe": recipe, "settings": {"command": recipe.command} | record.settings})
    )


def start(command: Any, arguments: Mapping[str, Any], policy: AnyPath | None, setup: Setup) -> Record:
    """A job is known by its name alone, and what it names is found from its folder."""
    files, given = Files(), json.loads(json.dumps(arguments, default=str))
    if "job" in given:
        files, given["job"] = Files(Path(given["job"]).parent), Path(given["job"]).name
    stored = None if policy is None else files.adopt("the policy", policy)
    return perform(Recipe(command=command, arguments=given, policy=stored), files, setup)


def run_suites(
    names: Iterable[str] | str = SUITE_NAMES,
    *,
    cases: Sequence[str] = (),
    profile: Profile = "standard",
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    policy: AnyPath | None = None,
) -> Record:
    """Hold the reference models to analytic and published results, as `validator run` does.

    Args:
        names: The suites; by default, all. `validator list` shows them.
        cases: Patterns that pick among their cases, such as "rfr/*".
        profile: "quick", "standard" or "deep": how many rows and paths.
        seed: Of the simulations.
        threads: How many to use; by default, one for each core. It changes no result.
        policy: A file of tolerances and waivers, as docs/gates.md describes.

    Example:
        >>> import validator as rv
        >>> rv.run_suites("rfr", cases=["rfr/bootstrap"], profile="quick")
        <Record pass: 3 pass>
    """
    suites = [names] if isinstance(names, str) else list(names)
    return start(
        "run", {"suites": suites, "cases": list(cases), "profile": profile, "seed": seed}, policy, Setup(threads)
    )


def check(
    job: AnyPath, *, seed: int | None = None, threads: int | None = None, policy: AnyPath | None = None
) -> Record:
    """Judge the values that a job's trades submit, as `validator check` does. No file is written.

    Args:
        job: The TOML file. docs/check.md gives its keys, and the units of its tolerances.
        seed: Overrides the job's.
        threads: How many to use; by default, one for each core. It changes no result.
        policy: A file of tolerances and waivers, as docs/gates.md describes.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("job.toml").write_text('''
        ... market.curve = { flat_forward = 0.06, period = 0.5 }
        ... model = { kind = "black", volatility = 0.2 }
        ... check.tolerance_bp = 0.1
        ... [[trade]]
        ... id = "a"
        ... kind = "swaption"
        ... start = 1
        ... end = 4
        ... period = 0.5
        ... strike = 0.06
        ... submitted = 0.0122
        ... ''')
        >>> rv.check("job.toml")
        <Record pass: 1 pass>
    """
    return start("check", {"job": job, "seed": seed}, policy, Setup(threads))


def check_market(job: AnyPath, *, policy: AnyPath | None = None) -> Record:
    r"""Test a job's market data for arbitrage, and for stale or outlying quotes, as `validator market` does.

    Args:
        job: The TOML file. It needs only a [market]. docs/market.md gives the tests.
        policy: A file of tolerances and waivers, as docs/gates.md describes.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("par.csv").write_text("time,par rate (%)\n1,3.5\n2,3.6\n5,3.7\n")
        >>> _ = Path("job.toml").write_text('market.curve = { file = "par.csv", period = 1 }')
        >>> rv.check_market("job.toml").verdict
        'pass'
    """
    return start("market", {"job": job}, policy, Setup())


def challenge(
    pricer: Pricer | str,
    *,
    timeout: float = 30.0,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    policy: AnyPath | None = None,
) -> Record:
    """Put the battery of cases to a pricer, as `validator challenge` does.

    Args:
        pricer: A `Pricer`, which runs in this process, where nothing stops a hang; or "module:object", which runs in
            another.
        timeout: Seconds for each answer of a pricer in another process.
        seed: Of the random cases, and of our own simulations.
        threads: How many to use; by default, one for each core. It changes no result.
        policy: A file of tolerances and waivers, as docs/gates.md describes.

    Example:
        >>> import validator as rv
        >>> class Bonds:
        ...     supports = {"black": ["zero-bond"]}
        ...     def price(self, request: rv.Request) -> float:
        ...         return request.trade["notional"] * float(request.curve.discount(request.trade["end"]))
        >>> rv.challenge(Bonds()).verdict
        'pass'
    """
    target, own = (pricer, None) if isinstance(pricer, str) else (None, pricer)
    return start(
        "challenge",
        {"target": target, "command": None, "timeout": timeout, "seed": seed},
        policy,
        Setup(threads, pricer=own),
    )


def check_scenarios(
    file: AnyPath | Sequence[AnyPath],
    curve: AnyPath | Mapping[str, Any],
    *,
    policy: AnyPath | None = None,
    **options: Any,
) -> Record:
    r"""Test a set of risk-neutral scenarios against its curve, as `validator scenarios` does.

    Args:
        file: The set, or a list of its files. docs/scenarios.md gives the layouts that are read.
        curve: A path, or a table as in a job.
        policy: A file of tolerances and waivers, as docs/gates.md describes.
        options: The command's other options, such as `tolerance`, a decimal share of the reference. `caplet_vols`,
            `swaption_vols`, `index_vols` and `correlations` are given as the curve is.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("curve.csv").write_text("time,discount_factor\n1,0.96\n2,0.92\n")
        >>> rows = "".join(f"{k},1,{0.9 + k / 1e4}\n" for k in range(200))
        >>> _ = Path("set.csv").write_text("scenario,time,deflator\n" + rows)
        >>> rv.check_scenarios("set.csv", "curve.csv").verdict
        'fail'
    """
    first, *more = (file,) if isinstance(file, str | Path) else (file or [""])
    given = {"file": first, "curve": curve, **({"more_files": more} if more else {}), **options}
    for name in ("curve", "caplet_vols", "swaption_vols", "index_vols", "correlations"):
        if isinstance(given.get(name), str | Path):
            given[name] = {"file": given[name]}
    return start("scenarios", given, policy, Setup())

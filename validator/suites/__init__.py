"""The built-in benchmarks."""

import importlib
from collections.abc import Iterable
from typing import get_args

from validator.errors import InputError, require_choice
from validator.evidence.record import Record
from validator.evidence.runner import Progress, run_cases
from validator.models.lmm.method import DEFAULT_SEED
from validator.suites.suite import Profile, Run, Suite

SUITE_NAMES = ("lmm-drift", "bermudan")


def load_suite(name: str) -> Suite:
    require_choice("suite", name, SUITE_NAMES)
    suite: Suite = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").SUITE
    return suite


def run_suites(
    names: Iterable[str] | str = SUITE_NAMES,
    *,
    profile: Profile = "standard",
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Record:
    """Run built-in suites. `progress` is told each section as it starts, how many are done, and the total."""
    require_choice("profile", profile, get_args(Profile))
    run = Run(profile, seed, threads)
    run.monte_carlo()  # A bad seed or thread count is bad input, not an error in every case.
    chosen = list(dict.fromkeys([names] if isinstance(names, str) else names))
    if not chosen:
        raise InputError("no suite is named")
    suites = [load_suite(name) for name in chosen]
    not_tested = [limit for suite in suites for limit in suite.not_tested]
    if left_out := [name for name in SUITE_NAMES if name not in chosen]:
        not_tested.insert(0, f"The suites left out of this run: {', '.join(left_out)}.")
    not_tested.append("Any model or price of your own. This run tests the tool's reference implementations.")
    return run_cases(
        "Validation of the reference interest-rate models",
        [case for suite in suites for case in suite.cases(run)],
        {"command": "run", "suites": chosen, "profile": profile, "seed": seed},
        not_tested,
        progress,
    )

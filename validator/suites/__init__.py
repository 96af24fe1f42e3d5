"""The built-in benchmarks."""

from typing import get_args

from validator.core.errors import InputError, require_choice, suggestion
from validator.evidence.cases import run_cases
from validator.evidence.outcomes import Brief, Review
from validator.evidence.policy import matches
from validator.suites.suite import Profile, Run, Suite, suite_named

SUITE_NAMES = ("lmm-drift", "bermudan", "ho-lee", "black-karasinski", "lmm-calibration", "rfr", "smile", "two-factor")


def load_suite(name: str) -> Suite:
    require_choice("suite", name, SUITE_NAMES)
    return suite_named(name)


def run_benchmarks(brief: Brief, names: list[str], cases: list[str], run: Run) -> Review:
    require_choice("profile", run.profile, get_args(Profile))
    run.monte_carlo()  # A bad seed or thread count is bad input, not an error in every case.
    chosen = list(dict.fromkeys(names))
    if not chosen:
        raise InputError("no suite is named")
    suites = [load_suite(name) for name in chosen]
    every = [case for suite in suites for case in suite.cases(run)]
    for pattern in cases:
        if not any(matches(case.section.id, pattern) for case in every):
            raise InputError(f"no case matches {pattern!r}; {suggestion(pattern, (case.section.id for case in every))}")
    selected = [case for case in every if not cases or any(matches(case.section.id, one) for one in cases)]
    not_tested = [limit for suite in suites for limit in suite.not_tested]
    if run.profile == "quick":
        not_tested.insert(0, "Many rows of the longer cases. The quick profile samples them; standard runs them all.")
    if len(selected) < len(every):
        not_tested.insert(0, f"The {len(every) - len(selected)} cases that do not match {', '.join(cases)}.")
    if left_out := [name for name in SUITE_NAMES if name not in chosen]:
        not_tested.insert(0, f"The suites left out of this run: {', '.join(left_out)}.")
    not_tested.append("Any model or price of your own. This run tests the tool's reference implementations.")
    settings: dict[str, str | int | list[str]] = {"suites": chosen, "profile": run.profile, "seed": run.seed}
    return Review(run_cases(selected, brief.progress), settings, not_tested)

"""Runs cases that do not depend on each other. It knows nothing of any one case."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from validator.core.executor import map_in_order, serial_blas
from validator.evidence.outcomes import Evidence, Finding, Outcome, Progress
from validator.evidence.record import Section


@dataclass(frozen=True)
class Case:
    section: Section
    gather: Callable[[], Iterable[Evidence]]
    reuses_previous: bool = False
    """It finds part of its work in a cache, if it runs in the same process as the case before it."""


def _run_case(case: Case) -> Outcome:
    outcome, error = Outcome(case.section), ""
    try:
        with serial_blas():
            for item in case.gather():
                outcome.evidence.append(item)
    except Exception as raised:  # One broken case must not hide the others' results.
        error = f"{type(raised).__name__}: {raised}"
    if error or not outcome.evidence:
        outcome.evidence.append(Finding("", "The case did not finish", "error", error or "The case produced nothing."))
    return outcome


def _run_group(cases: list[Case]) -> list[Outcome]:
    return [_run_case(case) for case in cases]


def run_cases(cases: Sequence[Case], progress: Progress = lambda *_: None) -> list[Outcome]:
    groups: list[list[Case]] = []
    for case in cases:
        if not (case.reuses_previous and groups):
            groups.append([])
        groups[-1].append(case)
    outcomes, results = list[Outcome](), map_in_order(_run_group, groups)
    for group in groups:
        progress(group[0].section.id, len(outcomes), len(cases))
        outcomes += next(results)
    return outcomes

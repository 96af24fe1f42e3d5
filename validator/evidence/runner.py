"""Runs cases and writes their record. It knows nothing of any one case."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from validator.environment import describe_environment
from validator.evidence.comparison import Comparison
from validator.evidence.exhibits import Figure, Table
from validator.evidence.record import Check, InputFile, Record, Section, worst
from validator.evidence.verdicts import bands_for, judge_section
from validator.executor import serial_blas


@dataclass(frozen=True)
class NotTested:
    what: str


Evidence = Comparison | Figure | Table | InputFile | NotTested
Progress = Callable[[Section, int, int], None]


@dataclass(frozen=True)
class Case:
    section: Section
    gather: Callable[[], Iterable[Evidence]]


@dataclass
class _Outcome:
    section: Section
    evidence: list[Evidence] = field(default_factory=list)
    error: str = ""

    @property
    def comparisons(self) -> list[Comparison]:
        return [item for item in self.evidence if isinstance(item, Comparison)]


def _run(case: Case) -> _Outcome:
    outcome = _Outcome(case.section)
    try:
        with serial_blas():
            for item in case.gather():
                outcome.evidence.append(item)
    except Exception as error:  # One broken case must not hide the others' results.
        outcome.error = f"{type(error).__name__}: {error}"
    repeated = [id for id, count in Counter(one.id for one in outcome.comparisons).items() if count > 1]
    if repeated:
        outcome.error = f"More than one check has the id {repeated[0]}."
    if not outcome.evidence and not outcome.error:
        outcome.error = "The case produced nothing."
    return outcome


def run_cases(
    title: str,
    cases: Sequence[Case],
    settings: Mapping[str, str | int | list[str]],
    not_tested: Iterable[str] = (),
    progress: Progress | None = None,
) -> Record:
    created, started = datetime.now(UTC).replace(microsecond=0), time.perf_counter()
    environment = describe_environment()
    outcomes = []
    for done, case in enumerate(cases):
        if progress:
            progress(case.section, done, len(cases))
        outcomes.append(_run(case))
    evidence = [item for outcome in outcomes for item in outcome.evidence]
    bands = bands_for([item for item in evidence if isinstance(item, Comparison)])
    checks, sections = [], []
    for outcome in outcomes:
        id = outcome.section.id
        checks += judge_section(id, outcome.comparisons, bands)
        if outcome.error:
            checks.append(
                Check(id=id, verdict="error", section=id, label="The case did not finish", note=outcome.error)
            )
        exhibits = [item for item in outcome.evidence if isinstance(item, Figure | Table)]
        if exhibits or outcome.comparisons or outcome.error:
            sections.append(outcome.section.model_copy(update={"exhibits": exhibits}))
    verdict = worst(check.verdict for check in checks)
    return Record(
        verdict="pass" if verdict == "known-discrepancy" else verdict,
        title=title,
        created=created,
        seconds=round(time.perf_counter() - started, 2),
        settings=dict(settings),
        environment=environment,
        inputs=list(dict.fromkeys(item for item in evidence if isinstance(item, InputFile))),
        bands=bands,
        not_tested=[*(item.what for item in evidence if isinstance(item, NotTested)), *not_tested],
        sections=sections,
        checks=checks,
    )

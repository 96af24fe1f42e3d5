"""Runs cases and writes their record. It knows nothing of any one case."""

import hashlib
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

from validator.environment import describe_environment
from validator.evidence.comparison import Comparison
from validator.evidence.exhibits import Figure, Table
from validator.evidence.policy import POLICY_SECTION, Policy
from validator.evidence.record import (
    Account,
    Bands,
    Check,
    InputFile,
    Record,
    Section,
    Skipped,
    Verdict,
    verdict_of_run,
)
from validator.evidence.revisions import RULES
from validator.evidence.verdicts import bands_for, judge_section
from validator.executor import map_in_order, serial_blas
from validator.tables.files import Files


@dataclass(frozen=True)
class NotTested:
    what: str


@dataclass(frozen=True)
class Observation:
    """Something for the first page that is not a verdict."""

    text: str


@dataclass(frozen=True)
class Leniency:
    """A sentence that is shown with the policy's exceptions."""

    text: str


@dataclass(frozen=True)
class Skip:
    """One case that was not tested. Like a Finding's, its id is the last part of a check's."""

    id: str
    label: str
    reason: str
    refused: bool = False


@dataclass(frozen=True)
class Finding:
    """A check that has no number to compare."""

    id: str
    label: str
    verdict: Verdict
    note: str = ""


@dataclass(frozen=True)
class Input:
    name: str
    content: bytes


Evidence = Comparison | Finding | Figure | Table | Input | NotTested | Observation | Leniency | Skip | Account
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Case:
    section: Section
    gather: Callable[[], Iterable[Evidence]]
    reuses_previous: bool = False
    """It finds part of its work in a cache, if it runs in the same process as the case before it."""


@dataclass
class Outcome:
    section: Section
    evidence: list[Evidence] = field(default_factory=list)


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


def _skipped(outcomes: Sequence[Outcome]) -> list[Skipped]:
    return [
        Skipped(**asdict(item) | {"id": f"{outcome.section.id}/{item.id}", "section": outcome.section.id})
        for outcome in outcomes
        for item in outcome.evidence
        if isinstance(item, Skip)
    ]


@dataclass
class Runner:
    """What one run shares: its files, its policy and its clock."""

    files: Files = field(default_factory=Files)
    policy: Policy = field(default_factory=Policy)
    progress: Progress = lambda *_: None
    policy_date: date | None = None
    """A replay judges waivers as of the day of its original."""
    created: datetime = field(default_factory=lambda: datetime.now(UTC).replace(microsecond=0))
    _started: float = field(default_factory=time.perf_counter)

    def run(self, cases: Sequence[Case]) -> list[Outcome]:
        groups: list[list[Case]] = []
        for case in cases:
            if not (case.reuses_previous and groups):
                groups.append([])
            groups[-1].append(case)
        outcomes, results = list[Outcome](), map_in_order(_run_group, groups)
        for group in groups:
            self.progress(group[0].section.id, len(outcomes), len(cases))
            outcomes += next(results)
        return outcomes

    def judged(self, outcome: Outcome, bands: Bands) -> list[Check]:
        section = outcome.section.id
        comparisons = [self.policy.applied(section, one) for one in outcome.evidence if isinstance(one, Comparison)]
        compared, checks = iter(judge_section(section, comparisons, bands)), []
        for one in outcome.evidence:
            if isinstance(one, Comparison):
                checks.append(next(compared))
            elif isinstance(one, Finding):
                id = f"{section}/{one.id}" if one.id else section
                checks.append(Check(id=id, verdict=one.verdict, section=section, label=one.label, note=one.note))
        if repeated := [id for id, count in Counter(check.id for check in checks).items() if count > 1]:
            note = f"More than one check has the id {repeated[0]}."
            checks.append(Check(id=section, verdict="error", section=section, label="The case is faulty", note=note))
        return checks

    def record(
        self,
        title: str,
        outcomes: Sequence[Outcome],
        settings: Mapping[str, str | int | list[str]],
        not_tested: Iterable[str] = (),
        bands: Bands | None = None,
    ) -> Record:
        evidence = [item for outcome in outcomes for item in outcome.evidence]
        comparisons = [
            (one.section.id, item) for one in outcomes for item in one.evidence if isinstance(item, Comparison)
        ]
        bands = bands or bands_for([item for _, item in comparisons])
        checks = [check for outcome in outcomes for check in self.judged(outcome, bands)]
        self.policy.require_matches([check.id for check in checks])
        checks, waivers = self.policy.waive(checks, self.policy_date or self.created.date())
        skipped, sections = _skipped(outcomes), []
        with_cases = {check.section for check in checks} | {one.section for one in skipped}
        for outcome in [*outcomes, Outcome(_WAIVERS)]:
            exhibits = [item for item in outcome.evidence if isinstance(item, Figure | Table)]
            if exhibits or outcome.section.id in with_cases:
                sections.append(outcome.section.model_copy(update={"exhibits": exhibits}))
        contents = self.files.contents | {item.name: item.content for item in evidence if isinstance(item, Input)}
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        hashes |= {name: digest for name, (_, digest) in self.files.streamed.items()}
        leniencies = [item.text for item in evidence if isinstance(item, Leniency)]
        record = Record(
            rules=RULES,
            verdict=verdict_of_run(checks),
            title=title,
            created=self.created,
            seconds=round(time.perf_counter() - self._started, 2),
            settings=dict(settings),
            model=self.policy.model.model_dump(exclude_none=True),
            environment=describe_environment(),
            inputs=[InputFile(name=name, sha256=digest) for name, digest in hashes.items()],
            bands=bands,
            accounts=[item for item in evidence if isinstance(item, Account)],
            exceptions=[*self.policy.loosened(comparisons), *leniencies, *waivers],
            observations=list(dict.fromkeys(item.text for item in evidence if isinstance(item, Observation))),
            not_tested=list(
                dict.fromkeys([*(item.what for item in evidence if isinstance(item, NotTested)), *not_tested])
            ),
            sections=sections,
            checks=checks,
            skipped=skipped,
        )
        sources: dict[str, bytes | Path] = {name: path for name, (path, _) in self.files.streamed.items()}
        record._sources = {**sources, **contents}
        return record


_WAIVERS = Section(
    id=POLICY_SECTION,
    chapter="Policy",
    title="Waivers",
    claim="No waiver has expired.",
    method="Each waiver's last day is compared with the date of the run, in UTC.",
)

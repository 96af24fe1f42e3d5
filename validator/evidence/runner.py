"""Makes the one record of a run, from its reviews."""

import hashlib
import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

from validator.core.environment import describe_environment
from validator.evidence.comparison import Comparison
from validator.evidence.exhibits import Figure, Table
from validator.evidence.outcomes import (
    Attachment,
    Brief,
    Evidence,
    Input,
    Leniency,
    NotTested,
    Observation,
    Outcome,
    Progress,
    Review,
    Skip,
)
from validator.evidence.policy import POLICY_SECTION, Policy
from validator.evidence.record import (
    Account,
    Bands,
    InputFile,
    Record,
    Section,
    Skipped,
    verdict_of_run,
)
from validator.evidence.revisions import RULES
from validator.evidence.verdicts import FALSE_FAIL_RATE, bands_for
from validator.readers.tables.files import Files

_ROUNDING = 1e-15


def _uncompared(outcome: Outcome) -> list[Evidence]:
    """The rest of its evidence, which is short however large the book."""
    return [item for item in outcome.evidence if not isinstance(item, Comparison)]


def _skipped(outcomes: Sequence[Outcome]) -> list[Skipped]:
    return [
        Skipped(**asdict(item) | {"id": f"{outcome.section.id}/{item.id}", "section": outcome.section.id})
        for outcome in outcomes
        for item in outcome.evidence
        if isinstance(item, Skip)
    ]


def _shared_out(reviews: Sequence[Review]) -> tuple[list[Bands], Bands]:
    """Each review's bands, and the run's. Reviews without bands share what the others have left of the error rate."""
    settled = [review.bands for review in reviews if review.bands]
    left = FALSE_FAIL_RATE - math.fsum(bands.false_fail_rate for bands in settled)
    unsettled = [outcome for review in reviews if not review.bands for outcome in review.outcomes]
    comparisons = [item for outcome in unsettled for item in outcome.evidence if isinstance(item, Comparison)]
    has_some_left = left > _ROUNDING
    rest = bands_for(comparisons, false_fail_rate=left if has_some_left else FALSE_FAIL_RATE)
    if left < -_ROUNDING or (rest.noisy_checks and not has_some_left):
        raise ValueError("the reviews together spend more than the run's chance of a false fail")
    spending = [*settled, rest] if rest.noisy_checks or not settled else settled
    return [review.bands or rest for review in reviews], _together(spending)


def _together(parts: Sequence[Bands]) -> Bands:
    if len(parts) == 1:
        return parts[0]
    rate, noisy = math.fsum(one.false_fail_rate for one in parts), sum(one.noisy_checks for one in parts)
    widest = max(parts, key=lambda one: one.standard_errors)
    explanation = (
        f"The {noisy:,} checks with sampling noise are together allowed a {rate:.1%} chance of any false fail, which "
        f"{len(parts)} reviews share. The widest band is {widest.standard_errors:.1f} standard errors."
    )
    return widest.model_copy(update={"false_fail_rate": rate, "noisy_checks": noisy, "explanation": explanation})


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

    def brief(self, share: float = 1.0) -> Brief:
        """For a review that may spend this share of the run's chance of a false fail."""
        return Brief(self.policy, self.progress, share * FALSE_FAIL_RATE)

    def record(self, title: str, *reviews: Review) -> Record:
        outcomes = [outcome for review in reviews for outcome in review.outcomes]
        evidence = [item for outcome in outcomes for item in _uncompared(outcome)]
        comparisons = (
            (one.section.id, item) for one in outcomes for item in one.evidence if isinstance(item, Comparison)
        )
        bands_of_each, bands = _shared_out(reviews)
        checks = [
            check
            for review, own_bands in zip(reviews, bands_of_each, strict=True)
            for outcome in review.outcomes
            for check in self.brief().judged(outcome, own_bands)
        ]
        not_tested = [limit for review in reviews for limit in review.not_tested]
        skipped, sections = _skipped(outcomes), []
        self.policy.require_matches([check.id for check in checks] + [case.id for case in skipped])
        checks, waivers = self.policy.waive(checks, self.policy_date or self.created.date())
        with_cases = {check.section for check in checks} | {one.section for one in skipped}
        for outcome in [*outcomes, Outcome(_WAIVERS)]:
            exhibits = [item for item in _uncompared(outcome) if isinstance(item, Figure | Table)]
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
            settings={name: value for review in reviews for name, value in review.settings.items()},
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
        record._outputs = {item.name: item.content for item in evidence if isinstance(item, Attachment)}
        return record


_WAIVERS = Section(
    id=POLICY_SECTION,
    chapter="Policy",
    title="Waivers",
    claim="No waiver has expired.",
    method="Each waiver's last day is compared with the date of the run, in UTC.",
)

"""What a review is handed, and what it hands back. It makes no record, so reviews can be put together."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from validator.evidence.comparison import Comparison
from validator.evidence.exhibits import Figure, Table
from validator.evidence.policy import Policy
from validator.evidence.record import Account, Bands, Check, Section, Verdict
from validator.evidence.verdicts import FALSE_FAIL_RATE, bands_for, judge_section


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


@dataclass(frozen=True)
class Attachment:
    """A further file of the evidence folder."""

    name: str
    content: bytes


Evidence = (
    Comparison | Finding | Figure | Table | Input | Attachment | NotTested | Observation | Leniency | Skip | Account
)
Progress = Callable[[str, int, int], None]


@dataclass
class Outcome:
    section: Section
    evidence: list[Evidence] = field(default_factory=list)


@dataclass(frozen=True)
class Review:
    """`bands` are those that its noisy checks were settled with. Without them, they come from its comparisons."""

    outcomes: Sequence[Outcome]
    settings: Mapping[str, str | int | list[str]] = field(default_factory=dict)
    not_tested: Sequence[str] = ()
    bands: Bands | None = None


@dataclass(frozen=True)
class Brief:
    """`false_fail_rate` is this review's share of the run's."""

    policy: Policy = field(default_factory=Policy)
    progress: Progress = lambda *_: None
    false_fail_rate: float = FALSE_FAIL_RATE

    def bands(self, comparisons: Sequence[Comparison], looks: int = 1) -> Bands:
        return bands_for(comparisons, looks, self.false_fail_rate)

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

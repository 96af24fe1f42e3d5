"""The record of a run: what results.json holds."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from html import escape
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeInt, PrivateAttr, model_validator

from validator.evidence.exhibits import Data, Figure, Number, Table

Verdict = Literal["fail", "error", "inconclusive", "waived", "known-discrepancy", "pass"]
ReferenceKind = Literal[
    "closed form", "independent numerical method", "published figure", "identity", "market data", "target"
]
Relation = Literal["equal", "at-most", "at-least"]
Unit = Literal["", "bp", "%"]

WORST_FIRST: tuple[Verdict, ...] = ("fail", "error", "inconclusive", "waived", "known-discrepancy", "pass")
EXIT_STATUS: dict[Verdict, int] = {
    "pass": 0,
    "known-discrepancy": 0,
    "waived": 0,
    "fail": 1,
    "inconclusive": 3,
    "error": 3,
}


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """With nothing to go on, the answer is not a pass."""
    return min(verdicts, key=WORST_FIRST.index, default="inconclusive")


def excess_of(difference: float, relation: Relation) -> float:
    """How far value less reference lies on the side that the relation forbids."""
    if relation == "equal":
        return abs(difference)
    return difference if relation == "at-most" else -difference


class Check(Data):
    """One value held against its reference. Numbers are decimals, or amounts in the notional's units.

    Attributes:
        id: Stable from run to run.
        verdict: "pass", "fail", "inconclusive", "error", "known-discrepancy" or "waived". docs/verdicts.md gives the
            rules.
        section: The id of its section.
        label: Its name in a report.
        value: What is judged.
        reference: What it is held against.
        tolerance: The largest difference that is allowed.
        uncertainty: Covers both sides' numerical errors.
        relation: "equal", "at-most" or "at-least": how the value should stand to the reference.
        unit: Says only how reports show the numbers.
        source: Of the reference.
        reference_kind: Such as a closed form or a published figure.
        tolerance_reason: Why the tolerance is what it is.
        std_error: Of the difference, if it has sampling noise.
        paths: Those that were simulated.
        paths_to_settle: About how many would settle an inconclusive check.
        pinned_by: The checks that hold our own value, where a published figure does not reproduce.
        waived_verdict: The verdict that a waiver excuses.
        note: Anything more that a reader needs.

    Example:
        >>> import validator as rv
        >>> record = rv.run_suites("rfr", cases=["rfr/bootstrap"], profile="quick")
        >>> record.checks[0].id, record.checks[0].verdict
        ('rfr/bootstrap/sofr', 'pass')
    """

    id: str
    verdict: Verdict
    section: str
    label: str
    value: Number = None
    reference: Number = None
    tolerance: Number = None
    uncertainty: Number = None
    relation: Relation = "equal"
    unit: Unit = ""
    source: str = ""
    reference_kind: ReferenceKind | None = None
    tolerance_reason: str = ""
    std_error: Number = None
    paths: int | None = None
    paths_to_settle: int | None = None
    pinned_by: list[str] = []
    waived_verdict: Verdict | None = None
    note: str = ""


def verdict_of_run(checks: Iterable[Check]) -> Verdict:
    gravest = worst(check.verdict for check in checks)
    return "pass" if gravest in ("known-discrepancy", "waived") else gravest


class Skipped(Data):
    """A case that would have been a check with this id, but was not tested."""

    id: str
    section: str
    label: str
    reason: str
    refused: bool = False
    """It was asked, but refused where a refusal is no fault."""


class Account(Data):
    """What became of everything of one kind that was put before us. `subject` is a plural, such as "Trades"."""

    subject: str
    total: NonNegativeInt
    judged: NonNegativeInt
    refused: NonNegativeInt = 0
    not_tested: NonNegativeInt = 0

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.judged + self.refused + self.not_tested != self.total:
            raise ValueError(f"the counts of {self.subject} do not add up to {self.total}")
        return self


class Section(Data):
    id: str
    chapter: str
    title: str
    claim: str
    method: str
    formulas: list[str] = []
    """In the subset of LaTeX that matplotlib's mathtext reads."""
    exhibits: list[Annotated[Figure | Table, Field(discriminator="kind")]] = []


class InputFile(Data):
    name: str
    sha256: str


class Bands(Data):
    """How wide the Monte Carlo bands of this run are, and why."""

    false_fail_rate: float
    noisy_checks: int
    replicates: int
    standard_errors: float
    looks: int = 1
    """How many times a check may be judged as paths are added. The error rate is shared among them."""
    explanation: str = ""
    """For bands that do not come from our own replicates."""


class Recipe(Data):
    """What a replay runs."""

    command: Literal["run", "check", "calibrate", "challenge", "scenarios", "faults", "market"]
    arguments: dict[str, Any]
    policy: str | None = None


class Record(Data):
    """All that a run found: what results.json holds, and what the reports are drawn from.

    Attributes:
        format_version: Of the file.
        rules: The edition of the rules that it was judged by.
        verdict: The gravest of its checks': "pass", "fail", "inconclusive" or "error".
        title: Of the report.
        created: In UTC.
        seconds: That the run took.
        settings: The command and its chief arguments.
        recipe: What a replay runs.
        model: The name, owner and version that a policy gives the model.
        environment: The versions and the hardware that the last digits depend on.
        inputs: Each file that was read, with its hash.
        bands: How wide the Monte Carlo bands are, and why.
        accounts: How many things of each kind were judged, refused and not tested.
        exceptions: Whatever makes a pass weaker than it looks: a looser tolerance, or a waiver.
        observations: Sentences that change no verdict.
        not_tested: What the run says nothing of.
        sections: The report's claims, methods, tables and figures.
        checks: Every `Check`.
        skipped: The cases that were not tested, each with its reason.

    Example:
        >>> import validator as rv
        >>> record = rv.run_suites("rfr", cases=["rfr/bootstrap"], profile="quick")
        >>> record.verdict, record.exit_status, len(record.to_frame())
        ('pass', 0, 3)
    """

    format_version: Literal[1] = 1
    rules: int = 1
    """The edition of the rules that it was judged by: see `revisions`."""
    verdict: Verdict
    title: str
    created: datetime
    seconds: float
    settings: dict[str, str | int | list[str]]
    recipe: Recipe | None = None
    model: dict[str, str] = {}
    environment: dict[str, str]
    inputs: list[InputFile]
    bands: Bands
    accounts: list[Account] = []
    exceptions: list[str] = []
    """Whatever makes a pass weaker than it looks: a looser tolerance, or a waiver."""
    observations: list[str] = []
    not_tested: list[str]
    sections: list[Section]
    checks: list[Check]
    skipped: list[Skipped] = []

    _sources: dict[str, bytes | Path] = PrivateAttr(default_factory=dict)
    """The inputs themselves, for the evidence folder."""
    _outputs: dict[str, bytes] = PrivateAttr(default_factory=dict)

    @property
    def exit_status(self) -> int:
        """0 for a pass, 1 if a check failed, and 3 if one is inconclusive or an error."""
        return EXIT_STATUS[self.verdict]

    def counts(self) -> Counter[Verdict]:
        """How many checks have each verdict."""
        return Counter(check.verdict for check in self.checks)

    def _rows(self) -> tuple[list[Any], list[list[Any]]]:
        headings = [name for name in Check.model_fields if name != "pinned_by"]
        return headings, [[getattr(check, name) for name in headings] for check in self.checks]

    def to_frame(self) -> Any:
        """The checks as a pandas DataFrame, by id."""
        import pandas

        headings, rows = self._rows()
        return pandas.DataFrame(rows, columns=headings).set_index("id")

    def __repr__(self) -> str:
        return f"<Record {self.verdict}: {', '.join(f'{count} {name}' for name, count in self.counts().items())}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        frame = self.to_frame()[["verdict", "label", "value", "reference", "tolerance", "uncertainty", "note"]]
        open_checks = frame[frame.verdict != "pass"].sort_values("verdict", key=lambda all: all.map(WORST_FIRST.index))
        heading = f"<p><strong>{escape(self.title)}</strong><br>{escape(repr(self)[8:-1])}</p>"
        return heading + (open_checks.to_html(max_rows=30) if len(open_checks) else "")

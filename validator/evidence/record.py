"""The record of a run: what results.json holds."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from validator.evidence.exhibits import Data, Figure, Number, Table

Verdict = Literal["fail", "error", "inconclusive", "known-discrepancy", "pass"]
ReferenceKind = Literal["closed form", "independent numerical method", "published figure", "identity"]
Relation = Literal["equal", "at-most", "at-least"]
Unit = Literal["", "bp", "%"]

WORST_FIRST: tuple[Verdict, ...] = ("fail", "error", "inconclusive", "known-discrepancy", "pass")
EXIT_STATUS: dict[Verdict, int] = {"pass": 0, "known-discrepancy": 0, "fail": 1, "inconclusive": 3, "error": 3}


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """With nothing to go on, the answer is not a pass."""
    return min(verdicts, key=WORST_FIRST.index, default="inconclusive")


class Check(Data):
    """Numbers are decimals or amounts of the notional; `unit` says only how reports show them."""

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
    note: str = ""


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


class Record(Data):
    format_version: Literal[1] = 1
    verdict: Verdict
    title: str
    created: datetime
    seconds: float
    settings: dict[str, str | int | list[str]]
    environment: dict[str, str]
    inputs: list[InputFile]
    bands: Bands
    not_tested: list[str]
    sections: list[Section]
    checks: list[Check]

    @property
    def exit_status(self) -> int:
        return EXIT_STATUS[self.verdict]

    def counts(self) -> Counter[Verdict]:
        return Counter(check.verdict for check in self.checks)

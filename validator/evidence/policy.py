"""A team's policy: who owns the model, which tolerances it sets, and what it waives until when."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from fnmatch import translate
from functools import cache
from typing import Annotated, Literal, Self

from pydantic import NonNegativeFloat, StringConstraints, model_validator

from validator.core.errors import InputError, located, suggestion
from validator.core.spec import Spec
from validator.evidence.comparison import Comparison, Tolerance, value_of
from validator.evidence.record import Check
from validator.evidence.revisions import REVISIONS, Revision
from validator.readers.tables.files import Files
from validator.readers.tables.toml import read_toml

Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
POLICY_SECTION = "policy/waivers"


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    literal = pattern.rstrip("/").replace("[", "[[]")
    return re.compile(f"{translate(literal)}|{translate(f'{literal}/*')}")


def matches(id: str, pattern: str) -> bool:
    """`*` stands for any text and `?` for one character. A pattern also covers everything below it."""
    return bool(_compiled(pattern).match(id))


def _section_of(id: str) -> str:
    return "/".join(id.split("/")[:2])


def _retirement_of(pattern: str, ids: Sequence[str]) -> Revision | None:
    """The revision that retired what the pattern names, if it matches none of a run's `ids` but once would have."""
    if any(matches(id, pattern) for id in ids):
        return None
    sections = set(map(_section_of, ids))
    for revision in REVISIONS:
        if any(matches(id, pattern) and _section_of(id) in sections for id in revision.ids):
            return revision
    return None


class Identity(Spec):
    name: str | None = None
    owner: str | None = None
    version: str | None = None


class ToleranceRule(Spec):
    checks: str
    reason: Reason
    absolute: NonNegativeFloat | None = None
    relative: NonNegativeFloat | None = None

    @model_validator(mode="after")
    def _has_an_amount(self) -> Self:
        if self.absolute is None and self.relative is None:
            raise InputError("needs absolute or relative")
        return self

    @property
    def tolerance(self) -> Tolerance:
        return Tolerance(f"By policy, {self.amounts}: {self.reason}", self.absolute or 0.0, self.relative or 0.0)

    @property
    def amounts(self) -> str:
        given = {"absolute": self.absolute, "relative": self.relative}
        return " or ".join(f"{amount:g} {name}" for name, amount in given.items() if amount is not None)


class Waiver(Spec):
    checks: str
    reason: Reason
    expires: date


class Policy(Spec):
    format_version: Literal[1] = 1
    model: Identity = Identity()
    tolerance: list[ToleranceRule] = []
    waiver: list[Waiver] = []

    def _rule_for(self, id: str) -> ToleranceRule | None:
        return next((rule for rule in reversed(self.tolerance) if matches(id, rule.checks)), None)

    def applied(self, section: str, comparison: Comparison) -> Comparison:
        """The last rule that matches sets the tolerance."""
        rule = self._rule_for(f"{section}/{comparison.id}") if self.tolerance else None
        if rule is None or (comparison.resists_shares and rule.absolute is None):
            return comparison
        yardstick = replace(comparison.yardstick, tolerance=rule.tolerance)
        return replace(
            comparison, yardstick=yardstick, by_rejection=comparison.by_rejection and comparison.resists_shares
        )

    def require_matches(self, ids: Sequence[str]) -> None:
        rules: list[ToleranceRule | Waiver] = [*self.tolerance, *self.waiver]
        for rule in rules:
            if not any(matches(id, rule.checks) for id in ids) and not _retirement_of(rule.checks, ids):
                sections = dict.fromkeys(map(_section_of, ids))
                raise InputError(
                    f"the policy's pattern {rule.checks!r} matches no check; {suggestion(rule.checks, sections)}"
                )

    def loosened(self, comparisons: Iterable[tuple[str, Comparison]]) -> list[str]:
        """A sentence for each rule that widens a tolerance, or that has only retired checks left to apply to."""
        if not self.tolerance:
            return []
        counts, ids = dict.fromkeys(map(id, self.tolerance), 0), []
        for section, one in comparisons:
            ids.append(f"{section}/{one.id}")
            if rule := self._rule_for(f"{section}/{one.id}"):
                reference = value_of(one.reference)
                counts[id(rule)] += rule.tolerance.around(reference) > one.yardstick.tolerance.around(reference)
        idle = [
            f"The tolerance for {rule.checks} has no effect, since its checks are retired. {retirement.reason}"
            for rule in self.tolerance
            if (retirement := _retirement_of(rule.checks, ids))
        ]
        return idle + [
            f"Tolerance loosened to {rule.amounts} for {rule.checks} ({counts[id(rule)]:,} of its checks): "
            f"{rule.reason}"
            for rule in self.tolerance
            if counts[id(rule)]
        ]

    def waive(self, checks: list[Check], today: date) -> tuple[list[Check], list[str]]:
        """The checks, with one more that fails for each expired waiver; and a sentence for each waiver."""
        checks, expired, sentences = list(checks), [], []
        for number, waiver in enumerate(self.waiver, 1):
            if waiver.expires < today:
                sentences.append(f"The waiver for {waiver.checks} expired on {waiver.expires}: {waiver.reason}")
                expired.append(
                    Check(
                        id=f"{POLICY_SECTION}/{number}",
                        verdict="fail",
                        section=POLICY_SECTION,
                        label=f"Waiver {number}",
                        note=sentences[-1],
                    )
                )
                continue
            covered = [
                i
                for i, one in enumerate(checks)
                if one.verdict in ("fail", "error", "inconclusive") and matches(one.id, waiver.checks)
            ]
            for i in covered:
                note = f"Waived until {waiver.expires}: {waiver.reason} {checks[i].note}".strip()
                checks[i] = checks[i].model_copy(
                    update={"verdict": "waived", "waived_verdict": checks[i].verdict, "note": note}
                )
            sentences.append(
                f"Waiver until {waiver.expires} for {waiver.checks} (used by {len(covered):,} of its checks): "
                f"{waiver.reason}"
            )
        return checks + expired, sentences


def load_policy(name: str, files: Files) -> Policy:
    with located(str(files.path(name))):
        return Policy.parse(read_toml(files.read(name)))

"""What changed between two records."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from validator.evidence.exhibits import table
from validator.evidence.record import Check, Record, Section

Kind = Literal["verdict", "value", "reference", "tolerance", "dropped", "added", "input", "setting", "version"]

# Between builds or back ends, rounding differs, and an exercise decision or a search can magnify it.
_ROUNDING, _SHARE_OF_TOLERANCE = 1e-9, 0.01
_MOST_SHOWN = 60


@dataclass(frozen=True)
class Change:
    kind: Kind
    subject: str
    before: str
    after: str

    @property
    def matters(self) -> bool:
        """A new seed or version alone changes no evidence."""
        return self.kind not in ("setting", "version")


def _moved(old: Check, new: Check, name: str, exact: bool) -> bool:
    before, after = getattr(old, name), getattr(new, name)
    if exact or before is None or after is None:
        return before != after
    rounding = _ROUNDING * max(abs(before), abs(after))
    noise = math.hypot(old.uncertainty or 0, new.uncertainty or 0)
    if name != "tolerance":
        return abs(after - before) > max(rounding, _SHARE_OF_TOLERANCE * (old.tolerance or 0), 1e-13) + noise
    # A tolerance that is a share of the reference moves with it.
    with_reference = abs((new.reference or 0) / old.reference - 1) if old.reference else 0.0
    return old.tolerance_reason != new.tolerance_reason or abs(after - before) > rounding + 2 * with_reference * before


def changes_in_check(old: Check, new: Check, exact: bool) -> Iterator[Change]:
    if old.verdict != new.verdict:
        yield Change("verdict", old.id, old.verdict, new.verdict)
    names: tuple[Kind, ...] = ("value", "reference", "tolerance")
    for name in names:
        if _moved(old, new, name, exact):
            digits = 17 if exact else 8
            yield Change(
                name,
                old.id,
                *("none" if (one := getattr(side, name)) is None else f"{one:.{digits}g}" for side in (old, new)),
            )


def _of_facts(kind: Kind, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[Change]:
    for name in {**old, **new}:
        if old.get(name) != new.get(name):
            sides = (side.get(name, "none") for side in (old, new))
            yield Change(
                kind,
                name,
                *(
                    ", ".join(one) if isinstance(one, list) else str(one)[: 12 if kind == "input" else None]
                    for one in sides
                ),
            )


def changes_between(old: Record, new: Record, *, exact: bool = False) -> list[Change]:
    """The gravest first. Unless `exact`, a number has moved only if it left both runs' uncertainty."""
    before, after = ({check.id: check for check in record.checks} for record in (old, new))
    changes = [change for id in before if id in after for change in changes_in_check(before[id], after[id], exact)]
    if old.verdict != new.verdict:
        changes.insert(0, Change("verdict", "the run", old.verdict, new.verdict))
    changes += [Change("dropped", id, one.verdict, "") for id, one in before.items() if id not in after]
    changes += [Change("added", id, "", one.verdict) for id, one in after.items() if id not in before]
    changes += _of_facts("input", *({one.name: one.sha256 for one in record.inputs} for record in (old, new)))
    changes += _of_facts("setting", *({**one.settings, **one.model} for one in (old, new)))
    changes += _of_facts("version", old.environment, new.environment)
    return sorted(changes, key=lambda change: get_args(Kind).index(change.kind))


def with_baseline(record: Record, baseline: Record) -> Record:
    """The record with one more section. No verdict changes."""
    changes = changes_between(baseline, record)
    counts = {kind: sum(one.kind == kind for one in changes) for kind in dict.fromkeys(one.kind for one in changes)}
    summary = ", ".join(f"{kind} {count:,}" for kind, count in counts.items()) or "none"
    rows = [(one.kind.capitalize(), one.subject, one.before, one.after) for one in changes[:_MOST_SHOWN]]
    caption = f"The first {_MOST_SHOWN} of {len(changes):,} changes." if len(changes) > _MOST_SHOWN else "Every change."
    section = Section(
        id="baseline/changes",
        chapter="Comparison with the baseline",
        title="What changed",
        claim=f"For information. The baseline is the run of {baseline.created:%Y-%m-%d %H:%M} UTC, whose verdict was "
        f"{baseline.verdict}.",
        method="Checks are matched by id. A number has moved if it changed by more than the two runs' uncertainty.",
        exhibits=[
            table(caption, dict.fromkeys(("Change", "Of", "Baseline", "This run")), rows or [("None", "", "", "")])
        ],
    )
    sections = [one for one in record.sections if one.id != section.id]
    kept = [one for one in record.observations if not one.startswith("Changes since the baseline")]
    return record.model_copy(
        update={"sections": [*sections, section], "observations": [*kept, f"Changes since the baseline: {summary}."]}
    )

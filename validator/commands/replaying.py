"""Recomputes a stored run from its own inputs, and compares the checks that the folder holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from validator.commands.runs import Setup, perform
from validator.core.errors import InputError
from validator.core.naming import listed
from validator.evidence.changes import Change, changes_between, changes_in_check
from validator.evidence.folder.manifest import read_manifest, read_record
from validator.evidence.policy import matches
from validator.evidence.record import EXIT_STATUS, Check, Record, excess_of, verdict_of_run
from validator.evidence.revisions import REVISIONS, RULES, Revision
from validator.readers.tables.files import Files

_MOST_PROBLEMS, _MOST_NAMED = 30, 5


def _named(checks: list[Check]) -> str:
    return listed([f"{check.id} ({check.verdict})" for check in checks], _MOST_NAMED)


@dataclass
class _LaterRelease:
    """Sets apart what a later release does differently on purpose. Anything else must still reproduce."""

    stored: Record
    again: Record
    revised: dict[Revision, int] = field(default_factory=dict)
    rejudged: list[Check] = field(default_factory=list)
    set_aside: list[Check] = field(default_factory=list)

    def comparable(self) -> Record:
        """The new run, cut down to the stored checks. One that differs on purpose stands as it was stored."""
        new = {check.id: check for check in self.again.checks}
        counterparts = (self._counterpart(old, new.get(old.id)) for old in self.stored.checks)
        checks = [check for check in counterparts if check is not None]
        return self.again.model_copy(update={"checks": checks, "verdict": verdict_of_run(checks)})

    def _revision_of(self, check: Check) -> Revision | None:
        since = (one for one in REVISIONS if one.edition > self.stored.rules)
        return next((one for one in since if matches(check.id, one.checks)), None)

    @cached_property
    def _skipped(self) -> set[str]:
        return {one.id for one in self.again.skipped}

    def _may_be_rejudged(self, old: Check, new: Check | None, revision: Revision) -> bool:
        if _passes_against_its_numbers(old):
            return False
        if new is None:
            return old.id in self._skipped or self.again.verdict != "pass"
        has_moved = any(change.kind == "value" for change in changes_in_check(old, new, exact=False))
        return not (revision.keeps_value and has_moved)

    def _counterpart(self, old: Check, new: Check | None) -> Check | None:
        if self.stored.rules >= RULES:
            return new
        revision = self._revision_of(old)
        if revision and revision.rejudged:
            is_revised = self._may_be_rejudged(old, new, revision)
            if is_revised and new is not None and new.verdict != old.verdict:
                self.rejudged.append(new)
        elif new is None:
            is_revised = revision is not None and revision.retired
        else:
            is_revised = EXIT_STATUS[new.verdict] == EXIT_STATUS[old.verdict]
        if revision and is_revised:
            self.revised[revision] = self.revised.get(revision, 0) + 1
            return old
        if new is None and _was_refused(old) and self.again.skipped:
            self.set_aside.append(old)
            return old
        if new is not None and (_has_gained_uncertainty(old, new) or (_was_refused(old) and new.value is not None)):
            self.rejudged.append(new)
            return old
        return new

    def notes(self) -> Iterator[str]:
        for revision, count in self.revised.items():
            fate = "Retired" if revision.retired else "Revised"
            compared = "only the values are compared" if revision.keeps_value else "not compared"
            yield f"{fate} since, so {compared} ({count:,}): {revision.checks}. {revision.reason}"
        if self.rejudged:
            yield (
                f"Judged otherwise by today's rules, which count more errors and read more files "
                f"({len(self.rejudged):,}): {_named(self.rejudged)}."
            )
        if self.set_aside:
            yield f"Refused rows that are set aside today, as remarks or totals: {_named(self.set_aside)}."
        held = {check.id for check in self.stored.checks}
        if added := [check for check in self.again.checks if check.id not in held]:
            unsettled = [check for check in added if EXIT_STATUS[check.verdict]]
            outcome = f" Of those, these do not pass: {_named(unsettled)}." if unsettled else ""
            yield f"Checks that this release makes, but the folder does not hold: {len(added):,}.{outcome}"
        if self.again.verdict != self.stored.verdict:
            yield f"The folder's verdict is {self.stored.verdict}, but a run today gives {self.again.verdict}."


def _has_gained_uncertainty(old: Check, new: Check) -> bool:
    """The numbers are the same, but a further error of ours is counted, and the verdict is open."""
    is_open = "inconclusive" in (new.verdict, new.waived_verdict)
    if not is_open or new.verdict == old.verdict or (new.uncertainty or 0) <= (old.uncertainty or 0):
        return False
    return all(change.kind == "verdict" for change in changes_in_check(old, new, exact=False))


def _passes_against_its_numbers(check: Check) -> bool:
    if check.verdict != "pass" or check.value is None or check.reference is None:
        return False
    excess = excess_of(check.value - check.reference, check.relation)
    return excess + (check.uncertainty or 0) > (check.tolerance or 0)


def _was_refused(old: Check) -> bool:
    return "error" in (old.verdict, old.waived_verdict) and old.value is None


def _in_words(change: Change) -> str:
    if change.kind in ("added", "dropped"):
        where = "the replay, but not in the folder" if change.kind == "added" else "the folder, but not in the replay"
        return f"replay: {change.subject} ({change.before or change.after}) is in {where}"
    return f"replay: {change.kind} of {change.subject}: {change.before} is now {change.after}"


def replay_folder(folder: Path, run_pricer: bool, threads: int | None) -> tuple[list[str], list[str]]:
    """The problems, and notes on what was established."""
    stored, manifest = read_record(folder), read_manifest(folder)
    if stored.recipe is None:
        raise InputError(f"{folder}: its record does not say how it was made, so it cannot be replayed")
    files = Files(folder, stored={name: folder / copy for name, copy in manifest.inputs.items()})
    try:
        setup = Setup(threads, ask_pricer=run_pricer, policy_date=stored.created.date(), rules=stored.rules)
        again = perform(stored.recipe, files, setup)
    except TypeError as error:
        raise InputError(f"{folder}: its recipe cannot be run: {error}") from None
    exact, since = again.environment == stored.environment, list[str]()
    if again.environment["Source digest"] != stored.environment.get("Source digest"):
        later = _LaterRelease(stored, again)
        again = later.comparable()
        since += later.notes()
    problems = [
        _in_words(one) for one in changes_between(stored, again, exact=exact) if one.matters and one.kind != "input"
    ]
    problems += [
        f"replay: the copy of {one.name} is not the file that the record names"
        for one in stored.inputs
        if manifest.files.get(manifest.inputs.get(one.name, "")) != one.sha256
    ]
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"replay: and {len(problems) - _MOST_PROBLEMS:,} more"]
    notes = [
        f"Replayed {len(again.checks):,} checks on the same build and back end, and required the same bits."
        if exact
        else f"Replayed {len(again.checks):,} checks on another build. Each had to keep its verdict, and its numbers "
        "within their uncertainty plus 1% of the tolerance."
    ]
    if stored.recipe.command == "challenge" and not run_pricer:
        notes.append("The pricer was not run: its stored answers were judged again. To run it, add --run-pricer.")
    return problems, notes + since

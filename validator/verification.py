"""Checks an evidence folder against its manifest, and against a new run from its own inputs."""

from dataclasses import dataclass
from pathlib import Path

from validator.errors import InputError
from validator.folder.manifest import SIGNATURE, differences, read_manifest, read_record, signature_problems

_MOST_NAMED = 30


@dataclass(frozen=True)
class Verification:
    """It is sound if there are no `problems`. The `notes` say what was and was not established."""

    problems: list[str]
    notes: list[str]


def _replay(folder: Path, run_pricer: bool, threads: int | None) -> Verification:
    from validator.commands import Setup, perform
    from validator.evidence.changes import changes_between
    from validator.tables.files import Files

    stored, manifest = read_record(folder), read_manifest(folder)
    if stored.recipe is None:
        raise InputError(f"{folder}: its record does not say how it was made, so it cannot be replayed")
    files = Files(folder, stored={name: folder / copy for name, copy in manifest.inputs.items()})
    try:
        again = perform(stored.recipe, files, Setup(threads, ask_pricer=run_pricer, policy_date=stored.created.date()))
    except TypeError as error:
        raise InputError(f"{folder}: its recipe cannot be run: {error}") from None
    exact = again.environment == stored.environment
    changes = [one for one in changes_between(stored, again, exact=exact) if one.matters and one.kind != "input"]
    problems = [
        f"replay: {one.kind} of {one.subject}: {one.before or 'absent'} is now {one.after or 'absent'}"
        for one in changes
    ]
    problems += [
        f"replay: the copy of {one.name} is not the file that the record names"
        for one in stored.inputs
        if manifest.files.get(manifest.inputs.get(one.name, "")) != one.sha256
    ]
    if len(problems) > _MOST_NAMED:
        problems[_MOST_NAMED:] = [f"replay: and {len(problems) - _MOST_NAMED:,} more"]
    notes = [
        f"Replayed {len(again.checks):,} checks on the same build and back end, and required the same bits."
        if exact
        else f"Replayed {len(again.checks):,} checks on another build. Each had to keep its verdict, and its numbers "
        "within their uncertainty plus 1% of the tolerance."
    ]
    if stored.recipe.command == "challenge" and not run_pricer:
        notes.append("The pricer was not run: its stored answers were judged again. To run it, add --run-pricer.")
    return Verification(problems, notes)


def verify(
    folder: str | Path,
    *,
    replay: bool = False,
    public_key: str | Path | None = None,
    run_pricer: bool = False,
    threads: int | None = None,
) -> Verification:
    """No code that the folder names is run, unless `run_pricer` asks for it."""
    place = Path(folder)
    if run_pricer and not replay:
        raise InputError("--run-pricer needs --replay")
    manifest = read_manifest(place)
    problems, notes = differences(place, manifest), [f"Compared {len(manifest.files)} files with the manifest."]
    if public_key is not None:
        problems += signature_problems(place, Path(public_key))
        notes.append("Compared the manifest's signature with the key.")
    elif (place / SIGNATURE).exists():
        notes.append("The manifest is signed, but the signature was not checked: give --key.")
    else:
        notes.append("The manifest is unsigned. Its hashes show accidents, not forgery.")
    if replay and any(not problem.startswith("added") for problem in problems):
        notes.append("Not replayed, since the folder is not as it was written.")
    elif replay:
        replayed = _replay(place, run_pricer, threads)
        problems, notes = problems + replayed.problems, notes + replayed.notes
    return Verification(problems, notes)

"""Checks an evidence folder against its manifest, and against a new run from its own inputs."""

from dataclasses import dataclass
from pathlib import Path

from validator.core.errors import InputError
from validator.evidence.folder.manifest import SIGNATURE, differences, read_manifest, signature_problems


@dataclass(frozen=True)
class Verification:
    """What `verify` finds.

    Attributes:
        problems: Each file that differs and each check that does not reproduce. The folder is sound if there are none.
        notes: What was and was not established.

    Example:
        >>> import validator as rv
        >>> record = rv.run_suites("rfr", cases=["rfr/bootstrap"], profile="quick")
        >>> folder = rv.write_reports(record, "evidence")
        >>> (folder / "junit.xml").unlink()
        >>> rv.verify(folder).problems
        ['missing: junit.xml']
    """

    problems: list[str]
    notes: list[str]


def verify(
    folder: str | Path,
    *,
    replay: bool = False,
    public_key: str | Path | None = None,
    run_pricer: bool = False,
    threads: int | None = None,
) -> Verification:
    """Check an evidence folder against its manifest. No code that it names is run, unless `run_pricer` asks for it.

    Args:
        folder: As `write_reports` or a command wrote it.
        replay: Whether to recompute the run from the folder's own inputs, too.
        public_key: An Ed25519 key's file, to check the manifest's signature with.
        run_pricer: Whether a challenge's replay asks the pricer itself, in place of its stored answers.
        threads: How many to use; by default, one for each core. It changes no result.

    Example:
        >>> import validator as rv
        >>> record = rv.run_suites("rfr", cases=["rfr/bootstrap"], profile="quick")
        >>> rv.verify(rv.write_reports(record, "evidence"), replay=True).problems
        []
    """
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
        from validator.commands.replaying import replay_folder

        more_problems, more_notes = replay_folder(place, run_pricer, threads)
        problems, notes = problems + more_problems, notes + more_notes
    return Verification(problems, notes)

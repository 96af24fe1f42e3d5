"""The commands that work on evidence folders."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from validator.cli.options import Baseline, Folder, Json, Out, Overwrite, Threads
from validator.cli.output import print_json, print_table, say
from validator.core.errors import InputError

_MOST_SHOWN = 200


def verify(
    folder: Folder,
    replay: Annotated[bool, typer.Option("--replay", help="Also recompute it from its own inputs.")] = False,
    key: Annotated[Path | None, typer.Option(metavar="FILE", help="The signer's Ed25519 public key.")] = None,
    run_pricer: Annotated[
        bool, typer.Option("--run-pricer", help="In a replay, run the code that the folder names.")
    ] = False,
    threads: Threads = None,
    as_json: Json = False,
) -> None:
    """Name any file of a folder that was changed, lost or added. Exit status 1 if there is one."""
    from validator.commands import verification

    found = verification.verify(folder, replay=replay, public_key=key, run_pricer=run_pricer, threads=threads)
    if as_json:
        print_json(asdict(found))
    else:
        for line in (*found.problems, *found.notes, "NOT VERIFIED" if found.problems else "VERIFIED"):
            say(line)
    raise typer.Exit(1 if found.problems else 0)


def sign(folder: Folder, key: Annotated[Path, typer.Option(metavar="FILE", help="Your Ed25519 private key.")]) -> None:
    """Sign a folder's manifest. A passphrase goes in VALIDATOR_KEY_PASSPHRASE."""
    from validator.evidence.folder import manifest

    manifest.sign(folder, key)
    say(f"Wrote {folder / manifest.SIGNATURE}.")


def diff(
    before: Annotated[Path, typer.Argument(metavar="A", help="The earlier evidence.", show_default=False)],
    after: Annotated[Path, typer.Argument(metavar="B", help="The later evidence.", show_default=False)],
    as_json: Json = False,
) -> None:
    """Show what changed between two runs. Exit status 1 if a check or an input did."""
    from validator.evidence.changes import changes_between
    from validator.evidence.folder.manifest import read_record

    changes = changes_between(read_record(before), read_record(after))
    if as_json:
        print_json({"changes": [asdict(change) for change in changes]})
    elif changes:
        print_table(
            ("Change", "Of", "A", "B"),
            [tuple(asdict(one).values()) for one in changes[:_MOST_SHOWN]],
            left=4,
            margin="",
        )
        if len(changes) > _MOST_SHOWN:
            print(f"... and {len(changes) - _MOST_SHOWN:,} more, which --json lists.")
    else:
        print("Nothing changed beyond its noise.")
    raise typer.Exit(int(any(change.matters for change in changes)))


def report(
    source: Annotated[
        Path, typer.Argument(metavar="DIR", help="An evidence folder, or a results.json.", show_default=False)
    ],
    baseline: Baseline = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw the reports again from the record, into a new folder. Nothing is recomputed."""
    from validator.evidence.changes import with_baseline
    from validator.evidence.folder.manifest import MANIFEST, differences, read_manifest, read_record
    from validator.report.terminal import print_summary
    from validator.report.writing import write_reports

    record = read_record(source)
    if (source / MANIFEST).is_file():
        manifest = read_manifest(source)
        attachments = [name for name in manifest.files if "/" not in name and name.endswith((".toml", ".csv"))]
        # A new manifest over a changed record would make the change look like the original.
        if harm := [
            one
            for one in differences(source, manifest)
            if one.partition(": ")[2] in ("results.json", *attachments, *manifest.inputs.values())
        ]:
            raise InputError(f"{source}: does not match its manifest ({harm[0]})")
        record._sources = {name: source / copy for name, copy in manifest.inputs.items()}
        record._outputs = {name: (source / name).read_bytes() for name in attachments}
    if baseline:
        record = with_baseline(record, read_record(baseline))
    print_summary(record, write_reports(record, out, overwrite=overwrite))


def export(
    folder: Folder,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="To write: .xlsx or .csv.", show_default=False)],
    overwrite: Overwrite = False,
) -> None:
    """Write a run's checks as a workbook or as CSV."""
    from validator.evidence.folder.manifest import read_record
    from validator.report.export import export_checks

    export_checks(read_record(folder), file, overwrite)
    say(f"Wrote {file}.")

"""Writes an evidence folder. It is built beside its place and renamed, so it appears whole or not at all."""

import json
import os
import re
import secrets
import shutil
from pathlib import Path

from validator.errors import InputError
from validator.evidence.record import Record
from validator.folder.manifest import MANIFEST, RESULTS, SIGNATURE, Manifest, files_in, read_manifest, sha256_of

DEFAULT_PARENT = Path("reports")
_OWN_NAMES = (
    RESULTS,
    MANIFEST,
    SIGNATURE,
    "report.html",
    "report.pdf",
    "junit.xml",
    "summary.md",
    "tolerances.json",
    "model.toml",
    "inputs",
)


def check_destination(folder: Path, overwrite: bool) -> None:
    """Called before a run as well as after, so that a refusal costs no time."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: cannot be used: {getattr(error, 'strerror', error)}") from None
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file, so the output folder cannot go there")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing}: no permission to write there")
    present = [name for name in _OWN_NAMES if (folder / name).exists()]
    if present and not overwrite:
        raise InputError(f"{folder}: already holds {present[0]}; choose another --out, or add --overwrite")


def _new_folder(record: Record) -> Path:
    stem = f"{record.created:%Y-%m-%d-%H%M%S}-{re.sub(r'[^a-z]', '', str(record.settings.get('command')))}"
    folder, copies = DEFAULT_PARENT / stem, 1
    while folder.exists():
        copies += 1
        folder = DEFAULT_PARENT / f"{stem}-{copies}"
    return folder


def _contents(record: Record) -> dict[str, bytes]:
    from validator.report.document import lay_out
    from validator.report.html import render_html
    from validator.report.junit import render_junit
    from validator.report.markdown import render_markdown
    from validator.report.pdf import render_pdf

    document = lay_out(record)
    tolerances = {one.id: {"tolerance": one.tolerance, "reason": one.tolerance_reason} for one in record.checks}
    return {
        RESULTS: record.model_dump_json(indent=1).encode(),
        "report.html": render_html(document).encode(),
        "report.pdf": render_pdf(document, record.created),
        "junit.xml": render_junit(record),
        "summary.md": render_markdown(record).encode(errors="replace"),
        "tolerances.json": json.dumps(tolerances, indent=1).encode(),
        **record._outputs,
    }


def _store(path: Path, source: bytes | Path) -> str:
    path.parent.mkdir(exist_ok=True)
    with path.open("xb") as file:
        if isinstance(source, bytes):
            file.write(source)
        else:
            with source.open("rb") as original:
                shutil.copyfileobj(original, file)
        file.flush()
        os.fsync(file.fileno())
    return sha256_of(path)


def _fill(staging: Path, record: Record, contents: dict[str, bytes]) -> None:
    hashes = {name: _store(staging / name, content) for name, content in contents.items()}
    copies: dict[str, str] = {}
    for number, file in enumerate((one for one in record.inputs if one.name in record._sources), 1):
        plain = re.sub(r"[^A-Za-z0-9._-]+", "_", re.split(r"[/\\]|: ", file.name)[-1])[-80:]
        copies[file.name] = name = f"inputs/{number}-{plain}"
        hashes[name] = _store(staging / name, record._sources[file.name])
        if hashes[name] != file.sha256:
            raise InputError(f"{file.name}: changed after it was read, so the evidence would not be of this run")
    _store(staging / MANIFEST, Manifest(files=hashes, inputs=copies).model_dump_json(indent=1).encode())


def _earlier_evidence(folder: Path) -> set[str]:
    try:
        return {*read_manifest(folder).files, MANIFEST, SIGNATURE}
    except InputError:
        return set()


def _swap(staging: Path, folder: Path) -> None:
    aside = staging.with_suffix(".replaced")
    if folder.exists():
        folder.rename(aside)
    try:
        staging.rename(folder)
    except BaseException:
        if aside.exists():
            aside.rename(folder)
        raise
    shutil.rmtree(aside, ignore_errors=True)


def _move_in(staging: Path, folder: Path, earlier: set[str]) -> None:
    """For a folder that cannot be replaced as a whole. The manifest comes last, so it marks a whole set."""
    names = sorted(files_in(staging), key=lambda name: name == MANIFEST)
    for name in [MANIFEST, *(earlier & set(files_in(folder))) - {MANIFEST, *names}]:
        (folder / name).unlink(missing_ok=True)
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (staging / name).replace(folder / name)


def write_reports(record: Record, out: str | Path | None = None, *, overwrite: bool = False) -> Path:
    """Write the record, both reports, the inputs and a manifest; by default to a dated folder in reports/."""
    check_destination(DEFAULT_PARENT if out is None else Path(out), overwrite or out is None)
    contents = _contents(record)
    named = _new_folder(record) if out is None else Path(out)
    check_destination(named, overwrite)
    folder = named.resolve()
    earlier = _earlier_evidence(folder)
    stays = folder.exists() and (
        bool(set(files_in(folder)) - earlier)
        or folder.is_mount()
        or Path.cwd().is_relative_to(folder)
        or not os.access(folder.parent, os.W_OK)
    )
    staging = (folder if stays else folder.parent) / f".{folder.name[:80]}-{secrets.token_hex(4)}.writing"
    try:
        staging.mkdir(parents=True)
        _fill(staging, record, contents)
        if stays:
            _move_in(staging, folder, earlier)
        else:
            _swap(staging, folder)
    except OSError as error:
        raise InputError(f"{named}: cannot write the reports: {error.strerror}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return named

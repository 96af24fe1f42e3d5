"""Writes a run's output folder."""

import hashlib
import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory

from validator.errors import InputError
from validator.evidence.record import Record

FILES = ("results.json", "report.html", "report.pdf", "junit.xml", "manifest.json")


def check_destination(folder: Path, overwrite: bool) -> None:
    """Called before a run as well as after, so that a refusal costs no time."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file, so the output folder cannot go there")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing}: no permission to write there")
    present = [name for name in FILES if (folder / name).exists()]
    if present and not overwrite:
        raise InputError(f"{folder}: already holds {present[0]}; choose another --out, or add --overwrite")


def _new_folder(record: Record) -> Path:
    stem = f"{record.created:%Y-%m-%d-%H%M%S}-{record.settings['command']}"
    folder, copies = Path("reports", stem), 1
    while folder.exists():
        copies += 1
        folder = Path("reports", f"{stem}-{copies}")
    return folder


def write_reports(record: Record, out: str | Path | None = None, *, overwrite: bool = False) -> Path:
    """Write results.json, both reports, junit.xml and a manifest; by default to a dated folder in reports/."""
    from validator.report.document import lay_out
    from validator.report.html import render_html
    from validator.report.junit import render_junit
    from validator.report.pdf import render_pdf

    folder = _new_folder(record) if out is None else Path(out)
    check_destination(folder, overwrite)
    document = lay_out(record)
    contents = {
        "results.json": record.model_dump_json(indent=1).encode(),
        "report.html": render_html(document).encode(),
        "report.pdf": render_pdf(document, record.created),
        "junit.xml": render_junit(record),
    }
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    contents["manifest.json"] = json.dumps({"format_version": 1, "files": hashes}, indent=1).encode()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder) as staging:
            for name, content in contents.items():
                Path(staging, name).write_bytes(content)
            for name in contents:
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write the reports: {error.strerror}") from None
    return folder

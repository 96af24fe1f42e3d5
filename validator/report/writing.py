"""Writes an evidence folder. It is built out of sight and then moved, so a failure spoils no earlier evidence."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from validator.core.errors import InputError
from validator.evidence.folder.manifest import MANIFEST, RESULTS, Manifest, sha256_of
from validator.evidence.folder.placing import become, move_in, require_no_evidence, staging_for
from validator.evidence.record import Record
from validator.report.contents import Contents, contents_of
from validator.report.wording import tally

DEFAULT_PARENT = Path("reports")


class IncompleteReportsError(InputError):
    """The evidence was written, but without a report or a picture."""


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
    if not overwrite:
        require_no_evidence(folder)


def _dated_names(record: Record) -> Iterator[Path]:
    stem = f"{record.created:%Y-%m-%d-%H%M%S}-{re.sub(r'[^a-z]', '', str(record.settings.get('command')))}"
    yield DEFAULT_PARENT / stem
    yield from (DEFAULT_PARENT / f"{stem}-{copy}" for copy in count(2))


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


def _fill(contents: Contents, folder: Path) -> None:
    record = contents.record
    hashes = {name: _store(folder / name, content) for name, content in contents.files.items()}
    copies: dict[str, str] = {}
    for number, file in enumerate((one for one in record.inputs if one.name in record._sources), 1):
        plain = re.sub(r"[^A-Za-z0-9._-]+", "_", re.split(r"[/\\]|: ", file.name)[-1])[-80:]
        copies[file.name] = name = f"inputs/{number}-{plain}"
        hashes[name] = _store(folder / name, record._sources[file.name])
        if hashes[name] != file.sha256:
            raise InputError(f"{file.name}: changed after it was read, so the evidence would not be of this run")
    _store(folder / MANIFEST, Manifest(files=hashes, inputs=copies).model_dump_json(indent=1).encode())


def _write(contents: Contents, out: Path | None, overwrite: bool) -> Path:
    named = out or next(name for name in _dated_names(contents.record) if not os.path.lexists(name))
    try:
        folder = Path(os.path.realpath(named))
        with staging_for(folder if out else folder.with_name(".new")) as staged:
            _fill(contents, staged)
            if out is None:
                return next(name for name in _dated_names(contents.record) if become(staged, name))
            if not become(staged, folder):
                move_in(staged, folder, overwrite)
    except OSError as error:
        raise InputError(f"{named}: cannot write the reports: {error.strerror}") from None
    return named


def _require_whole(contents: Contents, folder: Path) -> Path:
    if contents.problems:
        raise IncompleteReportsError(
            f"{folder}: holds the run's {RESULTS}, but {'; '.join(contents.problems[:3])}. "
            "`validator report` draws the reports again from that folder"
        )
    return folder


def write_reports(record: Record, out: str | Path | None = None, *, overwrite: bool = False) -> Path:
    """Write the record, both reports, the inputs and a manifest, and return the folder.

    If a report cannot be drawn, the rest is written before InputError is raised.

    Args:
        record: Of any judging function.
        out: The folder; by default, a new dated one in reports/.
        overwrite: Whether earlier evidence in that folder may be replaced.

    Example:
        >>> import validator as rv
        >>> record = rv.run_suites("rfr", cases=["rfr/bootstrap"], profile="quick")
        >>> (rv.write_reports(record, "evidence") / "report.pdf").exists()
        True
    """
    place = None if out is None else Path(out)
    check_destination(place or DEFAULT_PARENT, overwrite or place is None)
    contents = contents_of(record)
    return _require_whole(contents, _write(contents, place, overwrite))


def _private_copy(fill: Callable[[Path], object], wanted: Path) -> Path | None:
    """Beside the wanted folder, or in the current or the temporary one. It is private, as the wanted one may be."""
    for parent in (wanted.parent, Path(), None):
        with suppress(OSError, InputError):
            if parent == Path() and Path.cwd().is_relative_to(wanted):
                continue  # It would spoil the evidence that is there.
            folder = Path(tempfile.mkdtemp(prefix=f"{wanted.name[:50]}-kept-", dir=parent))
            try:
                fill(folder)
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
            return folder
    return None


def _keep_elsewhere(contents: Contents, wanted: Path) -> str:
    if folder := _private_copy(partial(_fill, contents), wanted):
        return f"Its evidence is kept in {folder}"
    if folder := _private_copy(lambda place: _store(place / RESULTS, contents.files[RESULTS]), wanted):
        return f"Its record alone is kept in {folder / RESULTS}"
    return "There was nowhere else to keep it"


def write_or_keep(record: Record, out: Path | None, overwrite: bool) -> Path:
    """For a run that would otherwise be lost. If `out` cannot take it, the error says where it went."""
    contents = contents_of(record)
    try:
        folder = _write(contents, out, overwrite)
    except InputError as error:
        wanted = Path(os.path.realpath(out or next(_dated_names(record))))
        fate = _keep_elsewhere(contents, wanted)
        raise InputError(f"{error}. This run had {tally(record)} {fate}") from None
    return _require_whole(contents, folder)

"""A folder's manifest of hashes, its signature, and its record."""

import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from pydantic import ValidationError

from validator.core.errors import InputError, located
from validator.core.output import write_new
from validator.core.spec import Spec, require_shallow
from validator.evidence.record import Record

MANIFEST, SIGNATURE, RESULTS = "manifest.json", "manifest.sig", "results.json"


class Manifest(Spec):
    format_version: Literal[1] = 1
    files: dict[str, str]
    inputs: dict[str, str] = {}
    """Where each input's copy is, by the name that the run knew it by."""


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _read_json(path: Path) -> Any:
    content = _read(path)
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    with located(str(path)):
        require_shallow(data)
    if isinstance(data, dict) and data.get("format_version", 1) != 1:
        raise InputError(f"{path}: has format_version {data['format_version']!r}; this release reads version 1")
    return data


def read_manifest(folder: Path) -> Manifest:
    data = _read_json(folder / MANIFEST)
    with located(str(folder / MANIFEST)):
        manifest = Manifest.parse(data)
        for name in manifest.files:
            if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or "\\" in name or "\0" in name:
                raise InputError(f"lists {name!r}, which is outside the folder")
        if unlisted := sorted({RESULTS, *manifest.inputs.values()} - set(manifest.files)):
            raise InputError(f"has no hash for {unlisted[0]!r}")
    return manifest


def read_record(source: str | Path) -> Record:
    """Read a stored run's record.

    Args:
        source: An evidence folder, or its results.json.

    Example:
        >>> import validator as rv
        >>> record = rv.run_suites("rfr", cases=["rfr/bootstrap"], profile="quick")
        >>> rv.read_record(rv.write_reports(record, "evidence")).verdict
        'pass'
    """
    path = Path(source) / RESULTS if Path(source).is_dir() else Path(source)
    data = _read_json(path)
    try:
        return Record.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}: is not a record: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_in(folder: Path) -> Iterator[str]:
    """A link to a folder counts as a file, and is not followed."""
    for parent, folders, names in os.walk(folder):
        for name in names + [one for one in folders if Path(parent, one).is_symlink()]:
            yield Path(parent, name).relative_to(folder).as_posix()


def differences(folder: Path, manifest: Manifest) -> list[str]:
    present = set(files_in(folder)) - {MANIFEST, SIGNATURE}
    found = []
    for name, digest in manifest.files.items():
        path = folder / name
        if name not in present:
            found.append(f"missing: {name}")
        elif path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK) or sha256_of(path) != digest:
            found.append(f"changed: {name}")
    return found + [f"added: {name}" for name in sorted(present - set(manifest.files))]


def sign(folder: Path, private_key: Path) -> None:
    from validator.evidence.folder import keys

    content = _read(private_key)
    with located(str(private_key)):
        key = keys.private_key(content)
    if found := differences(folder, read_manifest(folder)):
        raise InputError(f"{folder}: does not match its manifest, so it is not signed: {found[0]}")
    if (folder / SIGNATURE).exists():
        raise InputError(f"{folder}: is already signed; to sign it afresh, delete {SIGNATURE}")
    write_new(folder / SIGNATURE, key.sign(_read(folder / MANIFEST)), overwrite=False)


def signature_problems(folder: Path, public_key: Path) -> list[str]:
    from cryptography.exceptions import InvalidSignature

    from validator.evidence.folder import keys

    content = _read(public_key)
    with located(str(public_key)):
        key = keys.public_key(content)
    if not (folder / SIGNATURE).is_file():
        return [f"missing: {SIGNATURE}"]
    try:
        key.verify(_read(folder / SIGNATURE), _read(folder / MANIFEST))
    except InvalidSignature:
        return [f"signature: {SIGNATURE} is not this key's signature of this {MANIFEST}"]
    return []

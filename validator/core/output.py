"""Writes one file for a user, whole or not at all."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from validator.core.errors import InputError

PRIVATE_FOLDER, _PRIVATE_FILE = 0o700, 0o600
_NO_HARD_LINKS = (errno.EPERM, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, errno.EMLINK, errno.EINVAL)


def move_if_absent(source: Path, target: Path) -> None:
    """Raises FileExistsError if the name is taken, even at the last moment. A rename would replace it."""
    try:
        target.hardlink_to(source)
    except OSError as error:
        if error.errno not in _NO_HARD_LINKS:
            raise
        target.touch(_PRIVATE_FILE, exist_ok=False)
        source.replace(target)
    else:
        source.unlink()


def _replace(draft: Path, path: Path) -> None:
    """The new file takes over the old one's owner, where that is allowed, and its mode."""
    with suppress(FileNotFoundError):
        old = path.stat()
        for owner in (-1, old.st_uid):
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
        with suppress(OSError):
            shutil.copymode(path, draft)
    draft.replace(path)


def _add(draft: Path, path: Path) -> None:
    try:
        move_if_absent(draft, path)
    except FileExistsError:
        kept = draft.rename(path.with_name(f"{path.stem[:50]}-kept-{secrets.token_hex(4)}{path.suffix[:10]}"))
        raise InputError(f"{path}: appeared while this run was writing it; this run's file is kept as {kept}") from None


def require_absent(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path}: already exists; choose another name, or add --overwrite")


@contextmanager
def new_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yields a place to write, which becomes `path` if all goes well."""
    if not overwrite:
        require_absent(path)
    draft = path.parent / f".{secrets.token_hex(6)}.writing"
    try:
        if path.exists():
            draft.touch(_PRIVATE_FILE)
        yield draft
        if overwrite:
            _replace(draft, path)
        else:
            _add(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError, ValueError):
            draft.unlink()


@contextmanager
def needing_scratch() -> Iterator[None]:
    """Around work whose only writing is to the temporary folder."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"the temporary folder {tempfile.tempdir or os.environ.get('TMPDIR', '/tmp')} cannot be used: "
            f"{error.strerror or error}; make room there, or name another in TMPDIR"
        ) from None


def write_new(path: Path, content: bytes, overwrite: bool) -> None:
    with new_file(path, overwrite) as draft:
        draft.write_bytes(content)

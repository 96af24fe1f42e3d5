"""Writes one file for a user, whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from validator.errors import InputError


@contextmanager
def new_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yields a place to write, which becomes `path` if all goes well."""
    draft = path.parent / f".{secrets.token_hex(4)}.writing"
    try:
        if path.exists() and not overwrite:
            raise InputError(f"{path}: already exists; choose another name, or add --overwrite")
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        if draft.is_file():
            draft.unlink()


def write_new(path: Path, content: bytes, overwrite: bool) -> None:
    with new_file(path, overwrite) as draft:
        draft.write_bytes(content)

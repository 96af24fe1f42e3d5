"""Puts a finished set of files in its place. Of several runs that want one place, one gets it."""

import errno
import fcntl
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from validator.core.errors import InputError
from validator.core.output import PRIVATE_FOLDER, move_if_absent
from validator.evidence.folder.manifest import MANIFEST, RESULTS, SIGNATURE, files_in, read_manifest

# Every run writes these, or else must not leave another run's behind.
_ALWAYS_OURS = (RESULTS, MANIFEST, SIGNATURE, "report.html", "report.pdf", "junit.xml", "summary.md", "tolerances.json")
_EARLIER = "earlier"
_OWN_NAMES = (*_ALWAYS_OURS, "model.toml", "inputs")


def require_no_evidence(folder: Path) -> None:
    for name in _OWN_NAMES:
        if os.path.lexists(folder / name):
            raise InputError(f"{folder}: already holds {name}; choose another --out, or add --overwrite")


@contextmanager
def staging_for(folder: Path) -> Iterator[Path]:
    """An empty folder on the same file system, which nobody else can enter. Its parent is ours too."""
    name = f".{secrets.token_hex(6)}.writing"
    private = (folder if folder.is_dir() else folder.parent) / name
    private.parent.mkdir(parents=True, exist_ok=True)
    try:
        private.mkdir(PRIVATE_FOLDER)
        if private.parent == folder:
            # Made inside, it hands on the folder's group and ACL. Moved out, a kill leaves nothing in the folder.
            with suppress(OSError):
                private = private.rename(folder.parent / name)
        (private / "new").mkdir()
        yield private / "new"
    finally:
        # Earlier evidence that could not be put back must outlive us.
        stranded = any(files_in(private / _EARLIER))
        shutil.rmtree(private / "new" if stranded else private, ignore_errors=True)


@contextmanager
def _turn_in(folder: Path) -> Iterator[None]:
    """The lock ends with its process, so a kill leaves none behind."""
    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Where there are no locks, the claim on results.json still picks one run.
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def become(staged: Path, folder: Path) -> bool:
    """Makes a new folder in one step. False if there is one already.

    A rename replaces an empty folder, as one is for a moment while it is overwritten. So no other run may make the
    folder between the look and the rename.
    """
    with ExitStack() as turn:
        with suppress(PermissionError):  # A parent that cannot be read cannot be locked.
            turn.enter_context(_turn_in(folder.parent))
        if os.path.lexists(folder):
            return False
        try:
            staged.rename(folder)
        except OSError as error:
            if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
                return False
            raise
    return True


def _earlier_evidence(folder: Path, new_names: list[str]) -> list[str]:
    """The manifest comes first."""
    names = {*_ALWAYS_OURS, *new_names}
    with suppress(InputError):
        names.update(read_manifest(folder).files)
    return sorted(names.intersection(files_in(folder)), key=lambda name: name != MANIFEST)


def move_in(staged: Path, folder: Path, overwrite: bool) -> None:
    """The folder itself stays, with its mode, its owner and its other contents. A failure undoes every move.

    results.json arrives first, and claims the folder. The manifest arrives last, and marks a whole set.
    """
    names = sorted(files_in(staged), key=lambda name: (name != RESULTS, name == MANIFEST))
    aside, moved = staged.with_name(_EARLIER), list[tuple[Path, Path]]()
    with _turn_in(folder):
        if not overwrite:
            require_no_evidence(folder)
        had_inputs = (folder / "inputs").exists()
        try:
            for name in _earlier_evidence(folder, names) if overwrite else []:
                (aside / name).parent.mkdir(parents=True, exist_ok=True)
                moved.append((folder / name, aside / name))
                (folder / name).rename(aside / name)
            for name in names:
                (folder / name).parent.mkdir(exist_ok=True)
                move_if_absent(staged / name, folder / name)
                moved.append((staged / name, folder / name))
        except BaseException:
            for source, target in reversed(moved):
                with suppress(OSError):
                    target.rename(source)
            if not had_inputs:
                with suppress(OSError):
                    (folder / "inputs").rmdir()
            raise
    shutil.rmtree(aside, ignore_errors=True)

"""Finished batches, kept on disk so that a run can resume."""

import hashlib
import json
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np

from validator.core.environment import describe_environment
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Bracket, Estimate, Reference
from validator.core.output import write_new
from validator.readers.tables.files import Files


def _digest(anything: object) -> str:
    return hashlib.sha256(repr(anything).encode()).hexdigest()


class Checkpoints:
    """A file for each finished batch. Its name is a hash of all that the batch depends on."""

    def __init__(self, parent: Path, files: Files, resume: bool) -> None:
        self._files, self._resume, self.reused = files, resume, 0
        self._environment, self._digests = describe_environment(), dict[str, str]()
        self.folder = parent / f".unfinished-{_digest(list(files.contents.values()))[:16]}"

    def _path(self, key: object) -> Path:
        # A file is read when it is first needed, which is before the first batch that depends on it.
        for name in self._files.contents.keys() - self._digests.keys():
            self._digests[name] = hashlib.sha256(self._files.contents[name]).hexdigest()
        return self.folder / f"{_digest((sorted(self._digests.items()), self._environment, key))}.json"

    def load(self, key: object) -> list[Reference] | None:
        if not self._resume:
            return None
        try:
            found: list[Reference] = [
                Bracket(*(Estimate(np.array(bound, float), paths) for bound, paths in one))
                if isinstance(one[0], list)
                else Approximate(*one)
                for one in json.loads(self._path(key).read_bytes())
            ]
        except (OSError, ValueError, TypeError):
            return None
        self.reused += 1
        return found

    def save(self, key: object, found: list[Reference]) -> None:
        rows = [
            [(bound.replicates.tolist(), bound.paths) for bound in (one.lower, one.upper)]
            if isinstance(one, Bracket)
            else (one.value, one.error, one.std_error, one.smooth)
            for one in found
        ]
        # A run that cannot keep its checkpoints can still finish.
        with suppress(OSError, InputError):
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            write_new(self._path(key), json.dumps(rows).encode(), overwrite=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

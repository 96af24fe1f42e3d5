"""Our own values and greeks of a book, batch by batch, kept on disk so that a run can resume."""

import hashlib
import json
import math
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np

from validator.contracts.undated import Trade
from validator.core.environment import describe_environment
from validator.core.errors import InputError
from validator.core.estimate import Estimate
from validator.core.executor import map_in_order
from validator.core.output import write_new
from validator.evidence.comparison import Approximate, Bracket
from validator.evidence.outcomes import Progress
from validator.jobs.job import Job
from validator.models.lmm.method import MonteCarlo
from validator.models.pricing import Method, Model, batches
from validator.readers.tables.files import Files
from validator.review.prices.reference import Reference, references

Measure = Literal["price", "delta", "vega"]
_Number = TypeVar("_Number", float, Estimate)
_DELTA_STEP_BP = 5.0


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
            else (one.value, one.error)
            for one in found
        ]
        # A run that cannot keep its checkpoints can still finish.
        with suppress(OSError, InputError):
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            write_new(self._path(key), json.dumps(rows).encode(), overwrite=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


class Revaluer:
    def __init__(self, job: Job, progress: Progress, checkpoints: Checkpoints | None) -> None:
        self._job, self._progress, self._checkpoints = job, progress, checkpoints
        self._moved: dict[tuple[Measure, float], Job] = {}

    def values(self, label: str, model: Model, book: Mapping[str, Trade], method: Method) -> dict[str, Reference]:
        ids, store = list(book), self._checkpoints
        groups = [tuple(ids[i] for i in batch) for batch in batches(model, list(book.values()))]
        settings = method and replace(method, threads=None)
        done = {group: store and store.load((label, settings, group)) for group in groups}
        waiting = [group for group in groups if not done[group]]
        results = map_in_order(partial(references, model, method), [[book[id] for id in group] for group in waiting])
        for count, group in enumerate(waiting):
            self._progress(label, count, len(waiting))
            done[group] = found = next(results)
            if store:
                store.save((label, settings, group), found)
        return {id: one for group in groups for id, one in zip(group, done[group] or [], strict=True)}

    def moved_job(self, measure: Measure, size: float) -> Job:
        """With the curve up by basis points, or the volatilities by points. A fitted model is fitted again."""
        if (measure, size) not in self._moved:
            job, fit = self._job, self._job._calibration
            spec, settings = job._model_spec, job._settings
            if fit and settings.coterminal_end is None:
                settings = settings.model_copy(update={"starts": 1, "start": fit.parameters})
            if measure == "delta" and getattr(job.model, "curve", None) is None:
                raise InputError("delta needs a model that is fitted to a curve")
            if measure == "vega" and not fit and not spec.follows_quotes(job._market):
                spec = spec.with_volatility_up(size)
            market = job._market.moved(*((1e-4 * size, 0.0) if measure == "delta" else (0.0, size)))
            self._moved[measure, size] = job._varied(spec, market, settings)
        return self._moved[measure, size]

    def step(self, measure: Measure) -> float:
        return _DELTA_STEP_BP if measure == "delta" else 0.5

    def greeks(self, measure: Measure, ids: list[str], method: Method) -> dict[str, Reference]:
        """Central differences on common random numbers. Those of two sizes give the error of either."""
        step, wanted = self.step(measure), set(ids)
        if isinstance(method, MonteCarlo):
            method = replace(method, upper_bound=False)
        moves = []
        for size in (step, -step, 2 * step, -2 * step):
            job = self.moved_job(measure, size)
            book = {entry.id: entry.trade(job._market) for entry in job._entries if entry.id in wanted}
            moves.append(self.values(f"{measure} {size:+g}", job.model, book, method))
        return {id: _slope([move[id] for move in moves], step) for id in ids}


def _slope(moves: list[Reference], step: float) -> Reference:
    brackets = [one for one in moves if isinstance(one, Bracket)]
    if not brackets:
        best, gap = _extrapolated([one.value for one in moves], step)
        errors = math.fsum(one.error for one in moves if isinstance(one, Approximate))
        return Approximate(best, abs(gap) + errors / step)
    # With no upper bound asked for, a bracket runs from the simulated value to that value without its step bias.
    plain, spread = _extrapolated([one.lower for one in brackets], step)
    corrected, _ = _extrapolated([one.upper for one in brackets], step)
    low, high = sorted((plain, corrected), key=lambda one: one.value)
    return Bracket(low - abs(spread.value), high + abs(spread.value))


def _extrapolated(values: list[_Number], step: float) -> tuple[_Number, _Number]:
    """Richardson's slope from the four moves, and the gap between the two central differences."""
    up, down, far_up, far_down = values
    near, far = (up - down) * (0.5 / step), (far_up - far_down) * (0.25 / step)
    return near + (near - far) * (1 / 3), near - far

"""Our own values and greeks of a book, batch by batch."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add
from typing import Literal, TypeVar

from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Bracket, Estimate, Reference
from validator.core.executor import map_in_order
from validator.evidence.outcomes import Progress
from validator.jobs.book import JobBook
from validator.jobs.inputs import JobInputs
from validator.jobs.model import JobModel
from validator.market.snapshot import Shift, Snapshot
from validator.models.engine import AnyEngine
from validator.review.prices.checkpoints import Checkpoints

Measure = Literal["price", "delta", "dv01", "vega"]
_Number = TypeVar("_Number", float, Estimate)
# In basis points of the curve, and in points of volatility.
_STEPS: dict[Measure, float] = {"delta": 5.0, "dv01": 5.0, "vega": 0.5}


class Revaluer:
    def __init__(self, job: JobInputs, progress: Progress, checkpoints: Checkpoints | None, name: str = "") -> None:
        """`name` tells its batches from those of the job's other desks."""
        self._name = f"{name}: " if name else ""
        self._job, self._progress, self._checkpoints = job, progress, checkpoints
        self._moved: dict[tuple[Measure, float], JobModel] = {}
        self._on_par_quotes: dict[str, Claim | InputError] | None = None

    def values(self, label: str, engine: AnyEngine, book: Mapping[str, Claim]) -> dict[str, Reference]:
        """Each claim has one part."""
        ids, store, label = list(book), self._checkpoints, f"{self._name}{label}"
        groups = [tuple(ids[i] for i in batch) for batch in engine.batches(list(book.values()))]
        done = {group: store and store.load((label, engine.signature, group)) for group in groups}
        waiting = [group for group in groups if not done[group]]
        results = map_in_order(engine.references, [[book[id] for id in group] for group in waiting])
        for count, group in enumerate(waiting):
            self._progress(label, count, len(waiting))
            done[group] = found = next(results)
            if store:
                store.save((label, engine.signature, group), found)
        return {id: one for group in groups for id, one in zip(group, done[group] or [], strict=True)}

    def _moved_model(self, measure: Measure, size: float) -> JobModel:
        """With the zero rates or the par quotes up by basis points, or the volatilities by points."""
        if (measure, size) not in self._moved:
            shifts = {"delta": Shift(rates=1e-4 * size), "dv01": Shift(par=1e-4 * size), "vega": Shift(points=size)}
            self._moved[measure, size] = self._job.model.moved(shifts[measure])
        return self._moved[measure, size]

    def require_greek(self, measure: Measure, id: str) -> None:
        """Raise InputError if the model cannot be moved as far down as this greek needs, or the trade not on it."""
        moved = self._moved_model(measure, -2 * _STEPS[measure])
        moved.model  # noqa: B018
        if measure == "dv01":
            if self._on_par_quotes is None:
                self._on_par_quotes = self._job.book.claims(moved.market)
            if isinstance(problem := self._on_par_quotes[id], InputError):
                raise InputError(str(problem))

    def greeks(
        self, measure: Measure, ids: list[str], engine: AnyEngine, variant: int | None = None
    ) -> dict[str, Reference]:
        """Central differences on common random numbers. Those of two sizes give the error of either.

        `variant` is the place of one of the engine's variants, to use in its stead.
        """
        step, method, book = _STEPS[measure], engine.for_differences().given_method, self._job.book
        moves = []
        for size in (step, -step, 2 * step, -2 * step):
            moved = self._moved_model(measure, size)
            claims = parts_on(book, moved.market, ids)
            label, on_moved = f"{measure} {size:+g}", type(engine)(moved.model, method)
            if variant is not None:
                label, on_moved = f"{label}, variant {variant + 1}", on_moved.variants()[variant].engine
            moves.append(self.values(label, on_moved, claims))
        return {id: _slope([move[id] for move in moves], step) for id in ids}


def parts_on(book: JobBook, market: Snapshot, ids: Sequence[str]) -> dict[str, Claim]:
    """These parts of trades, which had claims before the market was moved."""
    found = book.claims(market)
    parts = book.in_parts({id: claim for id, claim in found.items() if isinstance(claim, Claim)})
    for id in ids:
        if id not in parts:
            owner = id if id in found else id.rpartition(" (part ")[0]
            raise InputError(f"{book.entries[owner].place}: {found[owner]}")
    return {id: parts[id] for id in ids}


def summed(parts: Sequence[Reference]) -> Reference:
    """Errors add. Simulated parts are added replicate by replicate, since they may share their random numbers."""
    if len(parts) == 1:
        return parts[0]
    exact = [one for one in parts if isinstance(one, Approximate)]
    value, error = math.fsum(one.value for one in exact), math.fsum(one.error for one in exact)
    bounds = [
        sorted((one.lower, one.upper), key=lambda bound: bound.value) for one in parts if isinstance(one, Bracket)
    ]
    if not bounds:
        return Approximate(value, error)
    lower, upper = (reduce(add, side) for side in zip(*bounds, strict=True))
    return Bracket(lower + (value - error), upper + (value + error))


def _slope(moves: list[Reference], step: float) -> Reference:
    brackets = [one for one in moves if isinstance(one, Bracket)]
    if not brackets:
        best, gap = _extrapolated([one.value for one in moves], step)
        each = [one for one in moves if isinstance(one, Approximate)]
        errors, smooth = math.fsum(one.error - one.smooth for one in each), [one.smooth for one in each]
        return Approximate(best, abs(gap) + errors / step + (max(smooth) - min(smooth)) / (2 * step))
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

"""Some of a desk's trades, valued again under a model whose market has moved."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from validator.claims.claim import Claim
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.core.estimate import Approximate, Bracket, Reference, error_of
from validator.core.executor import map_batches
from validator.jobs.inputs import JobInputs
from validator.jobs.model import JobModel
from validator.market.snapshot import Snapshot
from validator.models.pricing import require_claims


@dataclass(frozen=True, eq=False)
class Buckets:
    """`values` and their numerical `errors` have shape (trades, quotes), and are in the notionals' units."""

    ids: Sequence[str]
    names: Sequence[str]
    values: Floats
    errors: Floats

    @classmethod
    def zeros(cls, ids: Sequence[str], names: Sequence[str]) -> "Buckets":
        return cls(ids, names, *np.zeros((2, len(ids), len(names))))


class Bumper:
    def __init__(self, job: JobInputs, ids: Iterable[str]) -> None:
        self._book, self._method = job.book.only(ids), job.model.engine.for_differences().given_method

    def require_claims(self, market: Snapshot) -> list[Claim]:
        return require_claims(list(self._book.claims(market).values()), self._book.places)

    def values(self, model: JobModel) -> list[list[Reference]]:
        """Of each part of each trade."""
        engine, claims = model.family.engine(model.model, self._method), self.require_claims(model.market)
        parts = [part for claim in claims for part in claim.each_part()]
        if refused := engine.refusals(parts):
            raise InputError(f"on the moved market, {refused[min(refused)]}")
        found = map_batches(engine.references, parts, engine.batches(parts))
        each = (found[k] for k in range(len(parts)))
        return [[next(each) for _ in range(len(claim.others) + 1)] for claim in claims]

    def slopes(self, up: JobModel, down: JobModel, step: float) -> Floats:
        """Central differences and their errors: shape (2, trades). Each market has moved by `step`."""
        each = zip(self.values(up), self.values(down), strict=True)
        changes = [reduce(add, map(_change, above, below)) for above, below in each]
        return np.array(changes).T / (2 * step)


def _change(up: Reference, down: Reference) -> Floats:
    """With its error. Simulations share their random numbers, so it is the difference's own."""
    if isinstance(up, Bracket) and isinstance(down, Bracket):
        change: Reference = Bracket(up.lower - down.lower, up.upper - down.upper)
    else:
        cancelled = min(one.smooth if isinstance(one, Approximate) else 0.0 for one in (up, down))
        change = Approximate(up.value - down.value, error_of(up) + error_of(down) - 2 * cancelled)
    return np.array([change.value, error_of(change)])

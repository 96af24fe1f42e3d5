"""What the quotes and the job leave open in our own value: interpolation, stripping, and the choice of method."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from validator.claims.claim import Claim
from validator.core.estimate import Approximate, Reference
from validator.core.naming import amount, listed
from validator.evidence.comparison import Comparison
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence, Observation
from validator.evidence.record import Check
from validator.models.engine import AnyEngine
from validator.review.prices.methods import decimals_for
from validator.review.prices.revaluation import Measure, Revaluer

_MOST_ROWS, _MOST_NAMED = 40, 20
# Of all of a trade's doubt: a smaller cause is counted, but not spoken of.
_WORTH_NAMING = 0.1


@dataclass(frozen=True)
class Doubt:
    """How far one cause may move our value down and up. `key` chooses among rival methods, if that is the cause."""

    cause: str
    low: float
    high: float
    key: str | None

    @property
    def centre(self) -> float:
        """Rival methods are equals, so the reference is the middle of their range. Otherwise our own value stays."""
        return (self.low + self.high) / 2 if self.key else 0.0

    @property
    def size(self) -> float:
        return max(self.high - self.centre, self.centre - self.low)

    def __str__(self) -> str:
        return f"{amount(self.size)} from {self.cause}" + (f", which {self.key} would settle" if self.key else "")


class Doubts:
    """Each is measured by valuing the trade again with the engine's variants."""

    def __init__(self, engine: AnyEngine, revaluer: Revaluer) -> None:
        self._engine, self._revaluer, self._variants = engine, revaluer, engine.variants()
        self._found: dict[tuple[Measure, str], list[Doubt]] = {}

    def refusals(self, book: Mapping[str, Claim]) -> dict[str, str]:
        """A trade whose doubt cannot be measured is not judged."""
        refused: dict[str, str] = {}
        for variant in self._variants:
            ids = [id for id, claim in book.items() if variant.bears_on(claim)]
            causes = variant.engine.refusals([book[id] for id in ids])
            refused |= {
                ids[place]: f"the doubt from {variant.cause} cannot be measured: {cause}"
                for place, cause in causes.items()
            }
        return refused

    def counted(
        self, measure: Measure, book: Mapping[str, Claim], ours: Mapping[str, Reference]
    ) -> dict[str, Reference]:
        """`ours`, each with its doubts."""
        moves: dict[str, dict[tuple[str, str | None], list[float]]] = defaultdict(lambda: defaultdict(lambda: [0.0]))
        for place, variant in enumerate(self._variants):
            if not (own := {id: book[id] for id in ours if variant.bears_on(book[id])}):
                continue
            if measure == "price":
                others = self._revaluer.values(f"prices, variant {place + 1}", variant.engine, own)
            else:
                others = self._revaluer.greeks(measure, list(own), self._engine, place)
            for id, other in others.items():
                moves[id][variant.cause, variant.key].append(other.value - ours[id].value)
        counted = dict(ours)
        for id, by_cause in moves.items():
            reference = ours[id]
            assert isinstance(reference, Approximate)
            # Unlike min and max, NumPy's do not pass over a variant that gave NaN.
            doubts = [
                Doubt(cause, float(np.min(each)), float(np.max(each)), key) for (cause, key), each in by_cause.items()
            ]
            self._found[measure, id] = sorted(doubts, key=lambda one: -one.size)
            centre, size = sum(one.centre for one in doubts), sum(one.size for one in doubts)
            counted[id] = Approximate(reference.value + centre, reference.error + size)
        return counted

    def join(self, measure: Measure, id: str, parts: Sequence[str]) -> None:
        """A trade of several parts has the sum of their doubts, cause by cause."""
        by_cause: dict[str, Doubt] = {}
        for doubt in (one for part in parts for one in self._found.pop((measure, part), [])):
            before = by_cause.get(doubt.cause, replace(doubt, low=0.0, high=0.0))
            by_cause[doubt.cause] = replace(doubt, low=before.low + doubt.low, high=before.high + doubt.high)
        self._found[measure, id] = sorted(by_cause.values(), key=lambda one: -one.size)

    def remarks(self, measure: Measure, check: Check) -> Iterator[str]:
        """For a check that did not pass, if they are more than a tenth of its tolerance."""
        doubts = self._found.get((measure, check.label), [])
        whole = sum(one.size for one in doubts)
        if check.verdict != "pass" and whole > _WORTH_NAMING * (check.tolerance or 0.0):
            yield f"The uncertainty holds {'; '.join(str(one) for one in doubts if one.size >= _WORTH_NAMING * whole)}."

    def evidence(self, book: Mapping[str, Claim], judged: Sequence[tuple[Comparison, Check]]) -> Iterator[Evidence]:
        doubted = {id for (_, id), doubts in self._found.items() if any(one.size for one in doubts)}
        left_open = (one.id for one, check in judged if check.verdict == "inconclusive" and not one.no_pass)
        if ids := [id for id in dict.fromkeys(left_open) if id in doubted]:
            yield Observation(
                f"Left open, with a doubt in our own value that the quotes or the job do not settle ({len(ids):,}): "
                f"{listed(ids, _MOST_NAMED)}. Each check's note gives the causes."
            )
        yield from self._table(book, {check.label: check for _, check in reversed(judged)})

    def _table(self, book: Mapping[str, Claim], checks: Mapping[str, Check]) -> Iterator[Evidence]:
        """`checks` has the check of each trade's price, if there is one."""
        rows = [
            (id, one.cause.capitalize(), one.low, one.high, checks[id].tolerance or 0.0)
            for (measure, id), doubts in self._found.items()
            for one in doubts
            if measure == "price" and id in checks and one.size > _WORTH_NAMING * (checks[id].tolerance or 0.0)
        ]
        if rows:
            rows.sort(key=lambda row: row[4] / (row[3] - row[2]))
            which = f" These are the largest {_MOST_ROWS} of {len(rows):,}." if len(rows) > _MOST_ROWS else ""
            yield table(
                f"The doubts in our own prices that are over a tenth of the tolerance.{which}",
                {"Trade": None, "Cause": None, **dict.fromkeys(("Down", "Up", "Tolerance"), decimals_for(book))},
                rows[:_MOST_ROWS],
            )

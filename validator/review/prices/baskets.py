"""What a report says of the trades that each have a fit of their own."""

from collections.abc import Iterator, Mapping, Sequence

from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.core.naming import listed
from validator.evidence.outcomes import Observation
from validator.evidence.record import Check
from validator.models.baskets.basket import rights_of
from validator.models.baskets.engine import BasketEngine, miss_in_words
from validator.models.baskets.implied import implied_reversion
from validator.models.engine import AnyEngine

# Each takes about ten fits and valuations.
_MOST_IMPLIED = 50
_MOST_NAMED = 20


def has_choice(claim: Claim) -> bool:
    """Among several dates."""
    return (options := rights_of(claim)) is not None and len(options.times) > 1


class Baskets:
    """For an engine of any other kind, it says nothing."""

    def __init__(self, engine: AnyEngine, parts: Mapping[str, Claim]) -> None:
        self._engine = engine if isinstance(engine, BasketEngine) else None
        self._parts, self._implied = parts, 0
        self._misses: dict[str, str] = {}
        if self._engine and (names := [name for name, part in parts.items() if rights_of(part)]):
            fits = self._engine.fits([parts[name] for name in names])
            misses = ("" if isinstance(fit, InputError) else miss_in_words(fit) for fit in fits)
            self._misses = {name: miss for name, miss in zip(names, misses, strict=True) if miss}

    def remarks(self, check: Check, names: Sequence[str]) -> Iterator[str]:
        """For the price of a trade of these parts."""
        if self._engine is None or check.verdict == "pass":
            return
        yield from [
            f"The uncertainty holds our own miss: {self._misses[name]}." for name in names if name in self._misses
        ][:1]
        parts, gap = [self._parts[name] for name in names], abs((check.value or 0.0) - (check.reference or 0.0))
        is_asked = check.value is not None and gap > (check.tolerance or 0.0) and any(map(has_choice, parts))
        if is_asked and self._engine.model.mean_reversion is not None and self._implied < _MOST_IMPLIED:
            self._implied += 1
            found = implied_reversion(self._engine, parts, check.value or 0.0)
            if found.value is None:
                yield f"No mean reversion{str(found).removeprefix('None')} would explain it."
            else:
                yield f"A mean reversion of {found} would explain it."

    def evidence(self) -> Iterator[Observation]:
        if self._misses:
            name, miss = next(iter(self._misses.items()))
            yield Observation(
                f"Our model cannot reprice all of these trades' Europeans, and its miss is in their uncertainty "
                f"({len(self._misses):,}): {listed(list(self._misses), _MOST_NAMED)}. For {name}, {miss}."
            )

"""The checks on each smile at its quoted strikes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from validator.core.naming import listed
from validator.evidence.comparison import Comparison
from validator.evidence.outcomes import Evidence, Leniency, Skip
from validator.review.market.comparisons import not_negative, noted
from validator.review.market.ladders import Ladder
from validator.review.market.portfolios import Portfolio, butterflies, spreads
from validator.review.market.tolerances import COARSEST_ROUNDING, LEAST_TRADED_PRICE

_EXCUSED = "The rounding of the quotes could explain that."
_TOO_COARSE = "The quotes show too few digits to tell that from their rounding."
_MOST_NAMED = 5


def _check(id: str, label: str, ladder: Ladder, portfolios: list[Portfolio]) -> Comparison | Skip:
    if not portfolios:
        return Skip(id, label, "Too few strikes are quoted.")
    worst, cheapest = min(portfolios, key=lambda one: one.slack), min(portfolios, key=lambda one: one.price)
    comparison = not_negative(id, label, worst.slack)
    if worst.is_arbitrage:
        return noted(comparison, worst.in_words(ladder))
    if cheapest.price >= -LEAST_TRADED_PRICE:
        return comparison
    rungs = list(cheapest.rungs)
    if (ladder.rounding / ladder.option.quotes.vols[ladder.quotes])[rungs].min() > COARSEST_ROUNDING:
        return replace(noted(comparison, cheapest.in_words(ladder)), no_pass=_TOO_COARSE)
    return noted(comparison, f"{cheapest.in_words(ladder)} {_EXCUSED}")


def at_the_quotes(ladders: Sequence[Ladder], subject: str) -> Iterator[Evidence]:
    """Two checks for each, on its cheapest butterfly and its cheapest spread. `subject` is a plural."""
    excused = []
    for one in ladders:
        checks = (
            _check(f"butterfly/{one.id}", f"{one.name}, butterfly", one, butterflies(one)),
            _check(f"spread/{one.id}", f"{one.name}, spread", one, spreads(one)),
        )
        yield from checks
        if any(isinstance(check, Comparison) and check.note.endswith(_EXCUSED) for check in checks):
            excused.append(one.name)
    if excused:
        yield Leniency(
            f"Only the rounding of their quotes excuses a negative price in {len(excused):,} of the {subject}: "
            f"{listed(excused, _MOST_NAMED)}."
        )

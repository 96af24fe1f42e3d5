"""The checks on each smile at its quoted strikes."""

from collections.abc import Iterator, Sequence

from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import Evidence, Skip
from validator.review.market.ladders import Ladder
from validator.review.market.portfolios import Portfolio, butterflies, spreads
from validator.review.market.sections import noted

_ROUNDING = "The most that the rounding of the quotes can add to the price."


def _check(id: str, label: str, ladder: Ladder, portfolios: list[Portfolio]) -> Evidence:
    if not portfolios:
        return Skip(id, label, "Too few strikes are quoted.")
    worst = min(portfolios, key=lambda one: one.slack)
    yardstick = Yardstick("No arbitrage", "identity", Tolerance(_ROUNDING, worst.allowance), "bp")
    comparison = yardstick.at_least(id, label, worst.price, 0.0)
    return noted(comparison, worst.in_words(ladder)) if worst.is_arbitrage else comparison


def at_the_quotes(ladders: Sequence[Ladder]) -> Iterator[Evidence]:
    """Two checks for each, on its cheapest butterfly and its cheapest spread."""
    for one in ladders:
        yield _check(f"butterfly/{one.id}", f"{one.name}, butterfly", one, butterflies(one))
        yield _check(f"spread/{one.id}", f"{one.name}, spread", one, spreads(one))

"""What our own values owe to the method that the job chose. It is shown, and changes no verdict."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from validator.claims.claim import Claim
from validator.claims.smile_payoffs import CashSwaption, SwapRateCoupons
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence, NotTested
from validator.models.engine import AnyEngine

_MOST_ROWS = 40
# An exact smile takes a solve for each rate.
_MOST_RATES = 150


def decimals_for(book: Mapping[str, Claim]) -> int:
    return 0 if min(abs(claim.notional) for claim in book.values()) >= 1e5 else 7


def method_evidence(engine: AnyEngine, book: Mapping[str, Claim]) -> Iterator[Evidence]:
    largest_first = dict(sorted(book.items(), key=lambda item: -abs(item[1].notional)))
    yield from _against_the_limit(engine, largest_first)
    yield from _against_exact(engine, largest_first)
    if any(isinstance(claim.payoff, CashSwaption) for claim in book.values()):
        yield NotTested("The arbitrage in the market's formula for settlement by par yield, which is our reference.")


def _which(shown: int, count: int) -> str:
    return f" These are the largest {shown} of {count:,}." if shown < count else ""


def _against_the_limit(engine: AnyEngine, book: Mapping[str, Claim]) -> Iterator[Evidence]:
    ids = [id for id, claim in book.items() if isinstance(claim.payoff, SwapRateCoupons)]
    if ids and (limited := engine.at_upper_limits()):
        rows = [(id, *(one.value_or_none(book[id]) for one in limited.values())) for id in ids[:_MOST_ROWS]]
        yield table(
            "Our value of each CMS trade, or one in arrears, against the highest strike of its replication, "
            "which no quote fixes." + _which(len(rows), len(ids)),
            {"Trade": None, **{f"To {100 * limit:g}%": decimals_for(book) for limit in limited}},
            rows,
        )


def _against_exact(engine: AnyEngine, book: Mapping[str, Claim]) -> Iterator[Evidence]:
    engines = {id: exact for id, claim in book.items() if (exact := engine.exact(claim))}
    rates = {id: len(options.times) for id in engines if (options := book[id].options_on_rates)}
    if not rates:
        return
    before = accumulate(rates.values(), initial=0)
    ids, rows = [id for id, count in zip(rates, before, strict=False) if count < _MOST_RATES][:_MOST_ROWS], []
    for id in ids:
        ours, true = engine.value_or_none(book[id]), engines[id].value_or_none(book[id])
        rows.append((id, ours, true, None if ours is None or true is None else ours - true))
    yield table(
        "The job's engine against the exact model with the same parameters. The verdicts are by the job's engine."
        + _which(len(rows), len(rates)),
        {"Trade": None, **dict.fromkeys(("The job's engine", "Exact", "That engine's error"), decimals_for(book))},
        rows,
    )

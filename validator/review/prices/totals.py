"""Which method valued which trades, and the book's totals in each currency."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from validator.claims.claim import Claim
from validator.evidence.exhibits import Table, table
from validator.evidence.record import Check
from validator.review.prices.desk import Desk
from validator.review.prices.methods import decimals_for


def _sums(checks: Sequence[Check]) -> tuple[int, float, float, float]:
    theirs, ours = math.fsum(one.value or 0.0 for one in checks), math.fsum(one.reference or 0.0 for one in checks)
    return len(checks), theirs, ours, theirs - ours


def totals(desks: Sequence[Desk], book: Mapping[str, Claim], prices: Sequence[Check]) -> Iterator[Table]:
    """Of the trades that have a finite price from both sides. No amount is converted."""
    by_id = {one.label: one for one in prices if one.value is not None and one.reference is not None}
    by_currency: dict[str, dict[Desk, list[Check]]] = {}
    for desk in desks:
        for id in filter(by_id.__contains__, desk.part_ids):
            by_currency.setdefault(desk.job.currency_of(id) or "", {}).setdefault(desk, []).append(by_id[id])
    if not any(by_currency) and len(desks) == 1:
        return
    rows = []
    for currency, of_desks in sorted(by_currency.items()):
        for desk, checks in of_desks.items():
            kinds = ", ".join(Counter(book[one.label].kind for one in checks))
            rows.append((currency, f"{desk.job.describe_method()} ({kinds})", *_sums(checks)))
        if len(of_desks) > 1:
            rows.append((currency, "Total", *_sums([one for checks in of_desks.values() for one in checks])))
    if rows:
        amounts = dict.fromkeys(("Submitted", "Ours", "Difference"), decimals_for(book))
        yield table(
            "The method of each trade whose price was judged, and the totals by currency. Differences may cancel in "
            "a total, so none is a check.",
            {"Currency": None, "Method": None, "Trades": 0, **amounts},
            rows,
        )

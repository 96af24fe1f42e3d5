"""What became of each trade and each submitted value."""

from collections.abc import Iterator, Mapping, Sequence

from validator.core.naming import listed
from validator.evidence.comparison import Comparison
from validator.evidence.outcomes import Evidence, Finding, NotTested, Observation, Skip
from validator.evidence.record import Account
from validator.readers.trades.table import TradeTable
from validator.review.prices.revaluation import Measure

Result = Comparison | Finding | Skip
_MOST_NAMED = 5


def _account(subject: str, fates: Sequence[type], total: int) -> Account:
    judged, refused, not_tested = (fates.count(fate) for fate in (Comparison, Finding, Skip))
    return Account(subject=subject, total=total, judged=judged, refused=refused, not_tested=not_tested)


def accounts(
    asked: Mapping[str, Sequence[Measure]], results: Mapping[Measure, Mapping[str, Result]], table: TradeTable | None
) -> Iterator[Evidence]:
    """`asked` has the values that each trade puts before us. A trade is refused if any one of them is."""
    values: list[type] = []
    trades: list[type] = []
    for id, measures in asked.items():
        # A trade that cannot be read has one finding, which stands for all its values.
        fates = [type(results[measure].get(id) or results["price"][id]) for measure in measures]
        values += fates
        trades.append(Comparison if Comparison in fates and Finding not in fates else Finding)
    yield _account("Trades", trades, len(asked))
    yield _account("Submitted values", values, sum(map(len, asked.values())))
    for measure, by_id in results.items():
        if blank := [id for id, one in by_id.items() if isinstance(one, Skip)]:
            yield NotTested(f"The {measure} of trades that submit none ({len(blank):,}): {listed(blank, _MOST_NAMED)}.")
    if table is None:
        return
    if table.set_aside:
        yield _account("Rows that are remarks or totals", [Skip] * len(table.set_aside), len(table.set_aside))
        texts = [f"row {number} (“{text:.60}”)" for number, text in table.set_aside.items()]
        yield Observation(f"Set aside in {table.name}, as remarks or totals: {listed(texts, _MOST_NAMED)}.")
    for number, text in table.set_aside.items():
        yield Skip(f"row {number}", f"{table.name}, row {number}", f"It is not a trade: “{text:.80}”.")
    if table.left_out:
        yield NotTested(f"The columns of {table.name} that were left out: {', '.join(table.left_out)}.")

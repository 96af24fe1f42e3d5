"""Each trade's parts that are not over, with their claims and their lines before any model."""

from collections.abc import Mapping

from validator.claims.book import Book, Terms
from validator.claims.cash_flows import Line, dated_lines, undated_lines
from validator.claims.claim import Claim
from validator.claims.dated import dated_claims
from validator.claims.refusals import Ended
from validator.claims.undated import claim_of
from validator.contracts.contract import Contract
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Snapshot


def read_parts(
    trades: Mapping[str, Terms], market: Snapshot, curve: Curve | None
) -> dict[str, list[tuple[Claim, list[Line]]]]:
    """Each of the trades has a claim on this market. The `curve` is for those without dates."""
    parts: dict[str, list[tuple[Claim, list[Line]]]] = {id: [] for id in trades}
    for id, trade in trades.items():
        if isinstance(trade, Contract) and not trade.is_dated:
            parts[id].append((claim_of(trade), undated_lines(trade, curve)))
    dated = [id for id, trade in trades.items() if trade.is_dated]
    book = Book([trades[id] for id in dated])
    for places, forecast in book.forecasts(market):
        for place, claim, lines in zip(places, dated_claims(forecast), dated_lines(forecast), strict=True):
            id = dated[book.owners[place]]
            if isinstance(claim, Claim):
                parts[id].append((claim, lines))
            elif not isinstance(claim, Ended):
                raise InputError(f"{id}: {claim}")
    return parts

"""Judges the submitter's deltas and vegas by quote. Each trade's ladder is one check, of its worst quote."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from validator.claims.claim import Claim
from validator.core.arrays import Floats
from validator.core.csv_text import csv_bytes
from validator.core.errors import InputError, located
from validator.core.estimate import Approximate
from validator.core.naming import listed
from validator.evidence.comparison import Comparison, Tolerance, Yardstick
from validator.evidence.outcomes import Attachment, Evidence, Finding, NotTested, Outcome
from validator.evidence.record import Account, Section
from validator.jobs.inputs import JobInputs
from validator.jobs.risk.bumps import Buckets
from validator.jobs.risk.deltas import deltas_of
from validator.jobs.risk.vegas import keys_of, nodes_of, vegas_of
from validator.readers.trades.greeks import BucketGreek, SubmittedBucket
from validator.review.prices.bucket_names import QuoteNames
from validator.review.prices.desk import Desk
from validator.review.prices.tolerance import tolerance_for

_MOST_NAMED = 5
_MOVES: dict[BucketGreek, str] = {
    "delta": "1 bp on one par quote, with the curves built again",
    "vega": "one point on one quoted volatility, or 1 bp if it is normal, with its whole smile",
}


def _section(greek: BucketGreek) -> Section:
    return Section(
        id=f"check/{greek}s-by-quote",
        chapter="Submitted values",
        title=f"{greek.capitalize()}s by quote",
        claim=f"Each trade's {greek} to every quote agrees with our own, within its tolerance.",
        method=f"A {greek} is for {_MOVES[greek]}. A trade's check is of the quote that is farthest off, and a quote "
        "that has no row counts as 0. A relative tolerance is a share of our largest figure for the trade. The "
        "uncertainty is our numerical error alone: how a move is shared between neighbouring quotes depends on the "
        f"interpolation, which is taken as given. {greek}s-by-quote.csv, in the evidence folder, has every figure.",
    )


def judge_buckets(
    job: JobInputs, desks: Mapping[str, Desk], book: Mapping[str, Claim], rows: Sequence[SubmittedBucket]
) -> Iterator[Outcome]:
    """`book` has the trades that could be valued, and `desks` the desk of each."""
    for greek in _MOVES:
        by_id: dict[str, list[SubmittedBucket]] = defaultdict(list)
        for row in rows:
            if row.greek == greek:
                by_id[row.id].append(row)
        if by_id:
            yield Outcome(_section(greek), list(_Ladders(job, book, greek, by_id).evidence(desks)))


class _Ladders:
    def __init__(
        self, job: JobInputs, book: Mapping[str, Claim], greek: BucketGreek, rows: Mapping[str, list[SubmittedBucket]]
    ) -> None:
        self._job, self._book, self._greek, self._rows = job, book, greek, rows
        self._figures: list[list[object]] = [["trade", "quote", "submitted", "ours", "uncertainty"]]

    def evidence(self, desks: Mapping[str, Desk]) -> Iterator[Evidence]:
        results: dict[str, Comparison | Finding] = {}
        for desk in dict.fromkeys(desks[id] for id in self._rows if id in self._book):
            results |= self._of_desk(desk, [id for id in self._rows if id in self._book and desks[id] is desk])
        for id, own in self._rows.items():
            cause = "its trade could not be valued" if id in self._job.book.entries else "no trade has this id"
            yield results.get(id) or Finding(id, id, "error", f"{own[0].place}: {cause}.")
        judged = sum(len(self._rows[id]) for id, one in results.items() if isinstance(one, Comparison))
        total = sum(map(len, self._rows.values()))
        subject = f"{self._greek.capitalize()}s by quote"
        yield Account(subject=subject, total=total, judged=judged, refused=total - judged, not_tested=0)
        at_risk = (id for id, claim in self._book.items() if self._greek == "delta" or claim.needs_model)
        if without := [id for id in at_risk if id not in self._rows]:
            names = listed(without, _MOST_NAMED)
            yield NotTested(f"The {self._greek}s by quote of trades that submit none ({len(without):,}): {names}.")
        yield Attachment(f"{self._greek}s-by-quote.csv", csv_bytes(self._figures))

    def _ours(self, desk: Desk, ids: list[str]) -> tuple[Buckets, QuoteNames]:
        job = self._job
        if self._greek == "delta":
            buckets, quotes = deltas_of(job, desk.job, ids)
            return buckets, QuoteNames(buckets.names, {one.name: one.key for one in quotes.quotes}, job.indices)
        whole_market = job.markets.of(desk.job.market.currency or "") if job.markets.has_several else job.market
        # A ladder may list the other kind of quotes too, which the desk's own market leaves out.
        markets = desk.job.market, whole_market
        buckets = vegas_of(desk.job, ids, nodes_of(*markets))
        return buckets, QuoteNames(buckets.names, keys_of(*markets), job.indices)

    def _of_desk(self, desk: Desk, ids: list[str]) -> dict[str, Comparison | Finding]:
        try:
            buckets, names = self._ours(desk, ids)
        except InputError as error:
            return {id: Finding(id, id, "error", f"Our own cannot be found: {error}.") for id in ids}
        found: dict[str, Comparison | Finding] = {}
        for row, id in enumerate(ids):
            try:
                theirs = self._submitted(id, names, len(buckets.names), desk.job.currency_of(id))
                with located(self._job.book.entries[id].place):
                    found[id] = self._compared(
                        desk, id, buckets.names, theirs, buckets.values[row], buckets.errors[row]
                    )
            except InputError as error:
                found[id] = Finding(id, id, "error", f"{error}.")
        return found

    def _submitted(self, id: str, names: QuoteNames, count: int, currency: str | None) -> Floats:
        theirs, seen = np.zeros(count), dict[int, str]()
        for row in self._rows[id]:
            with located(row.place):
                if row.problem:
                    raise InputError(row.problem)
                if currency and (foreign := row.currencies - {currency}):
                    raise InputError(
                        f"it is in {min(foreign)}, but the trade is in {currency}, and no amount is converted"
                    )
                if (column := names.column_of(row.words)) in seen:
                    raise InputError(f"it is for the same quote as {seen[column]}")
            theirs[column], seen[column] = row.value, row.place
        return theirs

    def _compared(
        self, desk: Desk, id: str, names: Sequence[str], theirs: Floats, ours: Floats, errors: Floats
    ) -> Comparison:
        if not np.isfinite(ours).all():
            raise InputError("our own figure overflowed")
        stated = tolerance_for(desk.job, self._job.book.entries[id], self._book[id], 0.0, greek=True)
        limit, gaps = stated.around(float(np.abs(ours).max())), np.nan_to_num(np.abs(theirs - ours), nan=np.inf)
        worst = int(np.argmax(gaps - errors if (gaps - errors > limit).any() else gaps + errors))
        self._figures += [
            [id, names[k], *(float(one[k]) for one in (theirs, ours, errors))]
            for k in np.flatnonzero((theirs != 0) | (ours != 0)).tolist()
        ]
        yardstick = Yardstick(desk.source, desk.engine.reference_kind, Tolerance(stated.reason, limit))
        comparison = yardstick.equal(
            id, id, float(theirs[worst]), Approximate(float(ours[worst]), float(errors[worst]))
        )
        beyond = int((gaps > limit).sum())
        others = f" {beyond} quotes are beyond the tolerance." if beyond > 1 else ""
        return replace(comparison, note=f"At {names[worst]}.{others}")

"""The section that says why prices differ. It changes no verdict."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from validator.claims.claim import Claim
from validator.core.csv_text import csv_bytes
from validator.core.errors import InputError
from validator.core.estimate import Reference
from validator.core.naming import amount, listed
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Attachment, Evidence, NotTested, Observation, Outcome
from validator.evidence.ranking import findings
from validator.evidence.record import Check, Section
from validator.readers.trades.flows import Flow
from validator.review.prices.causes.flows import first_gap
from validator.review.prices.causes.search import Cause, CauseSearch
from validator.review.prices.desk import Desk
from validator.review.prices.explained import lines_of
from validator.review.prices.methods import decimals_for

CAUSES = "causes.csv"
_MOST_ROWS, _MOST_NAMED, _MOST_NOTED, _ON_THE_FIRST_PAGE = 40, 6, 2, 3
# Of the difference. A slip that leaves less than this has met it, and has not merely moved toward it.
_CLOSE = 0.01

_SECTION = Section(
    id="check/causes",
    chapter="Failed trades explained",
    title="Likely causes",
    claim="For information. Each of these slips, made alone, would bring a failed price within its tolerance.",
    method="Each failed trade is valued again with another day count, calendar, roll or lag; with or without its "
    "first caplet; on another curve or valuation date; with the other settlement, the at-the-money volatility or no "
    "premium; and as a European. A slip fits closely if it leaves under 1% of the difference. One that does not may "
    "be chance, above all where a trade fails by little. A slip is a lead to follow, and not a finding.",
)


def _is_close(cause: Cause) -> bool:
    return abs(cause.left) <= _CLOSE * abs(cause.left + cause.change)


class Causes:
    def __init__(self, desks: Mapping[str, Desk], book: Mapping[str, Claim], prices: Sequence[Check]) -> None:
        """`desks` has each trade's."""
        self._desks, self._book = desks, book
        self._failed = {one.label: one for one in findings(list(prices)) if one.verdict == "fail"}
        finite = [one for one in self._failed.values() if one.value is not None and one.reference is not None]
        found: dict[str, list[Cause]] = {}
        for desk in dict.fromkeys(desks[one.label] for one in finite):
            found |= CauseSearch(desk, book, [one for one in finite if desks[one.label] is desk]).causes()
        self._untried = [one.label for one in finite if one.label not in found]
        self._counts = Counter(cause.words for own in found.values() for cause in own)
        self._close = Counter(cause.words for own in found.values() for cause in own if _is_close(cause))
        self.by_trade = {id: sorted(found[id], key=self._rank) for id in self._failed if id in found}

    def _rank(self, cause: Cause) -> tuple[bool, int, int, float]:
        return not _is_close(cause), -self._close[cause.words], -self._counts[cause.words], abs(cause.left)

    def remark(self, id: str) -> str:
        """For the note of its price's check."""
        if not (own := self.by_trade.get(id)):
            return ""
        close = [one for one in own if _is_close(one)]
        words = " or ".join(one.words for one in (close or own)[:_MOST_NOTED])
        if close:
            return f"Likely cause: {words}."
        return f"Possible cause: {words}, which would leave {amount(own[0].left)}."

    def outcome(self, flows: Mapping[str, Sequence[Flow]] | None, prices: Mapping[str, Reference]) -> list[Outcome]:
        """None if no price failed."""
        if not self._failed:
            return []
        evidence = [*self._ranked(), *self._of_trades(), *(self._of_flows(flows, prices) if flows is not None else ())]
        if self._untried:
            names = listed(self._untried, _MOST_NAMED)
            evidence.append(NotTested(f"The causes of the less grave failures ({len(self._untried):,}): {names}."))
        return [Outcome(_SECTION, evidence)] if evidence else []

    def _ranked(self) -> Iterator[Evidence]:
        ranked = sorted(self._counts, key=lambda words: (-self._close[words], -self._counts[words], words))
        ids = {
            words: [id for id, own in self.by_trade.items() if any(one.words == words for one in own)]
            for words in ranked
        }
        firsts = Counter(own[0].words for own in self.by_trade.values() if own and _is_close(own[0]))
        if firsts:
            leads = "; ".join(f"{words} ({count:,})" for words, count in firsts.most_common(_ON_THE_FIRST_PAGE))
            others = ", and others" if len(firsts) > _ON_THE_FIRST_PAGE else ""
            yield Observation(
                f"A usual slip closely fits {firsts.total():,} of the {len(self._failed):,} failed prices: "
                f"{leads}{others}."
            )
        if ranked:
            yield table(
                "The slips, by how many failures each explains.",
                {"Slip": None, "Closely": 0, "Within the tolerance": 0, "Trades": None},
                [
                    (_sentence(words), self._close[words], self._counts[words], listed(ids[words], _MOST_NAMED))
                    for words in ranked[:_MOST_ROWS]
                ],
            )

    def _of_trades(self) -> Iterator[Evidence]:
        if not self.by_trade:
            return
        rows = []
        for id, own in list(self.by_trade.items())[:_MOST_ROWS]:
            difference = (self._failed[id].value or 0.0) - (self._failed[id].reference or 0.0)
            rows.append(
                (id, difference, _sentence(own[0].words), own[0].left, len(own) - 1)
                if own
                else (id, difference, "None of those valued fits", None, None)
            )
        which = (
            f" These are the gravest {_MOST_ROWS} of {len(self.by_trade):,}." if len(self.by_trade) > _MOST_ROWS else ""
        )
        decimals = decimals_for(self._book)
        yield table(
            f"Each failed price, submitted less ours, with its likeliest slip.{which}",
            {
                "Trade": None,
                "Difference": decimals,
                "Likeliest slip": None,
                "It would leave": decimals,
                "Other slips that fit": 0,
            },
            rows,
        )
        if every := [[id, *cause, _is_close(cause)] for id, own in self.by_trade.items() for cause in own]:
            yield Attachment(CAUSES, csv_bytes([["trade", "slip", "change", "left", "is_close"], *every]))

    def _of_flows(self, flows: Mapping[str, Sequence[Flow]], prices: Mapping[str, Reference]) -> Iterator[Evidence]:
        ids = [id for id in self._failed if self._book[id].is_dated][:_MOST_ROWS]
        try:
            lines = lines_of(self._desks, [id for id in ids if id in flows], prices)
        except InputError as error:  # The verdicts stand without it.
            yield Observation(f"The submitter's cash flows could not be compared with ours: {error}.")
            return
        if strays := [id for id in flows if id not in self._book]:
            yield NotTested(
                f"The flows of ids that no valued trade has ({len(strays):,}): {listed(strays, _MOST_NAMED)}."
            )
        rows: list[tuple[str, str, float | None, float | None, str]] = []
        for id in ids:
            market, tolerance = self._desks[id].job.market, self._failed[id].tolerance or 0.0
            if id not in flows:
                rows.append((id, "", None, None, "The file has no flow of this trade."))
            elif gap := first_gap(flows[id], lines[id], market.valuation_date(), market.discount(), tolerance):
                rows.append((id, str(gap.day), gap.theirs, gap.ours, gap.words))
            else:
                rows.append((id, "", None, None, "The flows agree, so the cause lies elsewhere."))
        if rows:
            yield table(
                "The first day on which the submitter's cash flows differ from ours by enough to matter: by the "
                "tolerance, if every day's did. An option is compared by the swap that it may bring.",
                {
                    "Trade": None,
                    "Paid on": None,
                    **dict.fromkeys(("Theirs", "Ours"), decimals_for(self._book)),
                    "How it differs": None,
                },
                rows,
            )


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:]

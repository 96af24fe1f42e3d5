"""What it means for each trade that our model rests on quotes: the fit's miss, and the missing smile."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from validator.claims.claim import Claim
from validator.claims.smile_payoffs import Digitals, SwapRateCoupons
from validator.core.naming import amount, listed
from validator.evidence.comparison import Comparison, value_of
from validator.evidence.outcomes import Evidence, Observation
from validator.evidence.record import Check
from validator.jobs.inputs import JobInputs
from validator.models.baskets.engine import BasketEngine
from validator.models.engine import AnyEngine
from validator.review.prices.fit_miss import miss_in_words, worth_of_misses
from validator.review.prices.hedges import Hedges, Miss
from validator.review.prices.optionality import Optionality, optionalities
from validator.review.prices.revaluation import Measure, Revaluer
from validator.review.prices.smile import FarTrade, far_trades, flat_evidence, marked_as_flat, smile_evidence

_MOST_NAMED = 20


class QuoteRisk:
    """For a model whose volatility the job gives outright, there is none."""

    def __init__(self, job: JobInputs, book: Mapping[str, Claim], engine: AnyEngine, revaluer: Revaluer) -> None:
        self._job = job
        self._seen: dict[str, Optionality] = {}
        self._misses: dict[str, list[Miss]] = {}
        self._far: dict[str, FarTrade] = {}
        self._unhedged: list[str] = []
        self._on_every_strike: dict[str, Claim] = {}
        if not job.model.rests_on_quotes:
            return
        hedges = Hedges(job, engine, revaluer)
        self._seen = optionalities(book, job.market.discount())
        flat = {id: claim for id, claim in book.items() if not engine.has_smile(claim)}
        self._on_every_strike = {
            id: claim for id, claim in flat.items() if isinstance(claim.payoff, Digitals | SwapRateCoupons)
        }
        strips = {id: one for id, one in self._seen.items() if id in flat and one.options.strip}
        others = {id: one for id, one in self._seen.items() if id in flat and id not in strips}
        far = far_trades(strips, hedges.caplets or hedges.swaptions) if strips else {}
        far |= far_trades(others, hedges.swaptions) if others else {}
        self._far = {id: far[id] for id in self._seen if id in far}
        may_miss = job.model.may_miss_quotes
        fitted = {id: claim for id, claim in book.items() if may_miss and not engine.measures_own_miss(claim)}
        if not isinstance(engine, BasketEngine):  # Its basket blends the quotes already.
            self._misses = hedges.of_amortisers({id: one for id, one in self._seen.items() if id not in fitted})
        self._misses |= hedges.misses(book, {id: one for id, one in self._seen.items() if id in fitted})
        with_volatility = (id for id, claim in fitted.items() if id in self._seen or _is_exotic(claim))
        self._unhedged = [id for id in with_volatility if id not in self._misses]

    def counted(self, measure: Measure, comparison: Comparison, price: float | None) -> Comparison:
        """`price` is our value of the trade, if that is known."""
        id = comparison.id
        if misses := self._misses.get(id):
            curve, ours = self._job.market.discount(), value_of(comparison.reference)
            comparison = replace(
                comparison, fit_miss=worth_of_misses(measure, self._seen[id], misses, curve, price, ours)
            )
        if far := self._far.get(id):
            comparison = far.marked(comparison, self._job.spec.check.require_smile, measure == "price")
        if id in self._on_every_strike:
            comparison = marked_as_flat(comparison, self._job.spec.check.require_smile)
        return comparison

    def remarks(self, measure: Measure, comparison: Comparison, check: Check, parts: Sequence[str]) -> Iterator[str]:
        """For the note of a check that did not pass, on a trade of these `parts`."""
        if check.verdict == "pass":
            return
        if measure == "price" and comparison.id in self._far and not _agrees(check):
            yield self._far[comparison.id].explanation(check)
        if _is_open_for_the_fit(comparison, check) or comparison.fit_miss > (check.tolerance or 0.0):
            misses = [miss for part in parts for miss in self._misses.get(part, [])]
            yield f"{miss_in_words(misses)}, which adds {amount(comparison.fit_miss)} to the uncertainty."

    def evidence(self, judged: Sequence[tuple[Comparison, Check]]) -> Iterator[Evidence]:
        yield from smile_evidence(self._far, self._job.spec.check.require_smile)
        yield from flat_evidence(list(self._on_every_strike), self._job.spec.check.require_smile)
        if left_open := list(dict.fromkeys(one.id for one, check in judged if _is_open_for_the_fit(one, check))):
            yield Observation(
                f"Left open by our own model's miss on the quotes that hedge them ({len(left_open):,}): "
                f"{listed(left_open, _MOST_NAMED)}. A model that is closer to those quotes would settle them."
            )
        if self._unhedged:
            yield Observation(
                f"No quote in the job hedges these trades, so the fit's miss on them is unknown, and is not in their "
                f"uncertainty ({len(self._unhedged):,}): {listed(self._unhedged, _MOST_NAMED)}."
            )


def _is_exotic(claim: Claim) -> bool:
    """Its value depends on volatility, but it holds no option that is quoted."""
    return claim.has_rate_payoff("triggered", "in-arrears") or isinstance(claim.payoff, Digitals | SwapRateCoupons)


def _distance(check: Check) -> float:
    return abs((check.value or 0.0) - (check.reference or 0.0))


def _agrees(check: Check) -> bool:
    return _distance(check) <= (check.tolerance or 0.0)


def _is_open_for_the_fit(comparison: Comparison, check: Check) -> bool:
    """The miss is most of an uncertainty that straddles the tolerance."""
    uncertainty = check.uncertainty or 0.0
    straddles = abs(_distance(check) - (check.tolerance or 0.0)) <= uncertainty
    return check.verdict == "inconclusive" and straddles and 2 * comparison.fit_miss > uncertainty

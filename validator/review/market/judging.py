"""Judges a job's market data, and accounts for every part of it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.core.naming import listed
from validator.evidence.comparison import Comparison
from validator.evidence.outcomes import Brief, Evidence, Finding, NotTested, Observation, Outcome, Review, Skip
from validator.evidence.record import Account, Verdict
from validator.jobs.market_data import MarketData
from validator.market.curve import Curve
from validator.review.market import sections
from validator.review.market.curves import point_check, repricing_checks
from validator.review.market.fixings import fixing_checks
from validator.review.market.one_strike import as_cube, as_surface
from validator.review.market.volatilities import cap_outcomes, swaption_outcomes

_LIMITS = ("Bid and offer, arbitrage between caps and swaptions, and a whole set that is stale but does not say so.",)
# Numbers that only look like their neighbours have not earned a pass.
_TOO_WEAK = (sections.SWAPTION_OUTLIERS, sections.CAP_OUTLIERS, sections.CURVE_OUTLIERS)


def _curves(data: MarketData) -> dict[str, Curve]:
    """A term rate may share its overnight index's curve, which is tested once."""
    in_order = sorted(data.projections.items(), key=lambda one: one[0].term_of is not None)
    names: dict[Curve, str] = {}
    for index, projection in in_order:
        if projection.curves:
            names.setdefault(projection.curves[0], index.name)
    own = {name: curve for curve, name in names.items()}
    return {"discount": data.curve, **own} if data.curve else {}


def _curve_of(index: Conventions, data: MarketData) -> Curve | None:
    return _curves(data).get(index.name, data.curve if index.overnight else None)


def _outcomes(data: MarketData) -> Iterator[Outcome]:
    if data.swaptions:
        yield from swaption_outcomes(data, as_cube(data.swaptions))
    if data.caps:
        try:
            surface = as_surface(data.caps)
        except InputError as error:
            yield Outcome(sections.CAP_SMILES, [Finding("", "The cap quotes", "error", f"They are unusable: {error}.")])
        else:
            yield from cap_outcomes(data, surface)
    if data.curve:
        curves = _curves(data).items()
        yield Outcome(
            sections.REPRICING, [one for each in curves for one in repricing_checks(*each, data.curve, data.market)]
        )
        yield Outcome(sections.CURVE_OUTLIERS, [one for each in curves for one in point_check(*each)])
    if data.fixings:
        evidence = [
            one
            for index, fixings in data.fixings.items()
            for one in fixing_checks(index, fixings, data.today, _curve_of(index, data))
        ]
        names = listed([index.name.upper() for index in data.fixings])
        yield Outcome(sections.FIXINGS, [*evidence, NotTested(f"The fixings of any index but {names}.")])


def _one_day(data: MarketData) -> Evidence:
    if len(data.days) < 2:
        return NotTested("Whether the parts are of one day: fewer than two say which.")
    stated = "; ".join(f"{source} says {day}" for source, day in data.days.items())
    verdict: Verdict = "pass" if len(set(data.days.values())) == 1 else "fail"
    return Finding("one-day", "The parts are of one day", verdict, f"{stated}.")


def _problems(data: MarketData) -> Iterator[Evidence]:
    # A file that holds several parts gives each the same problem.
    for problem, name in {problem: name for name, problem in reversed(list(data.problems.items()))}.items():
        yield Finding(f"reading/{name.replace(' ', '-')}", f"The {name}", "error", f"It cannot be read: {problem}.")


def _parts(data: MarketData, has_a_test: bool) -> Iterator[Evidence]:
    yield from _problems(data)
    parts = {"curve": data.curve, "swaption quotes": data.swaptions, "cap quotes": data.caps, "fixings": data.fixings}
    if absent := [name for name, part in parts.items() if not part and name not in data.problems]:
        yield NotTested(f"What the job does not have: {listed(absent)}.")
    if data.problems:
        yield NotTested(f"What could not be read: {listed(list(data.problems))}.")
    yield _one_day(data)
    if not has_a_test:
        note = "The market has no quotes that can be tested for arbitrage or repriced, and no fixings."
        yield Finding("something-to-test", "There is something to test", "inconclusive", note)


def _accounts(outcomes: Sequence[Outcome]) -> Iterator[Account]:
    for chapter, own in groupby(outcomes, lambda one: one.section.chapter):
        cases = [one for outcome in own for one in outcome.evidence if isinstance(one, Comparison | Finding | Skip)]
        skipped = sum(isinstance(one, Skip) for one in cases)
        refused = sum(isinstance(one, Finding) and one.verdict == "error" for one in cases)
        if cases:
            judged, subject = len(cases) - skipped - refused, f"Tests of {chapter.lower()}"
            yield Account(subject=subject, total=len(cases), judged=judged, refused=refused, not_tested=skipped)


def _of_one_currency(data: MarketData) -> list[Outcome]:
    outcomes = list(_outcomes(data))
    telling = (one for outcome in outcomes if outcome.section not in _TOO_WEAK for one in outcome.evidence)
    has_a_test = any(isinstance(one, Comparison) for one in telling)
    return [Outcome(sections.PARTS, [*_parts(data, has_a_test), *_accounts(outcomes)]), *outcomes]


def _named_for(currency: str, evidence: Evidence) -> Evidence:
    """The first page lists these without their sections."""
    if isinstance(evidence, Account):
        return evidence.model_copy(update={"subject": f"{evidence.subject} in {currency}"})
    if isinstance(evidence, NotTested):
        return NotTested(f"{currency}: {evidence.what}")
    if isinstance(evidence, Observation):
        return Observation(f"{currency}: {evidence.text}")
    return evidence


def _of_several(data: MarketData) -> Iterator[Outcome]:
    names = listed(list(data.by_currency))
    yield Outcome(sections.PARTS, [*_problems(data), NotTested(f"The market in any currency but {names}.")])
    for currency, own in data.by_currency.items():
        for outcome in _of_one_currency(own):
            evidence = [_named_for(currency, one) for one in outcome.evidence]
            yield Outcome(sections.in_currency(outcome.section, currency), evidence)


def judge_market(brief: Brief, data: MarketData) -> Review:
    """No check has sampling noise, so it spends none of the run's chance of a false fail."""
    brief.progress("market", 0, 1)
    outcomes = list(_of_several(data)) if data.by_currency else _of_one_currency(data)
    settings = {"job": data.name} | ({"valuation date": str(data.today)} if data.today else {})
    return Review(outcomes, settings, _LIMITS)

"""Judges a pricer's answers to one case."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from validator.core.estimate import Approximate, Bracket, Reference
from validator.evidence.comparison import Comparison, Quantity, Tolerance, Yardstick, value_of
from validator.evidence.outcomes import Finding
from validator.evidence.policy import Policy
from validator.evidence.record import Bands, Check
from validator.evidence.verdicts import judge
from validator.models.challenge.setting import Setting
from validator.review.pricers.accounting import Unjudged
from validator.review.pricers.domain import degeneracies
from validator.review.pricers.interview import NOT_STORED, Interview, fault_in, number_in
from validator.review.pricers.limits import Limits, broken_limit
from validator.review.pricers.probe import Expectation, Probe
from validator.review.pricers.reference import leeway, reference
from validator.review.pricers.sections import SECTIONS
from validator.review.pricers.tolerances import across_methods, solvers_tolerance, tolerance_of

Result = Comparison | Finding

_HALF_OUR_MOVE = Tolerance("None: the move must be at least half of ours.")
_GAVE_UP = "Not asked: the pricer kept hanging or dying on this kind of trade."


def _weighted(terms: list[tuple[float, Reference]]) -> Quantity:
    simulated = [(weight, one) for weight, one in terms if isinstance(one, Bracket)]
    if not simulated:
        return Approximate(
            sum(w * one.value for w, one in terms), sum(abs(w) * getattr(one, "error", 0) for w, one in terms)
        )
    bounds = [
        sorted((one.lower * weight, one.upper * weight), key=lambda bound: bound.value) for weight, one in simulated
    ]
    return Bracket(*(sum(side[1:], side[0]) for side in zip(*bounds, strict=True)))


def _declining(answer: Mapping[str, Any]) -> Unjudged:
    words = str(answer["unsupported"] or "")[:200].rstrip(".")
    if not words:
        return Unjudged("declined", "The pricer declined it.")
    return Unjudged("declined", f"The pricer declined it: {words}.", (words,))


def _is_refusal(answer: Mapping[str, Any]) -> bool:
    return "error" in answer and not answer.keys() & {"broke", "unintended"}


class Examiner:
    def __init__(
        self, policy: Policy, interview: Interview, limits: Mapping[str, Limits], seed: int, threads: int | None
    ) -> None:
        self._policy, self._interview, self._limits = policy, interview, limits
        self._ours: Callable[[Setting], Reference] = lambda setting: reference(setting, seed, threads)

    def examine(self, probe: Probe, setting: Setting) -> Result | Unjudged:
        claim = probe.claim(setting)
        for one in claim.settings:
            if limit := broken_limit(self._limits[setting.model.name], one):
                return Unjudged("outside", f"Outside the pricer's limits: {limit}.")
            if why := one.model.beyond_method(one):
                return Unjudged("outside", f"Outside the pricer's method: {why}.")
        answers = []
        for one, answer in [(one, self._interview.ask(one)) for one in claim.settings]:
            if answer == NOT_STORED:
                return Unjudged("not stored", "The stored answers do not have it.")
            if isinstance(answer, str):
                return Finding(probe.name, probe.label, "error", _GAVE_UP)
            if "unsupported" in answer:
                return _declining(answer)
            if claim.relation == "refused" and "broke" not in answer:
                return self._refusal(probe, answer)
            if why := one.model.refusal_due(one):
                return self._due_refusal(probe, why, answer)
            if fault := fault_in(answer):
                if probe.searching and _is_refusal(answer) and (reasons := degeneracies(setting)):
                    reason = f"Refused at a degenerate input ({', '.join(reasons)}). {fault}"
                    return Unjudged("refused", reason, tuple(reasons))
                return Finding(probe.name, probe.label, "fail", fault)
            answers.append(answer)
        return self._comparison(probe, setting, claim, answers)

    @staticmethod
    def _refusal(probe: Probe, answer: Mapping[str, Any]) -> Finding:
        if "error" not in answer:
            why = probe.setting.model.negative_forwards_refusal
            return Finding(probe.name, probe.label, "fail", f"{why}, but it gave a price.")
        if re.search(r"forward.*\d|\d.*forward", str(answer["error"]), re.IGNORECASE | re.DOTALL):
            return Finding(probe.name, probe.label, "pass")
        return Finding(
            probe.name, probe.label, "fail", f"The refusal does not name the forward and its date. {fault_in(answer)}"
        )

    @staticmethod
    def _due_refusal(probe: Probe, why: str, answer: Mapping[str, Any]) -> Finding:
        if _is_refusal(answer):
            return Finding(probe.name, probe.label, "pass")
        what = fault_in(answer) or f"The pricer returned {number_in(answer, 'value'):.7g}."
        return Finding(probe.name, probe.label, "fail", f"{why}, so a refusal is the right answer. {what}")

    def _our_sum(self, terms: list[tuple[float, Setting]]) -> tuple[Quantity, float]:
        """If the pricer's method is open: the middle of the sound ones' range, and half that range."""
        ours = _weighted([(weight, self._ours(one)) for weight, one in terms])
        low, high, error = leeway(terms)
        if isinstance(ours, Approximate):
            ours = Approximate(ours.value + (low + high) / 2, ours.error + error)
        return ours, (high - low) / 2

    def _comparison(
        self, probe: Probe, setting: Setting, claim: Expectation, answers: list[dict[str, Any]]
    ) -> Comparison | Unjudged:
        size = 1.0 if setting.kind == "implied-volatility" else abs(setting.notional) or 1.0
        weights = [weight / size for weight, _ in claim.terms]
        theirs = Approximate(
            sum(weight * number_in(answer, "value") for weight, answer in zip(weights, answers, strict=True)),
            std_error=math.hypot(
                *(weight * number_in(answer, "std_error") for weight, answer in zip(weights, answers, strict=True))
            ),
        )
        # A relation among prices is allowed the error of one of them.
        solved = probe.searching and setting.kind == "implied-volatility"
        tolerance = solvers_tolerance(setting) if solved else tolerance_of(setting)
        leading, *_ = claim.settings
        allowed = Tolerance(tolerance.reason, tolerance.around(self._ours(leading).value / size))
        unit: Any = "%" if setting.kind == "implied-volatility" else "bp"
        terms = list(zip(weights, claim.settings, strict=True))
        if claim.target is not None:
            assert claim.relation in ("equal", "at-least")
            if claim.relation == "at-least" and setting.model.admits_arbitrage(setting.kind):
                ours, half_range = self._our_sum(terms)
                if value_of(ours) - half_range < claim.target / size - allowed.absolute / 2:
                    return Unjudged("uninformative", "The pricer's method does not itself keep this bound here.")
            yardstick = Yardstick("The absence of arbitrage", "identity", allowed, unit)
            return Comparison(probe.name, probe.label, theirs, claim.target / size, claim.relation, yardstick)
        ours, half_range = self._our_sum(terms)
        allowed = across_methods(allowed, half_range)
        yardstick = Yardstick("Our reference implementation", "independent numerical method", allowed, unit)
        if claim.relation == "equal":
            return yardstick.equal(probe.name, probe.label, theirs, ours)
        if abs(move := value_of(ours)) < 8 * allowed.absolute:
            return Unjudged("uninformative", "Our own price moves too little here to show that an input is ignored.")
        half, _ = self._our_sum([(weight / 2, one) for weight, one in terms])
        yardstick = replace(yardstick, tolerance=_HALF_OUR_MOVE)
        return (yardstick.at_least if move > 0 else yardstick.at_most)(probe.name, probe.label, theirs, half)

    def answer_to(self, setting: Setting) -> Mapping[str, Any]:
        """It has been asked."""
        return self._interview.answers[setting.key()]

    def _judged(self, probe: Probe, comparison: Comparison, bands: Bands) -> Check:
        section = SECTIONS[probe.family].id
        return judge(section, self._policy.applied(section, comparison), bands)

    def fails(self, probe: Probe, result: Result, bands: Bands) -> bool:
        return (self._judged(probe, result, bands) if isinstance(result, Comparison) else result).verdict == "fail"

    def unless_too_noisy(self, probe: Probe, result: Result, bands: Bands) -> Result | Unjudged:
        """A drawn case is not tested if our own simulation leaves it open, and an exact answer might not pass."""
        if not (probe.searching and isinstance(result, Comparison) and isinstance(result.reference, Bracket)):
            return result
        if self._judged(probe, result, bands).verdict != "inconclusive":
            return result
        # By our own tolerance: a policy that tightens it must not turn checks into skips.
        ours = judge(probe.family, replace(result, value=value_of(result.value)), bands)
        if 2 * (ours.uncertainty or 0) <= (ours.tolerance or 0):
            return result
        return Unjudged("uninformative", "Our own simulation is too uncertain here to settle it.")

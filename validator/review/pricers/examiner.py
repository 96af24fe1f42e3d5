"""Judges a pricer's answers to one case, and cuts a finding down to its smallest case."""

import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from validator.core.errors import InputError
from validator.core.estimate import Approximate, Bracket, Reference
from validator.evidence.comparison import Comparison, Quantity, Tolerance, Yardstick, value_of
from validator.evidence.outcomes import Finding
from validator.evidence.policy import Policy
from validator.evidence.record import Bands, Check
from validator.evidence.verdicts import judge
from validator.market.formulas import bachelier_vega, black_vega
from validator.review.pricers.accounting import Unjudged
from validator.review.pricers.battery import SECTIONS, Claim, Probe
from validator.review.pricers.cases import Setting
from validator.review.pricers.domain import degeneracies, rate_floor
from validator.review.pricers.interview import NOT_STORED, Interview, fault_in, number_in
from validator.review.pricers.limits import Limits, broken_limit
from validator.review.pricers.reference import accepted, reference
from validator.review.pricers.shrinking import may_stand_for, simpler_named, simpler_searched

Result = Comparison | Finding

_HALF_OUR_MOVE = Tolerance("None: the move must be at least half of ours.")
_PRICE_STOP, _DEVIATION_STOP = 1e-10, 1e-6
_MOST_TRIES = 150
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


def _solvers_tolerance(setting: Setting) -> Tolerance:
    """Where the vega is small, a sound solver stops further from the volatility."""
    terms = (setting.forward(), setting.struck(), setting.parameter("volatility"), setting.start)
    if setting.model == "bachelier":
        by_price, by_deviation = _PRICE_STOP / float(bachelier_vega(*terms)), 0.0
    else:
        by_price = _PRICE_STOP / float(black_vega(*terms, shift=-rate_floor(setting)))
        by_deviation = _DEVIATION_STOP / math.sqrt(setting.start)
    reason = (
        "For an implied volatility: a formula's, or else where a solver stops, at 1e-10 of price or 1e-6 of a "
        "lognormal deviation."
    )
    return replace(setting.tolerance, reason=reason, absolute=max(setting.tolerance.absolute, by_price, by_deviation))


def _declining(answer: Mapping[str, Any]) -> Unjudged:
    words = str(answer["unsupported"] or "")[:200].rstrip(".")
    if not words:
        return Unjudged("declined", "The pricer declined it.")
    return Unjudged("declined", f"The pricer declined it: {words}.", (words,))


class Examiner:
    def __init__(
        self, policy: Policy, interview: Interview, limits: Mapping[str, Limits], seed: int, threads: int | None
    ) -> None:
        self._policy, self._interview, self._limits = policy, interview, limits
        self._ours: Callable[[Setting], Reference] = lambda setting: reference(setting, seed, threads)

    def examine(self, probe: Probe, setting: Setting) -> Result | Unjudged:
        claim = probe.claim(setting)
        for _, one in claim.terms:
            if limit := broken_limit(self._limits[setting.model], one):
                return Unjudged("outside", f"Outside the pricer's limits: {limit}.")
        answers = []
        for answer in [self._interview.ask(one) for _, one in claim.terms]:
            if answer == NOT_STORED:
                return Unjudged("not stored", "The stored answers do not have it.")
            if isinstance(answer, str):
                return Finding(probe.name, probe.label, "error", _GAVE_UP)
            if "unsupported" in answer:
                return _declining(answer)
            if claim.relation == "refused" and "broke" not in answer:
                return self._refusal(probe, answer)
            if fault := fault_in(answer):
                refused = probe.searching and "error" in answer and not answer.keys() & {"broke", "unintended"}
                if refused and (reasons := degeneracies(setting)):
                    reason = f"Refused at a degenerate input ({', '.join(reasons)}). {fault}"
                    return Unjudged("refused", reason, tuple(reasons))
                return Finding(probe.name, probe.label, "fail", fault)
            answers.append(answer)
        return self._comparison(probe, setting, claim, answers)

    @staticmethod
    def _refusal(probe: Probe, answer: Mapping[str, Any]) -> Finding:
        if "error" not in answer:
            return Finding(
                probe.name,
                probe.label,
                "fail",
                "A lognormal short rate cannot fit negative forwards, but it gave a price.",
            )
        if re.search(r"forward.*\d|\d.*forward", str(answer["error"]), re.IGNORECASE | re.DOTALL):
            return Finding(probe.name, probe.label, "pass")
        return Finding(
            probe.name, probe.label, "fail", f"The refusal does not name the forward and its date. {fault_in(answer)}"
        )

    def _comparison(
        self, probe: Probe, setting: Setting, claim: Claim, answers: list[dict[str, Any]]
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
        tolerance = _solvers_tolerance(setting) if solved else setting.tolerance
        allowed = Tolerance(tolerance.reason, tolerance.around(self._ours(claim.terms[0][1]).value / size))
        unit: Any = "%" if setting.kind == "implied-volatility" else "bp"
        if claim.target is not None:
            assert claim.relation in ("equal", "at-least")
            yardstick = Yardstick("The absence of arbitrage", "identity", allowed, unit)
            return Comparison(probe.name, probe.label, theirs, claim.target / size, claim.relation, yardstick)
        terms = [(weight, self._ours(one)) for weight, (_, one) in zip(weights, claim.terms, strict=True)]
        ours, yardstick = (
            _weighted(terms),
            Yardstick("Our reference implementation", "independent numerical method", allowed, unit),
        )
        if claim.relation == "equal":
            return yardstick.equal(probe.name, probe.label, theirs, ours)
        if abs(move := value_of(ours)) < 8 * allowed.absolute:
            return Unjudged("uninformative", "Our own price moves too little here to show that an input is ignored.")
        half, yardstick = (
            _weighted([(weight / 2, one) for weight, one in terms]),
            replace(yardstick, tolerance=_HALF_OUR_MOVE),
        )
        return (yardstick.at_least if move > 0 else yardstick.at_most)(probe.name, probe.label, theirs, half)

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

    def _fails_alike(self, probe: Probe, candidate: Setting, result: Result, bands: Bands) -> Result | None:
        try:
            claim = probe.claim(candidate)
            if claim.relation != "refused" and not all(accepted(one) for _, one in claim.terms):
                return None
            found = self.examine(probe, candidate)
        except InputError:  # Simpler terms that our own model refuses.
            return None
        if isinstance(found, Unjudged) or type(found) is not type(result):
            return None
        return found if self.fails(probe, found, bands) else None

    def _smallest(self, probe: Probe, result: Result, bands: Bands) -> tuple[Setting, Result]:
        setting, tried = probe.setting, {probe.setting}
        simpler = simpler_searched if probe.searching else simpler_named
        while len(tried) < _MOST_TRIES:
            for candidate in simpler(setting):
                if candidate in tried:
                    continue
                tried.add(candidate)
                if probe.searching and not may_stand_for(candidate, setting):
                    continue
                if found := self._fails_alike(probe, candidate, result, bands):
                    setting, result = candidate, found
                    break
            else:
                break
        return setting, result

    def with_smallest_case(self, probe: Probe, result: Result, bands: Bands) -> Result:
        setting, smallest = self._smallest(probe, result, bands)
        terms = probe.claim(setting).terms
        note = f"Smallest case: {terms[-1][1].in_words()}"
        note += "".join(f"; {self._differing(one, terms[-1][1])}" for _, one in terms[:-1]) + "."
        if isinstance(smallest, Comparison):
            relation = "" if smallest.relation == "equal" else smallest.relation.replace("-", " ") + " "
            note += (
                f" There, per unit of notional, it gives {value_of(smallest.value):.7g} for "
                f"{relation}{value_of(smallest.reference):.7g}."
            )
        return replace(result, note=f"{result.note} {note}".strip())

    @staticmethod
    def _differing(one: Setting, base: Setting) -> str:
        own, other = (
            {"curve": keys["curve"], **keys["model"], **keys["trade"]}
            for keys in (json.loads(one.key()), json.loads(base.key()))
        )
        changed = [f"{key} {value}" for key, value in own.items() if other.get(key) != value and key != "times"]
        return f"and with {', '.join(changed)}".replace("'", "")

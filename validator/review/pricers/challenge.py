"""Puts the battery to a pricer, judges the answers, and cuts each finding down to its smallest case."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from validator.errors import InputError, require_choice
from validator.evidence.comparison import Approximate, Bracket, Comparison, Quantity, Tolerance, Yardstick, value_of
from validator.evidence.record import Bands, Record
from validator.evidence.runner import Evidence, Finding, Input, NotTested, Outcome, Runner
from validator.evidence.verdicts import bands_for, judge
from validator.review.pricers.battery import SECTIONS, Claim, Probe, probes
from validator.review.pricers.cases import KINDS, Setting, reference
from validator.review.prices.reference import Reference

Channel = Callable[[Mapping[str, Any]], dict[str, Any]]
ANSWERS = "the pricer's answers: answers.json"

_MOST_BREAKDOWNS = 3
_HALF_OUR_MOVE = Tolerance("None: the move must be at least half of ours.")


class Interview:
    """Asks each question once. With no channel, the answers are those of an earlier run."""

    def __init__(self, channel: Channel | None, answers: dict[str, dict[str, Any]] | None = None) -> None:
        self._channel, self.answers = channel, answers or {}
        self._breakdowns: Counter[tuple[str, str]] = Counter()

    def describe(self) -> dict[str, Any]:
        if self._channel:
            self.answers["describe"] = self._channel({"ask": "describe"})
        return self.answers.get("describe", {})

    def ask(self, setting: Setting) -> dict[str, Any]:
        key, pair = setting.key(), (setting.model, setting.kind)
        if key not in self.answers:
            if self._channel is None or self._breakdowns[pair] >= _MOST_BREAKDOWNS:
                return {"not asked": True}
            self.answers[key] = self._channel(setting.message())
            self._breakdowns[pair] += "broke" in self.answers[key]
        return self.answers[key]


def _number(answer: Mapping[str, Any], key: str) -> float:
    value = answer.get(key, 0.0 if key == "std_error" else None)
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    return float(value) if is_number else math.nan


def _fault_in(answer: Mapping[str, Any]) -> str:
    if "broke" in answer:
        return f"The pricer {answer['broke']}."
    if "error" in answer:
        return f"The pricer raised {str(answer['error'])[:300].rstrip('.')}."
    if not math.isfinite(_number(answer, "value")):
        return f"The pricer returned {answer.get('value')!r:.40}."
    return "" if _number(answer, "std_error") >= 0 else f"The pricer's standard error is {answer['std_error']!r:.40}."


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


class _Examiner:
    def __init__(self, runner: Runner, interview: Interview, seed: int, threads: int | None) -> None:
        self._runner, self._interview = runner, interview
        self._ours: Callable[[Setting], Reference] = lambda setting: reference(setting, seed, threads)

    def examine(self, probe: Probe, setting: Setting) -> Comparison | Finding | NotTested | None:
        """None if the setting cannot show what the probe looks for."""
        claim = probe.claim(setting)
        answers = [self._interview.ask(one) for _, one in claim.terms]
        for answer in answers:
            if "unsupported" in answer:
                reason = f": {answer['unsupported']}"[:200] if answer["unsupported"] else ""
                return NotTested(f"{setting.model}, {setting.kind}{reason}")
            if "not asked" in answer:
                return Finding(
                    probe.name,
                    probe.label,
                    "error",
                    "Not asked: the pricer kept hanging or dying on this kind of trade.",
                )
            if claim.relation == "refused" and "broke" not in answer:
                return self._refusal(probe, answer)
            if fault := _fault_in(answer):
                return Finding(probe.name, probe.label, "fail", fault)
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
            probe.name, probe.label, "fail", f"The refusal does not name the forward and its date. {_fault_in(answer)}"
        )

    def _comparison(
        self, probe: Probe, setting: Setting, claim: Claim, answers: list[dict[str, Any]]
    ) -> Comparison | None:
        size = 1.0 if setting.kind == "implied-volatility" else abs(setting.notional)
        weights = [weight / size for weight, _ in claim.terms]
        theirs = Approximate(
            sum(weight * _number(answer, "value") for weight, answer in zip(weights, answers, strict=True)),
            std_error=math.hypot(
                *(weight * _number(answer, "std_error") for weight, answer in zip(weights, answers, strict=True))
            ),
        )
        # A relation among prices is allowed the error of one of them.
        allowed = Tolerance(
            setting.tolerance.reason, setting.tolerance.around(self._ours(claim.terms[0][1]).value / size)
        )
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
            return None
        half, yardstick = (
            _weighted([(weight / 2, one) for weight, one in terms]),
            replace(yardstick, tolerance=_HALF_OUR_MOVE),
        )
        return (yardstick.at_least if move > 0 else yardstick.at_most)(probe.name, probe.label, theirs, half)

    def fails(self, probe: Probe, result: object, bands: Bands) -> bool:
        if isinstance(result, Comparison):
            section = SECTIONS[probe.family].id
            return judge(section, self._runner.policy.applied(section, result), bands).verdict == "fail"
        return isinstance(result, Finding) and result.verdict == "fail"

    def with_smallest_case(self, probe: Probe, result: Comparison | Finding, bands: Bands) -> Comparison | Finding:
        setting, smallest, tried = probe.setting, result, {probe.setting}
        while candidate := next((one for one in setting.simpler() if one not in tried), None):
            tried.add(candidate)
            try:
                found = self.examine(probe, candidate)
            except InputError:  # Simpler terms that our own model refuses.
                continue
            if (
                isinstance(found, Comparison | Finding)
                and type(found) is type(result)
                and self.fails(probe, found, bands)
            ):
                setting, smallest = candidate, found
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


def _supported(described: Mapping[str, Any]) -> dict[str, list[str]]:
    if "supports" not in described:
        cause = described.get("broke") or (
            f"raised {described['error']}" if "error" in described else "did not say what it supports"
        )
        raise InputError(f"the pricer {cause}")
    supports = described["supports"]
    if not isinstance(supports, dict) or not all(isinstance(kinds, list) for kinds in supports.values()):
        raise InputError('supports must give a list of trades for each model, as in {"black": ["cap"]}')
    for model, kinds in supports.items():
        require_choice("a model in supports", model, KINDS)
        for kind in kinds:
            require_choice(f"a trade under {model}", kind, KINDS[model])
    if not any(supports.values()):
        raise InputError("supports names no trade")
    return {model: [kind for kind in KINDS[model] if kind in supports[model]] for model in KINDS if supports.get(model)}


def challenge_record(
    runner: Runner, interview: Interview, seed: int, threads: int | None, shrink: bool = True
) -> Record:
    described = interview.describe()
    supports, examiner = _supported(described), _Examiner(runner, interview, seed, threads)
    battery, results = [probe for model, kinds in supports.items() for probe in probes(model, kinds)], []
    for done, probe in enumerate(battery):
        if not done or probe.setting.kind != battery[done - 1].setting.kind:
            runner.progress(f"{probe.setting.model}, {probe.setting.kind}", done, len(battery))
        results.append(examiner.examine(probe, probe.setting))
    bands = bands_for([one for one in results if isinstance(one, Comparison)])
    evidence: dict[str, list[Evidence]] = {family: [] for family in SECTIONS}
    for probe, result in zip(battery, results, strict=True):
        if isinstance(result, Comparison | Finding):
            failed = shrink and examiner.fails(probe, result, bands)
            evidence[probe.family].append(examiner.with_smallest_case(probe, result, bands) if failed else result)
    declined = Counter(one.what for one in results if isinstance(one, NotTested))
    not_tested = [
        f"Cases that the pricer declined ({count}), in {what.rstrip('.')}." for what, count in declined.items()
    ]
    if missing := [
        f"{kind} under {model}" for model in supports for kind in KINDS[model] if kind not in supports[model]
    ]:
        not_tested.append(f"Trades that it does not declare: {', '.join(missing)}.")
    if missing := [model for model in KINDS if model not in supports]:
        not_tested.append(f"Models that it does not declare: {', '.join(missing)}.")
    not_tested.append("Calendars, day counts, smiles, greeks and calibration. The battery's times are plain years.")
    described.pop("source", None)
    evidence["reference"].append(Input(ANSWERS, json.dumps(interview.answers, indent=0).encode()))
    name = str(described.get("name", "a pricer"))[:100]
    outcomes = [Outcome(SECTIONS[family], items) for family, items in evidence.items()]
    return runner.record(
        f"Challenge of {name}", outcomes, {"command": "challenge", "pricer": name, "seed": seed}, not_tested, bands
    )

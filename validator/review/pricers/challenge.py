"""Puts the battery to a pricer."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from validator.core.errors import InputError, require_choice
from validator.evidence.comparison import Comparison
from validator.evidence.outcomes import Attachment, Brief, Evidence, Input, Outcome, Review
from validator.review.pricers.accounting import Ending, Unjudged, account_for, unanswered
from validator.review.pricers.battery import named_probes
from validator.review.pricers.budgets import case_count
from validator.review.pricers.draws import random_names, random_probes
from validator.review.pricers.edges import edge_probes
from validator.review.pricers.examiner import Examiner
from validator.review.pricers.interview import ANSWERS, Interview
from validator.review.pricers.limits import Limits, read_limits, unread_limits
from validator.review.pricers.methods import Supports, methods_in_words, with_methods
from validator.review.pricers.models import MODELS
from validator.review.pricers.probe import Probe
from validator.review.pricers.reproduction import failing_job, job_name
from validator.review.pricers.sections import SECTIONS
from validator.review.pricers.smallest import with_smallest_case

__all__ = ["ANSWERS", "Interview", "challenge_pricer"]

_NO_ROOM = Unjudged("outside", "No case was found inside the pricer's limits.")


def _supported(described: Mapping[str, Any]) -> Supports:
    if "supports" not in described:
        cause = described.get("broke") or (
            f"raised {described['error']}" if "error" in described else "did not say what it supports"
        )
        raise InputError(f"the pricer {cause}")
    supports = described["supports"]
    if not isinstance(supports, dict) or not all(isinstance(kinds, list) for kinds in supports.values()):
        raise InputError('supports must give a list of trades for each model, as in {"black": ["cap"]}')
    for name, kinds in supports.items():
        require_choice("a model in supports", name, MODELS)
        for kind in kinds:
            require_choice(f"a trade under {name}", kind, MODELS[name].trades)
    if not any(supports.values()):
        raise InputError("supports names no trade")
    return {
        model: [kind for kind in model.trades if kind in supports[name]]
        for name, model in MODELS.items()
        if supports.get(name)
    }


def _never_tested(supports: Supports) -> Iterator[str]:
    if missing := [
        f"{kind} under {model.name}" for model in supports for kind in model.trades if kind not in supports[model]
    ]:
        yield f"Trades that it does not declare: {', '.join(missing)}."
    if missing := [name for name in MODELS if name not in {model.name for model in supports}]:
        yield f"Models that it does not declare: {', '.join(missing)}."
    yield from (model.untested for model in supports if model.untested)
    yield "Calendars, day counts, quoted smiles, greeks and calibration. The battery's times are plain years."


def _search(supports: Supports, limits: Mapping[str, Limits], seed: int) -> Iterator[Probe]:
    for model, kinds in supports.items():
        for kind in kinds:
            yield from edge_probes(model, kind)
            yield from random_probes(model, kind, seed, limits[model.name])


def _undrawn(supports: Supports, limits: Mapping[str, Limits], seed: int) -> Iterator[Ending]:
    for model, kinds in supports.items():
        for kind in kinds:
            for number in range(len(random_probes(model, kind, seed, limits[model.name])), case_count(model, kind)):
                yield Ending(model.name, kind, "random", *random_names(model, kind, number + 1), _NO_ROOM)


def challenge_pricer(
    brief: Brief, interview: Interview, seed: int, threads: int | None, shrink: bool = True, search: bool = True
) -> Review:
    described = interview.describe()
    supports = _supported(described)
    limits = read_limits(described.get("limits") if interview.searches else None, [model.name for model in supports])
    supports = with_methods(supports, described.get("methods"), limits)
    examiner = Examiner(brief.policy, interview, limits, seed, threads)
    # The named cases come first, so that a pricer which dies at an edge has answered them all.
    battery = [probe for model, kinds in supports.items() for probe in named_probes(model, kinds)]
    search = search and interview.searches
    if search:
        battery += _search(supports, limits, seed)
    results, stage = [], ""
    for done, probe in enumerate(battery):
        if stage != (stage := f"{probe.setting.model.name}, {probe.setting.kind}"):
            brief.progress(stage, done, len(battery))
        results.append(examiner.examine(probe, probe.setting))
    bands, endings = brief.bands([one for one in results if isinstance(one, Comparison)]), []
    jobs: dict[str, Attachment] = {}
    for probe, result in zip(battery, results, strict=True):
        if not isinstance(result, Unjudged):
            if shrink and examiner.fails(probe, result, bands):
                result, case = with_smallest_case(examiner, probe, result, bands)
                if case and (file := job_name(case)) not in jobs:
                    jobs[file] = failing_job(case, examiner.answer_to(case))
                    result = replace(result, note=f"{result.note} The job {file} reproduces it.")
            result = examiner.unless_too_noisy(probe, result, bands)
        model, kind = probe.setting.model, probe.setting.kind
        endings.append(Ending(model.name, kind, probe.family, probe.name, probe.label, result))
    evidence: dict[str, list[Evidence]] = {family: [] for family in SECTIONS}
    if search:
        endings += _undrawn(supports, limits, seed)
        evidence["reference"] += [*unanswered(endings), *unread_limits(described.get("limits"))]
    for ending in endings:
        evidence[ending.family].append(ending.evidence)
    described.pop("source", None)
    answers = Input(ANSWERS, json.dumps(interview.answers, indent=0).encode())
    evidence["reference"] += [*account_for(endings, limits), *methods_in_words(supports), answers, *jobs.values()]
    name = str(described.get("name", "a pricer"))[:100]
    outcomes = [Outcome(SECTIONS[family], items) for family, items in evidence.items()]
    return Review(outcomes, {"pricer": name, "seed": seed}, list(_never_tested(supports)), bands)

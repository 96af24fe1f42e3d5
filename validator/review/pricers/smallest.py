"""Cuts a failure down to the smallest case that still shows it."""

import json
from dataclasses import replace
from typing import Any

from validator.core.errors import InputError
from validator.evidence.comparison import Comparison, value_of
from validator.evidence.record import Bands
from validator.models.challenge.setting import Setting
from validator.review.pricers.accounting import Unjudged
from validator.review.pricers.examiner import Examiner, Result
from validator.review.pricers.probe import Probe
from validator.review.pricers.reference import accepted
from validator.review.pricers.shrinking import may_stand_for, simpler_named, simpler_searched

_MOST_TRIES = 150


def _fails_alike(examiner: Examiner, probe: Probe, candidate: Setting, result: Result, bands: Bands) -> Result | None:
    try:
        claim = probe.claim(candidate)
        has_right_answer = (one.model.refusal_due(one) or accepted(one) for one in claim.settings)
        if claim.relation != "refused" and not all(has_right_answer):
            return None
        found = examiner.examine(probe, candidate)
    except InputError:  # Simpler terms that our own model refuses.
        return None
    if isinstance(found, Unjudged) or type(found) is not type(result):
        return None
    return found if examiner.fails(probe, found, bands) else None


def _smallest(examiner: Examiner, probe: Probe, result: Result, bands: Bands) -> tuple[Setting, Result]:
    setting, tried = probe.setting, {probe.setting}
    simpler = simpler_searched if probe.searching else simpler_named
    while len(tried) < _MOST_TRIES:
        for candidate in simpler(setting):
            if candidate in tried:
                continue
            tried.add(candidate)
            if probe.searching and not may_stand_for(candidate, setting):
                continue
            if found := _fails_alike(examiner, probe, candidate, result, bands):
                setting, result = candidate, found
                break
        else:
            break
    return setting, result


def _inputs(setting: Setting) -> dict[str, Any]:
    tables = json.loads(setting.key())
    return {"curve": tables["curve"], **tables["model"], **tables["trade"]}


def _differing(one: Setting, base: Setting) -> str:
    of_base = _inputs(base)
    changed = [f"{key} {value}" for key, value in _inputs(one).items() if of_base.get(key) != value and key != "times"]
    return f"and with {', '.join(changed)}".replace("'", "")


def with_smallest_case(examiner: Examiner, probe: Probe, result: Result, bands: Bands) -> tuple[Result, Setting | None]:
    """The failed result, with a note that gives that case; and the case, if it is one value that a job can hold."""
    setting, smallest = _smallest(examiner, probe, result, bands)
    claim = probe.claim(setting)
    *others, base = claim.settings
    note = f"Smallest case: {base.in_words()}"
    note += "".join(f"; {_differing(one, base)}" for one in others) + "."
    if isinstance(smallest, Comparison):
        relation = "" if smallest.relation == "equal" else smallest.relation.replace("-", " ") + " "
        note += (
            f" There, per unit of notional, it gives {value_of(smallest.value):.7g} for "
            f"{relation}{value_of(smallest.reference):.7g}."
        )
    is_one_value = not others and claim.relation == "equal" and base.kind != "implied-volatility"
    return replace(result, note=f"{result.note} {note}".strip()), base if is_one_value else None

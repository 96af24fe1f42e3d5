"""Seeded random cases over a model's whole domain.

Each input's range is cut into bands, some of which are a single edge. A case takes, for each input, the band that has
least often met those already taken. So a fault that lives in one band, or in two at once, does not wait for luck.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from random import Random
from typing import Any

from validator.models.challenge.bands import Band
from validator.models.challenge.curves import MOST_YEARS, Shape
from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.setting import MONTH, Setting
from validator.review.pricers.budgets import case_count, most_periods
from validator.review.pricers.domain import degeneracies, in_domain
from validator.review.pricers.limits import Limits, broken_limit
from validator.review.pricers.meetings import HIT, MISS, Meetings
from validator.review.pricers.probe import Probe
from validator.review.pricers.ranges import FURTHER_TERMS, input_bands, telling_bands
from validator.review.pricers.strikes import deviations_in_the_money, in_the_money, struck_at

_MOST_MISSES_IN_A_ROW = 2000
_MOST_PERIODS = 120
_ONE_IN = 6
"""How often a case may be degenerate or worthless. Either can hide a fault in another input."""


def _dated(base: Setting, drawn: Mapping[str, float], random: Random) -> Setting:
    start, period = drawn["start"], drawn.get("period", 1.0)
    if base.model.technique is Technique.LATTICE:
        per_year = base.model.steps_per_year(base)
        start = math.ceil(start * per_year) / per_year
    elif start > MONTH and random.random() < 0.5:  # Half the dates suit a pricer that counts in months.
        start = round(12 * start) / 12 if start < 1 else round(4 * start) / 4
    most = min(most_periods(base.model, base.kind), _MOST_PERIODS)
    length = min(max(round(drawn.get("length", 0.0) / period), 1), most) * period
    return replace(base, start=start, period=period, length=length)


def _setting(model: ChallengeModel, kind: str, bands: Mapping[str, Band], random: Random) -> Setting | None:
    drawn = {name: band.draw(random) for name, band in bands.items()}
    short, years = drawn["forward"], float(1 + int(8 * random.random()))
    parameters = {parameter.name: drawn[parameter.name] for parameter in model.parameters}
    setting = replace(
        _dated(model.plain_setting(kind).having(**parameters), drawn, random),
        curve=Shape(short, round(short + drawn.get("slope", 0.0), 9), years),
        notional=drawn.get("notional", 1.0),
        side="receiver" if drawn.get("side") == -1 else "payer",
    )
    further: dict[str, Any] = {name: drawn[name] for name in FURTHER_TERMS.get(kind, ())}
    setting = replace(setting, **further)
    if setting.last_date > MOST_YEARS:
        return None
    if kind == "zero-bond":
        return setting
    if setting.forward() <= setting.rate_floor:
        return None
    if bands["strike"].scale == "deviations":
        return in_the_money(setting, drawn["strike"])
    if bands["strike"].scale == "distance":
        return struck_at(setting, round(setting.forward() - setting.sign * drawn["strike"], 4))
    return struck_at(setting, drawn["strike"])


def _may_hide_a_fault(setting: Setting) -> bool:
    if degeneracies(setting):
        return True
    return setting.is_option and deviations_in_the_money(setting) < -3


def _settings(model: ChallengeModel, kind: str, seed: int, limits: Limits) -> Iterator[Setting]:
    random, bands = Random(f"{seed}/{model.name}/{kind}"), input_bands(model, kind, limits)
    if not all(bands.values()):
        return
    telling, any_kind = Meetings(telling_bands(model, kind, bands), random), Meetings(bands, random)
    found: set[Setting] = set()
    misses = 0
    while misses < _MOST_MISSES_IN_A_ROW:
        meetings = telling if (len(found) + 1) % _ONE_IN else any_kind
        taken = meetings.rarest()
        setting = _setting(model, kind, taken, random)
        if (
            setting is None
            or setting in found
            or (meetings is telling and _may_hide_a_fault(setting))
            or broken_limit(limits, setting)
            or not in_domain(setting)
        ):
            meetings.note(taken, MISS)
            misses += 1
            continue
        meetings.note(taken, HIT)
        found.add(setting)
        misses = 0
        yield setting


def random_names(model: ChallengeModel, kind: str, number: int) -> tuple[str, str]:
    """The end of the check's id, and its label."""
    return f"{model.name}/{kind}/{number}", f"{model.name}, {kind}: random case {number}"


@lru_cache(maxsize=64)
def random_probes(model: ChallengeModel, kind: str, seed: int, limits: Limits) -> list[Probe]:
    """Fewer than `case_count` only if the limits leave too little room."""
    settings = islice(_settings(model, kind, seed, limits), case_count(model, kind))
    return [Probe("random", *random_names(model, kind, number), setting) for number, setting in enumerate(settings, 1)]

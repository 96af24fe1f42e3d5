"""Seeded random cases over a model's whole domain.

Each input's range is cut into bands, some of which are a single edge. A case takes, for each input, the band that has
least often met those already taken. So a fault that lives in one band, or in two at once, does not wait for luck.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import islice, pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from validator.review.pricers.battery import Probe, value_claim
from validator.review.pricers.cases import DAY, FORMULAS, MONTH, Setting, ordinary, plain_setting
from validator.review.pricers.curves import MOST_YEARS, USUAL_YEARS, Shape
from validator.review.pricers.domain import (
    NEED_POSITIVE_CURVES,
    degeneracies,
    deviations_in_the_money,
    in_domain,
    in_the_money,
    is_costly,
    most_periods,
    rate_floor,
    struck_at,
)
from validator.review.pricers.limits import Limits, broken_limit

_MOST_MISSES_IN_A_ROW = 2000
_MOST_PERIODS = 120
_ONE_IN = 6
"""How often a case may be degenerate or worthless. Either can hide a fault in another input."""
_MISS, _HIT, _FAMILIAR = 3, 12, 18
"""What a case adds to the count of each two of its bands, and the most that counts. A case outside the domain adds a
little, so that bands which can never meet do not stall the search."""


class Band(NamedTuple):
    low: float
    high: float
    scale: str = ""
    """For a strike: "deviations" or "distance" into the money, or else the strike itself."""

    def draw(self, random: Random) -> float:
        """To three digits, so that the last bit of a power does not matter."""
        if self.low == self.high:
            return self.low
        share = random.random()
        if self.low * self.high > 0:
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low + (self.high - self.low) * share
        return min(max(float(f"{value:.3g}"), self.low), self.high)


def _between(*cuts: float, scale: str = "") -> list[Band]:
    return [Band(low, high, scale) for low, high in pairwise(cuts)]


def _at(*points: float) -> list[Band]:
    return [Band(point, point) for point in points]


_LOGNORMAL = [*_at(0.0), *_between(0.001, 0.05, 0.2, 0.5, 1.0, 2.5)]
_VOLATILITIES = {
    "black": _LOGNORMAL,
    "shifted-black": _LOGNORMAL,
    "bachelier": [*_at(0.0), *_between(2e-5, 0.002, 0.006, 0.012, 0.025, 0.1)],
    "hull-white": [*_at(0.0), *_between(2e-4, 0.004, 0.01, 0.02, 0.05)],
    "black-karasinski": [*_at(0.0), *_between(0.02, 0.15, 0.4, 0.9)],
    "lmm": [*_at(0.0), *_between(0.02, 0.1, 0.3, 0.6)],
    "ho-lee": [*_at(0.0), *_between(0.01, 0.15, 0.5, 1.5)],
}
_PARAMETERS = {
    "mean_reversion": [*_at(0.0), *_between(-0.3, -0.03, -1e-4), *_between(1e-13, 1e-7, 1e-3, 0.05, 0.3, 1.0, 3.0)],
    "displacement": [*_at(0.0), *_between(-0.01, -0.001), *_between(1e-4, 0.01, 0.04, 1.0)],
    "beta": [*_at(0.0), *_between(0.001, 0.3, 5.0)],
    "tilt": [*_at(0.0), *_between(-0.6, 0.6)],
    "alpha_inf": [*_at(0.0), *_between(0.01, 0.3, 3.0)],
    "threshold": _between(0.005, 0.05, 0.5),
    "steps_per_year": _at(4, 12, 24),
}
_TERMS = {
    "start": [*_at(0.0, DAY), *_between(2 * DAY, MONTH, 0.5, 1, 3, 7, 12, 20, 30, 50)],
    "period": [*_at(DAY, 7 * DAY, MONTH, 0.25, 0.5, 1.0, 2.0, 5.0)],
    "length": [*_at(0.0), *_between(0.1, 2, 5, 12, 20, 30)],
    "forward": [*_at(0.0), *_between(-0.03, -0.005, -1e-4), *_between(1e-4, 0.005, 0.025, 0.06, 0.12, 0.4)],
    "slope": [*_at(0.0), *_between(-0.06, -0.015, -0.001), *_between(0.001, 0.015, 0.06)],
    "strike": [
        *_between(-3, -1, 0, 0, 1, 3, scale="deviations"),
        *_between(-0.06, -0.025, -0.005, scale="distance"),
        *_between(0.005, 0.025, 0.06, scale="distance"),
        *_at(0.0),
        *_between(-0.03, -1e-4),
        *_between(0.1, 1.0),
    ],
    "notional": [*_at(0.0, 1.0), *_between(-1e10, -1e3, -1e-3), *_between(1e-6, 1, 1e6, 1e12)],
    "side": _at(-1, 1),
}
_ODD_PERIODS = _between(0.01, MONTH, 0.45, 1.9, 10)
_UNUSED = {
    "zero-bond": ("strike", "side"),
    "implied-volatility": ("period", "length", "slope", "notional", "side"),
    "cap": ("side",),
    "floor": ("side",),
}


def _inside(bands: list[Band], low: float, high: float) -> list[Band]:
    """The parts of the bands that a declared limit leaves, and its own ends as edges where the bands reach them."""
    absolute = [band for band in bands if not band.scale]
    cut = [Band(max(band.low, low), min(band.high, high)) for band in absolute]
    reach = min(band.low for band in absolute), max(band.high for band in absolute)
    ends = _at(*(end for end in (low, high) if reach[0] <= end <= reach[1]))
    kept = [band for band in [*cut, *ends] if band.low <= band.high]
    return list(dict.fromkeys([*kept, *(band for band in bands if band.scale)]))


def _bands(model: str, kind: str, limits: Limits) -> dict[str, list[Band]]:
    bands = {name: one for name, one in _TERMS.items() if name not in _UNUSED.get(kind, ())}
    bands |= {name: _PARAMETERS.get(name, _VOLATILITIES[model]) for name in ordinary(model)}
    if model in NEED_POSITIVE_CURVES or (model == "black" and kind != "zero-bond"):
        bands["forward"] = [band for band in bands["forward"] if band.low > 0]
    if "period" in bands and model != "ho-lee" and not is_costly(model, kind):
        bands["period"] = [*bands["period"], *_ODD_PERIODS]
    if "length" in bands and model in FORMULAS:
        bands["length"] = [*bands["length"], *_between(30, 55)]
    if model not in FORMULAS:
        bands["start"] = [band for band in bands["start"] if band.high < USUAL_YEARS]
        bands["period"] = [band for band in bands["period"] if band.low >= MONTH]
    for limit in limits:
        if limit.name in bands and limit.name != "steps_per_year":
            bands[limit.name] = _inside(bands[limit.name], limit.low, limit.high)
    return bands


def _dated(base: Setting, drawn: Mapping[str, float], random: Random) -> Setting:
    start, period = drawn["start"], drawn.get("period", 1.0)
    if base.model == "ho-lee":
        start = math.ceil(start * drawn["steps_per_year"]) / drawn["steps_per_year"]
    elif start > MONTH and random.random() < 0.5:  # Half the dates suit a pricer that counts in months.
        start = round(12 * start) / 12 if start < 1 else round(4 * start) / 4
    most = min(most_periods(base.model, base.kind), _MOST_PERIODS)
    length = min(max(round(drawn.get("length", 0.0) / period), 1), most) * period
    return replace(base, start=start, period=period, length=length)


def _setting(model: str, kind: str, bands: Mapping[str, Band], random: Random) -> Setting | None:
    drawn = {name: band.draw(random) for name, band in bands.items()}
    short, years = drawn["forward"], float(1 + int(8 * random.random()))
    setting = replace(
        _dated(plain_setting(model, kind), drawn, random),
        curve=Shape(short, round(short + drawn.get("slope", 0.0), 9), years),
        notional=drawn.get("notional", 1.0),
        side="receiver" if drawn.get("side") == -1 else "payer",
    ).having(**{name: drawn[name] for name in ordinary(model)})
    if setting.end > MOST_YEARS:
        return None
    if kind == "zero-bond":
        return setting
    if setting.forward() <= rate_floor(setting):
        return None
    if bands["strike"].scale == "deviations":
        return in_the_money(setting, drawn["strike"])
    if bands["strike"].scale == "distance":
        return struck_at(setting, round(setting.forward() - setting.sign * drawn["strike"], 4))
    return struck_at(setting, drawn["strike"])


def _telling(model: str, bands: Mapping[str, list[Band]]) -> dict[str, list[Band]]:
    """Without the bands that are always degenerate, unless the limits leave no others."""

    def degenerate(name: str, band: Band) -> bool:
        if name in ("start", "volatility", "notional"):
            return band.low == band.high == 0
        if name == "displacement":
            return band.high < 0
        never_negative = name == "strike" and not band.scale and rate_floor(plain_setting(model, "cap")) == 0
        return never_negative and band.high <= 0

    return {name: [band for band in own if not degenerate(name, band)] or own for name, own in bands.items()}


class _Meetings:
    """How often each two bands have been in one case."""

    def __init__(self, bands: Mapping[str, list[Band]], random: Random) -> None:
        self._random = random
        self._choices = [(name, band) for name, own in bands.items() for band in own]
        self._places = {choice: place for place, choice in enumerate(self._choices)}
        self._inputs = [[self._places[name, band] for band in own] for name, own in bands.items()]
        self._counts = np.zeros((len(self._choices), len(self._choices)), np.int64)

    def rarest(self) -> dict[str, Band]:
        # Of Random's methods, only random() is promised to give the same numbers in every version of Python.
        familiarity = np.array([int(_HIT * self._random.random()) for _ in self._choices])
        taken = []
        for places in sorted(self._inputs, key=lambda _: self._random.random()):
            taken.append(min(places, key=familiarity.tolist().__getitem__))
            familiarity += np.minimum(self._counts[taken[-1]], _FAMILIAR)
        return dict(self._choices[place] for place in taken)

    def note(self, bands: Mapping[str, Band], weight: int) -> None:
        places = [self._places[choice] for choice in bands.items()]
        self._counts[np.ix_(places, places)] += weight


def _may_hide_a_fault(setting: Setting) -> bool:
    if degeneracies(setting):
        return True
    return setting.kind != "zero-bond" and deviations_in_the_money(setting) < -3


def case_count(model: str, kind: str) -> int:
    if is_costly(model, kind):
        return 6 if model == "lmm" else 12
    if kind == "zero-bond":
        return 40
    if model in FORMULAS:
        return 60 if kind == "implied-volatility" else 120
    return 80 if model == "hull-white" else 40


def _settings(model: str, kind: str, seed: int, limits: Limits) -> Iterator[Setting]:
    random, bands = Random(f"{seed}/{model}/{kind}"), _bands(model, kind, limits)
    if not all(bands.values()):
        return
    telling, any_kind = _Meetings(_telling(model, bands), random), _Meetings(bands, random)
    found: set[Setting] = set()
    misses = 0
    while misses < _MOST_MISSES_IN_A_ROW:
        meetings = telling if (len(found) + 1) % _ONE_IN else any_kind
        setting = _setting(model, kind, taken := meetings.rarest(), random)
        if (
            setting is None
            or setting in found
            or (meetings is telling and _may_hide_a_fault(setting))
            or broken_limit(limits, setting)
            or not in_domain(setting)
        ):
            meetings.note(taken, _MISS)
            misses += 1
            continue
        meetings.note(taken, _HIT)
        found.add(setting)
        misses = 0
        yield setting


def random_names(model: str, kind: str, number: int) -> tuple[str, str]:
    """The end of the check's id, and its label."""
    return f"{model}/{kind}/{number}", f"{model}, {kind}: random case {number}"


@lru_cache(maxsize=64)
def random_probes(model: str, kind: str, seed: int, limits: Limits) -> list[Probe]:
    """Fewer than `case_count` only if the limits leave too little room."""
    settings = islice(_settings(model, kind, seed, limits), case_count(model, kind))
    return [
        Probe("random", *random_names(model, kind, number), setting, value_claim)
        for number, setting in enumerate(settings, 1)
    ]

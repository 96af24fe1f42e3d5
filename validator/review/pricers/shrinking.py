"""The simpler terms on which a failed case is tried again."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from validator.models.challenge.curves import MOST_YEARS, Shape
from validator.models.challenge.setting import MONTH, Setting
from validator.review.pricers.domain import degeneracies, in_domain
from validator.review.pricers.strikes import struck_at


def _plainer_further_terms(setting: Setting) -> list[dict[str, Any]]:
    if setting.is_cms:
        return [{"swap_period": 1.0}, {"swap_tenor": min(setting.swap_tenor, 2.0)}]
    return [{"payout": Setting.payout}] if setting.is_digital else []


def simpler_named(setting: Setting) -> Iterator[Setting]:
    plain = replace(setting, strike=None)
    steps: list[dict[str, Any]] = [
        {"notional": 1.0},
        {"curve": "flat"},
        {"length": setting.period},
        {"length": min(setting.length, 2 * setting.period)},
        {"period": 1.0, "length": max(round(setting.length), 1.0), "start": float(math.ceil(setting.start))},
        {"start": 1.0},
        {"moneyness": 0.0},
        {"side": "payer"},
        *_plainer_further_terms(setting),
    ]
    candidates = [replace(plain, **step) for step in steps]
    for parameter in setting.model.parameters:
        if parameter.name in dict(setting.parameters):
            simplest = parameter.usual if parameter.neutral is None else parameter.neutral
            candidates.append(plain.having(**{parameter.name: simplest}))
    return (one for one in candidates if one != plain)


def _one_digit(value: float) -> float:
    return float(f"{value:.1g}")


def _plainest_but_one(setting: Setting) -> Iterator[Setting]:
    """Most faults need one unusual input or none, so these long jumps save most of the questions."""
    plain = replace(setting.model.plain_setting(setting.kind), curve="flat", start=1.0, length=1.0, period=1.0)
    parameters = {parameter.name: parameter.plainest for parameter in setting.model.parameters}
    plain = struck_at(plain.having(**parameters), 0.04)
    yield plain
    yield (plain := replace(plain, side=setting.side))
    yield replace(plain, notional=math.copysign(1, setting.notional))
    yield replace(plain, period=setting.period, length=setting.period)
    yield replace(plain, start=setting.start)
    yield from (plain.having(**{name: value}) for name, value in setting.parameters)


def _plainer_curves(setting: Setting) -> Iterator[str | Shape]:
    yield "flat"
    if isinstance(setting.curve, Shape):
        yield from ("always negative", "low", "high", "rising")
        level = _one_digit(setting.curve.short)
        yield Shape(level, level, 1.0)
        yield Shape(level, _one_digit(setting.curve.long), setting.curve.years)


def _plainer_terms(setting: Setting) -> Iterator[Setting]:
    """Each step makes one input usual, or else rounder, and none undoes another."""
    for notional in (1.0, math.copysign(1, setting.notional), _one_digit(setting.notional)):
        yield replace(setting, notional=notional)
    for parameter in setting.model.parameters:
        value = setting.parameter(parameter.name)
        if value != parameter.plainest:
            yield setting.having(**{parameter.name: parameter.plainest})
            if not parameter.is_count and abs(_one_digit(value)) < parameter.size_below:
                yield setting.having(**{parameter.name: _one_digit(value)})
    yield replace(setting, period=1.0, length=1.0)
    for periods in (1, 2, setting.periods // 2):
        if 0 < periods < setting.periods:
            yield replace(setting, length=periods * setting.period)
    yield replace(setting, period=1.0, length=float(max(round(setting.length), 1)))
    yield replace(setting, start=1.0)
    if setting.start > 1:
        yield replace(setting, start=float(round(setting.start)))
    elif setting.start not in (1.0, 0.5, 0.25, MONTH):
        yield from (replace(setting, start=start) for start in (0.5, 0.25, MONTH, _one_digit(setting.start)))
    yield from (replace(setting, curve=curve) for curve in _plainer_curves(setting))
    yield replace(setting, side="payer")
    yield from (replace(setting, **terms) for terms in _plainer_further_terms(setting))


def simpler_searched(setting: Setting) -> Iterator[Setting]:
    plainest = list(_plainest_but_one(setting))
    yield from plainest[: plainest.index(setting)] if setting in plainest else plainest
    has_strike = setting.kind != "zero-bond"
    for one in _plainer_terms(setting):
        if one == setting or one.last_date > MOST_YEARS:
            continue
        yield one
        if has_strike and abs(move := one.forward() - setting.forward()) > 1e-4:
            yield struck_at(one, round(setting.struck() + move, 4))
    if has_strike:
        yield from (struck_at(setting, round(setting.struck(), decimals)) for decimals in (2, 3, 4))


def may_stand_for(candidate: Setting, setting: Setting) -> bool:
    """A case that is more degenerate would be another finding."""
    return set(degeneracies(candidate)) <= set(degeneracies(setting)) and in_domain(candidate)

"""The named cases. Stored evidence holds their ids and questions, so neither may change."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.setting import DAY, Setting
from validator.models.challenge.trades import FLOOR_OF, SWAPTIONS
from validator.review.pricers import relations
from validator.review.pricers.probe import Probe
from validator.review.pricers.relations import Change, value_after


def _later(years: float, setting: Setting) -> Setting:
    return replace(setting, start=round(setting.start + years, 9))


def _holding(parameters: dict[str, float], setting: Setting) -> Setting:
    return setting.having(**parameters)


def _values_and_parity(base: Setting, kinds: Sequence[str]) -> Iterator[Probe]:
    inverted = replace(
        base, curve="inverted", start=1.0, length=2.0, period=0.25, moneyness=-1.5, side="receiver", notional=250.0
    )
    annual = replace(base, start=3.0, length=4.0, period=1.0, moneyness=-base.sign)
    yield Probe("reference", "rising", "rising curve", base)
    yield Probe("reference", "inverted", "inverted curve, quarterly", inverted)
    yield Probe("reference", "annual", "annual, in the money", annual)
    if base.kind in (*SWAPTIONS, "cms-swap") or FLOOR_OF.get(base.kind) in kinds:
        yield Probe("parity", "rising", "rising curve", base, relations.parity)
        yield Probe("parity", "inverted", "inverted curve", inverted, relations.parity)


def _bounds(base: Setting, kinds: Sequence[str]) -> Iterator[Probe]:
    for name, label, steps in (("in", "far in the money", -4), ("out", "far out of the money", 6)):
        yield Probe("bounds", name, label, replace(base, moneyness=steps * base.sign), relations.at_least_its_swap)
    if base.kind == "bermudan" and "swaption" in kinds:
        for name in ("first", "second"):
            claim = partial(relations.at_least_european, second=name == "second")
            yield Probe("bounds", name, f"against its {name} European", base, claim)


def _orderings(base: Setting) -> Iterator[Probe]:
    spread, butterfly = partial(relations.in_strike, (1, -1)), partial(relations.in_strike, (1, -2, 1))
    yield Probe("monotonicity", "strike", "in strike", base, spread)
    if base.is_digital:  # Its payoff is not convex.
        return
    yield Probe("monotonicity", "volatility", "in volatility", base, relations.in_volatility)
    for steps, label in ((-2, "from 2 steps below the forward"), (1, "from a step above the forward")):
        yield Probe("convexity", f"{steps:+d}", label, replace(base, moneyness=steps), butterfly)


def _almost_no_volatility(base: Setting) -> Probe:
    claim = partial(value_after, lambda one: one.with_randomness(1e-3))
    return Probe("limits", "no-volatility", "almost no volatility", replace(base, moneyness=-2 * base.sign), claim)


def _models_own(base: Setting) -> Iterator[Probe]:
    for case in base.model.own_cases(base):
        claim = partial(value_after, partial(_holding, case.held))
        yield Probe(case.family, case.name, case.label, case.setting, claim)


def _fragile_dates(base: Setting) -> Iterator[Probe]:
    if base.model.technique in (Technique.FORMULA, Technique.TREE):  # The others state their own grid.
        off_grid = partial(value_after, partial(_later, 40 * DAY))
        a_day_later = partial(relations.difference, "equal", partial(_later, DAY))
        yield Probe("limits", "odd-dates", "dates off any grid", base, off_grid)
        yield Probe("limits", "one-day", "dates moved by a day", base, a_day_later)
    if base.kind == "bermudan":
        one_period = partial(value_after, lambda one: replace(one, length=one.period))
        yield Probe("limits", "one-exercise", "one exercise date", base, one_period)


def _stresses(base: Setting, kinds: Sequence[str]) -> Iterator[Probe]:
    for curve in ("high", "low"):
        yield Probe("stress", curve, f"{curve} rates", replace(base, curve=curve, moneyness=1))
    if base.takes_negative_rates:
        yield Probe("stress", "negative", "negative rates", replace(base, curve="negative", moneyness=-2))
    yield Probe("stress", "volatile", "high volatility", base.with_randomness(1.6))
    start, length = (5.0, 7.0) if base.model.technique is Technique.SIMULATION else (10.0, 20.0)
    if base.is_cms:
        length -= base.swap_tenor
    yield Probe("stress", "long", f"{start + length:g} years", replace(base, start=start, length=length, period=1.0))
    first_option = next(kind for kind in kinds if kind != "zero-bond")
    if base.model.negative_forwards_refusal and base.kind == first_option:
        yield Probe("stress", "refusal", "negative forwards", base, relations.refuses_negative_forwards)


def _changes(base: Setting) -> Iterator[tuple[str, Change]]:
    yield "curve", lambda one: replace(one, curve="high" if one.curve != "high" else "flat")
    yield "notional", lambda one: replace(one, notional=-2.5 * one.notional)
    yield "end", lambda one: replace(one, length=one.length + 1)
    if base.kind == "zero-bond":
        return
    yield "strike", lambda one: replace(one, strike=round(one.struck() - 0.01, 4))
    yield "start", lambda one: replace(one, start=one.start + 1, length=max(one.length - 1, one.period))
    if base.has_side:
        yield "side", lambda one: replace(one, side="receiver" if one.side == "payer" else "payer")
        yield "period", lambda one: replace(one, period=one.length if one.length > one.period else one.period / 2)
    if base.is_cms:
        yield "swap_tenor", lambda one: replace(one, swap_tenor=1.0 if one.swap_tenor > 1 else 2.0)
        yield "swap_period", lambda one: replace(one, swap_period=one.swap_period / 2)
    if base.is_digital:
        yield "payout", lambda one: replace(one, payout=one.payout / 2)
    for parameter in base.model.parameters:
        if parameter.moved_by is not None:
            name = f"{parameter.shapes}-shape" if parameter.shapes else parameter.name
            yield name, partial(Setting.scaling, name=parameter.name, factor=parameter.moved_by)


def _inputs(base: Setting) -> Iterator[Probe]:
    for name, change in _changes(base):
        label = name.replace("_", " ").replace("-", " ")
        yield Probe("inputs", name, label, base, partial(relations.difference, "moves", change))


def _of_trade(base: Setting, kinds: Sequence[str]) -> Iterator[Probe]:
    if base.kind == "implied-volatility":
        for name, where, steps in (("at", "at", 0), ("in", "in", -2), ("out", "out of", 3)):
            yield Probe("reference", name, f"{where} the money", replace(base, moneyness=steps))
        return
    if base.kind == "zero-bond":
        for curve in ("rising", "inverted"):
            yield Probe("reference", curve, f"{curve} curve", replace(base, curve=curve, length=8.0))
    else:
        yield from _values_and_parity(base, kinds)
        if base.is_option:
            yield from _bounds(base, kinds)
            yield from _orderings(base)
        yield _almost_no_volatility(base)
        yield from _models_own(base)
        yield from _fragile_dates(base)
        yield from _stresses(base, kinds)
    yield from _inputs(base)


def named_probes(model: ChallengeModel, kinds: Sequence[str]) -> Iterator[Probe]:
    """For the kinds of trade that the pricer supports. Some relations need two of them."""
    for kind in kinds:
        for probe in _of_trade(model.plain_setting(kind), kinds):
            name, label = f"{model.name}/{kind}/{probe.name}", f"{model.name}, {kind}: {probe.label}"
            yield replace(probe, name=name, label=label)

"""The edges of every input, one input at a time. They do not depend on the seed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from validator.models.challenge.model import ChallengeModel, Edge, Technique
from validator.models.challenge.setting import DAY, MONTH, Setting
from validator.review.pricers.budgets import is_costly
from validator.review.pricers.domain import in_domain
from validator.review.pricers.probe import Probe
from validator.review.pricers.strikes import in_the_money, struck_at


def _near(base: Setting, **changes: Any) -> Setting:
    """A little in the money, where the price moves with the rate, the strike, the time and the volatility."""
    return in_the_money(replace(base, **changes), 0.3)


def _inside(base: Setting, distance: float, **changes: Any) -> Setting:
    """In the money by this rate, on a curve so flat that every caplet is."""
    changed = replace(base, curve="flat", **changes)
    return struck_at(changed, round(changed.forward() - changed.sign * distance, 4))


def _calmer(base: Setting, share: float) -> Setting:
    return base.with_randomness(share)


def _bond_dates(base: Setting) -> Iterator[Edge]:
    ends = [
        ("today", "ends today", 0.0),
        ("day", "ends in a day", DAY),
        ("month", "ends in a month", MONTH),
        ("off-pillar", "ends between the curve's times", 2 + 5 * MONTH),
        ("15-years", "ends in 15 years", 15.0),
        ("last-pillar", "ends with the curve", 31.0),
        ("60-years", "ends in 60 years", 60.0),
    ]
    for name, label, end in ends:
        bond = replace(base, curve="inverted", start=0.0, length=end, period=end / 4 if end > 1 else end or 1.0)
        if base.model.technique is Technique.LATTICE:
            bond = replace(bond, period=MONTH)
        yield Edge(f"end-{name}", label, _calmer(bond, 0.25) if end > 10 else bond)


def _option_dates(base: Setting) -> Iterator[Edge]:
    simulated = base.model.technique is Technique.SIMULATION
    yield Edge("start-today", "starts today, in the money", _inside(base, 0.01, start=0.0))
    yield Edge("start-today-out", "starts today, out of the money", _inside(base, -0.005, start=0.0), always=False)
    yield Edge("start-today-single", "one period from today", _inside(base, 0.01, start=0.0, length=0.5), always=False)
    for period in (MONTH, 0.25, 1.0):
        seasoned = _inside(base, 0.01, start=0.0, period=period)
        label = f"starts today, with periods of {period:.2g}"
        yield Edge(f"start-today-period={period:.2g}", label, seasoned, always=False)
    below_zero = replace(base, start=0.0, curve="always negative")
    below_zero = struck_at(below_zero, round(below_zero.forward() - base.sign * 0.003, 4))
    yield Edge("start-today-negative", "starts today, on negative rates", below_zero, always=False)
    if base.model.technique is Technique.FORMULA:
        yield Edge("start-hour", "expires in an hour", _near(base, start=DAY / 24, length=base.period))
    soon = [("day", "a day", DAY), ("week", "a week", 7 * DAY), ("month", "a month", MONTH)]
    for name, label, start in [*soon, ("9-months", "nine months", 0.75)]:
        early = _near(base, start=start, length=1.0)
        yield Edge(f"start-{name}", f"expires in {label}", early, always=name != "week")
    for start in (15.0, 29.0, 50.0):
        late = _near(base, start=start, length=2.0, period=1.0)
        if simulated:
            late = _near(_calmer(base, 0.2), start=start, length=5.0, period=5.0)
        yield Edge(f"start-{start:g}-years", f"expires in {start:g} years", late)


def _periods(base: Setting) -> Iterator[Edge]:
    simulated = base.model.technique is Technique.SIMULATION
    yield Edge("one-period", "one period", _near(base, length=base.period), always=False)
    longest = _near(_calmer(base, 0.7), start=1.0, length=30.0, period=1.0)
    yield Edge("30-year-tenor", "a tenor of 30 years", longest, always=False)
    yield Edge("period-day", "daily periods", _near(base, period=DAY, length=30 * DAY))
    yield Edge("period-month", "monthly periods", _near(base, start=2 * MONTH, period=MONTH, length=5 * MONTH))
    yield Edge("360-periods", "360 monthly periods", _near(base, start=1.0, period=MONTH, length=30.0))
    tenths = _near(base, start=0.7, period=0.1, length=0.6)
    yield Edge("period-tenth", "periods of a tenth of a year", tenths, always=False)
    for name, period in (("28-days", 28 * DAY), ("2-months", 2 * MONTH), ("4-months", 4 * MONTH), ("9-months", 0.75)):
        odd = _near(base, period=period, length=4 * period)
        yield Edge(f"period-{name}", f"periods of {name.replace('-', ' ')}", odd, always=False)
    yield Edge("period-10-years", "one period of ten years", _near(base, period=10.0, length=10.0), always=False)
    for count in (40, 120):
        many = _near(_calmer(base, 0.7), start=1.0, period=0.25, length=count / 4)
        yield Edge(f"{count}-periods", f"{count} quarterly periods", many, always=False)
    for years in (40.0,) if base.is_cms else (40.0, 55.0):
        lasting = _near(base, period=1.0, length=years)
        yield Edge(f"{years:g}-year-tenor", f"a tenor of {years:g} years", lasting, always=False)
    rare = _near(_calmer(base, 0.25), start=5.0, period=5.0, length=5.0 if simulated else 10.0)
    yield Edge("period-5-years", "periods of five years", rare)


def _strikes(base: Setting) -> Iterator[Edge]:
    # An option at such a strike has a value only if the rate can get there.
    low = replace(base, curve="negative" if base.takes_negative_rates else "low")
    yield Edge("strike-negative", "a negative strike", struck_at(low, -0.004))
    yield Edge("strike-zero", "a strike of 0", struck_at(low, 0.0))
    yield Edge("strike-tiny", "a strike of 0.01 bp", struck_at(low, 1e-6), always=False)
    alone = struck_at(replace(base, curve="low"), -0.002)
    yield Edge("strike-negative-alone", "a negative strike on a positive curve", alone, always=False)
    yield Edge("strike-minus-3%", "a strike of -3%", struck_at(replace(low, start=10.0), -0.03), always=False)
    if base.is_lognormal and base.rate_floor != 0:
        yield Edge("strike-at-floor", "a strike of minus the displacement", struck_at(low, base.rate_floor))
    huge = 1.5 if base.model.technique is Technique.FORMULA else 0.25
    yield Edge("strike-huge", f"a strike of {huge:.0%}", struck_at(base, huge))
    yield Edge("strike-at-forward", "a strike at the forward", in_the_money(base, 0), always=False)
    flat = replace(base, curve="flat")
    unrounded = replace(flat, strike=flat.forward())
    yield Edge("strike-is-forward", "the forward itself as the strike", unrounded, always=False)
    at_zero = struck_at(replace(base, curve="zero"), 0.0)
    yield Edge("strike-and-forward-zero", "a strike and a forward of 0", at_zero, always=False)
    distant = base if base.model.technique is Technique.SIMULATION else replace(base, start=8.0)
    for name, distance in (("in", 0.035), ("out", -0.035)):
        yield Edge(f"strike-350-{name}", f"a strike 350 bp {name}", _inside(distant, distance), always=False)
    yield Edge("strike-in-the-tail", "a strike in the tail", in_the_money(base, -2.5), always=False)


def _curves(base: Setting) -> Iterator[Edge]:
    for curve in ("negative", "always negative", "zero", "almost zero", "very high", "steep", "jagged"):
        on_it = replace(base, curve=curve)
        if base.model.technique is Technique.SIMULATION and curve in ("very high", "steep"):
            on_it = _calmer(on_it, 0.2)
        if on_it.rate_floor < on_it.forward():
            on_it = _near(on_it)
        always = curve not in ("zero", "steep")
        yield Edge(f"curve-{curve.replace(' ', '-')}", f"the {curve} curve", on_it, always)


def _volatilities(base: Setting) -> Iterator[Edge]:
    still = _calmer(base, 0)
    if base.kind == "implied-volatility":
        yield Edge("volatility-zero", "a price of 0 at the money", in_the_money(still, 0))
        yield Edge("volatility-tiny", "a tiny volatility", _near(_calmer(base, 0.002)))
    else:
        yield Edge("volatility-zero", "no volatility, in the money", _inside(still, 0.01))
        yield Edge("volatility-zero-out", "no volatility, out of the money", _inside(still, -0.002), always=False)
        short = _inside(still, 0.01, notional=-1e6)
        yield Edge("volatility-zero-short", "no volatility, held short", short, always=False)
        below_zero = replace(still, curve="always negative")
        below_zero = struck_at(below_zero, round(below_zero.forward() - base.sign * 0.003, 4))
        yield Edge("volatility-zero-negative", "no volatility, on negative rates", below_zero, always=False)
        at_zero = struck_at(replace(still, curve="zero"), 0.0)
        yield Edge("volatility-zero-at", "no volatility, exactly at the money", at_zero, always=False)
        tiny = replace(_calmer(base, 1e-5 if base.model.technique is Technique.FORMULA else 0.01), curve="flat")
        yield Edge("volatility-tiny", "a tiny volatility", in_the_money(tiny, 0))
    wild = base.having(**{base.model.scale: base.model.huge_volatility})
    yield Edge("volatility-huge", "a huge volatility", _near(wild, start=0.5, length=0.5, period=0.25))
    if base.model.technique is Technique.FORMULA and base.is_lognormal and base.kind != "implied-volatility":
        wildest = _near(base.having(**{base.model.scale: 8.0}), start=MONTH, length=MONTH, period=MONTH)
        yield Edge("volatility-800%", "a volatility of 800%", wildest)


def _parameters(base: Setting) -> Iterator[Edge]:
    for parameter in base.model.parameters:
        for edge in parameter.edges:
            changed = base.having(**{parameter.name: edge.value}).with_randomness(edge.volatility_factor)
            name = f"{parameter.name.replace('_', '-')}={edge.value:g}"
            label = f"{parameter.name.replace('_', ' ')} {edge.value:g}"
            yield Edge(name, label, _near(changed), edge.always)


def _notionals(base: Setting) -> Iterator[Edge]:
    for name, notional in (("negative", -1e6), ("zero", 0.0), ("tiny", 1e-6), ("huge", 1e12)):
        yield Edge(f"notional-{name}", f"a notional of {notional:g}", _near(base, notional=notional))
    yield Edge("notional-huge-short", "a notional of -1e12", _near(base, notional=-1e12), always=False)


def _swaps_under_coupons(base: Setting) -> Iterator[Edge]:
    for years in (1.0, 30.0):
        yield Edge(f"swap-tenor={years:g}", f"a swap rate of {years:g} years", _near(base, swap_tenor=years))
    for name, period in (("quarter", 0.25), ("half", 0.5)):
        yield Edge(f"swap-period-{name}", f"a swap with periods of a {name} year", _near(base, swap_period=period))
    own_rate = _near(base, swap_tenor=base.period, swap_period=base.period)
    yield Edge("swap-of-one-period", "a swap that is the coupon's own period", own_rate)
    paid_late = _near(base, period=2.0, length=2.0, swap_tenor=1.0)
    yield Edge("paid-after-the-swap", "a coupon that is paid after its swap ends", paid_late)


def _edges(base: Setting) -> Iterator[Edge]:
    if base.kind == "zero-bond":
        yield from _bond_dates(base)
    else:
        yield from _option_dates(base)
        yield from _strikes(base)
    yield from _curves(base)
    yield from _volatilities(base)
    yield from _parameters(base)
    if base.kind != "implied-volatility":
        yield from _notionals(base)
    if base.kind not in ("zero-bond", "implied-volatility"):
        yield from _periods(base)
    if base.is_cms:
        yield from _swaps_under_coupons(base)
    if base.is_digital:
        yield from (Edge(f"payout={one:g}", f"a payout of {one:g}", _near(base, payout=one)) for one in (1e-3, 1.0))
    yield from base.model.own_edges(base)


@cache
def edge_probes(model: ChallengeModel, kind: str) -> list[Probe]:
    base, costly = model.plain_setting(kind), is_costly(model, kind)
    if costly:
        base = replace(base, start=1.0, length=1.5 if model.technique is Technique.SIMULATION else 2.0)
    if base.is_cms and model.technique is Technique.SIMULATION:
        base = replace(base, length=1.0, swap_tenor=1.5, swap_period=0.5)
    found: dict[str, Probe] = {}
    for turn, side in enumerate(("payer", "receiver") if base.has_side else ("payer",)):
        edges = [edge for edge in _edges(replace(base, side=side)) if edge.always or not costly]
        for place, edge in enumerate(edges):
            # Where a price is costly the sides take turns, but a strike's edge differs too much between them.
            others_turn = costly and base.has_side and place % 2 != turn and not edge.name.startswith("strike")
            if others_turn or not in_domain(edge.setting):
                continue
            name, label = f"{model.name}/{kind}/{edge.name}", f"{model.name}, {kind}: {edge.label}"
            if base.has_side:
                name, label = f"{name}/{side}", f"{label}, {side}"
            found.setdefault(edge.setting.key(), Probe("edges", name, label, edge.setting))
    return list(found.values())

"""The questions put to a pricer. Each is a relation among a few prices, made from one setting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from validator.evidence.record import Relation, Section
from validator.review.pricers.cases import DAY, OPTIONS, Setting, plain_setting

_NORMAL = ("bachelier", "shifted-black", "hull-white")
_ANY_DATES = ("black", "shifted-black", "bachelier", "hull-white", "black-karasinski")


@dataclass(frozen=True)
class Claim:
    """The weighted sum of the pricer's prices stands in this relation to `target`, or else to the same sum of ours."""

    terms: Sequence[tuple[float, Setting]]
    relation: Relation | Literal["moves", "refused"] = "equal"
    target: float | None = None


@dataclass(frozen=True)
class Probe:
    family: str
    name: str
    label: str
    setting: Setting
    claim: Callable[[Setting], Claim]

    @property
    def searching(self) -> bool:
        """An edge or a random case, as against a named one."""
        return self.family in ("edges", "random")


def _section(name: str, title: str, claim: str, method: str) -> tuple[str, Section]:
    return name, Section(
        id=f"challenge/{name}", chapter="The pricer under test", title=title, claim=claim, method=method
    )


SECTIONS = dict(
    [
        _section(
            "reference",
            "Reference values",
            "The pricer agrees with our own.",
            "Curves slope, volatilities are unequal, accruals are not one year, and strikes are off the money.",
        ),
        _section(
            "parity",
            "Parity",
            "A cap less a floor, or a payer less a receiver, is the swap.",
            "The swap's value comes from the curve alone.",
        ),
        _section(
            "bounds",
            "Bounds",
            "No price admits an arbitrage.",
            "An option is worth at least nothing and at least its swap. A Bermudan is worth at least its Europeans.",
        ),
        _section(
            "monotonicity",
            "Monotonicity",
            "Prices move the right way with strike and volatility.",
            "Two prices are compared.",
        ),
        _section(
            "convexity",
            "Convexity in strike",
            "A butterfly is worth at least nothing.",
            "Three strikes are equally spaced.",
        ),
        _section(
            "limits",
            "Limits",
            "Prices stay right where a formula or a tree is fragile.",
            "Volatility and mean reversion go to 0, dates leave the grid or move by a day, and a Bermudan has one "
            "exercise.",
        ),
        _section(
            "stress",
            "Stressed markets",
            "Prices stay right in unusual markets, and an impossible market is refused.",
            "Rates are high, low or negative; volatility and mean reversion are high; maturities are long.",
        ),
        _section(
            "inputs",
            "Every input moves the price",
            "No input is ignored.",
            "Each input is moved alone. The price must move the way ours does, and at least half as far.",
        ),
        _section(
            "edges",
            "The edges of every input",
            "The pricer agrees with our own at each end of each input. It may refuse a degenerate one.",
            "One input at a time is negative, zero, tiny or huge, with the strike placed where an error would show.",
        ),
        _section(
            "random",
            "Random cases",
            "The pricer agrees with our own all over the model's domain. It may refuse a degenerate input.",
            "Each input's range is cut into bands, with its edges among them. The seed draws each case from the bands "
            "that have met least often.",
        ),
    ]
)


def value_claim(setting: Setting) -> Claim:
    return Claim([(1, setting)])


def _changed(change: Callable[[Setting], Setting], setting: Setting) -> Claim:
    return value_claim(change(setting))


def _swap_value(setting: Setting) -> float:
    annuity, rate = setting.swap()
    return setting.notional * setting.sign * annuity * (rate - setting.struck())


def _parity(setting: Setting) -> Claim:
    call = replace(setting, side="payer")
    put = replace(call, kind="floor") if setting.kind == "cap" else replace(call, side="receiver")
    return Claim([(1, call), (-1, put)], target=_swap_value(call))


def _at_least_its_swap(setting: Setting) -> Claim:
    return Claim([(1, setting)], "at-least", max(_swap_value(setting), 0.0))


def _at_least_european(later: bool, setting: Setting) -> Claim:
    step = setting.period if later and setting.length > setting.period else 0.0
    european = replace(
        setting, kind="swaption", start=setting.start + step, length=setting.length - step, strike=setting.struck()
    )
    return Claim([(1, setting), (-1, european)], "at-least", 0.0)


def _in_strike(weights: Sequence[float], setting: Setting) -> Claim:
    gap = round(max(0.1 * abs(setting.struck()), 0.001), 4)
    strikes = (round(setting.struck() + setting.sign * gap * step, 4) for step in range(len(weights)))
    return Claim(
        [(weight, replace(setting, strike=strike)) for weight, strike in zip(weights, strikes, strict=True)],
        "at-least",
        0.0,
    )


def _times(name: str, factor: float, setting: Setting) -> Setting:
    return setting.having(**{name: round(setting.parameter(name) * factor, 12)})


def _set(name: str, value: float, setting: Setting) -> Setting:
    return setting.having(**{name: value})


def _in_volatility(setting: Setting) -> Claim:
    return Claim([(1, _times("volatility", 1.25, setting)), (-1, setting)], "at-least", 0.0)


def _difference(relation: Any, change: Callable[[Setting], Setting], setting: Setting) -> Claim:
    held = replace(setting, strike=setting.struck())
    return Claim([(1, change(held)), (-1, held)], relation)


def _later(years: float, setting: Setting) -> Setting:
    return replace(setting, start=round(setting.start + years, 9))


def _changes(base: Setting) -> Iterator[tuple[str, Callable[[Setting], Setting]]]:
    yield "curve", lambda one: replace(one, curve="high" if one.curve != "high" else "flat")
    yield "notional", lambda one: replace(one, notional=-2.5 * one.notional)
    yield "end", lambda one: replace(one, length=one.length + 1)
    if base.kind == "zero-bond":
        return
    yield "strike", lambda one: replace(one, strike=round(one.struck() - 0.01, 4))
    yield "start", lambda one: replace(one, start=one.start + 1, length=max(one.length - 1, one.period))
    if base.kind in ("swaption", "bermudan"):
        yield "side", lambda one: replace(one, side="receiver" if one.side == "payer" else "payer")
        yield "period", lambda one: replace(one, period=one.length if one.length > one.period else one.period / 2)
    for name, _ in base.parameters:
        yield (
            name.replace("tilt", "volatility-shape"),
            partial(_times, name, {"volatility": 1.3, "tilt": -1}.get(name, 3)),
        )


def _of_options(
    base: Setting, kinds: Sequence[str]
) -> Iterator[tuple[str, str, str, Setting, Callable[[Setting], Claim]]]:
    other = replace(
        base, curve="inverted", start=1.0, length=2.0, period=0.25, moneyness=-1.5, side="receiver", notional=250.0
    )
    yield "reference", "rising", "rising curve", base, value_claim
    yield "reference", "inverted", "inverted curve, quarterly", other, value_claim
    yield (
        "reference",
        "annual",
        "annual, in the money",
        replace(base, start=3.0, length=4.0, period=1.0, moneyness=-base.sign),
        value_claim,
    )
    if base.kind == "swaption" or (base.kind == "cap" and "floor" in kinds):
        yield "parity", "rising", "rising curve", base, _parity
        yield "parity", "inverted", "inverted curve", other, _parity
    for name, steps in (("in", -4), ("out", 6)):
        yield (
            "bounds",
            name,
            f"far {name} of the money".replace("in of", "in"),
            replace(base, moneyness=steps * base.sign),
            _at_least_its_swap,
        )
    if base.kind == "bermudan" and "swaption" in kinds:
        yield "bounds", "first", "against its first European", base, partial(_at_least_european, False)
        yield "bounds", "second", "against its second European", base, partial(_at_least_european, True)
    yield "monotonicity", "strike", "in strike", base, partial(_in_strike, (1, -1))
    yield "monotonicity", "volatility", "in volatility", base, _in_volatility
    for steps in (-2, 1):
        yield (
            "convexity",
            f"{steps:+d}",
            f"from {abs(steps)} steps {'below' if steps < 0 else 'above'} the forward".replace("1 steps", "a step"),
            replace(base, moneyness=steps),
            partial(_in_strike, (1, -2, 1)),
        )
    yield (
        "limits",
        "no-volatility",
        "almost no volatility",
        replace(base, moneyness=-2 * base.sign),
        partial(_changed, partial(_times, "volatility", 1e-3)),
    )
    if "mean_reversion" in dict(base.parameters):
        for small in (1e-5, 1e-15):
            yield (
                "limits",
                f"reversion-{small:g}",
                f"mean reversion {small:g}",
                base,
                partial(_changed, partial(_set, "mean_reversion", small)),
            )
        yield (
            "stress",
            "fast-reversion",
            "mean reversion 0.8",
            _times("volatility", 2, replace(base, moneyness=0)).having(mean_reversion=0.8),
            value_claim,
        )
    if base.model in _ANY_DATES:
        yield "limits", "odd-dates", "dates off any grid", base, partial(_changed, partial(_later, 40 * DAY))
        yield "limits", "one-day", "dates moved by a day", base, partial(_difference, "equal", partial(_later, DAY))
    if base.kind == "bermudan":
        yield (
            "limits",
            "one-exercise",
            "one exercise date",
            base,
            partial(_changed, lambda one: replace(one, length=one.period)),
        )
    for curve in ("high", "low", *("negative",) * (base.model in _NORMAL)):
        yield (
            "stress",
            curve,
            f"{curve} rates",
            replace(base, curve=curve, moneyness=-2 if curve == "negative" else 1),
            value_claim,
        )
    yield "stress", "volatile", "high volatility", _times("volatility", 1.6, base), value_claim
    long = (5.0, 7.0) if base.model == "lmm" else (10.0, 20.0)
    yield (
        "stress",
        "long",
        f"{sum(long):g} years",
        replace(base, start=long[0], length=long[1], period=1.0),
        value_claim,
    )
    if base.model == "black-karasinski" and base.kind == next(kind for kind in kinds if kind != "zero-bond"):
        yield (
            "stress",
            "refusal",
            "negative forwards",
            base,
            lambda one: Claim([(1, replace(one, curve="negative"))], "refused"),
        )


def probes(model: str, kinds: Sequence[str]) -> Iterator[Probe]:
    """The named cases. Stored evidence holds their ids and questions, so neither may change."""
    for kind in kinds:
        base = plain_setting(model, kind)
        found: list[tuple[str, str, str, Setting, Callable[[Setting], Claim]]] = []
        if kind in (*OPTIONS, "bermudan"):
            found += _of_options(base, kinds)
        elif kind == "zero-bond":
            found += [
                ("reference", curve, f"{curve} curve", replace(base, curve=curve, length=8.0), value_claim)
                for curve in ("rising", "inverted")
            ]
        else:
            for name, steps in (("at", 0), ("in", -2), ("out", 3)):
                label = f"{name.replace('out', 'out of')} the money"
                found.append(("reference", name, label, replace(base, moneyness=steps), value_claim))
        if kind != "implied-volatility":
            found += [
                ("inputs", name, name.replace("_", " ").replace("-", " "), base, partial(_difference, "moves", change))
                for name, change in _changes(base)
            ]
        for family, name, label, setting, claim in found:
            yield Probe(family, f"{model}/{kind}/{name}", f"{model}, {kind}: {label}", setting, claim)

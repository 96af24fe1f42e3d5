"""What the named cases claim of a setting. Each still holds when a failure is tried on simpler terms."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

from validator.models.challenge.setting import Setting
from validator.models.challenge.trades import FLOOR_OF
from validator.review.pricers.probe import Expectation, Term, value_claim

Change = Callable[[Setting], Setting]


def value_after(change: Change, setting: Setting) -> Expectation:
    return value_claim(change(setting))


def _swap_value(setting: Setting) -> float:
    annuity, rate = setting.swap()
    if setting.kind == "par-yield-swaption":
        at_its_own_rate = sum(setting.period / (1 + setting.period * rate) ** (k + 1) for k in range(setting.periods))
        annuity = at_its_own_rate * float(setting.discounting.discount(setting.start))
    return setting.notional * setting.sign * annuity * (rate - setting.struck())


def parity(setting: Setting) -> Expectation:
    call = replace(setting, side="payer")
    put = replace(call, side="receiver") if setting.has_side else replace(call, kind=FLOOR_OF[setting.kind])
    if setting.is_digital:
        return Expectation([Term(1, call), Term(1, put)], target=call.notional * call.payout * call.swap().annuity)
    if setting.kind == "cms-swap":
        return Expectation([Term(1, call), Term(1, put)], target=0.0)
    if setting.is_cms:  # This swap needs the model, and under the standard map it is not quite the cap less the floor.
        return Expectation([Term(1, call), Term(-1, put)])
    return Expectation([Term(1, call), Term(-1, put)], target=_swap_value(call))


def at_least_its_swap(setting: Setting) -> Expectation:
    has_plain_swap = not (setting.is_cms or setting.is_digital)
    return Expectation([Term(1, setting)], "at-least", max(_swap_value(setting), 0.0) if has_plain_swap else 0.0)


def at_least_european(setting: Setting, *, second: bool) -> Expectation:
    step = setting.period if second and setting.length > setting.period else 0.0
    european = replace(
        setting, kind="swaption", start=setting.start + step, length=setting.length - step, strike=setting.struck()
    )
    return Expectation([Term(1, setting), Term(-1, european)], "at-least", 0.0)


def in_strike(weights: Sequence[float], setting: Setting) -> Expectation:
    """A spread over equally spaced strikes, each further out of the money, is worth at least nothing."""
    gap = round(max(0.1 * abs(setting.struck()), 0.001), 4)
    terms = [
        Term(weight, replace(setting, strike=round(setting.struck() + setting.sign * gap * step, 4)))
        for step, weight in enumerate(weights)
    ]
    return Expectation(terms, "at-least", 0.0)


def in_volatility(setting: Setting) -> Expectation:
    return Expectation([Term(1, setting.with_randomness(1.25)), Term(-1, setting)], "at-least", 0.0)


def difference(relation: Literal["equal", "moves"], change: Change, setting: Setting) -> Expectation:
    held = replace(setting, strike=setting.struck())
    return Expectation([Term(1, change(held)), Term(-1, held)], relation)


def refuses_negative_forwards(setting: Setting) -> Expectation:
    return Expectation([Term(1, replace(setting, curve="negative"))], "refused")

"""Faults that show only in a corner of the domain. Each wraps a sound pricer, and leaves ordinary prices alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from validator.market.curve import Curve
from validator.review.pricers.protocol import Request
from validator.suites.faults.formulas import FormulaPricer, sign_of
from validator.suites.faults.gaussian import HullWhitePricer


def _sound(request: Request) -> float:
    pricer = HullWhitePricer() if request.model["kind"] == "hull-white" else FormulaPricer()
    return float(pricer.price(request))


def _with_trade(request: Request, **terms: float) -> float:
    return _sound(replace(request, trade={**request.trade, **terms}))


def _with_model(request: Request, **terms: float) -> float:
    return _sound(replace(request, model={**request.model, **terms}))


def _swap_rate(request: Request) -> float:
    trade = request.trade
    count = round((trade["end"] - trade["start"]) / trade["period"])
    bonds = request.curve.discount([trade["start"] + k * trade["period"] for k in range(count + 1)])
    return float((bonds[0] - bonds[-1]) / (trade["period"] * bonds[1:].sum()))


def _with_expiry(request: Request, expiry: float) -> float:
    """The variance is that of another expiry."""
    if request.trade["start"] == 0:
        return _sound(request)
    return _with_model(request, volatility=request.model["volatility"] * math.sqrt(expiry / request.trade["start"]))


def _time_floored(request: Request) -> float:
    return _with_expiry(request, max(request.trade["start"], 0.5))


def _first_caplet_dropped(request: Request) -> float:
    trade = request.trade
    return _sound(request) - (_with_trade(request, end=trade["period"]) if trade["start"] == 0 else 0.0)


def _receiver_strike_floored(request: Request) -> float:
    if request.trade["side"] == "payer":
        return _sound(request)
    return _with_trade(request, strike=max(request.trade["strike"], 0.0))


def _black_refuses_negative_strike(request: Request) -> float:
    if request.trade["strike"] < 0:
        raise ValueError("strike + displacement must be non-negative")
    return _sound(request)


def _nothing_without_volatility(request: Request) -> float:
    return _sound(request) if request.model["volatility"] else 0.0


def _reversion_made_positive(request: Request) -> float:
    return _with_model(request, mean_reversion=abs(request.model["mean_reversion"]))


def _divides_by_reversion(request: Request) -> float:
    if request.model["mean_reversion"] == 0:
        raise ZeroDivisionError("float division by zero")
    return _sound(request)


def _bond_lost_at_tiny_reversion(request: Request) -> float:
    return 0.0 if 0 < request.model["mean_reversion"] < 1e-10 else _sound(request)


def _bond_capped_at_par(request: Request) -> float:
    return float(request.trade["notional"] * min(_with_trade(request, notional=1.0), 1.0))


def _time_capped(request: Request) -> float:
    return _with_expiry(request, min(request.trade["start"], 12.0))


def _time_in_whole_months(request: Request) -> float:
    start = request.trade["start"]
    return _with_expiry(request, math.ceil(12 * start - 1e-9) / 12 if start < 1 else start)


def _expired_in_its_last_week(request: Request) -> float:
    return _with_expiry(request, 0.0) if request.trade["start"] < 0.02 else _sound(request)


def _far_strike_worthless(request: Request) -> float:
    out_of_the_money = sign_of(request.trade) * (request.trade["strike"] - _swap_rate(request))
    return 0.0 if out_of_the_money > 0.03 else _sound(request)


def _zero_strike_taken_as_missing(request: Request) -> float:
    return _with_trade(request, strike=request.trade["strike"] or _swap_rate(request))


def _volatility_taken_as_percent(request: Request) -> float:
    volatility = request.model["volatility"]
    return _with_model(request, volatility=volatility / 100 if volatility > 1 else volatility)


def _volatility_floored(request: Request) -> float:
    return _with_model(request, volatility=max(request.model["volatility"], 1e-4))


def _displacement_defaulted(request: Request) -> float:
    return _with_model(request, displacement=request.model["displacement"] or 0.01)


def _notional_in_32_bits(request: Request) -> float:
    return _with_trade(request, notional=min(request.trade["notional"], 2.0**31 - 1))


def _rounded_to_cents(request: Request) -> float:
    return round(_sound(request), 2) if abs(request.trade["notional"]) < 0.01 else _sound(request)


def _periods_truncated(request: Request) -> float:
    trade = request.trade
    periods = int((trade["end"] - trade["start"]) / trade["period"])
    return _with_trade(request, end=trade["start"] + periods * trade["period"]) if periods else 0.0


def _short_receiver_is_a_payer(request: Request) -> float:
    if request.trade["notional"] < 0 and request.trade["side"] == "receiver":
        return _sound(replace(request, trade={**request.trade, "side": "payer"}))
    return _sound(request)


def _short_expiry_floors_the_strike(request: Request) -> float:
    if request.trade["start"] < 1:
        return _with_trade(request, strike=max(request.trade["strike"], 0.0))
    return _sound(request)


def _curve_cut_at_30_years(request: Request) -> float:
    times, factors = request.curve.times, request.curve.discount_factors
    cut = Curve(times[times <= 30], factors[times <= 30], extrapolation="flat-zero")
    return _sound(replace(request, curve=cut))


def _implied_capped(request: Request) -> float:
    return min(_sound(request), 1.0)


@dataclass(frozen=True)
class Corner:
    """A fault, and the one model and trade that it is planted in."""

    what: str
    model: str
    kind: str
    price: Callable[[Request], float]


CORNERS = {
    "time-floored": Corner("Time is floored at half a year", "black", "swaption", _time_floored),
    "first-caplet-dropped": Corner("A cap from today drops its first caplet", "black", "cap", _first_caplet_dropped),
    "receiver-strike-floored": Corner(
        "A receiver's strike is floored at 0", "bachelier", "swaption", _receiver_strike_floored
    ),
    "black-refuses-negative-strike": Corner(
        "A negative strike under Black raises", "black", "cap", _black_refuses_negative_strike
    ),
    "nothing-without-volatility": Corner(
        "With no volatility the value is 0", "black", "floor", _nothing_without_volatility
    ),
    "reversion-made-positive": Corner(
        "Mean reversion loses its sign", "hull-white", "swaption", _reversion_made_positive
    ),
    "divides-by-reversion": Corner("A mean reversion of 0 is divided by", "hull-white", "cap", _divides_by_reversion),
    "bond-lost-at-tiny-reversion": Corner(
        "A bond is worth 0 at a tiny mean reversion", "hull-white", "zero-bond", _bond_lost_at_tiny_reversion
    ),
    "bond-capped-at-par": Corner("A bond is capped at par", "hull-white", "zero-bond", _bond_capped_at_par),
    "time-capped": Corner("Time is capped at 12 years", "bachelier", "swaption", _time_capped),
    "time-in-whole-months": Corner(
        "A short expiry is rounded up to a month", "black", "swaption", _time_in_whole_months
    ),
    "expired-in-its-last-week": Corner(
        "An option has no time value in its last week", "hull-white", "swaption", _expired_in_its_last_week
    ),
    "far-strike-worthless": Corner("A strike 300 bp out is worthless", "bachelier", "swaption", _far_strike_worthless),
    "zero-strike-taken-as-missing": Corner(
        "A strike of 0 is taken as at the money", "bachelier", "floor", _zero_strike_taken_as_missing
    ),
    "volatility-taken-as-percent": Corner(
        "A volatility above 1 is taken as a percentage", "black", "cap", _volatility_taken_as_percent
    ),
    "volatility-floored": Corner("Volatility is floored at 0.01%", "black", "swaption", _volatility_floored),
    "displacement-defaulted": Corner("A displacement of 0 becomes 1%", "shifted-black", "cap", _displacement_defaulted),
    "notional-in-32-bits": Corner("The notional is held in 32 bits", "black", "zero-bond", _notional_in_32_bits),
    "rounded-to-cents": Corner("A tiny notional's value is rounded to cents", "black", "floor", _rounded_to_cents),
    "periods-truncated": Corner("The count of periods is truncated", "black", "cap", _periods_truncated),
    "short-receiver-is-a-payer": Corner(
        "A short receiver is priced as a payer", "hull-white", "swaption", _short_receiver_is_a_payer
    ),
    "short-expiry-floors-the-strike": Corner(
        "The strike is floored at 0 within a year of expiry", "bachelier", "cap", _short_expiry_floors_the_strike
    ),
    "curve-cut-at-30-years": Corner("The curve is cut at 30 years", "black", "zero-bond", _curve_cut_at_30_years),
    "implied-capped": Corner("Implied volatility is capped at 100%", "black", "implied-volatility", _implied_capped),
}


@dataclass(frozen=True)
class CornerPricer:
    fault: str = ""

    @property
    def supports(self) -> dict[str, list[str]]:
        models = dict.fromkeys(one.model for one in CORNERS.values())
        return {model: sorted({one.kind for one in CORNERS.values() if one.model == model}) for model in models}

    def price(self, request: Request) -> Any:
        return CORNERS[self.fault].price(request) if self.fault else _sound(request)

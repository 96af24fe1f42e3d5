"""A sound pricer of Black's and Bachelier's formulas, with a switch for each fault."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from validator.core.arrays import Floats
from validator.review.pricers.protocol import Request


def schedule_of(trade: Any) -> Floats:
    return np.linspace(trade["start"], trade["end"], round((trade["end"] - trade["start"]) / trade["period"]) + 1)


def sign_of(trade: Any) -> int:
    return -1 if trade["kind"].endswith("floor") or trade.get("side") == "receiver" else 1


@dataclass(frozen=True)
class FormulaPricer:
    fault: str = ""

    @property
    def supports(self) -> dict[str, list[str]]:
        return {
            model: ["cap", "floor", "swaption", "implied-volatility"]
            for model in ("black", "shifted-black", "bachelier")
        }

    def option(self, model: Any, forward: float, strike: float, volatility: float, expiry: float, sign: int) -> float:
        deviation = volatility * (expiry if self.fault == "time-not-rooted" else math.sqrt(expiry))
        intrinsic = max(sign * (forward - strike), 0.0)
        if deviation == 0:
            return intrinsic
        if model["kind"] == "bachelier":
            d = sign * (forward - strike) / deviation
            return deviation * float(d * ndtr(d) + math.exp(-d * d / 2) / math.sqrt(2 * math.pi))
        shift = model.get("displacement", 0.0)
        if self.fault == "displacement-ignored" and min(forward, strike) > 0:
            shift = 0.0
        forward, strike = forward + shift, strike + shift
        if strike <= 0:
            return intrinsic
        ratio = strike / forward if self.fault == "spot-and-strike-swapped" else forward / strike
        d = math.log(ratio) / deviation + deviation / 2
        return sign * float(forward * ndtr(sign * d) - strike * ndtr(sign * (d - deviation)))

    def _implied(self, model: Any, trade: Any) -> float:
        if self.fault == "implied-stuck" and model["kind"] == "bachelier" and trade["forward"] == trade["strike"]:
            return 0.01

        def excess(volatility: float) -> float:
            return (
                self.option(model, trade["forward"], trade["strike"], volatility, trade["expiry"], 1) - trade["price"]
            )

        return brentq(excess, 0, 10, xtol=1e-14)

    def price(self, request: Request) -> Any:
        model, trade = request.model, request.trade
        if trade["kind"] == "implied-volatility":
            return (self if self.fault == "implied-stuck" else FormulaPricer())._implied(model, trade)
        if trade["kind"] == "zero-bond":
            return trade["notional"] * float(request.curve.discount(trade["end"]))
        times, sign = schedule_of(trade), sign_of(trade)
        if self.fault == "nan-when-long" and times[-1] > 25:
            return math.nan
        if self.fault == "raises-on-negative-strike" and trade["strike"] < 0:
            raise ValueError("math domain error")
        bonds = np.exp(-0.04 * times) if self.fault == "curve-ignored" else request.curve.discount(times)
        if self.fault == "side-ignored" and trade["kind"] == "swaption":
            sign = 1
        value = 0.0
        for first, last in [(0, len(times) - 1)] if trade["kind"] == "swaption" else pairwise(range(len(times))):
            annuity = trade["period"] * bonds[first + 1 : last + 1].sum()
            forward = (bonds[first] - bonds[last]) / annuity
            if trade["kind"] != "swaption":
                annuity *= {
                    "caplet-lacks-accrual": 1 / trade["period"],
                    "paid-at-reset": bonds[first] / bonds[last],
                }.get(self.fault, 1)
            value += annuity * self.option(model, forward, trade["strike"], model["volatility"], times[first], sign)
        return value * (1 if self.fault == "notional-ignored" else trade["notional"])


@dataclass(frozen=True)
class NoisyPricer:
    """Sound, but each answer carries the normal error that it declares."""

    random: np.random.Generator

    @property
    def supports(self) -> dict[str, list[str]]:
        return {"black": ["swaption"]}

    def price(self, request: Request) -> tuple[float, float]:
        std_error = 1e-4 * abs(request.trade["notional"])
        return FormulaPricer().price(request) + std_error * self.random.standard_normal(), std_error

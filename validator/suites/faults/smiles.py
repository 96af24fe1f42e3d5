"""A sound pricer of SABR, cash settlement, digitals and CMS, with a switch for each fault."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from validator.core.arrays import Floats
from validator.review.pricers.protocol import Request
from validator.suites.faults.formulas import schedule_of, sign_of
from validator.suites.faults.gaussian import decay
from validator.suites.faults.sabr_formulas import exact_normal_calls, expansion_calls, lognormal_calls, normal_calls

Calls = Callable[[Floats], Floats]
"""Undiscounted, by strike."""
SwapRateMap = Callable[[Floats], Floats]
"""A payment's discount factor over the annuity, by swap rate, to within a factor."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANELS = np.append(0, np.geomspace(1e-6, 1, 24))
_STEP = 2e-4


def standard_map(periods: int, accrual: float, delay: float) -> SwapRateMap:
    """Hagan's. The payment is `delay` years after the swap starts."""

    def at(rates: Floats) -> Floats:
        growth = 1 + accrual * rates
        return growth ** (-delay / accrual) / (growth[..., None] ** -np.arange(1.0, periods + 1)).sum(axis=-1)

    return at


def _linear_map(times: Floats, bonds: Floats, paid: float, reversion: float) -> SwapRateMap:
    """Through two nearby states of a Gaussian model. `times` are the swap's."""
    states, loadings = np.array([[-1e-6], [1e-6]]), [decay(reversion, time - times[0]) for time in (*times, paid)]
    moves = np.exp(-states * loadings)
    moved = bonds * moves[:, :-1]
    annuities = (times[1] - times[0]) * moved[:, 1:].sum(axis=1)
    rates, ratios = (moved[:, 0] - moved[:, -1]) / annuities, moves[:, -1] / annuities
    return lambda at: ratios[0] + (ratios[1] - ratios[0]) / (rates[1] - rates[0]) * (at - rates[0])


def replicate(
    calls: Calls, weight: SwapRateMap, forward: float, strike: float, sign: int, ends: tuple[float, float]
) -> float:
    """The mean of a CMS option's payoff, from swaptions whose strikes lie between the `ends`."""
    low, high = (max(strike, ends[0]), ends[1]) if sign > 0 else (ends[0], max(strike, ends[0]))
    kink = min(max(forward, low), high)
    edges = np.concatenate([kink + (low - kink) * _PANELS[:0:-1], kink + (high - kink) * _PANELS])
    edges = np.unique(edges)
    halves = np.diff(edges)[:, None] / 2
    strikes, widths = (edges[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()
    below, at, above = ((strikes + step - strike) * weight(strikes + step) for step in (-_STEP, 0, _STEP))
    holdings = np.append(sign * widths * (above - 2 * at + below) / _STEP**2, weight(np.array(max(strike, ends[0]))))
    strikes = np.append(strikes, strike)
    time_values = calls(strikes) - np.maximum(forward - strikes, 0)
    return max(sign * (forward - strike), 0) + float(holdings @ time_values / weight(np.array(forward)))


@dataclass(frozen=True)
class SmilePricer:
    fault: str = ""
    engine: str = "hagan"
    cms: Mapping[str, Any] = field(default_factory=lambda: {"map": "linear", "mean_reversion": 0.02, "upper_limit": 1})

    @property
    def supports(self) -> dict[str, list[str]]:
        return {"sabr": ["cap", "floor", "swaption"]}

    @property
    def methods(self) -> dict[str, Any]:
        return {"sabr": {"engine": self.engine, "cms": self.cms}}

    @property
    def limits(self) -> dict[str, Any]:
        return {"sabr": {"beta": (0, 0)}} if self.engine == "exact" else {}

    def _calls(self, model: Mapping[str, Any], forward: float, expiry: float, strikes: Floats) -> Floats:
        if model["kind"] == "bachelier":
            return normal_calls(forward, strikes, model["volatility"] * math.sqrt(expiry))
        if model["kind"] != "sabr":
            shift, deviation = model.get("displacement", 0.0), model["volatility"] * math.sqrt(expiry)
            above = np.maximum(strikes + shift, 1e-100)
            return lognormal_calls(forward + shift, above, deviation) + above - (strikes + shift)
        if model["alpha"] == 0 or expiry == 0:
            return np.maximum(forward - strikes, 0)
        if self.fault == "rho-and-nu-swapped" and model["nu"] < 1:
            model = {**model, "rho": model["nu"], "nu": model["rho"]}
        engine = "hagan" if self.fault == "hagan-passed-off" else self.engine
        if engine == "exact":
            return exact_normal_calls(model, forward, strikes, expiry)
        return expansion_calls(engine, model, forward, strikes, expiry, self.fault)

    def _swap(self, request: Request, times: Floats) -> tuple[float, float, Calls]:
        """Its annuity, its rate, and the options on that."""
        bonds = request.curve.discount(times)
        annuity = float((times[1] - times[0]) * bonds[1:].sum())
        rate = float(bonds[0] - bonds[-1]) / annuity
        return annuity, rate, partial(self._calls, request.model, rate, float(times[0]))

    def _cash_annuity(self, request: Request, times: Floats, rate: float) -> float:
        period = request.trade["period"]
        payments = period * (1 + period * rate) ** -np.arange(1.0, len(times))
        if self.fault == "first-payment-skipped" and times[0] > 0:
            payments = payments[1:]
        if self.fault == "discounted-at-the-swap-rate":
            return float(payments.sum() * (1 + period * rate) ** (-times[0] / period))
        return float(payments.sum() * request.curve.discount(times[0]))

    def _option(self, request: Request, times: Floats, sign: int) -> float:
        trade, (annuity, rate, calls) = request.trade, self._swap(request, times)
        strike = trade["strike"]
        if trade.get("settlement") == "cash-par-yield":
            annuity = self._cash_annuity(request, times, rate)
        if "payout" in trade:
            above = float(calls(strike + np.array([-2e-6, 2e-6])) @ [1, -1]) / 4e-6
            return float(annuity * trade["payout"] * (above if sign > 0 else 1 - above))
        return float(annuity * (calls(np.array([strike]))[0] - (sign < 0) * (rate - strike)))

    def _coupon(self, request: Request, fixing: float, paid: float, sign: int) -> float:
        model, trade = request.model, request.trade
        periods = round(trade["swap_tenor"] / trade["swap_period"])
        times = fixing + trade["swap_period"] * np.arange(periods + 1)
        _, rate, calls = self._swap(request, times)
        if self.cms["map"] == "standard":
            weight = standard_map(periods, trade["swap_period"], paid - fixing)
        else:
            weight = _linear_map(times, request.curve.discount(times), paid, self.cms.get("mean_reversion", 0.0))
        has_floor = model["kind"] != "bachelier" and model.get("beta") != 0
        ends = max(-model.get("displacement", 0.0) if has_floor else -0.6, -0.6), self.cms["upper_limit"]
        if trade["kind"] != "cms-swap":
            return replicate(calls, weight, rate, trade["strike"], sign, ends)
        convexity = replicate(calls, weight, rate, rate, 1, ends) - replicate(calls, weight, rate, rate, -1, ends)
        if self.fault == "nan-at-the-floor" and has_floor:
            convexity += 0 * np.log(np.float64(ends[0] + model["displacement"]))
        return float(sign * (rate + convexity * (self.fault != "no-convexity-adjustment") - trade["strike"]))

    def price(self, request: Request) -> float:
        trade, times, sign = request.trade, schedule_of(request.trade), sign_of(request.trade)
        if trade["kind"] == "swaption":
            value = self._option(request, times, sign)
        elif "swap_tenor" in trade:
            rates = [self._coupon(request, times[k], times[k + 1], sign) for k in range(len(times) - 1)]
            value = trade["period"] * request.curve.discount(times[1:]) @ rates
        else:
            value = sum(self._option(request, times[k : k + 2], sign) for k in range(len(times) - 1))
        return float(trade["notional"] * value)

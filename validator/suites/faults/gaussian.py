"""A sound pricer of Hull and White's closed forms, at any mean reversion, with a switch for each fault."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from validator.core.arrays import Floats
from validator.review.pricers.protocol import Request
from validator.suites.faults.formulas import schedule_of, sign_of

_FAR = 40.0


def decay(rate: float, time: float) -> float:
    return -math.expm1(-rate * time) / rate if rate else time


def _drift_missed(reversion: float, volatility: float, expiry: float, horizon: float) -> float:
    """The state's mean is off by this if its drift, y(t) - G(t, T) σ² - κx, has the state x where the measure's horizon
    T belongs. As a time, x is about 0."""
    times = expiry * (np.arange(32) + 0.5) / 32
    missed = [decay(reversion, horizon - time) - decay(reversion, -time) for time in times]
    return volatility**2 * expiry * float(np.mean(np.exp(-reversion * (expiry - times)) * missed))


def _swaption(request: Request, times: Floats, fault: str) -> float:
    """Brigo and Mercurio's 3.45 and 3.46, with the critical rate counted in deviations."""
    reversion, trade, sign = request.model["mean_reversion"], request.trade, sign_of(request.trade)
    rate_deviation = request.model["volatility"] * math.sqrt(decay(2 * reversion, times[0]))
    deviations = rate_deviation * np.array([decay(reversion, time - times[0]) for time in times])
    payer = np.append(1.0, np.full(len(times) - 1, -trade["strike"] * trade["period"]))
    payer[-1] -= 1
    values = payer * request.curve.discount(times)
    if fault == "state-as-horizon" and rate_deviation:
        missed = _drift_missed(reversion, request.model["volatility"], times[0], times[-1])
        values *= np.exp((deviations[-1] - deviations) * missed / rate_deviation)

    def swap(score: float) -> float:
        return float(values @ np.exp(-deviations * score - deviations**2 / 2))

    if fault == "bracket-too-narrow" and rate_deviation and swap(-10) * swap(10) > 0:
        raise ValueError("the root is not bracketed")
    if swap(-_FAR) * swap(_FAR) >= 0:
        return max(sign * float(values.sum()), 0.0)
    critical = brentq(swap, -_FAR, _FAR, xtol=1e-13)
    return sign * float(values @ ndtr(-sign * (critical + deviations)))


@dataclass(frozen=True)
class HullWhitePricer:
    fault: str = ""
    limits: object = None

    @property
    def supports(self) -> dict[str, list[str]]:
        return {"hull-white": ["zero-bond", "cap", "floor", "swaption"]}

    def price(self, request: Request) -> float:
        trade = request.trade
        if trade["kind"] == "zero-bond":
            return float(trade["notional"] * request.curve.discount(trade["end"]))
        times = schedule_of(trade)
        swaps = [times] if trade["kind"] == "swaption" else [np.array(period) for period in pairwise(times)]
        return float(trade["notional"] * sum(_swaption(request, one, self.fault) for one in swaps))

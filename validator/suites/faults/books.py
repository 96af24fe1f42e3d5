"""Sound books of submitted prices, with a switch for each fault."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from validator.core.arrays import Floats
from validator.market.curve import Curve
from validator.review.pricers.protocol import Request
from validator.suites.faults.formulas import FormulaPricer
from validator.suites.faults.simulation import SimulationPricer

_TIMES = np.arange(1, 41) / 2
CURVE = Curve(_TIMES, np.exp(-_TIMES * (0.05 - 0.02 * np.exp(-_TIMES / 4))))
MARKET = {"curve": {"times": _TIMES.tolist(), "discount_factors": CURVE.discount_factors.tolist()}}


@dataclass(frozen=True)
class FaultyBook:
    job: dict[str, Any]
    submitted: Floats
    files: dict[str, str] = field(default_factory=dict)
    """The text of those that the job names."""


def _swaptions(kind: str, starts: tuple[float, ...], length: float) -> list[dict[str, Any]]:
    terms = {"kind": kind, "side": "payer", "period": 0.5, "strike": 0.047, "notional": 1.0}
    return [{"id": f"{start:g}x{length:g}", "start": start, "end": start + length, **terms} for start in starts]


def europeans(fault: str) -> FaultyBook:
    model, trades = {"kind": "black", "volatility": 0.22}, _swaptions("swaption", (1, 2, 3, 4, 5, 7, 10, 15), 5)
    values = []
    for trade in trades:
        own = {"days-over-360": math.sqrt(365 / 360), "volatility-not-refitted": 1.04}.get(fault, 1.0)
        values.append(FormulaPricer().price(Request(CURVE, model | {"volatility": 0.22 * own}, trade)))
    values[2] *= {"sign-flipped": -1, "in-percent": 100}.get(fault, 1)
    job = {"market": MARKET, "model": model, "check": {"tolerance_vol_points": 0.1}, "trade": trades}
    return FaultyBook(job, np.array(values))


def bermudans(fault: str) -> FaultyBook:
    model = {"kind": "lmm", "times": (np.arange(13) / 2).tolist(), "volatility": 0.2, "beta": 0.0}
    trades = [*_swaptions("bermudan", (1,), 5), *_swaptions("bermudan", (2,), 4)]
    priced = [trade | {"kind": "swaption"} if fault == "first-exercise-only" else trade for trade in trades]
    values = [SimulationPricer(fault).price(Request(CURVE, model, trade))[0] for trade in priced]
    return FaultyBook(
        {"market": MARKET, "model": model, "check": {"tolerance_relative": 0.005}, "trade": trades}, np.array(values)
    )


def _bridge_bond(fault: str, end: float, b: float, sigma: float, rate: float) -> float:
    """Daniluk and Muchorski's conditional bond, integrated over the state at its maturity."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    scores, chances = np.polynomial.hermite_e.hermegauss(24)
    t, chances = (end * (1 + nodes) / 2)[:, None, None], chances / chances.sum()
    variance, at_end = -np.expm1(-2 * b * t) / (2 * b), -math.expm1(-2 * b * end) / (2 * b)
    left, whole = np.exp(-2 * b * (end - t)), -math.expm1(-2 * b * end)
    bridge = variance * (1 - left / whole if fault == "bridge-variance-as-printed" else (1 - left) / whole)
    loading = math.sqrt(2 / end / (b**2 + (math.pi / end) ** 2)) * np.sin(math.pi * t / end)
    state = variance * np.exp(-b * (end - t)) / math.sqrt(at_end) * scores[:, None]
    rest = (-1 if fault == "variance-term-subtracted" else 1) * sigma**2 * (bridge - loading**2) / 2
    integral = np.tensordot(weights * end / 2, rate * np.exp(sigma * (state + loading * scores) + rest), 1)
    return float(chances @ np.exp(-integral) @ chances)


def bonds(fault: str) -> FaultyBook:
    model = {"kind": "black-karasinski", "r0": 0.05, "r_avg": 0.05, "mean_reversion": 0.1, "volatility": 0.3}
    ends = (2.0, 5.0, 10.0)  # At 20 years the approximation itself is off by more than the tolerance.
    trades = [{"id": f"{end:g}y", "kind": "zero-bond", "end": end} for end in ends]
    values = [_bridge_bond(fault, end, 0.1, 0.3, 0.05) for end in ends]
    return FaultyBook({"model": model, "check": {"tolerance_bp": 5}, "trade": trades}, np.array(values))

"""Sound trees for Hull-White, Black-Karasinski and Ho-Lee in NumPy, with a switch for each fault."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from validator.core.arrays import Floats
from validator.review.pricers.protocol import Request
from validator.suites.faults.formulas import schedule_of, sign_of
from validator.suites.faults.gaussian import decay

_WIDTH = 6.5
_FEWEST_TO_EXPIRY = 12
Step = tuple[Any, Floats, Floats]
"""Each node's successors and their probabilities, and its discount factor."""


def _roll_back(steps: list[Step], places: list[int], trade: Any, smooth: bool) -> float:
    """Two columns go back together: the swap under the option, and the option."""
    size = int(np.max(steps[places[-1] - 1][0])) + 1
    values, sign = np.zeros((2, size)), sign_of(trade)
    for step in range(places[-1], -1, -1):
        if step in places[:-1] and (trade["kind"] != "swaption" or step == places[0]):
            gain = sign * (1 - values[0]) - values[1] * (trade["kind"] == "bermudan")
            # Averaged over its node's cell, the kink no longer makes the price oscillate with the step.
            half = np.abs(np.gradient(gain)) / 2 + 1e-300 if smooth and step else np.full_like(gain, 1e-300)
            values[1] += np.where(
                np.abs(gain) < half, (gain + half) ** 2 / (4 * half + (half < 1e-200)), np.maximum(gain, 0)
            )
        if step == 0:
            break
        if step in places[1:]:
            values[0] = 1 if step == places[-1] or trade["kind"] in ("cap", "floor") else values[0]
            values[0] += trade["strike"] * trade["period"]
        successors, chances, discounts = steps[step - 1]
        values = discounts * np.sum(values[:, successors] * chances, axis=1)
    return trade["notional"] * float(values[1, 0])


def _forward(prices: Floats, step: Step) -> Floats:
    successors, chances, discounts = step
    return np.asarray(np.bincount(successors.ravel(), (chances * prices * discounts).ravel()), float)


@dataclass(frozen=True)
class TrinomialPricer:
    fault: str = ""

    @property
    def supports(self) -> dict[str, list[str]]:
        return {"hull-white": ["bermudan"], "black-karasinski": ["swaption"]}

    def _variance(self, reversion: float, length: float) -> float:
        if self.fault == "cancellation" and reversion:
            return max((1 - math.exp(-2 * reversion * length)) / (2 * reversion), 1e-12)
        return decay(2 * reversion, length)

    def _discounts(self, lognormal: bool, states: Floats, prices: Floats, target: float, length: float) -> Floats:
        if not lognormal:
            return np.exp(-states * length) * target / (prices @ np.exp(-states * length))
        level, shape = 0.0, np.exp(states)
        for _ in range(4):
            weighted = prices * np.exp(-level * shape)
            level += (weighted.sum() - target) / (weighted @ shape)
        return np.exp(-level * shape)

    def _tree(self, request: Request, times: Floats) -> list[Step]:
        b, sigma, lognormal = (
            request.model["mean_reversion"],
            max(request.model["volatility"], 1e-12),
            request.model["kind"] != "hull-white",
        )
        bonds = request.curve.discount(times)
        if self.fault == "curve-not-repriced":
            bonds = np.append(1, np.cumprod(1 / (1 + np.log(bonds[:-1] / bonds[1:])))) ** (360 / 365)
        if lognormal and (low := np.flatnonzero(np.diff(bonds) >= 0)).size:
            if self.fault == "negative-forwards-not-named":
                raise ValueError("root not bracketed")
            raise ValueError(f"the forward rate at {times[low[0]]:.2f} years is not positive")
        states, prices, steps = np.zeros(1), np.ones(1), []
        for k, length in enumerate(np.diff(times)):
            spacing = sigma * math.sqrt(3 * self._variance(b, length))
            means = states * math.exp(-b * length) / spacing
            reach = math.ceil(_WIDTH * sigma * math.sqrt(self._variance(b, times[k + 1])) / spacing)
            middles = np.clip(np.rint(means), -reach, reach)
            off = np.clip(means - middles, -0.8, 0.8)
            if self.fault == "negative-probabilities" and b > 0:
                # The branches turn inward too soon. The moments still match, but the middle probability is negative.
                edge = np.ceil(0.184 / (b * length) / 1.5)
                middles = np.clip(middles, 1 - edge, edge - 1)
                off = np.where(np.abs(middles) == edge - 1, means - middles, off)
            square = 1 / 3 + off**2
            successors = (middles - middles.min() + np.arange(3)[:, None]).astype(np.int64)
            chances = np.array([(square - off) / 2, 1 - square, (square + off) / 2])
            steps.append((successors, chances, self._discounts(lognormal, states, prices, bonds[k + 1], length)))
            prices, states = _forward(prices, steps[-1]), np.arange(middles.min() - 1, middles.max() + 2) * spacing
        return steps

    def price(self, request: Request) -> float:
        trade, dates = dict(request.trade), schedule_of(request.trade)
        if self.fault == "dates-snapped":
            dates = np.rint(dates * 4) / 4
        if self.fault == "coupon-lacks-accrual":
            trade["strike"] /= trade["period"]
        values, edges = [], np.append(0, dates)
        steps_a_year = max(min(24, 150 / dates[-1]), 20 * request.model["mean_reversion"])
        coarse = np.ceil(np.diff(edges) * steps_a_year).astype(int)
        if coarse[0]:
            coarse[0] = max(coarse[0], _FEWEST_TO_EXPIRY)
        for counts in (coarse, 2 * coarse):
            pieces = (np.linspace(*span, count + 1)[1:] for span, count in zip(pairwise(edges), counts, strict=True))
            steps = self._tree(request, np.concatenate([[0], *pieces]))
            values.append(_roll_back(steps, np.cumsum(counts).tolist(), trade, smooth=True))
        return 2 * values[1] - values[0]


@dataclass(frozen=True)
class LatticePricer:
    fault: str = ""

    @property
    def supports(self) -> dict[str, list[str]]:
        return {"ho-lee": ["floor", "bermudan"]}

    def price(self, request: Request) -> float:
        model, (factor,) = request.model, request.model["factors"]
        length = 1 / model["steps_per_year"]
        places = np.rint(schedule_of(request.trade) / length).astype(int).tolist()
        floor = 1e-4 / length**1.5 if self.fault == "floor-as-printed" else 1e-4
        shape, prices, steps = np.ones(1), np.ones(1), []
        for n, bond in enumerate(request.curve.discount(length * np.arange(1, places[-1] + 1))):
            discounts = shape * bond / (prices @ shape)
            steps.append((np.arange(n + 1) + np.arange(2)[:, None], np.full((2, 1), 0.5), discounts))
            time = n if self.fault == "time-in-steps" else n * length
            hump = (factor["sigma_0"] - factor["sigma_inf"] + factor["alpha_0"] * time) * math.exp(
                -factor["alpha_inf"] * time
            )
            rates = np.clip(-np.log(discounts) / length, floor, model["threshold"])
            shape = np.append(1, np.cumprod(np.exp(-2 * (hump + factor["sigma_inf"]) * rates * length**1.5)))
            prices = _forward(prices, steps[-1])
        return _roll_back(steps, places, request.trade, smooth=False)

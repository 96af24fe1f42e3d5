"""The smallest useful pricer: validator challenge examples/challenge/black_pricer.py:BlackCaps"""

from math import log, sqrt
from statistics import NormalDist

from validator import Request


class BlackCaps:
    supports = {"black": ["cap", "floor"]}

    def price(self, request: Request) -> float:
        trade, normal, value = request.trade, NormalDist().cdf, 0.0
        sign, period, strike = 1 if trade["kind"] == "cap" else -1, trade["period"], trade["strike"]
        for k in range(round((trade["end"] - trade["start"]) / period)):
            reset = trade["start"] + k * period
            early, late = request.curve.discount([reset, reset + period])
            forward, deviation = (early / late - 1) / period, request.model["volatility"] * sqrt(reset)
            d = log(forward / strike) / deviation + deviation / 2
            value += period * late * sign * (forward * normal(sign * d) - strike * normal(sign * (d - deviation)))
        return trade["notional"] * value

"""The LIBOR market model under `validator challenge`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from validator.models.challenge.bands import at, between
from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.parameter import ChallengeParameter, EdgeValue, volatility
from validator.models.challenge.setting import Setting
from validator.models.challenge.trades import CMS_TRADES, EUROPEAN_TRADES

_MOST_FORWARDS = 7
_TILT = ChallengeParameter(
    "tilt", usual=0.5, bands=[*at(0.0), *between(-0.6, 0.6)], moved_by=-1.0, neutral=0.0, shapes="volatility"
)
_BETA = ChallengeParameter(
    "beta",
    usual=0.15,
    bands=[*at(0.0), *between(0.001, 0.3, 5.0)],
    edges=[EdgeValue(0.0), EdgeValue(1e-9, always=False), EdgeValue(10.0)],
    neutral=0.0,
)


def _grid(setting: Setting) -> list[float]:
    """The model's times. A short first period brings them into step with the trade."""
    # An annual fixed leg lies over half-year forwards, except where that would make the grid long.
    period = min(setting.period, 0.5) if setting.has_side and setting.end < 10 else setting.period
    if setting.is_cms:
        period = min(setting.period, setting.swap_period)
    in_step = abs(setting.start / period - round(setting.start / period)) < 1e-9
    stub = 0.0 if in_step else setting.start % period
    count = max(round((setting.last_date - stub) / period), 2 if in_step else 1)
    times: list[float] = (stub + period * np.arange(count + 1)).tolist()
    return times if in_step else [0.0, *times]


def _volatilities(setting: Setting) -> list[float]:
    """Of each forward that resets after today. The tilt makes them unequal."""
    resets = _grid(setting)[1:-1]
    shape = 1 + setting.parameter("tilt") * np.cos(resets)
    return (setting.parameter("volatility") * shape).round(8).tolist()


class LmmChallenge(ChallengeModel):
    name = "lmm"
    technique = Technique.SIMULATION
    trades = (*EUROPEAN_TRADES, "bermudan", *CMS_TRADES)
    parameters = (volatility(0.24, cuts=(0.02, 0.1, 0.3, 0.6)), _TILT, _BETA)
    huge_volatility = 0.5
    needs_positive_curve = True
    untested = "The LIBOR market model on long grids: the edges and the random cases have at most seven forwards."

    def rate_floor(self, setting: Setting) -> float:
        return 0.0

    def suits(self, setting: Setting) -> bool:
        """A few forwards, and tails light enough for an ordinary number of paths and a step to each reset."""
        resets = _grid(setting)[:-1]
        variance = setting.parameter("volatility") ** 2 * max(resets) * (1 + abs(setting.parameter("tilt"))) ** 2
        if setting.kind == "bermudan" and setting.periods > 3 and variance > 0.06:
            return False  # Our two bounds would lie far apart.
        rates_times_years = setting.curve_forwards.highest * (setting.length + (setting.last_date - setting.end))
        swings = setting.kind != "zero-bond" and rates_times_years * math.sqrt(variance) > 0.08
        return len(resets) <= _MOST_FORWARDS and variance <= 0.5 and not swings

    def model_table(self, setting: Setting) -> dict[str, Any]:
        return {
            "kind": self.name,
            "times": _grid(setting),
            "volatility": _volatilities(setting),
            "beta": setting.parameter("beta"),
        }

    def job_method_table(self, setting: Setting) -> dict[str, Any]:
        paths = 2**16 if setting.kind == "bermudan" else 2**19
        return {"paths": paths, "upper_bound": True, "training_paths": 2**15, "inner_paths": 128}

    def plain_setting(self, trade: str) -> Setting:
        """A short swap under a CMS coupon keeps the forwards few."""
        return replace(super().plain_setting(trade), swap_tenor=3.0)

    def stated_values(self, setting: Setting, parameter: str) -> list[float]:
        if parameter == "volatility":
            return _volatilities(setting)
        return super().stated_values(setting, parameter)

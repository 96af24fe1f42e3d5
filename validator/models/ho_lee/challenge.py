"""Ho and Lee's lattice under `validator challenge`."""

import math
from typing import Any

import numpy as np

from validator.models.challenge.bands import at, between
from validator.models.challenge.curves import USUAL_YEARS
from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.parameter import ChallengeParameter, EdgeValue, volatility
from validator.models.challenge.setting import Setting
from validator.models.challenge.trades import EUROPEAN_TRADES

_MOST_STEPS = 12 * USUAL_YEARS
_ALPHA_INF = ChallengeParameter(
    "alpha_inf", usual=0.2, bands=[*at(0.0), *between(0.01, 0.3, 3.0)], edges=[EdgeValue(0.0), EdgeValue(5.0)]
)
_STEPS_PER_YEAR = ChallengeParameter(
    "steps_per_year", usual=12, bands=at(4, 12, 24), edges=[EdgeValue(2), EdgeValue(52)], moved_by=None, is_count=True
)
_THRESHOLD = ChallengeParameter(
    "threshold", usual=0.09, bands=between(0.005, 0.05, 0.5), edges=[EdgeValue(0.01), EdgeValue(1.0)], moved_by=None
)


class HoLeeChallenge(ChallengeModel):
    name = "ho-lee"
    technique = Technique.LATTICE
    trades = (*EUROPEAN_TRADES, "bermudan")
    parameters = (volatility(0.35, cuts=(0.01, 0.15, 0.5, 1.5)), _ALPHA_INF, _STEPS_PER_YEAR, _THRESHOLD)
    huge_volatility = 1.5
    needs_positive_curve = True
    untested = "Ho and Lee's normal variant, and more than one factor."

    def rate_floor(self, setting: Setting) -> float:
        return -math.inf

    def deviation(self, setting: Setting, expiry: float) -> float:
        """The volatility is a share of the rate, up to the threshold."""
        return super().deviation(setting, expiry) * min(setting.forward(), setting.parameter("threshold"))

    def steps_per_year(self, setting: Setting) -> float:
        return setting.parameter("steps_per_year")

    def suits(self, setting: Setting) -> bool:
        """Every date lies on a step, and the steps are not too many."""
        per_year = self.steps_per_year(setting)
        steps = np.array([setting.start, setting.period, setting.end]) * per_year
        on_steps = bool(np.abs(steps - np.rint(steps)).max() < 1e-9)
        return on_steps and setting.end * per_year <= _MOST_STEPS

    def model_table(self, setting: Setting) -> dict[str, Any]:
        size = setting.parameter("volatility")
        factor = {
            "sigma_0": size,
            "alpha_0": round(size / 10, 9),
            "alpha_inf": setting.parameter("alpha_inf"),
            "sigma_inf": round(0.4 * size, 9),
        }
        return {
            "kind": self.name,
            "variant": "generalized",
            "steps_per_year": self.steps_per_year(setting),
            "threshold": setting.parameter("threshold"),
            "factors": [factor],
        }

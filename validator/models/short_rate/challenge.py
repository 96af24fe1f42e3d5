"""What the mean-reverting short rates share under `validator challenge`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from validator.models.challenge.bands import at, between
from validator.models.challenge.model import ChallengeModel, OwnCase, Technique
from validator.models.challenge.parameter import ChallengeParameter, EdgeValue
from validator.models.challenge.setting import MONTH, Setting
from validator.models.challenge.trades import EUROPEAN_TRADES


def mean_reversion(usual: float) -> ChallengeParameter:
    return ChallengeParameter(
        "mean_reversion",
        usual,
        bands=[*at(0.0), *between(-0.3, -0.03, -1e-4), *between(1e-13, 1e-7, 1e-3, 0.05, 0.3, 1.0, 3.0)],
        edges=[
            EdgeValue(-0.15),
            EdgeValue(-0.01, always=False),
            EdgeValue(-1e-8, always=False),
            EdgeValue(-1e-12, always=False),
            EdgeValue(0.0),
            EdgeValue(1e-12),
            EdgeValue(1e-8, always=False),
            EdgeValue(3.0, volatility_factor=3.0),
        ],
    )


def decayed(rate: float, time: float) -> float:
    """The integral of exp(-rate t) from 0 to `time`."""
    return -math.expm1(-rate * time) / rate if rate else time


def state_variance(setting: Setting, time: float) -> float:
    """Of the short rate, or of its logarithm."""
    return setting.parameter("volatility") ** 2 * decayed(2 * setting.parameter("mean_reversion"), time)


def _sensitivity(setting: Setting) -> float:
    """Roughly how far the option's rate moves with the short rate."""
    tenor = setting.period if setting.is_strip else setting.length
    if setting.is_cms:
        tenor = setting.swap_tenor
    return decayed(setting.parameter("mean_reversion"), tenor) / tenor


class ShortRateChallenge(ChallengeModel):
    technique = Technique.TREE
    trades: tuple[str, ...] = (*EUROPEAN_TRADES, "bermudan")

    def deviation(self, setting: Setting, expiry: float) -> float:
        return math.sqrt(state_variance(setting, expiry)) * _sensitivity(setting)

    def suits(self, setting: Setting) -> bool:
        """The reversion is not too fast for a tree's steps, nor the strike too far for its width."""
        if not -2 <= setting.parameter("mean_reversion") * setting.last_date <= 15:
            return False
        if setting.kind == "zero-bond":
            return True
        short_rate_to_strike = abs(setting.struck() - setting.forward()) / _sensitivity(setting)
        return setting.period >= MONTH and short_rate_to_strike <= 0.3

    def job_method_table(self, setting: Setting) -> dict[str, Any]:
        return {"engine": "closed-form" if self.has_closed_form(setting.kind) else "pde", "tolerance": 5e-7}

    def own_cases(self, base: Setting) -> Iterator[OwnCase]:
        for small in (1e-5, 1e-15):
            held = {"mean_reversion": small}
            yield OwnCase("limits", f"reversion-{small:g}", f"mean reversion {small:g}", base, held)
        fast = replace(base, moneyness=0).scaling("volatility", 2).having(mean_reversion=0.8)
        yield OwnCase("stress", "fast-reversion", "mean reversion 0.8", fast, held={})

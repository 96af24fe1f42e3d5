"""Black's, shifted Black's and Bachelier's formulas under `validator challenge`."""

import math
from typing import Any

from validator.market.formulas import bachelier_price, bachelier_vega, black_price, black_vega
from validator.models.challenge.bands import at, between
from validator.models.challenge.model import Technique
from validator.models.challenge.parameter import ChallengeParameter, EdgeValue, volatility
from validator.models.challenge.setting import Setting
from validator.models.challenge.smile import SmileChallenge
from validator.models.challenge.trades import EUROPEAN_TRADES, SMILE_TRADES

_TRADES = (*EUROPEAN_TRADES, "implied-volatility", *SMILE_TRADES)
_LOGNORMAL_CUTS = (0.001, 0.05, 0.2, 0.5, 1.0, 2.5)
_DISPLACEMENT = ChallengeParameter(
    "displacement",
    usual=0.02,
    bands=[*at(0.0), *between(-0.01, -0.001), *between(1e-4, 0.01, 0.04, 1.0)],
    edges=[
        EdgeValue(-0.01, always=False),
        EdgeValue(0.0),
        EdgeValue(1e-6),
        EdgeValue(0.1, volatility_factor=0.1),
        EdgeValue(1.0, volatility_factor=0.1),
    ],
)


def _call_terms(setting: Setting) -> tuple[float, float, float, float]:
    """The forward, the strike, the volatility and the expiry."""
    return setting.forward(), setting.struck(), setting.parameter("volatility"), setting.start


class BlackChallenge(SmileChallenge):
    name = "black"
    technique = Technique.FORMULA
    trades = _TRADES
    parameters: tuple[ChallengeParameter, ...] = (volatility(0.27, _LOGNORMAL_CUTS),)
    huge_volatility = 2.5

    def rate_floor(self, setting: Setting) -> float:
        return 0.0

    def call_price(self, setting: Setting) -> float:
        return float(black_price(*_call_terms(setting), shift=-self.rate_floor(setting)))

    def call_vega(self, setting: Setting) -> float:
        return float(black_vega(*_call_terms(setting), shift=-self.rate_floor(setting)))


class ShiftedBlackChallenge(BlackChallenge):
    name = "shifted-black"
    parameters = (volatility(0.17, _LOGNORMAL_CUTS), _DISPLACEMENT)

    def rate_floor(self, setting: Setting) -> float:
        return 0.0 - setting.parameter("displacement")  # Never -0.0.

    def job_model_table(self, setting: Setting) -> dict[str, Any]:
        return super().job_model_table(setting) | {"kind": "black"}


class BachelierChallenge(SmileChallenge):
    name = "bachelier"
    technique = Technique.FORMULA
    trades = _TRADES
    parameters = (volatility(0.0093, cuts=(2e-5, 0.002, 0.006, 0.012, 0.025, 0.1)),)
    huge_volatility = 0.1

    def rate_floor(self, setting: Setting) -> float:
        return -math.inf

    def call_price(self, setting: Setting) -> float:
        return float(bachelier_price(*_call_terms(setting)))

    def call_vega(self, setting: Setting) -> float:
        return float(bachelier_vega(*_call_terms(setting)))

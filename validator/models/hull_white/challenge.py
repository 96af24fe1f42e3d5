"""Hull and White's model under `validator challenge`."""

import math

import numpy as np

from validator.models.challenge.parameter import volatility
from validator.models.challenge.setting import Setting
from validator.models.challenge.trades import CMS_TRADES
from validator.models.short_rate.challenge import ShortRateChallenge, decayed, mean_reversion, state_variance


def _largest_bond_deviation(setting: Setting) -> float:
    """Of the logarithm of the trade's last bond, over its life."""
    reversion, end = setting.parameter("mean_reversion"), setting.last_date
    times = np.linspace(0, end, 9)
    return max(math.sqrt(state_variance(setting, time)) * decayed(reversion, end - time) for time in times)


class HullWhiteChallenge(ShortRateChallenge):
    name = "hull-white"
    trades = (*ShortRateChallenge.trades, *CMS_TRADES)
    parameters = (volatility(0.011, cuts=(2e-4, 0.004, 0.01, 0.02, 0.05)), mean_reversion(0.07))
    huge_volatility = 0.06

    def rate_floor(self, setting: Setting) -> float:
        return -math.inf

    def suits(self, setting: Setting) -> bool:
        return super().suits(setting) and _largest_bond_deviation(setting) <= 0.4

    def has_closed_form(self, trade: str) -> bool:
        return trade != "bermudan"

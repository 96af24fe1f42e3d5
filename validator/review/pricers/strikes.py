"""Places a strike in or out of the money, by the deviation of the option's rate."""

import math
from dataclasses import replace

from validator.models.challenge.setting import Setting


def rate_deviation(setting: Setting) -> float:
    """Roughly, of the option's rate or its logarithm, at the middle one of its expiries."""
    expiry = setting.start
    if setting.is_strip or setting.kind == "bermudan":
        expiry += (setting.length - setting.period) / 2
    return setting.model.deviation(setting, expiry)


def struck_at(setting: Setting, strike: float) -> Setting:
    return replace(setting, strike=round(strike, 8) + 0.0, moneyness=1.0)


def in_the_money(setting: Setting, deviations: float) -> Setting:
    """With the strike this many deviations into the money, or out of it if they are negative."""
    forward, floor = replace(setting, moneyness=1.0).forward(), setting.rate_floor
    move = -setting.sign * deviations * rate_deviation(setting)
    strike = floor + (forward - floor) * math.exp(move) if setting.is_lognormal else forward + move
    # Two digits of the distance are enough, and are easier to read.
    decimals = 4 if strike == forward else max(4, 1 - math.floor(math.log10(abs(strike - forward))))
    return struck_at(setting, round(strike, decimals) if deviations else forward)


def deviations_in_the_money(setting: Setting) -> float:
    forward, strike, floor = setting.forward(), setting.struck(), setting.rate_floor
    if strike <= floor:
        return setting.sign * math.inf
    distance = math.log((forward - floor) / (strike - floor)) if setting.is_lognormal else forward - strike
    return setting.sign * distance / max(rate_deviation(setting), 1e-300)

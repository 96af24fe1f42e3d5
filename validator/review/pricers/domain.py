"""Where the search may go under each model, and which inputs there are degenerate."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from validator.review.pricers.cases import FORMULAS, MONTH, Setting
from validator.review.pricers.curves import MOST_YEARS, USUAL_YEARS, forward_range
from validator.review.pricers.reference import accepted

NEED_POSITIVE_CURVES = ("lmm", "black-karasinski", "ho-lee")
_STRIPS = ("cap", "floor")


def rate_floor(setting: Setting) -> float:
    """The rate that the model never reaches."""
    if setting.model == "shifted-black":
        return 0.0 - setting.parameter("displacement")
    return 0.0 if setting.model in ("black", "lmm", "black-karasinski") else -math.inf


def degeneracies(setting: Setting) -> list[str]:
    """Why a pricer may refuse the case. Mean reversion of any sign is not among the reasons."""
    bond, floor = setting.kind == "zero-bond", rate_floor(setting)
    reasons = {
        "no volatility": setting.parameter("volatility") == 0,
        "no time": (setting.end if bond else setting.start) == 0,
        "no notional": setting.notional == 0,
        "a strike at or below the model's floor": not bond and setting.struck() <= floor,
        "a curve at or below the model's floor": bond and forward_range(setting.curve, setting.curve_years)[0] <= floor,
        "a negative displacement": floor > 0,
        f"a date beyond {USUAL_YEARS} years": setting.end > USUAL_YEARS,
    }
    return [reason for reason, holds in reasons.items() if holds]


def _decayed(rate: float, time: float) -> float:
    return -math.expm1(-rate * time) / rate if rate else time


def _variance(setting: Setting, time: float) -> float:
    """Of the model's state: a rate, or its logarithm."""
    reversion = dict(setting.parameters).get("mean_reversion", 0.0)
    return setting.parameter("volatility") ** 2 * _decayed(2 * reversion, time)


def _sensitivity(setting: Setting) -> float:
    """Roughly how far the option's rate moves with the short rate."""
    reversion = dict(setting.parameters).get("mean_reversion", 0.0)
    tenor = setting.period if setting.kind in _STRIPS else setting.length
    return _decayed(reversion, tenor) / tenor


def _deviation(setting: Setting) -> float:
    """Roughly, of the option's rate or its logarithm, at the middle one of its expiries."""
    expiry = setting.start
    if setting.kind in (*_STRIPS, "bermudan"):
        expiry += (setting.length - setting.period) / 2
    deviation = math.sqrt(_variance(setting, expiry)) * _sensitivity(setting)
    if setting.model == "ho-lee":
        return deviation * min(setting.forward(), setting.parameter("threshold"))
    return deviation


def struck_at(setting: Setting, strike: float) -> Setting:
    return replace(setting, strike=round(strike, 8) + 0.0, moneyness=1.0)


def in_the_money(setting: Setting, deviations: float) -> Setting:
    """With the strike this many deviations into the money, or out of it if they are negative."""
    forward, floor = replace(setting, moneyness=1.0).forward(), rate_floor(setting)
    move = -setting.sign * deviations * _deviation(setting)
    strike = floor + (forward - floor) * math.exp(move) if math.isfinite(floor) else forward + move
    # Two digits of the distance are enough, and are easier to read.
    decimals = 4 if strike == forward else max(4, 1 - math.floor(math.log10(abs(strike - forward))))
    return struck_at(setting, round(strike, decimals) if deviations else forward)


def deviations_in_the_money(setting: Setting) -> float:
    forward, strike, floor = setting.forward(), setting.struck(), rate_floor(setting)
    if strike <= floor:
        return setting.sign * math.inf
    distance = math.log((forward - floor) / (strike - floor)) if math.isfinite(floor) else forward - strike
    return setting.sign * distance / max(_deviation(setting), 1e-300)


def _above_the_floor(setting: Setting) -> bool:
    if setting.model in NEED_POSITIVE_CURVES:  # A pricer may fit the whole curve, however short the trade.
        return forward_range(setting.curve, setting.curve_years)[0] > 0
    return setting.kind == "zero-bond" or setting.forward() > rate_floor(setting) + 1e-9


def _price_fixes_volatility(setting: Setting) -> bool:
    """Far from the money, or at a huge variance, many volatilities give one price."""
    if setting.start == 0 or setting.struck() <= rate_floor(setting):
        return False
    half_deviation = 0.0 if setting.model == "bachelier" else _deviation(setting) / 2
    return abs(deviations_in_the_money(setting)) + half_deviation <= 3


def _suits_a_tree(setting: Setting) -> bool:
    """A tree of ordinary size and width can meet the tolerance."""
    reversion, end = setting.parameter("mean_reversion"), setting.end
    if reversion * end > 15 or reversion * end < -2:
        return False
    if setting.model == "hull-white":
        times = np.linspace(0, end, 9)
        bond_deviation = max(math.sqrt(_variance(setting, time)) * _decayed(reversion, end - time) for time in times)
        if bond_deviation > 0.4:
            return False
    elif _variance(setting, end) > 1:
        return False
    if setting.kind == "zero-bond":
        return True
    few_steps_to_expiry = setting.kind == "swaption" and 0 < setting.start < setting.length / 10 and setting.length > 1
    if setting.model == "black-karasinski" and few_steps_to_expiry:
        return False
    short_rate_to_strike = abs(setting.struck() - setting.forward()) / _sensitivity(setting)
    return setting.period >= MONTH and short_rate_to_strike <= 0.3


def _suits_a_simulation(setting: Setting) -> bool:
    """A few forwards, and tails light enough for an ordinary number of paths and a step to each reset."""
    grid = setting.grid()
    variance = _variance(setting, grid[-2]) * (1 + abs(setting.parameter("tilt"))) ** 2
    rates_times_years = forward_range(setting.curve, setting.curve_years)[1] * setting.length
    if setting.kind == "bermudan" and setting.periods > 3 and variance > 0.06:  # Our two bounds would lie far apart.
        return False
    swings = setting.kind != "zero-bond" and rates_times_years * math.sqrt(variance) > 0.08
    return len(grid) <= 8 and variance <= 0.5 and not swings


def _suits_the_lattice(setting: Setting) -> bool:
    steps = np.array([setting.start, setting.period, setting.end]) * setting.parameter("steps_per_year")
    return bool(np.abs(steps - np.rint(steps)).max() < 1e-9 and steps[-1] <= 12 * USUAL_YEARS)


def most_periods(model: str, kind: str) -> int:
    if is_costly(model, kind):
        return 6 if model == "lmm" else 30
    return 360 if model in FORMULAS else {"hull-white": 120, "ho-lee": 60}[model]


@lru_cache(maxsize=16384)
def in_domain(setting: Setting) -> bool:
    """Our own model takes the case, it has one right answer, and a sound pricer's usual method can find it."""
    if setting.end > (MOST_YEARS if setting.model in FORMULAS else USUAL_YEARS) or not _above_the_floor(setting):
        return False
    if setting.kind == "implied-volatility":
        return _price_fixes_volatility(setting) and accepted(setting)
    if setting.kind != "zero-bond" and setting.periods > most_periods(setting.model, setting.kind):
        return False
    if setting.model in FORMULAS:
        return accepted(setting)
    suits = {"lmm": _suits_a_simulation, "ho-lee": _suits_the_lattice}.get(setting.model, _suits_a_tree)
    return suits(setting) and accepted(setting)


def is_costly(model: str, kind: str) -> bool:
    """Only a tree or a simulation can price it, so it gets fewer cases."""
    return model in ("lmm", "black-karasinski") or (model, kind) == ("hull-white", "bermudan")

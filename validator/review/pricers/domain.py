"""Where the search may go under each model, and which inputs there are degenerate."""

from functools import lru_cache

from validator.models.challenge.curves import MOST_YEARS, USUAL_YEARS
from validator.models.challenge.model import Technique
from validator.models.challenge.setting import Setting
from validator.review.pricers.budgets import most_periods
from validator.review.pricers.reference import accepted
from validator.review.pricers.strikes import deviations_in_the_money, rate_deviation


def degeneracies(setting: Setting) -> list[str]:
    """Why a pricer may refuse the case. Mean reversion of any sign is not among the reasons."""
    bond, floor = setting.kind == "zero-bond", setting.rate_floor
    reasons = {
        "no volatility": setting.parameter(setting.model.scale) == 0,
        "no time": (setting.end if bond else setting.start) == 0,
        "no notional": setting.notional == 0,
        "a strike at or below the model's floor": setting.is_option and setting.struck() <= floor,
        "a curve at or below the model's floor": bond and setting.curve_forwards.lowest <= floor,
        "a negative displacement": floor > 0,
        f"a date beyond {USUAL_YEARS} years": setting.last_date > USUAL_YEARS,
    }
    return [reason for reason, holds in reasons.items() if holds]


def _above_the_floor(setting: Setting) -> bool:
    if setting.model.needs_positive_curve:  # A pricer may fit the whole curve, however short the trade.
        return setting.curve_forwards.lowest > 0
    return setting.kind == "zero-bond" or setting.forward() > setting.rate_floor + 1e-9


def _price_fixes_volatility(setting: Setting) -> bool:
    """Far from the money, or at a huge variance, many volatilities give one price."""
    if setting.start == 0 or setting.struck() <= setting.rate_floor:
        return False
    half_deviation = rate_deviation(setting) / 2 if setting.is_lognormal else 0.0
    return abs(deviations_in_the_money(setting)) + half_deviation <= 3


@lru_cache(maxsize=16384)
def in_domain(setting: Setting) -> bool:
    """Our own model takes the case, it has one right answer, and a sound pricer's usual method can find it."""
    last_date = MOST_YEARS if setting.model.technique is Technique.FORMULA else USUAL_YEARS
    if setting.last_date > last_date or not _above_the_floor(setting):
        return False
    if setting.kind == "implied-volatility":
        return _price_fixes_volatility(setting) and setting.model.suits(setting) and accepted(setting)
    if setting.kind != "zero-bond" and setting.periods > most_periods(setting.model, setting.kind):
        return False
    if not setting.model.suits(setting) or setting.model.beyond_method(setting):
        return False
    return bool(setting.model.refusal_due(setting)) or accepted(setting)

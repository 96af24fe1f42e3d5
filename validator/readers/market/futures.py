"""The rule that takes a future's price to a forward rate."""

import math
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from validator.contracts.conventions import Conventions, year_fraction, years_between
from validator.core.errors import InputError, as_typed
from validator.core.spec import Spec
from validator.market.convexity import log_convexity

_LOWEST_PRICE, _HIGHEST_PRICE = 50, 110


class GaussianConvexity(Spec):
    """Hull and White's model; with no mean reversion, Ho and Lee's. The volatility is a normal one, as a decimal."""

    volatility: Annotated[float, Field(ge=0, le=0.1)]
    mean_reversion: Annotated[float, Field(ge=-1, le=5)] = 0.0


Convexity = Literal["none"] | GaussianConvexity


def rate_of_price(price: float) -> float:
    if not _LOWEST_PRICE < price < _HIGHEST_PRICE:
        raise InputError(f"{as_typed(price)} is not a future's price, such as 96.25")
    return 1 - price / 100


def adjustment(rule: Convexity, rate: float, today: date, period: tuple[date, date], index: Conventions) -> float:
    """How far the future's `rate` lies above the forward."""
    if rule == "none":
        return 0.0
    start, end = (years_between(today, day) for day in period)
    excess = log_convexity(rule.volatility, rule.mean_reversion, start, end, is_compounded=index.overnight)
    return -math.expm1(-excess) * (rate + 1 / year_fraction(index.float_day_count, *period))


def rule_in_words(rule: Convexity) -> str:
    if rule == "none":
        return "no convexity adjustment"
    volatility = f"a volatility of {1e4 * rule.volatility:g} bp"
    if rule.mean_reversion:
        return f"Hull and White's convexity adjustment, for {volatility} and a reversion of {rule.mean_reversion:g}"
    return f"Ho and Lee's convexity adjustment, for {volatility}"

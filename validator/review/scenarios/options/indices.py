"""Options on a total-return index."""

import math
from collections import defaultdict

import numpy as np

from validator.core.digits import rounding_of_quotes
from validator.core.errors import InputError
from validator.readers.scenarios.index_quotes import IndexQuote
from validator.readers.scenarios.scenario_set import DEFLATOR
from validator.review.scenarios.means import log_spreads
from validator.review.scenarios.options.estimates import (
    GRID,
    NO_SUCH_DATE,
    Priced,
    PricedOptions,
    Quote,
    date_of,
    payoffs,
    plan_for,
)
from validator.review.scenarios.paths import SINGLE_PRECISION, Paths

_COARSEST_VOL = 1e-3
_FURTHEST_STRIKE = 20.0


def _names(given: IndexQuote) -> tuple[str, str]:
    """The id and the label."""
    id, label = f"{given.name}/{given.expiry:.4g}", f"{given.name.capitalize()}, expiry {given.expiry:.4g}"
    if (given.strike, given.kind) == (1, "forward"):
        return id, label
    if given.kind == "level":
        return f"{id}/{given.strike:.8g}", f"{label}, struck at {given.strike:.8g}"
    return (
        f"{id}/{100 * given.strike:.6g}%-{given.kind}",
        f"{label}, struck at {100 * given.strike:.6g}% of the {given.kind}",
    )


def _priced(paths: Paths, given: IndexQuote, date: int, start: float, vol_rounding: float) -> Priced | None:
    """For an index that starts at 1. None if the quoted price is 0."""
    expiry, at = float(paths.times[date]), np.array([date])
    discount = float(paths.curve.discount(expiry))
    strike = given.strike / {"forward": discount, "spot": 1.0, "level": start}[given.kind]
    if not 1 / _FURTHEST_STRIKE < strike < _FURTHEST_STRIKE / min(discount, 1):
        raise InputError(
            f"row {given.row}: the strike is {strike:.4g} times the index's level today, {start:g}; a share needs the "
            "heading spot moneyness or forward moneyness, and is written as 0.9 or 90%"
        )
    quote = Quote(*_names(given), given.name, expiry, discount, 1 / discount, strike, given.vol, vol_rounding, "black")
    if quote.price(quote.vol) < 1e-12:
        return None
    deflators, deviation = paths.prices(DEFLATOR, at), given.vol * math.sqrt(expiry)
    outcomes, curve_error = (
        np.exp(deviation * GRID - deviation**2 / 2) / discount,
        paths.curve_error(paths.times[at])[0],
    )
    plan = plan_for(quote, outcomes, float(log_spreads(deflators)[0]), curve_error / discount)
    own = payoffs(quote, (paths.deflated(given.name, at) / start - strike * deflators)[0], plan.hedge)
    rounding = paths.rounding(given.name, at).mean() / start + strike * paths.rounding(DEFLATOR, at).mean()
    doubt = float(rounding) + SINGLE_PRECISION + plan.doubt + curve_error * quote.price(quote.vol)
    return Priced(quote, paths.draws.of(own), plan.deviation / math.sqrt(paths.draws.count), doubt)


def priced_index_options(paths: Paths, quotes: list[IndexQuote], starts: dict[str, float]) -> dict[str, PricedOptions]:
    """By index."""
    found: dict[str, PricedOptions] = defaultdict(lambda: PricedOptions([], defaultdict(list)))
    quotes = sorted(quotes)
    for given, rounding in zip(
        quotes, rounding_of_quotes(np.array([one.vol for one in quotes]), _COARSEST_VOL), strict=True
    ):
        date, (options, left_out) = date_of(paths.times, given.expiry), found[given.name]
        if date is None:
            left_out[NO_SUCH_DATE].append(_names(given)[1])
        elif paths.times[date] > paths.reach:
            left_out["they end after the curve"].append(_names(given)[1])
        elif given.name not in starts:
            left_out["the index's level today is not known"].append(_names(given)[1])
        elif priced := _priced(paths, given, date, starts[given.name], float(rounding)):
            options.append(priced)
        else:
            left_out["their quoted prices are 0"].append(_names(given)[1])
    return found

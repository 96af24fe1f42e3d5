"""The bands of every input of a random case."""

from collections.abc import Mapping

from validator.models.challenge.bands import Band, at, between
from validator.models.challenge.curves import USUAL_YEARS
from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.setting import DAY, MONTH
from validator.models.challenge.trades import CMS_TRADES, DIGITALS, SIDED_TRADES
from validator.review.pricers.budgets import is_costly
from validator.review.pricers.limits import Limits

_TERMS = {
    "start": [*at(0.0, DAY), *between(2 * DAY, MONTH, 0.5, 1, 3, 7, 12, 20, 30, 50)],
    "period": [*at(DAY, 7 * DAY, MONTH, 0.25, 0.5, 1.0, 2.0, 5.0)],
    "length": [*at(0.0), *between(0.1, 2, 5, 12, 20, 30)],
    "forward": [*at(0.0), *between(-0.03, -0.005, -1e-4), *between(1e-4, 0.005, 0.025, 0.06, 0.12, 0.4)],
    "slope": [*at(0.0), *between(-0.06, -0.015, -0.001), *between(0.001, 0.015, 0.06)],
    "strike": [
        *between(-3, -1, 0, 0, 1, 3, scale="deviations"),
        *between(-0.06, -0.025, -0.005, scale="distance"),
        *between(0.005, 0.025, 0.06, scale="distance"),
        *at(0.0),
        *between(-0.03, -1e-4),
        *between(0.1, 1.0),
    ],
    "notional": [*at(0.0, 1.0), *between(-1e10, -1e3, -1e-3), *between(1e-6, 1, 1e6, 1e12)],
    "side": at(-1, 1),
}
_ODD_PERIODS = between(0.01, MONTH, 0.45, 1.9, 10)
_UNUSED = {
    "zero-bond": ("strike",),
    "implied-volatility": ("period", "length", "slope", "notional"),
}
_OF_SWAP_RATES = {"swap_tenor": at(1.0, 2.0, 5.0, 10.0, 20.0, 30.0), "swap_period": at(0.25, 0.5, 1.0)}
_OF_DIGITALS = {"payout": [*between(1e-3, 0.02, 0.2), *at(1.0)]}
FURTHER_TERMS = {**dict.fromkeys(CMS_TRADES, _OF_SWAP_RATES), **dict.fromkeys(DIGITALS, _OF_DIGITALS)}
"""By kind of trade, the bands of the terms that a plain trade does not have."""


def _inside(bands: list[Band], low: float, high: float) -> list[Band]:
    """The parts of the bands that a declared limit leaves, and its own ends as edges where the bands reach them."""
    absolute = [band for band in bands if not band.scale]
    cut = [Band(max(band.low, low), min(band.high, high)) for band in absolute]
    lowest, highest = min(band.low for band in absolute), max(band.high for band in absolute)
    ends = at(*(end for end in (low, high) if lowest <= end <= highest))
    kept = [band for band in [*cut, *ends] if band.low <= band.high]
    return list(dict.fromkeys([*kept, *(band for band in bands if band.scale)]))


def input_bands(model: ChallengeModel, kind: str, limits: Limits) -> dict[str, list[Band]]:
    """By the name of a trade's term or a model's parameter."""
    bands = {name: own for name, own in _TERMS.items() if name not in _UNUSED.get(kind, ())}
    if kind not in SIDED_TRADES:
        del bands["side"]
    bands |= FURTHER_TERMS.get(kind, {})
    bands |= {parameter.name: list(parameter.bands) for parameter in model.parameters}
    if model.needs_positive_curve or (model.plain_setting(kind).rate_floor == 0 and kind != "zero-bond"):
        bands["forward"] = [band for band in bands["forward"] if band.low > 0]
    if "period" in bands and model.technique is not Technique.LATTICE and not is_costly(model, kind):
        bands["period"] = [*bands["period"], *_ODD_PERIODS]
    if model.technique is not Technique.FORMULA:
        bands["start"] = [band for band in bands["start"] if band.high < USUAL_YEARS]
        if "period" in bands:
            bands["period"] = [band for band in bands["period"] if band.low >= MONTH]
    elif "length" in bands:
        bands["length"] = [*bands["length"], *between(30, 55)]
    counts = {parameter.name for parameter in model.parameters if parameter.is_count} | set(_OF_SWAP_RATES)
    for limit in limits:
        if limit.name in bands and limit.name not in counts:
            bands[limit.name] = _inside(bands[limit.name], limit.low, limit.high)
    return bands


def telling_bands(model: ChallengeModel, kind: str, bands: Mapping[str, list[Band]]) -> dict[str, list[Band]]:
    """Without the bands that are always degenerate, unless the limits leave no others."""
    plain, parameters = model.plain_setting(kind), {parameter.name for parameter in model.parameters}

    def degenerate(name: str, band: Band) -> bool:
        if name in ("start", model.scale, "notional"):
            return band.low == band.high == 0
        if name in parameters:  # A negative displacement lifts the floor above 0.
            return all(plain.having(**{name: end}).rate_floor > 0 for end in (band.low, band.high))
        never_negative = name == "strike" and not band.scale and plain.rate_floor == 0
        return never_negative and band.high <= 0

    return {name: [band for band in own if not degenerate(name, band)] or own for name, own in bands.items()}

"""The ranges of input that a pricer says it is for."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TypeGuard

from validator.core.errors import InputError, require_choice
from validator.evidence.outcomes import Observation
from validator.models.challenge.model import ChallengeModel
from validator.models.challenge.setting import Setting
from validator.review.pricers.models import MODELS

_OF_EVERY_MODEL = ("start", "end", "period", "strike", "notional", "forward", "swap_tenor", "swap_period", "payout")
_EXAMPLE = '{"hull-white": {"mean_reversion": [0.001, null]}}'


@dataclass(frozen=True)
class Limit:
    """Both ends are allowed."""

    name: str
    low: float
    high: float

    def holds(self, setting: Setting) -> bool:
        return all(self.low <= value <= self.high for value in _values(self.name, setting))

    def __str__(self) -> str:
        if math.isinf(self.high):
            return f"{self.name} at least {self.low:.12g}"
        if math.isinf(self.low):
            return f"{self.name} at most {self.high:.12g}"
        return f"{self.name} from {self.low:.12g} to {self.high:.12g}"


Limits = tuple[Limit, ...]


def _values(name: str, setting: Setting) -> list[float]:
    """What the request holds under this name. A limit says nothing of a trade that has no such term."""
    implied = setting.kind == "implied-volatility"
    if name == "forward":
        return [setting.forward()] if implied else list(setting.curve_forwards)
    if name not in _OF_EVERY_MODEL:
        return setting.model.stated_values(setting, name)
    trade, key = setting.trade_table(), "expiry" if implied and name == "start" else name
    return [trade[key]] if key in trade else []


def broken_limit(limits: Limits, setting: Setting) -> Limit | None:
    return next((limit for limit in limits if not limit.holds(setting)), None)


def _end(given: object, open_end: float) -> float:
    """NaN if it is neither a number nor open. A Python pricer's infinity arrives as text."""
    if given is None or given == str(open_end):
        return open_end
    if isinstance(given, bool) or not isinstance(given, int | float) or not (abs(given) < 1e300 or given == open_end):
        return math.nan
    return float(given)


def _of_model(model: ChallengeModel, ranges: object) -> Iterator[Limit]:
    if not isinstance(ranges, dict):
        raise InputError(f"the limits of {model.name} are {ranges!r:.60}, but must name each input, as in {_EXAMPLE}")
    names = [*_OF_EVERY_MODEL, *dict.fromkeys(one.shapes or one.name for one in model.parameters)]
    for name, ends in ranges.items():
        require_choice(f"an input in the limits of {model.name}", name, names)
        low, high = math.nan, math.nan
        if isinstance(ends, list) and len(ends) == 2:
            given_low, given_high = ends
            low, high = _end(given_low, -math.inf), _end(given_high, math.inf)
        if not low <= high:
            raise InputError(
                f"the limit on {name} under {model.name} is {ends!r:.60}, but must be the lowest value and then the "
                "highest, with null or None for an open end"
            )
        if math.isfinite(low) or math.isfinite(high):
            yield Limit(name, low, high)


def is_declaration(declared: object) -> TypeGuard[dict[str, object]]:
    """A pricer may have a member `limits` that means something else."""
    return isinstance(declared, dict) and (
        not declared or any(key in MODELS or get_close_matches(key, MODELS, cutoff=0.8) for key in declared)
    )


def unread_limits(declared: object) -> Iterator[Observation]:
    if declared is not None and not is_declaration(declared):
        yield Observation(f"The pricer's limits are not ranges by model, as in {_EXAMPLE}, so they spare it no case.")


def read_limits(declared: object, supported: Collection[str]) -> dict[str, Limits]:
    """For each of the models that the pricer supports."""
    limits = {}
    for model, ranges in declared.items() if is_declaration(declared) else ():
        require_choice("a model in limits", model, MODELS)
        limits[model] = tuple(_of_model(MODELS[model], ranges))
    return {model: limits.get(model, ()) for model in supported}

"""The mean reversion at which a trade has a given price, with the model fitted to its basket again at each."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.models.baskets.engine import BasketEngine

_LADDER = (-0.3, -0.2, -0.15, -0.1, -0.07, -0.05, -0.03, -0.015, 0.0, 0.015, 0.03, 0.06, 0.1, 0.2, 0.35, 0.6, 1.0)
_PRECISION = 1e-5


class ImpliedReversion(NamedTuple):
    """`value` is None if there is none from `lowest` to `highest`, which is as far as the basket could be fitted."""

    value: float | None
    lowest: float
    highest: float

    def __str__(self) -> str:
        if self.value is None:
            return f"None from {100 * self.lowest:.3g}% to {100 * self.highest:.3g}%"
        return f"{100 * round(self.value, 4) + 0:.2f}%"


def implied_reversion(engine: BasketEngine, parts: Sequence[Claim], price: float) -> ImpliedReversion:
    """The nearest on either side of the engine's own. The engine has one, and does not refuse the parts."""
    from scipy.optimize import brentq

    @cache
    def excess(mean_reversion: float) -> float:
        return sum(one.value for one in engine.reverting_at(mean_reversion).value(parts)) - price

    own = engine.model.mean_reversion
    assert own is not None
    reached, is_open = {False: own, True: own}, {False: True, True: True}
    for rung in sorted(set(_LADDER) - {own}, key=lambda one: abs(one - own)):
        if is_open[is_above := rung > own]:
            try:
                if excess(rung) * excess(own) <= 0:
                    return ImpliedReversion(brentq(excess, reached[is_above], rung, xtol=_PRECISION), own, own)
                reached[is_above] = rung
            except InputError:  # The basket has no solution there.
                is_open[is_above] = False
    return ImpliedReversion(None, reached[False], reached[True])

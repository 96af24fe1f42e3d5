"""What a fitted model's miss on a trade's hedges is worth in that trade's price and greeks."""

from collections.abc import Sequence

import numpy as np

from validator.market.curve import Curve
from validator.review.prices.hedges import Miss
from validator.review.prices.optionality import Optionality
from validator.review.prices.revaluation import Measure

_BP = 1e-4
# A Bermudan's vega is not quite any one European's. Against refits to the coterminals, the true change in price was up
# to a tenth more than the largest European's.
_FOR_SEVERAL_RIGHTS = 1.25


def worth_of_misses(
    measure: Measure, seen: Optionality, misses: Sequence[Miss], curve: Curve, price: float | None, greek: float
) -> float:
    """The largest change that Bachelier's formula gives when the trade's own volatility is put right by any one of
    the misses. `price` is our value of the trade, if it was asked for, and `greek` our value of this measure."""
    if not misses:
        return 0.0
    own = (seen.implied(price) if price is not None else None) or misses[0].model
    candidates = [volatility for miss in misses for volatility in miss.corrected(own)]
    volatilities = (own, min(candidates), max(candidates))
    if measure == "price":
        figures = [seen.alternatives(volatility) for volatility in volatilities]
    elif measure in ("delta", "dv01"):
        up, down = (seen.on(curve._raised(sign * _BP)) for sign in (1, -1))
        figures = [(up.alternatives(volatility) - down.alternatives(volatility)) / 2 for volatility in volatilities]
    else:
        # Our vega is per point of the quotes, whatever their type, so only the formula's ratio carries over.
        vegas = [seen.alternatives(volatility + _BP) - seen.alternatives(volatility) for volatility in volatilities]
        scale = greek / (seen.notional * vegas[0].max()) if vegas[0].max() > 0 else 0.0
        figures = [vega * scale for vega in vegas]
    allowance = _FOR_SEVERAL_RIGHTS if len(figures[0]) > 1 else 1.0
    return allowance * abs(seen.notional) * float(np.abs(np.array(figures) - figures[0]).max())


def miss_in_words(misses: Sequence[Miss]) -> str:
    worst = max(misses, key=lambda miss: miss.share)
    return f"Our model misses {worst.hedge} by {worst.share:.1%}"

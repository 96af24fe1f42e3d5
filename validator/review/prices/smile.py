"""Trades that lie far from the strike of the quotes, where a reference without a smile may be the wrong one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from validator.core.errors import InputError
from validator.core.naming import listed
from validator.evidence.comparison import Comparison, value_of
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence, Observation
from validator.evidence.record import Check
from validator.market.quotes import CapletQuotes, Quotes
from validator.review.prices.optionality import HIGHEST_NORMAL_VOLATILITY, Optionality

# Fifty basis points out, a real smile already moves a normal volatility by several. Within three months of expiry
# the limit is one standard deviation at a usual volatility, which is less.
_FAR_BP, _USUAL_VOLATILITY_BP = 50, 100
_MOST_ROWS = 500
_OPEN = "It needs a smile, which require_smile asks for and the quotes lack."


@dataclass(frozen=True)
class FarTrade:
    """`distance_bp` is the strike less the rate that the `quotes` are for."""

    seen: Optionality
    quotes: Quotes | None
    distance_bp: float

    @property
    def distance(self) -> str:
        return f"{abs(self.distance_bp):,.0f} bp {'above' if self.distance_bp > 0 else 'below'}"

    @property
    def note(self) -> str:
        has_own_strike = isinstance(self.quotes, CapletQuotes) and self.quotes.strike is not None
        return f"Its strike is {self.distance} {'that of the quotes' if has_own_strike else 'the money'}."

    def marked(self, comparison: Comparison, require_smile: bool, is_price: bool) -> Comparison:
        """A price that no smile could give, such as one of the wrong sign, may still fail."""
        comparison = replace(comparison, note=f"{comparison.note} {self.note}".strip())
        if not require_smile:
            return comparison
        return replace(comparison, no_pass=_OPEN, no_fail=not (is_price and self._is_impossible(comparison)))

    def _is_impossible(self, comparison: Comparison) -> bool:
        room = comparison.yardstick.tolerance.around(value_of(comparison.reference)) / abs(self.seen.notional)
        least, most = self.seen.price(0.0), self.seen.price(HIGHEST_NORMAL_VOLATILITY)
        return not least - room <= self.seen.part_of(value_of(comparison.value)) <= most + room

    def explanation(self, check: Check) -> str:
        """The volatility that would turn our value into the submitted one."""
        if check.value is None or check.reference is None:
            return ""
        theirs, ours = self.seen.implied(check.value), self.seen.implied(check.reference) or 0.0
        if theirs is None:
            return "No volatility would explain it."
        return (
            f"A normal volatility of {1e4 * theirs:.1f} bp would explain it: {1e4 * abs(theirs - ours):.1f} bp "
            f"{'above' if theirs > ours else 'below'} our {1e4 * ours:.1f} bp{self._in_black_terms(check)}."
        )

    def _in_black_terms(self, check: Check) -> str:
        from scipy.optimize import brentq

        quotes = self.quotes
        if quotes is None or quotes.vol_type != "black":
            return ""
        total = np.sum if self.seen.options.strip else np.max

        def excess(volatility: float, target: float) -> float:
            return float(total(self.seen.under.values("black", quotes.shift, volatility))) - target

        try:
            targets = [self.seen.part_of(value or 0.0) for value in (check.value, check.reference)]
            theirs, ours = (brentq(excess, 0.0, 10.0, args=(target,), xtol=1e-8) for target in targets)
        except (InputError, ValueError):  # No Black volatility reaches one of them.
            return ""
        return f"; in Black's terms, {theirs:.1%} against {ours:.1%}"


def far_trade(seen: Optionality, quotes: Quotes | None) -> FarTrade | None:
    """Several options have the mean of their distances, weighted by vega. A flat cap quote is for the whole cap."""
    under, weights = seen.under, seen.weights
    quoted_at = under.rates
    if isinstance(quotes, CapletQuotes) and quotes.strike is not None:
        quoted_at = np.full_like(weights, quotes.strike)
    elif isinstance(quotes, CapletQuotes) and quotes.flat:
        quoted_at = np.full_like(weights, np.average(under.rates, weights=under.annuities * (weights > 0)))
    distances = 1e4 * (under.strike - quoted_at)
    size = float(np.average(np.abs(distances), weights=weights))
    deviation = _USUAL_VOLATILITY_BP * float(np.average(np.sqrt(under.variance_times), weights=weights))
    if round(size) < min(_FAR_BP, deviation):
        return None
    return FarTrade(seen, quotes, math.copysign(size, weights @ distances))


def smile_evidence(far: Mapping[str, FarTrade], require_smile: bool) -> Iterator[Evidence]:
    if not far:
        return
    ids = sorted(far, key=lambda id: -abs(far[id].distance_bp))
    advice = "They cannot pass" if require_smile else "To keep such trades from passing, set require_smile in [check]"
    yield Observation(
        f"Far from the money, and valued with no smile ({len(far):,}): "
        f"{listed([f'{id} ({far[id].distance})' for id in ids])}. Our value may be the wrong one there. {advice}."
    )
    caption = "The trades that are far from the money."
    if len(ids) > _MOST_ROWS:
        caption += f" These are the farthest {_MOST_ROWS}; results.json has the distance in each check's note."
    rows = [(id, far[id].distance_bp) for id in ids[:_MOST_ROWS]]
    yield table(caption, {"Trade": None, "Strike less the quoted rate (bp)": 0}, rows)

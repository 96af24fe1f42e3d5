"""Trades that lie far from the strike of the quotes, where a reference without a smile may be the wrong one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from validator.claims.underlyings import HIGHEST_VOLATILITY, flat_volatility
from validator.core.arrays import Floats, joined_rows
from validator.core.naming import listed
from validator.evidence.comparison import Comparison, value_of
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence, Observation
from validator.evidence.record import Check
from validator.market.quotes import CapletQuotes, Quotes
from validator.review.prices.optionality import Optionality, vega_weights

# Fifty basis points out, a real smile already moves a normal volatility by several. Within three months of expiry
# the limit is one standard deviation at a usual volatility, which is less.
_FAR_BP, _USUAL_VOLATILITY_BP = 50, 100
_MOST_ROWS = 500
_OPEN = "It needs a smile, which require_smile asks for and our reference lacks."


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
        least, most = self.seen.price(0.0), self.seen.price(HIGHEST_VOLATILITY["normal"])
        return not least - room <= self.seen.part_of(value_of(comparison.value)) <= most + room

    def explanation(self, check: Check) -> str:
        """The volatility that would turn our value into the submitted one."""
        if check.value is None or check.reference is None:
            return ""
        theirs, ours = self.seen.implied(check.value), self.seen.implied(check.reference) or 0.0
        if theirs is None:
            return "No volatility would explain it."
        options = self.seen.options
        seen_as = "A" if options.strip or len(options.times) == 1 else "Seen as one European, a"
        return (
            f"{seen_as} normal volatility of {1e4 * theirs:.1f} bp would explain it: {1e4 * abs(theirs - ours):.1f} bp "
            f"{'above' if theirs > ours else 'below'} our {1e4 * ours:.1f} bp{self._in_black_terms(check)}."
        )

    def _in_black_terms(self, check: Check) -> str:
        quotes, seen = self.quotes, self.seen
        if quotes is None or quotes.vol_type != "black" or seen.under.rates.min() + quotes.shift <= 0:
            return ""
        price = seen.under.flat_pricer("black", quotes.shift, seen.options.strip)
        targets = [seen.part_of(value or 0.0) for value in (check.value, check.reference)]
        theirs, ours = (flat_volatility(price, target, "black") for target in targets)
        if theirs is None or ours is None:
            return ""
        return f"; in Black's terms, {theirs:.1%} against {ours:.1%}"


def far_trades(seen: Mapping[str, Optionality], quotes: Quotes | None) -> dict[str, FarTrade]:
    """Several options have the mean of their distances, weighted by vega. A flat cap quote is for the whole cap."""
    if not seen:
        return {}
    under = joined_rows([one.under for one in seen.values()])
    owners = np.repeat(np.arange(len(seen)), [len(one.under.rates) for one in seen.values()])
    vegas = vega_weights(under)

    def mean(values: Floats, weights: Floats = vegas) -> Floats:
        return np.bincount(owners, values * weights) / np.bincount(owners, weights)

    quoted_at: Floats | float = under.rates
    if isinstance(quotes, CapletQuotes) and quotes.strike is not None:
        quoted_at = quotes.strike
    elif isinstance(quotes, CapletQuotes) and quotes.flat:
        quoted_at = mean(under.rates, under.annuities * (vegas > 0))[owners]
    distances = 1e4 * (under.strikes - quoted_at)
    sizes, deviations = mean(np.abs(distances)), _USUAL_VOLATILITY_BP * mean(np.sqrt(under.variance_times))
    is_far = sizes.round() >= np.minimum(_FAR_BP, deviations)
    each = zip(seen.items(), np.copysign(sizes, mean(distances)).tolist(), is_far.tolist(), strict=True)
    return {id: FarTrade(one, quotes, distance) for (id, one), distance, far in each if far}


def marked_as_flat(comparison: Comparison, require_smile: bool) -> Comparison:
    """For a digital or a CMS trade, which needs a smile wherever its strike is."""
    comparison = replace(comparison, note=f"{comparison.note} It is valued with no smile.".strip())
    return replace(comparison, no_pass=_OPEN, no_fail=True) if require_smile else comparison


def _advice(require_smile: bool) -> str:
    return "They cannot pass" if require_smile else "To keep such trades from passing, set require_smile in [check]"


def flat_evidence(ids: list[str], require_smile: bool) -> Iterator[Evidence]:
    if ids:
        yield Observation(
            f"Digital, CMS or in arrears, and valued with no smile ({len(ids):,}): {listed(ids)}. Our value may be "
            f"the wrong one at any strike. {_advice(require_smile)}."
        )


def smile_evidence(far: Mapping[str, FarTrade], require_smile: bool) -> Iterator[Evidence]:
    if not far:
        return
    ids = sorted(far, key=lambda id: -abs(far[id].distance_bp))
    yield Observation(
        f"Far from the money, and valued with no smile ({len(far):,}): "
        f"{listed([f'{id} ({far[id].distance})' for id in ids])}. Our value may be the wrong one there. "
        f"{_advice(require_smile)}."
    )
    caption = "The trades that are far from the money."
    if len(ids) > _MOST_ROWS:
        caption += f" These are the farthest {_MOST_ROWS}; results.json has the distance in each check's note."
    rows = [(id, far[id].distance_bp) for id in ids[:_MOST_ROWS]]
    yield table(caption, {"Trade": None, "Strike less the quoted rate (bp)": 0}, rows)

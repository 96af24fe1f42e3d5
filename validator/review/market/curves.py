"""A curve reprices the quotes that it was built from, and has no point out of line."""

from collections.abc import Iterator
from dataclasses import replace
from typing import assert_never

import numpy as np

from validator.claims.book import claim_on
from validator.contracts import days
from validator.contracts.contract import Contract, DatedSchedule, FixedRate, FloatingRate, Leg, LegRules
from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.core.naming import term_label
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import Evidence, Finding, NotTested
from validator.market.curve import Curve
from validator.market.curve_quotes import BasisSwapQuote, CurveQuote, DatedSwapQuote, SimpleRateQuote, UndatedSwapQuote
from validator.market.snapshot import Projection, Snapshot
from validator.review.market.comparisons import noted
from validator.review.market.neighbours import (
    among_every_other,
    beyond_neighbours,
    doubled_at_the_ends,
    farther,
    sparseness,
)
from validator.review.market.tolerances import REPRICING, ZERO_RATE_OUT_OF_LINE
from validator.review.market.wording import in_bp

_QUOTE = Yardstick(
    "The quote", "market data", Tolerance("A bootstrap is exact: 0.0001 bp allows for its search.", REPRICING), "%"
)
_BEND = "A central bank's move of 25 bp can put a true bend in a curve. It is more at its ends and where it is sparse."
_FEWEST_POINTS = 6


def _of_undated_swap(quote: UndatedSwapQuote, curve: Curve) -> float:
    payments = np.arange(quote.maturity, 0, -quote.period)[::-1]
    annuity = np.diff(payments, prepend=0) @ curve.discount(payments)
    return float((1 - curve.discount(quote.maturity)) / annuity)


def _of_simple_rate(quote: SimpleRateQuote, curve: Curve) -> float:
    dates = days.as_days([quote.start, quote.end])
    early, late = curve.discount(days.years_from(np.datetime64(quote.today), dates))
    return float((early / late - 1) / days.year_fractions(quote.day_count, dates[:1], dates[1:])[0]) + quote.convexity


def _legs(
    quote: DatedSwapQuote | BasisSwapQuote, rules: Conventions, projection: Projection, discount: Curve
) -> tuple[float, float]:
    """A swap's floating leg and its annuity, as those of a booked trade, whose schedules are not the bootstrap's."""
    # Its first rate is forecast, even if that has fixed.
    index = replace(rules, spot_lag=0, overnight_lag=0, fixing_calendar=None)
    market = Snapshot.of(discount, {("projection", index): projection}, today=quote.today)

    fixed_dates, floating_dates = (
        DatedSchedule(quote.start, quote.end, rules(index, "short-front"))
        for rules in (LegRules.fixed, LegRules.floating)
    )
    floating = Leg(floating_dates, FloatingRate(index, "in-arrears-compounded" if index.overnight else "in-advance"))

    def payer(rate: float) -> float:
        legs = Leg(fixed_dates, FixedRate(rate), -1), floating
        return claim_on(Contract("swap", 1.0, index.currency, legs), market).curve_value

    floating_leg = payer(0.0)
    return floating_leg, floating_leg - payer(1.0)


def _of_dated_swap(quote: DatedSwapQuote, curve: Curve, discount: Curve) -> float:
    floating_leg, annuity = _legs(quote, quote.index, Projection(curves=(curve, discount)), discount)
    return floating_leg / annuity


def _of_basis_swap(quote: BasisSwapQuote, curve: Curve, discount: Curve, other: Projection) -> float:
    own_leg, _ = _legs(quote, quote.index, Projection(curves=(curve, discount)), discount)
    other_leg, _ = _legs(quote, quote.other, other, discount)
    _, annuity = _legs(quote, quote.spread_leg, Projection(), discount)
    return (other_leg - own_leg if quote.spread_is_on_own else own_leg - other_leg) / annuity


def _par_rate(quote: CurveQuote, curve: Curve, discount: Curve, market: Snapshot) -> float:
    match quote:
        case UndatedSwapQuote():
            return _of_undated_swap(quote, curve)
        case SimpleRateQuote():
            return _of_simple_rate(quote, curve)
        case DatedSwapQuote():
            return _of_dated_swap(quote, curve, discount)
        case BasisSwapQuote():
            return _of_basis_swap(quote, curve, discount, market.projection(quote.other))
    assert_never(quote)


def _names(quote: CurveQuote) -> tuple[str, str]:
    """Its part of an id, and its label."""
    if isinstance(quote, UndatedSwapQuote):
        return term_label(quote.maturity), f"swap of {term_label(quote.maturity)}"
    kind = {DatedSwapQuote: "swap", BasisSwapQuote: "basis", SimpleRateQuote: "rate"}[type(quote)]
    return f"{kind}-{quote.end}", f"{kind} to {quote.end}"


def repricing_checks(name: str, curve: Curve, discount: Curve, market: Snapshot) -> Iterator[Evidence]:
    """`name` is "discount", or the index whose curve it is. The `market` projects a basis swap's other leg."""
    if not curve._quotes:
        yield NotTested(f"Whether the {name} curve reprices its instruments: it is given as points, and has none.")
    for place, quote in curve._quotes:
        own_id, own_label = _names(quote)
        id, label = (
            f"{name}/{own_id}",
            f"{name.capitalize()} curve, {own_label} ({place.removeprefix('the quote in ')})",
        )
        try:
            yield _QUOTE.equal(id, label, _par_rate(quote, curve, discount, market), quote.rate)
        except InputError as error:
            yield Finding(id, label, "error", f"It could not be repriced: {error}.")


def point_check(name: str, curve: Curve) -> Iterator[Evidence]:
    """A mistyped quote reprices as well as any other, so the point that is farthest out of line is judged too."""
    if len(curve.times) < _FEWEST_POINTS:
        yield NotTested(f"Outlying points of the {name} curve: it has fewer than {_FEWEST_POINTS}.")
        return
    zero_rates = -np.log(curve.discount_factors) / curve.times
    gaps, steps = beyond_neighbours(zero_rates, [curve.times]), sparseness(zero_rates, [np.log(curve.times)])
    thin_gaps, thin_steps = among_every_other(zero_rates, [curve.times], [np.log(curve.times)])
    usual = ZERO_RATE_OUT_OF_LINE * doubled_at_the_ends(len(steps))
    gaps, limits = farther((gaps, usual * steps), (thin_gaps, usual * thin_steps))
    worst = int(np.argmax(np.abs(gaps) / limits))
    yardstick = Yardstick("The neighbouring zero rates", "market data", Tolerance(_BEND, float(limits[worst])), "bp")
    comparison = yardstick.equal(name, f"{name.capitalize()} curve", float(gaps[worst]), 0.0)
    if abs(gaps[worst]) > limits[worst]:
        source = f", from {curve._quotes[worst][0]} ({curve._quotes[worst][1].rate:.4%})" if curve._quotes else ""
        worth = curve.discount_factors[worst] * np.expm1(gaps[worst] * curve.times[worst])
        comparison = noted(
            comparison,
            f"The zero rate at {curve.times[worst]:.4g} years is {zero_rates[worst]:.4%}{source}. The gap is worth "
            f"{in_bp(worth)} of a payment then.",
        )
    yield comparison

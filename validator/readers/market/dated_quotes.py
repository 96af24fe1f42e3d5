"""Deposits, FRAs, futures, swaps and basis swaps with real dates, as instruments to bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from validator.contracts.conventions import Conventions, DayCount, tenor_years, year_fraction, years_between
from validator.contracts.period_dates import third_wednesday
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.core.naming import term_label
from validator.market.bootstrap import bootstrap
from validator.market.curve import Curve, Extrapolation, Interpolation
from validator.market.curve_quotes import BasisSwapQuote, DatedSwapQuote, SimpleRateQuote
from validator.market.par_instruments import FloatingLeg, ParFlows, ParInstrument, ParSwap, QuoteLabel
from validator.market.snapshot import Projection
from validator.readers.tables.files import Notes

BasisPayments = Literal["own-periods", "together", "two-swaps"]
_USUAL_BASIS_PAYMENTS: dict[str, BasisPayments] = {"USD": "together", "EUR": "two-swaps"}
_BASIS_PAYMENTS_IN_WORDS: dict[BasisPayments, str] = {
    "own-periods": "each leg pays at its own tenor",
    "together": "the shorter rate is compounded without the spread, and paid with the longer",
    "two-swaps": "the spread is the difference between the fixed rates of two swaps",
}
_ONE_DAY_NAMES = {0: "ON", 1: "TN", 2: "SN"}


class ParQuote(NamedTuple):
    name: str
    deposit: bool
    term: str | date
    rate: float
    lag: int | None = None
    """Business days to its start, if not the conventions' own."""
    key: str | None = None


@dataclass(frozen=True)
class Basis:
    """The other side of a curve's basis swaps."""

    other: Conventions
    projection: Projection
    spread_is_on_own: bool
    payments: BasisPayments | None = None

    def style(self, own: Conventions) -> BasisPayments:
        is_on_overnight = own.overnight or self.other.overnight
        usual = "together" if is_on_overnight else _USUAL_BASIS_PAYMENTS.get(own.currency, "own-periods")
        return self.payments or usual

    def legs(self, own: Conventions) -> tuple[Conventions, Conventions]:
        """The two indices, each with the period at which its leg pays."""
        if self.style(own) != "together":
            return own, self.other
        tenors = [index.float_period for index in (own, self.other) if not index.overnight]
        period = max(tenors, key=tenor_years, default="3M")
        return replace(own, float_period=period), replace(self.other, float_period=period)

    def in_words(self, own: Conventions) -> str:
        carrier, (first, second) = own if self.spread_is_on_own else self.other, self.legs(own)
        return (
            f"The basis swaps are {own.name} every {first.float_period} against {second.name} every "
            f"{second.float_period}, with the spread on {carrier.name}: {_BASIS_PAYMENTS_IN_WORDS[self.style(own)]}."
        )


def _term_label(term: str | date) -> str:
    return str(term) if isinstance(term, date) or not term.endswith("M") else term_label(tenor_years(term))


def _times(today: date, days: Sequence[date]) -> Floats:
    return np.array([years_between(today, day) for day in days])


def _spot(traded: date, index: Conventions, lag: int | None) -> date:
    """The lag counts the days on which the index fixes."""
    counted = replace(index, calendar=index.fixes_on).shifted(traded, index.spot_lag if lag is None else lag)
    return index.shifted(counted, 0)


def _from(start: date, term: str | date, index: Conventions) -> tuple[date, Conventions]:
    """The end, not yet adjusted, and the rules that keep to the month's end if the start is one."""
    in_months = isinstance(term, str) and term.endswith("M")
    rules = replace(index, end_of_month=in_months and index.is_month_end(start))
    return term if isinstance(term, date) else rules.after(start, term), rules


def _simple(name: str, label: QuoteLabel, quote: SimpleRateQuote) -> ParFlows:
    if quote.end <= quote.start:
        raise InputError(f"{name} ends on {quote.end}, no later than its start")
    times, accrual = (
        _times(quote.today, [quote.start, quote.end]),
        year_fraction(quote.day_count, quote.start, quote.end),
    )
    principal = np.array([-1, 1 - quote.convexity * accrual])
    return ParFlows(name, float(times[1]), quote, label, times, principal, np.array([0, accrual]))


def _paid(today: date, dates: Sequence[date], rules: Conventions) -> Floats:
    return _times(today, [rules.shifted(day, rules.payment_lag) for day in dates[1:]])


def _floating_leg(today: date, start: date, end: date, rules: Conventions) -> FloatingLeg:
    dates = rules.schedule(start, end, rules.float_period, "short-front")
    return FloatingLeg(_times(today, dates), _paid(today, dates, rules))


def _annuity(today: date, start: date, end: date, rules: Conventions) -> tuple[Floats, Floats]:
    """The fixed leg's payment times and accruals."""
    dates = rules.schedule(start, end, rules.period, "short-front")
    accruals = [year_fraction(rules.fixed_day_count, *period) for period in pairwise(dates)]
    return _paid(today, dates, rules), np.array(accruals)


def instrument(quote: ParQuote, today: date, conventions: Conventions, discounting: Curve | None) -> ParInstrument:
    """A deposit or a swap."""
    is_one_day = quote.deposit and quote.term == "1D"
    # From a Saturday, spot is Tuesday. But overnight and tomorrow-next follow on from the first business day.
    start = _spot(conventions.shifted(today, 0) if is_one_day else today, conventions, quote.lag)
    end, rules = _from(start, quote.term, conventions)
    term = _ONE_DAY_NAMES.get(quote.lag, "1D") if is_one_day and quote.lag is not None else _term_label(quote.term)
    label = QuoteLabel("deposit" if quote.deposit else "swap", term, quote.key)
    # A swap of a few days is a deposit but for its late payment, which does not change its par rate. With its
    # pillar on that payment, the one before it would already have set its growth.
    if quote.deposit or (rules.overnight and str(quote.term).endswith("D")):
        simple = SimpleRateQuote(quote.rate, today, start, rules.adjusted(end), rules.float_day_count)
        return _simple(quote.name, label, simple)
    (paid, accruals), floating = _annuity(today, start, end, rules), _floating_leg(today, start, end, rules)
    agreed = DatedSwapQuote(quote.rate, today, start, end, rules)
    return ParSwap(quote.name, floating.paid[-1], agreed, label, paid, accruals, floating, discounting)


def _end_of_fixing(start: date, index: Conventions) -> date:
    end, rules = _from(start, index.float_period, index)
    return rules.adjusted(end)


def fra(quote: ParQuote, months_to_start: int, today: date, index: Conventions) -> ParInstrument:
    """The quote's `term` is its length."""
    if index.overnight or quote.term != index.float_period or not index.float_period.endswith("M"):
        raise InputError(f"{quote.name} is a FRA of {quote.term}, which is not the tenor of {index.name}")
    unadjusted, rules = _from(_spot(today, index, None), f"{months_to_start}M", index)
    start, months_to_end = rules.adjusted(unadjusted), months_to_start + int(index.float_period[:-1])
    agreed = SimpleRateQuote(quote.rate, today, start, _end_of_fixing(start, index), index.float_day_count)
    return _simple(quote.name, QuoteLabel("fra", f"{months_to_start}x{months_to_end}", quote.key), agreed)


def futures_period(year: int, month: int, index: Conventions) -> tuple[date, date]:
    """Of the contract whose rate starts in this month. An overnight rate is compounded over three months."""
    start = third_wednesday(year, month)
    if not index.overnight:
        return start, _end_of_fixing(start, index)
    end_year, months = divmod(12 * year + month + 2, 12)
    return start, third_wednesday(end_year, months + 1)


def future(
    name: str, key: str | None, rate: float, convexity: float, today: date, period: tuple[date, date], basis: DayCount
) -> ParInstrument:
    """`convexity` is how far its rate lies above the forward."""
    label = QuoteLabel("future", f"{period[0]:%Y-%m}", key)
    return _simple(name, label, SimpleRateQuote(rate, today, *period, basis, convexity))


def basis_swap(quote: ParQuote, today: date, index: Conventions, basis: Basis, discounting: Curve) -> ParInstrument:
    start = _spot(today, index, quote.lag)
    end, rules = _from(start, quote.term, index)
    # One swap has one calendar, and pays both legs with the longer of the two lags.
    shared = {"calendar": rules.calendar, "business_day": rules.business_day, "end_of_month": rules.end_of_month}
    lag = max(index.payment_lag, basis.other.payment_lag)
    own, other = (replace(leg, payment_lag=lag, **shared) for leg in basis.legs(index))  # type: ignore[arg-type]
    carrier = own if basis.spread_is_on_own else other
    if basis.style(index) != "two-swaps":
        carrier = replace(carrier, period=carrier.float_period, fixed_day_count=carrier.float_day_count)
    paid, accruals = _annuity(today, start, end, carrier)
    sign = -1 if basis.spread_is_on_own else 1
    other_curve = basis.projection.curves[0] if basis.projection.curves else discounting
    other_leg = replace(_floating_leg(today, start, end, other), curve=other_curve, spread=basis.projection.spread)
    own_leg = _floating_leg(today, start, end, own)
    agreed = BasisSwapQuote(quote.rate, today, start, end, own, other, carrier, basis.spread_is_on_own)
    label = QuoteLabel("basis", _term_label(quote.term), quote.key)
    return ParSwap(quote.name, own_leg.paid[-1], agreed, label, paid, sign * accruals, own_leg, discounting, other_leg)


def curve_of(
    instruments: Sequence[ParInstrument],
    today: date,
    conventions: Conventions,
    interpolation: Interpolation,
    extrapolation: Extrapolation,
    notes: Notes,
) -> Curve:
    notes.assume(
        f"The instruments follow the {conventions.name} conventions from {today}: spot lag {conventions.spot_lag}, "
        f"payment lag {conventions.payment_lag}, fixed leg {conventions.fixed_day_count} every {conventions.period}. "
        "Each pillar is a last payment date, and times are days over 365."
    )
    return bootstrap(instruments, interpolation, extrapolation, conventions.name)


def dated_curve(
    quotes: Sequence[ParQuote],
    today: date,
    conventions: Conventions,
    interpolation: Interpolation,
    notes: Notes,
    discounting: Curve | None = None,
    extrapolation: Extrapolation = "none",
) -> Curve:
    """From deposits and swaps."""
    instruments = [instrument(quote, today, conventions, discounting) for quote in quotes]
    return curve_of(instruments, today, conventions, interpolation, extrapolation, notes)

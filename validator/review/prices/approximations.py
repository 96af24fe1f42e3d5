"""What our values of some terms leave out, as the market's usual formulas do. The report names each."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date

from validator.claims.book import Terms
from validator.contracts.contract import DatedSchedule, Exercise, FloatingRate
from validator.contracts.conventions import Conventions, DayCount, tenor_years
from validator.contracts.deal import Deal, FixedCoupon, FloatingCoupon, RolledDates
from validator.contracts.period_dates import period_dates
from validator.core.naming import listed
from validator.evidence.outcomes import NotTested

_MOST_NAMED = 10
# A usual notice is at most a month.
_LONG_NOTICE_DAYS, _LONG_NOTICE_BUSINESS_DAYS = 35, 25
_MISTIMED_YEARS = 0.15


def _coupons(deal: Deal) -> list[FloatingCoupon]:
    return [leg.coupon for leg in deal.legs if isinstance(leg.coupon, FloatingCoupon)]


def _is_averaged(deal: Deal) -> bool:
    is_added_up = any(
        isinstance(leg.coupon, FloatingCoupon) and leg.payment.periods_a_payment != 1 and not leg.coupon.compounding
        for leg in deal.legs
    )
    return is_added_up or any(coupon.observation.is_averaged for coupon in _coupons(deal))


def _starts_long_after(trade: Terms) -> bool:
    if not isinstance(trade, Deal):
        return isinstance(trade.exercise, Exercise) and trade.exercise.notice_days > _LONG_NOTICE_BUSINESS_DAYS
    if not trade.option or trade.option.right != "enter":
        return False
    first = trade.option.dates[0]
    start = max(first.start, min(period_dates(leg.dates).adjusted[0] for leg in trade.legs))
    return (start - first.day).days > _LONG_NOTICE_DAYS


def _fixed_legs_of_european(trade: Terms) -> Iterator[tuple[str | None, DayCount, Conventions]]:
    """Each one's period and day count, with the index that it is swapped for."""
    if isinstance(trade, Deal):
        if trade.option and trade.option.style == "european" and (coupons := _coupons(trade)):
            for leg in trade.legs:
                if isinstance(leg.coupon, FixedCoupon) and isinstance(leg.dates, RolledDates):
                    yield leg.dates.period, leg.day_count, coupons[0].index
    elif isinstance(trade.exercise, Exercise) and trade.exercise.style == "european":
        schedule, rate = trade.legs[0].schedule, trade.legs[-1].coupon
        if isinstance(schedule, DatedSchedule) and isinstance(rate, FloatingRate) and rate.index:
            yield schedule.rules.period, schedule.rules.day_count, rate.index


def _has_unquoted_fixed_leg(trade: Terms) -> bool:
    """Of the day counts, only act/360 differs much from the rest."""
    return any(
        period is None
        or tenor_years(period) != tenor_years(index.period)
        or (day_count == "act/360") != (index.fixed_day_count == "act/360")
        for period, day_count, index in _fixed_legs_of_european(trade)
    )


def _term_legs(deal: Deal) -> Iterator[tuple[FloatingCoupon, tuple[date, ...]]]:
    """Each leg on a term rate, with its dates."""
    for leg in deal.legs:
        if isinstance(coupon := leg.coupon, FloatingCoupon) and not (coupon.index.overnight or coupon.swap_tenors):
            yield coupon, period_dates(leg.dates).adjusted


def _breaks_a_term_rate(deal: Deal) -> bool:
    option = deal.option
    if option is None or option.broken_period == "skipped":
        return False
    return any(
        option.style == "american" or (dates[0] < right.start < dates[-1] and right.start not in dates)
        for _, dates in _term_legs(deal)
        for right in option.dates
    )


def _is_mistimed(deal: Deal) -> bool:
    """Its usual period is not its rate's own. A fixing in arrears has its convexity, and compounding needs none."""
    for coupon, dates in _term_legs(deal):
        usual = (dates[-1] - dates[0]).days / (len(dates) - 1) / 365
        is_forecast_for_its_tenor = coupon.odd_periods != "own-length" and len(dates) > 3 and not coupon.in_arrears
        if is_forecast_for_its_tenor and abs(usual - tenor_years(coupon.index.float_period)) > _MISTIMED_YEARS:
            return True
    return False


_LEFT_OUT: dict[str, Callable[[Deal], bool]] = {
    "The convexity of rates that are averaged, and not compounded": _is_averaged,
    "The convexity of a term rate that is paid for periods of another length": _is_mistimed,
    "That a term rate has fixed before an exercise inside its period: it is taken to fix then": _breaks_a_term_rate,
    "The issuer's credit: a bond is discounted as a swap is": lambda deal: deal.kind == "bond",
}
_LEFT_OUT_OF_QUOTES: dict[str, Callable[[Terms], bool]] = {
    "The volatility of a swap that starts long after its option expires, which no quote gives": _starts_long_after,
    "That a European's fixed leg has another period or day count than the quoted swap's. A formula takes the quote as "
    "it is, which can be 1% to 4% of the time value": _has_unquoted_fixed_leg,
}


def approximations(trades: Mapping[str, Terms]) -> Iterator[NotTested]:
    deals = {id: trade for id, trade in trades.items() if isinstance(trade, Deal)}
    found = {what: [id for id, deal in deals.items() if applies(deal)] for what, applies in _LEFT_OUT.items()}
    found |= {what: [id for id, one in trades.items() if applies(one)] for what, applies in _LEFT_OUT_OF_QUOTES.items()}
    for what, ids in found.items():
        if ids:
            yield NotTested(f"{what} ({len(ids):,}): {listed(ids, _MOST_NAMED)}.")

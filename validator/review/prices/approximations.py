"""What our values of some terms leave out, as the market's usual formulas do. The report names each."""

from collections.abc import Callable, Iterator, Mapping

from validator.claims.book import Terms
from validator.contracts.deal import Deal, FloatingCoupon
from validator.contracts.period_dates import period_dates
from validator.core.naming import listed
from validator.evidence.outcomes import NotTested

_MOST_NAMED = 10
# A usual notice is at most a month.
_LONG_NOTICE_DAYS = 35


def _coupons(deal: Deal) -> list[FloatingCoupon]:
    return [leg.coupon for leg in deal.legs if isinstance(leg.coupon, FloatingCoupon)]


def _is_averaged(deal: Deal) -> bool:
    is_added_up = any(
        isinstance(leg.coupon, FloatingCoupon) and leg.payment.periods_a_payment != 1 and not leg.coupon.compounding
        for leg in deal.legs
    )
    return is_added_up or any(coupon.observation.is_averaged for coupon in _coupons(deal))


def _starts_long_after(deal: Deal) -> bool:
    if not deal.option or deal.option.right != "enter":
        return False
    first = deal.option.dates[0]
    start = max(first.start, min(period_dates(leg.dates).adjusted[0] for leg in deal.legs))
    return (start - first.day).days > _LONG_NOTICE_DAYS


def _breaks_a_term_rate(deal: Deal) -> bool:
    option = deal.option
    is_american = option is not None and option.style == "american" and option.broken_period != "skipped"
    return is_american and any(not coupon.index.overnight for coupon in _coupons(deal))


_LEFT_OUT: dict[str, Callable[[Deal], bool]] = {
    "The convexity of rates that are averaged, and not compounded": _is_averaged,
    "The volatility of a swap that starts long after its option expires, which no quote gives": _starts_long_after,
    "That an American's first term rate has fixed before its exercise: it is taken to fix then": _breaks_a_term_rate,
    "The issuer's credit: a bond is discounted as a swap is": lambda deal: deal.kind == "bond",
}


def approximations(trades: Mapping[str, Terms]) -> Iterator[NotTested]:
    deals = {id: trade for id, trade in trades.items() if isinstance(trade, Deal)}
    for what, applies in _LEFT_OUT.items():
        if ids := [id for id, deal in deals.items() if applies(deal)]:
            yield NotTested(f"{what} ({len(ids):,}): {listed(ids, _MOST_NAMED)}.")

"""The caplets of a quoted cap, on its real dates."""

from dataclasses import replace

from validator.claims.book import claim_on
from validator.claims.underlyings import Underlyings
from validator.contracts.contract import Contract, DatedSchedule, FloatingRate, Leg, LegRules, RateOption
from validator.contracts.conventions import Conventions, tenor_of
from validator.contracts.indices import NAMED, SHIPPED
from validator.market.snapshot import Snapshot

_WITH_OVERNIGHT_CAPS = {"USD": "sofr", "GBP": "sonia", "CHF": "saron", "JPY": "tona"}
_WITH_TERM_CAPS = {"EUR": "euribor", "SEK": "stibor"} | {one: f"{one}-libor" for one in _WITH_OVERNIGHT_CAPS}


def quoted_index(currency: str | None, own: Conventions | None, period: float, is_term: bool) -> Conventions | None:
    """The index that caps of this period are on, if the market tells. `is_term` if the quotes name a term rate."""
    months = f"{12 * period:.3g}M"
    if own is not None and not is_term:
        return own if own.overnight or own.float_period == months else None
    if is_term:
        if own is not None and not own.overnight and own.float_period == months:
            return own
        is_of_a_family = own is not None and not own.overnight and own.name in NAMED
        family = own.name.rsplit("-", 1)[0] if own and is_of_a_family else _WITH_TERM_CAPS.get(currency or "")
        return SHIPPED.find(f"{family}-{months}") if family else None
    return NAMED[_WITH_OVERNIGHT_CAPS[currency]] if currency in _WITH_OVERNIGHT_CAPS else None


def caplets_to(end: float, period: float, index: Conventions, market: Snapshot) -> Underlyings:
    """Of the cap from spot, with its first caplet."""
    spot = index.shifted(market.valuation_date(), index.spot_lag)
    rules = replace(LegRules.floating(index), period=tenor_of("the cap period", period))
    periods = DatedSchedule(spot, index.after(spot, tenor_of("the cap", end)), rules)
    rate = FloatingRate(index, "in-arrears-compounded" if index.overnight else "in-advance")
    cap = claim_on(Contract("cap", 1.0, index.currency, (Leg(periods, RateOption(rate, 0.0, 1)),)), market)
    assert cap.options is not None
    return Underlyings.of([cap.options], market.discount())

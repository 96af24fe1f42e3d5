"""The market's cap quotes as caplet volatilities: stripped on whole periods, or on the quoted caps' real dates."""

from dataclasses import replace

import numpy as np

from validator.claims.book import claim_on
from validator.claims.underlyings import Underlyings
from validator.contracts.contract import MOST_PERIODS, Contract, DatedSchedule, FloatingRate, Leg, LegRules, RateOption
from validator.contracts.conventions import NAMED, Conventions, tenor_of
from validator.core.arrays import regular_times
from validator.core.errors import InputError
from validator.market.quotes import CapletQuotes
from validator.market.quoting import caplet_volatilities, strip_caplets
from validator.market.snapshot import Snapshot


def _quoted_index(currency: str | None, own: Conventions | None, period: float, is_term: bool) -> Conventions | None:
    """The index that caps of this period are on, if the market tells. `is_term` if the quotes name a term rate."""
    months = f"{12 * period:.3g}M"
    if own is not None and not is_term:
        return own if own.overnight or own.float_period == months else None
    indices = [one for one in NAMED.values() if one.currency == currency]
    if is_term:
        return next((one for one in indices if not one.overnight and one.float_period == months), None)
    return indices[0] if len(indices) == 1 else None


def _caplets_to(end: float, period: float, index: Conventions, market: Snapshot) -> Underlyings:
    """Of the cap from spot, with its first caplet."""
    spot = index.shifted(market.valuation_date(), index.spot_lag)
    rules = replace(LegRules.floating(index), period=tenor_of("the cap period", period))
    periods = DatedSchedule(spot, index.after(spot, tenor_of("the cap", end)), rules)
    rate = FloatingRate(index, "in-arrears-compounded" if index.overnight else "in-advance")
    cap = claim_on(Contract("cap", 1.0, index.currency, (Leg(periods, RateOption(rate, 0.0, 1)),)), market)
    assert cap.options is not None
    return Underlyings.of([cap.options], market.discount())


def _stripped_on_dates(
    flat: CapletQuotes, undated: CapletQuotes, period: float, index: Conventions, market: Snapshot
) -> CapletQuotes:
    """Past the longest cap that the curves reach, the `undated` stripping of the same quotes carries on."""
    market.valuation_date()
    bare = market.replacing({("fixings", index): {}})
    for reached in range(len(flat.expiries), 0, -1):
        try:
            under = _caplets_to(float(flat.expiries[reached - 1]), period, index, bare)
        except InputError:
            continue
        ends = flat.expiries[:reached]
        caps = [(end, round(end / period) - 1, vol) for end, vol in zip(ends, flat.vols, strict=False)]
        vols = strip_caplets(flat, caps, under.annuities[1:], under.rates[1:], under.variance_times[1:])
        later = undated.expiries > under.resets[-1] + period / 2
        return replace(
            undated,
            expiries=np.append(under.resets[1:], undated.expiries[later]),
            vols=np.append(vols, undated.vols[later]),
        )
    return undated


def caplets_of(market: Snapshot, cap_period: float | None) -> CapletQuotes | None:
    """`cap_period` is the quoted caps' period in years, if the job gives it."""
    quotes = market.caplets()
    if quotes is None:
        return None
    if cap_period is not None:
        quotes.require_period("model.cap_period", cap_period)
    period = cap_period or market.cap_period()
    # Caplets of every period on an overnight index are options on the same rate.
    if quotes.period is None and not (market.conventions and market.conventions.overnight):
        quotes = replace(quotes, period=period)
    if not quotes.flat:
        return quotes
    if period is None:
        raise InputError("flat cap volatilities need model.cap_period, the years between the quoted caps' resets")
    times = regular_times(0, quotes.expiries[-1], period, at_most=MOST_PERIODS)
    vols = caplet_volatilities(quotes, market.discount(), times, quotes.vol_type, quotes.shift)
    return replace(quotes, expiries=times[1:-1], vols=vols, flat=False)


def dated_caplets_of(market: Snapshot, cap_period: float | None, undated: CapletQuotes | None) -> CapletQuotes | None:
    """None unless the quotes are flat, and the market has a date and tells their index."""
    flat, period = market.caplets(), cap_period or market.cap_period()
    if not (flat and flat.flat and undated and period and market.today):
        return None
    index = _quoted_index(market.currency, market.conventions, period, is_term=flat.period is not None)
    return _stripped_on_dates(flat, undated, period, index, market) if index else None

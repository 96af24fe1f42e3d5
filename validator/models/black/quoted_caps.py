"""The market's cap quotes as caplet volatilities: stripped on whole periods, or on the quoted caps' real dates."""

from dataclasses import replace

import numpy as np

from validator.claims.quoted_caplets import caplets_to, quoted_index
from validator.contracts.contract import MOST_PERIODS
from validator.contracts.conventions import Conventions
from validator.core.arrays import regular_times
from validator.core.errors import InputError
from validator.market.quotes import CapletQuotes
from validator.market.quoting import caplet_volatilities, strip_caplets
from validator.market.snapshot import Snapshot


def _stripped_on_dates(
    flat: CapletQuotes, undated: CapletQuotes, period: float, index: Conventions, market: Snapshot
) -> CapletQuotes:
    """Past the longest cap that the curves reach, the `undated` stripping of the same quotes carries on."""
    market.valuation_date()
    bare = market.replacing({("fixings", index): {}})
    for reached in range(len(flat.expiries), 0, -1):
        try:
            under = caplets_to(float(flat.expiries[reached - 1]), period, index, bare)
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
    index = quoted_index(market.currency, market.conventions, period, is_term=flat.period is not None)
    return _stripped_on_dates(flat, undated, period, index, market) if index else None

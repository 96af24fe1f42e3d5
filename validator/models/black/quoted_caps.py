"""Flat cap quotes stripped on the quoted caps' real dates, day counts and projection curve."""

from dataclasses import replace

import numpy as np

from validator.claims.dated import DatedMarket, reduce_trade
from validator.contracts.conventions import NAMED, Conventions, tenor_of
from validator.core.errors import InputError
from validator.market.quotes import CapletQuotes
from validator.models.black.model import Underlyings
from validator.models.quoting import strip_caplets
from validator.readers.trades.dated_terms import DatedTerms


def quoted_index(currency: str | None, own: Conventions | None, period: float, is_term: bool) -> Conventions | None:
    """The index that caps of this period are on, if the market tells. `is_term` if the quotes name a term rate."""
    months = f"{12 * period:.3g}M"
    if own is not None and not is_term:
        return own if own.overnight or own.float_period == months else None
    indices = [one for one in NAMED.values() if one.currency == currency]
    if is_term:
        return next((one for one in indices if not one.overnight and one.float_period == months), None)
    return indices[0] if len(indices) == 1 else None


def _caplets_to(end: float, period: float, index: Conventions, market: DatedMarket) -> Underlyings:
    """Of the cap from spot, with its first caplet."""
    spot = index.shifted(market.today, index.spot_lag)
    terms = {"kind": "cap", "start": spot, "end": index.after(spot, tenor_of("the cap", end)), "period": period}
    cap = reduce_trade(DatedTerms.parse(terms | {"strike": 0.0, "conventions": index.name}), market)
    assert cap.options is not None
    return Underlyings.of(cap.options, market.curve)


def stripped_on_dates(
    flat: CapletQuotes, undated: CapletQuotes, period: float, index: Conventions, market: DatedMarket
) -> CapletQuotes:
    """Past the longest cap that the curves reach, the `undated` stripping of the same quotes carries on."""
    bare = DatedMarket(market.today, market.curve, index, market.spread_growth, fixings=lambda _: {})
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

"""The coupons of a dated book that are still to fix on swap rates."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from validator.claims.forecast import Forecast
from validator.claims.options import RIGHT, SwapOptions
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.claims.swap_dates import SwapDates
from validator.contracts.days import Days
from validator.core.arrays import Integers, edges_of
from validator.core.errors import InputError
from validator.market.snapshot import Projection


def swap_rate_coupons(forecast: Forecast) -> Iterator[tuple[int, SwapRateCoupons]]:
    """With the place of each one's contract. A contract has at most one such leg."""
    timetable, periods = forecast.timetable, forecast.periods
    legs = timetable.legs
    for number in dict.fromkeys(number for number, _ in timetable.swaps):
        rows = np.flatnonzero((legs.use[periods.leg] == number) & forecast.is_open)
        rows = rows[forecast.refusals.spare(legs.contract[periods.leg[rows]])]
        if not rows.size:
            continue
        own_legs, owners = np.unique(periods.leg[rows], return_inverse=True)
        on_days = partial(_swaps_of_legs, forecast, forecast.projections[number], periods.fixing_day[rows], owners)
        long, *short = (on_days(timetable.swaps[number, tenor]) for tenor in timetable.uses[number].swap_tenors)
        paid, amounts = forecast.time(periods.paid[rows]), (periods.share * periods.accrual)[rows]
        edges = edges_of(owners, len(own_legs))
        for place, leg in enumerate(own_legs.tolist()):
            own, contract = slice(edges[place], edges[place + 1]), int(legs.contract[leg])
            swaps, short_swaps = long[place], short[0][place] if short else None
            if isinstance(swaps, InputError) or isinstance(short_swaps, InputError):
                forecast.refusals.setdefault(contract, str(swaps if isinstance(swaps, InputError) else short_swaps))
                continue
            terms = float(legs.rate[leg]), int(legs.option_sign[leg])
            yield contract, SwapRateCoupons(swaps, short_swaps, paid[own], legs.sign[leg] * amounts[own], *terms)


def _swaps_of_legs(
    forecast: Forecast, projection: Projection, fixing_days: Days, owners: Integers, dates: SwapDates
) -> list[SwapOptions | InputError]:
    """`owners` numbers the leg of each fixing from 0. If some swaps outrun the curves, each leg is tried alone."""
    edges = edges_of(owners, int(owners[-1]) + 1)
    try:
        entries = dates.entries(fixing_days, forecast.today, forecast.curve, projection)
    except InputError as error:
        if len(edges) == 2:
            return [InputError(f"the swap under a coupon: {error}")]
        alone = np.split(fixing_days, edges[1:-1])
        return [_swaps_of_legs(forecast, projection, own, np.zeros(len(own), np.int64), dates)[0] for own in alone]
    times, entry_edges = forecast.time(fixing_days), np.searchsorted(entries[:, RIGHT], edges)
    entries[:, RIGHT] -= np.repeat(edges[:-1], np.diff(entry_edges))
    each = zip(np.split(times, edges[1:-1]), np.split(entries, entry_edges[1:-1]), strict=True)
    return [SwapOptions(times=own, entries=rows, strike=0.0, sign=1, style="strip") for own, rows in each]

"""The coupons of a dated book that are still to fix on swap rates."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from validator.claims.forecast import Forecast
from validator.claims.smile_payoffs import CouponSwaps, SwapRateCoupons
from validator.claims.swap_dates import SwapDates
from validator.contracts.days import Days
from validator.core.arrays import Integers, edges_of, only_rows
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
        by_tenor = [on_days(timetable.swaps[number, tenor]) for tenor in timetable.uses[number].swap_tenors]
        paid, amounts = forecast.time(periods.paid[rows]), (periods.share * periods.accrual)[rows]
        edges = edges_of(owners, len(own_legs))
        for place, leg in enumerate(own_legs.tolist()):
            own, contract = slice(edges[place], edges[place + 1]), int(legs.contract[leg])
            found = [each[place] for each in by_tenor]
            if causes := [one for one in found if isinstance(one, str)]:
                forecast.refusals.setdefault(contract, causes[0])
                continue
            under = tuple(one for one in found if isinstance(one, CouponSwaps))
            terms = float(legs.rate[leg]), int(legs.option_sign[leg])
            yield contract, SwapRateCoupons(under, paid[own], legs.sign[leg] * amounts[own], *terms)


def _swaps_of_legs(
    forecast: Forecast, projection: Projection, fixing_days: Days, owners: Integers, dates: SwapDates
) -> list[CouponSwaps | str]:
    """`owners` numbers the leg of each fixing from 0. A leg whose swaps outrun the curves has the cause instead."""
    edges = edges_of(owners, int(owners[-1]) + 1)
    try:
        swaps = dates.on(fixing_days, forecast.today, forecast.curve, projection)
    except InputError as error:
        if len(edges) == 2:
            return [f"the swap under a coupon: {error}"]
        alone = np.split(fixing_days, edges[1:-1])
        return [_swaps_of_legs(forecast, projection, own, np.zeros(len(own), np.int64), dates)[0] for own in alone]
    return [only_rows(swaps, slice(first, stop)) for first, stop in pairwise(edges)]

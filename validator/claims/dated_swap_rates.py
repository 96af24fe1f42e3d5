"""The coupons of a dated book that are still to fix on swap rates. A rate in arrears is a one-period swap's."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from validator.claims.forecast import Forecast
from validator.claims.smile_payoffs import CouponSwaps, SwapRateCoupons
from validator.claims.swap_dates import SwapDates
from validator.contracts.conventions import tenor_years
from validator.contracts.days import Days
from validator.core.arrays import Integers, edges_of, only_rows
from validator.core.errors import InputError
from validator.market.snapshot import Projection


def swap_rate_coupons(forecast: Forecast) -> Iterator[tuple[int, SwapRateCoupons]]:
    """With the place of each one's contract. A contract has at most one such leg."""
    timetable, periods = forecast.timetable, forecast.periods
    legs = timetable.legs
    for number, use in enumerate(timetable.uses):
        if not use.has_convexity:
            continue
        rows = np.flatnonzero((legs.use[periods.leg] == number) & forecast.is_open)
        rows = rows[forecast.refusals.spare(legs.contract[periods.leg[rows]])]
        if not rows.size:
            continue
        own_legs, owners = np.unique(periods.leg[rows], return_inverse=True)
        on_days = partial(_swaps_of_legs, forecast, forecast.projections[number], periods.fixing_day[rows], owners)
        by_tenor = [on_days(timetable.swaps[number, tenor]) for tenor in use.swap_tenors]
        paid, amounts = forecast.time(periods.paid[rows]), (periods.share * periods.accrual * periods.gearing)[rows]
        edges, period = edges_of(owners, len(own_legs)), None
        if use.is_in_arrears:
            deposits, period = _deposits(forecast, rows), tenor_years(use.index.float_period)
            by_tenor = [[only_rows(deposits, slice(first, stop)) for first, stop in pairwise(edges)]]
        for place, leg in enumerate(own_legs.tolist()):
            own, contract = slice(edges[place], edges[place + 1]), int(legs.contract[leg])
            found = [each[place] for each in by_tenor]
            if causes := [one for one in found if isinstance(one, str)]:
                forecast.refusals.setdefault(contract, causes[0])
                continue
            under = tuple(one for one in found if isinstance(one, CouponSwaps))
            terms = float(legs.rate[leg]), int(legs.option_sign[leg])
            yield contract, SwapRateCoupons(under, paid[own], legs.sign[leg] * amounts[own], *terms, period=period)


def _deposits(forecast: Forecast, rows: Integers) -> CouponSwaps:
    periods, ones = only_rows(forecast.periods, rows), np.ones(len(rows))
    return CouponSwaps(
        forecast.time(periods.fixing_day),
        forecast.time(np.column_stack([periods.observed_from, periods.observed_to])),
        np.column_stack([forecast.excess_growth[rows], -ones]),
        np.column_stack([0 * ones, periods.index_accrual]),
    )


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

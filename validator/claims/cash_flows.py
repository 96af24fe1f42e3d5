"""The lines behind a value: each cash flow with its rate and its discount factor, and each right to exercise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from validator.claims.forecast import Forecast
from validator.claims.smile_payoffs import LEAST_GAIN
from validator.claims.timetable import Role
from validator.contracts.contract import (
    Contract,
    FixedRate,
    Leg,
    Payment,
    RateOption,
    Redemption,
    SwapRate,
    TimeSchedule,
)
from validator.core.arrays import edges_of
from validator.market.curve import Curve

When = date | float
"""A date, or years from today for a trade without dates."""
WITH_CONVEXITY = ("cms", "in arrears")
"""The items of coupons whose expected rate needs a model."""


@dataclass(frozen=True, kw_only=True)
class Line:
    """docs/explain.md says what each field holds. One that does not apply is None."""

    item: str
    fixing: When | None = None
    start: When | None = None
    end: When | None = None
    payment: When | None = None
    notional: float | None = None
    accrual: float | None = None
    rate: float | None = None
    rate_is: str | None = None
    gearing: float | None = None
    margin: float | None = None
    amount: float | None = None
    discount_factor: float | None = None
    value: float | None = None
    uncertainty: float | None = None
    expiry: float | None = None
    variance_time: float | None = None
    forward: float | None = None
    strike: float | None = None
    annuity: float | None = None
    volatility: float | None = None
    volatility_type: str | None = None
    implied_normal_volatility: float | None = None
    implied_black_volatility: float | None = None

    @property
    def is_open_option(self) -> bool:
        """Its value needs a model."""
        return self.item == "exercise" or (
            self.item.endswith(("caplet", "floorlet", *WITH_CONVEXITY)) and self.rate_is != "fixing"
        )

    def to_dict(self) -> dict[str, str | float]:
        """The fields that apply, as JSON holds them."""
        given = {name: figure for name, figure in vars(self).items() if figure is not None}
        return {name: str(figure) if isinstance(figure, date) else figure for name, figure in given.items()}

    def paying(self, amount: float) -> "Line":
        value = None if self.discount_factor is None else amount * self.discount_factor
        return replace(self, amount=amount, value=value)


def _coupon(contract: Contract, leg: Leg, period: Line) -> Line:
    """`period` has the dates and the index's rate. Flows that an option may or may not bring are its underlying."""
    coupon, is_underlying = leg.coupon, not isinstance(contract.exercise, Redemption | None)
    size = (period.notional or 0.0) * (period.accrual or 0.0) * leg.sign
    if isinstance(coupon, Payment):
        item = f"underlying {coupon.label}" if is_underlying else coupon.label
        return Line(item=item, payment=period.payment, discount_factor=period.discount_factor).paying(size)
    if isinstance(coupon, FixedRate):
        item, fixed = "underlying fixed" if is_underlying else "fixed", coupon.rate + (period.margin or 0.0)
        return replace(period, item=item, fixing=None, rate=fixed, rate_is="fixed", margin=None).paying(size * fixed)
    rate = coupon.rate if isinstance(coupon, RateOption) else coupon
    convex_item = "cms" if isinstance(rate, SwapRate) else "in arrears" if rate.is_in_arrears else None
    if convex_item and period.rate_is != "fixing":
        period = replace(period, rate=None, rate_is=None)
    if isinstance(coupon, RateOption):
        line = replace(period, item=_option_item(coupon), strike=coupon.strike, margin=None)
        if line.rate is None or line.is_open_option:
            return line
        gain = max(coupon.sign * (line.rate - coupon.strike), 0.0)
        return line.paying(size * (gain if coupon.payout is None else coupon.payout * (gain > LEAST_GAIN)))
    margin = coupon.margin if period.margin is None else period.margin
    line = replace(period, item=convex_item or ("underlying floating" if is_underlying else "floating"), margin=margin)
    gearing = 1.0 if line.gearing is None else line.gearing
    return line if line.rate is None else line.paying(size * (gearing * line.rate + margin))


def _option_item(option: RateOption) -> str:
    name = "caplet" if option.sign > 0 else "floorlet"
    if isinstance(option.rate, SwapRate):
        return f"cms {name}" if option.rate.short_tenor is None else f"cms spread {name}"
    return name if option.payout is None else f"digital {name}"


def _principal(contract: Contract, discount_factor: float | None) -> Line:
    line = Line(
        item="principal", payment=contract.repayment, notional=contract.notional, discount_factor=discount_factor
    )
    return line.paying(contract.notional)


def undated_lines(contract: Contract, curve: Curve | None) -> list[Line]:
    """Without a curve there are no forwards and no discount factors."""
    is_paid_at_start = any(getattr(leg.coupon, "is_paid_at_start", False) for leg in contract.legs)
    lines = [
        _coupon(contract, leg, period)
        for leg in contract.legs
        for period in _undated_periods(leg, contract.notional, curve, is_paid_at_start)
    ]
    if contract.repayment is not None and not isinstance(contract.repayment, date):
        lines.append(_principal(contract, float(curve.discount(contract.repayment)) if curve else None))
    return lines


def _undated_periods(leg: Leg, notional: float, curve: Curve | None, is_paid_at_start: bool) -> Iterator[Line]:
    assert isinstance(leg.schedule, TimeSchedule)
    times = leg.schedule.times.tolist()
    bonds = curve and curve.discount(np.maximum(times, 0)).tolist()
    for k, accrual in enumerate(leg.schedule.accruals.tolist()):
        paid = k if is_paid_at_start else k + 1
        yield Line(
            item="",
            start=times[k],
            end=times[k + 1],
            payment=times[paid],
            notional=notional,
            accrual=accrual,
            rate=(bonds[k] / bonds[k + 1] - 1) / accrual if bonds else None,
            rate_is="forward" if bonds else None,
            discount_factor=bonds[paid] if bonds else None,
        )


def dated_lines(forecast: Forecast) -> Iterator[list[Line]]:
    """For each contract of its timetable. Those of one that is refused mean nothing."""
    timetable, periods, exercises = forecast.timetable, forecast.periods, forecast.exercises
    contracts = timetable.contracts
    owners = timetable.legs.contract[periods.leg]
    period_edges, right_edges = edges_of(owners, len(contracts)), edges_of(exercises.contract, len(contracts))
    first_legs, every_period = edges_of(timetable.legs.contract, len(contracts)), _dated_periods(forecast)
    carry = forecast.carry.tolist()
    for place, contract in enumerate(contracts):
        rows = range(period_edges[place], period_edges[place + 1])
        lines = [
            _coupon(contract, contract.legs[periods.leg[row] - first_legs[place]], every_period[row]) for row in rows
        ]
        lines = [_carried(line, carry[row]) for line, row in zip(lines, rows, strict=True)]
        if isinstance(contract.repayment, date):
            time = forecast.time(np.array(contract.repayment, "datetime64[D]"))
            lines.append(_principal(contract, float(forecast.curve.discount(time))))
        end = max((line.end for line in lines if isinstance(line.end, date)), default=None)
        for right in range(right_edges[place], right_edges[place + 1]):
            day, start = exercises.day[right].item(), exercises.start[right].item()
            lines.append(Line(item="exercise", fixing=day, start=start, end=end))
        yield lines


def _carried(line: Line, carry: float) -> Line:
    return line if carry == 1 or line.amount is None else line.paying(line.amount * carry)


def _dated_periods(forecast: Forecast) -> list[Line]:
    timetable, periods = forecast.timetable, forecast.periods
    legs = timetable.legs
    notionals = np.array([contract.notional for contract in timetable.contracts])[legs.contract[periods.leg]]
    in_advance = [number for number, use in enumerate(timetable.uses) if not use.is_compounded]
    has_one_fixing = np.isin(legs.use[periods.leg], in_advance) & (legs.role[periods.leg] != Role.FIXED)
    stages = [~forecast.is_open, forecast.open_from > periods.observed_from]
    columns = {
        "fixing": np.where(has_one_fixing, periods.fixing_day, np.datetime64("NaT", "D")),
        "start": periods.start,
        "end": periods.end,
        "payment": periods.paid,
        "notional": notionals * (periods.share / forecast.carry),
        "accrual": periods.accrual,
        "rate": forecast.index_rate,
        "rate_is": np.select(stages, ["fixing", "part fixed"], "forward"),
        "gearing": np.where(periods.gearing == 1, np.array(None), periods.gearing),
        "margin": periods.margin,
        "discount_factor": forecast.paid_bond,
    }
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [Line(item="", **dict(zip(columns, row, strict=True))) for row in rows]

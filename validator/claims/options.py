"""Trades reduced to what every model can value: fixed payments, and rights to receive them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from validator.contracts.undated import (
    Bermudan,
    Bond,
    Cap,
    Floor,
    Fra,
    PeriodicTrade,
    RateTrade,
    Swap,
    Swaption,
    Trade,
    ZeroBond,
    places_in,
)
from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False)
class Payments(Trade):
    dates: Floats
    amounts: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class SwapOptions(Trade):
    """At `times[k]` the holder may take `flows[k]`, a payment on each of the `dates`.

    Only one right may be used, unless they form a `strip`. In one curve a floating leg is itself a set of fixed
    payments: 1 at its start, less 1 at its end.
    """

    times: Floats
    dates: Floats
    floating: Floats
    annuity: Floats
    strike: float
    sign: int
    strip: bool = False
    margin_flows: Floats | None = None
    """The part of `floating` that is a margin over the index."""
    outstanding: Floats | None = None
    """If the notional changes: its share in the fixed period that ends on each date."""
    period: float | None = None
    """A cap's regular period in years, where a month is a twelfth."""

    def __post_init__(self) -> None:
        super().__post_init__()
        # An engine drops a flow that lies before its right, and would give a wrong value in silence.
        bought = (self.floating != 0) | (self.annuity != 0)
        too_early = bought & (self.dates < self.times[:, None] - 2 * SAME_TIME)
        if too_early.any():
            right, flow = np.argwhere(too_early)[0]
            raise InputError(
                f"the exercise at {self.times[right]:.6g} years comes after a flow that it buys, "
                f"at {self.dates[flow]:.6g} years"
            )

    def require_rates(self) -> None:
        """For models of swap rates. Under 30/360, a last period from the 30th to the 31st accrues nothing."""
        if (rateless := ~self.annuity.any(axis=1)).any():
            raise InputError(
                f"the swap that may be entered at {self.times[rateless][0]:.6g} years accrues nothing on its fixed "
                "leg, so it has no rate"
            )

    @property
    def flows(self) -> Floats:
        return self.sign * (self.floating - self.strike * self.annuity)


@dataclass(frozen=True, kw_only=True, eq=False)
class CompoundedOptions(Trade):
    """A strip of options on rates compounded overnight, each paid at its period's end.

    A period that has begun has a negative start, and its money has already `grown` by a known factor.
    """

    starts: Floats
    ends: Floats
    accruals: Floats
    amounts: Floats
    grown: Floats
    strike: float
    sign: int
    period: float | None = None
    """As for `SwapOptions`."""
    strip: ClassVar[bool] = True

    @property
    def times(self) -> Floats:
        return np.maximum(self.starts, 0)

    @property
    def dates(self) -> Floats:
        return np.union1d(self.times, self.ends)


@dataclass(frozen=True, kw_only=True, eq=False)
class Dated(Trade):
    """A trade with calendar dates, on one market: the value that needs no model, and the options that do."""

    settled: float
    options: SwapOptions | CompoundedOptions | None
    last_date: float


def swap_options(
    schedule: Floats, starts: Sequence[int], ends: Sequence[int], strike: float, sign: int, strip: bool = False
) -> SwapOptions:
    """Right k is on the swap from `schedule[starts[k]]` to `schedule[ends[k]]`."""
    places, first, last = np.arange(len(schedule)), np.array(starts)[:, None], np.array(ends)[:, None]
    return SwapOptions(
        times=schedule[list(starts)],
        dates=schedule,
        floating=1.0 * (places == first) - (places == last),
        annuity=np.diff(schedule, prepend=schedule[0]) * ((first < places) & (places <= last)),
        strike=strike,
        sign=sign,
        strip=strip,
    )


def options_of(trade: Trade) -> SwapOptions | None:
    """For a notional of 1. A bond's options are valued as held long, whoever holds them."""
    match trade:
        case SwapOptions():
            return trade
        case Swaption() | Bermudan():
            schedule = trade.schedule()
            last = len(schedule) - 1
            starts = (
                [0]
                if isinstance(trade, Swaption)
                else places_in("exercise", trade.exercises or schedule[:-1].tolist(), schedule)
            )
            return swap_options(schedule, starts, [last] * len(starts), trade.strike, trade.sign)
        case Cap(fixing="in-advance") | Floor(fixing="in-advance"):
            schedule = trade.schedule()
            sign = 1 if isinstance(trade, Cap) else -1
            caplets = swap_options(schedule, range(len(schedule) - 1), range(1, len(schedule)), trade.strike, sign)
            return replace(caplets, strip=True, period=trade.period)
        case Bond() if times := trade.calls or trade.puts:
            schedule = trade.schedule()
            starts = places_in("option", times, schedule)
            options = swap_options(
                schedule, starts, [len(schedule) - 1] * len(starts), trade.coupon, -1 if trade.calls else 1
            )
            options.floating[range(len(starts)), starts] = trade.redemption
            return options
    return None


def compounded_of(trade: Trade) -> CompoundedOptions | None:
    if isinstance(trade, Cap | Floor) and trade.fixing == "in-arrears-compounded":
        schedule = trade.schedule()
        ones = np.ones(len(schedule) - 1)
        return CompoundedOptions(
            starts=schedule[:-1],
            ends=schedule[1:],
            accruals=np.diff(schedule),
            amounts=ones,
            grown=ones,
            strike=trade.strike,
            sign=1 if isinstance(trade, Cap) else -1,
            period=trade.period,
        )
    return trade if isinstance(trade, CompoundedOptions) else None


def dates_of(trade: Trade) -> Floats:
    """Every time at which the trade fixes, may be exercised, or pays."""
    parts = [options_of(trade), compounded_of(trade), payments_of(trade)]
    dates = [part.dates for part in parts if part] + [part.times for part in parts if isinstance(part, SwapOptions)]
    if isinstance(trade, PeriodicTrade):
        dates.append(trade.schedule())
    elif isinstance(trade, RateTrade):
        dates.append(np.array([trade.start, trade.end], float))
    return np.unique(np.concatenate([np.zeros(0), *dates]))


def payments_of(trade: Trade) -> Payments | None:
    """For a notional of 1, and leaving any option aside."""
    match trade:
        case Payments():
            return trade
        case ZeroBond():
            return Payments(dates=np.array([trade.end], float), amounts=np.ones(1))
        case Fra(in_arrears=False):
            amounts = np.array([1, -1 - trade.strike * (trade.end - trade.start)])
            return Payments(dates=np.array([trade.start, trade.end], float), amounts=trade.sign * amounts)
        case Swap():
            schedule = trade.schedule()
            swap = swap_options(schedule, [0], [len(schedule) - 1], trade.strike, trade.sign)
            return Payments(dates=schedule, amounts=swap.flows[0])
        case Bond():
            dates = trade.schedule()
            return Payments(dates=dates, amounts=trade.coupon * trade.period + (dates == dates[-1]))
    return None

"""Trades reduced to what every model can value: fixed payments, and rights to receive them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from validator.arrays import Floats
from validator.trades import Bermudan, Bond, Cap, Floor, Fra, Swaption, Trade, ZeroBond, places_in


@dataclass(frozen=True, kw_only=True, eq=False)
class Payments(Trade):
    dates: Floats
    amounts: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Options(Trade):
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

    @property
    def flows(self) -> Floats:
        return self.sign * (self.floating - self.strike * self.annuity)


def swap_options(
    schedule: Floats, starts: Sequence[int], ends: Sequence[int], strike: float, sign: int, strip: bool = False
) -> Options:
    """Right k is on the swap from `schedule[starts[k]]` to `schedule[ends[k]]`."""
    places, first, last = np.arange(len(schedule)), np.array(starts)[:, None], np.array(ends)[:, None]
    return Options(
        times=schedule[list(starts)],
        dates=schedule,
        floating=1.0 * (places == first) - (places == last),
        annuity=np.diff(schedule, prepend=schedule[0]) * ((first < places) & (places <= last)),
        strike=strike,
        sign=sign,
        strip=strip,
    )


def options_of(trade: Trade) -> Options | None:
    """For a notional of 1. A bond's options are valued as held long, whoever holds them."""
    match trade:
        case Options():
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
            return swap_options(
                schedule, range(len(schedule) - 1), range(1, len(schedule)), trade.strike, sign, strip=True
            )
        case Bond() if times := trade.calls or trade.puts:
            schedule = trade.schedule()
            starts = places_in("option", times, schedule)
            options = swap_options(
                schedule, starts, [len(schedule) - 1] * len(starts), trade.coupon, -1 if trade.calls else 1
            )
            options.floating[range(len(starts)), starts] = trade.redemption
            return options
    return None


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
        case Bond():
            dates = trade.schedule()
            return Payments(dates=dates, amounts=trade.coupon * trade.period + (dates == dates[-1]))
    return None

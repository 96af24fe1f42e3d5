"""Builds a curve one pillar at a time, each from one instrument that is worth nothing today."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.market.curve import Curve, Interpolation
from validator.market.curve_quotes import CurveQuote, UndatedSwapQuote

MOST_INSTRUMENTS = 2000


@dataclass(frozen=True, eq=False)
class ParInstrument:
    name: str
    pillar: float
    quote: CurveQuote

    def value(self, curve: Curve) -> float:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ParFlows(ParInstrument):
    times: Floats
    amounts: Floats

    def value(self, curve: Curve) -> float:
        return float(self.amounts @ curve.discount(self.times))


def par_swap(maturity: float, rate: float, period: float) -> ParFlows:
    """Coupons count back from the maturity, so a short first period takes any remainder."""
    count = max(int(np.ceil(maturity / period - SAME_TIME / period)), 1)
    if count > 20_000:
        raise InputError(f"period {period:g} makes {count} coupons in the swap to {maturity:g} years")
    times = np.append(0.0, maturity - period * np.arange(count)[::-1])
    amounts = np.append(-1.0, rate * np.diff(times))
    amounts[-1] += 1
    name = f"the par rate {rate:.6g} at {maturity:.6g} years"
    return ParFlows(name, maturity, UndatedSwapQuote(rate, maturity, period), times, amounts)


def bootstrap(instruments: Sequence[ParInstrument], interpolation: Interpolation = "log-linear") -> Curve:
    from scipy.optimize import brentq

    if len(instruments) > MOST_INSTRUMENTS:
        raise InputError(f"there are {len(instruments)} par instruments; the limit is {MOST_INSTRUMENTS}")
    times: list[float] = []
    logs: list[float] = []
    in_order = sorted(instruments, key=lambda one: one.pillar)
    for instrument in in_order:

        def value(log: float, instrument: ParInstrument = instrument) -> float:
            return instrument.value(
                Curve([*times, instrument.pillar], np.exp([*logs, log]), interpolation=interpolation)
            )

        previous, span = (logs[-1], instrument.pillar - times[-1]) if times else (0.0, instrument.pillar)
        if span <= 2 * SAME_TIME:
            raise InputError(f"{instrument.name} ends no later than today or the instrument before it")
        low, high = previous - min(3 * span, 30), previous + min(span, 30)
        if value(low) * value(high) > 0:
            raise InputError(f"no forward rate between -100% and 300% reprices {instrument.name}")
        logs.append(brentq(value, low, high, xtol=1e-17, rtol=1e-15))
        times.append(instrument.pillar)
    curve = Curve(times, np.exp(logs), interpolation=interpolation)
    curve._quotes = tuple((one.name, one.quote) for one in in_order)
    return curve

"""Builds a curve one pillar at a time, each from one instrument that is worth nothing today."""

from collections.abc import Sequence

import numpy as np

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.market.curve import Curve, Extrapolation, Interpolation, interpolated_logs
from validator.market.par_equations import Bootstrapped, ParEquations
from validator.market.par_instruments import ParInstrument

MOST_INSTRUMENTS = 2000


def bootstrap(
    instruments: Sequence[ParInstrument],
    interpolation: Interpolation = "log-linear",
    extrapolation: Extrapolation = "none",
    index: str | None = None,
) -> Curve:
    """`index` is the name of the one that the instruments are on."""
    if len(instruments) > MOST_INSTRUMENTS:
        raise InputError(f"there are {len(instruments)} par instruments; the limit is {MOST_INSTRUMENTS}")
    times: list[float] = []
    logs: list[float] = []
    in_order = sorted(instruments, key=lambda one: one.pillar)
    for instrument in in_order:
        logs.append(_next_log(instrument, times, logs, interpolation))
        times.append(instrument.pillar)
    curve = Curve(times, np.exp(logs), interpolation=interpolation, extrapolation=extrapolation)
    curve._quotes = tuple((one.name, one.quote) for one in in_order)
    curve._bootstrapped = Bootstrapped.first(ParEquations(tuple(in_order), interpolation, index))
    return curve


def _next_log(instrument: ParInstrument, times: list[float], logs: list[float], interpolation: Interpolation) -> float:
    """The log discount factor at the instrument's pillar, after those that are settled."""
    from scipy.optimize import brentq

    previous, span = (logs[-1], instrument.pillar - times[-1]) if times else (0.0, instrument.pillar)
    if span <= 2 * SAME_TIME:
        raise InputError(f"{instrument.name} ends no later than today or the instrument before it")
    knots, trial = np.array([0.0, *times, instrument.pillar]), np.array([0.0, *logs, 0.0])

    def value(log: float) -> float:
        trial[-1] = log
        # A curve keeps factors, so the search sees their rounding too.
        rounded = np.log(np.exp(trial))

        def discount(wanted: Floats) -> Floats:
            return np.exp(interpolated_logs(wanted, knots, rounded, interpolation))

        return instrument.value(discount)

    low, high = previous - min(3 * span, 30), previous + min(span, 30)
    with np.errstate(all="ignore"):
        if not value(low) * value(high) <= 0:
            raise InputError(f"no forward rate between -100% and 300% reprices {instrument.name}")
    return float(brentq(value, low, high, xtol=1e-17, rtol=1e-15))

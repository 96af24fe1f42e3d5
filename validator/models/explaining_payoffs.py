"""Explains digitals and coupons on swap rates."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from validator.claims.cash_flows import WITH_CONVEXITY, Line
from validator.claims.claim import Claim
from validator.claims.smile_payoffs import SwapRateCoupons
from validator.claims.underlyings import Underlyings
from validator.market.curve import Curve
from validator.models.engine import AnyEngine

AT_UPPER_LIMIT = "total at upper limit"


def volatility_type(vol_type: str, shift: float) -> str:
    return f"black, shifted by {shift:g}" if shift else vol_type


def with_payoffs(lines: Sequence[Line], claim: Claim, engine: AnyEngine, curve: Curve) -> Iterator[Line]:
    """Each line that is still to fix gains its rate's forward, and its value if the engine has one for it alone."""
    under = Underlyings.of_claims([claim], curve)
    forwards = under.rates
    if isinstance(claim.payoff, SwapRateCoupons) and claim.payoff.is_spread:
        forwards = forwards - Underlyings.of(claim.payoff.swaps[1:], curve).rates
    values, errors = engine.values_of_parts(claim) or np.full((2, len(forwards)), np.nan)
    vol_type, shift, vols = engine.quoted_volatilities(claim) or (None, 0.0, np.zeros(len(forwards)))
    waiting = iter(np.column_stack([under.resets, under.variance_times, forwards, vols, values, errors]).tolist())
    sides = iter(np.sign(claim.payoff.amounts).tolist()) if isinstance(claim.payoff, SwapRateCoupons) else repeat(1.0)
    for line in lines:
        if not line.is_open_option:
            yield line
            continue
        expiry, variance_time, forward, vol, value, error = next(waiting)
        line = replace(line, expiry=expiry, variance_time=variance_time, forward=forward)
        if vol_type:
            line = replace(line, volatility=vol, volatility_type=volatility_type(vol_type, shift))
        if not np.isnan(value) and (factor := line.discount_factor) is not None:
            line = replace(line, uncertainty=error * abs(claim.notional) or None)
            line = _paying(line, value * claim.notional / factor, next(sides))
        yield line


def _paying(line: Line, amount: float, side: float) -> Line:
    """A CMS coupon also shows the rate that it is expected to fix at. Its margin needed no model."""
    size = side * (line.notional or 0.0) * (line.accrual or 0.0)
    gearing = 1.0 if line.gearing is None else line.gearing
    if line.item not in WITH_CONVEXITY or not size * gearing:
        return line.paying(amount)
    # The side is that of the rate, which a negative gearing turns against the leg's.
    margin = size * math.copysign(1, gearing) * (line.margin or 0.0)
    return replace(line, rate=amount / size / abs(gearing), rate_is="expected").paying(amount + margin)


def against_upper_limits(claim: Claim, engine: AnyEngine) -> Iterator[Line]:
    for limit, limited in engine.at_upper_limits().items() if isinstance(claim.payoff, SwapRateCoupons) else ():
        yield Line(item=AT_UPPER_LIMIT, strike=limit, value=limited.value_or_none(claim))

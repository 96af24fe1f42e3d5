"""How far a curve may lie from the one that its file was printed from. Errors are of log discount factors."""

import numpy as np

from validator.core.arrays import Floats
from validator.core.digits import rounding_of_quotes
from validator.market.curve import Curve, interpolated_logs

_COARSEST_ROUNDING = 1e-4
"""A basis point of a rate, or the fourth decimal of a discount factor."""
# A smooth curve lies near the spline, but not on it.
_SPLINE_MARGIN = 1.5
_MANY_POINTS = 10
_ON_A_POINT = 1e-5


def coarsest_rounding(kind: str, points: int) -> float:
    """Rates may be chosen as round numbers. A long column of discount factors is not."""
    return 10 * _COARSEST_ROUNDING if kind == "discount" and points >= _MANY_POINTS else _COARSEST_ROUNDING


def rounding_of_factors(curve: Curve, kind: str, rounding: Floats) -> Floats:
    """From the `rounding` of the number of this `kind` that set each of the curve's points."""
    factors, lengths = curve.discount_factors, np.diff(curve.times, prepend=0)
    if kind == "discount":
        return rounding / factors
    if kind == "par":
        # The swap's own rate moves its last payment by the annuity, and the earlier rates' errors add less than that.
        return 2 * rounding.max() * np.cumsum(lengths * factors) / factors
    return rounding.max() * curve.times


def _rounding_at_points(curve: Curve) -> Floats:
    if np.any(curve._rounding) or not curve._quotes:
        return np.broadcast_to(curve._rounding, curve.times.shape)
    rates = np.array([quote.rate for _, quote in curve._quotes])
    return rounding_of_factors(curve, "par", rounding_of_quotes(rates, _COARSEST_ROUNDING))


def rounding_error(curve: Curve, times: Floats) -> Floats:
    at_points, end = _rounding_at_points(curve), curve.times[-1]
    inside = np.interp(times, np.append(0, curve.times), np.append(0, at_points))
    if curve.extrapolation != "flat-forward" or len(at_points) == 1:
        return inside * np.maximum(times / end, 1)
    return inside + np.maximum(times - end, 0) * at_points[-2:].sum() / (end - curve.times[-2])


def interpolation_error(curve: Curve, times: Floats) -> Floats:
    """The gap to other usual ways between the curve's points: linear zero rates, flat forwards, and a cubic spline."""
    knots, logs = np.append(0, curve.times), np.append(0, np.log(curve.discount_factors))
    after = np.searchsorted(knots, times - _ON_A_POINT).clip(max=len(knots) - 1)
    between = (knots[after] - times > _ON_A_POINT) & (len(knots) > 2)
    errors = np.zeros(len(times))
    if between.any():
        from scipy.interpolate import CubicSpline

        inside = times[between]
        own = np.log(curve.discount(inside))
        gaps = [interpolated_logs(inside, knots, logs, way) - own for way in ("log-linear", "linear-zero")]
        errors[between] = np.abs([*gaps, _SPLINE_MARGIN * (CubicSpline(knots, logs)(inside) - own)]).max(axis=0)
    return errors

"""Black's and Bachelier's formulas: undiscounted prices, vegas and implied volatilities.

Prices are built as intrinsic value plus the out-of-the-money option, in a form that subtracts no nearly
equal numbers, so they keep their relative accuracy far from the money and at tiny volatility.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from validator.core.arrays import Floats, checked_array
from validator.core.errors import InputError

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
# Beyond this many deviations every time value and vega is 0 in doubles.
_FAR = 1e3
_EPSILON = float(np.finfo(np.float64).eps)


def normal_density(z: Floats) -> Floats:
    return np.exp(-0.5 * np.minimum(np.abs(z), _FAR) ** 2) / _ROOT_TWO_PI


def _mills(z: Floats) -> Floats:
    """N(z) / n(z)."""
    return 0.5 * _ROOT_TWO_PI * erfcx(-z / math.sqrt(2))


def _mills_slope(z: Floats) -> Floats:
    return 1 + z * _mills(z)


def _deviations_out(distance: Floats, deviation: Floats) -> Floats:
    """-distance / deviation, taken as 0 at the money whatever the deviation."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return -np.where(distance == 0, 0.0, np.minimum(distance / deviation, _FAR))


def _log_distance(forward: Floats, strike: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.log1p(np.abs(forward - strike) / np.minimum(forward, np.maximum(strike, 0)))


def _black_time_value(forward: Floats, strike: Floats, deviation: Floats) -> Floats:
    # With Y = N / n, the value is min(F, K) n(h + t) (Y(h + t) - Y(h - t)): Jäckel, "Let's be rational".
    h, t = _deviations_out(_log_distance(forward, strike), deviation), deviation / 2
    nodes = h[..., None] + np.minimum(t, 0.5)[..., None] * _NODES
    by_integral = normal_density(h + t) * t * (_mills_slope(nodes) @ _WEIGHTS)
    upper = np.where(h + t < 0, normal_density(h + t) * _mills(np.minimum(h + t, 0)), ndtr(h + t))
    by_difference = upper - normal_density(h + t) * _mills(h - t)
    return np.minimum(forward, np.maximum(strike, 0)) * np.where(t < 0.5, by_integral, by_difference)


def _bachelier_time_value(forward: Floats, strike: Floats, deviation: Floats) -> Floats:
    h = _deviations_out(np.abs(forward - strike), deviation)
    return deviation * normal_density(h) * _mills_slope(h)


def _intrinsic(forward: ArrayLike, strike: ArrayLike, call: bool) -> Floats:
    return np.maximum(np.subtract(forward, strike) if call else np.subtract(strike, forward), 0.0)


def _terms(
    forward: ArrayLike, strike: ArrayLike, expiry: ArrayLike, shift: ArrayLike | None = None
) -> tuple[Floats, Floats, Floats]:
    """Forward, strike and the root of the expiry. A shift, even of 0, marks the lognormal model."""
    forwards, strikes = checked_array("forward", forward), checked_array("strike", strike)
    if shift is not None:
        shifts = checked_array("shift", shift)
        forwards, strikes = checked_array("forward + shift", forwards + shifts, above=0), strikes + shifts
    return forwards, strikes, np.sqrt(checked_array("expiry", expiry, at_least=0))


def _volatility(volatility: ArrayLike) -> Floats:
    return checked_array("volatility", volatility, at_least=0)


def black_price(
    forward: ArrayLike,
    strike: ArrayLike,
    volatility: ArrayLike,
    expiry: ArrayLike,
    *,
    call: bool = True,
    shift: ArrayLike = 0.0,
) -> Floats:
    """An option's expected payoff when forward + shift is lognormal. It is not discounted.

    Args:
        forward: The forward rate, as a decimal. Every argument but `call` may be an array; they broadcast together.
        strike: As a decimal.
        volatility: Lognormal, a year: 0.2 is 20%.
        expiry: In years.
        call: False for a put.
        shift: Added to the forward and the strike, as a decimal.

    Example:
        >>> import validator as rv
        >>> round(float(rv.black_price(0.05, 0.05, 0.2, 1)), 8)
        0.00398278
    """
    f, k, root = _terms(forward, strike, expiry, shift)
    return _intrinsic(forward, strike, call) + _black_time_value(f, k, _volatility(volatility) * root)


def bachelier_price(
    forward: ArrayLike, strike: ArrayLike, volatility: ArrayLike, expiry: ArrayLike, *, call: bool = True
) -> Floats:
    """An option's expected payoff when the forward is normal. It is not discounted.

    Args:
        forward: The forward rate, as a decimal. Every argument but `call` may be an array; they broadcast together.
        strike: As a decimal.
        volatility: Normal, a year: 0.01 is 100 bp.
        expiry: In years.
        call: False for a put.

    Example:
        >>> import validator as rv
        >>> round(float(rv.bachelier_price(0.05, 0.05, 0.01, 1)), 8)
        0.00398942
    """
    f, k, root = _terms(forward, strike, expiry)
    return _intrinsic(f, k, call) + _bachelier_time_value(f, k, _volatility(volatility) * root)


def time_value_curve(
    forward: Floats, strike: Floats, expiry: Floats, shift: float | None
) -> Callable[[Floats | float], Floats]:
    """The time value as a function of the volatility, for a search. A `shift` of None is Bachelier's model."""
    f, k, root = _terms(forward, strike, expiry, shift)
    time_value = _bachelier_time_value if shift is None else _black_time_value
    return lambda volatility: time_value(f, k, volatility * root)


def time_values(vol_type: str, shift: float, forwards: Floats, strikes: Floats, vols: Floats, times: Floats) -> Floats:
    """The options out of the money, for arrays that need no checking. A lognormal rate never reaches its floor."""
    deviations = vols * np.sqrt(times)
    if vol_type == "normal":
        return _bachelier_time_value(forwards, strikes, deviations)
    if (lowest := float(np.min(forwards, initial=np.inf))) + shift <= 0:
        raise InputError(f"a forward rate is {lowest:.4%}, but Black volatilities with a shift of {shift:g} need more")
    return _black_time_value(*np.broadcast_arrays(forwards + shift, strikes + shift, deviations))


def black_vega(
    forward: ArrayLike, strike: ArrayLike, volatility: ArrayLike, expiry: ArrayLike, *, shift: ArrayLike = 0.0
) -> Floats:
    """The derivative of `black_price` in the volatility, for a move of 1.

    Args:
        forward: The forward rate, as a decimal. Every argument may be an array; they broadcast together.
        strike: As a decimal.
        volatility: Lognormal, a year: 0.2 is 20%.
        expiry: In years.
        shift: Added to the forward and the strike, as a decimal.

    Example:
        >>> import validator as rv
        >>> round(float(rv.black_vega(0.05, 0.05, 0.2, 1)), 8)
        0.01984763
    """
    f, k, root = _terms(forward, strike, expiry, shift)
    deviation = _volatility(volatility) * root
    h = _deviations_out(_log_distance(f, k), deviation)
    return np.minimum(f, np.maximum(k, 0)) * root * normal_density(h + deviation / 2)


def bachelier_vega(forward: ArrayLike, strike: ArrayLike, volatility: ArrayLike, expiry: ArrayLike) -> Floats:
    """The derivative of `bachelier_price` in the volatility, for a move of 1.

    Args:
        forward: The forward rate, as a decimal. Every argument may be an array; they broadcast together.
        strike: As a decimal.
        volatility: Normal, a year: 0.01 is 100 bp.
        expiry: In years.

    Example:
        >>> import validator as rv
        >>> round(float(rv.bachelier_vega(0.05, 0.05, 0.01, 1)), 8)
        0.39894228
    """
    f, k, root = _terms(forward, strike, expiry)
    return root * normal_density(_deviations_out(np.abs(f - k), _volatility(volatility) * root))


def _solve(
    time_value: Callable[[Floats, Floats, Floats], Floats],
    target: Floats,
    forward: Floats,
    strike: Floats,
    root_expiry: Floats,
) -> Floats:
    if np.any((root_expiry == 0) & (target > 0)):
        raise InputError("at expiry 0 no volatility gives a price above the intrinsic value")
    # Positive doubles are ordered as their bit patterns are, so 63 halvings reach the last bit from any
    # start. There is no first guess to be stuck at.
    shape = np.broadcast_shapes(target.shape, forward.shape, strike.shape, root_expiry.shape)
    low, high = np.zeros(shape, np.int64), np.full(shape, 1e300).view(np.int64)
    for _ in range(63):
        middle = np.asarray(low + (high - low) // 2)
        below = time_value(forward, strike, middle.view(np.float64)) < target
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.where(target > 0, high.view(np.float64), 0.0) / np.where(root_expiry > 0, root_expiry, 1.0)


def _first(values: ArrayLike, where: ArrayLike) -> float:
    spread, mask = np.broadcast_arrays(values, where)
    return float(spread[mask].flat[0])


def _above_intrinsic(price: ArrayLike, forward: ArrayLike, strike: ArrayLike, call: bool) -> Floats:
    prices, intrinsic = checked_array("price", price, at_least=0), _intrinsic(forward, strike, call)
    rounding = 2 * _EPSILON * (np.abs(forward) + np.abs(strike)) * (intrinsic > 0)
    if np.any(short := prices < intrinsic - rounding):
        raise InputError(
            f"price {_first(prices, short):.12g} is below the intrinsic value, {_first(intrinsic, short):.12g}"
        )
    return np.where(prices - intrinsic > rounding, prices - intrinsic, 0.0)


def black_implied_volatility(
    price: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    *,
    call: bool = True,
    shift: ArrayLike = 0.0,
) -> Floats:
    """The inverse of `black_price`, as a decimal; 0 for a price equal to the intrinsic value.

    Args:
        price: Undiscounted, for an accrual and a notional of 1.
        forward: The forward rate, as a decimal. Every argument but `call` may be an array; they broadcast together.
        strike: As a decimal.
        expiry: In years.
        call: False for a put.
        shift: Added to the forward and the strike, as a decimal.

    Example:
        >>> import validator as rv
        >>> round(float(rv.black_implied_volatility(0.00398278, 0.05, 0.05, 1)), 5)
        0.2
    """
    f, k, root = _terms(forward, strike, expiry, shift)
    target = _above_intrinsic(price, forward, strike, call)
    if np.any(dear := (target > 0) & (target >= np.minimum(f, k))):
        limit = _intrinsic(f, k, call) + np.minimum(f, np.maximum(k, 0))
        raise InputError(
            f"price {_first(price, dear):.12g} is not below {_first(limit, dear):.12g}, "
            "the value at infinite volatility"
        )
    return _solve(_black_time_value, target, f, k, root)


def bachelier_implied_volatility(
    price: ArrayLike, forward: ArrayLike, strike: ArrayLike, expiry: ArrayLike, *, call: bool = True
) -> Floats:
    """The inverse of `bachelier_price`, as a decimal; 0 for a price equal to the intrinsic value.

    Args:
        price: Undiscounted, for an accrual and a notional of 1.
        forward: The forward rate, as a decimal. Every argument but `call` may be an array; they broadcast together.
        strike: As a decimal.
        expiry: In years.
        call: False for a put.

    Example:
        >>> import validator as rv
        >>> round(float(rv.bachelier_implied_volatility(0.00398942, 0.05, 0.05, 1)), 6)
        0.01
    """
    f, k, root = _terms(forward, strike, expiry)
    return _solve(_bachelier_time_value, _above_intrinsic(price, f, k, call), f, k, root)

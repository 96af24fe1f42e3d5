"""Between quoted volatilities and prices: conversion of quote types, and caplets stripped from caps."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError, located, require_choice
from validator.market import formulas as black
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, Quotes, VolType


def quoted_price(
    vol_type: VolType, shift: ArrayLike, forward: ArrayLike, strike: ArrayLike, vol: ArrayLike, expiry: ArrayLike
) -> Floats:
    """An undiscounted call."""
    if vol_type == "normal":
        return black.bachelier_price(forward, strike, vol, expiry)
    return black.black_price(forward, strike, vol, expiry, shift=shift)


def convert_volatility(
    volatility: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    *,
    given: VolType,
    wanted: VolType,
    given_shift: ArrayLike = 0.0,
    wanted_shift: ArrayLike = 0.0,
) -> Floats:
    """The volatility of another type that gives the same price. Exact: no expansion is used.

    Args:
        volatility: As a decimal. Every number may be an array; they broadcast together.
        forward: As a decimal.
        strike: As a decimal.
        expiry: In years.
        given: The type of `volatility`: "black" or "normal".
        wanted: The type of the result.
        given_shift: Of a shifted Black `volatility`, as a decimal.
        wanted_shift: The same for the result.

    Example:
        >>> import validator as rv
        >>> round(float(rv.convert_volatility(0.2, 0.05, 0.05, 1, given="black", wanted="normal")), 6)
        0.009983
    """
    require_choice("given", given, ("black", "normal"))
    require_choice("wanted", wanted, ("black", "normal"))
    # Both formulas are symmetric in forward and strike, and the option out of the money loses no digits.
    low, high = np.minimum(forward, strike), np.maximum(forward, strike)
    price = quoted_price(given, given_shift, low, high, volatility, expiry)
    if wanted == "normal":
        return black.bachelier_implied_volatility(price, low, high, expiry)
    return black.black_implied_volatility(price, low, high, expiry, shift=wanted_shift)


def requoted(
    quotes: Quotes, vols: Floats, forwards: Floats, strikes: Floats, expiries: Floats, wanted: VolType, shift: ArrayLike
) -> Floats:
    """`vols`, which are of the same type as `quotes`, in a model's own terms."""
    if quotes.vol_type == wanted and (wanted == "normal" or np.all(np.equal(shift, quotes.shift))):
        return vols
    with located(
        f"the {quotes.vol_type} quotes" + (f" with shift {quotes.shift:g}" if quotes.vol_type == "black" else "")
    ):
        return convert_volatility(
            vols,
            forwards,
            strikes,
            expiries,
            given=quotes.vol_type,
            given_shift=quotes.shift,
            wanted=wanted,
            wanted_shift=shift,
        )


def caplet_volatilities(quotes: CapletQuotes, curve: Curve, times: Floats, wanted: VolType, shift: ArrayLike) -> Floats:
    """For the forwards of this grid that reset after today."""
    quotes.require_period("a period of the grid", np.diff(times)[1:])
    resets, forwards = times[1:-1], curve.forwards(times)[1:]
    needed = times[2:] if quotes.flat else resets
    outside = (needed > quotes.expiries[-1] + SAME_TIME) | (not quotes.flat) & (needed < quotes.expiries[0] - SAME_TIME)
    if outside.any() and not quotes.extrapolate:
        raise InputError(
            f"the caplet that resets at {resets[outside][0]:.6g} is outside the quotes, which run from "
            f"{quotes.expiries[0]:.6g} to {quotes.expiries[-1]:.6g}; to hold the nearest quote, set extrapolate = true"
        )
    vols = _stripped(quotes, curve, times) if quotes.flat else np.interp(resets, quotes.expiries, quotes.vols)
    strikes = forwards if quotes.strike is None else np.full_like(forwards, quotes.strike)
    return requoted(quotes, vols, forwards, strikes, resets, wanted, shift)


def _stripped(quotes: CapletQuotes, curve: Curve, grid: Floats) -> Floats:
    # The cap that covers the grid's last caplet may run on past the grid, in periods like its last.
    last_end = quotes.expiries[min(np.searchsorted(quotes.expiries, grid[-1] - SAME_TIME), len(quotes.expiries) - 1)]
    period = grid[-1] - grid[-2]
    times = np.append(grid, grid[-1] + period * np.arange(1, min(round((last_end - grid[-1]) / period), 10_000) + 1))
    resets, forwards = times[1:-1], curve.forwards(times)[1:]
    annuities = np.diff(times)[1:] * curve.discount(times[2:])
    caps = []
    for end, flat in zip(quotes.expiries[quotes.expiries <= last_end], quotes.vols, strict=False):
        count = int(np.abs(times - end).argmin()) - 1
        if count < 1 or abs(times[count + 1] - end) > SAME_TIME:
            raise InputError(f"the cap that ends at {end:.6g} does not end on the model's grid, after its first period")
        caps.append((end, count, flat))
    vols = strip_caplets(quotes, caps, annuities, forwards, resets)
    return np.array((vols + vols[-1:] * len(grid))[: len(grid) - 2])


def strip_caplets(
    quotes: CapletQuotes, caps: Sequence[tuple[float, int, float]], annuities: Floats, forwards: Floats, times: Floats
) -> list[float]:
    """Each cap is its end, how many of these caplets it holds, and its flat volatility. The caplets that a cap
    adds to the one before it share the volatility that reprices it."""
    from scipy.optimize import brentq

    vols: list[float] = []

    def cap(count: int, caplet_vols: ArrayLike) -> float:
        at_the_money = annuities[:count] @ forwards[:count] / annuities[:count].sum()
        strike = at_the_money if quotes.strike is None else quotes.strike
        prices = quoted_price(quotes.vol_type, quotes.shift, forwards[:count], strike, caplet_vols, times[:count])
        return float(annuities[:count] @ prices)

    def excess(vol: float, count: int, target: float) -> float:
        return cap(count, vols + [vol] * (count - len(vols))) - target

    for end, count, flat in caps:
        target = cap(count, flat)
        if not excess(0, count, target) <= 0 <= excess(50 * flat, count, target):
            raise InputError(
                f"no caplet volatility reprices the cap that ends at {end:.6g}: its quote, {flat:.6g}, "
                "is out of line with the shorter caps"
            )
        vols += [brentq(excess, 0, 50 * flat, args=(count, target), xtol=1e-16) if flat else 0.0] * (count - len(vols))
    return vols

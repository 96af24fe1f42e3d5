"""Sound books that need a cube, or dates and two curves, with a switch for each fault."""

import math
from datetime import date
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from validator.core.arrays import Floats
from validator.suites.faults.books import CURVE, MARKET, FaultyBook
from validator.suites.faults.sabr_formulas import normal_calls, normal_volatilities
from validator.suites.faults.smiles import replicate, standard_map

_EXPIRIES, _TENORS = (2, 5), (2, 5, 10)
_OFFSETS_BP = np.array([-200, -100, -50, 0, 50, 100, 200])
# Of normal SABR, with the tenor running fastest.
_RHOS, _NUS = (0.4, 0.25, 0.1, -0.05, -0.2, -0.35), (0.6, 0.5, 0.45, 0.4, 0.35, 0.3)
_AT_THE_MONEY = 0.009


def _smile(node: int, expiry: float) -> Floats:
    """Normal volatilities by offset. Whatever its rho and nu, it meets the quote at the money."""
    shape = {"rho": _RHOS[node], "nu": _NUS[node]}
    alpha = _AT_THE_MONEY / float(normal_volatilities({"alpha": 1.0, **shape}, np.zeros(1), expiry)[0])
    return normal_volatilities({"alpha": alpha, **shape}, -1e-4 * _OFFSETS_BP, expiry)


def on_a_cube(model: str, fault: str) -> FaultyBook:
    """A swaption at each quote, out of the money."""
    lines, trades, values = ["expiry,tenor,offset (bp),normal vol (bp)"], [], []
    for (row, expiry), (column, tenor) in product(enumerate(_EXPIRIES), enumerate(_TENORS)):
        used = quoted = _smile(row * len(_TENORS) + column, expiry)
        if fault == "parameters-transposed":
            used = _smile(column * len(_EXPIRIES) + row, expiry)
        elif fault == "smile-ignored":
            used = np.full(len(quoted), _AT_THE_MONEY)
        bonds = CURVE.discount(expiry + np.arange(tenor + 1.0))
        annuity = bonds[1:].sum()
        forward = float((bonds[0] - bonds[-1]) / annuity)
        values.append(annuity * normal_calls(0.0, 1e-4 * np.abs(_OFFSETS_BP), used * math.sqrt(expiry)))
        for offset, volatility in zip(_OFFSETS_BP.tolist(), quoted, strict=True):
            lines.append(f"{expiry}Y,{tenor}Y,{offset},{1e4 * volatility:.6f}")
            terms = {"start": expiry, "end": expiry + tenor, "period": 1, "strike": forward + 1e-4 * offset}
            side = "receiver" if offset < 0 else "payer"
            trades.append({"id": f"{expiry}x{tenor}{offset:+d}", "kind": "swaption", "side": side, **terms})
    market = MARKET | {"swaption_vols": "cube.csv"}
    job = {"market": market, "model": {"kind": model}, "check": {"tolerance_vol_bp": 0.5}, "trade": trades}
    return FaultyBook(job, np.concatenate(values), {"cube.csv": "\n".join(lines)})


_TODAY, _RATE, _SPREAD, _VOLATILITY, _SWAP_YEARS = date(2025, 1, 15), 0.035, 0.004, 0.01, 10


def _business_days(year: int, halves: int) -> Any:
    """Each half year from the middle of March, when TARGET has no holiday."""
    months = np.datetime64(f"{year}-03") + 6 * np.arange(halves + 1)
    return np.busday_offset(months.astype("datetime64[D]") + 9, 0, roll="following")


def _years(days: Any) -> Any:
    return (days - np.datetime64(_TODAY)).astype(float) / 365


def _cms_coupon(fault: str, year: int) -> float:
    """For one year on Act/360. The swap pays annually on 30/360, against six-month rates on Act/360."""
    days = _business_days(year, 2 * _SWAP_YEARS)
    times, fixing = _years(days), float(_years(np.busday_offset(days[0], -2)))
    bonds, floating_accruals = np.exp(-_RATE * times), np.diff(times) * 365 / 360
    fixed_accruals = 1 + np.diff([day.day for day in days[::2].tolist()]) / 360
    annuity = fixed_accruals @ bonds[2::2]
    rate = float(np.expm1((_RATE + _SPREAD) * np.diff(times)) @ bonds[1:] / annuity)
    calls = partial(normal_calls, rate, deviations=_VOLATILITY * math.sqrt(fixing))
    option = partial(replicate, calls, standard_map(_SWAP_YEARS, 1.0, 1.0), rate, rate, ends=(-0.5, 1.0))
    convexity = option(1) - option(-1)
    if fault == "floating-legs-annuity":
        convexity *= floating_accruals @ bonds[1:] / annuity
    discount = math.exp(-(_RATE + _SPREAD) * times[2]) if fault == "discounted-on-the-projection" else bonds[2]
    return float(floating_accruals[:2].sum() * discount * (rate + convexity))


def dated_cms(fault: str) -> FaultyBook:
    years, terms = (2027, 2031, 2036), {"kind": "cms-swap", "swap_tenor": "10Y", "period": "12M", "strike": 0.0}
    trades = [{"id": str(year), "start": date(year, 3, 10), "end": date(year + 1, 3, 10), **terms} for year in years]
    curve = {"flat_forward": math.expm1(_RATE), "period": 1}
    market = {"valuation_date": _TODAY, "conventions": "euribor-6m", "curve": curve, "spread": _SPREAD}
    model = {"kind": "bachelier", "volatility": _VOLATILITY, "cms": {"map": "standard", "upper_limit": 1.0}}
    job = {"market": market, "model": model, "check": {"tolerance_bp": 0.1}, "trade": trades}
    return FaultyBook(job, np.array([_cms_coupon(fault, year) for year in years]))

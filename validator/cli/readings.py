"""What `inspect` found, as JSON and as a table."""

import json
import math
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from validator.core.naming import SHOWN_IN

if TYPE_CHECKING:
    from validator.market.curve import Curve

_MOST_STRIKES_ACROSS = 40


class Reading(NamedTuple):
    """The first `left` columns of the table are text. A `smile` is a second table."""

    data: dict[str, Any]
    headings: list[str]
    lines: list[list[str]]
    left: int = 0
    smile: "Reading | None" = None


def of_curve(curve: "Curve") -> Reading:
    import numpy as np

    times, factors = curve.times, curve.discount_factors
    lines = [[f"{t:.6g}", f"{df:.10f}", f"{-100 * np.log(df) / t:z.4f}"] for t, df in zip(times, factors, strict=True)]
    data = {"times": times.tolist(), "discount_factors": factors.tolist()}
    return Reading(data, ["Years", "Discount factor", "Zero rate (%)"], lines)


def of_volatilities(quotes: Any, smile: Any) -> Reading:
    """Either may be None. With no quotes at the money, their keys hold the smile's times and no volatility."""
    if smile is None:
        at_one = _at_one_strike(quotes)
        return at_one._replace(data=at_one.data | {"cube" if quotes.vols.ndim == 2 else "surface": None})
    whole = _of_smile(smile)
    name = "cube" if "tenors" in whole.data else "surface"
    if quotes is not None:
        at_one = _at_one_strike(quotes)
        return at_one._replace(data=at_one.data | {name: whole.data}, smile=whole)
    expiries = sorted(set(whole.data["expiries"]))
    data = {"expiries": expiries, "vol_type": smile.vol_type, "shift": smile.shift, name: whole.data}
    if name == "cube":
        tenors = sorted(set(whole.data["tenors"]))
        data |= {"tenors": tenors, "vols": [[None] * len(tenors) for _ in expiries]}
    else:
        data |= {"vols": [None] * len(expiries), "flat": smile.flat, "strike": None}
    return Reading(data, [], [], smile=whole)


def _of_smile(smile: Any) -> Reading:
    """A row for each option and a column for each strike, or a row for each quote if the strikes are too many."""
    scale, unit = SHOWN_IN[smile.vol_type]
    strikes = [None if math.isnan(strike) else strike for strike in smile.strikes.tolist()]
    data = {"expiries": smile.expiries.tolist(), "strikes": strikes, "vols": smile.vols.tolist()}
    if hasattr(smile, "tenors"):
        data |= {"tenors": smile.tenors.tolist(), "by_offset": smile.by_offset}
        options = [f"{expiry:.4g} × {tenor:.4g}" for expiry, tenor in zip(smile.expiries, smile.tenors, strict=True)]
        corner = "Expiry × length"
    else:
        options, corner = [f"{expiry:.4g}" for expiry in smile.expiries], "Cap's end" if smile.flat else "Reset"

    def heading(strike: float | None) -> str:
        if data.get("by_offset") and strike:
            return f"{1e4 * strike:+g}bp"
        return "ATM" if strike is None or data.get("by_offset") else f"{100 * strike:g}%"

    vols = {
        point: f"{vol * scale:.2f}" for point, vol in zip(zip(options, strikes, strict=True), smile.vols, strict=True)
    }
    across = sorted(set(strikes), key=lambda strike: -1 if strike is None else strike)
    if len(across) > _MOST_STRIKES_ACROSS:
        lines = [[option, heading(strike), vol] for (option, strike), vol in vols.items()]
        return Reading(data, [corner, "Strike", f"Volatility ({unit})"], lines)
    lines = [[option, *(vols.get((option, strike), "") for strike in across)] for option in dict.fromkeys(options)]
    return Reading(data, [f"{corner} ({unit})", *map(heading, across)], lines)


def _at_one_strike(quotes: Any) -> Reading:
    import numpy as np

    scale, unit = SHOWN_IN[quotes.vol_type]
    data = {"expiries": quotes.expiries.tolist(), "vol_type": quotes.vol_type, "shift": quotes.shift}
    data["vols"] = json.loads(json.dumps(quotes.vols.tolist()), parse_constant=lambda _: None)
    if quotes.vols.ndim == 2:
        data["tenors"] = quotes.tenors.tolist()
        headings = [f"Expiry \\ length ({unit})", *(f"{one:.4g}" for one in quotes.tenors)]
    else:
        data["flat"], data["strike"] = quotes.flat, quotes.strike
        headings = ["Cap's end" if quotes.flat else "Reset", f"Volatility ({unit})"]
    rows = zip(quotes.expiries, quotes.vols.reshape(len(quotes.expiries), -1) * scale, strict=True)
    lines = [[f"{at:.4g}", *("" if np.isnan(vol) else f"{vol:.2f}" for vol in row)] for at, row in rows]
    return Reading(data, headings, lines)


def of_fixings(fixings: dict[date, float]) -> Reading:
    days = sorted(fixings)
    data = {"dates": [day.isoformat() for day in days], "rates": [fixings[day] for day in days]}
    return Reading(data, ["Date", "Rate (%)"], [[str(day), f"{100 * fixings[day]:z.5f}"] for day in days], left=1)


def of_trades(trades: list[dict[str, Any]]) -> Reading:
    def shown(value: Any) -> str:
        return (" ".join(map(str, value)) or "none") if isinstance(value, list) else str(value)

    def detail(trade: dict[str, Any]) -> str:
        return trade["reason"] or ", ".join(f"{key} {shown(value)}" for key, value in trade.get("terms", {}).items())

    lines = [[trade["id"], "yes" if trade["supported"] else "no", detail(trade)] for trade in trades]
    return Reading({"trades": trades}, ["Trade", "Supported", "Terms, or why not"], lines, left=3)

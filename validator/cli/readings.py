"""What `inspect` found, as JSON and as a table."""

import json
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from validator.market.curve import Curve


class Reading(NamedTuple):
    """The first `left` columns of the table are text."""

    data: dict[str, Any]
    headings: list[str]
    lines: list[list[str]]
    left: int = 0


def of_curve(curve: "Curve") -> Reading:
    import numpy as np

    times, factors = curve.times, curve.discount_factors
    lines = [[f"{t:.6g}", f"{df:.10f}", f"{-100 * np.log(df) / t:z.4f}"] for t, df in zip(times, factors, strict=True)]
    data = {"times": times.tolist(), "discount_factors": factors.tolist()}
    return Reading(data, ["Years", "Discount factor", "Zero rate (%)"], lines)


def of_volatilities(quotes: Any) -> Reading:
    import numpy as np

    scale, unit = (1e4, "bp") if quotes.vol_type == "normal" else (100, "%")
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
    def detail(trade: dict[str, Any]) -> str:
        return trade["reason"] or ", ".join(f"{key} {value}" for key, value in trade.get("terms", {}).items())

    lines = [[trade["id"], "yes" if trade["supported"] else "no", detail(trade)] for trade in trades]
    return Reading({"trades": trades}, ["Trade", "Supported", "Terms, or why not"], lines, left=3)

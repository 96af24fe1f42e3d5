"""The tolerance of a submitted value."""

import numpy as np

from validator.errors import InputError
from validator.evidence.comparison import Tolerance
from validator.jobs.job import Job
from validator.jobs.market import VOLATILITY_POINT
from validator.jobs.trades import Entry
from validator.market.quotes import VolType
from validator.models.market_model import Underlyings
from validator.trades import Bond, Trade
from validator.trades.flows import Compounded, Dated, Options, compounded_of, options_of

_WORDS = {
    "tolerance": "an amount",
    "tolerance_relative": "{:.4g}% of our value",
    "tolerance_bp": "{:g} bp of the notional",
    "tolerance_vol_points": "the worth of {:g} points of Black volatility",
    "tolerance_vol_bp": "the worth of {:g} bp of normal volatility",
}


def stated_for(job: Job, entry: Entry, greek: bool) -> tuple[str, dict[str, float]]:
    """Where the tolerance is set, and its keys. The trade's own takes the place of its kind's, and that of the
    job's."""
    prefix, check = "greek_tolerance" if greek else "tolerance", job._spec.check
    for where, table in (
        ("the trade", entry.submission()),
        (f"the kind {entry.kind}", check.kinds.get(entry.kind)),
        ("the job", check),
    ):
        if table and (given := table.given(prefix)):
            return where, {name.removeprefix("greek_"): amount for name, amount in given.items()}
    raise InputError(f"no {prefix} is set for it: give one on the trade, or in [check]")


def quoted_options(trade: Trade) -> tuple[Options | Compounded, float]:
    """The options that a volatility is quoted for, and the rest of the value."""
    if isinstance(trade, Dated) and trade.options:
        return trade.options, trade.settled
    options = None if isinstance(trade, Bond | Dated) else options_of(trade) or compounded_of(trade)
    if options is None:
        raise InputError("a tolerance in volatility needs a cap, a floor, a swaption or a Bermudan")
    return options, 0.0


def worth_of_volatility(job: Job, trade: Trade, value: float, vol_type: VolType, move: float) -> float:
    """Around the one volatility that gives this value; for a Bermudan, that gives it to its dearest European."""
    from scipy.optimize import brentq

    options, settled = quoted_options(trade)
    under, displacement = Underlyings.of(options, job._market.curve), getattr(job._model_spec, "displacement", 0.0)
    shift = displacement if isinstance(displacement, float | int) else 0.0

    def price(volatility: float) -> float:
        return float((np.sum if options.strip else np.max)(under.values(vol_type, shift, volatility)))

    target, highest = value / (trade.notional or 1) - settled, 0.5 if vol_type == "normal" else 10.0
    if not price(0.0) < target < price(highest):
        return abs(trade.notional) * (price(move) - price(0.0))
    implied = brentq(lambda volatility: price(volatility) - target, 0.0, highest, xtol=1e-9)
    return abs(trade.notional) * (price(implied + move / 2) - price(max(implied - move / 2, 0.0)))


def tolerance_for(job: Job, entry: Entry, trade: Trade, value: float, greek: bool) -> Tolerance:
    where, given = stated_for(job, entry, greek)
    amounts = [given.get("tolerance", 0.0), given.get("tolerance_bp", 0.0) * 1e-4 * abs(trade.notional)]
    keys: dict[VolType, str] = {"black": "tolerance_vol_points", "normal": "tolerance_vol_bp"}
    amounts += [
        worth_of_volatility(job, trade, value, kind, given[key] * VOLATILITY_POINT[kind])
        for kind, key in keys.items()
        if key in given
    ]
    words = " or ".join(
        _WORDS[name].format(amount * (100 if "relative" in name else 1)) for name, amount in given.items()
    )
    reason = (
        "Set by the trade."
        if where == "the trade"
        else f"Set for {where}: {words}{', whichever is larger' * (len(given) > 1)}."
    )
    return Tolerance(reason, max(amounts), given.get("tolerance_relative", 0.0))

"""The tolerance of a submitted value."""

import numpy as np

from validator.claims.options import CompoundedOptions, Dated, SwapOptions, compounded_of, options_of
from validator.contracts.undated import Bond, Trade
from validator.core.errors import InputError
from validator.evidence.comparison import Comparison, Tolerance, value_of
from validator.jobs.job import Job
from validator.market.quotes import VolType
from validator.models.black.model import Underlyings
from validator.readers.job_market import VOLATILITY_POINT
from validator.readers.trades.entries import Entry

_WORDS = {
    "tolerance": "an amount",
    "tolerance_relative": "{:.4g}% of our value",
    "tolerance_bp": "{:g} bp of the notional",
    "tolerance_vol_points": "the worth of {:g} points of Black volatility",
    "tolerance_vol_bp": "the worth of {:g} bp of normal volatility",
}
_VOLATILITY_KEYS: dict[VolType, str] = {"black": "tolerance_vol_points", "normal": "tolerance_vol_bp"}
# Of the notional: a cent in a million. A smaller tolerance is lost in the rounding of a submitted value.
_ROUNDING = 1e-8

Stated = tuple[str, dict[str, float]]
"""Where a tolerance is set, and its keys."""


def _all_stated(job: Job, entry: Entry, greek: bool) -> list[Stated]:
    """The trade's own takes the place of its kind's, and that of the job's."""
    prefix, check = _prefix(greek), job._spec.check
    tables = {"the trade": entry.submission, f"the kind {entry.kind}": check.kinds.get(entry.kind), "the job": check}
    return [
        (where, {name.removeprefix("greek_"): amount for name, amount in given.items()})
        for where, table in tables.items()
        if table and (given := table.given(prefix))
    ]


def _prefix(greek: bool) -> str:
    return "greek_tolerance" if greek else "tolerance"


def stated_for(job: Job, entry: Entry, greek: bool) -> Stated:
    if stated := _all_stated(job, entry, greek):
        return stated[0]
    raise InputError(f"no {_prefix(greek)} is set for it: give one on the trade, or in [check]")


def quoted_options(trade: Trade) -> tuple[SwapOptions | CompoundedOptions, float]:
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


def _tolerance(job: Job, stated: Stated, trade: Trade, value: float) -> Tolerance:
    where, given = stated
    amounts = [given.get("tolerance", 0.0), given.get("tolerance_bp", 0.0) * 1e-4 * abs(trade.notional)]
    amounts += [
        worth_of_volatility(job, trade, value, kind, given[key] * VOLATILITY_POINT[kind])
        for kind, key in _VOLATILITY_KEYS.items()
        if key in given
    ]
    words = " or ".join(
        _WORDS[name].format(amount * (100 if "relative" in name else 1)) for name, amount in given.items()
    )
    if len(given) > 1:
        words += ", whichever is larger"
    reason = "Set by the trade." if where == "the trade" else f"Set for {where}: {words}."
    return Tolerance(reason, max(amounts), given.get("tolerance_relative", 0.0))


def tolerance_for(job: Job, entry: Entry, trade: Trade, value: float, greek: bool) -> Tolerance:
    return _tolerance(job, stated_for(job, entry, greek), trade, value)


def replaced_tolerance(job: Job, entry: Entry, trade: Trade, value: float, greek: bool) -> float | None:
    """The job's tolerance for a trade that has its own, if the job has one that applies to it."""
    stated = [one for one in _all_stated(job, entry, greek) if one[0] != "the trade"]
    try:
        return _tolerance(job, stated[0], trade, value).around(value) if stated else None
    except InputError:
        return None


def why_inapplicable(job: Job, entry: Entry, trade: Trade, comparison: Comparison) -> str:
    """A share of a value of 0 is nothing, and so is a volatility that does not move the value. Rounding would then
    fail. A difference beyond rounding, and beyond what that volatility is worth at the money, still fails."""
    _, given = stated_for(job, entry, greek=False)
    keys = [key for key in ("tolerance_relative", *_VOLATILITY_KEYS.values()) if given.get(key)]
    ours = value_of(comparison.reference)
    tolerance, difference = comparison.yardstick.tolerance.around(ours), abs(value_of(comparison.value) - ours)
    rounding = _ROUNDING * abs(trade.notional)
    if not keys or tolerance >= rounding or not difference > tolerance:
        return ""
    if difference > max(rounding, _worth_at_the_money(job, trade, given)):
        return ""
    return (
        f"{' or '.join(keys)} cannot apply: on this trade, whose value is {ours:,.8g}, it is worth only "
        f"{tolerance:.2g}. Give tolerance or tolerance_bp as well."
    )


def _worth_at_the_money(job: Job, trade: Trade, given: dict[str, float]) -> float:
    moves = {kind: given[key] * VOLATILITY_POINT[kind] for kind, key in _VOLATILITY_KEYS.items() if key in given}
    if not moves:
        return 0.0
    options, _ = quoted_options(trade)
    under = Underlyings.of(options, job._market.curve)
    normal_moves = np.maximum(moves.get("normal", 0.0), moves.get("black", 0.0) * np.abs(under.rates))
    vegas = under.annuities * normal_moves * np.sqrt(under.variance_times / (2 * np.pi))
    return abs(trade.notional) * float(vegas.sum() if options.strip else vegas.max())

"""The tolerance of a submitted value."""

from functools import lru_cache

import numpy as np

from validator.claims.claim import Claim
from validator.claims.options import AnyOptions
from validator.claims.underlyings import Underlyings, flat_volatility
from validator.core.errors import InputError
from validator.evidence.comparison import Comparison, Tolerance, value_of
from validator.jobs.inputs import JobInputs
from validator.market.quotes import VOLATILITY_POINT, VolType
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


def _all_stated(job: JobInputs, entry: Entry, greek: bool) -> list[Stated]:
    """The trade's own takes the place of its kind's, and that of the job's."""
    check = job.spec.check
    tables = (
        ("the trade", entry.submission),
        (f"the kind {entry.kind}", check.kinds.get(entry.kind)),
        ("the job", check),
    )
    return [(where, given) for where, table in tables if table and (given := table.given(greek=greek))]


def _prefix(greek: bool) -> str:
    return "greek_tolerance" if greek else "tolerance"


def stated_for(job: JobInputs, entry: Entry, greek: bool) -> Stated:
    if stated := _all_stated(job, entry, greek):
        return stated[0]
    raise InputError(f"no {_prefix(greek)} is set for it: give one on the trade, or in [check]")


def _quoted_options(claim: Claim) -> AnyOptions:
    if claim.plain_options is None or claim.payments:
        raise InputError(
            "a tolerance in volatility needs a cap, a floor, a swaption or a Bermudan, "
            "and none that is digital or on a swap rate or in arrears"
        )
    if claim.others:
        raise InputError(
            f"a tolerance in volatility needs options of one strike and one side, unlike this {claim.kind}"
        )
    return claim.plain_options


def _worth_of_volatility(job: JobInputs, claim: Claim, value: float, vol_type: VolType, move: float) -> float:
    """Around the one volatility that gives this value; for a Bermudan, that gives it to its dearest European."""
    options = _quoted_options(claim)
    under = Underlyings.of_claims([claim], job.market.discount())
    price = under.flat_pricer(vol_type, job.model.table.black_shift, options.strip)
    implied = flat_volatility(price, value / (claim.notional or 1) - claim.curve_value, vol_type)
    low, high = (0.0, move) if implied is None else (max(implied - move / 2, 0.0), implied + move / 2)
    return abs(claim.notional) * (price(high) - price(low))


@lru_cache(maxsize=256)
def _reason(where: str, given: tuple[tuple[str, float], ...]) -> str:
    if where == "the trade":
        return "Set by the trade."
    words = " or ".join(_WORDS[name].format(100 * amount if "relative" in name else amount) for name, amount in given)
    return f"Set for {where}: {words}{', whichever is larger' if len(given) > 1 else ''}."


def _tolerance(job: JobInputs, stated: Stated, claim: Claim, value: float) -> Tolerance:
    where, given = stated
    amounts = [given.get("tolerance", 0.0), given.get("tolerance_bp", 0.0) * 1e-4 * abs(claim.notional)]
    amounts += [
        _worth_of_volatility(job, claim, value, kind, given[key] * VOLATILITY_POINT[kind])
        for kind, key in _VOLATILITY_KEYS.items()
        if key in given
    ]
    return Tolerance(_reason(where, tuple(given.items())), max(amounts), given.get("tolerance_relative", 0.0))


def tolerance_for(job: JobInputs, entry: Entry, claim: Claim, value: float, greek: bool) -> Tolerance:
    return _tolerance(job, stated_for(job, entry, greek), claim, value)


def replaced_tolerance(job: JobInputs, entry: Entry, claim: Claim, value: float, greek: bool) -> float | None:
    """The job's tolerance for a trade that has its own, if the job has one that applies to it."""
    stated = [one for one in _all_stated(job, entry, greek) if one[0] != "the trade"]
    try:
        return _tolerance(job, stated[0], claim, value).around(value) if stated else None
    except InputError:
        return None


def why_inapplicable(job: JobInputs, entry: Entry, claim: Claim, comparison: Comparison) -> str:
    """A share of a value of 0 is nothing, and so is a volatility that does not move the value. Rounding would then
    fail. A difference beyond rounding, and beyond what that volatility is worth at the money, still fails."""
    _, given = stated_for(job, entry, greek=False)
    keys = [key for key in ("tolerance_relative", *_VOLATILITY_KEYS.values()) if given.get(key)]
    ours = value_of(comparison.reference)
    tolerance, difference = comparison.yardstick.tolerance.around(ours), abs(value_of(comparison.value) - ours)
    rounding = _ROUNDING * abs(claim.notional)
    if not keys or tolerance >= rounding or not difference > tolerance:
        return ""
    if difference > max(rounding, _worth_at_the_money(job, claim, given)):
        return ""
    return (
        f"{' or '.join(keys)} cannot apply: on this trade, whose value is {ours:,.8g}, it is worth only "
        f"{tolerance:.2g}. Give tolerance or tolerance_bp as well."
    )


def _worth_at_the_money(job: JobInputs, claim: Claim, given: dict[str, float]) -> float:
    moves = {kind: given[key] * VOLATILITY_POINT[kind] for kind, key in _VOLATILITY_KEYS.items() if key in given}
    if not moves:
        return 0.0
    options = _quoted_options(claim)
    under = Underlyings.of_claims([claim], job.market.discount())
    normal_moves = np.maximum(moves.get("normal", 0.0), moves.get("black", 0.0) * np.abs(under.rates))
    vegas = under.annuities * normal_moves * np.sqrt(under.variance_times / (2 * np.pi))
    return abs(claim.notional) * float(vegas.sum() if options.strip else vegas.max())

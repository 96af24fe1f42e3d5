"""Which of a table's defaults a row takes."""

from collections.abc import Collection, Mapping
from typing import Any

from validator.contracts.conventions import Conventions
from validator.readers.trades.dated_keys import OF_OVERNIGHT_RATES, OF_TERM_RATES, other_halves, rivals_of


def defaults_for(
    terms: Mapping[str, Any], defaults: Mapping[str, Any], applicable: Collection[str], index: Conventions | None
) -> dict[str, Any]:
    """Those that the row does not give in any way, and that its kind takes. So must its `index`, if it names one."""
    kind = terms["kind"]
    foreign: tuple[str, ...] = ()
    if index and "swap_tenor" not in applicable:
        is_overnight = index.overnight and terms.get("fixing", defaults.get("fixing")) != "in-advance"
        foreign = OF_TERM_RATES if is_overnight else OF_OVERNIGHT_RATES
    taken = {
        key: value
        for key, value in defaults.items()
        if key in applicable and key not in terms and key not in foreign and rivals_of(key, kind).isdisjoint(terms)
    }
    # The date of every premium is no premium by itself.
    return {key: value for key, value in taken.items() if not _is_idle(key, kind, {**taken, **terms})}


def _is_idle(key: str, kind: str, terms: Mapping[str, Any]) -> bool:
    if key == "observation_shift":
        return not terms.get("lookback_days")
    if key.endswith(("_date", "_dates")) or key == "redemption":
        halves = other_halves(key, kind)
        return bool(halves) and terms.keys().isdisjoint(halves)
    if key == "period":
        return terms.get("zero_coupon") in ("fixed", "both")
    return kind == "bond" and key == "notice_days" and terms.keys().isdisjoint(("calls", "puts"))

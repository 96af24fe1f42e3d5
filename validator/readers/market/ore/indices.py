"""Which of a currency's sets of quotes to read. A key may name its index, or leave that to ORE's configuration."""

from collections.abc import Collection
from datetime import date

from validator.contracts.conventions import Conventions, DayCount
from validator.contracts.indices import NAMED
from validator.core.errors import InputError
from validator.readers.market.indices import index_named_in
from validator.readers.market.ore.settings import only
from validator.readers.tables.files import Notes, option

UNNAMED = "NONE"
_FIRST_PUBLISHED = {"sofr": date(2018, 4, 3), "estr": date(2019, 10, 2)}
UNKNOWN_HOLIDAYS = "weekends"


def _swaps(name: str, currency: str, calendar: str, day_count: DayCount) -> Conventions:
    return Conventions(
        name=name,
        currency=currency,
        overnight=True,
        calendar=calendar,
        fixed_day_count=day_count,
        float_day_count=day_count,
        spot_lag=2,
        payment_lag=2,
    )


OVERNIGHT = {
    one.currency: one
    for one in (
        # These only bootstrap: no trade can name them. Each key gives its own spot lag.
        _swaps("saron", "CHF", "zurich", "act/360"),
        _swaps("tona", "JPY", "tokyo", "act/365"),
        _swaps("corra", "CAD", UNKNOWN_HOLIDAYS, "act/365"),
        _swaps("aonia", "AUD", UNKNOWN_HOLIDAYS, "act/365"),
        _swaps("nzocr", "NZD", UNKNOWN_HOLIDAYS, "act/365"),
        _swaps("swestr", "SEK", UNKNOWN_HOLIDAYS, "act/360"),
        _swaps("destr", "DKK", UNKNOWN_HOLIDAYS, "act/360"),
        *(NAMED[name] for name in ("sofr", "sonia", "estr")),
    )
}


def is_same_index(name: str, other: str) -> bool:
    """However they are spelled. One that leaves its tenor out matches any."""
    first, second = index_named_in(name), index_named_in(other)
    if first is None or second is None:
        return name.upper() == other.upper()
    return first.could_be(second) or second.could_be(first)


def matching(names: Collection[str], wanted: str) -> list[str]:
    return [wanted] if wanted in names else [name for name in names if is_same_index(name, wanted)]


def choose_index(names: Collection[str], chosen: str | None, wanted: str | None, what: str, notes: Notes) -> str:
    """One of `names`, of which the empty one is for keys with no index. The user has `chosen`, or else the conventions
    have `wanted`."""
    if set(names) == {""}:
        return ""
    if chosen is not None:
        chosen = chosen.strip().upper() or UNNAMED
        if len(found := matching(names, chosen)) == 1:
            return found[0]
        if not found and "" in names and index_named_in(chosen):
            notes.guess(f"No {what} are named {chosen}, so those with no index in their keys are taken for them.")
            return ""
    elif wanted is not None:
        if len(found := matching(names, wanted)) == 1:
            return found[0]
        if not found and "" in names and all(index_named_in(name) for name in names if name):
            notes.guess(f"No {what} are named {wanted}, so those with no index in their keys are taken for them.")
            return ""
    name = only("index", (name or UNNAMED for name in names), chosen, what)
    return "" if name == UNNAMED else name


def require_index(name: str, chosen: str | None, wanted: Conventions, what: str) -> None:
    """Quotes on another index stand in only if the user has asked for them by name."""
    if chosen is None and index_named_in(name) and not is_same_index(name, wanted.name):
        raise InputError(
            f"its {what} are on {name}, not {wanted.name}; to use them all the same, set {option('index')} to {name}"
        )


def doubt_about(name: str, neighbours: Collection[str], wanted: Conventions, today: date) -> str | None:
    """Why the quotes of this name may not be on the wanted index. `neighbours` are the names in like keys."""
    if name:
        return None if is_same_index(name, wanted.name) else f"they are on {name}"
    if today < _FIRST_PUBLISHED.get(wanted.name, today):
        return f"they name no index, and {wanted.name} was not yet published"
    if matching(neighbours, wanted.name):
        return f"they name no index, though other keys name {wanted.name}"
    return None

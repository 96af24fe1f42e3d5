"""Which of a currency's sets of quotes to read. A key may name its index, or leave that to ORE's configuration."""

from collections.abc import Collection
from datetime import date

from validator.contracts.conventions import Conventions, DayCount
from validator.contracts.indices import NAMED, SHIPPED, Indices
from validator.core.errors import InputError
from validator.readers.market.indices import index_named_in
from validator.readers.market.ore.settings import only
from validator.readers.tables.files import Notes, option

UNNAMED = "NONE"
_FIRST_PUBLISHED = {"sofr": date(2018, 4, 3), "estr": date(2019, 10, 2)}
UNKNOWN_HOLIDAYS = "weekends"
STOOD_IN_FOR = ("sofr", "sonia", "estr")
"""A job on one of these may take any overnight curve in its currency for it, with a warning."""
# The index that a currency's overnight swaps were on, and the day from which they were on its successor.
_EARLIER_OVERNIGHT = {
    "USD": ("fed-funds", date(2020, 10, 19)),
    "EUR": ("eonia", date(2020, 7, 27)),
    "CHF": ("tois", date(2017, 12, 29)),
}
# The rate that a currency's keys mean by a tenor alone, and the tenor that its swaptions are on.
USUAL_TERM_RATES = {
    "USD": ("usd-libor", "3M"),
    "EUR": ("euribor", "6M"),
    "GBP": ("gbp-libor", "6M"),
    "CHF": ("chf-libor", "6M"),
    "JPY": ("jpy-libor", "6M"),
    "SEK": ("stibor", "3M"),
}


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
        _swaps("corra", "CAD", UNKNOWN_HOLIDAYS, "act/365"),
        _swaps("aonia", "AUD", UNKNOWN_HOLIDAYS, "act/365"),
        _swaps("nzocr", "NZD", UNKNOWN_HOLIDAYS, "act/365"),
        _swaps("swestr", "SEK", UNKNOWN_HOLIDAYS, "act/360"),
        _swaps("destr", "DKK", UNKNOWN_HOLIDAYS, "act/360"),
        *(NAMED[name] for name in ("sofr", "sonia", "estr", "saron", "tona")),
    )
}


def unnamed_overnight(currency: str, names: Collection[str], today: date, indices: Indices) -> Conventions | None:
    """The index of the overnight keys that name none. `names` are those that the other overnight keys give."""
    known = [index for index in indices.in_currency(currency) if index.overnight]
    if currency in _EARLIER_OVERNIGHT:
        earlier, until = _EARLIER_OVERNIGHT[currency]
        is_successor_named = any(is_named(name, known[0], indices) for name in names)
        known = [NAMED[earlier]] if today < until or is_successor_named else known
    return known[0] if known and not any(is_named(name, known[0], indices) for name in names) else None


def unnamed_term_rate(currency: str, tenor: str, indices: Indices) -> Conventions | None:
    """The index of the keys that give this tenor and no name."""
    if currency in USUAL_TERM_RATES and (usual := indices.find(f"{USUAL_TERM_RATES[currency][0]}-{tenor}")):
        return usual
    of_tenor = [one for one in indices.in_currency(currency) if one.float_period == tenor.replace("1Y", "12M")]
    own = [one for one in of_tenor if not one.overnight and not one.term_of and one.name not in NAMED]
    return own[0] if len(own) == 1 else None


def is_named(name: str, index: Conventions, indices: Indices) -> bool:
    """Whether this part of a key names the index. It may leave out the currency and the tenor."""
    with_tenor = [] if index.overnight else [f"{name}-{index.float_period}"]
    spellings = (prefix + one for one in (*with_tenor, name) for prefix in (index.currency, ""))
    if name and (found := next(filter(None, map(indices.find, spellings)), None)):
        return found.name == index.name
    return bool(name) and SHIPPED.find(index.name) is not None and is_same_index(name, index.name)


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

"""Which kind of dated trade takes which key, and how the keys depend on each other."""

from typing import Literal

DatedKind = Literal[
    "zero-bond",
    "bond",
    "fra",
    "swap",
    "basis-swap",
    "callable-swap",
    "cap",
    "floor",
    "collar",
    "swaption",
    "straddle",
    "bermudan",
    "american",
    "digital-cap",
    "digital-floor",
    "cms-swap",
    "cms-cap",
    "cms-floor",
    "cms-spread-cap",
    "cms-spread-floor",
]

LISTED = {
    key: f"{key}s"
    for key in (
        *("notional", "strike", "coupon", "margin", "gearing", "cap_strike", "floor_strike", "redemption"),
        *("premium", "premium_date", "fee", "fee_date"),
    )
}
"""Each of these has a second key, which takes a list instead."""

_RIVAL_PAIRS = (
    *LISTED.items(),
    *((key, "dates") for key in ("period", "stub", "roll", "end_of_month")),
    ("float_period", "float_dates"),
    ("roll", "end_of_month"),
    ("notice_days", "expiries"),
    ("stub_tenors", "stub_rate"),
    ("calls", "puts"),
)
_RIVALS = {
    key: {other for pair in _RIVAL_PAIRS if key in pair for other in pair if other != key}
    for pair in _RIVAL_PAIRS
    for key in pair
}

_NEEDS = {
    "premium": ("premium_date",),
    "premium_date": ("premium",),
    "premiums": ("premium_dates",),
    "premium_dates": ("premiums",),
    "fee": ("fee_date",),
    "fee_date": ("fee",),
    "fees": ("fee_dates",),
    "fee_dates": ("fees",),
    "observation_shift": ("lookback_days",),
    "stub_tenors": ("stub",),
    "stub_rate": ("stub",),
    "redemption": ("calls", "puts"),
    "redemptions": ("calls", "puts"),
}

OF_OVERNIGHT_RATES = ("lookback_days", "lockout_days", "observation_shift", "averaging")
OF_TERM_RATES = ("in_arrears", "fixing_days", "stub_tenors", "compounding")


def _with_lists(*keys: str) -> set[str]:
    return {*keys, *(LISTED[key] for key in keys if key in LISTED)}


_DATES = {"kind", "end", "notional", "calendar", "business_day"}
_ONE_PERIOD = _DATES | _with_lists("start", "fee", "fee_date")
_PERIODS = _ONE_PERIOD | {"notionals", "end_of_month", "stub", "roll", "payment_lag"}
_ONE_INDEX = _PERIODS | {"conventions", "period", "dates"}
_FIXED_ONCE = _with_lists("float_day_count", "gearing", "in_arrears", "fixing_days")
_ON_AN_INDEX = _FIXED_ONCE | {*OF_OVERNIGHT_RATES, "stub_tenors", "stub_rate"}
_STRIKE, _PREMIUM = _with_lists("strike"), _with_lists("premium", "premium_date")
_BOUNDS = _with_lists("cap_strike", "floor_strike")
_TWO_LEGS = _ONE_INDEX | _STRIKE | _with_lists("side", "float_period", "float_dates", "fixed_day_count", "margin")
_SWAP = _TWO_LEGS | _ON_AN_INDEX
_SWAPTION = _SWAP | _PREMIUM | {"notice_days", "settlement", "exercise_fee"}
_MANY_DATES = {"exercises", "expiries", "broken_period"}
_STRIP = _ONE_INDEX | _ON_AN_INDEX | _PREMIUM | {"fixing"}
_CMS_STRIP = _ONE_INDEX | _FIXED_ONCE | _STRIKE | _PREMIUM | {"swap_tenor"}
_BY_LEG = {f"{leg}_{term}" for leg in ("pay", "receive") for term in ("index", "margin", "period", "averaging")}

_KEYS = {
    "zero-bond": _DATES | {"conventions"},
    "bond": _ONE_INDEX | _with_lists("coupon", "fixed_day_count", "calls", "puts", "redemption", "notice_days"),
    "fra": _ONE_PERIOD | {"conventions", "strike", "side", "float_day_count", "fixing_days", "stub_tenors"},
    "swap": _SWAP | _BOUNDS | {"zero_coupon", "compounding"},
    "basis-swap": _PERIODS | _BY_LEG | {"float_day_count", "compounding", *OF_OVERNIGHT_RATES} - {"averaging"},
    "callable-swap": _SWAP | _MANY_DATES | {"callable_by", "notice_days", "exercise_fee"},
    "swaption": _SWAPTION | {"expiry"},
    "straddle": (_SWAPTION | {"expiry"}) - {"side", "exercise_fee"},
    "bermudan": _SWAPTION | _MANY_DATES,
    "american": _SWAPTION | {"expiry", "broken_period"},
    "collar": _STRIP | _BOUNDS,
    **dict.fromkeys(("cap", "floor"), _STRIP | _STRIKE),
    **dict.fromkeys(("digital-cap", "digital-floor"), _STRIP | _STRIKE | {"payout"}),
    "cms-swap": _TWO_LEGS | _FIXED_ONCE | _BOUNDS | {"swap_tenor", "against"},
    **dict.fromkeys(("cms-cap", "cms-floor"), _CMS_STRIP),
    **dict.fromkeys(("cms-spread-cap", "cms-spread-floor"), _CMS_STRIP | {"short_tenor"}),
}
_ALWAYS_REQUIRED = (
    *("start", "strike", "coupon", "payout", "swap_tenor", "short_tenor"),
    *("pay_index", "receive_index", "callable_by"),
)
_ALSO_REQUIRED = {"collar": ("cap_strike", "floor_strike"), "american": ("expiry",), "bond": ("fixed_day_count",)}
REQUIRED = {
    kind: (*(key for key in _ALWAYS_REQUIRED if key in keys), *_ALSO_REQUIRED.get(kind, ()))
    for kind, keys in _KEYS.items()
}


def dated_keys(kind: str) -> set[str]:
    """The terms that this kind of dated trade takes: none, if it cannot be dated."""
    return _KEYS.get(kind, set())


def rivals_of(key: str, kind: str) -> set[str]:
    """The keys that say the same in another way, and so cannot be given with it."""
    pair = {"expiry", "notice_days"}
    if key in pair and kind in ("swaption", "straddle"):
        return pair - {key}
    return _RIVALS.get(key, set())


def other_halves(key: str, kind: str) -> list[str]:
    """If the key is half of a term, those of which one must give the rest."""
    return [other for other in _NEEDS.get(key, ()) if other in dated_keys(kind)]


def is_strip(kind: str) -> bool:
    return kind.endswith(("cap", "floor", "collar"))

"""The words that blotters use for a trade's kind, direction, index and currency."""

import re
from functools import lru_cache

from validator.readers.tables import cells

SIDES = {
    **dict.fromkeys(("payer", "pay", "pays", "p", "pay-fixed", "pay-fix", "fixed-payer"), "payer"),
    **dict.fromkeys(("receive-float", "receive-floating", "rec-float"), "payer"),
    **dict.fromkeys(("receiver", "receive", "receives", "rec", "rcv", "recv", "r"), "receiver"),
    **dict.fromkeys(("receive-fixed", "receive-fix", "rec-fixed", "rec-fix", "fixed-receiver"), "receiver"),
    **dict.fromkeys(("pay-float", "pay-floating", "pay-cms"), "receiver"),
    **dict.fromkeys(("receive-cms", "rec-cms"), "payer"),
}
POSITIONS = {
    **dict.fromkeys(("buy", "bought", "b", "buyer", "purchased"), "buy"),
    **dict.fromkeys(("sell", "sold", "s", "seller", "written"), "sell"),
    **dict.fromkeys(("long", "l"), "long"),
    "short": "short",
}
SHORT_POSITIONS = ("sell", "short")

OVERNIGHT_SWAPS = ("ois", "overnight-index-swap")
_KINDS = {
    **dict.fromkeys(("irs", "interest-rate-swap", "ir-swap", "vanilla-swap", *OVERNIGHT_SWAPS), "swap"),
    **dict.fromkeys(("zero-coupon-bond", "zcb"), "zero-bond"),
    "caplet": "cap",
    "floorlet": "floor",
    **dict.fromkeys(("digital-caplet", "binary-cap"), "digital-cap"),
    **dict.fromkeys(("digital-floorlet", "binary-floor"), "digital-floor"),
    "european-swaption": "swaption",
    "bermudan-swaption": "bermudan",
    "american-swaption": "american",
    "forward-rate-agreement": "fra",
    **dict.fromkeys(("basis", "tenor-basis-swap"), "basis-swap"),
    **dict.fromkeys(("cancellable-swap", "cancelable-swap"), "callable-swap"),
    "swaption-straddle": "straddle",
}
_CURRENCY_SIGNS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP"}
_OTHER_WORDS = {
    "averaging": {
        **dict.fromkeys(("compound", "compounding"), "compounded"),
        **dict.fromkeys(("average", "averaged", "averaging", "simple", "arithmetic-average"), "arithmetic"),
    },
    "callable_by": {"cpty": "counterparty", "them": "counterparty"},
    "zero_coupon": {"float": "floating"},
}


@lru_cache(maxsize=1024)
def word(text: str) -> str:
    return re.sub(r"[\s_]+", "-", cells.plain(text))


def word_for(key: str, text: str) -> str:
    """Our own, where the key's words have other usual spellings."""
    others = _OTHER_WORDS.get(key.removeprefix("pay_").removeprefix("receive_"), {})
    return others.get(word(text), word(text))


@lru_cache(maxsize=1024)
def kind_and_side(text: str) -> tuple[str, str | None]:
    """`Payer swaption` gives both."""
    first, _, rest = word(text).partition("-")
    if first in ("payer", "receiver") and rest:
        return _KINDS.get(rest, rest), first
    return _KINDS.get(word(text), word(text)), None


def directions(text: str) -> list[str] | None:
    """The side, the position or both, as in `Long payer`. None if it holds any other word."""
    known = SIDES | POSITIONS
    first, _, rest = word(text).replace("/", "-").partition("-")
    if word(text) in known:
        return [known[word(text)]]
    return [POSITIONS[first], SIDES[rest]] if first in POSITIONS and rest in SIDES else None


def as_fixed_leg(text: str) -> str:
    """A cell of a column that says what is done with the floating leg."""
    if re.search("fix|float|cms", word(text)) or word(text) not in SIDES:
        return text
    return "receiver" if SIDES[word(text)] == "payer" else "payer"


@lru_cache(maxsize=1024)
def currency(text: str) -> str | None:
    code = _CURRENCY_SIGNS.get(text.strip().upper(), cells.plain(text).upper())
    return code if re.fullmatch("[A-Z]{3}", code) else None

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

_KINDS = {
    **dict.fromkeys(("irs", "ois", "interest-rate-swap", "ir-swap", "vanilla-swap", "overnight-index-swap"), "swap"),
    **dict.fromkeys(("zero-coupon-bond", "zcb"), "zero-bond"),
    "caplet": "cap",
    "floorlet": "floor",
    **dict.fromkeys(("digital-caplet", "binary-cap"), "digital-cap"),
    **dict.fromkeys(("digital-floorlet", "binary-floor"), "digital-floor"),
    "european-swaption": "swaption",
    "bermudan-swaption": "bermudan",
    "american-swaption": "american",
}
_TICKERS = {"sofrrate": "sofr", "sonio/n": "sonia", "estron": "estr", "eurostr": "estr"} | {
    f"eur00{months}m": f"euribor-{months}m" for months in (3, 6)
}
_CURRENCY_SIGNS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP"}


@lru_cache(maxsize=1024)
def word(text: str) -> str:
    return re.sub(r"[\s_]+", "-", cells.plain(text))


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


@lru_cache(maxsize=1024)
def index_and_currency(text: str) -> tuple[str, str | None]:
    """`USD-SOFR-COMPOUND` is sofr, in dollars."""
    found = re.fullmatch(r"(?:(usd|eur|gbp)-)?(.+?)(?:-ois)?(?:-compound)?(?:-index)?", word(text))
    assert found is not None
    name = re.sub(r"^(\d+m)-(euribor)$", r"\2-\1", found[2])
    return _TICKERS.get(name, name), found[1] and found[1].upper()

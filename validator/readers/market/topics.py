"""The things that a column beside the numbers can say about them, and the words for each."""

import re
from collections.abc import Collection
from typing import Literal

from validator.readers.market.indices import index_named_in, is_currency
from validator.readers.tables import cells

Topic = Literal[
    "unit",
    "multiplier",
    "vol_type",
    "kind",
    "quotes",
    "side",
    "instrument",
    "day_count",
    "compounding",
    "frequency",
    "currency",
    "index",
    "shift",
    "spread",
    "strike",
    "offset",
    "as_of",
    "type",
]

# What each topic's words mean. They are matched against `cells.key`, with % spelled out.
WORDS: dict[Topic, dict[str, str]] = {
    "unit": {
        "percent": r"(in)?(percent(age)?|pct|pc)(pa|perannum|peryear|points?)?",
        "bp": r"(in)?(bps?|basispoints?)(pa|perannum|peryear|year|yr)?",
        "decimal": r"(in)?(decimals?|fraction|absolute|abs)",
    },
    "vol_type": {
        "normal": r"(normal|bachelier|gaussian|(rate)?nvol)(vol|volatility)?|bpvol",
        "black": r"(black(76|scholes)?|lognormal|(rate)?lnvol|ln)(vol|volatility)?",
        "shifted": r"((shifted|displaced)(black|lognormal|ln)?|(rate)?slnvol|sln)(vol|volatility)?",
    },
    "quotes": {"caps": r"(flat|cap|capfloor)(vol|volatility)?s?", "caplets": r"(caplet|optionlet)(vol|volatility)?s?"},
    "kind": {
        "discount": r"discount(factor)?s?|df",
        "zero": r"(zero(coupon)?|spot)(rate|yield)?s?",
        "forward": r"(forward|fwd)(rate)?s?",
        "par": r"par(swap)?(rate|yield)?s?|swaprates?",
    },
    "side": {"bid": "bid", "ask": "ask|offer", "mid": "mid"},
    "instrument": {
        "deposit": r"(deposits?|depo|cash|mm|moneymarket)(rates?)?",
        "swap": r"(ois(swap)?|swaps?|irs)(rates?)?",
        "other": r"(serial|contiguous)?futures?|fut|fras?|basis(swap)?",
    },
    "day_count": {
        "act/360": r"a(ct(ual)?)?360",
        "act/365": r"a(ct(ual)?)?365(f|fixed)?",
        "act/act": r"act(ual)?act(ual)?(isda)?",
        "30/360": r"30[ui]?360(bondbasis)?",
        "30e/360": "30e360",
    },
    "compounding": {
        "continuous": r"cont(inuous(ly)?)?|nacc",
        "simple": "simpl[ey]",
        "annual": r"annual(ly)?|yearly|a|1|1y|12m|naca",
        "semiannual": r"semi(annual(ly)?)?|halfyearly|sa?|2|6m|nacs",
        "quarterly": r"quarterly|q|4|3m|nacq",
        "monthly": r"monthly|12|1m|nacm",
    },
}
WORDS["frequency"] = WORDS["compounding"]
_INITIALS = {"n": "normal", "b": "black", "l": "black"}

_HEADINGS: dict[Topic, str] = {
    "multiplier": r"multiplier|divisor|unitmult|scal(e|ing)factor",
    "unit": r"(rate|vol|volatility|value|quote)?units?(measure)?|quotedin|scale",
    "vol_type": r"vol(atility)?(type|model|convention)",
    "compounding": r"(rate|zero)?(compound(ing|ed)?(freq(uency)?|type|convention|method|basis|rule)?|compfreq(uency)?)",
    "day_count": r"(fixed)?(daycount(er|convention|basis)?|dcc)",
    "currency": r"currency(code)?|ccy",
    "shift": r"(lognormal|black|vol|ln)?(shift|displacement)s?(size|bps?|pct)?",
    "spread": r"spread(bps?|pct)?",
    "offset": r"(strike|atm)?(offset|moneyness)(bps?|pct)?|(strike|atm)(spread|shift)(bps?)?|rel(ative)?strike(bps?)?",
    "strike": r"(abs(olute)?)?strikes?(rate|price|pct|bps?)?|k",
    "as_of": r"asof(date)?|(valuation|curve|business|quote|observation|reference|cob|market)date",
    "side": r"bid(ask|offer)|(quote)?side",
    "index": r"(float(ing)?|rate|underlying)?index(name|id|tenor)?|curve(name|id)?|benchmark",
    "instrument": r"inst(rument)?(type)?|product",
    "type": r"(quote|rate|value|data|curve|price)?type|kind|measure|model",
}
# For longer headings, such as "Strike offset from ATM". "Shifted vol" heads quotes, and "ATM strike" changes nothing.
_PARTS_OF_HEADINGS: dict[Topic, str] = {
    "offset": r"offset|moneyness|fromatm",
    "shift": r"shift(?!ed)|displacement",
    "strike": r"^(?!.*(atm|vol)).*strike",
    "currency": "currency",
}
_COMPOUNDED = re.compile(r"comp(ound(ed|ing))?")
_UNIT_AFTER_TYPE = re.compile(r"(?<=[a-z])(in)?(percent|pct|bps?|decimals?)$")
REMARKS = re.compile(r"(remark|comment|note|footnote|description|source)s?")
_TOLD_BY_ONE_WORD: tuple[Topic, ...] = ("vol_type", "unit", "side")
_SAME_AT_THE_MONEY = ("payer", "receiver", "straddle", "call", "put", "cap", "floor")
_TOLD_BY_WORDS: tuple[Topic, ...] = ("unit", "vol_type", "kind", "instrument", "quotes", "side", "day_count")

NAMES = frozenset(map(cells.key, (*_HEADINGS, "frequency", "atm_strike", "time_unit")))
"""What `columns` may call such a column."""


def meaning(topic: Topic, text: str) -> str | None:
    word = cells.key(text.replace("%", "percent"))
    if topic == "vol_type":
        word = _UNIT_AFTER_TYPE.sub("", word)
        if word in _INITIALS:
            return _INITIALS[word]
    if topic == "compounding":
        word = _COMPOUNDED.sub("", word)
    return next((meant for meant, spelling in WORDS[topic].items() if re.fullmatch(spelling, word)), None)


def unit_after_type(text: str) -> str:
    """The bp of "normal (bp)"."""
    match = _UNIT_AFTER_TYPE.search(cells.key(text.replace("%", "percent")))
    return match[0] if match else ""


def instrument_named_in(text: str) -> str | None:
    """Also within a description, such as "USD swap 5Y"."""
    found = {meaning("instrument", word) for word in (text, *re.findall(r"[a-z]+", cells.plain(text)))}
    return next((one for one in ("other", "deposit", "swap") if one in found), None)


def topic_of(name: str, texts: Collection[str]) -> Topic | None:
    """From a column's name and its distinct cells. The cells come first: a column `type` can hold anything."""
    if not texts or REMARKS.fullmatch(name):
        return None
    named = next((topic for topic, spelling in _HEADINGS.items() if re.fullmatch(spelling, name)), None)
    named = named or next((topic for topic, part in _PARTS_OF_HEADINGS.items() if re.search(part, name)), None)
    if named == "unit" and all(map(cells.numeral, texts)):
        return "multiplier"
    if named in ("shift", "spread", "offset", "strike", "multiplier", "compounding", "as_of"):
        return named
    for topic in _TOLD_BY_WORDS:
        only_initials = topic == "vol_type" and all(len(text) == 1 for text in texts)
        if all(meaning(topic, text) for text in texts) and not (only_initials and named not in ("vol_type", "type")):
            return topic
    if all(cells.key(text) in _SAME_AT_THE_MONEY for text in texts):
        return None
    if all(meaning("compounding", text) for text in texts):
        if name == "comp" or any(re.search("comp|continuous|^nac", cells.key(text)) for text in texts):
            return "compounding"
        if "freq" in name or all(len(cells.key(text)) > 3 for text in texts):
            return "frequency"
    words = [text for text in texts if len(text) > 1 and not text[0].isdigit()]
    if any(cells.key(text) == "atm" for text in words):
        return "strike"
    # One such word is enough: the reader then refuses the cells that it does not know.
    for topic in _TOLD_BY_ONE_WORD:
        if any(meaning(topic, text) for text in words):
            return topic
    if all(map(is_currency, texts)):
        return "currency"
    if named == "index" and all(map(cells.numeral, texts)):
        return None  # It counts the rows.
    if named in (None, "type") and all(map(index_named_in, texts)):
        return "index"
    return named

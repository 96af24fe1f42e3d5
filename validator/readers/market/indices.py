"""Which index, tenor and currency a heading or a name speaks of."""

import re
from functools import lru_cache
from typing import NamedTuple

from validator.readers.tables import cells

# Each family's currency, whether it is overnight, and its spellings.
_FAMILIES: dict[str, tuple[str | None, bool, str]] = {
    "sofr": ("USD", True, r"t?sofr(ai|index|vol)?|tsfr|secured overnight financing rate"),
    "sonia": ("GBP", True, r"t?sonia|sterling overnight index average"),
    "estr": ("EUR", True, r"este?r|eurstr|euro short term( average)? rate"),
    "eonia": ("EUR", True, r"eonia|euro overnight index average"),
    "fed funds": ("USD", True, r"fed(eral)? ?funds?|effr|dff"),
    "obfr": ("USD", True, "obfr"),
    "tgcr": ("USD", True, "tgcr"),
    "bgcr": ("USD", True, "bgcr"),
    "saron": ("CHF", True, "saron"),
    "tois": ("CHF", True, "tois"),
    "tona": ("JPY", True, "tonar?"),
    "corra": ("CAD", True, "corra"),
    "aonia": ("AUD", True, "aonia"),
    "swestr": ("SEK", True, "swestr"),
    "nowa": ("NOK", True, "nowa"),
    "sora": ("SGD", True, "sora"),
    "ameribor": ("USD", True, "ameribor"),
    "euribor": ("EUR", False, "euribor"),
    "tibor": ("JPY", False, "tibor"),
    "stibor": ("SEK", False, "stibor"),
    "bbsw": ("AUD", False, "bbsw"),
    "cdor": ("CAD", False, "cdor"),
    "bsby": ("USD", False, "bsby"),
    "sifma": ("USD", False, "sifma"),
    "treasury": ("USD", False, r"treasury (bill|constant)|t ?bill"),
    "policy": (None, False, r"(bank|base|prime( loan)?|policy) rate|^prime *$|deposit facility|io(rb|er)"),
    "libor": (None, False, "libor"),
    "another interbank": (None, False, r"(n|c|w|h|pr|j|s|sh)ibor"),
}
# Bloomberg's, Refinitiv's, FRED's and the central banks' codes, as `_words` spells them, and what each stands for.
_TICKERS = {
    r"sofrrate": "sofr",
    r"sofrindx": "sofr index",
    r"tsfr(\d+m)": r"term sofr \1",
    r"sonio n|soniaosr|iudsoia": "sonia",
    r"estron|euro?e?str|ecbestrvolwgttrmdmnrt|eu000a2x2a25 wt": "estr",
    r"fedl01|usonffe|rifspff n [bd]": "effr",
    r"srfxon3": "saron",
    r"mutkcalm": "tona",
    r"torf": "term tona",
    r"tsrr": "term sonia",
    r"caonrepo": "corra",
    r"dprime": "prime rate",
    r"eur0(\d\d[mw])|euribor(\d+[mw])d": r"euribor \1\2",
    r"us00(\d\d[mw])|usd(\d+m)td156n": r"usd libor \1\2",
    r"bp00(\d\d[mw])": r"gbp libor \1",
    r"jy00(\d\d[mw])": r"jpy libor \1",
    r"sf00(\d\d[mw])": r"chf libor \1",
}
# After a ticker, "Index" is only Bloomberg's name for the sector.
_TICKER_PATTERNS = {re.compile(rf"\b(?:{code})\b(?: index\b)?"): name for code, name in _TICKERS.items()}
_ANY_TICKER = re.compile("|".join(_TICKERS))
_CURRENCY_NAMES = {"sterling": "GBP", "euro": "EUR", "yen": "JPY", "swiss": "CHF"}
_CURRENCIES = "usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|cny|hkd|sgd|inr|krw|mxn|brl|zar"
_CURRENCY = re.compile(rf"(?<![a-z])({_CURRENCIES})(?![a-z])")
_TENOR = re.compile(r"(?<!\d)(\d{1,3}) ?(m(?:onths?|ths?|os?)?|w(?:eeks?|ks?)?|y(?:ears?|rs?)?|d(?:ays?)?)(?![a-z])")
_BEFORE_A_NAME = r"(?:(?<![a-z])|(?<=term)|(?<=\dm)|(?<=usd|eur|gbp|chf|jpy|sek))"
_DERIVED = re.compile(
    r"averag|avg|compound|percentile|volume(?! weighted)|sofr(ai|vol|\d\d?(?![\da-z]| ?[mwyd]))"
    r"|swap|futur|spread|number of|share of"
)


class Index(NamedTuple):
    """`tenor` is in years, and None where the name gives none. A `derived` series is an average or the like."""

    family: str
    currency: str | None
    tenor: float | None
    term: bool
    derived: bool

    @property
    def overnight(self) -> bool:
        return not self.term and _FAMILIES[self.family][1]

    @property
    def is_term_of_overnight(self) -> bool:
        return self.term and _FAMILIES[self.family][1]

    def could_be(self, wanted: "Index") -> bool:
        """True too where this name leaves the tenor out."""
        same = (self.family, self.term) == (wanted.family, wanted.term) and not self.derived
        return same and self.tenor in (None, wanted.tenor) and self.currency in (None, wanted.currency)

    def is_surely(self, wanted: "Index") -> bool:
        return self.could_be(wanted) and self.tenor == wanted.tenor


def _words(text: str) -> str:
    words = re.sub(r"[\W_]+", " ", cells.plain(text[:400]).replace("€", "e"))
    if _ANY_TICKER.search(words):
        for ticker, name in _TICKER_PATTERNS.items():
            words = ticker.sub(name, words)
    return words


def without_the_index(text: str) -> str:
    """Its words, but for those that name a family of indices, a tenor or a currency."""
    words = _words(text)
    for _, _, spelling in _FAMILIES.values():
        words = re.sub(rf"{_BEFORE_A_NAME}({spelling})(?![a-z])", " ", words)
    words = _CURRENCY.sub(" ", _TENOR.sub(" ", re.sub("(?<=[a-z])(?=cms|swap)", " ", words)))
    return " ".join(word for word in words.split() if word not in _CURRENCY_NAMES)


def currency_named_in(text: str) -> str | None:
    found = set(_CURRENCY.findall(_words(text)))
    if len(found) == 1:
        return str(found.pop()).upper()
    index = index_named_in(text)
    return index.currency if index else None


def currencies_spoken_of(text: str) -> set[str]:
    """By code or by name."""
    words = _words(text)
    named = {_CURRENCY_NAMES[word] for word in words.split() if word in _CURRENCY_NAMES}
    return named | set(map(str.upper, _CURRENCY.findall(words)))


def is_currency(text: str) -> bool:
    return bool(_CURRENCY.fullmatch(cells.plain(text)))


def tenor_named_in(text: str) -> float | None:
    """None for a day, which is the overnight rate's own."""
    match = _TENOR.search(_words(text))
    years = cells.label_years(match[0]) if match else None
    return None if years is None or years < 2 / 365 else round(years, 6)


@lru_cache(maxsize=4096)
def indices_named_in(text: str) -> tuple[Index, ...]:
    words, tenor = _words(text), tenor_named_in(text)
    # SONIA's and EONIA's full names hold "average", and SOFR's tickers end in a tenor.
    rest = words.replace("overnight index average", "")
    stated = _CURRENCY.search(words)
    found = []
    for family, (currency, overnight, spelling) in _FAMILIES.items():
        if re.search(rf"{_BEFORE_A_NAME}({spelling})(?![a-z])", words):
            says_term = bool(re.search(r"(?<!short )term|tsfr|tsofr|tsonia", words))
            term = overnight and (says_term or tenor is not None)
            # The "SOFR Index" is the compounded level, but a term rate has none.
            derived = bool(_DERIVED.search(rest)) or (overnight and not says_term and "index" in rest)
            found.append(Index(family, currency or (stated[0].upper() if stated else None), tenor, term, derived))
    return tuple(found)


def index_named_in(text: str) -> Index | None:
    """None unless the text names exactly one."""
    found = indices_named_in(text)
    return found[0] if len(found) == 1 else None

"""Which index, tenor and currency a heading or a name speaks of."""

import re
from functools import lru_cache
from typing import NamedTuple

from validator.tables import cells

# Each family's currency, whether it is overnight, and its spellings.
_FAMILIES: dict[str, tuple[str | None, bool, str]] = {
    "sofr": ("USD", True, r"t?sofr(ai|index|vol|rate)?|tsfr|secured overnight financing rate"),
    "sonia": ("GBP", True, r"t?sonia|sterling overnight index average|iudsoia"),
    "estr": ("EUR", True, r"este?r|eurstr|euro short term( average)? rate"),
    "eonia": ("EUR", True, r"eonia|euro overnight index average"),
    "fed funds": ("USD", True, r"fed(eral)? ?funds?|effr|dff"),
    "obfr": ("USD", True, "obfr"),
    "tgcr": ("USD", True, "tgcr"),
    "bgcr": ("USD", True, "bgcr"),
    "saron": ("CHF", True, "saron"),
    "tona": ("JPY", True, "tonar?"),
    "corra": ("CAD", True, "corra"),
    "aonia": ("AUD", True, "aonia"),
    "swestr": ("SEK", True, "swestr"),
    "nowa": ("NOK", True, "nowa"),
    "sora": ("SGD", True, "sora"),
    "euribor": ("EUR", False, "euribor"),
    "bbsw": ("AUD", False, "bbsw"),
    "cdor": ("CAD", False, "cdor"),
    "bsby": ("USD", False, "bsby"),
    "sifma": ("USD", False, "sifma"),
    "treasury": ("USD", False, r"treasury (bill|constant)|t ?bill"),
    "policy": (None, False, r"(bank|base|prime|policy) rate|deposit facility"),
    "libor": (None, False, "libor"),
    "another interbank": (None, False, r"(t|st|n|c|w|h|pr|j|s|sh)ibor"),
}
_CURRENCIES = "usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|cny|hkd|sgd|inr|krw|mxn|brl|zar"
_CURRENCY = re.compile(rf"(?<![a-z])({_CURRENCIES})(?![a-z])")
_TENOR = re.compile(r"(?<!\d)(\d{1,3}) ?(m(?:onths?|ths?|os?)?|w(?:eeks?|ks?)?|y(?:ears?|rs?)?|d(?:ays?)?)(?![a-z])")
_DERIVED = re.compile(
    r"averag|avg|compound|percentile|volume(?! weighted)|sofr(ai|vol|\d\d?(?![\da-z]| ?[mwyd]))|index(?! average)"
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
    return re.sub(r"[\W_]+", " ", cells.plain(text[:400]).replace("€", "e"))


def currency_named_in(text: str) -> str | None:
    found = set(_CURRENCY.findall(_words(text)))
    if len(found) == 1:
        return str(found.pop()).upper()
    index = index_named_in(text)
    return index.currency if index else None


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
    derived = bool(_DERIVED.search(words.replace("overnight index average", "")))
    stated = _CURRENCY.search(words)
    found = []
    for family, (currency, overnight, spelling) in _FAMILIES.items():
        if re.search(rf"(?:(?<![a-z])|(?<=term)|(?<=\dm)|(?<=usd|eur|gbp))({spelling})(?![a-z])", words):
            says_term = bool(re.search(r"(?<!short )term|tsfr|tsofr|tsonia", words))
            term = overnight and (says_term or tenor is not None)
            found.append(Index(family, currency or (stated[0].upper() if stated else None), tenor, term, derived))
    return tuple(found)


def index_named_in(text: str) -> Index | None:
    """None unless the text names exactly one."""
    found = indices_named_in(text)
    return found[0] if len(found) == 1 else None

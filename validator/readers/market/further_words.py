"""The words of a rate's name that we do not know. Any of them may make it another rate, as 365 does to Euribor."""

import re
from functools import lru_cache

from validator.readers.market.columns import unit_named_in
from validator.readers.market.indices import without_the_index

# They say who publishes a rate, or that it is one.
_HARMLESS = re.compile(
    r"rates?|fix(ings?|ed)?|values?|obs|index|px|last|clos(e|ing)|mid|price|level|quote|interest|reference|daily"
    r"|overnight|effective|term|o|n|on|in|of|the|for|per|cent|annum|p|a|pa|unit|decimals?|us|dollars?|franc"
    r"|historical|history|data|series|published|official|not|seasonally|adjusted"
    r"|ice|bba|iba|cme|emmi|ecb|boe|frbny|nyfed|reuters|refinitiv|telerate|bloomberg"
    r"|cms\d*|constant|maturity|swaps?|swaprate|isda(fix)?|icerates|vs"
)
_IDENTIFIER = re.compile(r"([A-Z]+-)?[A-Z]{3}-[\w:./-]+", re.IGNORECASE)


@lru_cache(maxsize=4096)
def further_words(name: str) -> tuple[str, ...]:
    is_code = is_identifier(name)
    return tuple(
        word
        for word in without_the_index(name).split()
        if (is_code and len(word) == 1 and word not in "on") or not (_HARMLESS.fullmatch(word) or unit_named_in(word))
    )


def is_identifier(name: str) -> bool:
    """As ORE writes one. Unlike prose, each of its words tells one rate from another."""
    return bool(_IDENTIFIER.fullmatch(name.strip()))

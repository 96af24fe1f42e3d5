"""What a heading, a cell or a note says of volatilities: their type, their shift, and whether they are any."""

import re
from typing import NamedTuple

from validator.market.quotes import VolType
from validator.readers.market.indices import index_named_in, is_currency
from validator.readers.tables import cells

_LONGEST = 1000
_TYPES: dict[VolType, re.Pattern[str]] = {
    "normal": re.compile(
        r"(?<!log)(?<!log[- ])(?<!ab)normal(?!i[sz]|ly|ity)|bachelier|gaussian|\b(rate)?nvols?\b|\bbp ?vols?\b"
        r"|\bnorm\b|\babs(olute)?\b(?! (strike|val|diff|change))"
    ),
    "black": re.compile(
        r"black(?!rock|stone|out|list)|log.?norm(al)?|\b(rate)?s?ln(vols?)?\b|\brelative\b(?= vol|$)|\byield vol"
    ),
}
_SHIFT = re.compile(r"shift(ed|s)?|\bdispl(ace(d|ments?))?\b|\b(rate)?sln(vols?)?\b|\blower ?bound")
# What the quotes are not, or were before a conversion.
_DISOWNED = re.compile(
    r"\b(?:not|no|non|without|zero|than|instead of)[ -]+(?:an? |the |any )?(?:log[ -])?[a-z]+"
    r"|\b(?:converted|derived|implied|stripped|bootstrapped|computed) from (?:(?:the|atm|flat|shifted|log)[ -])*[a-z]+"
    r"|\bun[ -]?(?:shifted|displaced)|(?:shift(?:ed)?|displacement)\W+(?:none|no|false|n/a)\b"
)
_NUMBER = r"(?<![\w.])(?P<number>[-+]?\d*[.,]?\d+(?:e-\d+)?) ?(?P<unit>%|bps?\b|basis points?|per ?cent|pct)?"
_SHIFT_AFTER = re.compile(
    rf"(?:{_SHIFT.pattern})(?P<between>[^\d;]{{0,40}}?){_NUMBER}(?![\w%]|[-/.,]\d)(?! (?:year|month|day))"
)
_SHIFT_BEFORE = re.compile(rf"{_NUMBER}(?P<between>[- ]*(?:(?:log.?normal|black|ln) )?)(?:{_SHIFT.pattern})")
_PER_DAY = re.compile(
    r"(/ ?|\bper |\ba )(business |trading )?day\b|bps? ?/ ?d\b|\bbpd\b|daily\W+(bp|basis)|bps?\W+daily"
)
_DAYS_A_YEAR = re.compile(
    r"(?:sqrt|√|root of)\W*(2[56]\d|36[05])\b|\b(2[56]\d|36[05])[ -](?:business |trading |working )?days?\b"
)
_PREMIUM = re.compile(r"\bprem(iums?)?\b|(forward|fwd|spot|swaption|option) premia")
_PRICE = re.compile(r"\b(swaption|straddle|option|cap(let)?|forward) prices?\b|\bn?pvs?\b")
_VOL = re.compile(r"vol(?!um)|sigma|\biv\b")
# The words of a label such as "ATM swaption vols in bp", as against those of a sentence about something else.
_OF_A_LABEL = re.compile(
    r".|vol\w*|sigma|iv|implied|quot\w+|atmf?|at|the|money|swaptions?|(cap|floor)(let)?s?|flat|par|forward|fwd|spot"
    r"|surface|matrix|cube|grid|model|type|convention|basis|points?|bps?|per|cent|percent|pct|decimals?|annual\w*"
    r"|day|daily|year|yr|pa|in|of|by|is|are|with|and|all|as|size|mid|bid|ask|scholes|log|rate|distribution|terms"
    r"|diffusion|expiry|tenor|notes?|units?|values?|prem\w*|prices?|straddles?|payer|receiver|options?"
)


class Wording(NamedTuple):
    """`types` are said of the quotes; `hints` may be about something else, as in "normal market conditions".
    `shifts` are the amounts as written, with their units."""

    types: frozenset[VolType]
    hints: frozenset[VolType]
    shifted: bool
    shifts: tuple[str, ...]

    @property
    def says_nothing(self) -> bool:
        return not any(self)


def words_of(text: str) -> str:
    """In lower case, with names such as JPY_NORMAL and ShiftedBlack taken apart, and without what is disowned."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])(?!Rock|Stone)|_", " ", text[:_LONGEST])
    return _DISOWNED.sub(";", cells.plain(spaced))


def is_label(words: str) -> bool:
    def belongs(word: str) -> bool:
        is_term = any(pattern.match(word) for pattern in (*_TYPES.values(), _SHIFT))
        return bool(is_term or _OF_A_LABEL.fullmatch(word) or is_currency(word) or index_named_in(word))

    return all(map(belongs, re.findall(r"[a-z]+", words)))


def names_volatility(text: str) -> bool:
    return bool(_VOL.search(words_of(text)))


def _is_said_of_quotes(words: str, match: re.Match[str]) -> bool:
    """It qualifies "volatility", or stands in a phrase that is all label."""
    before = re.split(r"[,;:(]|\. | - ", words[: match.start()])[-1]
    after = re.split(r"[,;:)]|\. | - ", words[match.end() :])[0]
    vol = _VOL.search(match[0] + after)
    if vol:
        return is_label((match[0] + after)[len(match[0]) : vol.start()])
    return is_label(after) and (is_label(before) or bool(_VOL.search(before)))


def _amount(match: re.Match[str]) -> str | None:
    """A bare whole number is one only after the noun: not in "shifted Black 76", nor in "shifted vols, 18 May"."""
    between, unit = match["between"], match["unit"]
    if not is_label(between) or re.search(r"\bat\W*$", between):
        return None
    if not unit:
        is_after_noun = re.match(r"(shifts?|displ|displacements?|sln)\b", match[0]) and not _VOL.search(between)
        if match.re is _SHIFT_BEFORE or not (is_after_noun or re.search("[.,]", match["number"])):
            return None
        unit = between if is_after_noun else ""  # As in "shift (bp): 200".
    return match["number"] + ("bp" if re.search("bp|basis", unit) else "%" if re.search("%|cent|pct", unit) else "")


def _shifts_in(words: str) -> tuple[str, ...]:
    """None from a sentence that names no lognormal model, such as "curve shifted by 10bp", or that has other rates."""
    if "bound" in words or not (is_label(words) or _TYPES["black"].search(words)):
        return ()
    matches = (*_SHIFT_AFTER.finditer(words), *_SHIFT_BEFORE.finditer(words))
    found = {match.start("number"): amount for match in matches if (amount := _amount(match))}
    rates = {match.start() for match in re.finditer(_NUMBER, words) if match["unit"] or match[0].startswith("0.")}
    return tuple(found.values()) if rates <= set(found) else ()


def wording_of(text: str, *, is_heading: bool = False) -> Wording:
    """Whatever the quotes' own heading names is said of them."""
    words = words_of(text)
    types: set[VolType] = set()
    hints: set[VolType] = set()
    for vol_type, pattern in _TYPES.items():
        for match in pattern.finditer(words):
            if match[0].startswith("abs") and ("unit" in words or _TYPES["black"].search(words)):
                continue  # It means decimals.
            (types if is_heading or _is_said_of_quotes(words, match) else hints).add(vol_type)
    shifted = bool(_SHIFT.search(words))
    return Wording(frozenset(types), frozenset(hints - types), shifted, _shifts_in(words) if shifted else ())


def says_per_day(text: str) -> bool:
    words = words_of(text)
    daily = re.search(r"\bdaily\b(.*?)vol|vol\w*\W+daily\b", words)
    return bool(_PER_DAY.search(words) or (daily and is_label(daily[1] or "")))


def days_a_year_in(text: str) -> set[int]:
    return {int(root or days) for root, days in _DAYS_A_YEAR.findall(words_of(text))}


def says_premium(text: str) -> bool:
    words = words_of(text)
    price = _PRICE.search(words)
    return bool(_PREMIUM.search(words) or (price and is_label(words[: price.start()]))) and not _VOL.search(words)

"""The strike that a heading, a cell, a caption or a sheet's name stands for."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from validator.readers.market.columns import unit_named_in
from validator.readers.market.vol_wording import is_label
from validator.readers.tables import cells

Called = Literal["offset", "absolute", "strike"]
"""The surer come first: a "strike" may yet be an offset."""

_LONGEST = 200
_MONEY = re.compile(r"(?<![a-z])(atmf?|at.the.money)(?![a-z])")
_NUMBER = r"(?P<sign>[-+]?) ?(?P<digits>\d*[.,]?\d+(?:e[-+]?\d+)?) ?(?P<unit>%|bps?(?![a-z]))?(?![\w.]|[-/,]\d)"
_FROM_THE_MONEY = re.compile(rf"{_MONEY.pattern} ?(?=[-+]){_NUMBER}")
_NAMED = re.compile(
    rf"(?<![a-z])(?:(?:abs(?:olute)?|rel(?:ative)?) )?(?:strike(?: (?:offset|spread))?|offset|moneyness|k)"
    rf"(?P<bracket> ?[(\[][^)\]]*[)\]])?[ :=,]*{_NUMBER}"
)
_ALONE = re.compile(rf"(?<![\w.,]){_NUMBER}")
_SHIFT = re.compile(r"(shift(ed)?|displacement)[ :=]*(by |of )?[\d.,]+ ?(%|bps?)?|[\d.,]+ ?(%|bps?) shift(ed)?")
_OF_A_SMILE = re.compile(r"spreads?|skew|smile|offset|from|to|over|vs")
_SAYS_OFFSET = re.compile(r"offset|moneyness|(from|to) ?atm|rel(ative)? ?strike|(strike|atm) ?(spread|shift)|^spread")
_UNITS = {"%": "percent", "bp": "bp", "bps": "bp"}


class StrikeLabel(NamedTuple):
    """A `number` of None is the money. `has_plus` says that it was written as +50 or ATM-50."""

    text: str
    number: float | None
    unit: str | None = None
    called: Called | None = None
    has_plus: bool = False

    @property
    def is_marked(self) -> bool:
        """Whether it is unlike a term, a year or a count."""
        return self.number is None or self.number < 0 or bool(self.unit or self.called or self.has_plus)


MONEY = StrikeLabel("ATM", None)


def called_in(text: str) -> Called | None:
    words = cells.plain(text).replace("_", " ")
    if _SAYS_OFFSET.search(words):
        return "offset"
    if re.search(r"abs(olute)? ?strike|fixed ?strike", words):
        return "absolute"
    return "strike" if re.search(r"strike|^k\b", words) else None


def _label(text: str, match: re.Match[str], called: Called | None, unit: str | None = None) -> StrikeLabel | None:
    number = cells.numeral(match["sign"] + match["digits"])
    if number is None:
        return None
    has_plus = match["sign"] == "+" or match.re is _FROM_THE_MONEY
    return StrikeLabel(text, number.least, _UNITS.get(match["unit"], unit), called, has_plus)


@lru_cache(maxsize=4096)
def label_in(text: str) -> StrikeLabel | None:
    """`-50`, `+25bp`, `2%`, `ATM`, `ATM-50` or `Strike 2%`, alone or among words such as "normal vol"."""
    if len(text) > _LONGEST or cells.is_date(text):
        return None
    words = cells.plain(text).replace("_", " ").replace("–", "-")
    if number := cells.numeral(words):
        return StrikeLabel(text, number.least, number.unit, has_plus=words.startswith("+"))
    words = _SHIFT.sub(" ", words)
    if match := _FROM_THE_MONEY.search(words):
        return _label(text, match, "offset")
    if match := _NAMED.search(words):
        return _label(text, match, called_in(match[0]), unit_named_in(match["bracket"] or ""))
    numbers = list(_ALONE.finditer(words))
    rest = _ALONE.sub(" ", _MONEY.sub(" ", words))
    if "shift" in rest.replace("shifted", "") or re.search(r"\d", rest):
        return None
    if not numbers:
        is_money = _MONEY.search(words) and is_label(re.sub(r"^(strike|offset)|\bonly\b", " ", rest))
        return MONEY._replace(text=text) if is_money and not re.search("rate|forward|fwd", rest) else None
    if len(numbers) == 1 and is_label(_OF_A_SMILE.sub(" ", rest)):
        return _label(text, numbers[0], "offset" if _MONEY.search(words) or "offset" in rest else None)
    return None


def caption_in(texts: list[str]) -> StrikeLabel | None:
    """Of a line over a matrix. One that is prose must say ATM, or name its strike as in "offset -50"."""
    line = " ".join(filter(None, texts))
    has_remark = not any(map(cells.is_datum, texts[1:]))
    if label := label_in(line) or (label_in(texts[0]) if has_remark else None):
        return label
    words = cells.plain(line)
    is_money = _MONEY.search(words) and not re.search(r"spread|skew|smile|offset|[-+] ?\d+ ?(bp|%)", words)
    return MONEY._replace(text=line) if is_money else None

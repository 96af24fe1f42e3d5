"""What the text of one cell can mean: a number, a length of time, a date, or nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

DateOrder = Literal["day-first", "month-first"]
Mark = Literal[".", ","]
TimeUnit = Literal["years", "months", "weeks", "days"]

BRACKETED = re.compile(r"[(\[].*[)\]]")

_ABSENT = {"", "-", "--", "–", "—", "n/a", "na", "n.a.", "null", "none"}
# Not-a-number as languages print it, and a spreadsheet's or a vendor's "not available".
_NOT_AVAILABLE = re.compile(r"[-+]?[qs]?nan(\(\w*\)|%)?|nat|<na>|#n/?a\b.*|#n/d|#nv|#n/b", re.DOTALL)
_FAILURE = re.compile(
    r"[-+]?(inf|infinity|∞)%?|[-+]?1[.,]#(inf|ind|[qs]nan)\d*|err: ?\d+|#{3,}|#[¡¿]?[^\W\d][\w/]*[!?]"
    r"|#(ref|div/0|value|name|num|null|error|err|getting_data)|#(error|err):.*"
)
_ERROR = re.compile(f"(?s:{_NOT_AVAILABLE.pattern})|{_FAILURE.pattern}")
_NUMBER = re.compile(r"([-+]?)([\d.,' ]*\d[.,]?)(e[-+]?\d+)? ?(%|bps?)?", re.ASCII)
# The commonest number: it has no point, or one that cannot mark thousands.
_SIMPLE_NUMBER = re.compile(r"-?(?:\d{1,20}(?:\.(?:\d{1,2}|\d{4,20}))?|(?:0|\d{4,20})\.\d{3})", re.ASCII)
_SUFFIXES = {"%": "percent", "bp": "bp", "bps": "bp"}
_SPAN = r"(\d+(?:[.,]\d+)?) ?-?(y(?:ears?|rs?)?|m(?:onths?|ths?|os?)?|w(?:eeks?|ks?)?|d(?:ays?|y)?)\.? ?"
_SPANS, _ONE_SPAN = re.compile(f"(?:{_SPAN})+", re.ASCII), re.compile(_SPAN, re.ASCII)
_YEARS = {"y": 1.0, "m": 1 / 12, "w": 7 / 365, "d": 1 / 365}
_CLOCK = re.compile(r"[t ]00:00(:00(\.0+)?)?z?$")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})", re.ASCII)
_SHORT_DATE = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d\d)", re.ASCII)
_NAMED_DATES = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%d%b%Y", "%d%b%y")
# In English, and in the plural of the larger European languages. A lone letter counts in brackets, or as in tenor_m.
TIME_UNIT_WORDS: dict[TimeUnit, str] = {
    "months": r"month|(?<![a-z])(mths?|monaten?|mois|meses|mesi|maanden)(?![a-z])|[(\[](m|mos?)[)\]]"
    r"|(?<=[a-z][_ ])(m|mos?)$",
    "days": r"(?<![a-z])(days?|dtm|tagen?|jours|d[ií]as|giorni|dagen)(?![a-z])|(term|tenor|maturity|expiry|in)days"
    r"|daysto|[(\[]d[)\]]|(?<=[a-z][_ ])d$",
    "weeks": r"(weeks?|wochen|semaines|semanas|settimane)(?![a-z])|[(\[](w|wks?)[)\]]|(?<=[a-z][_ ])(w|wks?)$",
    "years": r"year|(?<![a-z])(yrs?|jahren?|ans|années|años|anni|jaren)(?![a-z])|[(\[]y[)\]]|(?<=[a-z][_ ])y$",
}
_LONGEST = 100


def plain(text: str) -> str:
    """Lower case, with full-width digits, no-break spaces and the minus sign in their ASCII forms."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    return text.strip().lower()


def key(text: str) -> str:
    """A heading as it is matched: `Discount Factor`, `discount_factor` and `#DiscountFactor` are one."""
    return re.sub(r"[\W_]+", "", plain(text))


def name(heading: str) -> str:
    """A heading's key, without a unit in brackets."""
    return key(BRACKETED.sub("", heading))


def is_absent(text: str) -> bool:
    """Left empty on purpose. A NaN or an error cell is not."""
    return plain(text) in _ABSENT


def is_not_available(text: str) -> bool:
    """NaN or #N/A: the error cells that may only mean that nothing was quoted."""
    return bool(_NOT_AVAILABLE.fullmatch(plain(text)))


def is_error(text: str) -> bool:
    """What a failed calculation leaves: NaN, inf, #N/A, #REF!, Err:502 and the like."""
    return bool(_ERROR.fullmatch(plain(text)))


class Numeral(NamedTuple):
    """A number under each decimal mark: None where that mark cannot read it."""

    with_point: float | None
    with_comma: float | None
    unit: str | None

    @property
    def least(self) -> float:
        """The reading in which a lone mark is the decimal mark."""
        return min((one for one in (self.with_point, self.with_comma) if one is not None), key=abs)


def _with_mark(digits: str, mark: str) -> str | None:
    whole, _, fraction = digits.partition(mark)
    if fraction and not fraction.isdigit():
        return None
    if whole and not whole.isdigit():
        if not re.fullmatch(r"[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*", whole):
            return None
        whole = re.sub(r"\D", "", whole)
    return f"{whole}.{fraction}"


def simple_number(text: str) -> float | None:
    """One that has no unit and means the same in any table."""
    return float(text) if _SIMPLE_NUMBER.fullmatch(text) else None


def numeral(text: str) -> Numeral | None:
    if (number := simple_number(text)) is not None:
        return Numeral(number, None if "." in text else number, None)
    text = plain(text)
    if text[:1] == "(" and text[-1:] == ")":  # an accountant's minus
        text = f"-{text[1:-1]}"
    elif text[-1:] == "-":  # a ledger's
        text = f"-{text[:-1].rstrip()}"
    match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
    if not match:
        return None
    sign, digits, exponent, suffix = match.groups()
    readings = (_with_mark(digits, mark) for mark in ".,")
    point, comma = (None if one is None else float(f"{sign}{one}{exponent or ''}") for one in readings)
    if (point is None and comma is None) or math.isinf(point or comma or 0):
        return None
    return Numeral(point, comma, _SUFFIXES.get(suffix))


def label_years(text: str) -> float | None:
    """`6M`, `1Yr`, `18 months`, `1Y6M` or `ON`."""
    text = plain(text)
    if text in ("on", "o/n", "overnight"):
        return _YEARS["d"]
    if len(text) > _LONGEST or not _SPANS.fullmatch(text):
        return None
    return sum(float(count.replace(",", ".")) * _YEARS[unit[0]] for count, unit in _ONE_SPAN.findall(text))


def time_unit_named_in(heading: str) -> TimeUnit | None:
    found = (unit for unit, words in TIME_UNIT_WORDS.items() if re.search(words, plain(heading)))
    return next(found, None)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def iso_date(text: str) -> date | None:
    """2026-01-31, which means the same in any table."""
    try:
        return date.fromisoformat(text) if _ISO_DATE.fullmatch(text) else None
    except ValueError:
        return None


def date_readings(text: str) -> dict[DateOrder, date]:
    """The date under each order of day and month that can read it."""
    text = _CLOCK.sub("", plain(text))
    found: tuple[date | None, date | None] = (None, None)
    if match := _NUMERIC_DATE.fullmatch(text):
        first, middle, last = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            found = (_date(first, middle, last),) * 2
        elif len(match[4]) == 4:
            found = (_date(last, middle, first), _date(last, first, middle))
    elif re.fullmatch(r"(19|2[01])\d{6}", text, re.ASCII):
        found = (_date(int(text[:4]), int(text[4:6]), int(text[6:])),) * 2
    elif len(text) <= 20 and re.search(r"[a-z]{3}", text) and re.search(r"\d\d$", text):
        for pattern in _NAMED_DATES:
            try:
                found = (datetime.strptime(re.sub(r"[-/,. ]+", " ", text), pattern).date(),) * 2
                break
            except ValueError:
                continue
    orders: tuple[DateOrder, ...] = ("day-first", "month-first")
    return {order: day for order, day in zip(orders, found, strict=True) if day}


def short_date(text: str, order: DateOrder) -> date | None:
    """12/18/26, between 1969 and 2068. Its year could as well come first, so only a stated order reads it."""
    match = _SHORT_DATE.fullmatch(plain(text))
    if not match:
        return None
    first, middle, year = int(match[1]), int(match[3]), int(match[4])
    year += 1900 if year >= 69 else 2000
    return _date(year, middle, first) if order == "day-first" else _date(year, first, middle)


def is_date(text: str) -> bool:
    return bool(date_readings(text) or _SHORT_DATE.fullmatch(text))


def serial_date(text: str) -> date | None:
    """A spreadsheet's count of days, between 1954 and 2119."""
    if re.fullmatch(r"[2-7]\d{4}(\.0*)?", text, re.ASCII):
        return date(1899, 12, 30) + timedelta(float(text))
    return None


def is_datum(text: str) -> bool:
    return bool(text) and (numeral(text) is not None or label_years(text) is not None or is_date(text))


def decimal_marks(texts: Iterable[str]) -> set[Mark]:
    """Those without which one of these texts is no number."""
    numerals = filter(None, map(numeral, texts))
    return {"," if one.with_point is None else "." for one in numerals if None in one[:2]}

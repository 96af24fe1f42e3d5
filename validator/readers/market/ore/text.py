"""The lines of ORE's market data, split as its CSVLoader splits them. A fault in a line counts only if it is used."""

import re
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from itertools import islice

from validator.core.errors import InputError, located
from validator.readers.tables import cells
from validator.readers.tables.cells import DateOrder
from validator.readers.tables.files import Files, Notes, decode, option

MAIN_KINDS = ("MM", "IR_SWAP", "ZERO", "DISCOUNT", "SWAPTION", "CAPFLOOR")
"""Those that tell a file's days and currencies. The others only add to a curve."""
_KINDS = (*MAIN_KINDS, "OI_FUTURE", "MM_FUTURE", "FRA", "BASIS_SWAP")
_GAP = ' \t,;"'
_KEY = re.compile(r'(?<![^\s,;"])[A-Za-z_]+/[^\s,;"]+')
_QUOTE = re.compile(r'"?(\S+?)"?[ \t,;]+"?([A-Za-z_]+/[^\s,;"]+)"?[ \t,;]+"?([^\s;"]+?)"?[ \t,;]*')
_TERM = re.compile(r"(\d+[DWMY])+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.:](\d\d)[-/.:](\d\d)", re.ASCII)
_DAY_FIRST = re.compile(r"(\d\d)[-/.:](\d\d)[-/.:](\d\d|\d{4})", re.ASCII)
_SERIALS = range(367, 109_575)
_LONGEST_LINE = 1000


def _is_content(line: str) -> bool:
    return bool(line.strip(_GAP)) and not line.lstrip(_GAP).startswith("#")


def _is_quote(line: str) -> bool:
    key = _KEY.search(line)
    if key is None or key[0].count("/") < 3:
        return False
    return bool(_QUOTE.fullmatch(line.strip())) or cells.is_date(line[: key.start()].strip(_GAP))


def is_ore(content: bytes) -> bool:
    lines = islice(filter(_is_content, decode(content[:200_000]).split("\n")), 200)
    return any(_is_quote(line) for line in lines if len(line) < _LONGEST_LINE)


@lru_cache(maxsize=4096)
def day_of(text: str, order: DateOrder | None = None) -> date | None:
    """The forms of ORE's parseDate, in which the day comes before the month; and any other with only one reading."""
    with suppress(ValueError):
        if match := _YEAR_FIRST.fullmatch(text):
            return date(*map(int, match.groups()))
        if match := _DAY_FIRST.fullmatch(text):
            day, month, year = map(int, match.groups())
            if year < 100:
                year += 1900 if year > 80 else 2000
            return date(year, day, month) if order == "month-first" else date(year, month, day)
        if text.isdecimal() and len(text) <= 6 and int(text) in _SERIALS:
            return date(1899, 12, 30) + timedelta(int(text))
    readings = cells.date_readings(text)
    if order:
        return readings.get(order)
    return next(iter(readings.values())) if len(set(readings.values())) == 1 else None


@dataclass(frozen=True)
class OreLine:
    """`name` is the index or the curve, where the key has one; `fields` are the rest of the key."""

    number: int
    dated: str
    day: date | None
    key: str
    kind: str
    quote_type: str
    currency: str
    name: str
    fields: tuple[str, ...]
    quoted: str

    def problem(self, cause: str) -> InputError:
        return InputError(f"line {self.number}, {self.key:.80}: {cause}")

    @property
    def readable_value(self) -> float | None:
        found = cells.numeral(self.quoted) if len(self.quoted.split()) == 1 else None
        return None if found is None or found.unit else found.least

    @property
    def value(self) -> float:
        if self.day is None:
            raise self.problem(date_problem(self.dated))
        if (value := self.readable_value) is None:
            raise self.problem(f"its value {self.quoted!r:.40} is not a number")
        return value

    def years(self, term: str) -> float:
        years = cells.label_years(term)
        if not years:
            raise self.problem(f"{term!r:.40} is not a term such as 6M")
        return years


def date_problem(text: str) -> str:
    if cells.is_date(text):
        return f"the date {text!r} has no clear order; set {option('date_order')} to day-first or month-first"
    return f"{text!r:.40} is not a date such as 2026-01-31"


def read_lines(text: str, order: DateOrder | None, notes: Notes) -> list[OreLine]:
    """Those that quote rates or their volatilities."""
    split: list[tuple[int, str, str, str]] = []
    keyless = []
    for number, content in enumerate(text.split("\n"), 1):
        if not _is_content(content):
            continue
        if (key := _KEY.search(content)) and (split or key[0].count("/") >= 2):
            quoted = re.split(r"\s#", content[key.end() :])[0].strip().strip(_GAP)
            split.append((number, content[: key.start()].strip().strip(_GAP), key[0].upper(), quoted))
        elif split:  # What comes before the first quote is a title or a header.
            keyless.append(str(number))
    if keyless:
        notes.flags.append(f"Lines with no key are left out: {', '.join(keyless[:10])}{', ...' * (len(keyless) > 10)}.")
    dates = {dated for _, dated, _, _ in split}
    # A spreadsheet may have saved the file with the month first, which ORE itself could not read.
    if order is None and any(set(cells.date_readings(one)) == {"month-first"} for one in dates):
        order = "month-first"
    if order or any(_DAY_FIRST.fullmatch(one) for one in dates):
        notes.assume(f"Dates are {order or 'day-first, as ORE reads them'}.")
    lines = []
    for number, dated, name, quoted in split:
        parts = name.split("/")
        if parts[0] in _KINDS and len(parts) > 3:
            if parts[0] == "BASIS_SWAP" and len(parts) > 5:
                # Its currency follows the two tenors, and any name follows that.
                parts = [*parts[:2], *parts[4:-1], *parts[2:4], parts[-1]]
            kind, quote_type, currency, *fields = parts
            is_unnamed = kind not in ("ZERO", "DISCOUNT") and (_TERM.fullmatch(fields[0]) or day_of(fields[0]))
            index = "" if is_unnamed or kind.endswith("FUTURE") else fields.pop(0)
            day = day_of(dated, order)
            lines.append(OreLine(number, dated, day, name, kind, quote_type, currency, index, tuple(fields), quoted))
    return lines


class OreText:
    """A file's lines, split once for all of its currencies."""

    def __init__(self, name: str, order: DateOrder | None, files: Files) -> None:
        self._name, self._order, self._files, self._notes = name, order, files, Notes(name)

    @cached_property
    def lines(self) -> list[OreLine]:
        with located(str(self._files.path(self._name))):
            return read_lines(decode(self._files.read(self._name)), self._order, self._notes)

    def currencies(self, day: date | None) -> list[str]:
        """Those that are quoted on this day, or else on any."""
        dated = (line for line in self.lines if line.day and line.kind in MAIN_KINDS and day in (None, line.day))
        return sorted({line.currency for line in dated})

    @property
    def days(self) -> set[date]:
        return {line.day for line in self.lines if line.day and line.kind in MAIN_KINDS}

    def overnight_sets(self, currency: str | None) -> set[str]:
        """The names in the keys of the overnight swaps."""
        swaps = (line for line in self.lines if line.kind == "IR_SWAP" and line.fields[1:2] == ("1D",))
        return {line.name for line in swaps if currency is None or line.currency == currency.upper()}

    def tell(self, notes: Notes) -> None:
        """What was found in splitting them is told once."""
        notes.assumptions += self._notes.assumptions
        notes.flags += self._notes.flags
        self._notes = Notes(self._name)


def first_of_each(lines: Iterable[OreLine], point: Callable[[OreLine], Hashable], notes: Notes) -> list[OreLine]:
    """ORE keeps the first of a repeated key. So it is here with two spellings of one point, such as 12M and 1Y."""
    first: dict[Hashable, OreLine] = {}
    differing = []
    for line in lines:
        earlier = first.setdefault(point(line), line)
        if earlier is not line and earlier.value != line.readable_value:
            differing.append((earlier, line))
    for earlier, line in differing[:5]:
        notes.flags.append(
            f"Lines {earlier.number} and {line.number} quote {earlier.key} as {earlier.quoted} and "
            f"{line.quoted or 'nothing':.40}. The first is used."
        )
    if len(differing) > 5:
        notes.flags.append(f"{len(differing) - 5} more quotes are repeated with another value. The first is used.")
    return list(first.values())


def well_formed(lines: Iterable[OreLine], fields: int, notes: Notes) -> list[OreLine]:
    """As in ORE, a key with a part too many or too few is passed over with a warning."""
    kept = list(lines)
    if odd := [line for line in kept if len(line.fields) != fields]:
        more = f", and so are {len(odd) - 1} more" if len(odd) > 1 else ""
        notes.flags.append(f"Line {odd[0].number} is left out{more}: ORE has no key like {odd[0].key:.80}.")
    return [line for line in kept if len(line.fields) == fields]

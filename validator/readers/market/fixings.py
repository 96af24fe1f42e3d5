"""Reads an index's past fixings: a column for each index, a row for each date and index, or ORE's text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial

from validator.core.arrays import Floats
from validator.core.errors import located
from validator.readers.market.columns import decimals, without_repeats
from validator.readers.market.fixing_choice import RATE_NAMES, names_of, rate_column
from validator.readers.market.fixing_units import check_against_curve, check_guessed_curves, ore_unit, unit_by_size
from validator.readers.market.fixings_file import FixingsFile as FixingsFile
from validator.readers.market.market_table import MarketTable, open_market_table
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.swap_rates import is_a_swap_rate
from validator.readers.tables import cells
from validator.readers.tables.body import numbers_of
from validator.readers.tables.files import Files, decode, option
from validator.readers.tables.grid import Row

_DATE_NAMES = ("date", "fixingdate", "effectivedate", "observationdate", "referencedate", "timeperiod")
_OTHER_DATE_NAMES = ("valuedate", "ratedate", "businessdate", "tradedate", "resetdate")
_ORE_SEPARATOR = re.compile(r"[ \t,;]+")
_ORE_NAME = re.compile(r"[A-Z]{2,4}-[A-Za-z][\w:./-]*", re.IGNORECASE)
_RECENT_DAYS = 10


def load_fixings(
    settings: FixingsFile, files: Files, index: str, *, short_rate: float | None = None, today: date | None = None
) -> dict[date, float]:
    """Each by the day on which it applies. The last must agree with `short_rate`, the short end of the curve,
    or for a swap rate the curve at its length.

    Where `settings.column` is the index's own name, the file must name that index too.
    """
    return _load(settings, files, index, short_rate, today, alone=False)


def load_fixings_alone(settings: FixingsFile, files: Files, index: str | None) -> dict[date, float]:
    """With no job around them. With no `index`, the file must hold only one."""
    return _load(settings, files, index, None, None, alone=True)


def _load(
    settings: FixingsFile, files: Files, index: str | None, short_rate: float | None, today: date | None, alone: bool
) -> dict[date, float]:
    with _open(settings, files, index) as (table, is_ore):
        dated = _date_column(table)
        table.used.add(dated)
        table.take_parameters(dated)
        column = rate_column(table, index)
        places = [(row, column) for row in table.rows]
        quoted = [places[i] for i in table.quoted(places)]
        if len(quoted) < len(places):
            table.notes.assume(f"Rows with no fixing are left out: {len(places) - len(quoted)} of {len(places)}.")
        if not quoted:
            return {}
        rows = [row for row, _ in quoted]
        days = [table.date(row, dated) for row in rows]
        last = max(range(len(days)), key=lambda i: (today is None or days[i] <= today, days[i]))
        is_recent = today is not None and abs((today - days[last]).days) <= _RECENT_DAYS
        qualifiers = Qualifiers(table, quoted)
        qualifiers.refuse_mixed("type", "currency")
        by_size = partial(unit_by_size, last=last, short_rate=short_rate, is_recent=is_recent, alone=alone)
        rates = decimals(table, quoted, qualifiers, table.header.cells[column], ore_unit if is_ore else by_size)
        qualifiers.list_left_out()
        if short_rate is not None and is_recent:
            # A unit that the curve gave to the fixings says nothing about the curve.
            is_short = not is_a_swap_rate(index or "")
            if is_short and (not rates.by_size or is_ore):
                check_guessed_curves(float(rates.decimals[last]), days[last], files.notes)
            check_against_curve(table, rates, last, days[last], short_rate, "starts at" if is_short else "gives")
        if is_ore:
            kept = _first_of_each_day(table, days, rates.decimals, rows)
        else:
            kept = without_repeats(table, days, rates.decimals, rows)
        return {days[i]: float(rates.decimals[i]) for i in kept}


@contextmanager
def _open(settings: FixingsFile, files: Files, index: str | None) -> Iterator[tuple[MarketTable, bool]]:
    known = {*_DATE_NAMES, *RATE_NAMES, *([cells.key(index)] if index else [])}
    place = str(files.path(settings.file))
    with located(place):
        lines = _ore_lines(files.read(settings.file), settings.encoding)
    if lines is None:
        with open_market_table(settings, files, known) as table:
            yield table, False
        return
    notes = files.new_notes(settings.file)
    notes.assume("The lines are ORE's: a date, an index and a decimal. Its dates such as 05/02/2016 are day-first.")
    with located(place):
        own = _ore_lines_of(lines, index, settings)
        if marked := [row for row in own if row.cells[0].startswith("#")]:
            notes.flags.append(f"Lines that start with # are left out, as ORE leaves them: {numbers_of(marked)}.")
        rows = [Row(0, ["date", "index", "value"]), *(row for row in own if not row.cells[0].startswith("#"))]
        as_ore = settings.model_copy(update={"date_order": settings.date_order or "day-first"})
        yield MarketTable(rows, known, as_ore, notes), True


def _ore_lines(content: bytes, encoding: str | None) -> list[Row] | None:
    """Split as ORE splits them, at any separator. None unless the file is such text, which has no header."""

    def split(line: str) -> list[str]:
        return [part.strip('"') for part in _ORE_SEPARATOR.split(line.strip(" \t,;"), maxsplit=2)]

    def is_fixing(parts: list[str]) -> bool:
        return len(parts) == 3 and bool(_ORE_NAME.fullmatch(parts[1]) and cells.numeral(parts[2]))

    head = [split(line) for line in decode(content[:20_000], encoding).split("\n") if line.strip(" \t,;")]
    data = [parts for parts in head if not parts[0].startswith("#")]
    has_header = any(cells.key(parts[0]) in _DATE_NAMES and re.search("%|bp|percent", parts[-1]) for parts in head)
    begins_with_a_date = bool(data) and _is_day(data[0][0])
    if has_header or not begins_with_a_date or not any(map(is_fixing, data)):
        return None
    lines = enumerate(decode(content, encoding).split("\n"), 1)
    return [Row(number, split(re.sub(r"^\s*#\s*", "#", line))) for number, line in lines if line.strip(" \t,;")]


def _is_day(text: str) -> bool:
    return cells.is_date(text) or cells.serial_date(text) is not None


def _ore_lines_of(lines: list[Row], index: str | None, settings: FixingsFile) -> list[Row]:
    """Nothing in another index's lines is looked at."""
    names = list(dict.fromkeys(row.cell(1) for row in lines if _is_day(row.cells[0])))
    own = names_of(index, names, settings)
    return [row for row in lines if row.cell(1) in own and re.match(r"#?\d|[^#]", row.cells[0])]


def _date_column(table: MarketTable) -> int:
    named = table.find(_DATE_NAMES)
    if named in table.mapped:
        return named
    dated = [i for i in table.spare_columns() if any(map(cells.is_date, table.distinct(i)[-3:]))]
    first = next(iter(dated), 0) if named is None else named
    headed = [i for i in table.spare_columns() if table.names[i] in (*_DATE_NAMES, *_OTHER_DATE_NAMES)]
    rivals = dated if named is None else headed
    column = _earliest(table, first, rivals)
    if "publi" in table.names[column]:
        table.notes.guess(
            f"The dates under “{table.header.cells[column]}” are taken as the fixings' own, though an overnight rate "
            "is published on the next business day."
        )
    return column


def _earliest(table: MarketTable, first: int, rivals: list[int]) -> int:
    """A rate's own day comes before its publication, its value date and its maturity."""
    row = table.rows[-1]
    rivals = [i for i in rivals if i != first and len(table.distinct(i)) >= len(table.distinct(first))]
    rivals = [i for i in rivals if _is_day(row.cell(i))]
    if not rivals or not _is_day(row.cell(first)):
        return first
    days = {i: table.date(row, i) for i in (first, *rivals)}
    column = min(days, key=days.__getitem__)
    if len(set(days.values())) > 1:
        table.notes.guess(
            f"Of the columns of dates, the earliest, “{table.header.cells[column]}”, is taken as the fixings' own. "
            f"Set {option('columns')} date=HEADING to settle it."
        )
    return column


def _first_of_each_day(table: MarketTable, days: list[date], rates: Floats, rows: list[Row]) -> list[int]:
    first: dict[date, int] = {}
    overruled = [rows[i] for i, day in enumerate(days) if rates[first.setdefault(day, i)] != rates[i]]
    if overruled:
        table.notes.flags.append(
            f"Lines that repeat a date with another value are left out, as ORE leaves them: {numbers_of(overruled)}."
        )
    return list(first.values())

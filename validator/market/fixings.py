"""Reads an index's past fixings: a column for each index, a row for each date and index, or ORE's text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial

from validator.arrays import Floats
from validator.errors import InputError, located
from validator.market.columns import (
    DIVISORS,
    UNIT_NAMES,
    Sized,
    Values,
    decimals,
    value_candidates,
    value_column,
    without_repeats,
)
from validator.market.indices import Index, index_named_in, indices_named_in, is_currency, tenor_named_in
from validator.market.market_table import MarketFile, MarketTable, listed, open_market_table
from validator.market.qualifiers import Qualifiers
from validator.tables import cells
from validator.tables.body import numbers_of
from validator.tables.files import Files, decode, option
from validator.tables.grid import Row

_DATE_NAMES = ("date", "fixingdate", "effectivedate", "observationdate", "referencedate", "timeperiod")
_RATE_NAMES = ("rate", "fixing", "value", "obsvalue", "fixingvalue", "indexvalue", "pxlast")
_INDEX_NAMES = ("index", "indexname", "indexid", "fixingid", "name", "series", "ratetype", "benchmark", "ticker", "key")
_ORE_SEPARATOR = re.compile(r"[ \t,;]+")
_ORE_NAME = re.compile(r"[A-Z]{2,4}-[A-Za-z][\w:./-]*", re.IGNORECASE)
_NOT_OVERNIGHT = re.compile(r"term (sofr|sonia|[e€]ste?r)|\d+.?(day|month) (compounded )?average")
_RECENT_DAYS = 10
# Rates as decimals lie between these.
_LOWEST, _HIGHEST = -0.03, 0.25
# As percent, this is half of the last digit that most indices publish.
_TOO_SMALL_FOR_PERCENT = 0.005


class FixingsFile(MarketFile):
    def may_name(self, name: str) -> bool:
        return super().may_name(name) or index_named_in(name) is not None


def load_fixings(
    settings: FixingsFile, files: Files, index: str, *, short_rate: float | None = None, today: date | None = None
) -> dict[date, float]:
    """Each by the day on which it applies. The last must agree with `short_rate`, the short end of the curve.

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
        column = _rate_column(table, index)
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
        by_size = partial(_unit_by_size, last=last, short_rate=short_rate, is_recent=is_recent, alone=alone)
        rates = decimals(table, quoted, qualifiers, table.header.cells[column], _ore_unit if is_ore else by_size)
        qualifiers.list_left_out()
        if short_rate is not None and is_recent:
            _check_against_curve(table, rates, last, days[last], short_rate)
        if is_ore:
            kept = _first_of_each_day(table, days, rates.decimals, rows)
        else:
            kept = without_repeats(table, days, rates.decimals, rows)
        return {days[i]: float(rates.decimals[i]) for i in kept}


@contextmanager
def _open(settings: FixingsFile, files: Files, index: str | None) -> Iterator[tuple[MarketTable, bool]]:
    known = {*_DATE_NAMES, *_RATE_NAMES, *([cells.key(index)] if index else [])}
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
        own = _ore_lines_of(lines, index)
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


def _ore_lines_of(lines: list[Row], index: str | None) -> list[Row]:
    """Nothing in another index's lines is looked at."""
    names = list(dict.fromkeys(row.cell(1) for row in lines if _is_day(row.cells[0])))
    own = _names_of(index, names)
    return [row for row in lines if row.cell(1) in own and re.match(r"#?\d|[^#]", row.cells[0])]


def _names_of(index: str | None, names: list[str]) -> set[str]:
    """Which of the names that a file's rows give are this index."""
    if index is None:
        if len(names) > 1:
            raise InputError(f"holds the fixings of {listed(names)}; choose one with --index")
        return set(names)
    wanted = index_named_in(index)
    parsed = {name: index_named_in(name) for name in names}
    own = {name for name in names if cells.key(name) == cells.key(index)}
    own |= {name for name, found in parsed.items() if found and wanted and found.is_surely(wanted)}
    if not own and wanted and not wanted.term:
        own = {name for name, found in parsed.items() if found and found.could_be(wanted)}
    if not own:
        raise InputError(f"has no fixings of {index}, only of {listed(names)}")
    return own


def _date_column(table: MarketTable) -> int:
    named = table.find(_DATE_NAMES)
    if named is not None:
        return named
    dated = [i for i in table.spare_columns() if any(map(cells.is_date, table.distinct(i)[-3:]))]
    return dated[0] if dated else 0


def _keep_own_rows(table: MarketTable, index: str | None) -> bool:
    """Where the rows say which index each is for, keeps this one's. True if they name it."""
    wanted = index_named_in(index or "")
    tenors = table.find(("tenor", "term", "maturity"))
    if tenors is not None and not any(map(cells.label_years, table.distinct(tenors))):
        tenors = None
    named = False
    for column in table.about("currency") if wanted and wanted.currency else ():
        _keep_currency(table, column, wanted)
    for column in table.spare_columns():
        names = table.distinct(column)
        is_named = table.names[column] in _INDEX_NAMES and table.holds_words(column)
        if not (is_named or table.topic(column) == "index"):
            continue
        table.used.add(column)
        if any(map(index_named_in, names)) or (index and cells.key(index) in map(cells.key, names)):
            if tenors is not None:
                table.used.add(tenors)
                column = table.add_column(table.header.cells[column], partial(_with_tenor, column, tenors))
                table.used.add(column)
            own = _names_of(index, table.distinct(column))
            table.keep(column, own.__contains__, listed(sorted(own)))
            named = True
        elif len(names) > 1:
            heading = table.header.cells[column]
            raise InputError(f"the column {heading!r} holds {listed(names)}; choose the rows with {option('where')}")
    if wanted and tenors is not None and tenors not in table.used:
        texts = table.distinct(tenors)
        table.used.add(tenors)
        table.keep(tenors, lambda text: tenor_named_in(text) == wanted.tenor, f"the tenor of {index}")
        if not table.rows:
            raise InputError(f"has no fixings of {index}, only of the tenors {listed(texts)}")
    return named


def _with_tenor(name: int, tenor: int, row: Row) -> str:
    return f"{row.cell(name)} {row.cell(tenor)}".strip()


def _keep_currency(table: MarketTable, column: int, wanted: Index | None) -> None:
    texts, currency = table.distinct(column), str(wanted and wanted.currency)
    if all(map(is_currency, texts)):
        if currency not in map(str.upper, texts):
            raise InputError(f"has no fixings in {currency}, only in {listed(texts)}")
        table.used.add(column)
        table.keep(column, lambda text: text.upper() == currency, currency)


def _rate_column(table: MarketTable, index: str | None) -> int:
    rows_name_it = _keep_own_rows(table, index)
    chosen, wanted = table.settings.column, index_named_in(index or "")
    if index is None or wanted is None:
        if chosen is None and index is not None and not rows_name_it:
            chosen = index
        return value_column(table, chosen, _RATE_NAMES)
    asks_by_name = chosen is not None and cells.key(chosen) == cells.key(index)
    # A job's own column is that of its overnight rate, which cannot fix a term rate.
    must_be_named = (asks_by_name or wanted.is_term_of_overnight) and not rows_name_it
    if must_be_named or asks_by_name:
        chosen = None
    column = None if chosen is not None else _headed_with(table, index, wanted)
    if column is not None:
        value_column(table, table.header.cells[column], ())
    elif must_be_named:
        headings = listed(table.header.cells[i] for i in value_candidates(table))
        raise InputError(f"has no fixings of {index}, only {headings}; add a column headed {_heading_for(index)!r}")
    else:
        column = value_column(table, chosen, _RATE_NAMES)
    _refuse_another_index(table, column, index, wanted, rows_name_it)
    return column


def _heading_for(index: str) -> str:
    return index.upper().replace("-", " ").replace("TERM", "Term") + " (%)"


def _headed_with(table: MarketTable, index: str, wanted: Index) -> int | None:
    for column, name in table.mapped.items():
        if (mapped := index_named_in(name)) and mapped.is_surely(wanted):
            return column
    if table.find(_RATE_NAMES) in table.mapped and not wanted.is_term_of_overnight:
        return None
    if (exact := table.find([cells.key(index)])) is not None and not _is_another(table.header.cells[exact], wanted):
        return exact

    def is_own(heading: str) -> bool:
        if found := index_named_in(heading):
            return found.is_surely(wanted)
        return (
            cells.label_years(cells.name(heading)) is not None and not wanted.term and not _is_another(heading, wanted)
        )

    own = [i for i in value_candidates(table) if is_own(table.header.cells[i])]
    if len(own) > 1:
        headings = listed(table.header.cells[i] for i in own)
        raise InputError(f"has {len(own)} columns for {index} ({headings}); set {option('column')} to one")
    return own[0] if own else None


def _is_another(heading: str, wanted: Index) -> bool:
    if named := indices_named_in(heading):
        return not any(one.could_be(wanted) for one in named)
    if is_currency(cells.name(heading)):
        return cells.name(heading).upper() != wanted.currency
    if cells.name(heading) in ("on", "overnight", "overnightrate"):
        return not wanted.overnight
    return tenor_named_in(heading) not in (None, wanted.tenor)


def _refuse_another_index(table: MarketTable, column: int, index: str, wanted: Index, rows_name_it: bool) -> None:
    heading = table.header.cells[column]
    if _is_another(heading, wanted):
        raise InputError(
            f"the column {heading!r:.80} does not hold the fixings of {index}; add one headed {_heading_for(index)!r}"
        )
    if rows_name_it or indices_named_in(heading):
        return
    captions = [row.cell(column) for row in (*table.above, *table.parameters)]
    named = [one for text in captions for one in indices_named_in(text)] or list(indices_named_in(table.title))
    # A title is prose: "SOFR for the last 3 months" is the overnight rate.
    own = [one for one in named if one.family == wanted.family and (wanted.overnight or one.could_be(wanted))]
    is_term_or_average = wanted.overnight and _NOT_OVERNIGHT.search(cells.plain(" ".join([table.title, *captions])))
    if named and (not own or is_term_or_average):
        raise InputError(
            f"its title speaks of another rate than {index}: {listed(filter(None, [table.title, *captions]))}. "
            f"Fixings of {index} can be headed {_heading_for(index)!r}"
        )


def _agrees(rate: float, short_rate: float) -> bool:
    """Within about two moves of a central bank."""
    return abs(rate - short_rate) <= 0.005 + abs(short_rate) / 4


def _fit_as_decimals(values: Floats) -> bool:
    return bool(values.min() > _LOWEST and values.max() < _HIGHEST)


def _ore_unit(values: Floats) -> Sized | None:
    return Sized("decimal") if _fit_as_decimals(values) else None


def _unit_by_size(values: Floats, last: int, short_rate: float | None, is_recent: bool, alone: bool) -> Sized | None:
    """Fixings of 0.05% and of 5% have both been real, so only the curve can tell which a bare 0.05 is."""
    number, fits = float(values[last]), _fit_as_decimals(values)
    doubt = f"The last fixing, {number:g}, is taken as {number:.2%}"
    if short_rate is None:
        if fits and abs(values).max() < _TOO_SMALL_FOR_PERCENT:
            return Sized("decimal")
        return Sized("decimal", f"{doubt}, but could be in percent.", customary=True) if fits and not alone else None
    gap, gap_in_percent = abs(number - short_rate), abs(number / 100 - short_rate)
    if fits and _agrees(number, short_rate) and (gap <= 0.0025 or gap <= gap_in_percent):
        return Sized("decimal")
    if _agrees(number / 100, short_rate) and _fit_as_decimals(values / 100):
        if not fits and is_recent:
            return Sized("percent")
        if not fits or (is_recent and not _agrees(number, short_rate)):
            return Sized(
                "percent", f"The last fixing, {number:g}, is taken as percent: the curve is at {short_rate:.2%}."
            )
    elif fits and (gap <= 0.015 or (short_rate != 0 and 1 / 4 <= number / short_rate <= 4)):
        return Sized("decimal", f"{doubt}, though the curve is at {short_rate:.2%}.", customary=True)
    return None


def _check_against_curve(table: MarketTable, rates: Values, last: int, day: date, short_rate: float) -> None:
    rate = float(rates.decimals[last])
    if abs(rate - short_rate) <= 0.01 or _agrees(rate, short_rate):
        return
    disagreement = f"fixing of {day} is {rate:.4%}, but the curve starts at {short_rate:.4%}"
    written = rate * DIVISORS[rates.unit]
    better = [unit for unit, divisor in DIVISORS.items() if _agrees(written / divisor, short_rate)]
    if better and not rates.firm:
        raise InputError(
            f"the {disagreement}; its numbers fit {UNIT_NAMES[better[0]]}, not {UNIT_NAMES[rates.unit]}. "
            f"Correct the file or the curve, or confirm it with {option('unit')}"
        )
    if better or (abs(rate - short_rate) > 0.02 and not rates.by_size):
        table.notes.flags.append(f"The {disagreement}.")


def _first_of_each_day(table: MarketTable, days: list[date], rates: Floats, rows: list[Row]) -> list[int]:
    first: dict[date, int] = {}
    overruled = [rows[i] for i, day in enumerate(days) if rates[first.setdefault(day, i)] != rates[i]]
    if overruled:
        table.notes.flags.append(
            f"Lines that repeat a date with another value are left out, as ORE leaves them: {numbers_of(overruled)}."
        )
    return list(first.values())

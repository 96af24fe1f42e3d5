"""Finds a quote for each time in a table, whether the times run down it or across."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.readers.market.columns import value_candidates, value_column
from validator.readers.market.market_table import MarketFile, MarketTable, Place, listed
from validator.readers.market.prose import time_units_in_notes
from validator.readers.tables import cells
from validator.readers.tables.cells import TimeUnit
from validator.readers.tables.files import option
from validator.readers.tables.grid import Row

TIME_NAMES = (
    *("time", "t", "years", "year", "yearfraction", "tenor", "term", "maturity", "pillar", "months", "days", "index"),
    "weeks",
)
DATE_NAMES = ("date", "maturitydate", "enddate", "pillardate")
_DAY_NAMES = ("date", "timeperiod")
_TERM_AT_END = re.compile(r"([a-z]\D*)(\d.*)")
_PADDED_YEARS = re.compile(r"\d{3,4} ?y[a-z]*")
_LONGEST_YEARS, _LONGEST_BARE_YEARS = 1000, 200


class SeriesFile(MarketFile):
    valuation_date: date | None = None
    time_unit: TimeUnit | None = None

    def may_name(self, name: str) -> bool:
        return super().may_name(name) or cells.label_years(name) is not None


@dataclass
class TermSeries:
    """`heading` says what the values are, and `name` is our name for that."""

    terms: list[Place]
    values: list[Place]
    heading: str
    name: str
    across: bool = False

    @property
    def rows(self) -> list[Row]:
        return [row for row, _ in self.values]

    def only(self, kept: Sequence[int]) -> "TermSeries":
        terms, values = [self.terms[i] for i in kept], [self.values[i] for i in kept]
        return TermSeries(terms, values, self.heading, self.name, self.across)


def term_place(table: MarketTable, column: int, text: str) -> Place:
    """A heading's term, as a cell of its own."""
    return Row(table.header.number, [""] * column + [text]), column


def term_in_heading(heading: str) -> str | None:
    """`6M`, `0.5`, or either with a unit in brackets: `6 (months)`, `6M (bp)`."""
    bare = cells.BRACKETED.sub("", heading).strip()
    if (number := cells.numeral(bare)) and not number.unit:
        return f"{bare} {cells.time_unit_named_in(heading) or ''}".strip()
    return bare if cells.label_years(bare) is not None else None


def _with_cell(row: Row, column: int, text: str) -> Row:
    return Row(row.number, [*map(row.cell, range(column)), text, *row.cells[column + 1 :]])


def join_time_unit(table: MarketTable, column: int) -> None:
    """Makes labels of `18, MO`: a number, and its unit in another column."""
    if not any(map(cells.numeral, table.distinct(column))):
        return
    for other in sorted(table.spare_columns(), key=lambda i: i != column + 1):
        name, texts = table.names[other], table.distinct(other)
        are_units = [text.isalpha() and cells.label_years(f"1{text}") is not None for text in texts]
        is_named = name in ("timeunit", f"{table.names[column]}unit", f"{table.names[column]}units")
        is_beside = other == column + 1 and not re.search("freq|compound|side", name)
        if is_named or ("unit" in name and any(are_units)) or (is_beside and texts and all(are_units)):
            break
    else:
        return

    def joined(row: Row) -> Row:
        count = row.cell(column)
        if not cells.numeral(count) or cells.is_date(count):
            return row
        if cells.label_years(f"{count} {row.cell(other)}") is None:
            raise table.problem(row, other, "is none of days, weeks, months or years")
        return _with_cell(row, column, f"{count} {row.cell(other)}")

    table.rows = list(map(joined, table.rows))
    table.used.add(other)
    table.notes.assume(f"The column “{table.header.cells[other]}” has the unit of “{table.header.cells[column]}”.")


def years_of(table: MarketTable, places: Sequence[Place], stated: TimeUnit | None, heading: str) -> Floats:
    """Bare numbers are years, unless the heading or the user says otherwise, or they look like another unit."""
    named = cells.time_unit_named_in(heading)
    if stated and named not in (None, stated):
        raise InputError(f"time_unit is {stated!r}, but the heading {heading!r:.60} says {named}")
    times = np.array([table.years(row, column, stated or named or "years") for row, column in places])
    bare = {time for time, (row, column) in zip(times.tolist(), places, strict=True) if cells.numeral(row.cell(column))}
    if bare and (stated or named):
        table.notes.assume(f"Bare times are in {stated or named}. A year has 12 months, or 365 days.")
    elif bare:
        _doubt_years(table, bare)
    return times


def _doubt_years(table: MarketTable, counts: set[float]) -> None:
    span, longest = f"{min(counts):g} to {max(counts):g}", max(counts)
    whole = all(count.is_integer() for count in counts)
    advice = f"set {option('time_unit')} to years, months, weeks or days"
    stated, mentioned = time_units_in_notes(table)
    if others := sorted((mentioned if whole else stated) - {"years"}):
        raise InputError(f"its times run from {span}, and a note speaks of {' and '.join(others)}; {advice}")
    if "years" in stated and longest <= _LONGEST_BARE_YEARS:
        return
    if longest > _LONGEST_BARE_YEARS or (whole and _are_unlike_years(counts - {0})):
        raise InputError(f"its times run from {span}, and may not be years; {advice}")
    if whole and longest > 60 and longest % 12 == 0 and len(counts) >= longest:
        table.notes.guess(f"Times of {span} are taken as years, but could be months; {advice}.", customary=True)


def _are_unlike_years(counts: set[float]) -> bool:
    """Whole years nearly always take in 5 or 10, and far out they end on a round number."""
    longest, has_five_or_ten = max(counts, default=0), bool({5, 10} & counts)
    by_quarters = {6, 12} <= counts and all(count % 3 == 0 for count in counts if count > 12)
    all_quarters = all(count % 3 == 0 for count in counts) and (len(counts) > 2 or (len(counts) == 2 and longest > 9))
    like_months = (by_quarters and (longest > 60 or not has_five_or_ten)) or (all_quarters and counts != {15, 30})
    like_weeks = ({7, 14} <= counts or {1, 7, 30} <= counts) and not {2, 3, 5, 10} & counts
    like_days = len(counts) < 20 and (bool(counts & {91, 92, 181, 182, 183}) or {7, 30, 90} <= counts or like_weeks)
    ends_oddly = longest > 60 and (longest % 5 != 0 or longest % 30 == 0) and not {5, 10} <= counts
    return like_months or like_days or ends_oddly


def times_of(table: MarketTable, series: TermSeries, settings: SeriesFile) -> Floats:
    first_row, column = series.terms[0]
    heading, today = table.header.cell(0 if series.across else column), settings.valuation_date
    if not series.across and (table.names[column] in DATE_NAMES or cells.is_date(first_row.cell(column))):
        if today is None:
            raise InputError(f"the column {heading!r} holds dates; set {option('valuation_date')}")
        table.notes.assume(f"Times are the days from {today} to the dates in the column “{heading}”, over 365.")
        times = np.array([(table.date(*place) - today).days / 365 for place in series.terms])
    else:
        source = "the header" if series.across else f"the column “{heading}”"
        table.notes.assume(f"Times come from {source}. A month is a twelfth of a year.")
        times = years_of(table, series.terms, settings.time_unit, heading)
    if (wrong := np.flatnonzero((times < 0) | (times > _LONGEST_YEARS))).size:
        raise table.problem(*series.terms[int(wrong[0])], f"is not between today and {_LONGEST_YEARS} years on")
    return times


def find_series(
    table: MarketTable,
    settings: SeriesFile,
    time_names: Sequence[str],
    value_names: Iterable[str],
    prefer_terms: bool = False,
) -> TermSeries:
    """Where a row has both a term and a date, the date is used if today's is known, unless `prefer_terms`."""
    if terms := _terms_across(table, settings):
        return _across(table, settings, terms)
    column = _time_column(table, settings, time_names, prefer_terms)
    join_time_unit(table, column)
    _without_prefix(table, column)
    chosen = settings.column or _column_of_today(table, settings)
    value_names = list(value_names)
    if not set(value_names) & set(table.names):
        _refuse_days_as_terms(table, column, settings.valuation_date)
    value = value_column(table, chosen, value_names)
    column = _times_beside(table, column, value, time_names)
    terms_down, values = [(row, column) for row in table.rows], [(row, value) for row in table.rows]
    return TermSeries(terms_down, values, table.header.cells[value], table.names[value])


def _refuse_days_as_terms(table: MarketTable, column: int, today: date | None) -> None:
    """A row for each day, under headings such as SVENY10 that give no term."""
    days = [day for text in table.distinct(column) for day in cells.date_readings(text).values()]
    headings = [table.header.cells[i] for i in value_candidates(table)]
    if today and days and headings and (max(days) <= today or (len(headings) > 1 and _mostly_before(days, today))):
        raise InputError(
            f"its dates are days of quotes, not maturities after {today}, and the headings {listed(headings)} are not "
            f"terms; give the heading of each term in {option('columns')}, as in 2Y=HEADING"
        )


def _mostly_before(days: list[date], today: date) -> bool:
    return 2 * sum(day < today for day in days) > len(days)


def _times_beside(table: MarketTable, column: int, value: int, names: Sequence[str]) -> int:
    """Of two tables side by side, each has its own times, to the left of its values."""
    timed = [i for i in table.spare_columns() if table.names[i] in names and table.names[i] != "index"]
    nearest = max((i for i in (*timed, column) if i < value), default=column)
    between = set(range(min(column, nearest) + 1, max(column, nearest))) - set(timed)
    if column in table.mapped or not between & {value, *value_candidates(table)}:
        return column
    terms = [row.cell(nearest) for row in table.rows if row.cell(nearest)]
    if len(set(terms)) < len(terms) or any(map(cells.is_date, [*terms, *table.distinct(column)])):
        return column
    pairs = [(table.years(row, column), table.years(row, nearest)) for row in table.rows if row.cell(nearest)]
    if all(abs(one - other) <= 0.02 + one / 20 for one, other in pairs):
        return column
    own, other = table.header.cells[nearest], table.header.cells[column]
    table.notes.guess(
        f"The times are taken from “{own}”, beside the values, and not from “{other}”. "
        f"Set {option('columns')} time=HEADING to settle it."
    )
    table.used.add(nearest)
    return nearest


def _time_column(table: MarketTable, settings: SeriesFile, names: Sequence[str], prefer_terms: bool) -> int:
    timed, dated = table.find(names), table.find(DATE_NAMES)
    if timed is not None and table.names[timed] == "index" and table.topic(timed) and not _holds_times(table, timed):
        timed = None
    if timed is None:
        spare = [i for i in table.spare_columns() if table.distinct(i) and table.topic(i) != "as_of" and i != dated]
        with_times = [i for i in spare if _holds_times(table, i) and _is_first_or_labelled(table, i, spare)]
        if dated is None:
            timed = (with_times or spare or [0])[0]
        elif _is_history(table, dated):
            timed = next(iter(with_times), None)
    first = dated if timed is None else timed
    assert first is not None
    table.take_parameters(first)
    days = table.about("as_of") or [i for i, name in enumerate(table.names) if name in _DAY_NAMES and i != first]
    for day in days[:1]:
        if table.topic(day) == "as_of" or _is_history(table, day):
            table.keep_day(day, settings.valuation_date)
            if day == dated:
                dated = table.find(DATE_NAMES[1:])
    table.used |= {column for column in (timed, dated) if column is not None}
    wants_dates = settings.valuation_date and not prefer_terms and timed not in table.mapped
    return dated if dated is not None and wants_dates else first


def _holds_times(table: MarketTable, column: int) -> bool:
    """Judged by the last rows, since the first may hold parameters."""
    return any(cells.is_datum(row.cell(column)) for row in table.rows[-2:])


def _is_first_or_labelled(table: MarketTable, column: int, spare: list[int]) -> bool:
    """Unheaded numbers are times only where some column follows to hold the values."""
    return column != spare[-1] or any(map(cells.label_years, table.distinct(column)))


def _is_history(table: MarketTable, column: int) -> bool:
    """Whether the dates are those of the quotes, each with many rows, and not maturities."""
    rows = {tuple(row.cells): row for row in table.rows}.values()
    days = [row.cell(column) for row in rows if cells.is_datum(row.cell(column))]
    return 0 < 2 * len(set(days)) <= len(days)


def _column_of_today(table: MarketTable, settings: SeriesFile) -> str | None:
    """Where each day has a column."""
    dated = [i for i in table.spare_columns() if cells.is_date(table.header.cells[i])]
    if len(dated) < 2 or settings.valuation_date is None:
        return None
    table.order_dates_by(table.header)
    days = {table.date(table.header, i): table.header.cells[i] for i in dated}
    if settings.valuation_date not in days:
        raise InputError(f"has no column for {settings.valuation_date}; its dates run from {min(days)} to {max(days)}")
    return days[settings.valuation_date]


def _after_one_prefix(texts: Iterable[str]) -> dict[str, str]:
    """The term that ends each text, if they all begin alike, as CMT_6M and CMT_1Y do."""
    parts = {text: _TERM_AT_END.fullmatch(cells.plain(cells.BRACKETED.sub("", text))) for text in texts}
    found = {text: match for text, match in parts.items() if match and cells.label_years(match[2]) is not None}
    begin_alike = len({match[1] for match in found.values()}) == 1
    return _with_decimal_points({text: match[2] for text, match in found.items()}) if begin_alike else {}


def _with_decimal_points(terms: dict[str, str]) -> dict[str, str]:
    """The Bank of Canada's ZC025YR to ZC3000YR count hundredths of a year. Other such terms are not guessed at."""
    years = {text: cells.label_years(term) or 0 for text, term in terms.items()}
    if all(_PADDED_YEARS.fullmatch(term) for term in terms.values()) and all(one % 25 == 0 for one in years.values()):
        return {text: f"{one / 100:g}y" for text, one in years.items()}
    return terms if max(years.values()) <= _LONGEST_BARE_YEARS else {}


def _without_prefix(table: MarketTable, column: int) -> None:
    if any(cells.is_datum(row.cell(column)) for row in table.rows):
        return
    terms = _after_one_prefix(table.distinct(column))
    table.rows = [_with_cell(row, column, terms.get(row.cell(column), row.cell(column))) for row in table.rows]


def _terms_across(table: MarketTable, settings: SeriesFile) -> dict[int, str]:
    """The term of each column, if the times run across."""
    if mapped := {i: name for i, name in table.mapped.items() if cells.label_years(name) is not None}:
        return mapped
    if not table.has_header or (settings.column and cells.name(settings.column) in table.names):
        return {}
    headings = {i: table.header.cells[i] for i in table.spare_columns()}
    terms = {i: term for i, heading in headings.items() if (term := term_in_heading(heading))}
    if not terms:
        prefixed = _after_one_prefix(headings.values())
        terms = {i: prefixed[heading] for i, heading in headings.items() if heading in prefixed}
    before = [text for i in range(min(terms, default=0)) for text in table.distinct(i)[-3:]]
    runs_down = any(cells.is_datum(text) and not (cells.is_date(text) or cells.serial_date(text)) for text in before)
    return {} if len(terms) < 2 or runs_down else terms


def _across(table: MarketTable, settings: SeriesFile, terms: dict[int, str]) -> TermSeries:
    table.used |= set(terms)
    labels = [i for i in table.spare_columns() if table.distinct(i)]
    day = next((i for i in labels if _holds_dates(table, i)), None)
    if day is not None:
        table.take_parameters(day)
        table.keep_day(day, settings.valuation_date)
    strays = [table.header.cells[i] for i in value_candidates(table) if table.distinct(i)]
    if strays and not set(terms) & set(table.mapped):
        raise InputError(
            f"the headings {listed(strays)} are not terms; give the heading of each term in {option('columns')}, "
            f"as in 2Y={strays[0]}"
        )
    worded = next((i for i in labels if i != day and table.topic(i) in (None, "kind", "side", "quotes")), None)
    if settings.column and worded is not None:
        table.keep(worded, lambda text: cells.name(text) == cells.name(settings.column or ""), settings.column)
    elif settings.column:
        table.choose(settings.column)
    if not table.rows:
        raise InputError(f"has no column or row {settings.column!r}")
    if len({tuple(row.cells) for row in table.rows}) > 1:
        rows = listed(str(row.number) for row in table.rows)
        raise InputError(f"its times run across, and rows {rows} each hold quotes; choose one with {option('where')}")
    row = table.rows[0]
    if worded is None:
        prefix = re.split(r"\d", table.header.cells[min(terms)])[0]
        heading = f"{table.header.cells[0]} {prefix}".strip()
    else:
        heading = row.cell(worded)
        table.used.add(worded)
    table.notes.assume(f"The times run across, and the quotes are in row {row.number}.")
    first = min(terms)
    if term_in_heading(table.header.cells[first]) is None:
        table.notes.assume(f"The heading “{table.header.cells[first]}” is the term {terms[first].upper()}, and so on.")
    places = [term_place(table, i, term) for i, term in terms.items()]
    return TermSeries(places, [(row, i) for i in terms], heading, cells.name(heading), across=True)


def _holds_dates(table: MarketTable, column: int) -> bool:
    return any(cells.is_date(text) or cells.serial_date(text) for text in table.distinct(column)[-3:])

"""A table of market data: the rows and columns that hold quotes, apart from the notes around them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from itertools import pairwise
from typing import Any, Literal

from validator.core.errors import InputError, located, suggestion
from validator.readers.market import topics
from validator.readers.market.topics import Topic
from validator.readers.market.with_indices import WithIndices
from validator.readers.tables import cells
from validator.readers.tables.body import numbers_of
from validator.readers.tables.files import Files, Notes, option
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable, TableFile, open_rows

Unit = Literal["decimal", "percent", "bp"]
Place = tuple[Row, int]

_NO_QUOTE = (".", "..", "nd")
_SPEAKS_OF_TIME = re.compile(r"\d|^(o ?/? ?n|[ts] ?/? ?n|spot|tod(ay)?|tom\w*|now)$|night|(day|week|month|year)s?$")
_AVERAGE = re.compile(r"(average|avg|mean) ?:?", re.IGNORECASE)
_MOST_PARAMETER_ROWS = 30
_MOST_LISTED = 12
_AS_OF = re.compile(r"\b(?:as.?of|as at|(?:valuation|curve|quote|market|cob) date)(?: date)?[ :=]*(.*)")


class MarketFile(TableFile, WithIndices):
    """`where` keeps the rows that hold each given word under its heading."""

    column: str | None = None
    unit: Unit | None = None
    where: dict[str, str] = {}
    ignore: list[str] = []

    def headings(self) -> list[str]:
        return [*super().headings(), *self.where, *([self.column] if self.column else [])]

    def may_name(self, name: str) -> bool:
        return cells.key(name) in topics.NAMES


def is_hole(text: str) -> bool:
    """Nothing was quoted, or may not have been. Any other error cell is no hole."""
    return cells.is_absent(text) or cells.plain(text) in _NO_QUOTE or cells.is_not_available(text)


def listed(texts: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(f"{text:.60}" for text in texts))
    return ", ".join(distinct[:_MOST_LISTED]) + (", ..." if len(distinct) > _MOST_LISTED else "")


def _same(text: str, wanted: str) -> bool:
    if cells.numeral(text) or cells.numeral(wanted):
        return cells.numeral(text) == cells.numeral(wanted)
    days = set(cells.date_readings(text).values())
    if len(days) == 1 and days == set(cells.date_readings(wanted).values()):
        return True
    return cells.key(text) == cells.key(wanted)


class MarketTable(InputTable):
    """`used` are the columns that the reader has accounted for; `parameters` the rows between the header and the
    quotes; `side_notes` whatever stands to the right of the table."""

    settings: MarketFile

    def __init__(
        self,
        rows: list[Row],
        known: Collection[str],
        settings: MarketFile,
        notes: Notes,
        wide: bool = False,
        header_at: int | None = None,
    ) -> None:
        super().__init__(rows, known, settings, notes, wide, header_at=header_at)
        self.used: set[int] = set()
        self.parameters: list[Row] = []
        self.side_notes: list[Row] = []
        self._set_averages_aside()
        self._cut_side_notes(known)
        self._head_unheaded_words()
        for row in self.rows:
            self.check_width(row)
        with located("ignore"):
            self.ignored = set(map(self.choose, settings.ignore))
        self.filtered = {self._keep_where(heading, wanted) for heading, wanted in settings.where.items()}
        self._note_day_in_title()

    def _note_day_in_title(self) -> None:
        """As `As of: 2026-12-18`. Of two readings of a date, the one nearer the valuation date is meant."""
        today = getattr(self.settings, "valuation_date", None)
        for row in self.above:
            for text, following in pairwise([*filter(None, row.cells), ""]):
                if stated := _AS_OF.search(cells.plain(text)):
                    days = set(cells.date_readings(stated[1] or following).values())
                    if len(days) == 1 or (days and today):
                        self.notes.day = min(days, key=lambda day: abs(day - (today or day)))

    def _set_averages_aside(self) -> None:
        averages = [row for row in self.rows[1:] if _AVERAGE.fullmatch(next(filter(None, row.cells)))]
        if averages:
            self.notes.assume(f"Rows set aside as averages: {numbers_of(averages)}.")
            numbers = {row.number for row in averages}
            self.rows = [row for row in self.rows if row.number not in numbers]

    def _cut_side_notes(self, known: Collection[str]) -> None:
        """They stand beyond an empty column. A second table there, which has headings, stays."""
        header, wanted = self.header.cells, {*known, *map(cells.name, self.settings.headings())}
        first = next((i for i, heading in enumerate(header) if heading), 0)
        gaps = (i for i in range(first + 2, len(header) + 1) if not self.header.cell(i))
        gap = next((i for i in gaps if not any(row.cell(i) for row in self.rows)), None)
        if gap is None or wanted & set(self.names[gap:]):
            return
        for i in range(gap, len(header)):
            if header[i] and all(cells.numeral(row.cell(i)) or is_hole(row.cell(i) or "?") for row in self.rows):
                return
        beside = [Row(row.number, list(filter(None, row.cells[gap:]))) for row in (self.header, *self.rows)]
        self.side_notes = [row for row in beside if row.cells]
        if self.side_notes:
            self.notes.assume(f"What stands to the right of the table is a note: rows {numbers_of(self.side_notes)}.")
            self.header, self.names = Row(self.header.number, header[:gap]), self.names[:gap]
            self.rows = [Row(row.number, row.cells[:gap]) for row in self.rows if any(row.cells[:gap])]
            if not self.rows:
                raise InputError("has a header but no rows of data")

    def _head_unheaded_words(self) -> None:
        """Words past the last heading make a column. Numbers there are more likely split at a decimal comma."""
        width = len(self.header.cells)
        beyond = [row.cells[width:] for row in self.rows if len(row.cells) > width]
        if beyond and not any(cells.numeral(cell) for extra in beyond for cell in extra):
            added = [f"column {width + i + 1}" for i in range(max(map(len, beyond)))]
            self.header = Row(self.header.number, self.header.cells + added)
            self.names += map(cells.name, added)

    def _keep_where(self, heading: str, wanted: str) -> int:
        with located("where"):
            column = self.choose(heading)
        texts = self.distinct(column)
        matching = {text for text in texts if _same(text, wanted)}
        if not matching:
            raise InputError(f"where: no row has {wanted!r} under {heading!r}; {suggestion(wanted, texts[:50])}")
        self.keep(column, lambda text: text in matching, wanted)
        return column

    def keep(self, column: int, is_wanted: Callable[[str], bool], what: str) -> None:
        """Only the rows for which this column says `what`."""
        verdicts = {text: is_wanted(text) for text in {row.cell(column) for row in self.rows}}
        kept = [row for row in self.rows if verdicts[row.cell(column)]]
        for row in self.rows:
            # Such a row may be one of those wanted: a merged cell leaves the rows below it empty.
            text = row.cell(column)
            if not verdicts[text] and (not text or cells.is_error(text)) and sum(map(cells.is_datum, row.cells)) > 1:
                raise self.problem(row, column, f"does not say whether the row is for {what}")
        heading = self.header.cells[column]
        self.notes.assume(f"The rows read are those for {what} under “{heading}”: {len(kept)} of {len(self.rows)}.")
        self.rows = kept

    def keep_day(self, column: int, today: date | None) -> None:
        """Of a history, the rows of the valuation date."""
        days = {text: self.date(row, column) for text, row in {row.cell(column): row for row in self.rows}.items()}
        first, last = min(days.values()), max(days.values())
        self.used.add(column)
        if first == last:
            self.notes.assume(f"The quotes are those of {first}.")
            self.notes.day = first
            if today not in (None, first):
                self.notes.guess(f"The quotes are dated {first}, but are taken for those of {today}.")
        elif today is None:
            raise InputError(f"holds quotes from {first} to {last}; set {option('valuation_date')} to choose a day")
        elif today not in days.values():
            raise InputError(f"has no row for the valuation date, {today}; its dates run from {first} to {last}")
        else:
            self.keep(column, lambda text: days[text] == today, str(today))

    def take_parameters(self, column: int) -> None:
        """The rows before the first whose cell in this column is a time or a date."""
        count = 0
        while count < min(len(self.rows) - 1, _MOST_PARAMETER_ROWS) and self._is_parameter(self.rows[count], column):
            count += 1
        if count and any(cells.is_datum(row.cell(column)) for row in self.rows[count:]):
            self.parameters, self.rows = self.rows[:count], self.rows[count:]
            labels = listed(f"{row.number} ({next(filter(None, row.cells))})" for row in self.parameters)
            self.notes.assume(f"Rows under the header that hold parameters, not quotes: {labels}.")

    @staticmethod
    def _is_parameter(row: Row, column: int) -> bool:
        label = row.cell(column)
        if cells.is_datum(label):
            return False
        if not any(map(cells.numeral, row.cells)):
            return not any(map(cells.is_error, row.cells[column + 1 :]))
        return bool(label) and not (is_hole(label) or cells.is_error(label) or _SPEAKS_OF_TIME.search(label.lower()))

    def distinct(self, column: int) -> list[str]:
        """The column's words, each once, without its empty cells."""
        return [text for text in dict.fromkeys(row.cell(column) for row in self.rows) if not cells.is_absent(text)]

    def holds_words(self, column: int) -> bool:
        texts = [text for text in self.distinct(column) if not is_hole(text) and not cells.is_error(text)]
        return bool(texts) and not any(map(cells.numeral, texts))

    def spare_columns(self) -> list[int]:
        return [i for i in range(len(self.header.cells)) if i not in self.used and i not in self.ignored]

    def topic(self, column: int) -> Topic | None:
        return topics.topic_of(self.names[column], self.distinct(column))

    def about(self, *wanted: Topic) -> list[int]:
        return [column for column in self.spare_columns() if self.topic(column) in wanted]

    def add_column(self, heading: str, text_of: Callable[[Row], str]) -> int:
        width = len(self.header.cells)
        self.rows = [Row(row.number, [*map(row.cell, range(width)), text_of(row)]) for row in self.rows]
        self.header = Row(self.header.number, [*self.header.cells, heading])
        self.names.append(cells.name(heading))
        return width

    def quoted(self, places: list[Place]) -> list[int]:
        """Which of these cells are no holes. A NaN among the holes is reported, since a calculation may have failed."""
        if failed := [(row, column) for row, column in places if cells.is_not_available(row.cell(column))]:
            row, column = failed[0]
            others = f", as are {len(failed) - 1} more such cells" if len(failed) > 1 else ""
            self.notes.flags.append(
                f"Row {row.number}, column “{self.header.cell(column)}”: {row.cell(column):.30} is taken as no "
                f"quote{others}."
            )
        return [i for i, (row, column) in enumerate(places) if not is_hole(row.cell(column))]


@contextmanager
def open_market_table(
    settings: MarketFile, files: Files, known: Collection[str], *, frame: Any = None, wide: bool = False
) -> Iterator[MarketTable]:
    with open_rows(settings, files, frame) as (rows, notes):
        yield MarketTable(rows, known, settings, notes, wide)

"""What the rest of a table says about its quotes: in other columns, in parameter rows and in labelled notes."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.readers.market import topics
from validator.readers.market.indices import Index, currency_named_in, index_named_in
from validator.readers.market.market_table import MarketTable, Place, listed
from validator.readers.market.topics import Topic
from validator.readers.tables import cells
from validator.readers.tables.files import option

# A title or a note can say much else, such as "Type: closing", which is no reason to refuse.
_HEEDED_IN_NOTES = ("unit", "multiplier", "vol_type", "shift", "currency", "compounding")


class Qualifier(NamedTuple):
    """`texts` has a cell for each quote. `column` is None where they come from a row."""

    label: str
    column: int | None
    texts: list[str]

    @property
    def place(self) -> str:
        return f"the {'row' if self.column is None else 'column'} {self.label!r:.60}"

    @property
    def distinct(self) -> list[str]:
        return [text for text in dict.fromkeys(self.texts) if not cells.is_absent(text)]

    def mixed(self) -> InputError:
        advice = "; the quotes must all be of one kind"
        if self.column is not None:
            advice = f"; choose the rows with {option('where')}, as in {self.label}={self.distinct[0]}"
        return InputError(f"{self.place} holds {listed(self.distinct)}{advice}")


class Qualifiers:
    """Made once the reader has found its times and values. It lists the columns that are left out."""

    def __init__(self, table: MarketTable, places: Sequence[Place]) -> None:
        self._table = table
        self._found: dict[Topic, list[Qualifier]] = {}
        self._left_out: dict[int, str] = {}
        for topic, qualifier in (*self._in_columns(places), *self._in_rows(places)):
            self._found.setdefault(topic, []).append(qualifier)
            if topic == "vol_type" and any(map(topics.unit_after_type, qualifier.distinct)):
                units = qualifier._replace(texts=list(map(topics.unit_after_type, qualifier.texts)))
                self._found.setdefault("unit", []).append(units)
        self._check_multiplier()
        self._refuse_mixed_sections(places)
        if side := self.one("side"):
            table.notes.assume(f"The quotes are {side} quotes.")

    def _in_columns(self, places: Sequence[Place]) -> Iterator[tuple[Topic, Qualifier]]:
        table = self._table
        for column, heading in enumerate(table.header.cells):
            if column in table.used or not (heading or table.distinct(column)):
                continue
            qualifier = Qualifier(heading or f"column {column + 1}", column, [row.cell(column) for row, _ in places])
            topic = topics.topic_of(table.names[column], qualifier.distinct)
            if column not in table.filtered:
                self._left_out[column] = qualifier.label
            if topic and column in table.ignored:
                table.notes.guess(f"The column “{heading}” is ignored, though it could change what the quotes mean.")
            elif topic:
                yield topic, qualifier

    def _in_rows(self, places: Sequence[Place]) -> Iterator[tuple[Topic, Qualifier]]:
        table = self._table
        for row in table.parameters:
            label = next(filter(None, row.cells))
            qualifier = Qualifier(label, None, [row.cell(column) for _, column in places])
            if topic := topics.topic_of(cells.name(label), qualifier.distinct):
                yield topic, qualifier
            else:
                self._doubt_parameter(qualifier, places[0])
        for row in (*table.above, *table.side_notes, *table.set_aside):
            filled = [cell for cell in row.cells if cell]
            label, *values = filled if len(filled) > 1 else map(str.strip, filled[0].split(":", 1))
            if len(values) == 1:
                qualifier = Qualifier(label, None, values * len(places))
            elif row.number < table.header.number and len(row.cells) == len(table.header.cells):
                qualifier = Qualifier(label, None, [row.cell(column) for _, column in places])
            else:
                continue
            topic = topics.topic_of(cells.name(label), qualifier.distinct)
            if topic is not None and topic in _HEEDED_IN_NOTES and _is_understood(topic, qualifier):
                yield topic, qualifier

    def _doubt_parameter(self, qualifier: Qualifier, first: Place) -> None:
        own, quote = cells.numeral(qualifier.texts[0]), cells.numeral(first[0].cell(first[1]))
        if own and quote and abs(own.least - quote.least) <= abs(quote.least) / 2:
            self._table.notes.guess(
                f"The row “{qualifier.label}” is left out as a parameter, though its {qualifier.texts[0]} is of a "
                "quote's size."
            )

    def keep_first(self, count: int) -> None:
        for topic, found in self._found.items():
            self._found[topic] = [one._replace(texts=one.texts[:count]) for one in found]

    def all(self, topic: Topic) -> list[Qualifier]:
        """The caller honours these, or refuses."""
        found = self._found.get(topic, [])
        for qualifier in found:
            if qualifier.column is not None:
                self._left_out.pop(qualifier.column, None)
        return found

    def each(self, topic: Topic) -> list[str | None] | None:
        """The meaning for each quote, if the table gives any. An empty cell takes the one that all the others have."""
        results = []
        for qualifier in self.all(topic):
            meant = {text: topics.meaning(topic, text) for text in qualifier.distinct}
            if unknown := [text for text, meaning in meant.items() if meaning is None]:
                choices = ", ".join(topics.WORDS[topic])
                raise InputError(f"{qualifier.place} holds {unknown[0]!r:.60}, which is none of {choices}")
            common = next(iter(meant.values())) if len(set(meant.values())) == 1 else None
            results.append([meant.get(text, common) for text in qualifier.texts])
            if results[-1] != results[0]:
                raise InputError(f"{self._found[topic][0].place} and {qualifier.place} disagree")
        return results[0] if results else None

    def one(self, topic: Topic) -> str | None:
        meanings = self.each(topic)
        if meanings and len(set(meanings)) > 1:
            raise self._found[topic][0].mixed()
        return meanings[0] if meanings else None

    def agreed(self, topic: Topic, stated: str | None) -> str | None:
        """The setting of the same name, which the table must not contradict."""
        said = self.one(topic)
        if stated and said not in (None, stated):
            raise InputError(f"{topic} is {stated!r}, but {self._found[topic][0].place} says {said}")
        return stated or said

    def _check_multiplier(self) -> None:
        for qualifier in self.all("multiplier"):
            # A multiplier of 0 can only be a power of ten.
            if set(map(cells.numeral, qualifier.distinct)) - {cells.numeral("1"), cells.numeral("0")}:
                raise InputError(f"{qualifier.place} scales the numbers by {listed(qualifier.distinct)}")

    def _refuse_mixed_sections(self, places: Sequence[Place]) -> None:
        """Two tables may stand under one header, each below a line that names its currency or its index."""
        table = self._table
        lines = {row.number: " ".join(row.cells).strip() for row in table.set_aside}
        lines = {0: table.title} | {number: text for number, text in lines.items() if currency_named_in(text)}
        starts = sorted(lines)
        sections = [lines[start] for start in sorted({starts[bisect(starts, row.number) - 1] for row, _ in places})]
        # A comment may name the index of one kind of instrument among those of a curve.
        indices = [index_named_in(text) for text in sections if not text.startswith("#")]
        currencies = set(filter(None, map(currency_named_in, sections)))
        if len(currencies) > 1 or len({index.family for index in indices if index}) > 1:
            raise InputError(
                f"its rows stand under lines that name different markets ({listed(filter(None, sections))}); "
                "give each a file of its own"
            )

    def one_market(self, heading: str, conventions: Conventions | None) -> Index | None:
        """Refuses a mix of currencies or indices, and another currency than the job's. Gives the index, if named."""
        said = {f"the heading {heading!r:.60}": heading}
        for qualifier in self.all("currency") + self.all("index"):
            names = [index_named_in(text) for text in qualifier.distinct]
            # A description such as "SOFR swap 5Y" gives each instrument's own length, which is not the index's.
            is_description = self._is_description(qualifier)
            kinds = {
                cells.key(text) if index is None else (index.family, index.currency, is_description or index.tenor)
                for text, index in zip(qualifier.distinct, names, strict=True)
            }
            if len(kinds) > 1:
                raise qualifier.mixed()
            first = names[0]
            said[qualifier.place] = first.family if first and is_description else qualifier.distinct[0]
            self._table.notes.assume(f"The quotes are for {said[qualifier.place]}, says {qualifier.place}.")
        for place, text in said.items():
            currency = currency_named_in(text)
            self._table.notes.currency = currency or self._table.notes.currency
            if conventions and currency not in (None, conventions.currency):
                raise InputError(f"{place} says {currency}, but {conventions.name} is in {conventions.currency}")
        return next(filter(None, map(index_named_in, said.values())), None)

    @staticmethod
    def _is_description(qualifier: Qualifier) -> bool:
        return len(qualifier.distinct) == len(qualifier.texts) > 1

    def refuse_mixed(self, *wanted: Topic) -> None:
        for qualifier in (one for topic in wanted for one in self.all(topic)):
            if len(set(map(cells.key, qualifier.distinct))) > 1:
                raise qualifier.mixed()
            self._table.notes.assume(f"Every quote has “{qualifier.distinct[0]:.60}” in {qualifier.place}.")

    def list_left_out(self) -> None:
        if self._left_out:
            self._table.notes.assume(f"Columns left out: {listed(self._left_out.values())}.")


def _is_understood(topic: Topic, qualifier: Qualifier) -> bool:
    if topic in topics.WORDS:
        return all(topics.meaning(topic, text) for text in qualifier.distinct)
    return topic == "currency" or all(map(cells.numeral, qualifier.distinct))

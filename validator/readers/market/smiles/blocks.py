"""A table's cells at several strikes: where each stands, and the option and the strike that it is for."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from validator.core.errors import InputError, located
from validator.readers.market.columns import unit_named_in, value_candidates
from validator.readers.market.market_table import MarketTable, Place, listed
from validator.readers.market.prose import UNIT_WORDS
from validator.readers.market.smiles.labels import MONEY, Called, StrikeLabel, called_in, label_in
from validator.readers.market.swaption_layouts import FLAT_NAMES, SUMMARIES, SWAPTION_HEADINGS, VOL_NAMES, pair_in
from validator.readers.market.topics import REMARKS
from validator.readers.market.vol_meaning import VolFile
from validator.readers.tables import cells
from validator.readers.tables.files import Notes, option
from validator.readers.tables.grid import Row

Point = tuple[float, ...]
"""An option's times in years: its expiry, and a swaption's tenor."""

_MOST_TITLE_ROWS = 200
_FORWARD = re.compile(r"(atmf?)?(strike|stk|k|rate|forward|fwd|(forward|fwd|swap|par)+rate)(atm|pct)?|annuity")
_ANY_UNIT = rf"(?:(?:{'|'.join(UNIT_WORDS.values())})\w*)"
# In "vols by strike (bp)" the unit may be either's.
_OF_STRIKES = re.compile(
    r"(?<!by )(?<!atm )\b(?:(?:abs(?:olute)?|rel(?:ative)?|fixed) )?(?:strike (?:offset|spread)|strike|offset)s?"
    rf"(?: (?:from|to) (?:atmf?|the money|the forward))?(?:(?: are)? in {_ANY_UNIT}| ?[(\[]{_ANY_UNIT}[)\]]|$)",
    re.IGNORECASE,
)
NOT_A_STRIKE = "is neither a strike nor an offset such as ATM, 2% or -50bp"


class StrikeCell(NamedTuple):
    point: Point
    label: StrikeLabel
    place: Place


class Origin(NamedTuple):
    path: str
    notes: Notes
    sheet: str | None = None

    @property
    def place(self) -> str:
        return self.path if self.sheet is None else f"{self.path}: sheet {self.sheet!r}"

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Errors and flags that arise inside name it."""
        count = len(self.notes.flags)
        with located(self.place):
            yield
        if self.sheet is not None:
            self.notes.flags[count:] = [f"Sheet {self.sheet}: {flag}" for flag in self.notes.flags[count:]]

    def name_of(self, row: Row) -> str:
        return f"Row {row.number}" if self.sheet is None else f"Sheet {self.sheet}, row {row.number}"


@dataclass(eq=False)
class QuoteBlock:
    """`heading` says what the values are. A `fault` away from the money does not bar the quotes at it."""

    table: MarketTable
    settings: VolFile
    origin: Origin
    heading: str = ""
    cells: list[StrikeCell] = field(default_factory=list)
    fault: str | None = None
    unread: list[tuple[Point, str]] = field(default_factory=list)
    """The options whose strikes are not understood."""
    in_second_file: bool = False

    def name_of(self, cell: StrikeCell) -> str:
        name = self.origin.name_of(cell.place[0])
        return f"{name} of {self.origin.notes.source}" if self.in_second_file else name

    def blame(self, error: InputError) -> None:
        self.fault = self.fault or f"{self.origin.place}: {error}"

    def take_rows(self, points: Sequence[Point], places: Sequence[Place], column: int, titled: list[str]) -> None:
        """Each has its strike in this `column` of its row. `titled` is what the title says of the strikes."""
        said = [self.table.header.cells[column], self.table.mapped.get(column, "")]
        texts = {row.cell(column) for row, _ in places}
        labels = {text: described(described(label, said), titled) for text in texts if (label := label_in(text))}
        for point, place in zip(points, places, strict=True):
            if label := labels.get(place[0].cell(column)):
                self.cells.append(StrikeCell(point, label, place))
            else:
                self.unread.append((point, place[0].cell(column)))
                self.blame(self.table.problem(place[0], column, NOT_A_STRIKE))

    def take_columns(self, points: Sequence[Point], labels: dict[int, StrikeLabel]) -> None:
        """`points` has one for each row."""
        table = self.table
        for point, row in zip(points, table.rows, strict=True):
            self.cells += [StrikeCell(point, label, (row, column)) for column, label in labels.items()]
        if forwards := [i for i in table.spare_columns() if _FORWARD.fullmatch(table.names[i]) and table.distinct(i)]:
            table.used.update(forwards)
            headings = listed(table.header.cells[i] for i in forwards)
            table.notes.assume(f"The money is the curve's forward, so these columns are not used: {headings}.")
        for column in value_candidates(table):
            name, heading = table.names[column], table.header.cells[column]
            is_an_id = (
                column < min(labels) and not cells.is_error(heading) and (name.isalpha() or column == 0 == len(name))
            )
            if table.distinct(column) and not (is_an_id or name in SUMMARIES or REMARKS.fullmatch(name)):
                advice = f"; to leave it out, set {option('ignore')}"
                self.blame(table.problem(table.header, column, NOT_A_STRIKE + advice))


def described(label: StrikeLabel, said: Sequence[str]) -> StrikeLabel:
    """With what a heading or a title says of all the strikes."""
    if label.number is None:
        return label
    names = {label.called, *map(called_in, said)}
    called = next((one for one in get_args(Called) if one in names), None)
    return label._replace(called=called, unit=label.unit or unit_named_in(" ".join(said).replace("_", " ")))


def take_words_on_strikes(table: MarketTable, corner: int | None = None) -> list[str]:
    """Cuts phrases such as "offsets in bp" from the title and the corner, where they would be taken for the quotes'."""
    said: list[str] = []

    def cut(text: str) -> str:
        said.extend(_OF_STRIKES.findall(text))
        if re.search("by (absolute )?strike", text, re.IGNORECASE):
            said.append("strike")
        return _OF_STRIKES.sub("", text).strip(" \\/|") or ("strikes" if text else "")

    table.above = [Row(row.number, list(map(cut, row.cells))) for row in table.above]
    if corner is not None:
        table.header.cells[corner] = cut(table.header.cells[corner])
    return said


def header_of_strikes(rows: list[Row]) -> int | None:
    """The first row that has two strikes or more across, and no term or date."""
    for at, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        first, names = row.cells[0], set(map(cells.name, row.cells))
        is_worded = any(name in SWAPTION_HEADINGS or "vol" in name for name in names)
        if len(row.cells) > 2 and (cells.is_datum(first) or pair_in(first)) and not is_worded:
            return None
        labels = {text: label_in(text) for text in row.cells[0 if cells.numeral(first) else 1 :]}
        strikes = {(label.number, label.unit) for label in labels.values() if label}
        if len(strikes) > 1 and not any(cells.is_datum(text) for text, label in labels.items() if not label):
            return at
        if len(names) > 2 and names & {*VOL_NAMES, *FLAT_NAMES} and not any(map(cells.is_datum, row.cells)):
            return None  # It is a list's header.
    return None


def strikes_across(table: MarketTable, corner: int | None = None) -> dict[int, StrikeLabel]:
    """The label of each column that is headed by a strike. They are marked as used."""
    headings = {i: table.header.cells[i] for i in table.spare_columns() if i != corner and i not in table.mapped}
    labels = {i: label for i, text in headings.items() if (label := label_in(text)) and table.names[i] != "strikeatm"}
    unlabelled = [i for i in table.spare_columns() if table.names[i] in (*VOL_NAMES, *FLAT_NAMES) and i not in labels]
    if unlabelled := [i for i in unlabelled if i != corner]:
        if not any(label.is_marked for label in labels.values()):
            return {}
        if all(label.number is not None for label in labels.values()):
            labels[unlabelled[0]] = MONEY
            table.notes.assume(f"The column “{table.header.cells[unlabelled[0]]}” has the quotes at the money.")
    said = take_words_on_strikes(table, corner)
    for i in labels:  # So that a strike's unit is not taken for the quotes'.
        table.header.cells[i] = re.sub(r"(?<=\d)\s+(?=%)", "", table.header.cells[i].replace("_", " "))
    bare = (label for label in labels.values() if label.number and not label.unit and "vol" not in label.text.lower())
    if table.settings.unit is None and (either := next((one for one in bare if unit_named_in(one.text)), None)):
        table.notes.guess(
            f"The unit in “{either.text}” is taken as the quotes', not the strike's. Set {option('unit')} to settle it."
        )
    table.used.update(labels)
    return {i: described(label, said) for i, label in sorted(labels.items())}


def strike_column(table: MarketTable) -> int | None:
    """One that holds several strikes. Of offsets and the strikes that they come to, the offsets."""
    found = [i for i in table.about("offset", "strike", "spread") if len(table.distinct(i)) > 1]
    # A "spread" may lie between bid and ask, or be the quote.
    found = [i for i in found if table.topic(i) != "spread" or any(map(_is_zero, table.distinct(i)))]
    return min(found, key=lambda i: ("spread" in table.names[i], table.topic(i) != "offset"), default=None)


def _is_zero(text: str) -> bool:
    label = label_in(text)
    return label is not None and label.number == 0


def claim_strike_columns(table: MarketTable, column: int) -> str | None:
    """Marks the strikes' columns as used. Gives the heading of the quotes, if that speaks of spreads."""
    table.used.add(column)
    has_vols = any(table.names[i] in (*VOL_NAMES, *FLAT_NAMES) for i in table.spare_columns())
    spreads = [i for i in table.spare_columns() if re.search("spread|skew", table.names[i]) and not has_vols]
    table.used.update(i for i in table.about("offset", "strike") if i not in spreads)
    return table.header.cells[spreads[0]] if len(spreads) == 1 else None


def has_smile(blocks: Sequence[QuoteBlock]) -> bool:
    """Whether some option has two strikes, or may have."""
    strikes: dict[Point, set[object]] = {}
    for block in blocks:
        for point, label, _ in block.cells:
            strikes.setdefault(point, set()).add(label.number or None if label.called == "offset" else label.number)
        for point, text in block.unread:
            strikes.setdefault(point, set()).add(text)
    return any(len(own) > 1 for own in strikes.values())


def labels_of(blocks: Sequence[QuoteBlock]) -> list[StrikeLabel]:
    return list(dict.fromkeys(cell.label for block in blocks for cell in block.cells))


def raise_first_fault(blocks: Sequence[QuoteBlock], others: Sequence[str] = ()) -> None:
    for fault in filter(None, (*others, *(block.fault for block in blocks))):
        raise InputError(fault)

"""Every test is of a plain mean over one population. Columns that say otherwise are refused."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.readers.market.indices import currency_named_in, is_currency
from validator.readers.market.market_table import listed
from validator.readers.scenarios.headings import NOTE
from validator.readers.scenarios.source import Chunk, Codes, ScenarioSource
from validator.readers.tables import cells
from validator.readers.tables.files import option
from validator.readers.tables.table import InputTable

_WEIGHT = re.compile(r"weight|gewicht|poids|prob(?!lem)|likelihood|radon|multiplicity|^(wg?ht|wg?t)s?$")
_OF_CREDIT = re.compile(r"default|survival|transition|weighted")
# These tell one population from another even as numbers.
_POPULATION = re.compile(
    r"(base|scenario)?(currency|ccy|economy|country|region|measure|stress|sensitivity)(id|code|name|no|number)?"
    r"|asof(date)?|(valuation|calibration)date"
)
_BOOKKEEPING = re.compile(r"(remark|comment|note|description)s?$|batch|seed|chunk|block|worker|thread|antithetic|pair")
_ROWS_SEEN = 200
_SAME_WEIGHT = 1e-6


def names_weights(name: str) -> bool:
    return bool(_WEIGHT.search(cells.key(name))) and not _OF_CREDIT.search(cells.key(name))


def describes_set(table: InputTable, column: int) -> bool:
    """Whether its heading or its first cell shows that it names no scenario."""
    name = table.names[column]
    return names_weights(name) or bool(_POPULATION.fullmatch(name)) or is_currency(table.rows[0].cell(column))


def require_equal_weights(place: str, weights: Floats) -> None:
    if not np.allclose(weights, weights.flat[0], rtol=_SAME_WEIGHT, atol=0):
        raise InputError(
            f"{place} gives weights from {weights.min():g} to {weights.max():g}, but the tests need equally likely "
            "scenarios; resample the set by its weights"
        )


class OneSet:
    """Watches the columns that no test uses, as one file's rows go by. `currencies` is shared by a set's files, and
    has where each currency was named."""

    def __init__(self, table: InputTable, used: Collection[int], currencies: dict[str, str]) -> None:
        self._table, self._currencies = table, currencies
        self.notes = [i for i, name in table.mapped.items() if NOTE.fullmatch(name)]
        spare = [i for i in range(len(table.header.cells)) if i not in used and i not in self.notes]
        self.weights = [i for i in spare if names_weights(table.names[i]) and not self._holds_words(i)]
        self.labels = {i: Codes(may_be_empty=True) for i in spare if i not in self.weights and self._may_divide(i)}
        self._extremes = {i: np.empty(0) for i in self.weights}
        # For each column that may yet turn out to group the scenarios, each scenario's label.
        self._groups: dict[int, dict[float, float]] = {i: {} for i in self.labels}

    def _seen(self, column: int) -> list[str]:
        texts = (row.cell(column) for row in self._table.rows[:_ROWS_SEEN])
        return [text for text in texts if not cells.is_absent(text) and not cells.is_error(text)]

    def _holds_words(self, column: int) -> bool:
        texts = self._seen(column)
        return bool(texts) and not any(map(cells.is_datum, texts))

    def _is_population(self, column: int) -> bool:
        return bool(_POPULATION.fullmatch(self._table.names[column])) or any(map(is_currency, self._seen(column)))

    def _may_divide(self, column: int) -> bool:
        if self._is_population(column):
            return True
        texts = self._seen(column)
        names_each_row = len(set(texts)) == _ROWS_SEEN
        return not (any(map(cells.is_datum, texts)) or names_each_row or _BOOKKEEPING.search(self._table.names[column]))

    def _place(self, column: int) -> str:
        return f"the column {self._table.header.cells[column] or column + 1!r:.60}"

    def chunks(
        self, source: ScenarioSource, columns: list[int], labels: dict[int, Codes], scenario: int | None
    ) -> Iterator[Chunk]:
        """The source's chunks of the `columns`. With no `scenario` column, each row is one."""
        every = [*columns, *self.weights, *self.labels]
        for numbers, values in source.chunks(every, labels | self.labels):
            if len(numbers):
                names = numbers if scenario is None else values[:, columns.index(scenario)]
                self._watch(dict(zip(every, values.T, strict=True)), names)
            yield numbers, values[:, : len(columns)]
        for column, groups in self._groups.items():
            kinds = self._kinds(column)
            if 1 < len(kinds) < len(groups):
                raise InputError(
                    f"{self._place(column)} divides the scenarios into {listed(kinds)}, but the tests need one "
                    f"population; give each its own file. If these are only labels, set {option('columns')} "
                    f"note={self._table.header.cells[column]}"
                )

    def _kinds(self, column: int) -> list[str]:
        texts = (text for text in self.labels[column] if not cells.is_absent(text))
        return list({cells.plain(text): text for text in texts}.values())

    def _watch(self, values: dict[int, Floats], names: Floats) -> None:
        for column in self.weights:
            self._extremes[column] = np.append(self._extremes[column], [values[column].min(), values[column].max()])
            require_equal_weights(self._place(column), self._extremes[column])
        for column in filter(self._is_population, self.labels):
            self._require_one(column)
        for column, groups in list(self._groups.items()):
            pairs = np.unique(names + 1j * values[column]).tolist()
            # What changes within a scenario is one of its variables, such as a rating.
            if any(groups.setdefault(pair.real, pair.imag) != pair.imag for pair in pairs):
                del self._groups[column]

    def _require_one(self, column: int) -> None:
        kinds = self._kinds(column)
        if len(kinds) > 1:
            raise InputError(
                f"{self._place(column)} holds {listed(kinds)}, but the tests need one population; split the file"
            )
        if kinds and (currency := currency_named_in(kinds[0])):
            self._currencies.setdefault(currency, f"{self._place(column)} of {self._table.notes.source}")
            if len(self._currencies) > 1:
                raise InputError(", but ".join(f"{place} says {one}" for one, place in self._currencies.items()))

"""A table too large to hold, read as chunks of numbers."""

import io
import os
import re
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.core.executor import map_in_order, usable_cores
from validator.readers.market.columns import DIVISORS
from validator.readers.tables import cells
from validator.readers.tables.body import split_body
from validator.readers.tables.files import MOST_BYTES, Notes, decode, encoding_of
from validator.readers.tables.grid import Row, rows_of_file, separator_of, split_lines
from validator.readers.tables.table import InputTable, TableFile
from validator.readers.tables.workbook import WORKBOOK_MARKS

_HEAD_BYTES, _CHUNK_CHARACTERS, _CHUNK_CELLS = 1 << 20, 4 << 20, 1 << 19
# Each has four blocks in hand.
_MOST_THREADS = 8
_THOUSANDS = {mark: re.compile(re.escape(mark) + rb"\d{3}(?![\d.])") for mark in (b",", b".")}

Chunk = tuple[Floats, Floats]
"""The rows' numbers in the file, and a row of values for each."""


class Codes(dict[str, int]):
    """Numbers each distinct label in order of appearance."""

    def __init__(self, *, may_be_empty: bool = False) -> None:
        super().__init__()
        self.may_be_empty = may_be_empty

    def __missing__(self, label: str) -> int:
        self[label] = len(self)
        return self[label]


def _with_own_columns(settings: TableFile, rows: list[Row]) -> TableFile:
    spellings = {spell(cell) for row in rows[:200] for cell in row.cells[:500] for spell in (cells.key, cells.name)}
    own = {name: heading for name, heading in settings.columns.items() if cells.key(heading) in spellings}
    return settings.model_copy(update={"columns": own})


def _as_text(column: Any) -> Any:
    """A Parquet column of any type, with nothing for a null."""
    import pyarrow

    try:
        return column.cast(pyarrow.string()).fill_null("")
    except pyarrow.ArrowException:
        return pyarrow.array(map(str, column.to_pylist()), pyarrow.string())


def _decimal_mark(rows: list[Row]) -> str | None:
    """The one without which some cell is no number, if there is just one."""
    marks = cells.decimal_marks(cell for row in rows[:50] for cell in row.cells[:50])
    return marks.pop() if len(marks) == 1 else None


class ScenarioSource:
    """`table` holds the header and the first rows, by which the table layer settles the layout. `remarks` gathers the
    numbers of the rows that are only words. Of a file that is `one_of_several`, some of `settings.columns` may be for
    the others."""

    def __init__(self, path: Path, settings: TableFile, known: set[str], notes: Notes, one_of_several: bool) -> None:
        self._path = path
        self.remarks: list[int] = []
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            self._is_parquet, self._is_whole = head.startswith(b"PAR1"), len(head) < _HEAD_BYTES
            if head.startswith(WORKBOOK_MARKS):
                head, self._is_whole = head + file.read(MOST_BYTES), True
        if self._is_parquet:
            rows = self._parquet_head()
        elif self._is_whole:
            rows = rows_of_file(head, notes, sheet=settings.sheet, encoding=settings.encoding)
        else:
            self._encoding = encoding_of(head, settings.encoding)
            self._is_plain = self._encoding in ("utf-8", "utf-8-sig") and head[:-1].count(b"\r") <= head.count(b"\r\n")
            text = "\n".join(decode(head, settings.encoding).split("\n")[:-1][:200])
            self._separator, rows = separator_of(text), rows_of_file(text.encode(), notes)
        if one_of_several:
            settings = _with_own_columns(settings, rows)
        headings = known | set(map(cells.key, settings.columns.values()))
        # The wide layout's header is itself a row of numbers, after its labels.
        wordy = next(
            (
                row
                for row in rows[:200]
                if len({cells.key(cell) for cell in row.cells} & headings) > 0 and len(row.cells) > 1
            ),
            None,
        )
        wide = wordy is None or sum(map(cells.is_datum, wordy.cells[:50])) > 1
        self.table = InputTable(rows, known, settings, notes, wide, keep_all=True)
        self._body = sorted(self.table.rows + self.table.set_aside)
        self._mark = settings.decimal or _decimal_mark(self._body)

    def _has_thousands(self, text: str) -> bool:
        """As an index of 1,067 has, where the other columns have decimal points."""
        return self._mark is not None and ("," if self._mark == "." else ".") in text

    def _is_remark(self, row: Row) -> bool:
        """Never a row with two values, whatever it starts with: a record has at least a time and a deflator."""
        filled = [cell for cell in row.cells if cell]
        fields = re.split(r"[;,|\t]", filled[0].lstrip("# ")) if len(filled) == 1 else filled
        values = (one for one in fields if cells.is_datum(one.strip()) or cells.is_error(one))
        if len(list(islice(values, 2))) == 2 or cells.is_error(filled[0]):
            return False
        return filled[0].startswith("#") or bool(split_body([row], len(self.table.header.cells), keep_all=True)[1])

    def _parquet(self) -> Any:
        import pyarrow
        from pyarrow.parquet import ParquetFile

        try:
            return ParquetFile(pyarrow.OSFile(os.fsencode(self._path)))
        except (pyarrow.ArrowException, OSError) as error:
            raise InputError(f"cannot be read as Parquet: {error}") from None

    def _batches(self, size: int) -> Iterator[list[tuple[str, Any]]]:
        import pyarrow

        try:
            for batch in self._parquet().iter_batches(size):
                yield [
                    (name, column)
                    for name, column in zip(batch.schema.names, batch.columns, strict=True)
                    if not name.startswith("__index")
                ]
        except (pyarrow.ArrowException, OSError) as error:
            raise InputError(f"cannot be read as Parquet: {error}") from None

    def _parquet_head(self) -> list[Row]:
        batch = next(self._batches(5), None)
        if batch is None:
            raise InputError("has no rows")
        body = zip(*(column.to_pylist() for _, column in batch), strict=True)
        return [Row(0, [name for name, _ in batch]), *(Row(i, list(map(str, row))) for i, row in enumerate(body, 1))]

    def chunks(self, columns: list[int], labels: Mapping[int, Codes]) -> Iterator[Chunk]:
        """A column among the `labels` gives its cells' codes."""
        if self._is_parquet:
            yield from self._parquet_chunks(columns, labels)
        elif self._is_whole:
            yield self._cell_by_cell(self._body, columns, labels)
        else:
            yield from self._text_chunks(columns, labels)

    def _parquet_chunks(self, columns: list[int], labels: Mapping[int, Codes]) -> Iterator[Chunk]:
        first = 1
        for batch in self._batches(max(_CHUNK_CELLS // len(self.table.header.cells), 1)):
            values = []
            for i in columns:
                name, column = batch[i]
                if i in labels and labels[i].may_be_empty:
                    column = _as_text(column)
                if column.null_count:
                    raise InputError(f"row {first + column.to_pylist().index(None)}, column {name!r}: has no value")
                array = column.to_numpy(zero_copy_only=False)
                if i in labels:
                    distinct, seen_at, places = np.unique(array, return_index=True, return_inverse=True)
                    codes = np.empty(len(distinct))
                    for k in np.argsort(seen_at):
                        codes[k] = labels[i][str(distinct[k])]
                    array = codes[places]
                elif array.dtype.kind not in "fiu":
                    raise InputError(f"the column {name!r} does not hold numbers")
                values.append(array)
            yield np.arange(first, first + len(values[0]), dtype=float), np.column_stack(values).astype(float)
            first += len(values[0])

    def _blocks(self) -> Iterator[bytes]:
        """Whole lines of the body, as UTF-8."""
        # Decoding would take a third as long as parsing.
        file: Any = (
            self._path.open("rb") if self._is_plain else self._path.open(encoding=self._encoding, errors="replace")
        )
        with file:
            for _ in islice(file, self._body[0].number - 1):
                pass
            while block := file.read(_CHUNK_CHARACTERS) + file.readline():
                yield block if self._is_plain else block.encode()

    def _text_chunks(self, columns: list[int], labels: Mapping[int, Codes]) -> Iterator[Chunk]:
        number, parse = self._body[0].number, partial(self._parsed, columns=columns, labels=labels)
        for block, values, texts in map_in_order(parse, self._blocks(), min(usable_cores(), _MOST_THREADS)):
            if values is None:
                lines = io.StringIO(block.decode(errors="replace"), newline=None).readlines()
                split = split_lines(lines, self._separator)
                rows = (Row(number + at - 1, [cell.strip() for cell in row]) for at, row in split)
                yield self._cell_by_cell([row for row in rows if any(row.cells)], columns, labels)
                number += len(lines)
                continue
            for i, own in texts.items():
                place = columns.index(i)
                values[:, place] = np.array([labels[i][text] for text in own])[values[:, place].astype(int)]
            yield np.arange(number, number + len(values), dtype=float), values
            number += len(values)

    def _parsed(
        self, block: bytes, columns: list[int], labels: Mapping[int, Codes]
    ) -> tuple[bytes, Floats | None, dict[int, list[str]]]:
        """The block, its values, and the texts that its labels' own codes stand for. There are no values if anything
        is out of the ordinary: the slow way reads that, or names the place of the error."""
        import pyarrow
        from pyarrow import csv

        other = {".": b",", ",": b"."}.get(self._mark or "")
        if other and other != self._separator.encode() and other in block and _THOUSANDS[other].search(block):
            return block, None, {}
        names = [str(i) for i in range(len(self.table.header.cells))]
        coded = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
        kinds = {names[i]: coded if i in labels else pyarrow.float64() for i in columns}
        try:
            table = csv.read_csv(
                pyarrow.BufferReader(block if self._separator == "," else block.replace(b",", b".")),
                csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names),
                csv.ParseOptions(delimiter=self._separator, ignore_empty_lines=False),
                csv.ConvertOptions(column_types=kinds, include_columns=list(kinds), null_values=[]),
            )
        except (pyarrow.ArrowException, ValueError):
            return block, None, {}
        values, texts = np.empty((table.num_rows, len(columns)), order="F"), {}
        for place, (i, column) in enumerate(zip(columns, table.combine_chunks().columns, strict=True)):
            array = column.chunk(0)
            if i in labels:
                texts[i], array = [text.strip() for text in array.dictionary.to_pylist()], array.indices
            values[:, place] = np.from_dlpack(array)
        lacks_label = any(not all(own) and not labels[i].may_be_empty for i, own in texts.items())
        # An unclosed quotation mark takes in the rows below it.
        hides_rows = b'"' in block and len(values) != block.count(b"\n") + (not block.endswith(b"\n"))
        return (block, None, {}) if lacks_label or hides_rows else (b"", values, texts)

    def _cell_by_cell(self, rows: list[Row], columns: list[int], labels: Mapping[int, Codes]) -> Chunk:
        numbers_first = sorted(columns, key=lambda i: (i in labels, i in labels and labels[i].may_be_empty))

        def value(row: Row, i: int) -> float:
            text = row.cell(i)
            if i in labels:
                if not text and not labels[i].may_be_empty:
                    raise self.table.problem(row, i, "has no label")
                return labels[i][text.replace(",", ".")]
            if (
                self._has_thousands(text)
                and (found := cells.numeral(text))
                and None not in found[:2]
                and not found.unit
            ):
                return max(found.with_point or 0, found.with_comma or 0, key=abs)
            try:
                return float(text)
            except ValueError:
                number, unit = self.table.number(row, i)
                return number / DIVISORS[unit or "decimal"]

        numbers, values = [], []
        for row in rows:
            try:
                if any(row.cells[len(self.table.header.cells) :]):
                    self.table.check_width(row)
                # The numbers first, so that a remark leaves no label behind.
                read = {i: value(row, i) for i in numbers_first}
            except InputError:
                if not self._is_remark(row):
                    raise
                self.remarks.append(row.number)
            else:
                numbers.append(row.number)
                values.append([read[i] for i in columns])
        return np.array(numbers, float), np.array(values, float).reshape(len(numbers), len(columns))

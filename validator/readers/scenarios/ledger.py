"""What a reader did with each row and column of a file of scenarios."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from validator.core.errors import InputError
from validator.readers.scenarios.headings import NOTE
from validator.readers.tables.table import InputTable

NEVER = math.inf


@dataclass
class Ledger:
    """One file's rows and columns, each with the first maturity at which it enters a mean: `NEVER` if at none."""

    file: str
    rows: list[tuple[int, float]] = field(default_factory=list)
    """Counts of rows."""
    is_by_time: bool = False
    """Each count is of the rows of one time."""
    columns: list[tuple[str, float]] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)
    unused_variables: list[str] = field(default_factory=list)

    def keep_times(self, is_used: Callable[[float], bool]) -> None:
        if self.is_by_time:
            self.rows = [(count, time if is_used(time) else NEVER) for count, time in self.rows]

    def enter_columns(self, table: InputTable, maturities: dict[int, float]) -> None:
        for column, name in table.mapped.items():
            if column not in maturities and not NOTE.fullmatch(name):
                heading = table.header.cells[column]
                raise InputError(f"columns.{name} names {heading!r}, which this layout has no use for")
        self.columns = [
            (heading or f"column {i + 1}", maturities.get(i, NEVER)) for i, heading in enumerate(table.header.cells)
        ]

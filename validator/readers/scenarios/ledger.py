"""What a reader did with each row and column of a file of scenarios."""

import math
from dataclasses import dataclass, field

NEVER = math.inf


@dataclass
class Ledger:
    """One file's rows and columns, each with the first maturity at which it enters a mean: `NEVER` if at none."""

    file: str
    rows: list[tuple[int, float]] = field(default_factory=list)
    """Counts of rows."""
    columns: list[tuple[str, float]] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)
    unused_variables: list[str] = field(default_factory=list)

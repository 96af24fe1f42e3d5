"""Reads an index's past fixings."""

from datetime import date

import numpy as np

from validator.market.columns import Unit, decimals, value_column, without_repeats
from validator.tables import cells
from validator.tables.files import Files
from validator.tables.table import TableFile, open_table

_DATE_NAMES = ("date", "fixingdate", "effectivedate")
_RATE_NAMES = ("rate", "fixing", "value")


class FixingsFile(TableFile):
    column: str | None = None
    unit: Unit | None = None


def load_fixings(
    settings: FixingsFile, files: Files, index: str, *, short_rate: float | None = None, today: date | None = None
) -> dict[date, float]:
    """Each by the day on which it applies. A column headed with the index's name is preferred."""
    names = (cells.key(index), *_RATE_NAMES)
    with open_table(settings, files, {*_DATE_NAMES, *names}) as table:
        dated = table.find(_DATE_NAMES) or 0
        column = value_column(table, settings.column, names, {dated})
        for row in table.rows:
            table.check_width(row)
        rows = [
            row
            for row in table.rows
            if not (cells.is_absent(row.cell(column)) or cells.is_not_available(row.cell(column)))
        ]
        if not rows:
            return {}
        places, heading = [(row, column) for row in rows], table.header.cells[column]
        rates, _ = decimals(
            table, places, settings.unit, heading, lambda all: bool(-0.03 < np.min(all) <= np.max(all) < 0.25)
        )
        days = [table.date(row, dated) for row in rows]
        return {days[i]: float(rates[i]) for i in without_repeats(table, days, rates, rows)}

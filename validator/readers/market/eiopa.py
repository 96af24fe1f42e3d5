"""A sheet of EIOPA's workbook of risk-free rates.

Under the row of countries come a row of codes and the rows of the extrapolation's parameters. Then each row has a
maturity in years and annually compounded zero rates.
"""

from validator.core.errors import InputError, suggestion
from validator.readers.market.curve_file import CurveFile
from validator.readers.tables import cells
from validator.readers.tables.files import Notes, option
from validator.readers.tables.grid import Row

_PARAMETERS = {"couponfreq", "llp", "convergence", "ufr", "alpha", "cra", "va"}
_ROWS_SEEN = 14


def _label(row: Row) -> tuple[int, str]:
    return next((i, cells.key(cell)) for i, cell in enumerate(row.cells) if cell)


def _parameter_rows(rows: list[Row]) -> list[int]:
    return [at for at, row in enumerate(rows[:_ROWS_SEEN]) if _label(row)[1] in _PARAMETERS]


def is_eiopas_sheet(rows: list[Row]) -> bool:
    found = _parameter_rows(rows)
    labels = {_label(rows[at])[1] for at in found}
    return labels >= {"couponfreq", "llp", "ufr"} and found[0] >= 2 and not rows[found[0] - 1].cells[0]


def from_eiopas_sheet(rows: list[Row], settings: CurveFile, notes: Notes) -> tuple[list[Row], CurveFile]:
    """The chosen curve as a plain table, and the settings that read it."""
    found = _parameter_rows(rows)
    header, codes, side = rows[found[0] - 2], rows[found[0] - 1], _label(rows[found[0]])[0]
    curves = {name: i for i, name in enumerate(header.cells) if name and i > side}
    chosen = [
        i for name, i in curves.items() if settings.column is None or cells.key(name) == cells.key(settings.column)
    ]
    if len(chosen) != 1:
        advice = suggestion(settings.column, curves) if settings.column else f"choose from {', '.join(curves)}"
        raise InputError(f"holds EIOPA's curves; set {option('column')} to one of them: {advice}")
    fixed = {"kind": "zero", "compounding": "annual"}
    for name, value in fixed.items():
        if getattr(settings, name) not in (None, value):
            raise InputError(f"{name} is {getattr(settings, name)!r}, but EIOPA's rates are annual zero rates")
    column = chosen[0]
    stated = ", ".join(f"{rows[at].cells[side]} {rows[at].cell(column)}" for at in found if rows[at].cell(column))
    notes.assume(f"This is EIOPA's layout. The curve is {header.cells[column]}, {codes.cell(column)}: {stated}.")
    body = [Row(row.number, [row.cell(side), row.cell(column)]) for row in rows[found[-1] + 1 :]]
    table = [Row(header.number, ["maturity", header.cells[column]]), *(row for row in body if any(row.cells))]
    is_bare = not any("%" in row.cells[1] for row in body)
    unit = settings.unit or ("decimal" if is_bare else None)
    return table, settings.model_copy(update=fixed | {"column": header.cells[column], "unit": unit})

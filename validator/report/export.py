"""The checks as a CSV file or a workbook."""

import io
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from validator.core.csv_text import csv_bytes
from validator.core.errors import InputError
from validator.core.output import needing_scratch, write_new
from validator.evidence.record import Record
from validator.report.wording import printable_lines


def _workbook(rows: list[list[Any]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    workbook, buffer = Workbook(), io.BytesIO()
    sheet = workbook.active
    sheet.title, sheet.freeze_panes = "Checks", "B2"
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, value)
            if isinstance(value, str):
                cell.data_type = "s"
    for heading in sheet[1]:
        sheet.column_dimensions[heading.column_letter].width = 45 if heading.value in ("id", "label", "note") else 17
    sheet.auto_filter.ref = sheet.dimensions
    # Workbook.save() would leave the archive open if the temporary folder failed it.
    with needing_scratch(), ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        ExcelWriter(workbook, archive).write_data()
    return buffer.getvalue()


def export_checks(record: Record, path: Path, overwrite: bool) -> None:
    writers = {".csv": csv_bytes, ".xlsx": _workbook}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: must end in .csv or .xlsx")
    headings, rows = record._rows()
    cleaned = [[printable_lines(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    write_new(path, writers[path.suffix.lower()]([headings, *cleaned]), overwrite)

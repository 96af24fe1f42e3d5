"""What commands print, and how a judging command ends."""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

if TYPE_CHECKING:
    from validator.evidence.record import Record
    from validator.evidence.runner import Progress


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are text; the others are numbers."""
    from validator.report.wording import printable

    lines = [[printable(cell) for cell in line] for line in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(line))
        print("  ".join(cells).rstrip())


def warn(text: str) -> None:
    from validator.report.wording import printable

    print(f"warning: {printable(text)}", file=sys.stderr)


def conclude(judge: "Callable[[Progress], Record]", out: Path | None, overwrite: bool, as_json: bool) -> NoReturn:
    from validator.report.folder import check_destination, write_reports
    from validator.report.terminal import print_summary, showing_progress

    check_destination(out or Path("reports"), overwrite or out is None)
    with showing_progress() as progress:
        record = judge(progress)
    folder = write_reports(record, out, overwrite=overwrite)
    if as_json:
        print_json(record.model_dump(mode="json"))
    else:
        print_summary(record, folder)
    raise typer.Exit(record.exit_status)

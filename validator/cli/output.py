"""What commands print, and how a judging command ends."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TextIO

import typer

if TYPE_CHECKING:
    from validator.evidence.record import Record

BAD_INPUT = 2
_MOST_PROCESSES = 6


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1, margin: str = "  ") -> None:
    """The first `left` columns are text; the others are numbers. The margin keeps a user's text from a line's start."""
    from validator.report.wording import printable

    lines = [[printable(cell) for cell in line] for line in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(line))
        print((margin + "  ".join(cells)).rstrip())


def say(text: str, file: TextIO | None = None) -> None:
    """One line, whatever the text holds."""
    from validator.report.wording import printable

    print(printable(text), file=file)


def warn(text: str) -> None:
    say(f"warning: {text}", sys.stderr)


def print_error(text: str) -> None:
    say(f"error: {text}", sys.stderr)


def save_run(record: "Record", out: Path | None, overwrite: bool) -> tuple[Path | None, int]:
    """The folder, if it has every report, and the exit status. Incomplete evidence never exits 0."""
    from validator.report.writing import IncompleteReportsError, write_or_keep

    try:
        return write_or_keep(record, out, overwrite), record.exit_status
    except IncompleteReportsError as error:
        print_error(str(error))
        return None, record.exit_status or BAD_INPUT


@dataclass
class Judging:
    """The options that every judging command has."""

    out: Path | None
    overwrite: bool
    as_json: bool
    policy: Path | None
    baseline: Path | None
    threads: int | None = None
    scheduler: str | None = None
    resume: bool = False
    in_processes: bool = False

    def conclude(self, command: str, /, **arguments: Any) -> NoReturn:
        from validator.commands.runs import Setup, start
        from validator.core.executor import on_cluster, on_processes, usable_cores
        from validator.evidence.changes import with_baseline
        from validator.evidence.folder.manifest import read_record
        from validator.report.terminal import print_summary, showing_progress
        from validator.report.writing import DEFAULT_PARENT, check_destination

        check_destination(self.out or DEFAULT_PARENT, self.overwrite or self.out is None)
        baseline = None if self.baseline is None else read_record(self.baseline)
        setup = Setup(
            self.threads,
            checkpoints_in=Path(os.path.realpath(self.out)).parent if self.out else DEFAULT_PARENT,
            resume=self.resume,
        )
        processes = min(self.threads or usable_cores(), _MOST_PROCESSES) if self.in_processes else 1
        try:
            with on_cluster(self.scheduler), on_processes(processes):
                with showing_progress() as setup.progress:
                    record = start(command, arguments, self.policy, setup)
                if baseline:
                    record = with_baseline(record, baseline)
                folder, status = save_run(record, self.out, self.overwrite)
        except BaseException:
            if setup.checkpoints and setup.checkpoints.folder.is_dir():
                warn(f"finished trades are kept in {setup.checkpoints.folder}; to use them, run again with --resume")
            raise
        if setup.checkpoints:
            setup.checkpoints.discard()
        if self.as_json:
            print_json(record.model_dump(mode="json"))
        else:
            print_summary(record, folder)
        raise typer.Exit(status)

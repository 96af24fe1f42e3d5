"""Progress and a short summary on the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from validator.evidence import runner
from validator.evidence.record import Record, Section, Verdict
from validator.report.wording import VERDICTS, counted, findings, in_words, printable, tally

_FINDINGS_SHOWN = 10
_COLOURS = {"pass": "green", "fail": "red", "known-discrepancy": "blue"}


@contextmanager
def showing_progress() -> Iterator[runner.Progress]:
    """A bar on a terminal, and a line for each case in a log. Both go to standard error."""
    console = Console(stderr=True, markup=False, highlight=False)
    if not console.is_terminal:
        yield lambda section, done, total: console.print(f"[{done + 1}/{total}] {printable(section.id)}")
        return
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)

        def show(section: Section, done: int, total: int) -> None:
            bar.update(task, description=printable(section.title), completed=done, total=total)

        yield show


def _word(verdict: Verdict) -> Text:
    return Text(VERDICTS[verdict][1].upper(), style=f"bold {_COLOURS.get(verdict, 'yellow')}")


def print_summary(record: Record, folder: Path) -> None:
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    found = [check for check in findings(record.checks) if check.verdict != "known-discrepancy"]
    for check in found[:_FINDINGS_SHOWN]:
        console.print(_word(check.verdict), printable(f"{check.id}: {in_words(check)}"))
    if len(found) > _FINDINGS_SHOWN:
        console.print(f"... and {counted(len(found) - _FINDINGS_SHOWN, 'more finding')}.")
    console.print(_word(record.verdict), tally(record))
    console.print(f"Reports: {folder / 'report.html'} and {folder / 'report.pdf'}")

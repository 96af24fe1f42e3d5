"""Progress and a short summary on the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from validator.evidence import outcomes
from validator.evidence.record import Record
from validator.report.wording import printable, summary_lines

_STYLES = {"PASS": "bold green", "FAIL": "bold red"}


@contextmanager
def showing_progress() -> Iterator[outcomes.Progress]:
    """A bar on a terminal, and a line for each case in a log. Both go to standard error."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        yield lambda step, done, total: console.print(f"[{done + 1}/{total}] {printable(step)}", soft_wrap=True)
        return
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)

        def show(step: str, done: int, total: int) -> None:
            bar.update(task, description=printable(step), completed=done, total=total)

        yield show


def print_summary(record: Record, folder: Path | None) -> None:
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    for word, text in summary_lines(record):
        console.print(Text(word, style=_STYLES.get(word, "bold yellow" if word.isupper() else "")), text)
    if folder:
        console.print(printable(f"Reports: {folder / 'report.html'} and {folder / 'report.pdf'}"))

"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

JobPath = Annotated[Path, typer.Argument(metavar="JOB", help="A job file in TOML.", show_default=False)]
Seed = Annotated[int | None, typer.Option(help="Seed of the random numbers.  [default: 1]")]
Threads = Annotated[int | None, typer.Option(help="Never changes a result.  [default: every core]")]
Json = Annotated[bool, typer.Option("--json", help="Write JSON, and nothing else, to standard output.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Output folder.  [default: a new one in reports/]")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results that --out already holds.")]

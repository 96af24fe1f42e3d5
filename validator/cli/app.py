"""The `validator` command."""

import io
import os
import sys
import traceback
from typing import Annotated

import typer

from validator.cli import evidence, inspect, jobs, review, suites
from validator.errors import InputError

BAD_INPUT, NOT_SETTLED, INTERRUPTED = 2, 3, 130

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(suites.run)
app.command("list")(suites.list_suites)
for command in (
    *(review.check, review.challenge, review.scenarios, suites.faults),
    *(jobs.init, inspect.inspect, jobs.price, jobs.calibrate, jobs.generate),
    *(evidence.verify, evidence.sign, evidence.diff, evidence.report, evidence.export, jobs.schema),
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rates-validator {version('rates-validator')}")
        raise typer.Exit


@app.callback()
def validator(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Independent validation of interest-rate models.

    Exit status: 0 passed; 1 a check failed; 2 bad input; 3 none failed, but one is inconclusive or an error.
    """


def main(arguments: list[str] | None = None) -> None:
    # We never use BLAS's own threads, and they spin for a while as soon as it is loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="validator")
    except InputError as error:
        from validator.report.wording import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(NOT_SETTLED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception:
        # Python's own status for this, 1, would say that a check failed.
        traceback.print_exc()
        sys.exit(NOT_SETTLED)

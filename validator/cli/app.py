"""The `validator` command."""

import io
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from validator.cli import evidence, inspect, jobs, review, scenarios, suites
from validator.cli.output import BAD_INPUT, print_error, warn
from validator.cli.signals import stopping_in_order
from validator.core.errors import InputError

NOT_SETTLED, INTERRUPTED = 3, 130


@contextmanager
def _usage_errors_on_one_line() -> Iterator[None]:
    """They quote the arguments. Typer does not export their class, so they are known by their `message`."""
    try:
        yield
    except Exception as error:
        message = getattr(error, "message", None)
        if isinstance(message, str) and not message.startswith("Usage:"):
            from validator.report.wording import printable

            vars(error)["message"] = printable(message)
        raise


class _Commands(TyperGroup):
    def make_context(self, *arguments: Any, **options: Any) -> Any:
        with _usage_errors_on_one_line():
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: Any) -> Any:
        with _usage_errors_on_one_line():
            return super().invoke(ctx)


app = typer.Typer(
    cls=_Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(suites.run)
app.command("list")(suites.list_suites)
for command in (
    *(review.check, review.market, review.challenge, scenarios.scenarios, suites.faults),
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
        with stopping_in_order(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            app(arguments, prog_name="validator")
    except InputError as error:
        print_error(str(error))
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(NOT_SETTLED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        # Python's own status for this, 1, would say that a check failed.
        print("Traceback (most recent call last):", file=sys.stderr)
        traceback.print_tb(error.__traceback__)
        print_error(f"{type(error).__name__}: {error}")
        sys.exit(NOT_SETTLED)

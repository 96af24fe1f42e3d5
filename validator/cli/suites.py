"""`run` and `list`."""

from typing import Annotated, Literal

import typer

from validator.cli.options import Json, Out, Overwrite, Seed, Threads
from validator.cli.output import conclude, print_json, print_table


def run(
    suite: Annotated[list[str] | None, typer.Option(metavar="NAME", help="May be repeated.  [default: all]")] = None,
    profile: Annotated[Literal["quick", "standard", "deep"], typer.Option(help="How much to simulate.")] = "standard",
    seed: Seed = None,
    threads: Threads = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run the built-in benchmarks and write the reports."""
    from validator.models.lmm.method import DEFAULT_SEED
    from validator.suites import SUITE_NAMES, run_suites

    chosen = DEFAULT_SEED if seed is None else seed
    conclude(
        lambda progress: run_suites(
            suite or SUITE_NAMES, profile=profile, seed=chosen, threads=threads, progress=progress
        ),
        out,
        overwrite,
        as_json,
    )


def list_suites(as_json: Json = False) -> None:
    """List the built-in suites and their cases."""
    from validator.suites import SUITE_NAMES, load_suite

    cases = [(name, case.name, case.title) for name in SUITE_NAMES for case in load_suite(name).benchmarks]
    if as_json:
        print_json(
            {"cases": [{"suite": suite, "id": f"{suite}/{name}", "title": title} for suite, name, title in cases]}
        )
    else:
        print_table(("Suite", "Case", "Subject"), cases, left=3)

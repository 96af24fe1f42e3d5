"""The commands that test the tool itself."""

from typing import Annotated

import typer

from validator.cli.options import (
    Baseline,
    Json,
    Out,
    Overwrite,
    PolicyPath,
    Profile,
    Scheduler,
    Seed,
    Threads,
    seed_or_default,
)
from validator.cli.output import Judging, print_json, print_table


def run(
    suite: Annotated[list[str] | None, typer.Option(metavar="NAME", help="May be repeated.  [default: all]")] = None,
    case: Annotated[list[str] | None, typer.Option(metavar="PATTERN", help="Only cases such as 'bermudan/v*'.")] = None,
    profile: Profile = "standard",
    seed: Seed = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    policy: PolicyPath = None,
    baseline: Baseline = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run the built-in benchmarks and write the reports."""
    from validator.suites import SUITE_NAMES

    Judging(out, overwrite, as_json, policy, baseline, threads, scheduler, in_processes=not case).conclude(
        "run", suites=suite or SUITE_NAMES, cases=case or [], profile=profile, seed=seed_or_default(seed)
    )


def faults(
    profile: Profile = "standard",
    seed: Seed = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Plant known faults, and report which checks catch them."""
    Judging(out, overwrite, as_json, None, None, threads, scheduler, in_processes=True).conclude(
        "faults", profile=profile, seed=seed_or_default(seed)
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
        print_table(("Suite", "Case", "Subject"), cases, left=3, margin="")

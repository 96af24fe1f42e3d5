"""The commands that judge someone else's model or data."""

from typing import Annotated

import typer

from validator.cli import options as o
from validator.cli.output import Judging


def check(
    path: o.JobPath,
    seed: o.Seed = None,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    resume: Annotated[bool, typer.Option("--resume", help="Use the trades that an interrupted run finished.")] = False,
    policy: o.PolicyPath = None,
    baseline: o.Baseline = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Judge the submitted values of a job."""
    Judging(out, overwrite, as_json, policy, baseline, threads, scheduler, resume).conclude(
        "check", job=path, seed=seed
    )


def market(
    path: o.JobPath,
    policy: o.PolicyPath = None,
    baseline: o.Baseline = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Test a job's market data for arbitrage, and for stale or outlying quotes."""
    Judging(out, overwrite, as_json, policy, baseline).conclude("market", job=path)


def challenge(
    target: Annotated[str | None, typer.Argument(metavar="MODULE:OBJECT", help="Or FILE.py:OBJECT.")] = None,
    command: Annotated[str | None, typer.Option(metavar="'PROGRAM ...'", help="One that speaks JSON lines.")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="For one price.")] = 30,
    seed: o.Seed = None,
    threads: o.Threads = None,
    policy: o.PolicyPath = None,
    baseline: o.Baseline = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Test your own pricer."""
    Judging(out, overwrite, as_json, policy, baseline, threads).conclude(
        "challenge", target=target, command=command, timeout=timeout, seed=o.seed_or_default(seed)
    )

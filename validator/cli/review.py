"""The commands that judge someone else's model or data."""

from pathlib import Path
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


def scenarios(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, a workbook or Parquet.", show_default=False)],
    curve: Annotated[Path, typer.Option(metavar="FILE", help="Today's curve.", show_default=False)],
    tolerance: Annotated[float | None, typer.Option(help="Of each mean, as a share of its reference.")] = None,
    swaption_vols: Annotated[Path | None, typer.Option(metavar="FILE", help="Quotes to reprice.")] = None,
    caplet_vols: Annotated[Path | None, typer.Option(metavar="FILE", help="Quotes to reprice.")] = None,
    option_tolerance: Annotated[float | None, typer.Option(help="As a share of each quoted price.")] = None,
    fixed_period: Annotated[float, typer.Option(metavar="YEARS", help="Of the quoted swaptions.")] = 1,
    cap_period: Annotated[float | None, typer.Option(metavar="YEARS", help="Of the quoted caplets.")] = None,
    vol_type: o.VolType = None,
    vol_unit: o.Unit = None,
    shift: o.Shift = None,
    curves: Annotated[
        list[str] | None, typer.Option(metavar="[TERM=]FILE", help="Wide curves. May be repeated.")
    ] = None,
    curves_hold: Annotated[str | None, typer.Option(metavar="prices|annual-rates|continuous-rates")] = None,
    columns: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADING", help="Such as deflator=DF. May be repeated.")
    ] = None,
    pillars: Annotated[str | None, typer.Option(metavar="YEARS,...", help="Of the curve in ORE's dump.")] = None,
    currency: o.Currency = None,
    valuation_date: o.ValuationDate = None,
    date_order: o.DateOrder = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    column: o.Column = None,
    kind: o.Kind = None,
    unit: o.Unit = None,
    compounding: o.Compounding = None,
    period: o.Period = None,
    time_is: o.TimeIs = None,
    conventions: o.Conventions = None,
    interpolation: o.Interpolation = None,
    extrapolation: o.Extrapolation = None,
    policy: o.PolicyPath = None,
    baseline: o.Baseline = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Test a scenario set. The options from --column to --extrapolation describe the curve."""
    ways = o.given(interpolation=interpolation, extrapolation=extrapolation, conventions=conventions, time_is=time_is)
    quoted = o.given(vol_type=vol_type, unit=vol_unit, shift=shift)
    arguments = o.given(
        file=file,
        curve=o.given(
            file=curve,
            column=column,
            kind=kind,
            unit=unit,
            compounding=compounding,
            period=period,
            date_order=date_order,
            **ways,
        ),
        swaption_vols=swaption_vols and {"file": swaption_vols, **quoted},
        caplet_vols=caplet_vols and {"file": caplet_vols, **quoted},
        tolerance=tolerance,
        option_tolerance=option_tolerance,
        fixed_period=fixed_period,
        cap_period=cap_period,
        curves=curves,
        curves_hold=curves_hold,
        columns=o.pairs_of("--columns", "NAME=HEADING", columns),
        pillars=o.years_of("--pillars", pillars),
        currency=currency,
        valuation_date=o.day_of(valuation_date),
        date_order=date_order,
        sheet=sheet,
        encoding=encoding,
    )
    Judging(out, overwrite, as_json, policy, baseline).conclude("scenarios", **arguments)

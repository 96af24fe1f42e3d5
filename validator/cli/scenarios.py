"""The command that judges a scenario set."""

from pathlib import Path
from typing import Annotated

import typer

from validator.cli import options as o
from validator.cli.output import Judging
from validator.core.errors import InputError


def _levels(texts: list[str] | None) -> dict[str, float] | None:
    pairs = o.pairs_of("--index-start", "NAME=LEVEL", texts)
    try:
        return {name: float(level) for name, level in pairs.items()} if pairs else None
    except ValueError:
        raise InputError(f"--index-start is {', '.join(texts or ())}, but each level must be a number") from None


def scenarios(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="CSV, workbooks or Parquet.", show_default=False)
    ],
    curve: Annotated[Path, typer.Option(metavar="FILE", help="Today's curve.", show_default=False)],
    tolerance: Annotated[float | None, typer.Option(help="Of each mean, as a share of its reference.")] = None,
    swaption_vols: Annotated[Path | None, typer.Option(metavar="FILE", help="A matrix or a cube to reprice.")] = None,
    caplet_vols: Annotated[Path | None, typer.Option(metavar="FILE", help="Quotes to reprice.")] = None,
    index_vols: Annotated[Path | None, typer.Option(metavar="FILE", help="Of options on the indices.")] = None,
    option_tolerance: Annotated[float | None, typer.Option(help="As a share of each quoted price.")] = None,
    correlations: Annotated[Path | None, typer.Option(metavar="FILE", help="The drivers' target matrix.")] = None,
    correlation_tolerance: Annotated[float | None, typer.Option(help="Of each correlation, such as 0.1.")] = None,
    index_start: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LEVEL", help="If the set has no time 0. May be repeated.")
    ] = None,
    fixed_period: Annotated[float, typer.Option(metavar="YEARS", help="Of the quoted swaptions.")] = 1,
    cap_period: Annotated[float | None, typer.Option(metavar="YEARS", help="Of the quoted caplets.")] = None,
    vol_type: o.VolType = None,
    vol_unit: o.Unit = None,
    vol_sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of the rates' quotes.")] = None,
    shift: o.Shift = None,
    strikes: o.Strikes = None,
    strike_unit: o.StrikeUnit = None,
    spreads: o.Spreads = None,
    where: o.Where = None,
    index_sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of --index-vols.")] = None,
    correlation_sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of --correlations.")] = None,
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
    curve_sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Such as RFR_spot_no_VA.")] = None,
    kind: o.Kind = None,
    unit: o.Unit = None,
    compounding: o.Compounding = None,
    period: o.Period = None,
    time_is: o.TimeIs = None,
    time_unit: Annotated[str | None, typer.Option(metavar="years|months|weeks|days", help="Of bare times.")] = None,
    conventions: o.Conventions = None,
    interpolation: o.Interpolation = None,
    extrapolation: o.Extrapolation = None,
    policy: o.PolicyPath = None,
    baseline: o.Baseline = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Test a scenario set. The options from --vol-type to --where describe the rates' quotes, and those from --column
    to --extrapolation the curve."""
    ways = o.given(interpolation=interpolation, extrapolation=extrapolation, conventions=conventions, time_is=time_is)
    quoted = o.given(
        vol_type=vol_type,
        unit=vol_unit,
        shift=shift,
        sheet=vol_sheet,
        where=o.pairs_of("--where", "HEADING=WORD", where),
    )
    smile = o.given(strikes=strikes, strike_unit=strike_unit, spreads=spreads)
    arguments = o.given(
        file=files[0],
        more_files=files[1:] or None,
        curve=o.given(
            file=curve,
            column=column,
            sheet=curve_sheet,
            kind=kind,
            unit=unit,
            compounding=compounding,
            period=period,
            time_unit=time_unit,
            date_order=date_order,
            **ways,
        ),
        swaption_vols=swaption_vols and {"file": swaption_vols, **quoted, **smile},
        caplet_vols=caplet_vols and {"file": caplet_vols, **quoted},
        index_vols=index_vols and o.given(file=index_vols, sheet=index_sheet),
        correlations=correlations and o.given(file=correlations, sheet=correlation_sheet),
        index_start=_levels(index_start),
        correlation_tolerance=correlation_tolerance,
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

"""Commands that compute from a job."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from validator.cli.options import (
    JobPath,
    Json,
    Overwrite,
    PolicyPath,
    Scheduler,
    Seed,
    Threads,
    seed_or_default,
    years_of,
)
from validator.cli.output import print_json, print_table, save_run, say, warn
from validator.core.errors import InputError

if TYPE_CHECKING:
    from validator.claims.cash_flows import Line
    from validator.jobs.inputs import JobInputs
    from validator.models.valuation import Valuation

Ladder = tuple[float, dict[str, float]]
"""A trade's DV01, and its change for 1 bp on each par quote that moves it."""
_SHORTEST_STEP, _MOST_TIMES = 0.0001, 20_000


def _warn_of(job: "JobInputs", warnings: list[str]) -> None:
    of_files = [f"{notes.source}: {text}" for notes in job.files.notes for text in (*notes.flags, *notes.guesses)]
    for text in [*dict.fromkeys(of_files), *warnings]:
        warn(text)


def _print_totals(job: "JobInputs", valuations: "dict[str, Valuation]", totals: dict[str, float]) -> None:
    if not totals:
        return
    rows = []
    for currency, total in sorted(totals.items()):
        for desk in job.desks.jobs:
            if ids := [id for id in desk.book.contracts if (job.currency_of(id) or "") == currency]:
                value = sum(valuations[id].value for id in ids)
                rows.append((currency, desk.describe_method(), f"{len(ids):,}", f"{value:z,.2f}"))
        rows.append((currency, "Total", "", f"{total:z,.2f}"))
    print()
    print_table(("Currency", "Method", "Trades", "Value"), rows, left=2)


def _print_valuations(valuations: "dict[str, Valuation]", currencies: dict[str, str]) -> None:
    headings = {
        "value": "Value",
        "std_error": "Standard error",
        "upper_bound": "Upper bound",
        "upper_std_error": "Its error",
        "numerical_error": "Numerical error",
    }
    shown = [name for name in headings if any(getattr(one, name) for one in valuations.values()) or name == "value"]

    def cell(name: str, amount: float | None) -> str:
        return (
            ""
            if amount is None
            else f"{amount:,.2f}"
            if abs(amount) >= 100
            else f"{amount:.{2 if 'error' in name else 8}g}"
        )

    rows = [[id, *(cell(name, getattr(one, name)) for name in shown)] for id, one in valuations.items()]
    titles = ["Trade", *(headings[name] for name in shown)]
    if len(set(currencies.values())) > 1:
        for row, text in ((titles, "Currency"), *((row, currencies[row[0]]) for row in rows)):
            row.insert(1, text)
    print_table(titles, rows)
    for id, one in valuations.items():
        for name in ("deltas", "vegas", "recalibration_vegas"):
            if buckets := getattr(one, name):
                print()
                lines = [
                    (f"{b.start:.4g} to {b.end:.4g}", cell("", b.value), cell("error", b.std_error)) for b in buckets
                ]
                print_table((f"{id}: {name.replace('_', ' ')}", "Per unit move", "Standard error"), lines)


def _print_explanations(explained: "dict[str, list[Line]]") -> None:
    from validator.models.explanation_tables import tables_of

    def cell(figure: str | float, decimals: int | None) -> str:
        return figure if isinstance(figure, str) else f"{figure:z,.{decimals}f}"

    for id, lines in explained.items():
        for title, columns, rows in tables_of(lines):
            print()
            say(f"Trade {id}: {title}")
            cells = [[cell(one, column.decimals) for one, column in zip(row, columns, strict=True)] for row in rows]
            print_table([column.heading for column in columns], cells)


def _ladders(job: "JobInputs") -> dict[str, Ladder]:
    from validator.core.errors import located
    from validator.jobs.risk.deltas import deltas_of

    found = {}
    for desk in job.desks.jobs:
        with located(job.place):
            buckets, quotes = deltas_of(job, desk)
        totals = buckets.values @ [one.moves_in_parallel for one in quotes.quotes]
        for id, total, row in zip(buckets.ids, totals.tolist(), buckets.values.tolist(), strict=True):
            found[id] = total, {name: value for name, value in zip(buckets.names, row, strict=True) if value}
    return found


def _print_ladders(ladders: dict[str, Ladder]) -> None:
    for id, (total, by_quote) in ladders.items():
        decimals = 2 if max(map(abs, by_quote.values()), default=0) >= 1 else 10
        rows = [(name, f"{value:z,.{decimals}f}") for name, value in by_quote.items() if round(value, decimals)]
        print()
        print_table((f"{id}: par quote", "For 1 bp"), [*rows, ("DV01", f"{total:z,.{decimals}f}")])


def price(
    path: JobPath,
    greeks: Annotated[bool, typer.Option("--greeks", help="Deltas and vegas by bucket, in the LIBOR model.")] = False,
    explain: Annotated[bool, typer.Option("--explain", help="Each trade's cash flows and options.")] = False,
    dv01: Annotated[bool, typer.Option("--dv01", help="Each trade's change for 1 bp on each par quote.")] = False,
    seed: Seed = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Value the trades of a job."""
    from validator.core.executor import on_cluster
    from validator.jobs.borrowed_quotes import borrowed_quotes
    from validator.jobs.job import Job

    job = Job(path, seed=seed, threads=threads)
    with on_cluster(scheduler):
        valuations = job.price(greeks=greeks)
        explained = job._explained(valuations) if explain else {}
        ladders = _ladders(job._inputs) if dv01 else {}
    warnings = [f"trade {id!r}: {one.warning}" for id, one in valuations.items() if one.warning]
    inputs = job._inputs
    for fit in filter(None, (desk.model.fit for desk in inputs.desks.jobs)):
        warnings += [f"the model was first calibrated, with an RMS error of {fit.rms:.2%}", *fit.warnings]
    warnings += borrowed_quotes((desk, desk.book.contracts) for desk in inputs.desks.jobs)
    # A job of one model and one currency says both itself.
    facts = {
        id: {"currency": inputs.currency_of(id) or "", "method": desk.describe_method()}
        for desk in ([] if inputs.methods.has_one_model else inputs.desks.jobs)
        for id in desk.book.contracts
    }
    totals: dict[str, float] = {}
    for id, own in facts.items():
        totals[own["currency"]] = totals.get(own["currency"], 0.0) + valuations[id].value
    _warn_of(job._inputs, warnings)
    if as_json:
        trades = {id: {"id": id, **valuation.to_dict(), **facts.get(id, {})} for id, valuation in valuations.items()}
        for id, (total, by_quote) in ladders.items():
            trades[id] |= {"dv01": total, "dv01_by_quote": by_quote}
        for id, lines in explained.items():
            trades[id]["explanation"] = [line.to_dict() for line in lines]
        print_json({"trades": list(trades.values())} | ({"totals": totals} if totals else {}))
    else:
        _print_valuations(valuations, {id: own["currency"] for id, own in facts.items()})
        _print_totals(inputs, valuations, totals)
        _print_ladders(ladders)
        _print_explanations(explained)


def calibrate(
    path: JobPath,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the model, for other jobs to name.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a calibration report, and model.toml.")] = None,
    seed: Seed = None,
    threads: Threads = None,
    policy: PolicyPath = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Fit the job's model to its market."""
    from validator.commands.runs import Setup, start
    from validator.core.output import require_absent
    from validator.jobs.job import Job
    from validator.report.terminal import print_summary, showing_progress
    from validator.report.writing import check_destination

    if policy and not out:
        raise InputError("--policy applies to the report, so it needs --out")
    if save and not overwrite:
        require_absent(save)
    record = None
    if out:
        check_destination(out, overwrite)
        with showing_progress() as progress:
            setup = Setup(threads, progress)
            record = start("calibrate", {"job": path, "seed": seed}, policy, setup)
        folder, status = save_run(record, out, overwrite)
        assert setup.calibrated is not None
        job, fit = setup.calibrated
    else:
        job = Job(path, seed=seed, threads=threads)._inputs
        fit = job.model.calibrate()
    if save:
        fit.save(save, overwrite=overwrite)
    if as_json or not out:
        _warn_of(job, fit.warnings)
    if as_json:
        print_json(fit.to_dict())
    else:
        if smiles := fit.to_dict().get("smiles"):
            rows = [
                tuple(
                    f"{value:z.6f}" if name not in ("expiry", "tenor") else f"{value:.4g}"
                    for name, value in one.items()
                )
                for one in smiles
            ]
            print_table(tuple(map(str.capitalize, smiles[0])), rows, margin="")
        else:
            print_table(
                ("Parameter", "Value"), [(name, f"{value:z.6f}") for name, value in fit.parameters.items()], margin=""
            )
        print(f"RMS error {fit.rms:.3%} over {len(fit.quotes)} quotes.")
    if record and out:
        if not as_json:
            print_summary(record, folder)
        raise typer.Exit(status)


def generate(
    path: JobPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="To write: .csv or .parquet.", show_default=False)],
    scenarios: Annotated[int, typer.Option(help="How many.")] = 1000,
    years: Annotated[float, typer.Option(help="The last time.")] = 10,
    step: Annotated[str, typer.Option(metavar="YEARS", help="Between times, such as 1 or 1M.")] = "1",
    terms: Annotated[str, typer.Option(metavar="YEARS,...", help="Of the bonds.")] = "1,5,10",
    seed: Seed = None,
    overwrite: Overwrite = False,
) -> None:
    """Write scenarios from the job's model, in the plain layout."""
    from validator.core.arrays import increasing_times, regular_times
    from validator.core.errors import as_typed, located, require_number
    from validator.jobs.job import Job
    from validator.review.scenarios.writing import write_scenarios

    steps, lengths = years_of("--step", step) or [], years_of("--terms", terms) or []
    if len(steps) != 1 or not _SHORTEST_STEP < steps[0] < math.inf:
        raise InputError(f"--step is {step}, but must be one length, above {_SHORTEST_STEP} years")
    require_number("--years", years, above=0)
    with located(f"--years {as_typed(years)} with --step {step}"):
        times = regular_times(0, years, steps[0], at_most=_MOST_TIMES)[1:]
    with located(f"--terms {terms}"):
        bonds = increasing_times("the list", lengths)
        require_number("the first term", bonds[0], above=0)
    write_scenarios(Job(path).model, file, scenarios, times, bonds, seed_or_default(seed), overwrite)
    say(f"Wrote {scenarios:,} scenarios of {len(times):,} times to {file}.")


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The job file to write.")] = Path("job.toml"),
    overwrite: Overwrite = False,
) -> None:
    """Write a commented starter job, which runs as it is."""
    from importlib.resources import files

    from validator.core.output import write_new

    write_new(file, files("validator.jobs").joinpath("starter.toml").read_bytes(), overwrite)
    say(f"Wrote {file}. Next: validator check {file}")


def schema(of: Annotated[Literal["job", "record", "policy"], typer.Argument(help="Which file.")]) -> None:
    """Print a JSON Schema, generated from the code."""
    from validator.evidence.policy import Policy
    from validator.evidence.record import Record
    from validator.jobs.schema import job_schema

    found = job_schema() if of == "job" else (Record if of == "record" else Policy).model_json_schema()
    print_json({"$schema": "https://json-schema.org/draft/2020-12/schema", **found})

"""Ways to run a job, through the release's public names alone. Each gives its results by name, as plain data."""

import csv
import hashlib
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path

import tomli_w

import validator as rv

REFUSED = {"refused": True}
_NUMBERS = ("value", "std_error", "numerical_error", "paths", "upper_bound", "upper_std_error")
_BUCKETS = ("exercise_probabilities", "deltas", "vegas", "absolute_vegas", "recalibration_vegas")
_OF_A_CHECK = ("verdict", "reference", "tolerance", "uncertainty", "std_error", "paths")


def entry_point():
    (script,) = entry_points(group="console_scripts", name="validator")
    return script.load()


def command(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            entry_point()([str(one) for one in arguments])
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"validator {arguments[0]} ended with {stop.code}: {err.getvalue()}") from None
    return out.getvalue()


def write(book=None, **tables):
    """A job in the working folder, beside the markets' files."""
    trades = {"trade": [{"id": id, **terms} for id, terms in book.items()]} if book else {}
    path = Path("job.toml")
    path.write_text(tomli_w.dumps({name: table for name, table in tables.items() if table} | trades))
    return path


def _sized(result, notional):
    return result if notional == 1 else result | {"notional": notional}


def _of_fields(fields, trade):
    result = {name: fields[name] for name in _NUMBERS if name in fields}
    for name in (name for name in _BUCKETS if name in fields):
        result[name] = [one["value"] for one in fields[name]]
        result[f"{name}_std_error"] = [one["std_error"] for one in fields[name]]
        result[f"{name}_times"] = [one[edge] for one in fields[name] for edge in ("start", "end")]
    return _sized(result | ({"warns": True} if "warning" in fields else {}), trade.notional)


def valued(valuation, trade):
    return _of_fields(valuation.to_dict(), trade)


def priced(model, book, method=None, greeks=False):
    valuations = rv.price(model, book.values(), method, greeks=greeks)
    return {id: valued(one, book[id]) for id, one in zip(book, valuations, strict=True)}


def together(book, greeks=False, threads=1, **tables):
    """Threads cost more than they save on so few paths, so most cases have one."""
    job = rv.Job(write(book, **tables), threads=threads)
    return {id: valued(one, job.trades[id]) for id, one in job.price(greeks=greeks).items()}


def priced_alone(model, book, method=None, greeks=False):
    """One trade at a time, so that the model may refuse some."""
    results = {}
    for id, trade in book.items():
        try:
            results |= priced(model, {id: trade}, method, greeks)
        except rv.InputError:
            results[id] = REFUSED
    return results


def alone(book, greeks=False, **tables):
    job = rv.Job(write(book, **tables), threads=1)
    return priced_alone(job.model, job.trades, job.method, greeks)


def job_each(book, **tables):
    """A job for each trade, so that its terms may be refused too."""
    results = {}
    for id, terms in book.items():
        try:
            results |= together({id: terms}, **tables)
        except rv.InputError:
            results[id] = REFUSED
    return results


def printed(book, flags=(), **tables):
    path = write(book, **tables)
    trades = rv.Job(path).trades
    rows = json.loads(command("price", path, "--json", *flags))["trades"]
    return {row["id"]: _of_fields(row, trades[row["id"]]) for row in rows}


def checked(book, greeks=("delta", "vega"), check=None, **tables):
    """The references of `check`. What is submitted has no bearing on them, unless a verdict is left open."""
    submitted = {"submitted": 0.0} | {f"submitted_{name}": 0.0 for name in greeks}
    limits = {"tolerance_bp": 1, "greek_tolerance_relative": 0.01, "max_paths": 1} | (check or {})
    path = write({id: submitted | terms for id, terms in book.items()}, check=limits, **tables)
    results = {}
    for one in rv.check(path, threads=1).checks:
        _, measure, id = one.id.split("/", 2)
        if measure in ("prices", "deltas", "vegas"):
            fields = {name: getattr(one, name) for name in _OF_A_CHECK if getattr(one, name) is not None}
            results[f"{measure}/{id}"] = _sized(fields, book[id].get("notional", 1))
    return results


def of_fit(fit):
    columns = {f"quotes_{name}": [quote[name] for quote in fit.quotes] for name in ("market", "model", "error")}
    summary = {"rms": fit.rms, "on_bounds": fit.on_bounds, "not_identified": fit.not_identified}
    return {"parameters": dict(fit.parameters), "fit": summary | columns}


def calibrated(book, method=None, **tables):
    """The fit, and the book's values under the saved model."""
    fit = rv.Job(write(**tables)).calibrate()
    fit.save("fitted.toml", overwrite=True)
    return of_fit(fit) | together(book, model="fitted.toml", method=method)


def generated(**tables):
    options = ("--scenarios", 20, "--years", 2, "--step", "6M", "--terms", "0.5,2", "--seed", 3, "--overwrite")
    command("generate", write(**tables), "set.csv", *options)
    headings, *rows = csv.reader(Path("set.csv").read_text().splitlines())
    numbers = [[float(cell) for cell in row] for row in rows]
    return {
        "set": {
            "paths": len({row[0] for row in numbers}),
            "headings": headings,
            "first": numbers[0],
            "last": numbers[-1],
            "digest": hashlib.sha256(repr(numbers).encode()).hexdigest()[:16],
        }
    }

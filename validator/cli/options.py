"""Arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from validator.core.errors import InputError

JobPath = Annotated[Path, typer.Argument(metavar="JOB", help="A job file in TOML.", show_default=False)]
Seed = Annotated[int | None, typer.Option(help="Seed of the random numbers.  [default: 1]")]
Threads = Annotated[int | None, typer.Option(help="Never changes a result.  [default: every core]")]
Json = Annotated[bool, typer.Option("--json", help="Write JSON, and nothing else, to standard output.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Output folder.  [default: a new one in reports/]")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results that --out already holds.")]
PolicyPath = Annotated[Path | None, typer.Option(metavar="FILE", help="Tolerances, waivers and the model's identity.")]
Baseline = Annotated[Path | None, typer.Option(metavar="DIR", help="Earlier evidence to compare with in the report.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="An evidence folder.", show_default=False)]
Profile = Annotated[Literal["quick", "standard", "deep"], typer.Option(help="How much to simulate.")]
ValuationDate = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Needed where a file holds dates.")]
Column = Annotated[str | None, typer.Option(metavar="HEADING", help="The column of values, among many.")]
Kind = Annotated[str | None, typer.Option(metavar="discount|zero|forward|par", help="What a curve's numbers are.")]
Unit = Annotated[str | None, typer.Option(metavar="decimal|percent|bp", help="Of numbers that carry none.")]
Compounding = Annotated[str | None, typer.Option(metavar="NAME", help="Of zero rates: continuous, annual, ...")]
Period = Annotated[float | None, typer.Option(metavar="YEARS", help="Of par swaps' fixed legs, or of caplets.")]
TimeIs = Annotated[str | None, typer.Option(metavar="start|end", help="Of a forward's or a caplet's period.")]
Conventions = Annotated[str | None, typer.Option(metavar="NAME", help="Of par quotes: sofr, sonia or estr.")]
Interpolation = Annotated[str | None, typer.Option(metavar="log-linear|linear-zero", help="[default: log-linear]")]
Extrapolation = Annotated[str | None, typer.Option(metavar="none|flat-zero|flat-forward", help="[default: none]")]
VolType = Annotated[str | None, typer.Option(metavar="black|normal", help="Of volatility quotes.")]
Shift = Annotated[float | None, typer.Option(help="Of shifted Black quotes, as a decimal.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of text that is not Unicode, such as cp1252.")]
DateOrder = Annotated[str | None, typer.Option(metavar="day-first|month-first", help="Of dates such as 01/02/2026.")]
Currency = Annotated[str | None, typer.Option(metavar="CODE", help="In a file from ORE.")]
Where = Annotated[list[str] | None, typer.Option(metavar="HEADING=WORD", help="Read only these rows. Repeatable.")]
Strikes = Annotated[str | None, typer.Option(metavar="offsets|absolute", help="Of a smile.")]
StrikeUnit = Annotated[
    str | None, typer.Option(metavar="decimal|percent|bp", help="Of a smile's bare strikes or offsets.")
]
Spreads = Annotated[
    bool | None, typer.Option("--spreads/--no-spreads", help="Whether a smile's quotes are spreads to the money.")
]


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def day_of(text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--valuation-date is {text!r}, but must be a date such as 2026-01-31") from None


def years_of(flag: str, text: str | None) -> list[float] | None:
    from validator.readers.tables.cells import label_years

    try:
        return None if text is None else [label_years(part) or float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{flag} is {text!r}, but must be a list of years such as 1,2,5 or 6M,1Y") from None


def pairs_of(flag: str, form: str, texts: list[str] | None) -> dict[str, str] | None:
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = map(str.strip, text.partition("="))
        if not key or not equals:
            raise InputError(f"{flag} is {text!r}, but must be {form}")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag} gives {key!r} twice")
    return pairs or None


def words_of(texts: list[str] | None) -> dict[str, dict[str, str]] | None:
    words: dict[str, dict[str, str]] = {}
    for keyed, meaning in (pairs_of("--word", "KEY:WORD=MEANING", texts) or {}).items():
        key, _, word = map(str.strip, keyed.partition(":"))
        if not key or not word:
            raise InputError(f"--word is {f'{keyed}={meaning}'!r}, but must be KEY:WORD=MEANING")
        words.setdefault(key, {})[word] = meaning
    return words or None


def seed_or_default(seed: int | None) -> int:
    from validator.models.montecarlo.method import DEFAULT_SEED

    return DEFAULT_SEED if seed is None else seed

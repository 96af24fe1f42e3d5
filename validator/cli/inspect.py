"""`inspect`: shows how a file is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from validator.cli import options as o
from validator.cli import readings
from validator.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from validator.readers.tables.files import Files

What = Literal["curve", "caplet-vols", "swaption-vols", "fixings", "trades"]
Tables = dict[str, dict[str, Any]]
"""A job's tables, by their dotted names."""

_PARTS: dict[str, Any] = {"curve": "curve", "caplet-vols": "caplets", "swaption-vols": "swaptions"}


def _read(what: What, file: Path, settings: dict[str, Any], files: "Files") -> tuple[readings.Reading, Tables]:
    """What the file holds, and the tables with which a job reads the same."""
    from validator.core.errors import located
    from validator.readers.market.fixings import FixingsFile, load_fixings_alone
    from validator.readers.market.reading import read_part, read_with_smile, table_in_a_job

    if what in _PARTS:
        if what == "curve":
            reading = readings.of_curve(read_part("curve", file, settings, files))
        else:
            reading = readings.of_volatilities(*read_with_smile(_PARTS[what], file, settings, files))
        name, table = table_in_a_job(_PARTS[what], str(file), settings, files)
        return reading, {f"market.{name}": table}
    table = {"file": str(file), **settings}
    market = {"market": {"conventions": table.pop("conventions")}} if "conventions" in table else {}
    if what == "trades":
        from validator.readers.trades.describing import describe_trades

        return readings.of_trades(describe_trades({"file": str(file), **settings}, files)), market | {"trades": table}
    index = table.pop("index", None) or settings.get("conventions")
    with located(str(file)):
        parsed = FixingsFile.parse(table)
    return readings.of_fixings(load_fixings_alone(parsed, files, index)), market | {"market.fixings": table}


def _as_toml(tables: Tables) -> str:
    """With inline tables, so that each name has one block to paste."""
    import tomli_w

    def entry(key: str, value: Any) -> str:
        name = tomli_w.dumps({key: 0}).removesuffix("0\n")
        if isinstance(value, dict):
            return name + "{ " + ", ".join(entry(*item) for item in value.items()) + " }"
        if isinstance(value, list):
            return name + "[" + ", ".join(entry("v", item).removeprefix("v = ") for item in value) + "]"
        # Bytes of a name that is not UTF-8 cannot be written in TOML.
        text = value.encode(errors="replace").decode() if isinstance(value, str) else value
        return tomli_w.dumps({key: text}).rstrip("\n")

    blocks = ([f"[{name}]", *(entry(*item) for item in table.items())] for name, table in tables.items())
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table, FpML, or a file from PREMIA or ORE.", show_default=False)
    ],
    what: Annotated[What, typer.Option("--as", help="What to read.")],
    column: o.Column = None,
    columns: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADING", help="Which heading holds what. Repeatable.")
    ] = None,
    where: o.Where = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="A column to leave out. Repeatable.")
    ] = None,
    kind: o.Kind = None,
    unit: o.Unit = None,
    compounding: o.Compounding = None,
    period: o.Period = None,
    time_is: o.TimeIs = None,
    time_unit: Annotated[
        str | None, typer.Option(metavar="years|months|weeks|days", help="Of times that are bare numbers.")
    ] = None,
    conventions: o.Conventions = None,
    interpolation: o.Interpolation = None,
    extrapolation: o.Extrapolation = None,
    vol_type: o.VolType = None,
    shift: o.Shift = None,
    quotes: Annotated[str | None, typer.Option(metavar="caplets|caps", help="Caps have flat volatilities.")] = None,
    strike: Annotated[float | None, typer.Option(help="Of flat cap quotes.  [default: at the money]")] = None,
    strikes: o.Strikes = None,
    strike_unit: o.StrikeUnit = None,
    spreads: o.Spreads = None,
    smile_file: Annotated[
        str | None, typer.Option(metavar="FILE", help="The swaptions' smiles, if FILE has only the money.")
    ] = None,
    rows: Annotated[str | None, typer.Option(metavar="expiries|tenors", help="Of a swaption matrix.")] = None,
    valuation_date: o.ValuationDate = None,
    date_order: o.DateOrder = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark of amounts.")] = None,
    defaults: Annotated[
        list[str] | None, typer.Option("--default", metavar="KEY=VALUE", help="Trades: for blank cells. Repeatable.")
    ] = None,
    words: Annotated[
        list[str] | None,
        typer.Option("--word", metavar="KEY:WORD=MEANING", help="Trades: what a word stands for. Repeatable."),
    ] = None,
    party: Annotated[str | None, typer.Option(metavar="ID", help="FpML: whose side of the trades to take.")] = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    swaption_expiries: Annotated[
        str | None, typer.Option(metavar="YEARS,...", help="PREMIA: the rows' labels.")
    ] = None,
    caplets: Annotated[str | None, typer.Option(metavar="atm|shifted", help="PREMIA: the block to read.")] = None,
    swaptions: Annotated[str | None, typer.Option(metavar="atm|shifted", help="PREMIA: the block to read.")] = None,
    smile: Annotated[str | None, typer.Option(metavar="relative|additive", help="PREMIA: how to take it out.")] = None,
    currency: o.Currency = None,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Of fixings, or in ORE's keys.")] = None,
    curve_id: Annotated[str | None, typer.Option(metavar="NAME", help="ORE: a ZERO or DISCOUNT curve.")] = None,
    cap_tenor: Annotated[str | None, typer.Option(metavar="TERM", help="ORE: the caps' index tenor.")] = None,
    as_json: o.Json = False,
) -> None:
    """Show how a file is read, and the table with which a job reads it. Each option is a key of that table."""
    settings = o.given(**{name: value for name, value in locals().items() if name not in ("file", "what", "as_json")})
    from validator.readers.tables.files import Files
    from validator.report.wording import printable

    settings |= o.given(
        valuation_date=o.day_of(valuation_date),
        swaption_expiries=o.years_of("--swaption-expiries", swaption_expiries),
        columns=o.pairs_of("--columns", "NAME=HEADING", columns),
        where=o.pairs_of("--where", "HEADING=WORD", where),
        defaults=o.pairs_of("--default", "KEY=VALUE", defaults),
        words=o.words_of(words),
    )
    files = Files()
    reading, tables = _read(what, file, settings, files)
    said = {
        name: [text for notes in files.notes for text in getattr(notes, name)]
        for name in ("assumptions", "flags", "guesses")
    }
    for guess in said["guesses"]:
        warn(f"{file}: {guess}")
    if as_json:
        print_json(reading.data | said | {"job_table": _as_toml(tables)})
        return
    for shown in filter(None, (reading, reading.smile)):
        if shown.headings:
            print_table(shown.headings, shown.lines, left=shown.left)
            print()
    for word, name in (("assumed", "assumptions"), ("suspicious", "flags")):
        for text in said[name]:
            print(f"{word}: {printable(text)}")
    print("\n# To paste into a job. The path is from the job's folder.")
    for line in _as_toml(tables).rstrip("\n").split("\n"):
        print(printable(line))

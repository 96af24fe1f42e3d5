"""`inspect`: shows how a file is read."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from validator.cli import options as o
from validator.cli.output import print_json, print_table

_PARTS: dict[str, Any] = {"curve": "curve", "caplet-vols": "caplets", "swaption-vols": "swaptions"}


def _described(found: Any) -> tuple[dict[str, Any], list[str], list[list[str]]]:
    """As JSON, and as a table's headings and rows."""
    import numpy as np

    if hasattr(found, "discount_factors"):
        times, factors = found.times, found.discount_factors
        rows = [
            [f"{t:.6g}", f"{df:.10f}", f"{-100 * np.log(df) / t:z.4f}"] for t, df in zip(times, factors, strict=True)
        ]
        return (
            {"times": times.tolist(), "discount_factors": factors.tolist()},
            ["Years", "Discount factor", "Zero rate (%)"],
            rows,
        )
    scale, unit = (1e4, "bp") if found.vol_type == "normal" else (100, "%")
    data = {"expiries": found.expiries.tolist(), "vol_type": found.vol_type, "shift": found.shift}
    data["vols"] = json.loads(json.dumps(found.vols.tolist()), parse_constant=lambda _: None)
    if found.vols.ndim == 2:
        data["tenors"], headings = (
            found.tenors.tolist(),
            [f"Expiry \\ length ({unit})", *(f"{one:.4g}" for one in found.tenors)],
        )
    else:
        data["flat"], headings = found.flat, ["Cap's end" if found.flat else "Reset", f"Volatility ({unit})"]
    lines = zip(found.expiries, found.vols.reshape(len(found.expiries), -1) * scale, strict=True)
    return data, headings, [[f"{at:.4g}", *("" if np.isnan(vol) else f"{vol:.2f}" for vol in row)] for at, row in lines]


def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table, or a file from PREMIA or ORE.", show_default=False)
    ],
    what: Annotated[Literal["curve", "caplet-vols", "swaption-vols"], typer.Option("--as", help="What to read.")],
    column: o.Column = None,
    kind: o.Kind = None,
    unit: o.Unit = None,
    compounding: o.Compounding = None,
    period: o.Period = None,
    time_is: o.TimeIs = None,
    conventions: o.Conventions = None,
    interpolation: o.Interpolation = None,
    extrapolation: o.Extrapolation = None,
    vol_type: o.VolType = None,
    shift: o.Shift = None,
    quotes: Annotated[str | None, typer.Option(metavar="caplets|caps", help="Caps have flat volatilities.")] = None,
    strike: Annotated[float | None, typer.Option(help="Of flat cap quotes.  [default: at the money]")] = None,
    rows: Annotated[str | None, typer.Option(metavar="expiries|tenors", help="Of a swaption matrix.")] = None,
    valuation_date: o.ValuationDate = None,
    date_order: o.DateOrder = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    swaption_expiries: Annotated[
        str | None, typer.Option(metavar="YEARS,...", help="PREMIA: the rows' labels.")
    ] = None,
    caplets: Annotated[str | None, typer.Option(metavar="atm|shifted", help="PREMIA: the block to read.")] = None,
    swaptions: Annotated[str | None, typer.Option(metavar="atm|shifted", help="PREMIA: the block to read.")] = None,
    smile: Annotated[str | None, typer.Option(metavar="relative|additive", help="PREMIA: how to take it out.")] = None,
    currency: o.Currency = None,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="ORE: the index in the keys.")] = None,
    curve_id: Annotated[str | None, typer.Option(metavar="NAME", help="ORE: a ZERO or DISCOUNT curve.")] = None,
    cap_tenor: Annotated[str | None, typer.Option(metavar="TERM", help="ORE: the caps' index tenor.")] = None,
    as_json: o.Json = False,
) -> None:
    """Show how a market file is read. In a job, each option is a key of the file's table."""
    settings = o.given(**{name: value for name, value in locals().items() if name not in ("file", "what", "as_json")})
    from validator.market.reading import read_part
    from validator.report.wording import printable
    from validator.tables.files import Files

    settings |= o.given(
        valuation_date=o.day_of(valuation_date), swaption_expiries=o.years_of("--swaption-expiries", swaption_expiries)
    )
    files = Files()
    data, headings, lines = _described(read_part(_PARTS[what], file, settings, files))
    (notes,) = files.notes
    if as_json:
        print_json(data | {"assumptions": notes.assumptions, "flags": notes.flags})
        return
    print_table(headings, lines, left=0)
    print()
    for word, texts in (("assumed", notes.assumptions), ("suspicious", notes.flags)):
        for text in texts:
            print(f"{word}: {printable(text)}")

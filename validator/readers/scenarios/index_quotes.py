"""Reads the volatilities of options on a set's indices."""

import re
from typing import Literal, NamedTuple

from validator.core.errors import InputError, suggestion
from validator.readers.market.columns import DIVISORS, unit_named_in
from validator.readers.market.market_table import is_hole
from validator.readers.scenarios.headings import REMARKS, index_key, require_years
from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.tables.grid import Row
from validator.readers.tables.table import InputTable, TableFile, open_table

StrikeKind = Literal["forward", "spot", "level"]

_INDEX = ("index", "underlying", "asset", "name")
_EXPIRY = ("expiry", "maturity", "term", "tenor", "time", "years", "year", "months")
_VOL = ("vol", "volatility", "impliedvol", "impliedvolatility", "blackvol", "atmvol")
_STRIKES: dict[str, StrikeKind] = {"forwardmoneyness": "forward", "spotmoneyness": "spot", "strike": "level"}
_KNOWN = {*_INDEX, *_EXPIRY, *_VOL, *_STRIKES}
_AWAY = re.compile(r"moneyness|strike|struck|\bspot\b|\b[oi]tm\b")
_LOWEST_VOL, _HIGHEST_VOL = 0.005, 1.5


class IndexQuote(NamedTuple):
    """Black's volatility of a European option. The strike is a share of the forward or of the spot, or a level."""

    name: str
    expiry: float
    strike: float
    kind: StrikeKind
    vol: float
    row: int


def _vol(table: InputTable, row: Row, column: int) -> float:
    number, unit = table.number(row, column)
    vol = (
        number / DIVISORS[unit or unit_named_in(table.header.cells[column]) or unit_named_in(table.title) or "decimal"]
    )
    if not _LOWEST_VOL <= vol <= _HIGHEST_VOL:
        raise table.problem(row, column, f"is a volatility of {vol:.2%}; write 20% as 0.2, or with % there or above it")
    return vol


def _strike(table: InputTable, row: Row, column: int | None) -> tuple[float, StrikeKind]:
    if column is None:
        if said := _AWAY.search(cells.plain(table.title)):
            raise InputError(
                f"its title says {said[0]!r}, but no column gives the strikes; add forward moneyness or spot moneyness"
            )
        table.notes.assume("The options are struck at the forward.")
        return 1.0, "forward"
    kind = _STRIKES[table.names[column]]
    if cells.key(row.cell(column)) == "atmf" or (cells.key(row.cell(column)) == "atm" and kind != "level"):
        return 1.0, "forward" if cells.key(row.cell(column)) == "atmf" else kind
    number, own_unit = table.number(row, column)
    unit = own_unit or unit_named_in(table.header.cells[column])
    if kind == "level" and unit not in (None, "decimal"):
        raise table.problem(row, column, "is a share of something; head it spot moneyness or forward moneyness")
    if kind == "level":
        number = table.amount(row, column)
    if number <= 0:
        raise table.problem(row, column, "is not a strike above 0")
    return number / DIVISORS[unit or "decimal"], kind


def _vol_columns(table: InputTable, used: set[int | None], indices: list[str]) -> list[tuple[int, str | None]]:
    """Each with its index, unless a column names that."""
    own = table.find(_VOL)
    spare = [i for i in range(len(table.header.cells)) if i not in (*used, own) and any(r.cell(i) for r in table.rows)]
    spare = [i for i in spare if not REMARKS.fullmatch(table.names[i])]
    names = {i: index_key(cells.BRACKETED.sub("", table.header.cells[i])) for i in spare}
    if unknown := [i for i in spare if own is not None or names[i] not in indices]:
        advice = (
            "head it spot moneyness or forward moneyness"
            if "moneyness" in names[unknown[0]]
            else (
                f"the columns are index, expiry, a strike and vol, or expiry and one for each of {', '.join(indices)}"
            )
        )
        raise table.problem(table.header, unknown[0], f"is not understood; {advice}")
    if own is None and not spare:
        raise InputError(f"row {table.header.number}: needs a column vol")
    return list(names.items()) if own is None else [(own, None)]


def _index(table: InputTable, row: Row, column: int | None, indices: list[str]) -> str:
    if column is None:
        if len(indices) > 1:
            raise InputError(f"needs a column index, since the set has {', '.join(indices)}")
        return indices[0]
    if (name := index_key(table.text(row, column))) not in indices:
        raise table.problem(row, column, f"is not an index of the set; {suggestion(name, indices)}")
    return name


def read_index_quotes(settings: TableFile, files: Files, indices: list[str]) -> list[IndexQuote]:
    headings = _KNOWN | {cells.key(prefix + name) for name in indices for prefix in ("", "index")}
    with open_table(settings, files, headings, keep_all=True) as table:
        if not indices:
            raise InputError("the set has no index to price these on; an index's column is headed index_NAME")
        named, expiry, struck = table.find(_INDEX), table.find(_EXPIRY), table.find(_STRIKES)
        if expiry is None:
            raise InputError(
                f"row {table.header.number}: needs a column expiry; with several strikes, give a row for each option"
            )
        if not cells.time_unit_named_in(table.header.cells[expiry]):
            require_years(
                table, [row.cell(expiry) for row in table.rows], "write them as 6M, or head them expiry (months)"
            )
        columns = _vol_columns(table, {named, expiry, struck}, indices)
        if named is not None and columns[0][1]:
            raise InputError(f"row {table.header.number}: has a column of indices, so it needs a column vol")
        quotes: dict[tuple[object, ...], IndexQuote] = {}
        for row in table.rows:
            table.check_width(row)
            for column, own in columns:
                if own and is_hole(row.cell(column)):
                    table.notes.assume("An empty cell is an option that is not quoted.")
                    continue
                index, (strike, kind) = own or _index(table, row, named, indices), _strike(table, row, struck)
                quote = IndexQuote(index, table.years(row, expiry), strike, kind, _vol(table, row, column), row.number)
                if (first := quotes.setdefault(quote[:4], quote)) is not quote:
                    raise InputError(f"rows {first.row} and {row.number} quote the same option")
        if not quotes:
            raise InputError("holds no quote")
        return list(quotes.values())

"""Finds the rows and the column that hold one index's fixings, and no other's."""

import re
from functools import partial

from validator.core.errors import InputError
from validator.readers.market.columns import unit_named_in, value_candidates, value_column
from validator.readers.market.fixings_file import FixingsFile
from validator.readers.market.further_words import is_identifier
from validator.readers.market.indices import (
    Index,
    currencies_spoken_of,
    index_named_in,
    indices_named_in,
    is_currency,
    tenor_named_in,
)
from validator.readers.market.market_table import MarketTable, listed
from validator.readers.market.swap_rates import SwapRateName, is_a_swap_rate, serving, swap_rate_named_in
from validator.readers.market.topics import REMARKS
from validator.readers.tables import cells
from validator.readers.tables.files import option
from validator.readers.tables.grid import Row

RATE_NAMES = ("rate", "fixing", "value", "obsvalue", "fixingvalue", "indexvalue", "pxlast")
_INDEX_NAMES = (
    *("index", "indexname", "indexid", "fixingid", "name", "series", "seriesid", "ratetype", "benchmark"),
    *("ticker", "key", "ric", "symbol"),
)
# A heading of these words alone could stand over any index.
_GENERIC_WORDS = re.compile(
    r"(rates?|fix(ings?)?|values?|obs|index|px|last|clos(e|ing)|mid|price|level|quote|interest|reference|daily"
    r"|overnight|on|in|pa|column|\d[dwmy]?|months?)*"
)
_NOT_OVERNIGHT = re.compile(r"term (sofr|sonia|[e€]ste?r)|\d+.?(day|month) (compounded )?average")


def _settings(table: MarketTable) -> FixingsFile:
    assert isinstance(table.settings, FixingsFile)
    return table.settings


def _context(table: MarketTable) -> str:
    """What may tell the currency of a name that gives none."""
    columns = (i for i in range(len(table.header.cells)) if table.topic(i) == "currency")
    return " ".join(text for column in columns for text in table.distinct(column)) or table.title


def names_of(index: str | None, every_name: list[str], settings: FixingsFile, context: str = "") -> set[str]:
    """Which of the names that a file's rows give are this index."""
    if index is None:
        if len(every_name) > 1:
            raise InputError(f"holds the fixings of {listed(every_name)}; choose one with --index")
        return set(every_name)
    wanted = settings.family_of(index)
    names = [name for name in every_name if not settings.rules_out(name, index, context)]
    parsed = {name: index_named_in(name) for name in names if not is_a_swap_rate(name)}
    own = {name for name in names if cells.key(name) == cells.key(index) or settings.is_exactly(name, index)}
    if swap_rate := swap_rate_named_in(index):
        own, wanted = own | set(serving(swap_rate, names)), None
    own |= {name for name, found in parsed.items() if found and wanted and found.is_surely(wanted)}
    if not own and wanted and not wanted.term:
        own = {name for name, found in parsed.items() if found and found.could_be(wanted)}
    if not own:
        raise InputError(f"has no fixings of {index}, only of {listed(every_name)}")
    return _of_one_name(sorted(own), index, settings)


def _best_named(names: list[str], index: str, settings: FixingsFile) -> list[str]:
    """The index's listed names come first, and those with a word that we do not know come last."""
    known = [name for name in names if not settings.unknown_words(name, index)]
    return [name for name in known if settings.is_exactly(name, index)] or known or names


def _of_one_name(names: list[str], index: str, settings: FixingsFile) -> set[str]:
    """Only case and punctuation may differ: two names may be two rates, so they are never merged."""
    names = _best_named(names, index, settings)
    if len(set(map(cells.key, names))) > 1:
        raise InputError(f"{listed(names)} could each be {index}; keep the rows of one, under one name")
    if is_identifier(names[0]) and (words := settings.unknown_words(names[0], index)):
        raise InputError(
            f"has no fixings of {index}, only of {names[0]:.80}, which {' '.join(words).upper()!r:.80} may make "
            "another rate; if it is the same, leave that out of its name"
        )
    return set(names)


def _doubt_further_words(table: MarketTable, name: str, index: str) -> None:
    if words := _settings(table).unknown_words(name, index):
        table.notes.guess(
            f"“{name:.80}” is taken for {index}, though “{' '.join(words):.80}” may make it another rate."
        )


def _keep_rows_named(table: MarketTable, column: int, index: str | None) -> None:
    own = names_of(index, table.distinct(column), _settings(table), _context(table))
    if index and column not in table.filtered:
        _doubt_further_words(table, min(own), index)
    table.keep(column, own.__contains__, listed(sorted(own)))


def _keep_own_rows(table: MarketTable, index: str | None) -> bool:
    """Where the rows say which index each is for, keeps this one's. True if they name it."""
    settings = _settings(table)
    wanted = settings.family_of(index or "")
    currency = settings._currency or (wanted and wanted.currency)
    tenors = table.find(("tenor", "term", "maturity"))
    if tenors is not None and not any(map(cells.label_years, table.distinct(tenors))):
        tenors = None
    named, unknown = False, []
    for column in table.about("currency") if currency else ():
        _keep_currency(table, column, str(currency))
    for column in table.spare_columns():
        names = table.distinct(column)
        is_named = table.names[column] in _INDEX_NAMES and table.holds_words(column)
        if not (is_named or table.topic(column) == "index" or _describes_another(table, column, wanted)):
            continue
        table.used.add(column)
        is_known = any(map(index_named_in, names)) or (index is not None and any(map(is_a_swap_rate, names)))
        is_known = is_known or any(map(settings._indices.find, names))
        if is_known or (index and cells.key(index) in map(cells.key, names)):
            if tenors is not None:
                table.used.add(tenors)
                column = table.add_column(table.header.cells[column], partial(_with_tenor, column, tenors))
                table.used.add(column)
            _keep_rows_named(table, column, index)
            named = True
        elif len(names) > 1:
            heading = table.header.cells[column]
            raise InputError(f"the column {heading!r} holds {listed(names)}; choose the rows with {option('where')}")
        elif index and column not in table.filtered:
            unknown += names
    if wanted and tenors is not None and tenors not in table.used:
        texts = table.distinct(tenors)
        table.used.add(tenors)
        table.keep(tenors, lambda text: tenor_named_in(text) == wanted.tenor, f"the tenor of {index}")
        if not table.rows:
            raise InputError(f"has no fixings of {index}, only of the tenors {listed(texts)}")
    if unknown and not named and not _is_chosen(table) and not any(map(indices_named_in, table.header.cells)):
        table.notes.guess(f"The rows are for “{listed(unknown)}”, which is taken to be {index}.")
    return named


def _is_chosen(table: MarketTable) -> bool:
    """Whether the user has said which column holds the rates."""
    return bool(table.settings.column) or any(
        cells.key(name) in RATE_NAMES or index_named_in(name) for name in table.mapped.values()
    )


def _describes_another(table: MarketTable, column: int, wanted: Index | None) -> bool:
    """A column of descriptions names an index in every row, and some are not this one."""
    if wanted is None or not REMARKS.fullmatch(table.names[column]):
        return False
    texts = {row.cell(column) for row in table.rows}
    return all(map(index_named_in, texts)) and any(_speaks_of_another(text, wanted) for text in texts)


def _with_tenor(name: int, tenor: int, row: Row) -> str:
    return f"{row.cell(name)} {row.cell(tenor)}".strip()


def _keep_currency(table: MarketTable, column: int, currency: str) -> None:
    texts = table.distinct(column)
    if all(map(is_currency, texts)):
        if currency not in map(str.upper, texts):
            raise InputError(f"has no fixings in {currency}, only in {listed(texts)}")
        table.used.add(column)
        table.keep(column, lambda text: text.upper() == currency, currency)


def _keep_rows_of_swap_rate(table: MarketTable, index: str, wanted: SwapRateName) -> bool:
    """True if the rows name it."""
    for column in table.about("currency") if wanted.currency else ():
        _keep_currency(table, column, str(wanted.currency))
    tenors = table.find(("tenor", "term", "maturity"))
    naming = [i for i in table.spare_columns() if table.holds_words(i) and table.names[i] in _INDEX_NAMES]
    naming += [i for i in table.spare_columns() if any(map(is_a_swap_rate, table.distinct(i)))]
    if not naming:
        return False
    column = next((i for i in naming if any(map(swap_rate_named_in, table.distinct(i)))), naming[0])
    table.used.add(column)
    if tenors is not None and tenors != column:
        column = table.add_column(table.header.cells[column], partial(_with_tenor, column, tenors))
        table.used |= {tenors, column}
    _keep_rows_named(table, column, index)
    return True


def _swap_rate_column(table: MarketTable, index: str, wanted: SwapRateName) -> int:
    """Only rows, a heading or a title that name the rate will do, or the user's word."""
    if given := [i for i, name in table.mapped.items() if serving(wanted, [name])]:
        return value_column(table, table.header.cells[given[0]], ())
    chosen = table.settings.column if cells.key(table.settings.column or "") != cells.key(index) else None
    if _keep_rows_of_swap_rate(table, index, wanted):
        return value_column(table, chosen, RATE_NAMES)
    columns = [table.choose(chosen)] if chosen else [i for i in value_candidates(table) if i not in table.mapped]
    currencies = currencies_spoken_of(table.title)

    def name_of(heading: str) -> str:
        """A heading such as 10Y or "rate" has the rest from the title, and any heading its currency."""
        if swap_rate_named_in(heading):
            return heading if currencies_spoken_of(heading) or len(currencies) != 1 else f"{heading} {min(currencies)}"
        is_plain = cells.label_years(cells.name(heading)) or cells.name(heading) in RATE_NAMES
        return f"{table.title} {heading}" if is_plain else ""

    names = {i: name_of(table.header.cells[i]) for i in columns}
    names = {i: name for i, name in names.items() if not _settings(table).rules_out(name, index, _context(table))}
    own = [i for i, name in names.items() if name in serving(wanted, names.values())]
    headings = listed(table.header.cells[i] for i in own or columns)
    if len(own) != 1:
        found = (
            f"has {len(own)} columns for {index} ({headings})" if own else f"has no fixings of {index}, only {headings}"
        )
        example = f"{wanted.currency or ''} CMS {index.rsplit('-')[-1].upper()} (%)".strip()
        raise InputError(f"{found}; head one {example!r}, or set {option('columns')} {index}=HEADING")
    if not chosen:
        _doubt_further_words(table, table.header.cells[own[0]], index)
    return value_column(table, table.header.cells[own[0]], ())


def rate_column(table: MarketTable, index: str | None) -> int:
    if index is not None and (swap_rate := swap_rate_named_in(index)):
        return _swap_rate_column(table, index, swap_rate)
    rows_name_it = _keep_own_rows(table, index)
    chosen, wanted = table.settings.column, _settings(table).family_of(index or "")
    if index is None:
        return value_column(table, chosen, RATE_NAMES)
    if wanted is None:
        return _column_of_listed_name(table, index, rows_name_it)
    asks_by_name = chosen is not None and cells.key(chosen) == cells.key(index)
    # A job's own column is that of its overnight rate, which cannot fix a term rate.
    must_be_named = (asks_by_name or wanted.is_term_of_overnight) and not rows_name_it
    if must_be_named or asks_by_name:
        chosen = None
    column = None if chosen is not None else _headed_with(table, index, wanted)
    if column is not None:
        value_column(table, table.header.cells[column], ())
    elif must_be_named:
        headings = listed(table.header.cells[i] for i in value_candidates(table))
        raise InputError(f"has no fixings of {index}, only {headings}; add a column headed {_heading_for(index)!r}")
    else:
        column = value_column(table, chosen, RATE_NAMES)
    heading = table.header.cells[column]
    is_given = rows_name_it or chosen is not None or column in table.mapped
    if not is_given and _settings(table).rules_out(heading, index, _context(table)):
        raise InputError(f"the column {heading!r:.80} may not be for {index}; head it {_heading_for(index)!r}")
    _check_column(table, column, index, wanted, chosen=chosen is not None or column in table.mapped, named=rows_name_it)
    return column


def _headed_exactly(table: MarketTable, index: str) -> list[int]:
    named = {i: table.mapped.get(i, heading) for i, heading in enumerate(table.header.cells)}
    return [i for i, name in named.items() if _settings(table).is_exactly(name, index)]


def _column_of_listed_name(table: MarketTable, index: str, rows_name_it: bool) -> int:
    """Of an index whose family is not known."""
    chosen = None if cells.key(table.settings.column or "") == cells.key(index) else table.settings.column
    if chosen is not None or rows_name_it:
        return value_column(table, chosen, RATE_NAMES)
    if len(own := _headed_exactly(table, index)) > 1:
        raise InputError(f"has {len(own)} columns for {index}; set {option('column')} to one")
    if own and own[0] not in table.mapped:
        _doubt_further_words(table, table.header.cells[own[0]], index)
    return value_column(table, table.header.cells[own[0]] if own else index, RATE_NAMES)


def _heading_for(index: str) -> str:
    return index.upper().replace("-", " ").replace("TERM", "Term") + " (%)"


def _headed_with(table: MarketTable, index: str, wanted: Index) -> int | None:
    for column, name in table.mapped.items():
        is_own_name = (mapped := index_named_in(name)) and mapped.is_surely(wanted) and not is_a_swap_rate(name)
        if is_own_name and not _settings(table).rules_out(name, index):
            return column
    if table.find(RATE_NAMES) in table.mapped and not wanted.is_term_of_overnight:
        return None
    if (exact := table.find([cells.key(index)])) is not None and not _is_another(table.header.cells[exact], wanted):
        return exact

    def is_own(heading: str) -> bool:
        if is_a_swap_rate(heading) or _settings(table).rules_out(heading, index, _context(table)):
            return False
        if found := index_named_in(heading):
            return found.is_surely(wanted)
        return (
            cells.label_years(cells.name(heading)) is not None and not wanted.term and not _is_another(heading, wanted)
        )

    own = [i for i in value_candidates(table) if is_own(table.header.cells[i])]
    best = _best_named([table.header.cells[i] for i in own], index, _settings(table))
    own = [i for i in own if table.header.cells[i] in best]
    if len(own) > 1:
        headings = listed(table.header.cells[i] for i in own)
        raise InputError(f"has {len(own)} columns for {index} ({headings}); set {option('column')} to one")
    return own[0] if own else None


def _is_another(heading: str, wanted: Index) -> bool:
    if is_a_swap_rate(heading):
        return True
    if named := indices_named_in(heading):
        return not any(one.could_be(wanted) for one in named)
    if (currencies := currencies_spoken_of(heading)) and wanted.currency not in currencies:
        return True
    if cells.name(heading) in ("on", "overnight", "overnightrate"):
        return not wanted.overnight
    return tenor_named_in(heading) not in (None, wanted.tenor)


def _speaks_of_another(text: str, wanted: Index) -> bool:
    """This is prose: "SOFR for the last 3 months" is the overnight rate."""
    named = indices_named_in(text)
    if (swap_rate := swap_rate_named_in(text)) and (swap_rate.length or (is_a_swap_rate(text) and not named)):
        return True
    if not named:
        currencies = currencies_spoken_of(text)
        return bool(currencies) and wanted.currency not in currencies
    own = [one for one in named if one.family == wanted.family and (wanted.overnight or one.could_be(wanted))]
    return not own or bool(wanted.overnight and _NOT_OVERNIGHT.search(cells.plain(text)))


def _caption(table: MarketTable, column: int) -> str:
    """What stands over this column, if that names an index; or else the title."""
    captions = " ".join(row.cell(column) for row in (*table.above, *table.parameters)).strip()
    return captions if indices_named_in(captions) else table.title


def _check_column(table: MarketTable, column: int, index: str, wanted: Index, *, chosen: bool, named: bool) -> None:
    """`chosen` says that the user picked the column, and `named` that the rows name the index."""
    heading, caption = table.header.cells[column], _caption(table, column)
    given_to = index_named_in(table.mapped.get(column, ""))
    named = named or bool(indices_named_in(heading))
    way_through = f"set {option('columns')} {index}={heading:.80}"
    if (given_to and not given_to.is_surely(wanted)) or is_a_swap_rate(table.mapped.get(column, "")):
        raise InputError(f"has no fixings of {index}: columns gives {heading!r:.80} to {table.mapped[column]}")
    if _is_another(heading, wanted):
        if given_to is None:
            raise InputError(
                f"the column {heading!r:.80} does not hold the fixings of {index}; add one headed "
                f"{_heading_for(index)!r}, or if it does hold them, {way_through}"
            )
        table.notes.guess(f"The column “{heading:.80}” seems to be another rate's, but is read as {index}.")
    elif not named and _speaks_of_another(caption, wanted):
        if not chosen:
            raise InputError(
                f"its title speaks of another rate than {index}: {caption:.120}. Fixings of {index} can be headed "
                f"{_heading_for(index)!r}; or if these are its fixings, {way_through}"
            )
        table.notes.guess(f"The title speaks of another rate, but the column “{heading:.80}” is read as {index}.")
    elif not (named or chosen or indices_named_in(caption) or _is_generic(heading, wanted)):
        table.notes.guess(
            f"The column “{heading:.80}” is taken for the fixings of {index}, though its heading does not say so. "
            f"Set {option('column')} to settle it."
        )
    elif not chosen and indices_named_in(heading):
        _doubt_further_words(table, heading, index)


def _is_generic(heading: str, wanted: Index) -> bool:
    words = re.findall(r"[^\W_]+", cells.plain(cells.BRACKETED.sub("", heading)))
    telling = [word for word in words if not unit_named_in(word) and word.upper() != wanted.currency]
    return bool(_GENERIC_WORDS.fullmatch("".join(telling)[:40]))

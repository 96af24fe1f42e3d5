"""What the headings and labels of a scenario file mean."""

import re
from collections.abc import Iterable

from validator.core.errors import InputError
from validator.readers.tables import cells
from validator.readers.tables.table import InputTable

SCENARIO = ("scenario", "scenarioid", "simulation", "sim", "trial", "path", "sample", "scen", "id")
TIME = ("time", "t", "years", "year", "months", "date", "month")
DEFLATORS = ("deflator", "deflators", "discountfactor", "discount")
ACCOUNT = ("numeraire", "cashaccount", "bankaccount", "cash")
VARIABLE, TERM = ("variable", "parameter", "measure", "series"), ("term", "maturity", "tenor")
KNOWN = {*SCENARIO, *TIME, *DEFLATORS, *ACCOUNT, *VARIABLE, *TERM}

BOND = re.compile(r"(?:zcb|zc|bond)[ _-]?(?:price)?[ _(-]*(\d.*?)?\)?")
RATE = re.compile(r"(?:(?:spot|zero)(?:[ _-]?rate)?|rate|yield)[ _(-]*(\d.*?)\)?")
NOTE = re.compile(r"note\d*")
REMARKS = re.compile(r"(source|comment|note|remark|description)s?")
_OTHER_UNIT = re.compile(r"\b(in|by) (month|week|day|quarter)s?\b")
_INDEX = re.compile(r"index[ _:-]+(\w.*)")


def term_of(text: str) -> float | None:
    found = cells.numeral(text)
    years = cells.label_years(text) if found is None else found.least
    return round(years, 9) if years and years > 0 else None


def _term_in(pattern: re.Pattern[str], name: str) -> float | None:
    match = pattern.fullmatch(re.sub(r" *[(\[][^\d]*[)\]]+$", "", cells.plain(name)))
    return term_of(match[1].replace("_", ".")) if match and match[1] else None


def bond_term(name: str) -> float | None:
    """Of zcb_5."""
    return _term_in(BOND, name)


def rate_term(name: str) -> float | None:
    """Of spot_5."""
    return _term_in(RATE, name)


def index_key(name: str) -> str:
    """As an index is spelled in a check's id, whichever file names it."""
    bare = match[1] if (match := _INDEX.fullmatch(cells.plain(name))) else cells.plain(name)
    return re.sub(r"[\W_]+", "_", bare).strip("_")


def index_name(name: str) -> str | None:
    """Of index_equity."""
    return (index_key(name) or None) if _INDEX.fullmatch(cells.plain(name)) else None


def require_years(table: InputTable, labels: Iterable[str], advice: str) -> None:
    """Bare whole numbers are years, unless the title speaks of another unit."""
    said = _OTHER_UNIT.search(cells.plain(table.title))
    if said and all(re.fullmatch(r"\d+([.,]0*)?", label) for label in labels):
        raise InputError(f"its title says {said[0]!r}, but its times would be read as years; {advice}")

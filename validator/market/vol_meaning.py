"""What a table's volatilities are: their unit, their type, their shift and their strike."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from validator.arrays import Floats
from validator.errors import InputError
from validator.market.columns import DIVISORS, UNIT_NAMES, Sized, decimals, unit_named_in
from validator.market.conventions import named_conventions
from validator.market.market_table import MarketFile, MarketTable, Place, listed
from validator.market.qualifiers import Qualifier, Qualifiers
from validator.market.quotes import VolType
from validator.market.topics import meaning
from validator.tables import cells
from validator.tables.files import option

# No market has a median Black volatility below this, or a normal one above it.
_BLACK_ABOVE = 0.03
# A bare 0.3 to 0.5 may be a Black quote or a calm market's normal one in percent. From 0.5 both are usual.
_DOUBTFUL_FROM, _AMBIGUOUS_FROM = 0.3, 0.5
_LARGEST_SHIFT = 0.1
_NORMAL = re.compile(r"(?<!log)(?<!log[-_ ])(?<!ab)normal(?!i[sz]|ly)|bachelier|(?<![a-z])nvol")
_BLACK = re.compile(r"black|log.?normal|(?<![a-z])s?lnvol")
_TYPE_IN_PROSE = re.compile(r"(?:shifted )?(?:log.?)?(?:normal|black|bachelier) (?:implied )?vol")


class VolFile(MarketFile):
    vol_type: VolType | None = None
    shift: float | None = None
    conventions: str | None = None


class Volatilities(NamedTuple):
    vols: Floats
    vol_type: VolType
    shift: float


def rate_in(text: str, heading: str, stated: float | None) -> float | None:
    """A shift or a strike as a decimal. None if it is no number, or if only `stated` could tell its unit."""
    number = cells.numeral(text)
    if number is None:
        return None
    if unit := number.unit or unit_named_in(heading):
        return number.least / DIVISORS[unit]
    if stated is not None and any(np.isclose(number.least / divisor, stated) for divisor in DIVISORS.values()):
        return stated
    return number.least if abs(number.least) < _LARGEST_SHIFT else None


def keep_at_the_money(table: MarketTable) -> None:
    """Of a list with a column of strikes or of offsets from the money, the rows that say they are at it."""
    for column in table.about("strike", "offset", "spread"):
        heading, texts = table.header.cells[column], table.distinct(column)
        is_offset = table.topic(column) != "strike"
        if table.topic(column) == "spread" and not any(map(_is_zero, texts)):
            continue  # Between bid and ask, perhaps.
        at_the_money = {text for text in texts if cells.key(text) in ("atm", "atmf") or (is_offset and _is_zero(text))}
        table.used.add(column)
        if at_the_money:
            table.keep(column, at_the_money.__contains__, "the at-the-money strike")
        elif column in table.filtered:
            table.notes.guess(f"The quotes at {texts[0]} under “{heading}” are taken as at the money.")
        else:
            advice = "" if is_offset else f"; if these are its strikes, set {option('columns')} atm_strike={heading}"
            raise InputError(
                f"the column {heading!r} holds {listed(texts)}, but quotes must be at the money: ATM, or an offset "
                f"of 0{advice}"
            )


def _is_zero(text: str) -> bool:
    number = cells.numeral(text)
    return number is not None and number.least == 0


def doubt_strike_in_heading(table: MarketTable, heading: str) -> None:
    if re.search(r"atm ?[-+] ?[1-9]", cells.plain(heading)) or (cells.numeral(heading) and not _is_zero(heading)):
        table.notes.guess(f"The quotes under “{heading}” are taken as at the money.")


def _shift_of(qualifier: Qualifier, stated: float | None) -> float:
    shifts = {text: rate_in(text, qualifier.label, stated) for text in qualifier.distinct}
    for text, shift in shifts.items():
        if shift is None:
            raise InputError(f"{qualifier.place} holds {text!r:.60}; give it as a decimal in {option('shift')}")
    found = {round(shift, 12) for shift in shifts.values() if shift is not None}
    if len(found) > 1:
        raise qualifier.mixed()
    if stated is not None and not np.isclose(stated, min(found)):
        raise InputError(f"shift is {stated:g}, but {qualifier.place} says {qualifier.distinct[0]}")
    return found.pop()


def _type_and_shift(
    table: MarketTable, qualifiers: Qualifiers, settings: VolFile, heading: str
) -> tuple[VolType | None, float | None]:
    notes = " ".join(cell for row in (*table.parameters, *table.side_notes, *table.set_aside) for cell in row.cells)
    words = " ".join([cells.plain(f"{table.title} {heading}"), *_TYPE_IN_PROSE.findall(cells.plain(notes))])
    beside = qualifiers.one("vol_type")
    said = _types_in(cells.plain(heading))
    if beside:
        said.add("normal" if beside == "normal" else "black")
        if len(said) > 1:
            raise InputError(f"the heading {heading!r:.60} and the type given beside the quotes, {beside}, disagree")
    said = said or _types_in(words)
    named = said.pop() if len(said) == 1 else None
    if settings.vol_type and named not in (None, settings.vol_type):
        raise InputError(f"vol_type is {settings.vol_type!r}, but the file says {named}")
    vol_type, shift = settings.vol_type or named, settings.shift
    if vol_type != "normal":
        for qualifier in qualifiers.all("shift"):
            shift = _shift_of(qualifier, shift)
        if shift is None and (beside == "shifted" or re.search(r"(?<!un)shift|displace|slnvol", words)):
            raise InputError(f"the quotes are called shifted; set {option('shift')}")
    return vol_type or ("black" if shift else None), shift


def _types_in(words: str) -> set[VolType]:
    patterns: dict[VolType, re.Pattern[str]] = {"normal": _NORMAL, "black": _BLACK}
    return {vol_type for vol_type, pattern in patterns.items() if pattern.search(words)}


def _unit_by_size(values: Floats, vol_type: VolType | None) -> Sized | None:
    """Normal volatilities lie between 10 and 300 bp, and Black ones between 3% and 200%."""
    typical = float(np.median(values))
    found = None
    if vol_type == "normal":
        if typical < _BLACK_ABOVE:
            return Sized("decimal")
        if 0.1 <= typical < 3:
            found = Sized("percent")
        elif 10 <= typical < 300:
            found = Sized("bp")
    elif vol_type == "black":
        if typical < 2:
            return Sized("decimal")
        if 5 <= typical < 200:
            found = Sized("percent")
    elif typical < _DOUBTFUL_FROM:
        return Sized("decimal")
    elif typical < _AMBIGUOUS_FROM:
        doubt = f"Quotes near {typical:g} are taken as Black ones of {typical:.0%}, but could be normal, in percent."
        return Sized("decimal", doubt, customary=True)
    if found is None:
        return None
    return Sized(
        found.unit, f"The {vol_type} volatilities near {typical:g} are taken to be in {UNIT_NAMES[found.unit]}."
    )


def read_volatilities(
    table: MarketTable, places: Sequence[Place], qualifiers: Qualifiers, settings: VolFile, heading: str
) -> Volatilities:
    qualifiers.one_market(heading, named_conventions(settings.conventions) if settings.conventions else None)
    if settings.column is None and meaning("kind", cells.name(heading)) in ("discount", "zero", "par"):
        raise InputError(f"the heading {heading!r:.60} is a curve's, but volatilities are needed")
    qualifiers.refuse_mixed("type", "as_of", "instrument", "quotes")
    for qualifier in qualifiers.all("type"):
        if re.search(r"premi|price", cells.plain(qualifier.distinct[0])):
            raise InputError(f"{qualifier.place} says {qualifier.distinct[0]!r:.60}, but volatilities are needed")
    for qualifier in qualifiers.all("strike") + qualifiers.all("offset"):
        if qualifier.column is None:
            table.notes.guess(f"The quotes are taken as at the money, whatever {qualifier.place} says.")
    headings = dict.fromkeys([heading, *(table.header.cell(column) for _, column in places)])
    named, shift = _type_and_shift(table, qualifiers, settings, " ".join(headings))
    try:
        vols, unit, *_ = decimals(table, places, qualifiers, heading, lambda values: _unit_by_size(values, named))
    except InputError as error:
        also = f", and {option('vol_type')} to black or normal" if "--unit" in str(error) and not named else ""
        raise InputError(f"{error}{also}") from None
    if (vols < 0).any():
        raise table.problem(*places[int(np.argmax(vols < 0))], "is a negative volatility")
    typical, vol_type = float(np.median(vols)), named
    if vol_type is None:
        if unit != "bp" and typical < _BLACK_ABOVE:
            raise InputError(
                f"its volatilities are near {typical:.2%}, too low to be taken as Black quotes; "
                f"set {option('vol_type')} to normal or black"
            )
        vol_type = "normal" if typical < _BLACK_ABOVE else "black"
    elif (vol_type == "black") == (typical < _BLACK_ABOVE):
        table.notes.flags.append(f"A typical quote is {typical:.2%}, which is unusual for a {vol_type} volatility.")
    shifted = f", shifted by {shift:.4g}" if shift else ""
    why = "" if named else ", as their size suggests"
    table.notes.assume(f"The quotes are {'Black' if vol_type == 'black' else 'normal'} volatilities{shifted}{why}.")
    return Volatilities(vols, vol_type, shift or 0.0)

"""What a table's volatilities are: their unit, their type and their shift."""

import math
import re
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Literal, NamedTuple, get_args

import numpy as np
from pydantic import PrivateAttr

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.quotes import VolType
from validator.readers.market.columns import DIVISORS, UNIT_NAMES, Sized, Values, decimals, unit_named_in
from validator.readers.market.market_table import MarketFile, MarketTable, Place, Unit
from validator.readers.market.prose import units_in_notes
from validator.readers.market.qualifiers import Qualifier, Qualifiers
from validator.readers.market.topics import meaning
from validator.readers.market.vol_mentions import Mention
from validator.readers.market.vol_wording import (
    days_a_year_in,
    is_label,
    names_volatility,
    says_per_day,
    says_premium,
    words_of,
)
from validator.readers.tables import cells
from validator.readers.tables.files import option

# No market has a median Black volatility below this, or a normal one above it.
_BLACK_ABOVE = 0.03
# Bare numbers of this size are as usual for normal quotes in percent as for Black ones in decimals.
_AMBIGUOUS = (0.5, 1.5)
_LARGEST_BARE_BLACK = 2
_LARGEST_SHIFT = 0.1
# Above these, a volatility is no day's.
_MOST_A_DAY = {"normal": 0.002, "black": 0.06}


class VolFile(MarketFile):
    vol_type: VolType | None = None
    shift: float | None = None
    conventions: str | None = None
    valuation_date: date | None = None
    strikes: Literal["offsets", "absolute"] | None = None
    strike_unit: Unit | None = None
    spreads: bool | None = None
    _for_lognormal_model: bool = PrivateAttr(default=False)
    """The job's model makes Black quotes the likelier reading."""


class Volatilities(NamedTuple):
    """`written` has the numbers before `factor` made a year's of them."""

    vol_type: VolType
    shift: float
    written: Values
    factor: float

    @property
    def vols(self) -> Floats:
        return self.written.decimals * self.factor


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


def _named_type(
    table: MarketTable, mentions: list[Mention], beside: str | None, stated: VolType | None
) -> VolType | None:
    """Headings and columns must agree. They outrank the title, and that the notes."""
    firm = {vol_type: one.place for one in _standing(mentions, "column") for vol_type in one.wording.types}
    if beside:
        firm["normal" if beside == "normal" else "black"] = f"the type given beside the quotes, {beside},"
    headed = {vol_type: one.place for one in _standing(mentions, "heading") for vol_type in one.wording.types}
    if len(headed) == 1:
        firm = headed | firm
    if len(firm) > 1:
        raise InputError(f"{' and '.join(firm.values())} disagree on whether the quotes are Black or normal")
    titled, noted = (
        {vol_type for one in _standing(mentions, standing) for vol_type in one.wording.types}
        for standing in ("title", "note")
    )
    said = set(firm) or titled | noted
    named = said.pop() if len(said) == 1 else None
    if stated and named not in (None, stated):
        if firm or titled:
            raise InputError(f"vol_type is {stated!r}, but the file says {named}")
        table.notes.guess(f"The quotes are taken as {stated}, as vol_type says, though a note speaks of {named} ones.")
    return stated or named


def _standing(mentions: list[Mention], *wanted: str) -> list[Mention]:
    return [one for one in mentions if one.standing in wanted]


def _shift(table: MarketTable, mentions: list[Mention], qualifiers: Qualifiers, stated: float | None) -> float | None:
    shift, source = stated, f"shift is {stated or 0:g}"
    for qualifier in qualifiers.all("shift"):
        shift = _shift_of(qualifier, shift)
        source = f"{qualifier.place} gives a shift of {shift:g}"
    amounts = [(one.place, text) for one in mentions for text in one.wording.shifts]
    for place, text in amounts:
        said = rate_in(text, "", shift)
        if said is None or abs(said) > _LARGEST_SHIFT:
            if shift is None:
                raise InputError(f"{place} gives a shift of {text}; give it as a decimal in {option('shift')}")
            table.notes.guess(f"The shift is taken as {shift:g}, though {place} speaks of {text}.")
        elif shift is None:
            shift, source = said, f"{place} gives a shift of {text}"
            table.notes.assume(f"The shift is {text}, as {place} says.")
        elif not np.isclose(said, shift):
            raise InputError(f"{source}, but {place} says {text}")
    if shift is None:
        places = [one.place for one in mentions if one.wording.shifted]
        if places or qualifiers.one("vol_type") == "shifted":
            where = f" in {places[0]}" if places else ""
            raise InputError(f"the quotes are called shifted{where}; set {option('shift')}, to 0 if they are not")
    return shift


def _flag_another_day(table: MarketTable, qualifiers: Qualifiers, today: date | None) -> None:
    for qualifier in qualifiers.all("as_of"):
        days = {day for text in qualifier.distinct for day in cells.date_readings(text).values()}
        if today and days and today not in days:
            table.notes.day = min(days, key=lambda day: abs(day - today))
            table.notes.flags.append(
                f"The quotes are of {qualifier.distinct[0]}, says {qualifier.place}, but the valuation date is {today}."
            )


def _refuse_premiums(mentions: list[Mention], qualifiers: Qualifiers, stated: VolType | None) -> None:
    for qualifier in qualifiers.all("type"):
        if re.search(r"premi|price", cells.plain(qualifier.distinct[0])):
            raise InputError(f"{qualifier.place} says {qualifier.distinct[0]!r:.60}, but volatilities are needed")
    are_called_vols = stated or any(names_volatility(one.text) for one in _standing(mentions, "heading", "title"))
    for one in filter(lambda one: says_premium(one.text), mentions):
        if one.standing == "heading" or (one.standing == "column" and is_label(words_of(one.text))):
            raise InputError(f"{one.place} speaks of premiums, but volatilities are needed")
        if not are_called_vols:
            raise InputError(f"{one.place} speaks of premiums; if these are volatilities, set {option('vol_type')}")


def _annual_factor(table: MarketTable, mentions: list[Mention], typical: float, vol_type: VolType) -> float:
    """A note may only explain how to get a day's volatility, so it counts where the quotes are that small."""
    is_small = typical < _MOST_A_DAY[vol_type]
    headings = _standing(mentions, "heading")
    is_annual = any(re.search(r"annu|(/|per )(year|yr)", words_of(one.text)) for one in headings)
    daily = [one for one in (mentions if is_small and not is_annual else headings) if says_per_day(one.text)]
    if not daily:
        return 1
    days = {count for one in mentions for count in days_a_year_in(one.text)}
    if not is_small:
        raise InputError(f"{daily[0].place} speaks of volatilities per day, but {typical:.2%} is too much for a day")
    if len(days) != 1:
        raise InputError(
            f"{daily[0].place} speaks of volatilities per day, but a year's are needed; give those, or say in a "
            "title how many days make a year, as in '252 days a year'"
        )
    count = days.pop()
    converted = f"The quotes are per day, says {daily[0].place}, and are multiplied by the square root of {count}."
    if daily[0].standing == "heading":
        table.notes.assume(converted)
    else:
        table.notes.guess(converted)
    return math.sqrt(count)


def _unit_by_size(values: Floats, vol_type: VolType | None, for_lognormal_model: bool) -> Sized | None:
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
        if typical < _LARGEST_BARE_BLACK:
            return Sized("decimal")
        if 5 <= typical < 200:
            found = Sized("percent")
    elif typical < _BLACK_ABOVE:
        return Sized("decimal")
    elif typical < _LARGEST_BARE_BLACK and (for_lognormal_model or not _AMBIGUOUS[0] <= typical <= _AMBIGUOUS[1]):
        doubt = (
            f"With no {option('vol_type')}, quotes near {typical:g} are taken as Black ones of {typical:.0%}, but "
            "could be normal, in percent."
        )
        return Sized("decimal", doubt, customary=True)
    if found is None:
        return None
    return Sized(
        found.unit, f"The {vol_type} volatilities near {typical:g} are taken to be in {UNIT_NAMES[found.unit]}."
    )


def _type_by_size(typical: float, values: Values, hints: dict[VolType, str]) -> VolType:
    """`hints` has where each type is mentioned, though perhaps of something else."""
    advice = f"set {option('vol_type')} to normal or black"
    if typical >= _BLACK_ABOVE:
        if "normal" in hints and values.by_size:
            raise InputError(f"{hints['normal']} may mean that the quotes are normal volatilities; {advice}")
        return "black"
    if set(hints) == {"black"}:
        raise InputError(f"{hints['black']} may mean Black quotes, but they are near {typical:.2%}; {advice}")
    if values.unit != "bp" and set(hints) != {"normal"}:
        raise InputError(f"its volatilities are near {typical:.2%}, too low to be taken as Black quotes; {advice}")
    return "normal"


def _stated_type(
    table: MarketTable, mentions: list[Mention], qualifiers: Qualifiers, settings: VolFile, heading: str
) -> VolType | None:
    """Refuses a table that holds anything but one market's volatilities."""
    qualifiers.one_market(heading, settings.index_named(settings.conventions) if settings.conventions else None)
    if settings.column is None and meaning("kind", cells.name(heading)) in ("discount", "zero", "par"):
        raise InputError(f"the heading {heading!r:.60} is a curve's, but volatilities are needed")
    qualifiers.refuse_mixed("type", "as_of", "instrument", "quotes")
    _flag_another_day(table, qualifiers, settings.valuation_date)
    _refuse_premiums(mentions, qualifiers, settings.vol_type)
    for qualifier in qualifiers.all("strike") + qualifiers.all("offset"):
        if qualifier.column is None:
            table.notes.guess(f"The quotes are taken as at the money, whatever {qualifier.place} says.")
    return _named_type(table, mentions, qualifiers.one("vol_type"), settings.vol_type)


def read_volatilities(
    table: MarketTable,
    places: Sequence[Place],
    mentions: list[Mention],
    qualifiers: Qualifiers,
    settings: VolFile,
    heading: str,
) -> Volatilities:
    named = _stated_type(table, mentions, qualifiers, settings, heading)
    shift = settings.shift if named == "normal" else _shift(table, mentions, qualifiers, settings.shift)
    named = named or ("black" if shift else None)
    hints = {vol_type: one.place for one in mentions for vol_type in (*one.wording.types, *one.wording.hints)}
    is_titled_black = set(hints) == {"black"} and any(one.wording.hints for one in _standing(mentions, "title"))
    sized_as = named or ("black" if is_titled_black else None)
    try:
        by_size = partial(_unit_by_size, vol_type=sized_as, for_lognormal_model=settings._for_lognormal_model)
        values = decimals(table, places, qualifiers, heading, by_size)
    except InputError as error:
        also = f", and {option('vol_type')} to black or normal" if "--unit" in str(error) and not named else ""
        raise InputError(f"{error}{also}") from None
    if (values.decimals < 0).any():
        raise table.problem(*places[int(np.argmax(values.decimals < 0))], "is a negative volatility")
    typical = float(np.median(values.decimals))
    vol_type = named or _type_by_size(typical, values, hints)
    factor = _annual_factor(table, mentions, typical, vol_type)
    if (vol_type == "black") == (typical * factor < _BLACK_ABOVE):
        table.notes.flags.append(
            f"A typical quote is {typical * factor:.2%}, which is unusual for a {vol_type} volatility."
        )
    shifted = f", shifted by {shift:.4g}" if shift else ""
    why = "" if named else ", as their size suggests"
    table.notes.assume(f"The quotes are {'Black' if vol_type == 'black' else 'normal'} volatilities{shifted}{why}.")
    return Volatilities(vol_type, shift or 0.0, values, factor)


def read_like(
    others: Volatilities,
    table: MarketTable,
    places: Sequence[Place],
    mentions: list[Mention],
    qualifiers: Qualifiers,
    settings: VolFile,
    heading: str,
) -> Volatilities:
    """More quotes of the set that `others` began. They may be spreads, so their size and sign say nothing."""
    named = _stated_type(table, mentions, qualifiers, settings, heading)
    if named not in (None, others.vol_type):
        raise InputError(f"some quotes are {named}, but others are {others.vol_type}")
    if others.vol_type == "black":
        stated = (others.shift or None) if settings.shift is None else settings.shift
        if (shift := _shift(table, mentions, qualifiers, stated) or 0.0) != others.shift:
            raise InputError(f"some quotes are shifted by {shift:g}, but others by {others.shift:g}")
    if others.factor == 1 and any(says_per_day(one.text) for one in _standing(mentions, "heading")):
        raise InputError("some quotes are per day, but others are for a year")
    unit = next(one for one in get_args(Unit) if one == others.written.unit)
    is_disputed = units_in_notes(table)[1] - {unit}
    sized = None if is_disputed else Sized(unit, is_sure=True, reason="where they do not say, as the first quotes are")
    return others._replace(written=decimals(table, places, qualifiers, heading, lambda _: sized))

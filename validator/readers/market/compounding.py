"""How a table says that its zero rates or forwards compound: in a column, in their heading or in a note."""

import re

from validator.core.errors import InputError
from validator.readers.market import topics
from validator.readers.market.market_table import MarketTable
from validator.readers.market.prose import notes_around
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.tables import cells
from validator.readers.tables.files import option

_KIND = r"(?<![a-z])(cont(?:inuous(?:ly)?)?|simpl[ey]|(?:semi ?|half )?(?:annual(?:ly)?|yearly)|quarterly|monthly)\b"
_VERB = r"comp(?:ound(?:ed|ing))?\b"
_SAID_OUTRIGHT = re.compile(rf"{_KIND} {_VERB}|\b{_VERB} (?:is |frequency )?{_KIND}|\b(nac[casqm])\b")
# An "annual rate" or a "monthly yield" may compound in any way.
_PLAIN_ADJECTIVES = ("annual", "monthly", "quarterly")


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", cells.plain(text))


def _kinds_in(text: str) -> set[str | None]:
    return {topics.meaning("compounding", word) for word in re.findall(_KIND, _words(text))}


def _in_a_note(text: str) -> str | None:
    """None too where it speaks of several, as "annual compounding, converted to continuous" does."""
    said = {topics.meaning("compounding", "".join(groups)) for groups in _SAID_OUTRIGHT.findall(_words(text))}
    said |= _kinds_in(text) - set(_PLAIN_ADJECTIVES) if said else set()
    return said.pop() if len(said) == 1 else None


def compounding_in_heading(heading: str) -> str | None:
    bracketed = cells.BRACKETED.search(heading)
    said = _kinds_in(heading) - set(_PLAIN_ADJECTIVES) or _kinds_in(bracketed[0] if bracketed else "")
    return _in_a_note(heading) or (said.pop() if len(said) == 1 else None)


def compounding_of_zeros(table: MarketTable, qualifiers: Qualifiers, heading: str, stated: str | None) -> str | None:
    """What the setting and the table agree on. A note counts only where the columns are silent."""
    own = qualifiers.agreed("compounding", stated)
    claims = {f"the heading {heading!r:.60}": compounding_in_heading(heading)}
    if not qualifiers.one("compounding") and not any(claims.values()):
        claims = {f"the note {note!r:.80}": said for note in notes_around(table) if (said := _in_a_note(note))}
        if len(set(claims.values())) > 1 and stated in claims.values():
            return stated
        if own and not claims:
            _check_frequency(qualifiers, own)
    source = f"compounding is {own!r}"
    for place, said in claims.items():
        if own is None:
            own, source = said, f"{place} says {said}"
        elif said not in (None, own):
            raise InputError(f"{source}, but {place} says {said}")
    return own


def _check_frequency(qualifiers: Qualifiers, compounding: str) -> None:
    """A zero rate has no payments, so a frequency beside it is most likely that of its compounding."""
    for qualifier in qualifiers.all("frequency"):
        if {topics.meaning("frequency", text) for text in qualifier.distinct} != {compounding}:
            raise InputError(
                f"compounding is {compounding!r}, but {qualifier.place} holds {', '.join(qualifier.distinct)}; "
                f"if that is not the compounding, set {option('ignore')} to its heading"
            )

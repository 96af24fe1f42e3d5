"""Tells flat volatilities of whole caps from those of single caplets."""

import re

from validator.core.errors import InputError
from validator.readers.market.caplet_periods import is_end
from validator.readers.market.market_table import MarketTable
from validator.readers.market.qualifiers import Qualifiers
from validator.readers.market.series import TermSeries
from validator.readers.market.swaption_layouts import FLAT_NAMES
from validator.readers.market.vol_mentions import notes_of
from validator.readers.market.vol_wording import is_label, words_of
from validator.readers.tables.files import option

_SAYS_CAPLETS = re.compile(r"(cap|floor|option).?let|forward.?vol|fwd|spot.?vol|stripped")
_SAYS_FLAT = re.compile(r"(?<![a-z])(flat|(par|term).?vol)")
_SAYS_CAPS = re.compile(r"(?<![a-z])(cap|floor)(s|floor|vols?|volatility)?(?![a-z])")


def quotes_named_in(heading: str) -> str | None:
    words = words_of(heading)
    caplets, flat = _SAYS_CAPLETS.search(words), _SAYS_FLAT.search(words)
    if caplets:
        return None if flat else "caplets"
    return "caps" if flat or _SAYS_CAPS.search(words) else None


def _calls_them_caps(note: str) -> bool:
    """As "EUR caps" and "Monday's flat cap vols" do, but not "flat extrapolation" or "for the cap pricer"."""
    for phrase in re.split(r"[,;:(]|\. | - ", words_of(note)):
        for match in (*_SAYS_FLAT.finditer(phrase), *_SAYS_CAPS.finditer(phrase)):
            qualified = re.match(r"(.*?)(vol|quote)", phrase[match.start() :])
            if is_label(qualified[1] if qualified else phrase):
                return True
    return False


def are_flat(table: MarketTable, series: TermSeries, qualifiers: Qualifiers, setting: str | None) -> bool:
    named = quotes_named_in(series.heading) or ("caps" if series.name in FLAT_NAMES else None)
    stated = qualifiers.agreed("quotes", setting)
    if stated and named not in (None, stated):
        table.notes.guess(f"The quotes are taken as those of {stated}, though the heading is “{series.heading}”.")
    time_heading = table.header.cell(series.terms[0][1])
    by_reset = re.search("reset|fixing", words_of(time_heading))
    if named == "caps" and by_reset and not stated:
        table.notes.guess(
            f"The quotes are taken as flat ones, for caps that end at the times under “{time_heading}”. Set "
            f"{option('quotes')} to caps, or to caplets if those are their resets.",
            customary=True,
        )
    if stated or named:
        return (stated or named) == "caps"
    notes = [one.text for one in notes_of(table, [column for _, column in series.values[:1]])]
    around = " ".join([*notes, time_heading])
    if _SAYS_CAPLETS.search(around.lower()) and not _SAYS_FLAT.search(words_of(around)):
        return False
    calling = words_of(" ".join(filter(_calls_them_caps, [*notes, time_heading])))
    if not calling and not _SAYS_CAPS.search(words_of(time_heading)):
        if _SAYS_CAPS.search(words_of(around)) and not by_reset and not is_end(table.names[series.terms[0][1]]):
            table.notes.guess(
                f"The quotes are taken as caplets', though a note mentions caps. Set {option('quotes')} to caplets, "
                "or to caps if they are flat.",
                customary=True,
            )
        return False
    is_clear = re.search(r"flat.{0,12}vol", calling) and _SAYS_CAPS.search(words_of(around))
    if is_clear and not by_reset and not _SAYS_CAPLETS.search(words_of(around)):
        return True
    raise InputError(
        f"it speaks of caps or of flat quotes, but the heading {series.heading!r} does not say which these are; "
        f"set {option('quotes')} to caps for flat volatilities, or to caplets"
    )

"""FpML's codes for dates, periods, business centres and indices."""

import re
from datetime import date

from validator.contracts.conventions import BusinessDay, DayCount
from validator.readers.portfolios.booking import Tenor
from validator.readers.portfolios.nodes import Node

BUSINESS_CENTRES = {
    "EUTA": "target",
    "USNY": "new-york",
    "USGS": "sofr",
    "NYFD": "new-york",
    "NYSE": "nyse",
    "GBLO": "london",
    "CHZU": "zurich",
    "JPTO": "tokyo",
    "DEFR": "frankfurt",
    "FRPA": "paris",
    "ITMI": "milan",
    "SEST": "stockholm",
    "NOOS": "oslo",
    "DKCO": "copenhagen",
    "PLWA": "warsaw",
    "CZPR": "prague",
    "CATO": "toronto",
    "MXMC": "mexico-city",
    "AUSY": "sydney",
    "NZWE": "wellington",
    "ZAJO": "johannesburg",
}
BUSINESS_DAYS: dict[str, BusinessDay] = {
    "FOLLOWING": "following",
    "MODFOLLOWING": "modified-following",
    "PRECEDING": "preceding",
    "MODPRECEDING": "modified-preceding",
    "NONE": "unadjusted",
    "NotApplicable": "unadjusted",
}
DAY_COUNTS: dict[str, DayCount] = {
    "ACT/360": "act/360",
    "ACT/365.FIXED": "act/365",
    "30/360": "30/360",
    "30E/360": "30e/360",
    "ACT/ACT.ISDA": "act/act",
    "ACT/365.ISDA": "act/act",
    "ACT/ACT.ICMA": "act/act-icma",
    "ACT/ACT.ISMA": "act/act-icma",
    "1/1": "1/1",
}
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)?")
_COMPOUNDED = re.compile(r"(-OIS)?[- ]COMPOUND$", re.IGNORECASE)
# Where a rate is published does not change it.
_PUBLISHER = re.compile(r"-(BBA(-Bloomberg)?|Telerate|Reuters|Bloomberg|SIDE|WMBA|17097)(?=-|$)| QUICK$")


def flag(node: Node) -> bool:
    return node.choice({"true": True, "1": True, "false": False, "0": False})


def day(node: Node) -> date:
    """A time zone is dropped."""
    parts = _DATE.fullmatch(node.value())
    try:
        found = date.fromisoformat(parts[1] if parts else "")
    except ValueError:
        raise node.wrong("but must be a date such as 2016-02-05") from None
    return node.within_calendars(found)


def tenor(node: Node) -> Tenor:
    return Tenor.of(node.one("periodMultiplier").whole(), node.one("period").choice({unit: unit for unit in "DWMY"}))


def frequency(node: Node) -> Tenor | None:
    """None is once in the whole term."""
    if node.one("period").value() == "T":
        return node.one("periodMultiplier").choice({"1": None})
    if (found := tenor(node)).length <= 0:
        raise node.one("periodMultiplier").wrong("but must be positive")
    return found


def index_family(node: Node) -> tuple[str, bool]:
    """The name without its publisher, and whether it is one that compounds an overnight rate."""
    plain, compounds = _COMPOUNDED.subn("", node.value())
    return _PUBLISHER.sub("", plain), bool(compounds)

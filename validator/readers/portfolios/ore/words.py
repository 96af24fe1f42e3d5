"""ORE's spellings of dates, tenors, calendars and conventions."""

import re
from datetime import date, timedelta
from typing import TypeVar

from validator.contracts.conventions import BusinessDay, DateRules, DayCount
from validator.readers.portfolios.booking import Tenor
from validator.readers.portfolios.nodes import Node

Meaning = TypeVar("Meaning")


def _by_spelling(spellings: dict[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split("|")}


CALENDARS = _by_spelling(
    {
        "target": "TARGET|TGT|EUR|EUTA",
        "us-settlement": "US|USA|USD|USNY|NYB|US-SET|US settlement",
        "new-york": "US-FED|Federal Reserve Bankwire System",
        "us-government-bond": "US-GOV|US government bond market",
        "sofr": "US-SOFR|SOFR fixing calendar",
        "nyse": "US-NYSE|XNYS|New York stock exchange",
        "us-libor-impact": "US with Libor impact",
        "london": "UK|GB|GBR|GBP|GBLO|LNB|XLON|UK settlement|London stock exchange",
        "zurich": "CH|CHE|CHF|CHZU|ZUB|Switzerland",
        "tokyo": "JP|JPN|JPY|JPTO|TKB|Japan",
        "stockholm": "SE|SWE|SEK|SEST|SS|Sweden",
        "oslo": "NO|NOR|NOK",
        "copenhagen": "DK|DNK|DKK|DEN",
        "warsaw": "PL|POL|PLN",
        "prague": "CZ|CZE|CZK",
        "toronto": "CA|CAN|CAD|TRB",
        "mexico-city": "MX|MEX|MXN",
        "sydney": "AU|AUS|AUD|SYB",
        "wellington": "NZ|NZL|NZD",
        "johannesburg": "ZA|ZAF|ZAR",
        "frankfurt": "DE|DEU",
        "milan": "IT|ITA",
        "weekends": "WeekendsOnly",
        "none": "NullCalendar|Null",
    }
)
_DAY_COUNTS: dict[DayCount, str] = {
    "act/360": "A360|Actual/360|ACT/360|Act/360",
    "act/365": "A365|A365F|Actual/365 (Fixed)|Actual/365 (fixed)|ACT/365.FIXED|ACT/365|Act/365",
    "30/360-us": "T360|30/360|30/360 US|30/360 (US)|30U/360|30US/360",
    "30/360": "30/360 (Bond Basis)",
    "30e/360": "30E/360|30E/360 (Eurobond Basis)|30/360 AIBD (Euro)|30E/360.ICMA|30E/360 ICMA",
    "act/act": "ActActISDA|ACT/ACT.ISDA|Actual/Actual (ISDA)|ActualActual (ISDA)|ACT/ACT|Act/Act|ACT",
    "act/act-icma": "ActActISMA|ActActICMA|ACT/ACT.ISMA|ACT/ACT.ICMA|Actual/Actual (ISMA)|Actual/Actual (ICMA)",
    "1/1": "1/1",
    "months": "Simple",
}
DAY_COUNTS = _by_spelling(_DAY_COUNTS)
_BUSINESS_DAYS: dict[BusinessDay, str] = {
    "following": "F|Following|FOLLOWING",
    "modified-following": "MF|ModifiedFollowing|Modified Following|MODIFIEDF|MODFOLLOWING",
    "preceding": "P|Preceding|PRECEDING",
    "modified-preceding": "MP|ModifiedPreceding|Modified Preceding|MODIFIEDP",
    "unadjusted": "U|Unadjusted|INDIFF|NONE",
}
BUSINESS_DAYS = _by_spelling(_BUSINESS_DAYS)
_FLAGS = _by_spelling({True: "true|True|TRUE|Y|YES|1", False: "false|False|FALSE|N|NO|0"})
_POSITIONS = _by_spelling({1: "Long|L", -1: "Short|S"})

_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)")
_DAY_FIRST = re.compile(r"(\d\d)[-/.](\d\d)[-/.](\d{4})")
_TENOR = re.compile(r"(?:(\d{1,3})Y)?(?:(\d{1,4})M)?|(\d{1,4})([DW])")


def flag(node: Node) -> bool:
    return node.choice(_FLAGS)


def position(node: Node) -> int:
    return node.choice(_POSITIONS)


def day_count(node: Node) -> DayCount:
    return node.choice(DAY_COUNTS)


def business_day(node: Node) -> BusinessDay:
    return node.choice(BUSINESS_DAYS)


def calendar(node: Node) -> str:
    joined = re.fullmatch(r"JoinHolidays\((.*)\)", node.value())
    names = [name.strip() for name in (joined[1] if joined else node.text).split(",")]
    if unknown := [name for name in names if name not in CALENDARS]:
        raise node.wrong(f"but the holidays of {unknown[0]!r} are not known")
    return "+".join(dict.fromkeys(CALENDARS[name] for name in names))


def date_rules(node: Node, prefix: str, otherwise: BusinessDay) -> DateRules:
    """With no calendar, ORE takes every day for a business day."""
    return DateRules(
        calendar=node.get(f"{prefix}Calendar", calendar, "none"),
        business_day=node.get(f"{prefix}Convention", business_day, otherwise),
    )


def day(node: Node) -> date:
    """ORE reads 05/02/2016 with the day first, and five digits as a spreadsheet's serial number."""
    text = node.value()
    try:
        if parts := _YEAR_FIRST.fullmatch(text):
            found = date(*map(int, parts.groups()))
        elif parts := _DAY_FIRST.fullmatch(text):
            found = date(*map(int, reversed(parts.groups())))
        elif re.fullmatch(r"\d{5}", text):
            found = date(1899, 12, 30) + timedelta(int(text))
        else:
            raise ValueError
    except ValueError:
        raise node.wrong("but must be a date such as 2016-02-05") from None
    return node.within_calendars(found)


def tenor(node: Node) -> Tenor:
    if not (parts := _TENOR.fullmatch(node.value().upper())):
        raise node.wrong("but must be a tenor such as 2D, 6M or 1Y")
    years, months, length, unit = parts.groups()
    return Tenor(int(length), unit) if unit else Tenor(12 * int(years or 0) + int(months or 0), "M")


def business_days(node: Node) -> int:
    """2 or 2D."""
    if not (parts := re.fullmatch(r"(\d{1,3})[dD]?", node.value())):
        raise node.wrong("but must be a count of business days, such as 2D")
    return int(parts[1])

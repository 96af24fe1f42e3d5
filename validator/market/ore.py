"""Reads the market-data text of ORE, the Open Source Risk Engine: one `date KEY value` a line."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from validator.errors import InputError, located, require_choice
from validator.market.conventions import (
    Conventions,
    DayCount,
    discounting,
    named_conventions,
    tenor_of,
    year_fraction,
    years_between,
)
from validator.market.curve import Curve, Extrapolation, Interpolation
from validator.market.curve_reader import Compounding, describe_curve, from_zero_rates
from validator.market.dated_quotes import ParQuote, dated_curve, instrument
from validator.market.quotes import CapletQuotes, SwaptionQuotes, VolType
from validator.market.vol_reader import describe_caplets, flag_swaptions
from validator.spec import Spec
from validator.tables import cells
from validator.tables.files import Files, decode, option

_LINE = re.compile(r'"?(\S+?)"?[ \t,;]+"?([A-Za-z_]+/[^\s,;"]+)"?[ \t,;]+"?([^\s;"]+?)"?[ \t,;]*')
_TERM = re.compile(r"(\d+[DWMY])+")
_OVERNIGHT = {"USD": "sofr", "GBP": "sonia", "EUR": "estr"}
_QUOTE_TYPES = {"RATE_NVOL": "normal", "RATE_LNVOL": "black", "RATE_SLNVOL": "shifted"}
_DAY_COUNTS: dict[str, DayCount] = {"A360": "act/360", "A365": "act/365", "A365F": "act/365", "ACTACT": "act/act"}


class OreFile(Spec):
    file: str
    currency: str | None = None
    valuation_date: date | None = None
    conventions: str | None = None
    index: str | None = None
    curve_id: str | None = None
    compounding: Compounding | None = None
    vol_type: Literal["normal", "black", "shifted"] | None = None
    cap_tenor: str | None = None
    strike: float | None = None
    extrapolate: bool = False
    interpolation: Interpolation = "log-linear"
    extrapolation: Extrapolation = "none"


class Line(NamedTuple):
    number: int
    kind: str
    quote_type: str
    currency: str
    name: str
    fields: list[str]
    value: float


def _is_content(line: str) -> bool:
    return bool(line.strip(" \t,;")) and not line.lstrip().startswith("#")


def is_ore(content: bytes) -> bool:
    lines = filter(_is_content, decode(content[:8000]).split("\n"))
    return any((match := _LINE.fullmatch(line.strip())) and match[2].count("/") >= 3 for line in lines)


def _day(text: str) -> date | None:
    readings = set(cells.date_readings(text).values())
    return readings.pop() if len(readings) == 1 else None


def _only(name: str, found: Iterable[str], chosen: str | None, what: str) -> str:
    options = sorted(set(found))
    if not options:
        raise InputError(f"has no {what}")
    if chosen is None and len(options) > 1:
        raise InputError(f"has {what} for {', '.join(one or 'no name' for one in options[:12])}; set {option(name)}")
    if chosen is not None:
        require_choice(name, chosen, options)
    return options[0] if chosen is None else chosen


def _years(line: Line, text: str) -> float:
    years = cells.label_years(text)
    if not years:
        raise InputError(f"line {line.number}: {text!r} is not a term such as 6M")
    return years


class Ore:
    def __init__(self, settings: OreFile, files: Files) -> None:
        self._settings, self._path = settings, str(files.path(settings.file))
        self._notes = files.new_notes(settings.file)
        with located(self._path):
            by_day = self._parse(decode(files.read(settings.file)))
            given = settings.valuation_date and str(settings.valuation_date)
            self.today = date.fromisoformat(_only("valuation_date", by_day, given or None, "rate quotes"))
            lines = by_day[str(self.today)].values()
            wanted = settings.currency and settings.currency.upper()
            self.currency = _only("currency", (line.currency for line in lines), wanted, "rate quotes")
            self._lines = [line for line in lines if line.currency == self.currency]
        self._notes.assume(f"The quotes are those of {self.today} in {self.currency}, as decimals.")

    @staticmethod
    def _parse(text: str) -> dict[str, dict[str, Line]]:
        by_day: dict[str, dict[str, Line]] = {}
        for number, content in enumerate(text.split("\n"), 1):
            if not _is_content(content) or (not by_day and not re.search(r"\w/\w+/\w", content)):
                continue
            match = _LINE.fullmatch(content.strip())
            day, value = (_day(match[1]), cells.numeral(match[3])) if match else (None, None)
            if match is None or day is None or value is None or value.unit:
                raise InputError(f"line {number} is not a date such as 2026-01-31, a key and a number: {content!r:.80}")
            kind, quote_type, currency, *fields = f"{match[2].upper()}{'/' * (match[2].count('/') < 2)}".split("/")
            if kind not in ("MM", "IR_SWAP", "ZERO", "DISCOUNT", "SWAPTION", "CAPFLOOR") or not fields:
                continue
            index = "" if _TERM.fullmatch(fields[0]) or _day(fields[0]) else fields.pop(0)
            amount = min((one for one in value[:2] if one is not None), key=abs)
            line = Line(number, kind, quote_type, currency, index, fields, amount)
            first = by_day.setdefault(str(day), {}).setdefault(match[2].upper(), line)
            if first.value != amount:
                raise InputError(f"lines {first.number} and {number} quote {match[2]} but disagree")
        return by_day

    def _of(self, kind: str, fields: int) -> list[Line]:
        return [line for line in self._lines if line.kind == kind and len(line.fields) == fields]

    def _one_index(self, lines: list[Line], what: str) -> list[Line]:
        names = {line.name for line in lines}
        chosen = self._settings.index and self._settings.index.upper()
        name = _only("index", names, None if names == {""} else chosen, what)
        return [line for line in lines if line.name == name]

    def _conventions(self) -> Conventions:
        name = self._settings.conventions or _OVERNIGHT.get(self.currency)
        if name is None:
            raise InputError(f"there are no default conventions for {self.currency}; set {option('curve_id')}")
        return named_conventions(name)

    def curve(self) -> Curve:
        with located(self._path):
            swaps = [line for line in self._of("IR_SWAP", 3) if line.fields[1] == "1D"]
            if self._settings.curve_id or not swaps:
                return self._finished(*self._given_points())
            swaps = self._one_index(swaps, "overnight swaps")
            deposits = [one for one in self._of("MM", 2) if one.fields[1] == "1D" and one.name in ("", swaps[0].name)]
            return self._bootstrapped(deposits + swaps, discounting(self._conventions()), None)

    def projection_curve(self, conventions: Conventions, discount: Curve) -> Curve:
        with located(self._path):
            tenor = conventions.float_period
            swaps = [line for line in self._of("IR_SWAP", 3) if line.fields[1] == tenor]
            if not swaps:
                raise InputError(f"has no {tenor} swaps to project {conventions.name}; set market.spread")
            self._notes.assume(f"The projection curve comes from the {tenor} deposit and swaps. FRAs are not used.")
            deposits = [line for line in self._of("MM", 2) if line.fields[1] == tenor]
            return self._bootstrapped(deposits + swaps, conventions, discount)

    def _bootstrapped(self, lines: list[Line], conventions: Conventions, discount: Curve | None) -> Curve:
        quotes = []
        for line in lines:
            if not re.fullmatch(r"\dD", line.fields[0]):
                self._notes.assume("Swaps that start later than spot are not used.")
                continue
            term = _day(line.fields[-1]) or tenor_of(f"line {line.number}", _years(line, line.fields[-1]))
            quotes.append(ParQuote(f"line {line.number}", line.kind == "MM", term, line.value, int(line.fields[0][0])))
        pillars = [instrument(quote, self.today, conventions, discount).pillar for quote in quotes]
        taken = {pillar for quote, pillar in zip(quotes, pillars, strict=True) if not quote.deposit}
        kept = [
            quote for quote, pillar in zip(quotes, pillars, strict=True) if not quote.deposit or pillar not in taken
        ]
        if len(kept) < len(quotes):
            self._notes.assume("A deposit that ends with a swap is not used.")
        curve = dated_curve(kept, self.today, conventions, self._settings.interpolation, self._notes, discount)
        return self._finished(curve.times.tolist(), curve.discount_factors.tolist())

    def _given_points(self) -> tuple[list[float], list[float]]:
        lines = [line for line in self._of("DISCOUNT", 1) + self._of("ZERO", 2) if line.quote_type == "RATE"]
        chosen = self._settings.curve_id and self._settings.curve_id.upper()
        name = _only(
            "curve_id", (line.name for line in lines), chosen, "overnight swaps, zero rates or discount factors"
        )
        self._notes.assume(f"The curve is {name}. Terms count from {self.today}, unadjusted; times are days over 365.")
        plain, points = replace(named_conventions("estr"), calendar="none"), []
        for line in (line for line in lines if line.name == name):
            term = line.fields[-1]
            day = _day(term) or plain.after(self.today, tenor_of(f"line {line.number}", _years(line, term)))
            factor = line.value
            if line.kind == "ZERO":
                with located(f"line {line.number}"):
                    spelled = line.fields[0].replace("ACT365", "A365").replace("ACT360", "A360")
                    require_choice("the day count", spelled, _DAY_COUNTS)
                years = np.array([year_fraction(_DAY_COUNTS[spelled], self.today, day)])
                factor = from_zero_rates(years, np.array([line.value]), self._settings.compounding, self._notes)[0]
            points.append((years_between(self.today, day), factor))
        times, factors = zip(*sorted(points), strict=True)
        return list(times), list(factors)

    def _finished(self, times: list[float], factors: list[float]) -> Curve:
        settings = self._settings
        curve = Curve(times, factors, interpolation=settings.interpolation, extrapolation=settings.extrapolation)
        describe_curve(curve, [f"Pillar {i + 1}" for i in range(len(curve.times))], self._notes)
        return curve

    def has(self, kind: str) -> bool:
        return any(line.kind == kind for line in self._lines)

    def _volatilities(self, kind: str, lines: list[Line], what: str) -> tuple[list[Line], VolType, float]:
        lines = [line for line in lines if line.quote_type in _QUOTE_TYPES]
        name = _only("vol_type", (_QUOTE_TYPES[line.quote_type] for line in lines), self._settings.vol_type, what)
        lines = self._one_index([line for line in lines if _QUOTE_TYPES[line.quote_type] == name], what)
        shifts = {line.value for line in self._lines if line.kind == kind and line.quote_type == "SHIFT"}
        if name == "shifted" and len(shifts) != 1:
            raise InputError(f"shifted {what} need one shift for all, but there are {len(shifts)}")
        self._notes.assume(f"The {what} are {name}.")
        return lines, "normal" if name == "normal" else "black", shifts.pop() if name == "shifted" else 0.0

    def swaptions(self) -> SwaptionQuotes:
        with located(self._path):
            at_the_money = [line for line in self._of("SWAPTION", 3) if line.fields[2] == "ATM"]
            lines, vol_type, shift = self._volatilities("SWAPTION", at_the_money, "swaption volatilities")
            points = np.array([[_years(line, term) for term in line.fields[:2]] for line in lines]).round(9)
            (expiries, rows), (tenors, columns) = (np.unique(axis, return_inverse=True) for axis in points.T)
            vols = np.full((len(expiries), len(tenors)), np.nan)
            names: dict[tuple[int, int], str] = {}
            for i, j, line in zip(rows.tolist(), columns.tolist(), lines, strict=True):
                if (i, j) in names and vols[i, j] != line.value:
                    raise InputError(f"line {line.number} disagrees with {names[i, j].lower()}")
                vols[i, j], names[i, j] = line.value or np.nan, f"Line {line.number}"
            quotes = SwaptionQuotes(expiries=expiries, tenors=tenors, vols=vols, vol_type=vol_type, shift=shift)
            flag_swaptions(quotes, names, self._notes)
            return quotes

    def caplets(self) -> CapletQuotes:
        with located(self._path):
            strike, caps = self._settings.strike, self._of("CAPFLOOR", 5)
            if strike is None:
                lines = [line for line in caps if line.fields[2] == "1"]
            else:
                absolute = [line for line in caps if line.fields[2:4] == ["0", "0"]]
                lines = [line for line in absolute if (cells.numeral(line.fields[4]) or [None])[0] == strike]
            if not lines:
                where = "at the money" if strike is None else f"struck at {strike:g}"
                raise InputError(f"has no cap volatilities {where}; set {option('strike')} to one that it quotes")
            wanted = self._settings.cap_tenor and self._settings.cap_tenor.upper()
            tenor = _only("cap_tenor", (line.fields[1] for line in lines), wanted, "caps")
            on_tenor = [line for line in lines if line.fields[1] == tenor]
            lines, vol_type, shift = self._volatilities("CAPFLOOR", on_tenor, "cap volatilities")
            lines.sort(key=lambda line: _years(line, line.fields[0]))
            quotes = CapletQuotes(
                expiries=np.array([_years(line, line.fields[0]) for line in lines]),
                vols=np.array([line.value for line in lines]),
                vol_type=vol_type,
                shift=shift,
                flat=True,
                strike=strike,
                extrapolate=self._settings.extrapolate,
            )
            describe_caplets(quotes, [f"Line {line.number}" for line in lines], self._notes)
            return quotes

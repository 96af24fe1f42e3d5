"""Curves from ORE's deposits, futures and swaps, or from its zero rates and discount factors."""

import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from validator.contracts.conventions import Conventions, DayCount, tenor_of, year_fraction, years_between
from validator.contracts.indices import NAMED
from validator.core.errors import InputError, located, require_choice
from validator.market.bootstrap import ParFlows, ParInstrument, bootstrap
from validator.market.curve import Curve
from validator.market.curve_quotes import SimpleRateQuote
from validator.readers.market.curve_reader import describe_curve, from_zero_rates
from validator.readers.market.dated_quotes import ParQuote, instrument
from validator.readers.market.indices import index_named_in
from validator.readers.market.ore.indices import (
    OVERNIGHT,
    UNKNOWN_HOLIDAYS,
    choose_index,
    doubt_about,
    is_same_index,
    require_index,
)
from validator.readers.market.ore.settings import OreFile, only
from validator.readers.market.ore.text import OreLine, day_of, first_of_each, well_formed
from validator.readers.tables.files import Notes, option

_DAY_COUNTS: dict[str, DayCount] = {
    **dict.fromkeys(("A360", "ACT360"), "act/360"),
    **dict.fromkeys(("A365", "A365F", "ACT365", "ACT365F"), "act/365"),
    **dict.fromkeys(("ACTACT", "ACTACTISDA", "ACT"), "act/act"),
}
_SOFR_FUTURE = re.compile(r"(\d{4})-(0[1-9]|1[0-2])/(?:\w+:)?(?:SRA|SR3|SFR)/3M")
_WEDNESDAY = 2


def _third_wednesday(year: int, month: int) -> date:
    fifteenth = date(year, month, 15)
    return fifteenth + timedelta((_WEDNESDAY - fifteenth.weekday()) % 7)


def _futures_period(line: OreLine) -> tuple[date, date] | None:
    """Of a three-month SOFR future. ORE names it by the month in which it ends."""
    match = _SOFR_FUTURE.fullmatch("/".join(line.fields))
    if not match or not 1900 < int(match[1]) < 2200:
        return None
    year, month = int(match[1]), int(match[2])
    start_year, months = divmod(12 * year + month - 4, 12)
    return _third_wednesday(start_year, months + 1), _third_wednesday(year, month)


class OreCurves:
    """`lines` are those of one day and currency, and `conventions` the user's."""

    def __init__(
        self, lines: list[OreLine], today: date, conventions: Conventions | None, settings: OreFile, notes: Notes
    ) -> None:
        self._lines, self._today, self._conventions = lines, today, conventions
        self._settings, self._notes = settings, notes
        self._currency = lines[0].currency

    def _of(self, kind: str) -> list[OreLine]:
        return [line for line in self._lines if line.kind == kind and line.quote_type == "RATE"]

    def _swaps(self, tenor: str) -> list[OreLine]:
        of_tenor = [
            line
            for line in self._of("IR_SWAP")
            if (line.fields[1] == tenor if len(line.fields) == 3 else tenor in line.fields[:-1] + line.fields[:2])
        ]
        return well_formed(of_tenor, 3, self._notes)

    def _deposits(self, tenor: str, name: str, swaps: list[OreLine]) -> list[OreLine]:
        """Those with no index go with named swaps only if there are no others for either."""
        deposits = [line for line in self._of("MM") if line.fields[1:] == (tenor,)]
        own = [line for line in deposits if line.name == name]
        if own or any(not line.name for line in swaps):
            return own
        return [line for line in deposits if not line.name]

    @property
    def has_rates(self) -> bool:
        return any(line.kind not in ("SWAPTION", "CAPFLOOR") for line in self._lines)

    def discount(self) -> Curve:
        swaps = [] if self._settings.curve_id else self._swaps("1D")
        if not swaps:
            return self._given_points()
        rules, stated, what = self._overnight_conventions(), self._conventions, "overnight swaps"
        wanted = rules.name if stated else None
        name = choose_index({line.name for line in swaps}, self._settings.index, wanted, what, self._notes)
        if stated and stated.overnight:
            require_index(name, self._settings.index, stated, what)
        self._say_which(name, {line.name for line in self._of("MM") + swaps}, rules)
        own = [line for line in swaps if line.name == name]
        instruments = self._instruments(own + self._deposits("1D", name, swaps), rules, None)
        return self._bootstrapped(instruments + self._futures(name, instruments), rules)

    def _overnight_conventions(self) -> Conventions:
        rules = OVERNIGHT.get(self._currency)
        if rules is None and self._conventions and self._conventions.overnight:
            self._notes.guess(f"The {self._currency} swaps follow the conventions of {self._conventions.name}, as set.")
            return self._conventions
        if rules is None:
            raise InputError(
                f"the conventions of overnight swaps in {self._currency} are not known; "
                f"set {option('conventions')} to borrow an index's, or {option('curve_id')}"
            )
        if rules.calendar == UNKNOWN_HOLIDAYS:
            self._notes.guess(
                f"The holidays of {self._currency} are not known, so only weekends are closed. Swaps are taken to pay "
                f"once a year, {rules.payment_lag} days late."
            )
        return rules

    def _say_which(self, name: str, neighbours: set[str], rules: Conventions) -> None:
        self._notes.assume(f"The overnight quotes are those {f'of {name}' if name else 'with no index in their keys'}.")
        if doubt := doubt_about(name, neighbours, rules, self._today):
            is_asked_for = self._conventions is not None and self._conventions.overnight
            self._notes.guess(
                f"The overnight quotes stand for {rules.name} in any trade on it, but {doubt}.",
                customary=not is_asked_for,
            )

    def projection(self, conventions: Conventions, discount: Curve) -> Curve:
        tenor = conventions.float_period
        swaps = self._swaps(tenor) if conventions.currency == self._currency else []
        usable = {
            line.name for line in swaps if not index_named_in(line.name) or is_same_index(line.name, conventions.name)
        }
        if not usable:
            raise InputError(f"has no {tenor} swaps to project {conventions.name}; set market.spread")
        chosen = self._settings.index if (self._settings.index or "").upper() in usable else None
        name = choose_index(usable, chosen, conventions.name, f"{tenor} swaps", self._notes)
        self._notes.assume(f"The projection curve comes from the {tenor} deposit and swaps. FRAs are not used.")
        lines = [line for line in swaps if line.name == name] + self._deposits(tenor, name, swaps)
        return self._bootstrapped(self._instruments(lines, conventions, discount), conventions)

    def _instruments(
        self, lines: list[OreLine], conventions: Conventions, discount: Curve | None
    ) -> list[ParInstrument]:
        """One for each pillar. The swaps come first in `lines`."""
        spot = [line for line in lines if re.fullmatch(r"\dD", line.fields[0])]
        if len(spot) < len(lines):
            self._notes.assume("Swaps that start later than spot are not used.")
        if all(line.kind == "MM" for line in spot):
            raise InputError("has no swap that starts at spot")

        def term(line: OreLine) -> str | date:
            text = line.fields[-1]
            return day_of(text) or tenor_of(f"line {line.number}", line.years(text))

        by_pillar: dict[float, ParInstrument] = {}
        for line in first_of_each(spot, lambda line: (line.kind, line.fields[0], term(line)), self._notes):
            quote = ParQuote(f"line {line.number}", line.kind == "MM", term(line), line.value, int(line.fields[0][0]))
            made = instrument(quote, self._today, conventions, discount)
            if (earlier := by_pillar.setdefault(made.pillar, made)) is made:
                continue
            if quote.deposit:
                self._notes.assume("A deposit that ends with a swap is not used.")
            else:
                self._notes.flags.append(f"Line {line.number} is left out: it ends on the same day as {earlier.name}.")
        return list(by_pillar.values())

    def _futures(self, name: str, others: list[ParInstrument]) -> list[ParInstrument]:
        """Where swaps are quoted only from a year on, the futures give the curve before them."""
        futures = [line for line in self._lines if line.kind == "OI_FUTURE" and line.quote_type == "PRICE"]
        first_swap = min((one.pillar for one in others if one.pillar > 0.05), default=0.0)
        periods = {}
        if first_swap > 0.9 and is_same_index(name, "sofr"):
            # One that has begun would need past fixings.
            periods = {
                line: period
                for line in futures
                if (period := _futures_period(line))
                and period[0] >= self._today
                and years_between(self._today, period[1]) < first_swap - 0.05
            }
        if not periods:
            if futures:
                self._notes.assume("Futures are not used.")
            return []
        self._notes.assume(
            "Before the first swap, the curve follows the three-month SOFR futures that have not begun, with no "
            "convexity adjustment."
        )
        made: list[ParInstrument] = []
        for line in first_of_each(periods, periods.__getitem__, self._notes):
            growth = 1 + (1 - line.value / 100) * year_fraction("act/360", *periods[line])
            times = np.array([years_between(self._today, day) for day in periods[line]])
            agreed = SimpleRateQuote(1 - line.value / 100, self._today, *periods[line], "act/360")
            made.append(ParFlows(f"line {line.number}", float(times[1]), agreed, times, np.array([-1, growth])))
        return made

    def _bootstrapped(self, instruments: list[ParInstrument], conventions: Conventions) -> Curve:
        self._notes.assume(
            f"The instruments follow the {conventions.name} conventions from {self._today}: the spot lag of each key, "
            f"payment lag {conventions.payment_lag}, fixed leg {conventions.fixed_day_count} every "
            f"{conventions.period}. Each pillar is a last payment date, and times are days over 365."
        )
        curve = bootstrap(instruments, self._settings.interpolation)
        places = [one.name.capitalize() for one in sorted(instruments, key=lambda one: one.pillar)]
        finished = self._finished(curve.times.tolist(), curve.discount_factors.tolist(), places)
        finished._quotes = curve._quotes
        return finished

    def _given_points(self) -> Curve:
        lines = self._of("DISCOUNT") + self._of("ZERO")
        names, stated = {line.name for line in lines}, self._conventions
        chosen = self._settings.curve_id and self._settings.curve_id.upper()
        wanted = self._settings.index or (stated and OVERNIGHT.get(self._currency, stated).name)
        if not chosen and wanted and len(fitting := [name for name in names if is_same_index(name, wanted)]) == 1:
            chosen = fitting[0]
        name = only("curve_id", names, chosen, f"overnight swaps, zero rates or discount factors in {self._currency}")
        self._notes.assume(f"The curve is {name}. Terms count from {self._today}, unadjusted; times are days over 365.")
        if (rules := OVERNIGHT.get(self._currency)) and index_named_in(name) and not is_same_index(name, rules.name):
            self._notes.guess(
                f"The curve {name} stands for {rules.name} in any trade on it.",
                customary=not (stated and stated.overnight),
            )
        own = [
            line
            for kind, fields in (("DISCOUNT", 1), ("ZERO", 2))
            for line in well_formed((line for line in self._of(kind) if line.name == name), fields, self._notes)
        ]
        own = sorted(first_of_each(own, self._end, self._notes), key=self._end)
        times = [years_between(self._today, self._end(line)) for line in own]
        return self._finished(times, [self._factor(line) for line in own], [f"Line {line.number}" for line in own])

    def _end(self, line: OreLine) -> date:
        term = line.fields[-1]
        if day := day_of(term):
            return day
        if not re.fullmatch(r"\d{1,4}[DW]", term):
            term = tenor_of(f"line {line.number}", line.years(term))
        return replace(NAMED["estr"], calendar="none").after(self._today, term)

    def _factor(self, line: OreLine) -> float:
        if line.kind == "DISCOUNT":
            return line.value
        with located(f"line {line.number}"):
            require_choice("the day count", line.fields[0], _DAY_COUNTS)
        years = np.array([year_fraction(_DAY_COUNTS[line.fields[0]], self._today, self._end(line))])
        return float(from_zero_rates(years, np.array([line.value]), self._settings.compounding, self._notes)[0])

    def _finished(self, times: list[float], factors: list[float], places: list[str]) -> Curve:
        settings = self._settings
        curve = Curve(times, factors, interpolation=settings.interpolation, extrapolation=settings.extrapolation)
        describe_curve(curve, places[-len(curve.times) :], self._notes)
        return curve

"""The discount curve, from ORE's overnight quotes or from its zero rates and discount factors."""

import re
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np

from validator.contracts.conventions import Conventions, DayCount, tenor_of, year_fraction, years_between
from validator.contracts.indices import NAMED
from validator.core.errors import InputError, located, require_choice
from validator.market.curve import Curve
from validator.readers.market.curve_reader import describe_curve, from_zero_rates
from validator.readers.market.indices import index_named_in
from validator.readers.market.ore.indices import (
    OVERNIGHT,
    STOOD_IN_FOR,
    UNKNOWN_HOLIDAYS,
    choose_index,
    doubt_about,
    is_named,
    is_same_index,
    require_index,
)
from validator.readers.market.ore.rates import OreRates
from validator.readers.market.ore.settings import only
from validator.readers.market.ore.text import OreLine, day_of, first_of_each, well_formed
from validator.readers.tables.files import option

_DAY_COUNTS: dict[str, DayCount] = {
    **dict.fromkeys(("A360", "ACT360"), "act/360"),
    **dict.fromkeys(("A365", "A365F", "ACT365", "ACT365F"), "act/365"),
    **dict.fromkeys(("ACTACT", "ACTACTISDA", "ACT"), "act/act"),
}


class OreCurves:
    """`conventions` are the user's."""

    def __init__(self, rates: OreRates, conventions: Conventions | None) -> None:
        self._rates, self._conventions = rates, conventions
        self._today, self._currency, self._settings, self._notes = (
            rates.today,
            rates.currency,
            rates.settings,
            rates.notes,
        )

    @cached_property
    def settled_index(self) -> Conventions | None:
        """None where the curve only stands for the currency's usual overnight index."""
        settings, stated = self._settings, self._conventions
        if settings._discount_index:
            return settings.index_named(settings._discount_index)
        if stated and stated.overnight:
            return None if stated.currency != self._currency or stated.name in STOOD_IN_FOR else stated
        if not settings._settles_indices or settings.index or settings.curve_id:
            return None
        return self._rates.index_of_discounting()

    def discount(self) -> Curve:
        swaps = [] if self._settings.curve_id else self._rates.swaps("1D")
        if not swaps:
            return self._given_points()
        name, rules = self._chosen
        instruments = self._rates.swaps_and_deposits("1D", name, rules, None)
        return self._rates.bootstrapped(instruments + self._rates.overnight_futures(name, instruments), rules)

    def is_on(self, index: Conventions) -> bool:
        if self._settings.curve_id or not self._rates.swaps("1D"):
            name = self._name_of_points()
            is_unknown = index_named_in(name) is None and self._settings._indices.find(name) is None
            return is_named(name, index, self._settings._indices) or (
                is_unknown and index == OVERNIGHT.get(self._currency)
            )
        return self._chosen[0] == self._rates.overnight_name(index)

    @cached_property
    def _chosen(self) -> tuple[str, Conventions]:
        """The name in the keys of the overnight swaps that discount, and their conventions."""
        settled = self.settled_index
        if settled and not self._settings.index and (name := self._rates.overnight_name(settled)) is not None:
            self._rates.say_which(name, settled)
            return name, settled
        swaps, rules, what = self._rates.swaps("1D"), settled or self._overnight_conventions(), "overnight swaps"
        stated = settled or self._conventions
        wanted = rules.name if stated else None
        name = choose_index({line.name for line in swaps}, self._settings.index, wanted, what, self._notes)
        if stated and stated.overnight:
            require_index(name, self._settings.index, stated, what)
        self._say_which(name, {line.name for line in self._rates.of("MM") + swaps}, rules)
        if settled and not name:
            self._notes.guess(f"The overnight quotes name no index, and are taken for {settled.name}, as set.")
        return name, rules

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

    def _name_of_points(self) -> str:
        names, stated = {line.name for line in self._rates.of("DISCOUNT") + self._rates.of("ZERO")}, self._conventions
        chosen = self._settings.curve_id and self._settings.curve_id.upper()
        index = self.settled_index or (stated and OVERNIGHT.get(self._currency, stated))
        wanted = self._settings.index or (index and index.name)
        if not chosen and wanted and len(fitting := [name for name in names if is_same_index(name, wanted)]) == 1:
            chosen = fitting[0]
        return only("curve_id", names, chosen, f"overnight swaps, zero rates or discount factors in {self._currency}")

    def _given_points(self) -> Curve:
        name, stated = self._name_of_points(), self._conventions
        self._notes.assume(f"The curve is {name}. Terms count from {self._today}, unadjusted; times are days over 365.")
        rules = self.settled_index or OVERNIGHT.get(self._currency)
        if rules and index_named_in(name) and not is_same_index(name, rules.name):
            self._notes.guess(
                f"The curve {name} stands for {rules.name} in any trade on it.",
                customary=not (stated and stated.overnight),
            )
        own = [
            line
            for kind, fields in (("DISCOUNT", 1), ("ZERO", 2))
            for line in well_formed((line for line in self._rates.of(kind) if line.name == name), fields, self._notes)
        ]
        own = sorted(first_of_each(own, self._end, self._notes), key=self._end)
        times = [years_between(self._today, self._end(line)) for line in own]
        factors, settings = [self._factor(line) for line in own], self._settings
        curve = Curve(times, factors, interpolation=settings.interpolation, extrapolation=settings.extrapolation)
        describe_curve(curve, [f"Line {line.number}" for line in own][-len(curve.times) :], self._notes)
        return curve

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

"""One day's rate quotes in one currency: which index each is on, and the instrument that it makes."""

import re
from datetime import date
from functools import cached_property

from validator.contracts.conventions import Conventions, tenor_of, years_between
from validator.contracts.indices import NAMED
from validator.core.errors import InputError, located
from validator.market.bootstrap import bootstrap
from validator.market.curve import Curve
from validator.market.par_instruments import ParInstrument
from validator.readers.market import futures
from validator.readers.market.curve_reader import describe_curve
from validator.readers.market.dated_quotes import ParQuote, future, futures_period, instrument
from validator.readers.market.ore.curve_config import ConfiguredCurve, curve_listing
from validator.readers.market.ore.indices import (
    USUAL_TERM_RATES,
    is_named,
    is_same_index,
    unnamed_overnight,
    unnamed_term_rate,
)
from validator.readers.market.ore.settings import OreFile
from validator.readers.market.ore.text import OreLine, day_of, first_of_each, well_formed
from validator.readers.tables.files import Notes

_SOFR_FUTURE = re.compile(r"(\d{4})-(0[1-9]|1[0-2])/(?:\w+:)?(?:SRA|SR3|SFR)/3M")
# In years. Two pillars that are nearer than this would put any difference between their markets into a few days.
LEAST_GAP = 0.05


def spellings_of(tenor: str) -> tuple[str, ...]:
    return ("12M", "1Y") if tenor == "12M" else (tenor,)


def _sofr_period(line: OreLine, is_named_by_start: bool) -> tuple[date, date] | None:
    """Of a three-month SOFR future. ORE 1.8.16 names it by the month in which it ends, and 1.8.17 by its first."""
    match = _SOFR_FUTURE.fullmatch("/".join(line.fields))
    if not match or not 1900 < int(match[1]) < 2200:
        return None
    year, months = divmod(12 * int(match[1]) + int(match[2]) - (1 if is_named_by_start else 4), 12)
    return futures_period(year, months + 1, NAMED["sofr"])


def term_of(line: OreLine) -> str | date:
    text = line.fields[-1]
    return day_of(text) or tenor_of(f"line {line.number}", line.years(text))


class OreRates:
    def __init__(
        self, lines: list[OreLine], today: date, settings: OreFile, notes: Notes, configured: list[ConfiguredCurve]
    ) -> None:
        self._configured = configured
        self._listings: dict[str, ConfiguredCurve] = {}
        self.lines, self.today, self.settings, self.notes = lines, today, settings, notes
        self.currency, self.indices = lines[0].currency, settings._indices
        self._swaps: dict[str, list[OreLine]] = {}

    @property
    def has_any(self) -> bool:
        return any(line.kind in ("MM", "IR_SWAP", "OI_FUTURE", "ZERO", "DISCOUNT") for line in self.lines)

    def of(self, kind: str, quote_type: str = "RATE") -> list[OreLine]:
        return [line for line in self.lines if line.kind == kind and line.quote_type == quote_type]

    def swaps(self, tenor: str) -> list[OreLine]:
        def is_of_tenor(line: OreLine) -> bool:
            places = line.fields[1:2] if len(line.fields) == 3 else line.fields[:-1] + line.fields[:2]
            return any(one in places for one in spellings_of(tenor))

        if tenor not in self._swaps:
            self._swaps[tenor] = well_formed(filter(is_of_tenor, self.of("IR_SWAP")), 3, self.notes)
        return self._swaps[tenor]

    def swap_names(self, tenor: str) -> set[str]:
        """The names in the keys of the swaps on this tenor. Looking flags nothing."""
        swaps = self.of("IR_SWAP")
        return {line.name for line in swaps if len(line.fields) == 3 and line.fields[1] in spellings_of(tenor)}

    @cached_property
    def overnight_names(self) -> set[str]:
        return self.swap_names("1D")

    def overnight_name(self, index: Conventions) -> str | None:
        """The name in the keys of its swaps, which is empty if they give none. None if it has no swaps."""
        if index.currency != self.currency:
            return None
        if named := sorted(name for name in self.overnight_names if is_named(name, index, self.indices)):
            return named[0] if len(named) == 1 else None
        names = self.overnight_names | {line.name for line in self.of("MM")}
        unnamed = unnamed_overnight(self.currency, names, self.today, self.indices)
        return "" if "" in self.overnight_names and unnamed and unnamed.name == index.name else None

    def say_which(self, name: str, index: Conventions) -> None:
        whose = f"of {name}" if name else "with no index in their keys, as is usual for this day and these other keys"
        self.notes.assume(f"The {index.name} curve is from the overnight quotes {whose}.")

    def index_of_discounting(self) -> Conventions | None:
        """The first overnight index that has swaps. With no overnight swaps or points, the term rate of the swaps."""
        overnight = (index for index in self.indices.in_currency(self.currency) if index.overnight)
        if self.overnight_names or self.of("ZERO") or self.of("DISCOUNT"):
            return next((index for index in overnight if self.overnight_name(index) is not None), None)
        return self.usual_term_rate()

    def usual_term_rate(self) -> Conventions | None:
        """Of those that have swaps: the currency's usual one, or else the only one."""
        known = (index for index in self.indices.in_currency(self.currency) if not (index.overnight or index.term_of))
        quoted = [index for index in known if self.names_for(index, self.swap_names(index.float_period))]
        usual = "-".join(USUAL_TERM_RATES.get(self.currency, ())).lower()
        return next((index for index in quoted if index.name == usual or len(quoted) == 1), None)

    def names_for(self, index: Conventions, names: set[str]) -> list[str]:
        """Those that name this term rate; or else the empty one, if a tenor alone means it."""
        if named := sorted(name for name in names if is_named(name, index, self.indices)):
            return named
        unnamed = unnamed_term_rate(self.currency, index.float_period, self.indices)
        return [""] if "" in names and unnamed and unnamed.name == index.name else []

    def index_of_options(self, discounting: Conventions | None) -> Conventions | None:
        """The usual one among those that have swaps, unless the swaptions' keys name only others."""
        names = {line.name for line in self.lines if line.kind == "SWAPTION"}
        usual = [index for index in (self.usual_term_rate(), discounting) if index]
        known = sorted(self.indices.in_currency(self.currency), key=lambda index: not index.overnight)
        named = (index for index in usual + known if any(is_named(name, index, self.indices) for name in names))
        index = usual[0] if usual and ("" in names or not names) else next(named, None)
        if index and len(names) > 1:
            self.notes.assume(f"The currency's main swaptions are those on {index.name}; set conventions for others.")
        elif index and names:
            self.notes.assume(f"The swaptions are taken to be on {index.name}; set conventions to choose another.")
        return index

    def configure(self, index: Conventions, swaps: list[OreLine]) -> None:
        """From now on, the index has the quotes of the configured curve that takes these swaps."""
        if curve := curve_listing(self._configured, swaps):
            self._listings[index.name] = curve
            self.notes.assume(f"The {index.name} curve takes only the quotes that curve_config lists for {curve.id}.")
        elif self._configured:
            self.notes.assume(f"No curve of curve_config takes the {index.name} swaps, so all its quotes are used.")

    def is_configured(self, index: Conventions) -> bool:
        return index.name in self._listings

    def listed_for(self, index: Conventions, lines: list[OreLine]) -> list[OreLine]:
        return list(filter(self._listings[index.name].lists, lines)) if self.is_configured(index) else lines

    def deposits(self, tenor: str, name: str, index: Conventions) -> list[OreLine]:
        """Those with no index go with named swaps only if there are no others for either."""
        if self.is_configured(index):
            return well_formed(self.listed_for(index, self.of("MM")), 2, self.notes)
        deposits = [line for line in self.of("MM") if len(line.fields) == 2 and line.fields[1] in spellings_of(tenor)]
        own = [line for line in deposits if line.name == name]
        if own or any(not line.name for line in self.swaps(tenor)):
            return own
        return [line for line in deposits if not line.name]

    def swaps_and_deposits(
        self, tenor: str, name: str, index: Conventions, discount: Curve | None
    ) -> list[ParInstrument]:
        swaps = [line for line in self.swaps(tenor) if line.name == name]
        self.configure(index, swaps)
        made = self.instruments(self.listed_for(index, swaps) + self.deposits(tenor, name, index), index, discount)
        if all(one.label.instrument == "deposit" for one in made):
            raise InputError("has no swap that starts at spot")
        return made

    def instruments(self, lines: list[OreLine], index: Conventions, discount: Curve | None) -> list[ParInstrument]:
        """Deposits and swaps, one for each pillar. The swaps come first in `lines`."""
        spot = [line for line in lines if re.fullmatch(r"\dD", line.fields[0])]
        if len(spot) < len(lines):
            self.notes.assume("Swaps that start later than spot are not used.")
        by_pillar: dict[float, ParInstrument] = {}
        for line in first_of_each(spot, lambda line: (line.kind, line.fields[0], term_of(line)), self.notes):
            lag = int(line.fields[0][0])
            quote = ParQuote(f"line {line.number}", line.kind == "MM", term_of(line), line.value, lag, line.key)
            made = instrument(quote, self.today, index, discount)
            if (earlier := by_pillar.setdefault(made.pillar, made)) is made:
                continue
            if quote.deposit:
                self.notes.assume("A deposit that ends with a swap is not used.")
            else:
                self.notes.flags.append(f"Line {line.number} is left out: it ends on the same day as {earlier.name}.")
        return list(by_pillar.values())

    def overnight_futures(self, name: str, others: list[ParInstrument]) -> list[ParInstrument]:
        """Where swaps are quoted only from a year on, the futures give the curve before them."""
        lines = self.of("OI_FUTURE", "PRICE")
        first_swap = min((one.pillar for one in others if one.pillar > LEAST_GAP), default=0.0)
        made = []
        if first_swap > 0.9 and is_same_index(name, "sofr") and self.settings.fras_and_futures is not False:
            month = self.settings.future_month
            periods = {line: period for line in lines if (period := _sofr_period(line, month == "start"))}
            made = self.futures(periods, NAMED["sofr"], first_swap)
            if periods and month:
                self.notes.assume(f"Each SOFR future is named by the month of its {month}, as set.")
            elif periods:
                self.notes.guess(
                    "Each SOFR future is taken to end in the month that its key names, as in ORE 1.8.16. In 1.8.17 it "
                    'starts then: set future_month to "end" or "start".',
                    customary=True,
                )
        if lines and not made:
            self.notes.assume(
                f"Futures are not used for the overnight quotes {f'of {name}' if name else 'with no index'}."
            )
        return made

    def futures(
        self, periods: dict[OreLine, tuple[date, date]], index: Conventions, until: float
    ) -> list[ParInstrument]:
        """Those that end before the time `until`. One that has begun would need past fixings."""
        rule, made = self.settings.convexity or "none", []
        usable = [
            line
            for line, (start, end) in periods.items()
            if start >= self.today and years_between(self.today, end) < until - LEAST_GAP
        ]
        for line in first_of_each(self.listed_for(index, usable), periods.__getitem__, self.notes):
            name, price = f"line {line.number}", line.value
            with located(name):
                rate = futures.rate_of_price(price)
            convexity = futures.adjustment(rule, rate, self.today, periods[line], index)
            made.append(future(name, line.key, rate, convexity, self.today, periods[line], index.float_day_count))
        if made:
            advice = "" if self.settings.convexity else " Set convexity for another rule."
            self.notes.assume(
                f"Before the first swap, the {index.name} curve follows the futures that have not begun, with "
                f"{futures.rule_in_words(rule)}.{advice}"
            )
        return made

    def bootstrapped(self, instruments: list[ParInstrument], index: Conventions) -> Curve:
        self.notes.assume(
            f"The instruments follow the {index.name} conventions from {self.today}: the spot lag of each key, "
            f"payment lag {index.payment_lag}, fixed leg {index.fixed_day_count} every "
            f"{index.period}. Each pillar is a last payment date, and times are days over 365."
        )
        curve = bootstrap(instruments, self.settings.interpolation, self.settings.extrapolation, index.name)
        describe_curve(curve, [name.capitalize() for name, _ in curve._quotes], self.notes)
        return curve

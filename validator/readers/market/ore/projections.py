"""An index's own curve, from ORE's deposits, FRAs, futures and swaps, or from its basis swaps."""

import math
import re
from datetime import date

from validator.contracts.conventions import Conventions, tenor_of, tenor_years
from validator.core.arrays import SAME_TIME
from validator.core.errors import InputError
from validator.core.naming import listed
from validator.market.curve import Curve
from validator.market.par_instruments import ParInstrument
from validator.readers.market.dated_quotes import Basis, ParQuote, basis_swap, fra, futures_period
from validator.readers.market.indices import index_named_in
from validator.readers.market.instrument_table import Supports
from validator.readers.market.ore.indices import choose_index, unnamed_overnight, unnamed_term_rate
from validator.readers.market.ore.rates import LEAST_GAP, OreRates, spellings_of, term_of
from validator.readers.market.ore.text import OreLine, first_of_each, well_formed

# A job with a model has always had these two from their deposit and swaps alone.
_WITHOUT_FRAS_BY_DEFAULT = ("euribor-3m", "euribor-6m")
_CONTRACT_MONTH = re.compile(r"((?:19|20|21)\d\d)-(0[1-9]|1[0-2])")


def _end_of(curve: Curve) -> float:
    return float(curve.times[-1]) + SAME_TIME if curve.extrapolation == "none" else math.inf


class OreProjections:
    def __init__(self, rates: OreRates) -> None:
        self._rates, self._settings, self._notes = rates, rates.settings, rates.notes

    def quoted_indices(self) -> list[Conventions]:
        return [index for index in self._rates.indices.in_currency(self._rates.currency) if self.can_build(index)]

    def can_build(self, index: Conventions) -> bool:
        return self._has_swaps(index) or self._basis_lines(index) is not None

    def _has_swaps(self, index: Conventions) -> bool:
        return self._rates.overnight_name(index) is not None if index.overnight else bool(self._swap_names(index))

    def _swap_names(self, index: Conventions) -> list[str]:
        """A name that is no known index's may be a curve's, and stands where no name would."""
        rates = self._rates
        names = rates.swap_names(index.float_period) if index.currency == rates.currency else set()
        own = rates.names_for(index, names)
        if not rates.names_for(index, {""}):
            return own
        unknown = (name for name in names if not index_named_in(name) and not self._is_defined(name, index))
        return sorted({*own, *unknown})

    def _is_defined(self, name: str, like: Conventions) -> bool:
        return any(self._rates.indices.find(one) for one in (name, f"{name}-{like.float_period}"))

    def curve(self, index: Conventions, supports: Supports | None) -> Curve:
        """With no `supports`, the curve discounts its own swaps."""
        discount = supports.discount if supports else None
        if index.overnight:
            if (name := self._rates.overnight_name(index)) is None:
                raise InputError(f"has no overnight swaps on {index.name}; give it in market.projection_curves")
            self._rates.say_which(name, index)
            made = self._within(self._rates.swaps_and_deposits("1D", name, index, discount), index, discount)
            return self._rates.bootstrapped(made + self._rates.overnight_futures(name, made), index)
        tenor = index.float_period
        if usable := self._swap_names(index):
            chosen = self._settings.index if (self._settings.index or "").upper() in usable else None
            name = choose_index(usable, chosen, index.name, f"{tenor} swaps", self._notes)
            made = self._within(self._rates.swaps_and_deposits(tenor, name, index, discount), index, discount)
        elif supports and (found := self._basis_lines(index)):
            name, made = "", self._basis_swaps(index, *found, supports)
        else:
            raise InputError(
                f"has no {tenor} swaps to project {index.name}, and no basis swaps; set market.spread, or give it in "
                "market.projection_curves"
            )
        made += self._short_end(index, name, made)
        kinds = dict.fromkeys(one.label.instrument for one in sorted(made, key=lambda one: one.pillar))
        self._notes.assume(f"The {index.name} curve comes from these quotes of its tenor: {listed(list(kinds))}.")
        return self._rates.bootstrapped(made, index)

    def _within(self, made: list[ParInstrument], index: Conventions, *curves: Curve | None) -> list[ParInstrument]:
        """Those that the curves they rest on can value."""
        end = min((_end_of(curve) for curve in curves if curve), default=math.inf)
        kept = [one for one in made if one.pillar <= end or one.label.instrument == "deposit"]
        if all(one.label.instrument == "deposit" for one in kept):
            raise InputError(f"every {index.name} swap ends after a curve that it rests on; set extrapolation")
        if late := [one.label.term for one in made if one not in kept]:
            self._notes.assume(
                f"The {index.name} quotes for {listed(late)} end after a curve that they rest on, and are not used."
            )
        return kept

    def _short_end(self, index: Conventions, name: str, others: list[ParInstrument]) -> list[ParInstrument]:
        """Futures before the first swap, or else FRAs."""
        fras, periods = self._fra_lines(index, name), self._futures_periods(index)
        is_wanted = self._settings.fras_and_futures
        if is_wanted is None:
            is_told = self._settings._settles_indices or self._rates.is_configured(index)
            is_wanted = is_told or index.name not in _WITHOUT_FRAS_BY_DEFAULT
        if not is_wanted:
            if fras or periods:
                self._notes.assume(f"FRAs and futures are not used for {index.name}, unless fras_and_futures is true.")
            return []
        first_swap = min(one.pillar for one in others if one.label.instrument != "deposit")
        made = self._rates.futures(periods, index, first_swap)
        if made and fras:
            self._notes.assume(f"The futures take the place of the FRAs on {index.name}.")
        made = made or self._fras(index, fras)
        apart = [one for one in made if all(abs(one.pillar - other.pillar) > LEAST_GAP for other in others)]
        if near := [one.label.term for one in made if one not in apart]:
            self._notes.assume(
                f"The {index.name} quotes for {listed(near)} end with a deposit or a swap, and are not used."
            )
        return apart

    def _fra_lines(self, index: Conventions, name: str) -> list[OreLine]:
        lines = [
            line
            for line in self._rates.of("FRA")
            if line.fields[-1:] and line.fields[-1] in spellings_of(index.float_period)
        ]
        names = self._rates.names_for(index, {line.name for line in lines}) or [name] * bool(name)
        return self._rates.listed_for(index, [line for line in lines if line.name in names])

    def _fras(self, index: Conventions, lines: list[OreLine]) -> list[ParInstrument]:
        by_start: dict[int, OreLine] = {}
        for line in well_formed(lines, 2, self._notes):
            start = (
                "0M" if line.fields[0] in ("0M", "0D") else tenor_of(f"line {line.number}", line.years(line.fields[0]))
            )
            if not start.endswith("M"):
                raise line.problem("a FRA must start after whole months")
            earlier = by_start.setdefault(int(start[:-1]), line)
            if earlier.value != line.value:
                self._notes.flags.append(
                    f"The FRAs on {index.name} are not used: lines {earlier.number} and {line.number} quote "
                    f"{line.key} as {earlier.quoted} and {line.quoted}."
                )
                return []
        quotes = {
            months: ParQuote(f"line {line.number}", True, index.float_period, line.value, key=line.key)
            for months, line in by_start.items()
        }
        return [fra(quote, months, self._rates.today, index) for months, quote in quotes.items()]

    def _futures_periods(self, index: Conventions) -> dict[OreLine, tuple[date, date]]:
        """A key gives the month in which the rate starts, the contract and the tenor, but no index."""
        periods = {}
        for line in self._rates.of("MM_FUTURE", "PRICE") if self._rates.names_for(index, {""}) else ():
            if line.fields[-1] == index.float_period:
                if (month := _CONTRACT_MONTH.fullmatch(line.fields[0])) is None:
                    raise line.problem(f"{line.fields[0]!r:.40} is not a month such as 2027-03")
                periods[line] = futures_period(int(month[1]), int(month[2]), index)
        return periods

    def _index_of_tenor(self, tenor: str) -> Conventions | None:
        rates = self._rates
        if tenor == "1D":
            return unnamed_overnight(rates.currency, rates.overnight_names, rates.today, rates.indices)
        return unnamed_term_rate(rates.currency, tenor, rates.indices)

    def _basis_lines(self, index: Conventions) -> tuple[Conventions, list[OreLine]] | None:
        """The longest set against an index that has swaps. A key with a name is for other indices than the usual."""
        if index.overnight or index.currency != self._rates.currency or not self._rates.names_for(index, {""}):
            return None
        own = spellings_of(index.float_period)
        sets: dict[tuple[str, ...], list[OreLine]] = {}
        for line in self._rates.of("BASIS_SWAP", "BASIS_SPREAD"):
            if not line.name and len(line.fields) == 3 and (line.fields[0] in own) != (line.fields[1] in own):
                sets.setdefault(line.fields[:2], []).append(line)
        for (flat, carrier), lines in sorted(sets.items(), key=lambda one: -len(one[1])):
            other = self._index_of_tenor(flat if carrier in own else carrier)
            if other and self._has_swaps(other):
                return other, lines
        return None

    def _spread_is_on_own(self, index: Conventions, other: Conventions, line: OreLine) -> bool:
        as_keyed = line.fields[1] in spellings_of(index.float_period)
        is_shorter = not other.overnight and tenor_years(index.float_period) < tenor_years(other.float_period)
        if self._settings.basis_spread is None and as_keyed != is_shorter:
            self._notes.guess(
                f"The spread of {line.key.rsplit('/', 1)[0]} is added to the longer rate, as its key says, though "
                'ORE\'s own conventions may add it to the shorter. Set basis_spread to "as-keyed" or "on-shorter".',
                customary=True,
            )
        return is_shorter if self._settings.basis_spread == "on-shorter" else as_keyed

    def _basis_swaps(
        self, index: Conventions, other: Conventions, lines: list[OreLine], supports: Supports
    ) -> list[ParInstrument]:
        """With the deposit. A swap of one period would repeat what that and the FRAs say."""
        rates, projection = self._rates, supports.projection(other)
        basis = Basis(other, projection, self._spread_is_on_own(index, other, lines[0]))
        self._notes.assume(basis.in_words(index))
        longest = max(tenor_years(leg.float_period) for leg in basis.legs(index))
        rates.configure(index, lines)
        made = []
        for line in first_of_each(rates.listed_for(index, lines), term_of, self._notes):
            quote = ParQuote(f"line {line.number}", False, term_of(line), line.value, key=line.key)
            swap = basis_swap(quote, rates.today, index, basis, supports.discount)
            if swap.pillar > longest + LEAST_GAP:
                made.append(swap)
            else:
                self._notes.assume(f"A basis swap on {index.name} of one period or less is not used.")
        made = self._within(made, index, supports.discount, projection.curves[0] if projection.curves else None)
        return made + rates.instruments(rates.deposits(index.float_period, "", index), index, None)

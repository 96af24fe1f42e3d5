"""The cubes and surfaces of one currency in ORE's file, and the index that each is on."""

from typing import NamedTuple

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.readers.market.indices import index_named_in
from validator.readers.market.ore.indices import UNNAMED, USUAL_TERM_RATES, is_named, matching, unnamed_term_rate
from validator.readers.market.ore.rates import OreRates
from validator.readers.market.ore.text import OreLine
from validator.readers.tables.files import option


class QuoteSet(NamedTuple):
    """As the keys give it. `tenor` is that of the caps' rate, and is empty for swaptions."""

    kind: str
    name: str
    tenor: str

    @classmethod
    def of(cls, line: OreLine) -> "QuoteSet":
        return cls(line.kind, line.name, "".join(line.fields[1:2]) if line.kind == "CAPFLOOR" else "")


class QuoteSets:
    """`conventions` are the market's, which keys with no index follow where they can."""

    def __init__(self, rates: OreRates, conventions: Conventions | None) -> None:
        self._rates, self._conventions, self._indices = rates, conventions, rates.indices
        quotes = (one for one in rates.lines if one.kind in ("SWAPTION", "CAPFLOOR") and one.quote_type != "SHIFT")
        self._sets = sorted({QuoteSet.of(line) for line in quotes if line.quote_type.endswith("VOL")})

    def of_kind(self, kind: str) -> list[QuoteSet]:
        return [one for one in self._sets if one.kind == kind]

    def is_chosen(self, kind: str) -> bool:
        """Whether the user has picked one. An `index` that none of them bears is for the overnight curve."""
        settings, names = self._rates.settings, {one.name or UNNAMED for one in self.of_kind(kind)}
        is_picked_by_name = settings.index is not None and matching(names, settings.index.strip().upper() or UNNAMED)
        return bool(settings.conventions or is_picked_by_name or (kind == "CAPFLOOR" and settings.cap_tenor))

    def on(self, index: Conventions, kind: str) -> QuoteSet | None:
        """A full name outranks one with no tenor, and that outranks none."""
        own = [one for one in self.of_kind(kind) if not one.name or self._named(one)]
        own = [one for one in own if self.index_of(one) == index.name]
        named = [one for one in own if one.name]
        best = [one for one in named if self._find(one.name)] or named or own
        if len(best) > 1:
            names = " and ".join(f"{one.name or UNNAMED} {one.tenor}".strip() for one in best)
            raise InputError(f"has {kind} quotes on {index.name} as {names}; set {option('index')}")
        return best[0] if best else None

    def index_of(self, quotes: QuoteSet) -> str | None:
        """The name of the index that they are on, or are taken to be. None if nothing tells."""
        if index := self._named(quotes):
            return index.name
        if index_named_in(quotes.name):
            return f"{quotes.name} {quotes.tenor}".strip()
        index = self._unnamed(quotes.tenor)
        return index.name if index else f"the {quotes.tenor} rate" if quotes.tenor else None

    def _find(self, name: str) -> Conventions | None:
        found = (self._indices.find(prefix + name) for prefix in (self._rates.currency, ""))
        return next((index for index in found if index and index.currency == self._rates.currency), None)

    def _named(self, quotes: QuoteSet) -> Conventions | None:
        name, own = quotes.name, self._conventions
        if not name:
            return None
        if quotes.tenor:
            return self._find(f"{name}-{quotes.tenor}") or self._find(name)
        if index := self._find(name):
            return index
        if own and is_named(name, own, self._indices):
            return own
        usual = USUAL_TERM_RATES.get(self._rates.currency)
        return self._find(f"{name}-{usual[1]}") if usual else None

    def _unnamed(self, tenor: str) -> Conventions | None:
        rates, own = self._rates, self._conventions
        if not tenor:
            usual = USUAL_TERM_RATES.get(rates.currency)
            is_named_apart = own in map(self._named, self.of_kind("SWAPTION")) and not self.is_chosen("SWAPTION")
            if usual and own and own.overnight and is_named_apart:
                return self._indices.find("-".join(usual))
            return own or rates.usual_term_rate() or rates.index_of_discounting()
        if tenor == "1D":
            known = (own, rates.index_of_discounting(), *self._indices.in_currency(rates.currency))
            return next((index for index in known if index and index.overnight), None)
        if own and not own.overnight and own.float_period == tenor.replace("1Y", "12M"):
            return own
        return unnamed_term_rate(rates.currency, tenor, self._indices)

"""The par quotes behind a market's curves: their names, the curves' derivatives in them, and their moves."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.par_equations import Bootstrapped, ParEquations
from validator.market.par_instruments import InstrumentKind


@dataclass(frozen=True)
class QuotedRate:
    """`rate` is a decimal: for a future it is 1 - price / 100, and for a basis swap the spread. `key` is ORE's."""

    curve: str
    instrument: InstrumentKind
    term: str
    key: str | None
    rate: float
    pillar: float
    _equations: ParEquations = field(repr=False)
    _place: int = field(repr=False)

    @property
    def name(self) -> str:
        """Such as sofr/swap/5Y. No other quote of its currency has it."""
        return f"{self.curve}/{self.instrument}/{self.term}"

    @property
    def moves_in_parallel(self) -> bool:
        return self.instrument != "basis"


def _bootstrapped(curve: Curve, name: str) -> Bootstrapped:
    if curve._bootstrapped is None:
        raise InputError(f"the {name} curve is given as points, so it has no par quotes to move; give it as par quotes")
    return curve._bootstrapped


def _quotes_of(name: str, curve: Curve) -> list[QuotedRate]:
    made = _bootstrapped(curve, name)
    seen = Counter[tuple[str, str]]()
    quotes = []
    for place, (one, rate) in enumerate(zip(made.equations.instruments, made.rates.tolist(), strict=True)):
        instrument, term, key = one.label
        seen[instrument, term] += 1
        if seen[instrument, term] > 1:  # The same length, from a later start.
            term = f"{term}#{seen[instrument, term]}"
        quotes.append(QuotedRate(name, instrument, term, key, rate, one.pillar, made.equations, place))
    return quotes


@dataclass(frozen=True, eq=False)
class ParQuotes:
    """`curves` are by name. The discount curve is the first, and each comes after those that it rests on."""

    curves: Mapping[str, Curve]
    quotes: tuple[QuotedRate, ...]

    @classmethod
    def of(cls, discount: Curve, projections: Mapping[str, Curve]) -> "ParQuotes":
        """`projections` are by their indices' names. The curves that they rest on are added."""
        names: dict[Curve, str] = {}

        def add(curve: Curve, fallback: str) -> None:
            if curve in names:
                return
            made = _bootstrapped(curve, fallback)
            for support in made.supports:
                add(support, f"{fallback} curve's basis")
            own = made.equations.index
            is_taken = own in names.values() or projections.get(own or "", curve) is not curve
            names[curve] = fallback if own is None or is_taken else own

        for name, curve in (("discount", discount), *projections.items()):
            add(curve, name)
        quotes = (quote for curve, name in names.items() for quote in _quotes_of(name, curve))
        return cls({name: curve for curve, name in names.items()}, tuple(quotes))

    @cached_property
    def jacobians(self) -> dict[str, Floats]:
        """For each curve, the derivative of each pillar's log discount factor in each quote: (pillars, quotes)."""
        found: dict[Curve, Floats] = {}
        first = 0
        for name, curve in self.curves.items():
            made, count = _bootstrapped(curve, name), len(curve.times)
            in_quotes, in_supports = made.derivatives(curve)
            found[curve] = np.zeros((count, len(self.quotes)))
            found[curve][:, first : first + count] = in_quotes
            for support, slopes in zip(made.supports, in_supports, strict=True):
                found[curve] += slopes @ found[support]
            first += count
        return {name: found[curve] for name, curve in self.curves.items()}


@dataclass(eq=False)
class ParMove:
    """Adds `size` to one `quote`, or else to all but the basis spreads. Each curve is built again at most once."""

    size: float
    quote: QuotedRate | None
    _moved: dict[Curve, Curve] = field(default_factory=dict)

    def of(self, curve: Curve, name: str) -> Curve:
        """The same object, if nothing that it rests on has moved."""
        if not self.size or (self.quote is not None and curve._bootstrapped is None):
            return curve
        if curve not in self._moved:
            made = _bootstrapped(curve, name)
            supports = tuple(self.of(support, f"{name} curve's basis") for support in made.supports)
            moves = self._moves(made.equations)
            is_still = supports == made.supports and not moves.any()
            moved = replace(made, rates=made.rates + moves, supports=supports)
            self._moved[curve] = curve if is_still else moved.solved(curve)
        return self._moved[curve]

    def _moves(self, equations: ParEquations) -> Floats:
        if self.quote is None:
            return self.size * np.array([one.label.instrument != "basis" for one in equations.instruments], float)
        moves = np.zeros(len(equations.instruments))
        if self.quote._equations is equations:
            moves[self.quote._place] = self.size
        return moves

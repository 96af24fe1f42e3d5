"""One SABR smile of the literature, and its figures as they are printed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats
from validator.core.estimate import Approximate
from validator.evidence.comparison import Comparison, Tolerance, Yardstick
from validator.evidence.record import ReferenceKind
from validator.market import formulas
from validator.models.sabr.parameters import SabrParameters
from validator.models.sabr.pricing import general_time_values, time_values
from validator.suites import tolerances


@dataclass(frozen=True)
class Example:
    forward: float
    expiry: float
    parameters: SabrParameters
    strikes: Sequence[float]

    def _values(self, engine: str) -> tuple[Floats, Floats]:
        terms = self.parameters, self.forward, self.expiry, [self.strikes]
        values, errors = general_time_values(*terms) if engine == "general" else time_values(engine, *terms)
        return values[0], errors[0]

    def calls(self, engine: str) -> list[Approximate]:
        """`engine` may also be "general", for exact SABR without the integrals."""
        values, errors = self._values(engine)
        calls = values + np.maximum(self.forward - np.array(self.strikes), 0)
        return [Approximate(*pair) for pair in zip(calls.tolist(), errors.tolist(), strict=True)]

    def vols(self, engine: str, *, normal: bool = False) -> list[Approximate]:
        values, errors = self._values(engine)
        implied = formulas.bachelier_implied_volatility if normal else formulas.black_implied_volatility
        low, high = np.minimum(self.forward, self.strikes), np.maximum(self.forward, self.strikes)
        vols, raised = implied(np.array([values, values + errors]), low, high, self.expiry)
        return [Approximate(*pair) for pair in zip(vols.tolist(), np.abs(raised - vols).tolist(), strict=True)]

    @property
    def places(self) -> list[str]:
        return [f"{strike:.4g}" for strike in self.strikes]


@dataclass(frozen=True)
class SabrFigures:
    """A source of printed figures. Without a tolerance, each is held to its printed digits."""

    source: str
    kind: ReferenceKind = "published figure"
    tolerance: Tolerance | None = None

    def one(self, id: str, label: str, value: Approximate | float, printed: str) -> Comparison:
        """A figure that ends in e-2 is shown in per cent, and one that ends in e-4 in basis points."""
        tolerance = self.tolerance or tolerances.printed_digits(printed)
        yardstick = Yardstick(
            self.source, self.kind, tolerance, "%" if printed[-3:] == "e-2" else "bp" if printed[-3:] == "e-4" else ""
        )
        return yardstick.equal(id, label, value, float(printed))

    def by_strike(
        self, id: str, label: str, example: Example, values: Sequence[Approximate], printed: str, unit: str = ""
    ) -> Iterator[Comparison]:
        """`printed` has a figure for each strike, and `unit` is their exponent."""
        for place, value, figure in zip(example.places, values, printed.split(), strict=True):
            yield self.one(f"{id}/{place}", f"{label}, strike {place}", value, figure + unit)


SECOND_PROGRAM = SabrFigures("A separate program of ours, as recorded", "independent numerical method")

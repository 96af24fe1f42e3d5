"""What a case hands in to be judged: a value, a reference and a tolerance."""

from dataclasses import dataclass, replace

from validator.core.estimate import Approximate, Bracket, Estimate
from validator.evidence.record import ReferenceKind, Relation, Unit


@dataclass(frozen=True)
class Tolerance:
    """The larger of the absolute and the relative amount."""

    reason: str
    absolute: float = 0.0
    relative: float = 0.0

    def around(self, reference: float) -> float:
        return max(self.absolute, self.relative * abs(reference))


Quantity = float | Approximate | Estimate | Bracket


def value_of(quantity: Quantity) -> float:
    return float(quantity.value if isinstance(quantity, (Approximate, Estimate, Bracket)) else quantity)


@dataclass(frozen=True)
class Comparison:
    id: str
    label: str
    value: Quantity
    reference: Quantity
    relation: Relation
    yardstick: "Yardstick"
    discrepancy: str = ""
    pinned_by: tuple[str, ...] = ()
    note: str = ""
    by_rejection: bool = False
    """A test of no difference: the band is the tolerance, and only a value outside it fails."""
    resists_shares: bool = False
    """Its reference is 0, or may be. A policy's absolute tolerance takes the place of its own, and leaves the band as
    it is; a relative one does not apply."""
    no_pass: str = ""
    """Why this check is too weak to pass, if it is."""
    no_fail: bool = False
    fit_miss: float = 0.0
    """How far the reference's model is from the market that it was fitted to. It adds to the uncertainty."""

    def known_discrepancy(self, reason: str, pinned_by: list[str]) -> "Comparison":
        """Excuse a miss of the published figure for as long as these checks of the same case pass."""
        if not pinned_by or self.yardstick.kind != "published figure":
            raise ValueError("a known discrepancy needs a published figure, and checks that pin our value")
        return replace(self, discrepancy=reason, pinned_by=tuple(pinned_by))


@dataclass(frozen=True)
class Yardstick:
    """A kind of reference and the tolerance that goes with it, shared by a family of checks."""

    source: str
    kind: ReferenceKind
    tolerance: Tolerance
    unit: Unit = ""

    def equal(self, id: str, label: str, value: Quantity, reference: Quantity) -> Comparison:
        return Comparison(id, label, value, reference, "equal", self)

    def at_most(self, id: str, label: str, value: Quantity, reference: Quantity) -> Comparison:
        return Comparison(id, label, value, reference, "at-most", self)

    def at_least(self, id: str, label: str, value: Quantity, reference: Quantity) -> Comparison:
        return Comparison(id, label, value, reference, "at-least", self)

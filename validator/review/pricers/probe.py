"""One question of the battery: a relation among a few prices, made from one setting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from validator.evidence.record import Relation
from validator.models.challenge.setting import Setting


class Term(NamedTuple):
    weight: float
    setting: Setting


@dataclass(frozen=True)
class Expectation:
    """The weighted sum of the pricer's prices stands in this relation to `target`, or else to the same sum of ours."""

    terms: Sequence[Term]
    relation: Relation | Literal["moves", "refused"] = "equal"
    target: float | None = None

    @property
    def settings(self) -> list[Setting]:
        return [term.setting for term in self.terms]


def value_claim(setting: Setting) -> Expectation:
    return Expectation([Term(1, setting)])


@dataclass(frozen=True)
class Probe:
    family: str
    name: str
    label: str
    setting: Setting
    claim: Callable[[Setting], Expectation] = value_claim

    @property
    def searching(self) -> bool:
        """An edge or a random case, as against a named one."""
        return self.family in ("edges", "random")

"""What `validator challenge` needs to know of a model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple, Self

from validator.models.challenge.parameter import ChallengeParameter
from validator.models.challenge.setting import Setting

Ranges = Mapping[str, tuple[float, float]]
"""The lowest and the highest value that a pricer takes, by input."""


class Technique(Enum):
    """How a sound pricer usually values the model's trades. The tolerance, the dates and the number of cases follow."""

    FORMULA = auto()
    """Exact, at any date."""
    LATTICE = auto()
    """Exact, because the steps are part of the model. Dates lie on them."""
    TREE = auto()
    """A tree or a mesh of the pricer's own choosing, at any date."""
    SIMULATION = auto()
    """Paths over a few dates. Our own value is simulated too."""


class OwnCase(NamedTuple):
    """A named case that only some models have. The pricer's value must be ours."""

    family: str
    name: str
    label: str
    setting: Setting
    held: dict[str, float]
    """Parameters that keep these values while a failure is tried on simpler terms."""


class Edge(NamedTuple):
    name: str
    label: str
    setting: Setting
    always: bool = True
    """Otherwise it is left out where a price is costly."""


class ChallengeModel(ABC):
    """Stored evidence holds every case's id and question, so a released model's figures must not change."""

    name: str
    """As a pricer's `supports` has it."""
    technique: Technique
    trades: tuple[str, ...]
    parameters: tuple[ChallengeParameter, ...]
    scale = "volatility"
    """The parameter that scales all the model's randomness."""
    huge_volatility: float
    """A value of that parameter."""
    method_keys: ClassVar[tuple[str, ...]] = ()
    """What a pricer's `methods` may state under this model."""
    needs_positive_curve = False
    """Every forward of the curve must be above 0."""
    negative_forwards_refusal: str | None = None
    """If a pricer must refuse negative forwards: why, as the start of a sentence."""
    untested: str | None = None
    """A sentence for the report, on what the battery leaves out."""

    @abstractmethod
    def rate_floor(self, setting: Setting) -> float:
        """The rate that the model never reaches, or minus infinity."""

    def deviation(self, setting: Setting, expiry: float) -> float:
        """Roughly, of the option's rate, or of the logarithm of its height above a floor. Strikes are placed by it."""
        return math.sqrt(setting.parameter(self.scale) ** 2 * expiry)

    def suits(self, setting: Setting) -> bool:
        """Whether an engine of ordinary size can meet the tolerance. The search goes nowhere else."""
        return True

    def has_closed_form(self, trade: str) -> bool:
        return self.technique is Technique.FORMULA

    def has_methods(self, trade: str) -> bool:
        """Whether sound methods give different values of this trade."""
        return False

    def declaring(self, method: Mapping[str, Any], ranges: Ranges) -> Self:
        """The model as one pricer has it. The keys of `method` are among `method_keys`."""
        return self

    def declared_method(self, trade: str) -> dict[str, Any]:
        """The pricer's choices that bear on this trade."""
        return {}

    def beyond_method(self, setting: Setting) -> str | None:
        """Why that method gives the case no single value, if it does not."""
        return None

    def refusal_due(self, setting: Setting) -> str | None:
        """If a refusal is the only right answer: why, as the start of a sentence."""
        return None

    def replicates(self, trade: str) -> bool:
        """Whether the trade is valued as a portfolio of options, whose strikes the pricer chooses."""
        return False

    def admits_arbitrage(self, trade: str) -> bool:
        """Then a pricer is held to a bound only where our own values keep it."""
        return False

    def model_table(self, setting: Setting) -> dict[str, Any]:
        """The model as a request states it."""
        return {"kind": self.name, **dict(setting.parameters)}

    def job_model_table(self, setting: Setting) -> dict[str, Any]:
        """The [model] of the job that gives our own value."""
        return self.model_table(setting)

    def job_method_table(self, setting: Setting) -> dict[str, Any]:
        """The [method] of that job."""
        return {}

    def stated_values(self, setting: Setting, parameter: str) -> list[float]:
        """Every number in the request that a pricer's limit on this parameter covers."""
        return [setting.parameter(parameter)]

    def own_cases(self, base: Setting) -> Iterable[OwnCase]:
        """Further named cases on this option."""
        return ()

    def own_edges(self, base: Setting) -> Iterable[Edge]:
        """Further edges, which are not one value of one parameter."""
        return ()

    def steps_per_year(self, setting: Setting) -> float:
        """Only for a lattice."""
        raise NotImplementedError(f"{self.name} is not a lattice")

    def call_price(self, setting: Setting) -> float:
        """Undiscounted. Only for a model with "implied-volatility" among its trades."""
        raise NotImplementedError(f"{self.name} has no implied volatility")

    def call_vega(self, setting: Setting) -> float:
        """The derivative of `call_price` in the volatility."""
        raise NotImplementedError(f"{self.name} has no implied volatility")

    def plain_setting(self, trade: str) -> Setting:
        """The case from which all the others are made."""
        named = tuple((one.name, one.usual) for one in self.parameters if one.moved_by is not None)
        return Setting(self, trade, named)

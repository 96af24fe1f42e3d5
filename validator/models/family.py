"""All that the rest of the program knows of one kind of model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from validator.core.arrays import Floats
from validator.market.snapshot import Snapshot
from validator.models.challenge.model import ChallengeModel
from validator.models.engine import AnyEngine
from validator.models.model import Draw, Model
from validator.models.table import ModelSpec


@dataclass(frozen=True, kw_only=True)
class Family:
    kind: str
    """As in a job's [model]."""
    name: str
    """As in a report: "our ... model"."""
    table: type[ModelSpec]
    """Its [model] table, which builds and fits it."""
    models: tuple[type[Model], ...]
    engine: type[AnyEngine]
    scenarios: Callable[[Any, Floats, Floats], Draw] | None = None
    """From a model, the times after today and the bonds' terms, both in years."""
    challenges: tuple[ChallengeModel, ...] = ()
    """The models under which other people's pricers can be challenged."""
    rival: Callable[[Snapshot], dict[str, Any]] | None = None
    """If it takes part in the comparison of models: the further keys of the [model] table that is fitted for that."""

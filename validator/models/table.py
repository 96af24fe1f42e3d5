"""What every [model] table can do."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from validator.core.errors import InputError
from validator.core.spec import Spec
from validator.market.quotes import VOLATILITY_POINT
from validator.market.snapshot import Snapshot
from validator.models.fitting.result import Solvable
from validator.models.fitting.settings import CalibrationSettings
from validator.models.model import Model


class ModelSpec(Spec):
    kind: str

    takes_quotes_as_given: ClassVar[bool] = False
    """It values each option from that option's own quote, so it cannot miss one."""
    scales_to_caplets: ClassVar[bool] = False
    """Given cap quotes, it reprices every caplet on its own grid exactly."""
    searches_from_starts: ClassVar[bool] = True
    """Its fit takes the `starts` and the `start` of [calibration]."""

    def for_method(self, keys: Mapping[str, Any]) -> Self:
        """To be fitted for a job with this [method], if the fit depends on it."""
        return self

    def describe(self, name: str) -> str:
        """The keys that the job gives, with long lists cut short."""
        given = self.model_dump(exclude={"kind"}, exclude_unset=True)
        shown = (f"{key} = {value}" if len(str(value)) < 90 else f"{key} as in the job" for key, value in given.items())
        return "; ".join([name, *shown]).replace("'", "")

    def needs_fit(self, market: Snapshot, asked: bool) -> bool:
        """Whether parameters are missing that swaption quotes can give. `asked` if there is a [calibration]."""
        return False

    def build(self, market: Snapshot) -> Model:
        raise NotImplementedError

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> Solvable:
        raise InputError(f"the {self.kind} model has nothing to calibrate")

    def follows_quotes(self, market: Snapshot) -> bool:
        """Whether, without a fit, it takes its volatilities from the market."""
        return False

    @property
    def is_normal(self) -> bool:
        return False

    @property
    def black_shift(self) -> float:
        """The displacement at which a Black volatility is meant, if it has one for all rates."""
        displacement = getattr(self, "displacement", 0.0)
        return displacement if isinstance(displacement, float | int) else 0.0

    def with_volatility_up(self, points: float) -> Self:
        for name in ("volatility", "coterminal_vols"):
            given: Any = getattr(self, name, None)
            if isinstance(given, float | int | list):
                size = points * VOLATILITY_POINT["normal" if self.is_normal else "black"]
                return self.model_copy(update={name: np.add(given, size).tolist()})
        raise InputError("vega needs a model whose volatility is given as numbers, or is fitted to quotes")

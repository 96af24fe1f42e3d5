"""What every [model] table can do."""

from typing import Any, Self

import numpy as np

from validator.core.errors import InputError
from validator.core.spec import Spec
from validator.models.fitting.result import Fit
from validator.models.fitting.settings import CalibrationSettings
from validator.models.pricing import Model
from validator.readers.job_market import VOLATILITY_POINT, Market


class ModelSpec(Spec):
    kind: str

    @property
    def name(self) -> str:
        return {"lmm": "LIBOR market", "two-stock": "two-stock"}.get(self.kind, self.kind.title())

    def describe(self) -> str:
        """The keys that the job gives, with long lists cut short."""
        given = self.model_dump(exclude={"kind"}, exclude_unset=True)
        shown = (f"{key} = {value}" if len(str(value)) < 90 else f"{key} as in the job" for key, value in given.items())
        return "; ".join([self.name, *shown]).replace("'", "")

    def needs_fit(self, market: Market, asked: bool) -> bool:
        """Whether parameters are missing that swaption quotes can give. `asked` if there is a [calibration]."""
        return False

    def build(self, market: Market) -> Model:
        raise NotImplementedError

    def fit(self, market: Market, settings: CalibrationSettings) -> Fit:
        raise InputError(f"the {self.kind} model has nothing to calibrate")

    def follows_quotes(self, market: Market) -> bool:
        """Whether, without a fit, it takes its volatilities from the market."""
        return False

    @property
    def is_normal(self) -> bool:
        return False

    def with_volatility_up(self, points: float) -> Self:
        for name in ("volatility", "coterminal_vols"):
            given: Any = getattr(self, name, None)
            if isinstance(given, float | int | list):
                size = points * VOLATILITY_POINT["normal" if self.is_normal else "black"]
                return self.model_copy(update={name: np.add(given, size).tolist()})
        raise InputError("vega needs a model whose volatility is given as numbers, or is fitted to quotes")

"""The [model] table for Black's and Bachelier's models."""

from typing import Any, Literal

from pydantic import PositiveFloat

from validator.core.errors import InputError, located
from validator.market.snapshot import Snapshot
from validator.models.black.model import BachelierModel, BlackModel, FormulaModel
from validator.models.black.quoted_caps import caplets_of, dated_caplets_of
from validator.models.table import ModelSpec


class QuotedSpec(ModelSpec):
    kind: Literal["black", "bachelier"]
    volatility: float | None = None
    displacement: float | None = None
    cap_period: PositiveFloat | None = None

    takes_quotes_as_given = True

    @property
    def is_normal(self) -> bool:
        return self.kind == "bachelier"

    def follows_quotes(self, market: Snapshot) -> bool:
        return self.volatility is None

    def build(self, market: Snapshot) -> FormulaModel:
        curve, quotes = market.discount(), dict[str, Any]()
        if self.volatility is None:
            if not market.has_swaptions and not market.has_caplets:
                raise InputError("model: volatility is missing, and the market has no quotes to take it from")
            quotes = {
                "swaptions": market.swaptions() if market.has_swaptions else None,
                "caplets": caplets_of(market, self.cap_period),
            }
            quotes["_dated_caplets"] = dated_caplets_of(market, self.cap_period, quotes["caplets"])
        with located("model"):
            if not self.is_normal:
                quoted = next((one.shift for one in quotes.values() if one), 0.0)
                shift = quoted if self.displacement is None else self.displacement
                return BlackModel(curve, self.volatility, displacement=shift, **quotes)
            if self.displacement is not None:
                raise InputError("Bachelier's model has no displacement")
            return BachelierModel(curve, self.volatility, **quotes)

"""The [model] table for two stocks."""

from typing import Literal

from validator.core.errors import located
from validator.market.snapshot import Snapshot
from validator.models.table import ModelSpec
from validator.models.two_stock.model import TwoStockModel


class TwoStockSpec(ModelSpec):
    kind: Literal["two-stock"]
    spots: list[float]
    volatilities: list[float]
    correlation: float
    rate: float

    def build(self, market: Snapshot) -> TwoStockModel:
        with located("model"):
            return TwoStockModel(**self.model_dump(exclude={"kind"}))

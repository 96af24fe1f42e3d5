"""The [model] table of a model that is fitted to each trade."""

from typing import ClassVar

from validator.models.baskets.model import BasketModel
from validator.models.black.model import FormulaModel
from validator.models.fitting.settings import BasketStrike
from validator.models.table import ModelSpec


class BasketSpec(ModelSpec):
    """The table of a family that takes `basket = "trade"`."""

    is_always_on_baskets: ClassVar[bool] = False

    def require_basket_keys(self) -> None:
        """Raise InputError unless it gives just what no basket fixes."""

    def on_baskets(self, europeans: FormulaModel, strike: BasketStrike | None) -> BasketModel:
        raise NotImplementedError

    def describe_on_baskets(self) -> str:
        raise NotImplementedError

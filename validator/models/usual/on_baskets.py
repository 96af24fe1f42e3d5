"""The table of the trades that each have a fit of their own."""

from pydantic import InstanceOf

from validator.contracts.conventions import Conventions
from validator.core.errors import located
from validator.market.snapshot import Snapshot
from validator.models.baskets.engine import BasketEngine
from validator.models.baskets.model import BasketModel
from validator.models.baskets.table import BasketSpec
from validator.models.black.table import QuotedSpec
from validator.models.families import family_named
from validator.models.family import Family
from validator.models.fitting.settings import BasketStrike
from validator.models.table import ModelSpec

_STRUCK = {None: "", "atm": " at the money", "trade": " at its strike"}


class OnBasketsSpec(ModelSpec):
    own: BasketSpec
    strike: BasketStrike | None
    europeans: QuotedSpec
    index: InstanceOf[Conventions] | None = None
    """Of its trades, if the market does not tell that of its quotes."""

    takes_quotes_as_given = True

    def describe(self, name: str) -> str:
        return f"{self.own.describe_on_baskets()}, fitted to each trade's Europeans{_STRUCK[self.strike]}"

    @property
    def black_shift(self) -> float:
        return self.europeans.black_shift

    def follows_quotes(self, market: Snapshot) -> bool:
        return True

    def build(self, market: Snapshot) -> BasketModel:
        europeans = self.europeans.for_baskets(market, self.index)
        with located("model"):
            return self.own.on_baskets(europeans, self.strike)


def family_on_baskets(kind: str) -> Family:
    name = family_named(kind).name
    return Family(kind=kind, name=name, table=OnBasketsSpec, models=(BasketModel,), engine=BasketEngine)

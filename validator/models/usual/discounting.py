"""Values the trades that need nothing but curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from validator.claims.claim import Claim
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Snapshot
from validator.models.engine import Engine
from validator.models.family import Family
from validator.models.model import Model
from validator.models.table import ModelSpec
from validator.models.valuation import Valuation


@dataclass(frozen=True, eq=False)
class CurveModel(Model):
    curve: Curve


class DiscountingEngine(Engine[CurveModel]):
    reference_kind = "closed form"
    batch_size = 2500

    def require(self, claim: Claim) -> None:
        if claim.payments is None or claim.options or claim.payoff:
            raise InputError(f"a {claim.kind} with these terms has no usual method; give it a [model]")
        self.model.curve.discount(claim.payments.dates)

    def value_modelled(self, claims: Sequence[Claim], greeks: bool) -> list[Valuation]:
        every = (claim.payments for claim in claims if claim.payments)
        return [Valuation(value=float(one.amounts @ self.model.curve.discount(one.dates))) for one in every]


class DiscountingSpec(ModelSpec):
    kind: str = "discounting"

    def describe(self, name: str) -> str:
        return "Discounting"

    def build(self, market: Snapshot) -> CurveModel:
        return CurveModel(market.discount())

    def with_volatility_up(self, points: float) -> Self:
        return self


DISCOUNTING = Family(
    kind="discounting", name="discounting", table=DiscountingSpec, models=(CurveModel,), engine=DiscountingEngine
)

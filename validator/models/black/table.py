"""The [model] table for Black's and Bachelier's models."""

from dataclasses import replace
from typing import Any, Literal

from pydantic import PositiveFloat

from validator.claims.quoted_blend import QuotedTerms
from validator.contracts.conventions import Conventions
from validator.core.errors import InputError, located
from validator.market.caplet_smiles import CapletSmiles
from validator.market.snapshot import Snapshot
from validator.market.swaption_smiles import SwaptionSmiles
from validator.models.black.model import BachelierModel, BlackModel, FormulaModel
from validator.models.black.quoted_caps import caplets_of, dated_caplets_of
from validator.models.smile.quoted import MarketSmiles
from validator.models.smile.settings import CmsSpec
from validator.models.table import ModelSpec


class QuotedSpec(ModelSpec):
    kind: Literal["black", "bachelier"]
    volatility: float | None = None
    displacement: float | None = None
    cap_period: PositiveFloat | None = None
    smile: bool | None = None
    cms: CmsSpec = CmsSpec()

    takes_quotes_as_given = True

    @property
    def is_normal(self) -> bool:
        return self.kind == "bachelier"

    def follows_quotes(self, market: Snapshot) -> bool:
        return self.volatility is None

    def build(self, market: Snapshot) -> FormulaModel:
        curve, quotes = market.discount(), dict[str, Any]()
        smiles = (
            MarketSmiles.of(market, self.cap_period)
            if self.volatility is None and self.smile is not False
            else MarketSmiles()
        )
        if self.smile and not (smiles.has(is_caplet=True) or smiles.has(is_caplet=False)):
            raise InputError("model: smile is true, but that needs quotes at several strikes, and no volatility")
        if self.volatility is None:
            quotes = self._quotes(market, smiles)
        with located("model"):
            shared: dict[str, Any] = {"cms": self.cms.build(), "_market_smiles": smiles}
            if not self.is_normal:
                quoted = next((one.shift for one in quotes.values() if one), 0.0)
                shift = quoted if self.displacement is None else self.displacement
                return BlackModel(curve, self.volatility, displacement=shift, **quotes, **shared)
            if self.displacement is not None:
                raise InputError("Bachelier's model has no displacement")
            return BachelierModel(curve, self.volatility, **quotes, **shared)

    def for_baskets(self, market: Snapshot, index: Conventions | None) -> FormulaModel:
        """The quotes are taken to be on this `index`, unless the market tells theirs."""
        return replace(self.build(market), _quoted_terms=QuotedTerms.on(market, index))

    def _quotes(self, market: Snapshot, smiles: MarketSmiles) -> dict[str, Any]:
        """A part that has a smile is not read again for its quotes at the money."""
        quotes: dict[str, Any] = {"swaptions": None}
        if isinstance(smiles.swaptions, SwaptionSmiles):
            quotes["swaptions"] = smiles.swaptions.at_the_money
        elif market.has_swaptions:
            quotes["swaptions"] = market.swaptions()
        if isinstance(smiles.caplets, CapletSmiles):
            return quotes | {"caplets": smiles.caplets.surface}
        if quotes["swaptions"] is None and not market.has_caplets:
            problem = smiles.swaptions if isinstance(smiles.swaptions, str) else smiles.caplets
            raise InputError(problem or "model: volatility is missing, and the market has no quotes to take it from")
        try:
            caplets = caplets_of(market, self.cap_period)
        except InputError as error:
            raise InputError(smiles.caplets or str(error)) from None
        return quotes | {"caplets": caplets, "_dated_caplets": dated_caplets_of(market, self.cap_period, caplets)}

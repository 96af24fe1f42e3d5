"""A [model] table with no kind: the few choices that the usual methods leave open."""

from contextlib import suppress
from typing import Annotated, NamedTuple

from pydantic import Field, PositiveFloat

from validator.core.errors import InputError
from validator.market.snapshot import Part, Snapshot
from validator.models.black.table import QuotedSpec
from validator.models.families import family_named
from validator.models.family import Family
from validator.models.fitting.result import Solvable
from validator.models.fitting.settings import CalibrationSettings
from validator.models.model import Model
from validator.models.smile.settings import CmsSpec
from validator.models.table import ModelSpec
from validator.models.usual.discounting import DISCOUNTING, DiscountingSpec
from validator.models.usual.needs import Need
from validator.models.usual.trade_fit import TRADE_FIT, TradeFitSpec

_PARTS: dict[Need, tuple[Part, Part]] = {
    "swaptions": (("cube", None), ("swaptions", None)),
    "caps": (("cap surface", None), ("caplets", None)),
}
_NEEDS_A_KIND = "this needs one model for the whole job, but model.kind is missing"


class UsualMethod(NamedTuple):
    """Its `market` has only the quotes that it needs, so that a fault in the others does not stop it."""

    family: Family
    table: ModelSpec
    market: Snapshot


def discounting(market: Snapshot) -> UsualMethod:
    return UsualMethod(DISCOUNTING, DiscountingSpec(), market)


class _FormulaSpec(QuotedSpec):
    """It says which quotes it is on."""

    needs: frozenset[Need]

    def describe(self, name: str) -> str:
        quotes = " and ".join(need.removesuffix("s") for need in _PARTS if need in self.needs)
        method = "Replication" if "replication" in self.needs else f"{name}'s formula"
        return f"{method} on the {quotes} quotes{' at the money' if self.smile is False else ''}"


class UsualSpec(ModelSpec):
    kind: str = "usual"
    mean_reversion: Annotated[float, Field(ge=-0.3, le=1)] = 0.03
    smile: bool | None = None
    cap_period: PositiveFloat | None = None
    cms: CmsSpec = CmsSpec()

    @property
    def is_normal(self) -> bool:
        return True

    def build(self, market: Snapshot) -> Model:
        raise InputError(_NEEDS_A_KIND)

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> Solvable:
        raise InputError(_NEEDS_A_KIND)

    def method_for(self, needs: frozenset[Need], market: Snapshot) -> UsualMethod:
        if not needs:
            return discounting(market)
        quoted = {"swaptions"} if "early exercise" in needs else needs
        if "swaptions" in quoted and not (market.has_swaptions or market.cube()):
            raise InputError("its usual method needs swaption quotes; give market.swaption_vols, or a [model]")
        if "caps" in quoted and not (market.has_caplets or market.cap_surface()):
            raise InputError("its usual method needs cap quotes; give market.caplet_vols, or a [model]")
        market = market.replacing(
            {part: None for need, parts in _PARTS.items() if need not in quoted for part in parts}
        )
        keys = {key: getattr(self, key) for key in self.model_fields_set & {"smile", "cap_period", "cms"}}
        formula = _FormulaSpec(kind="black" if self._is_lognormal(market) else "bachelier", needs=needs, **keys)
        if "early exercise" in needs:
            return UsualMethod(TRADE_FIT, TradeFitSpec(mean_reversion=self.mean_reversion, europeans=formula), market)
        return UsualMethod(family_named(formula.kind), formula, market)

    def _is_lognormal(self, market: Snapshot) -> bool:
        """The quotes are used in their own terms. The model will say what is wrong with any that cannot be read."""
        smiles = () if self.smile is False else (market.cube, market.cap_surface)
        for read in (*smiles, market.swaptions, market.caplets):
            with suppress(InputError):
                if quotes := read():
                    return quotes.vol_type == "black"
        return False

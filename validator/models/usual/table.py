"""A [model] table with no kind: the few choices that the usual methods leave open."""

from contextlib import suppress
from typing import Annotated, NamedTuple

from pydantic import Field, PositiveFloat

from validator.claims.book import Terms
from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.market.snapshot import Part, Snapshot
from validator.models.baskets.table import BasketSpec
from validator.models.black.table import QuotedSpec
from validator.models.families import FAMILIES, family_named
from validator.models.family import Family
from validator.models.fitting.result import Solvable
from validator.models.fitting.settings import BasketStrike, CalibrationSettings
from validator.models.hull_white.table import HullWhiteSpec
from validator.models.model import Model
from validator.models.smile.settings import CmsSpec
from validator.models.table import ModelSpec
from validator.models.usual.discounting import DISCOUNTING, DiscountingSpec
from validator.models.usual.needs import Need, is_settled_by_par_yield, needs_of
from validator.models.usual.on_baskets import OnBasketsSpec, family_on_baskets

_PARTS: dict[Need, tuple[Part, Part]] = {
    "swaptions": (("cube", None), ("swaptions", None)),
    "caps": (("cap surface", None), ("caplets", None)),
}
_NEEDS_A_KIND = "this needs one model for the whole job, but model.kind is missing"
_NO_ONE_FIT = (
    "this needs one model for the whole job, but each trade has a fit of its own; price --explain shows its Europeans"
)
_WITH_BASKETS = {"basket", "basket_strike", "swaption_expiries", "caplets"}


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

    @property
    def for_early_exercise(self) -> BasketSpec:
        return HullWhiteSpec(kind="hull-white", mean_reversion=self.mean_reversion)

    def needs_of(self, trade: Terms) -> frozenset[Need]:
        return needs_of(trade)

    def method_for(
        self,
        needs: frozenset[Need],
        market: Snapshot,
        strike: BasketStrike | None = None,
        index: Conventions | None = None,
    ) -> UsualMethod:
        """`strike` and `index` are for a fit to each trade."""
        if not needs:
            return discounting(market)
        quoted = {"swaptions"} if "early exercise" in needs else needs
        if "swaptions" in quoted and not (market.has_swaptions or market.cube()):
            if "early exercise" in needs and isinstance(self, NamedBasketSpec):
                raise InputError("a fit to its basket needs swaption quotes in the job; give market.swaption_vols")
            raise InputError("its usual method needs swaption quotes; give market.swaption_vols, or a [model]")
        if "caps" in quoted and not (market.has_caplets or market.cap_surface()):
            raise InputError("its usual method needs cap quotes; give market.caplet_vols, or a [model]")
        market = market.replacing(
            {part: None for need, parts in _PARTS.items() if need not in quoted for part in parts}
        )
        keys = {key: getattr(self, key) for key in self.model_fields_set & {"smile", "cap_period", "cms"}}
        formula = _FormulaSpec(kind="black" if self._is_lognormal(market) else "bachelier", needs=needs, **keys)
        if "early exercise" in needs:
            own = self.for_early_exercise
            table = OnBasketsSpec(kind=own.kind, own=own, strike=strike, europeans=formula, index=index)
            return UsualMethod(family_on_baskets(own.kind), table, market)
        return UsualMethod(family_named(formula.kind), formula, market)

    def _is_lognormal(self, market: Snapshot) -> bool:
        """The quotes are used in their own terms. The model will say what is wrong with any that cannot be read."""
        smiles = () if self.smile is False else (market.cube, market.cap_surface)
        for read in (*smiles, market.swaptions, market.caplets):
            with suppress(InputError):
                if quotes := read():
                    return quotes.vol_type == "black"
        return False


class NamedBasketSpec(UsualSpec):
    """A model that the job names, and fits to each trade. An option that has no basket keeps its usual method."""

    own: BasketSpec

    @property
    def for_early_exercise(self) -> BasketSpec:
        return self.own

    def needs_of(self, trade: Terms) -> frozenset[Need]:
        needs = needs_of(trade)
        return frozenset({"early exercise"}) if needs == {"swaptions"} and not is_settled_by_par_yield(trade) else needs

    def build(self, market: Snapshot) -> Model:
        raise InputError(_NO_ONE_FIT)

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> Solvable:
        raise InputError(_NO_ONE_FIT)


def with_baskets(table: ModelSpec, settings: CalibrationSettings | None) -> ModelSpec:
    """As its [calibration] would have the model fitted."""
    given = settings or CalibrationSettings()
    is_own = isinstance(table, BasketSpec) and table.is_always_on_baskets
    if not (is_own or given.basket or isinstance(table, UsualSpec)):
        if given.basket_strike:
            raise InputError('calibration.basket_strike needs basket = "trade"')
        return table
    if others := sorted(given.model_fields_set - _WITH_BASKETS):
        if type(table) is UsualSpec:
            raise InputError(f"calibration needs a model with a kind, for {others[0]}")
        raise InputError(f"calibration.{others[0]} does not apply to a fit to each trade's basket")
    if isinstance(table, UsualSpec):
        return table
    if not isinstance(table, BasketSpec):
        kinds = ", ".join(one.kind for one in FAMILIES if issubclass(one.table, BasketSpec))
        raise InputError(f"the {table.kind} model cannot be fitted to each trade's basket; these can: {kinds}")
    if is_own and given.basket_strike:
        raise InputError(f"the {table.kind} model is fitted at every strike, so it takes no calibration.basket_strike")
    table.require_basket_keys()
    return NamedBasketSpec(own=table, **table.model_dump(include={"smile"}, exclude_unset=True))

"""Models that all reprice a trade's basket. Each differs from Hull-White in one respect."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from validator.claims.claim import Claim
from validator.contracts.conventions import Conventions
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Snapshot
from validator.models.baskets.engine import BasketEngine
from validator.models.black.table import QuotedSpec
from validator.models.decay import decayed
from validator.models.fitting.settings import BasketStrike
from validator.models.g2.model import G2Model
from validator.models.g2.trade_fit import G2OnBaskets
from validator.models.hull_white.model import HullWhiteModel
from validator.models.hull_white.trade_fit import HullWhiteFit, HullWhiteOnBaskets
from validator.models.markov_functional.lognormal import LognormalOnBaskets
from validator.models.markov_functional.model import MarkovFunctionalModel
from validator.models.model import Model
from validator.models.usual.table import UsualSpec

CAUSES = ("Mean reversion", "Smile", "Second factor", "Distribution")
REVERSION_STEP = 0.03
# Quotes at the money do not tell how far rates move apart, so the second factor is assumed.
_FASTER_BY, _SHORT_AND_LONG, _CORRELATION = 0.5, (2.0, 10.0), 0.8
_LEAST_RHO = -1 + 1e-6


class Rival(NamedTuple):
    """`engine` raises InputError if the market cannot give it."""

    cause: str
    name: str
    engine: Callable[[], BasketEngine]


class Exercises(NamedTuple):
    """Of each right: its time, its value alone for a notional of 1, and the risk-neutral chance that it is used."""

    times: Floats
    europeans: Floats
    chances: Floats


class Rivals:
    """They take the mean reversion of the job's `own` model, or its two factors, where it has them."""

    def __init__(
        self, market: Snapshot, own: Model, smile: bool | None, strike: BasketStrike | None, index: Conventions | None
    ) -> None:
        usual = UsualSpec() if smile is None else UsualSpec(smile=smile)
        self.mean_reversion: float = usual.mean_reversion
        if isinstance(own, HullWhiteModel | HullWhiteOnBaskets | MarkovFunctionalModel):
            self.mean_reversion = own.mean_reversion
        self._strike, self._own = strike, own._shape if isinstance(own, G2OnBaskets) else own
        _, table, on_swaptions = usual.method_for(frozenset({"swaptions"}), market)
        assert isinstance(table, QuotedSpec)
        self._europeans = table.for_baskets(on_swaptions, index)
        self.hull_white = BasketEngine(HullWhiteOnBaskets(self._europeans, self.mean_reversion, self._strike))

    def each(self) -> list[Rival]:
        moved = (self.mean_reversion + side * REVERSION_STEP for side in (-1, 1))
        reverting = partial(Rival, CAUSES[0])
        return [
            *(reverting(f"Reversion {100 * one:.3g}%", partial(self.hull_white.reverting_at, one)) for one in moved),
            Rival(CAUSES[1], "Markov-functional", self._on_the_smile),
            Rival(CAUSES[2], "G2++", self._with_two_factors),
            Rival(CAUSES[3], "Lognormal", partial(self._functional, LognormalOnBaskets)),
        ]

    def _functional(self, kind: type[MarkovFunctionalModel]) -> BasketEngine:
        """On Hull-White's own state, so that only the rates' distributions differ."""
        return BasketEngine(kind._on_job(self._europeans, self.mean_reversion, "fitted", self._strike))

    def _on_the_smile(self) -> BasketEngine:
        if not self._europeans._smiles.has(is_caplet=False):
            raise InputError("the job's swaption quotes have no smile, or it leaves that out")
        return self._functional(MarkovFunctionalModel)

    @cached_property
    def _shape(self) -> G2Model:
        return (
            self._own if isinstance(self._own, G2Model) else _assumed_shape(self._europeans.curve, self.mean_reversion)
        )

    def _with_two_factors(self) -> BasketEngine:
        return BasketEngine(G2OnBaskets(self._europeans, self._shape, self._strike))

    def two_factors_in_words(self) -> str:
        shape = self._shape
        return (
            f"G2++ has mean reversions of {100 * shape.a:.3g}% and {100 * shape.b:.3g}%, and gives the 2-year and "
            f"10-year rates a correlation of {_correlation(shape):.2f}."
        )

    def exercises(self, claim: Claim) -> Exercises:
        """Under Hull-White, which does not refuse the claim."""
        (fit,) = self.hull_white.fits([claim])
        assert isinstance(fit, HullWhiteFit)
        return Exercises(fit.basket.options.times, fit.europeans(), np.maximum(fit.exercise_chances(), 0))


def _correlation(model: G2Model) -> float:
    loadings = model._loadings(_SHORT_AND_LONG)
    (short, shared), (_, long) = loadings @ model._shocks @ loadings.T
    return float(shared / math.sqrt(short * long)) if short * long > 0 else 1.0


def _assumed_shape(curve: Curve, mean_reversion: float) -> G2Model:
    """It gives the two rates their correlation, and leaves their volatilities in Hull-White's ratio. Otherwise it would
    stand in for another mean reversion."""
    from scipy.optimize import brentq

    faster, eta = mean_reversion + _FASTER_BY, 0.01
    mean_loading = float(np.mean(decayed(faster, _SHORT_AND_LONG) / decayed(mean_reversion, _SHORT_AND_LONG)))

    def shape(rho: float) -> G2Model:
        return G2Model(curve, a=faster, sigma=-rho * eta / mean_loading, b=mean_reversion, eta=eta, rho=rho)

    if _correlation(shape(_LEAST_RHO)) > _CORRELATION:
        raise InputError(f"the mean reversion is too fast for a second factor to give a correlation of {_CORRELATION}")
    return shape(brentq(lambda rho: _correlation(shape(rho)) - _CORRELATION, _LEAST_RHO, 0))

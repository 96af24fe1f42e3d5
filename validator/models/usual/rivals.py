"""Models that all reprice a trade's basket. Each differs from Hull-White in one respect."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from validator.claims.claim import Claim
from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.core.executor import serial_blas
from validator.market.snapshot import Snapshot
from validator.models.baskets.engine import BasketEngine
from validator.models.black.table import QuotedSpec
from validator.models.fitting.result import Calibration
from validator.models.fitting.settings import BasketStrike, CalibrationSettings
from validator.models.g2.model import G2Model
from validator.models.g2.table import G2Spec
from validator.models.g2.trade_fit import G2OnBaskets
from validator.models.hull_white.model import HullWhiteModel
from validator.models.hull_white.trade_fit import HullWhiteFit, HullWhiteOnBaskets
from validator.models.markov_functional.lognormal import LognormalOnBaskets
from validator.models.markov_functional.model import MarkovFunctionalModel
from validator.models.model import Model
from validator.models.usual.table import UsualSpec

CAUSES = ("Mean reversion", "Smile", "Second factor", "Distribution")
REVERSION_STEP = 0.03
# So much faster than the first at least, or the second factor would only change the mean reversion.
_FASTER_BY, _FASTEST = 0.1, 3.0
_SHORT_AND_LONG = (2.0, 10.0)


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
    """They take the mean reversion and the basket of the job's `own` model, where that has them."""

    def __init__(self, market: Snapshot, own: Model, smile: bool | None, settings: CalibrationSettings) -> None:
        usual = UsualSpec() if smile is None else UsualSpec(smile=smile)
        self.mean_reversion: float = usual.mean_reversion
        if isinstance(own, HullWhiteModel | HullWhiteOnBaskets | MarkovFunctionalModel):
            self.mean_reversion = own.mean_reversion
        self._strike: BasketStrike | None = settings.basket_strike
        self._market, self._settings = market, settings
        _, table, on_swaptions = usual.method_for(frozenset({"swaptions"}), market, None)
        assert isinstance(table, QuotedSpec)
        self._europeans = table.build(on_swaptions)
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
    def two_factor_fit(self) -> Calibration:
        faster = [self.mean_reversion + _FASTER_BY, self.mean_reversion + _FASTEST]
        given = self._settings.model_dump(include={"fixed_period", "max_expiry"})
        with serial_blas():
            fit = G2Spec(kind="g2", b=self.mean_reversion).fit(
                self._market, CalibrationSettings(bounds={"a": faster}, **given)
            )
            return fit.solve(starts=3)

    def _with_two_factors(self) -> BasketEngine:
        shape = self.two_factor_fit.model
        assert isinstance(shape, G2Model)
        return BasketEngine(G2OnBaskets(self._europeans, shape, self._strike))

    def two_factors_in_words(self) -> str:
        fit, shape = self.two_factor_fit, self.two_factor_fit.model
        assert isinstance(shape, G2Model)
        loadings = shape._loadings(_SHORT_AND_LONG)
        (short, shared), (_, long) = loadings @ shape._shocks @ loadings.T
        parameters = ", ".join(f"{name} {value:.3g}" for name, value in fit.parameters.items())
        correlation = shared / math.sqrt(short * long) if short * long > 0 else 1.0
        return " ".join(
            [
                f"G2++ has {parameters}, and misses the swaption matrix by {fit.rms:.1%} RMS.",
                f"Its 2-year and 10-year rates have a correlation of {correlation:.2f}.",
                *fit.warnings,
            ]
        )

    def exercises(self, claim: Claim) -> Exercises:
        """Under Hull-White, which does not refuse the claim."""
        (fit,) = self.hull_white.fits([claim])
        assert isinstance(fit, HullWhiteFit)
        return Exercises(fit.basket.options.times, fit.europeans(), np.maximum(fit.exercise_chances(), 0))

import math
from typing import Literal

import numpy as np

from validator.market.quoted_swaps import QuotedSwaps
from validator.models.challenge.model import ChallengeModel, Technique
from validator.models.challenge.parameter import volatility
from validator.models.family import Family
from validator.models.fitting.basket import basket_of
from validator.models.fitting.by_price import PriceFit
from validator.models.fitting.search import Parameter, configured
from validator.models.table import ModelSpec

from .engine import TwoFactorEngine
from .model import TwoFactorModel


class TwoFactorFit(PriceFit):
    def __init__(self, table, market, settings):
        self.curve, self._table = market.discount(), table
        self._use(basket_of(market.swaptions(), self.curve, QuotedSwaps.on(market, None), obstacle=self._obstacle))
        self.parameters = configured([Parameter("volatility", 1e-4, 0.1, 0.01, (0.005, 0.02))], settings)

    @staticmethod
    def _obstacle(schedule):
        return "they have several periods" if len(schedule) > 2 else ""

    def model(self, point):
        table = self._table.model_dump() | {"volatility": float(point[0])}
        return TwoFactorModel(self.curve, table["mean_reversion"], table["volatility"]), table

    def prices(self, point):
        claims = [self.basket.claim(k) for k in range(len(self.basket.vols))]
        return np.array([one.value for one in TwoFactorEngine(self.model(point)[0]).value(claims)])


class TwoFactorSpec(ModelSpec):
    kind: Literal["two-factor"]
    mean_reversion: float = 0.05
    volatility: float | None = None

    @property
    def is_normal(self):
        return True

    def needs_fit(self, market, asked):
        return self.volatility is None

    def build(self, market):
        return TwoFactorModel(market.discount(), self.mean_reversion, self.volatility)

    def fit(self, market, settings):
        return TwoFactorFit(self, market, settings)


def scenarios(model, times, terms):
    """Every deflated bond is a lognormal martingale. Its volatility is taken at the middle of each step."""
    maturities, lengths = np.append(0, terms)[:, None] + times, np.diff(times, prepend=0)

    def draw(random, paths):
        logs = np.zeros((paths, *maturities.shape))
        for k, (time, length) in enumerate(zip(times, lengths, strict=True)):
            loadings = model.bond_volatilities(maturities[:, k:] - time + length / 2) * math.sqrt(length)
            logs[:, :, k:] += np.tensordot(random.standard_normal((paths, 2)), loadings, 1) - (loadings**2).sum(0) / 2
        deflated = (model.curve.discount(maturities) * np.exp(logs)).swapaxes(0, 1)
        return np.concatenate([deflated[:1], deflated[1:] / deflated[0]])

    return draw


class TwoFactorChallenge(ChallengeModel):
    name, technique, trades, huge_volatility = "two-factor", Technique.FORMULA, ("zero-bond",), 0.05
    parameters = (volatility(0.01, cuts=(0.001, 0.01, 0.03)),)

    def rate_floor(self, setting):
        return -math.inf


TWO_FACTOR = Family(
    kind="two-factor",
    name="two-factor",
    table=TwoFactorSpec,
    models=(TwoFactorModel,),
    engine=TwoFactorEngine,
    scenarios=scenarios,
    challenges=(TwoFactorChallenge(),),
    rival=lambda _: {},
)

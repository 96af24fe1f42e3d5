"""What the models that give each rate its own smile share under `validator challenge`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from validator.core.errors import located
from validator.core.spec import require_known_keys
from validator.models.challenge.model import ChallengeModel, Ranges
from validator.models.challenge.setting import Setting
from validator.models.challenge.trades import CMS_TRADES, DIGITALS
from validator.models.smile.settings import LOWEST_USUAL_LIMIT, USUAL_LOWER_LIMIT, CmsSpec

_CMS_KEYS = ("map", "mean_reversion", "upper_limit")
# A digital is a narrow spread of options, in our pricer and in most others. It must be narrow beside the rate's
# deviation, and lie clear of a rate that is certain.
_LEAST_DEVIATION, _CLEARANCE = 5e-4, 2e-4
_FAR = 4.3


@dataclass(frozen=True)
class SmileChallenge(ChallengeModel):
    cms: tuple[tuple[str, Any], ...] = ()
    """What the pricer declares of its replication."""

    method_keys: ClassVar[tuple[str, ...]] = ("cms",)

    def has_methods(self, trade: str) -> bool:
        return trade in CMS_TRADES

    def declaring(self, method: Mapping[str, Any], ranges: Ranges) -> Self:
        with located("cms"):
            given = method.get("cms", {})
            if isinstance(given, dict):
                require_known_keys(given, _CMS_KEYS)
            spec = CmsSpec.parse(given)
        spec.build()
        return replace(self, cms=tuple(spec.model_dump(exclude_unset=True, exclude_none=True).items()))

    def declared_method(self, trade: str) -> dict[str, Any]:
        return {f"cms.{key}": value for key, value in self.cms} if trade in CMS_TRADES else {}

    def job_model_table(self, setting: Setting) -> dict[str, Any]:
        return self.model_table(setting) | ({"cms": dict(self.cms)} if setting.is_cms else {})

    def replicates(self, trade: str) -> bool:
        return trade in CMS_TRADES or trade in DIGITALS

    def admits_arbitrage(self, trade: str) -> bool:
        return trade in CMS_TRADES

    def beyond_method(self, setting: Setting) -> str | None:
        limit = dict(self.cms).get("upper_limit", LOWEST_USUAL_LIMIT)
        if not setting.is_cms:
            return None
        if max(setting.struck(), setting.rates().max()) >= limit:
            return f"the strike or a swap rate is not below the replication's upper limit, {limit:g}"
        if setting.rate_floor < USUAL_LOWER_LIMIT and self.deviations_down(setting, -USUAL_LOWER_LIMIT) < _FAR:
            return f"the rate may fall below {USUAL_LOWER_LIMIT:.0%}, so the replication's lowest strike matters"
        return None

    def deviations_down(self, setting: Setting, fall: float) -> float:
        """How unlikely such a fall of the last rate is, as a normal score."""
        return fall / max(self._normal_deviation(setting, setting.last_fixing, setting.rates()[-1]), 1e-12)

    def _normal_deviation(self, setting: Setting, expiry: float, rate: float) -> float:
        return self.deviation(setting, expiry) * (rate - setting.rate_floor if setting.is_lognormal else 1.0)

    def suits(self, setting: Setting) -> bool:
        if not self.replicates(setting.kind):
            return True
        if setting.rates().min() <= setting.rate_floor:
            return False
        if setting.is_cms:  # Beyond this, the upper tail needs more than an ordinary quadrature.
            return self.deviation(setting, setting.last_fixing) <= (1.2 if setting.is_lognormal else 0.08)
        return self._is_smooth_at_the_strike(setting)

    def _is_smooth_at_the_strike(self, setting: Setting) -> bool:
        strike, rates = setting.struck(), setting.rates()
        if abs(strike - setting.rate_floor) < _CLEARANCE or self.deviation(setting, setting.last_fixing) > 2:
            return False
        each = zip(setting.fixings.tolist(), rates.tolist(), strict=True)
        deviations = np.array([self._normal_deviation(setting, fixing, rate) for fixing, rate in each])
        is_clear = np.abs(rates - strike) > _CLEARANCE + 8 * deviations
        return bool(np.all(is_clear | (deviations >= _LEAST_DEVIATION)))

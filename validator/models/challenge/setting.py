"""One case of the battery: its market, its model and its trade, and how it is put to a pricer."""

import json
import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.market.curve import Curve
from validator.models.challenge.curves import (
    MOST_YEARS,
    USUAL_YEARS,
    ForwardRange,
    Shape,
    curve_in_words,
    curve_of,
    forward_range,
)
from validator.models.challenge.trades import CMS_TRADES, DIGITALS, FLOOR_OF, SETTLEMENTS, SIDED_TRADES

if TYPE_CHECKING:
    from validator.models.challenge.model import ChallengeModel

DAY, MONTH = 1 / 365, 1 / 12


class ForwardSwap(NamedTuple):
    annuity: float
    rate: float


@dataclass(frozen=True)
class Setting:
    """One case, in the few terms that can be varied or made simpler."""

    model: "ChallengeModel"
    kind: str
    """Of the trade."""
    parameters: tuple[tuple[str, float], ...]
    curve: str | Shape = "rising"
    start: float = 2.0
    length: float = 3.0
    period: float = 0.5
    moneyness: float = 1.0
    """The strike's distance above the forward swap rate, in steps of 12% of that rate and at least 10 bp."""
    side: str = "payer"
    notional: float = 1.0
    strike: float | None = None
    """Set, so that it stays put when another input moves."""
    swap_tenor: float = 10.0
    swap_period: float = 1.0
    """This and the tenor are of the swap under a CMS coupon."""
    payout: float = 0.03
    """Of a digital."""

    def having(self, **parameters: float) -> "Setting":
        return replace(self, parameters=tuple((dict(self.parameters) | parameters).items()))

    def scaling(self, name: str, factor: float) -> "Setting":
        return self.having(**{name: round(self.parameter(name) * factor, 12)})

    def with_randomness(self, factor: float) -> "Setting":
        return self.scaling(self.model.scale, factor)

    def parameter(self, name: str) -> float:
        """Its usual value, unless the case gives another."""
        usual = {one.name: one.usual for one in self.model.parameters}
        return (usual | dict(self.parameters))[name]

    @property
    def rate_floor(self) -> float:
        """The rate that the model never reaches."""
        return self.model.rate_floor(self)

    @property
    def is_lognormal(self) -> bool:
        """In the rate's height above a floor."""
        return math.isfinite(self.rate_floor)

    @property
    def takes_negative_rates(self) -> bool:
        return self.rate_floor < 0 and not self.model.needs_positive_curve

    @property
    def end(self) -> float:
        """Without the dust of the sum, but a twelfth keeps all its digits."""
        end = self.start + self.length
        return round(end, 9) if abs(round(end, 9) - end) < 1e-13 else end

    @property
    def last_fixing(self) -> float:
        return self.start + (self.periods - 1) * self.period if self.is_strip else self.start

    @property
    def fixings(self) -> Floats:
        """Of each period's rate."""
        return self.start + self.period * np.arange(self.periods, dtype=np.float64)

    @property
    def last_date(self) -> float:
        """That the curve must reach."""
        return max(self.end, round(self.last_fixing + self.swap_tenor, 9)) if self.is_cms else self.end

    @property
    def periods(self) -> int:
        return round(self.length / self.period)

    @property
    def sign(self) -> int:
        """1 for a call on the rate, and -1 for a put."""
        return -1 if self.kind in FLOOR_OF.values() or (self.has_side and self.side == "receiver") else 1

    @property
    def has_side(self) -> bool:
        return self.kind in SIDED_TRADES

    @property
    def is_strip(self) -> bool:
        """Each period pays by a rate of its own."""
        return self.kind in ("cap", "floor", *DIGITALS, *CMS_TRADES)

    @property
    def is_option(self) -> bool:
        return self.kind not in ("zero-bond", "cms-swap")

    @property
    def is_cms(self) -> bool:
        return self.kind in CMS_TRADES

    @property
    def is_digital(self) -> bool:
        return self.kind in DIGITALS

    @property
    def curve_years(self) -> int:
        return USUAL_YEARS if self.last_date <= USUAL_YEARS else MOST_YEARS

    @property
    def discounting(self) -> Curve:
        return curve_of(self.curve, self.curve_years)

    @property
    def curve_forwards(self) -> ForwardRange:
        return forward_range(self.curve, self.curve_years)

    def swap(self) -> ForwardSwap:
        """For CMS, the rate is the mean of the coupons' forward swap rates."""
        swap = _swap(self.discounting, self.start, self.period, self.periods)
        return swap._replace(rate=float(self.rates().mean())) if self.is_cms else swap

    def rates(self) -> Floats:
        """The forward of each period's own rate."""
        tenor, period = (self.swap_tenor, self.swap_period) if self.is_cms else (self.period, self.period)
        return _rates(self.discounting, self.start, self.period, self.periods, tenor, period)

    def struck(self) -> float:
        if self.strike is not None:
            return self.strike
        rate = self.swap().rate
        return round(rate + self.moneyness * max(0.12 * rate, 0.001), 4)

    def forward(self) -> float:
        """The forward swap rate. For an implied volatility it is rounded, or else is the strike itself."""
        if self.kind != "implied-volatility":
            return self.swap().rate
        return self.struck() if self.moneyness == 0 else round(self.swap().rate, 4)

    def trade_table(self) -> dict[str, Any]:
        if self.kind == "zero-bond":
            return {"kind": self.kind, "end": self.end, "notional": self.notional}
        if self.kind == "implied-volatility":
            return {
                "kind": self.kind,
                "forward": self.forward(),
                "strike": self.struck(),
                "expiry": self.start,
                "price": self.model.call_price(self),
            }
        side = {"side": self.side} if self.has_side else {}
        terms_given = {"start": self.start, "end": self.end, "period": self.period, "strike": self.struck()}
        return {"kind": self.kind, **side, **terms_given, "notional": self.notional} | self._further_terms()

    def _further_terms(self) -> dict[str, Any]:
        if self.kind in SETTLEMENTS:
            return {"kind": "swaption", "settlement": SETTLEMENTS[self.kind]}
        if self.is_cms:
            against = {"against": "fixed"} if self.has_side else {}
            return {"swap_tenor": self.swap_tenor, "swap_period": self.swap_period, **against}
        return {"payout": self.payout} if self.is_digital else {}

    def _tables(self) -> dict[str, Any]:
        model = self.model.model_table(self)
        if self.kind == "implied-volatility":
            del model["volatility"]  # That is the answer.
        return {"model": model, "trade": self.trade_table()}

    def message(self) -> dict[str, Any]:
        curve = self.discounting
        points = {"times": curve.times.tolist(), "discount_factors": curve.discount_factors.tolist()}
        return {"ask": "price", "curve": points, **self._tables()}

    def key(self) -> str:
        """Rounded, so that it is the same on every machine."""
        return _key(self)

    def in_words(self) -> str:
        def listed(table: dict[str, Any]) -> str:
            return ", ".join(f"{key} {value}" for key, value in table.items() if key != "kind").replace("'", "")

        tables = json.loads(self.key())
        model = tables["model"] | self.model.declared_method(self.kind)
        return (
            f"{tables['trade']['kind']} ({listed(tables['trade'])}) under {self.model.name} ({listed(model)}) on "
            f"{curve_in_words(self.curve)}"
        )


@lru_cache(maxsize=4096)
def _swap(curve: Curve, start: float, period: float, periods: int) -> ForwardSwap:
    bonds = curve.discount(start + period * np.arange(periods + 1))
    annuity = period * float(bonds[1:].sum())
    return ForwardSwap(annuity, float(bonds[0] - bonds[-1]) / annuity)


@lru_cache(maxsize=4096)
def _rates(curve: Curve, start: float, period: float, periods: int, tenor: float, swap_period: float) -> Floats:
    fixings, offsets = start + period * np.arange(periods), swap_period * np.arange(round(tenor / swap_period) + 1)
    bonds = curve.discount(fixings[:, None] + offsets)
    return (bonds[:, 0] - bonds[:, -1]) / (swap_period * bonds[:, 1:].sum(axis=1))


@lru_cache(maxsize=16384)
def _key(setting: Setting) -> str:
    text = json.dumps({"curve": setting.curve, **setting._tables()})
    return json.dumps(json.loads(text, parse_float=lambda digits: float(f"{float(digits):.10g}")))

"""SABR under `validator challenge`, with the engine that the pricer declares."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError, require_choice
from validator.models.challenge.bands import at, between
from validator.models.challenge.model import Edge, OwnCase, Ranges, Technique
from validator.models.challenge.parameter import ChallengeParameter, EdgeValue, volatility
from validator.models.challenge.setting import Setting
from validator.models.challenge.smile import SmileChallenge
from validator.models.challenge.trades import EUROPEAN_TRADES, SMILE_TRADES
from validator.models.sabr.expansions import EXPANSIONS, distance, volatilities
from validator.models.sabr.model import SHAPE
from validator.models.sabr.parameters import SabrParameters, checked_options
from validator.models.sabr.pricing import ENGINES

# Alpha's units depend on beta. The usual one gives this normal volatility at this rate.
_USUAL_VOLATILITY, _USUAL_RATE = 0.01, 0.045
_MOST_DEVIATION = 10.0
# Under the PDE and exact SABR, each period of a strip is a solve of its own.
_MOST_SOLVES = 4
_RHO = ChallengeParameter(
    "rho",
    usual=-0.3,
    bands=[*at(0.0), *between(-0.999, -0.9, -0.5, -0.01), *between(0.01, 0.5, 0.9, 0.999)],
    edges=[EdgeValue(one) for one in (-0.9999, -0.95, 0.0, 0.95, 0.9999)],
    moved_by=-2.0,
    size_below=1.0,
    neutral=0.0,
)
_NU = ChallengeParameter(
    "nu",
    usual=0.35,
    bands=[*at(0.0), *between(1e-6, 0.05, 0.3, 0.7, 2.5)],
    edges=[EdgeValue(one) for one in (0.0, 1e-9, 0.8, 2.0)],
    moved_by=2.0,
    neutral=0.0,
)
# Each has its strike, and an expiry of 20 years on the flat curve. The first, at the money, is volsurf's issue 50.
_NEGATIVE_VOLATILITIES = {
    "negative-volatility": (0.04081077, {"alpha": 0.2, "beta": 1.0, "rho": -0.95, "nu": 1.5}),
    "negative-wing": (0.0005, {"alpha": 0.06, "beta": 0.5, "rho": -0.8, "nu": 0.8}),
    "negative-normal": (0.05, {"alpha": 0.01, "beta": 0.0, "rho": 0.95, "nu": 1.5}),
}


def _alpha_for(beta: float, displacement: float) -> float:
    return float(f"{_USUAL_VOLATILITY / (_USUAL_RATE + displacement) ** beta:.2g}")


def _parameters(beta: float, displacement: float) -> tuple[ChallengeParameter, ...]:
    """Around these usual values. An edge of either keeps the usual normal volatility."""
    alpha = _alpha_for(beta, displacement)
    betas = [EdgeValue(one, _alpha_for(one, displacement) / alpha) for one in (0.0, 1e-6, 0.25, 0.999999, 1.0)]
    shifts = [EdgeValue(one, _alpha_for(beta, one) / alpha, always=one >= 0) for one in (-0.01, 0.0, 0.1, 1.0)]
    shift_bands = [*at(0.0), *between(-0.01, -0.001), *between(1e-4, 0.01, 0.04, 0.2)]
    return (
        volatility(alpha, cuts=(2e-4, 0.004, 0.015, 0.06, 0.25, 1.5), name="alpha"),
        ChallengeParameter("beta", beta, [*at(0.0, 1.0), *between(0.01, 0.3, 0.7, 0.999)], betas, moved_by=0.8),
        _RHO,
        _NU,
        ChallengeParameter("displacement", displacement, shift_bands, shifts),
    )


@dataclass(frozen=True)
class SabrChallenge(SmileChallenge):
    engine: str = ""
    """There is no default: only the model that `declaring` gives can be asked."""
    usual_beta: float = 0.5
    usual_displacement: float = 0.02

    name = "sabr"
    trades = (*EUROPEAN_TRADES, *SMILE_TRADES)
    scale = "alpha"
    method_keys: ClassVar[tuple[str, ...]] = ("engine", "cms")
    untested = "SABR's fit to quotes, a cube of its parameters, and its caps on compounded rates."

    def __post_init__(self) -> None:
        parameters = _parameters(self.usual_beta, self.usual_displacement)
        object.__setattr__(self, "parameters", parameters)
        object.__setattr__(self, "huge_volatility", round(4 * parameters[0].usual, 9))
        object.__setattr__(self, "technique", Technique.FORMULA if self._is_expansion else Technique.TREE)

    @property
    def _is_expansion(self) -> bool:
        return self.engine in EXPANSIONS

    def has_methods(self, trade: str) -> bool:
        return True

    def declaring(self, method: Mapping[str, Any], ranges: Ranges) -> Self:
        """Many pricers take one beta, or no displacement. The usual values move inside their limits."""
        if "engine" not in method:
            raise InputError(
                "engine is missing. The engines give different prices, so state the pricer's own, as in methods = "
                f'{{"sabr": {{"engine": "hagan"}}}}; choose from {", ".join(ENGINES)}'
            )
        require_choice("engine", method["engine"], ENGINES)

        def inside(name: str, usual: float, most: float) -> float:
            return float(np.clip(np.clip(usual, *ranges.get(name, (usual, usual))), 0, most))

        return replace(
            super().declaring(method, ranges),
            engine=method["engine"],
            usual_beta=inside("beta", self.usual_beta, 1.0),
            usual_displacement=inside("displacement", self.usual_displacement, 1.0),
        )

    def declared_method(self, trade: str) -> dict[str, Any]:
        return {"engine": self.engine} | super().declared_method(trade)

    def job_method_table(self, setting: Setting) -> dict[str, Any]:
        return {"engine": self.engine}

    def plain_setting(self, trade: str) -> Setting:
        plain = super().plain_setting(trade)
        if plain.is_strip and not self._is_expansion:
            return replace(plain, length=1.0)
        # With a beta between 0 and 1, the normal expansion is negative near the floor, which a replication reaches.
        if plain.is_cms and self.engine == "hagan-normal" and self.usual_beta < 1:
            return plain.having(alpha=_USUAL_VOLATILITY, beta=0.0)
        return plain

    def rate_floor(self, setting: Setting) -> float:
        return 0.0 - setting.parameter("displacement") if setting.parameter("beta") else -math.inf

    def deviation(self, setting: Setting, expiry: float) -> float:
        deviation = super().deviation(setting, expiry)
        if setting.is_lognormal:
            deviation *= max(setting.forward() - setting.rate_floor, 1e-9) ** (setting.parameter("beta") - 1)
        return min(deviation, _MOST_DEVIATION)

    def suits(self, setting: Setting) -> bool:
        if setting.kind == "zero-bond":
            return True
        expiry, beta, rho = setting.last_fixing, setting.parameter("beta"), setting.parameter("rho")
        deviation, of_volatility = self.deviation(setting, expiry), setting.parameter("nu") * math.sqrt(expiry)
        if self._is_expansion:
            fits = deviation <= (4 if setting.is_lognormal else 0.2) and of_volatility <= (2 if setting.is_cms else 7)
        else:
            # Near a beta of 1 with a positive correlation, the forward's mean leaks to rates that no mesh holds.
            leaks = beta > 0.9 and rho > 0
            fits = deviation <= (1 if setting.is_lognormal else 0.06) and of_volatility <= 1.5 and abs(rho) <= 0.95
            fits = fits and not leaks and (setting.periods <= _MOST_SOLVES or not setting.is_strip)
        return fits and super().suits(setting)

    def admits_arbitrage(self, trade: str) -> bool:
        return self._is_expansion or super().admits_arbitrage(trade)

    def _lowest_volatility(self, setting: Setting, strikes: Floats | None) -> float:
        """Of the expansion, over the trade's rates, at these strikes or else at the money. 0 if it needs none."""
        if not self._is_expansion or setting.kind == "zero-bond" or setting.notional == 0:
            return 0.0
        rates, expiries = np.array([setting.forward()]), np.array([setting.start])
        if setting.is_strip:
            rates, expiries = setting.rates(), setting.fixings
        if rates.min() <= setting.rate_floor:
            return 0.0
        grid = rates[:, None] if strikes is None else np.tile(strikes, (len(rates), 1))
        parameters = SabrParameters(*(setting.parameter(name) for name in (*SHAPE, "displacement")))
        return float(volatilities(self.engine, checked_options(parameters, rates, expiries, grid)).min())

    def refusal_due(self, setting: Setting) -> str | None:
        lowest = _lowest_at_the_strike(self, setting)
        return f"The {self.engine} expansion gives a volatility of {lowest:.4g}" if lowest < 0 else None

    def deviations_down(self, setting: Setting, fall: float) -> float:
        """The smile's wing makes a large fall likelier than the deviation at the money says."""
        flat = super().deviations_down(setting, fall)
        of_volatility = setting.parameter("nu") * math.sqrt(setting.last_fixing)
        if not of_volatility:
            return flat
        return float(distance(np.array(of_volatility * flat), setting.parameter("rho"))) / of_volatility

    def beyond_method(self, setting: Setting) -> str | None:
        if setting.is_cms and setting.is_lognormal and not self.refusal_due(setting):
            strikes = setting.rate_floor + np.geomspace(1e-12, 6, 120)
            if self._lowest_volatility(setting, strikes) < 0:
                return "the expansion's volatility is negative at some strikes, which a replication may or may not meet"
        return super().beyond_method(setting)

    def own_cases(self, base: Setting) -> Iterator[OwnCase]:
        """The engines agree closely near the money at short expiries, and these tell them apart."""
        far = replace(base, start=10.0, length=2.0, period=1.0)
        for name, steps in (("low", -6), ("high", 8)):
            yield OwnCase(
                "reference", f"{name}-wing", f"a {name} strike at ten years", replace(far, moneyness=steps), {}
            )
        flat = replace(base, curve="flat")
        yield OwnCase("limits", "at-the-money", "the forward as the strike", replace(flat, strike=flat.forward()), {})
        normal = {"alpha": _USUAL_VOLATILITY, "beta": 0.0}
        yield OwnCase("limits", "normal", "a beta of 0", replace(base, moneyness=-5), normal)
        if self._is_expansion:
            late = replace(flat, start=20.0, length=1.0, period=1.0).having(displacement=0.0)
            for name, (strike, parameters) in _NEGATIVE_VOLATILITIES.items():
                if self.refusal_due(case := replace(late, strike=strike).having(**parameters)):
                    yield OwnCase("stress", name, f"{name.replace('-', ' ')}, to be refused", case, {})

    def own_edges(self, base: Setting) -> Iterator[Edge]:
        if not base.is_option:
            return
        flat = replace(base, curve="flat")
        for gap in (-1e-6, -1e-10, 1e-10, 1e-8):
            near = replace(flat, strike=flat.forward() + gap)
            yield Edge(f"strike-{gap:g}-away", f"a strike {gap:g} from the forward", near, always=False)
        for beta in (0.0, 1.0):
            shaped = replace(flat, start=5.0).having(alpha=_alpha_for(beta, self.usual_displacement), beta=beta)
            strikes = {"at": shaped.forward(), "low": 0.005, "negative": -0.005, "high": 0.1}
            for name, strike in strikes.items():
                label = f"beta {beta:g}, with a strike of {strike:.4g}"
                yield Edge(f"beta={beta:g}-strike-{name}", label, replace(shaped, strike=strike), name != "negative")


@lru_cache(maxsize=16384)
def _lowest_at_the_strike(model: SabrChallenge, setting: Setting) -> float:
    return model._lowest_volatility(setting, np.array([setting.struck()]) if setting.is_option else None)

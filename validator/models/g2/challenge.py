"""G2++ under `validator challenge`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from validator.models.challenge.bands import at, between
from validator.models.challenge.model import ChallengeModel, Edge, OwnCase, Technique
from validator.models.challenge.parameter import ChallengeParameter, EdgeValue, volatility
from validator.models.challenge.setting import MONTH, Setting
from validator.models.challenge.trades import CMS_TRADES, EUROPEAN_TRADES
from validator.models.g2.model import G2Model


def _reversion(name: str, usual: float) -> ChallengeParameter:
    bands = [*at(0.0), *between(-0.1, -1e-4), *between(1e-13, 1e-7, 1e-3, 0.05, 0.3, 1.0, 3.0)]
    edges = [EdgeValue(-0.05), EdgeValue(0.0), EdgeValue(1e-12, always=False), EdgeValue(3.0, always=False)]
    return ChallengeParameter(name, usual, bands, edges)


_RATIO = ChallengeParameter(
    "eta_over_sigma",
    1.3,
    [*at(0.0), *between(0.2, 1.0, 3.0)],
    [EdgeValue(0.0)],
    moved_by=1.5,
    neutral=0.0,
    shapes="eta",
)
# It lets the first factor alone lose its volatility, since `sigma` scales both.
_FIRST = ChallengeParameter(
    "share_of_sigma", 1.0, at(1.0, 1.0, 1.0, 0.0), [EdgeValue(0.0)], moved_by=0.5, neutral=1.0, shapes="sigma"
)
_RHO = ChallengeParameter(
    "rho",
    -0.5,
    [*at(-1.0, 0.0, 1.0), *between(-1.0, -0.9, -0.01), *between(0.01, 1.0)],
    [EdgeValue(-1.0), EdgeValue(0.0, always=False), EdgeValue(1.0)],
    moved_by=-1.0,
    neutral=0.0,
)


def _parameters(setting: Setting) -> dict[str, float]:
    a, sigma, b, ratio, rho = map(setting.parameter, ("a", "sigma", "b", _RATIO.name, "rho"))
    return {
        "a": a,
        "sigma": sigma * setting.parameter(_FIRST.name),
        "b": b,
        "eta": float(f"{sigma * ratio:.10g}"),
        "rho": rho,
    }


def _bond_deviations(setting: Setting, times: list[float], spans: Any) -> Any:
    model = G2Model(setting.discounting, **_parameters(setting))
    loadings = model._loadings(spans)
    return np.sqrt(np.maximum(np.einsum("ti,tij,tj->t", loadings, model._covariance(0, times), loadings), 0))


class G2Challenge(ChallengeModel):
    name = "g2"
    technique = Technique.TREE
    trades = (*EUROPEAN_TRADES, "bermudan", *CMS_TRADES)
    parameters = (
        volatility(0.009, cuts=(2e-4, 0.004, 0.01, 0.03), name="sigma"),
        _reversion("a", 0.06),
        _reversion("b", 0.3),
        _RATIO,
        _FIRST,
        _RHO,
    )
    scale, huge_volatility = "sigma", 0.04

    def rate_floor(self, setting: Setting) -> float:
        return -math.inf

    def deviation(self, setting: Setting, expiry: float) -> float:
        tenor = setting.swap_tenor if setting.is_cms else setting.period if setting.is_strip else setting.length
        return float(_bond_deviations(setting, [expiry], [tenor])[0]) / tenor

    def suits(self, setting: Setting) -> bool:
        """As for Hull-White. A grid in two factors also has few steps to spare, so a Bermudan's rights are few."""
        lives = [setting.parameter(name) * setting.last_date for name in ("a", "b")]
        if min(lives) < -2 or max(lives) > 15 or (setting.kind == "bermudan" and setting.periods > 12):
            return False
        times = np.linspace(0, setting.last_date, 9)
        if _bond_deviations(setting, times.tolist(), times[::-1]).max() > 0.4:
            return False
        return setting.kind == "zero-bond" or (
            setting.period >= MONTH and abs(setting.struck() - setting.forward()) <= 0.2
        )

    def has_closed_form(self, trade: str) -> bool:
        return trade in EUROPEAN_TRADES

    def model_table(self, setting: Setting) -> dict[str, Any]:
        return {"kind": self.name, **_parameters(setting)}

    def stated_values(self, setting: Setting, parameter: str) -> list[float]:
        return [_parameters(setting)[parameter]]

    def own_cases(self, base: Setting) -> Iterator[OwnCase]:
        for name, label, held in (
            ("equal-reversions", "equal mean reversions", {"a": 0.1, "b": 0.1}),
            ("no-reversion", "no mean reversion in either factor", {"a": 0.0, "b": 0.0}),
        ):
            yield OwnCase("limits", name, label, base, held)

    def own_edges(self, base: Setting) -> Iterator[Edge]:
        yield Edge("opposite-reversions", "mean reversions that add up to 0", base.having(a=-0.04, b=0.04))
        yield Edge("one-driver", "equal mean reversions and a correlation of 1", base.having(a=0.1, b=0.1, rho=1.0))
        cancelling = base.having(a=0.1, b=0.1, rho=-1.0, **{_RATIO.name: 1.0})
        yield Edge("cancelling", "two factors that cancel", cancelling)

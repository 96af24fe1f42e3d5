"""One case of the battery: its market, its model and its trade, and how it is put to a pricer."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from validator.evidence.comparison import Tolerance
from validator.market import formulas as black
from validator.market.curve import Curve
from validator.review.pricers.curves import MOST_YEARS, USUAL_YEARS, Shape, curve_in_words, curve_of

DAY, MONTH = 1 / 365, 1 / 12
FORMULAS = ("black", "shifted-black", "bachelier")
OPTIONS = ("cap", "floor", "swaption")
_ON_A_TREE = ("zero-bond", *OPTIONS, "bermudan")
_QUOTED = ("zero-bond", *OPTIONS, "implied-volatility")
KINDS = {
    "black": _QUOTED,
    "shifted-black": _QUOTED,
    "bachelier": _QUOTED,
    "lmm": _ON_A_TREE,
    "hull-white": _ON_A_TREE,
    "black-karasinski": _ON_A_TREE,
    "ho-lee": _ON_A_TREE,
}
PARAMETERS: dict[str, dict[str, float]] = {
    "black": {"volatility": 0.27},
    "shifted-black": {"volatility": 0.17, "displacement": 0.02},
    "bachelier": {"volatility": 0.0093},
    "lmm": {"volatility": 0.24, "tilt": 0.5, "beta": 0.15},
    "hull-white": {"volatility": 0.011, "mean_reversion": 0.07},
    "black-karasinski": {"volatility": 0.28, "mean_reversion": 0.09},
    "ho-lee": {"volatility": 0.35, "alpha_inf": 0.2},
}
_LATTICE = {"steps_per_year": 12, "threshold": 0.09}
_FORMULA = Tolerance(
    "For a formula or a fully specified lattice: 1e-8 of the notional, or a millionth of the price.", 1e-8, 1e-6
)
_MESH = Tolerance(
    "For a model that needs a tree or a mesh: 0.2 bp of the notional, or 0.25% of the price.", 2e-5, 0.0025
)
_PATHS = Tolerance("For a simulated model: 0.5 bp of the notional, or 0.5% of the price.", 5e-5, 0.005)


def ordinary(model: str) -> dict[str, float]:
    """The usual value of every parameter, with those that only the search varies."""
    return PARAMETERS[model] | _LATTICE if model == "ho-lee" else PARAMETERS[model]


@dataclass(frozen=True)
class Setting:
    """One case, in the few terms that can be varied or made simpler."""

    model: str
    kind: str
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

    def having(self, **parameters: float) -> "Setting":
        return replace(self, parameters=tuple((dict(self.parameters) | parameters).items()))

    def parameter(self, name: str) -> float:
        return (ordinary(self.model) | dict(self.parameters))[name]

    @property
    def end(self) -> float:
        """Without the dust of the sum, but a twelfth keeps all its digits."""
        end = self.start + self.length
        return round(end, 9) if abs(round(end, 9) - end) < 1e-13 else end

    @property
    def periods(self) -> int:
        return round(self.length / self.period)

    @property
    def sign(self) -> int:
        """1 for a call on the rate, and -1 for a put."""
        return -1 if self.kind == "floor" or (self.has_side and self.side == "receiver") else 1

    @property
    def has_side(self) -> bool:
        return self.kind in ("swaption", "bermudan")

    @property
    def curve_years(self) -> int:
        return USUAL_YEARS if self.end <= USUAL_YEARS else MOST_YEARS

    @property
    def discounting(self) -> Curve:
        return curve_of(self.curve, self.curve_years)

    @property
    def tolerance(self) -> Tolerance:
        return {"lmm": _PATHS, "hull-white": _MESH, "black-karasinski": _MESH}.get(self.model, _FORMULA)

    def swap(self) -> tuple[float, float]:
        """The annuity and the forward swap rate."""
        return _swap(self.discounting, self.start, self.period, self.periods)

    def struck(self) -> float:
        if self.strike is not None:
            return self.strike
        rate = self.swap()[1]
        return round(rate + self.moneyness * max(0.12 * rate, 0.001), 4)

    def forward(self) -> float:
        """The forward swap rate. For an implied volatility it is rounded, or else is the strike itself."""
        if self.kind != "implied-volatility":
            return self.swap()[1]
        return self.struck() if self.moneyness == 0 else round(self.swap()[1], 4)

    def grid(self) -> list[float]:
        """The LIBOR model's times. A short first period brings them into step with the trade."""
        # An annual fixed leg lies over half-year forwards, except where that would make the grid long.
        period = min(self.period, 0.5) if self.has_side and self.end < 10 else self.period
        in_step = abs(self.start / period - round(self.start / period)) < 1e-9
        stub = 0.0 if in_step else self.start % period
        count = max(round((self.end - stub) / period), 2 if in_step else 1)
        times: list[float] = (stub + period * np.arange(count + 1)).tolist()
        return times if in_step else [0.0, *times]

    def model_table(self) -> dict[str, Any]:
        given: dict[str, Any] = dict(self.parameters)
        if self.model == "lmm":
            times = self.grid()
            shape = 1 + given["tilt"] * np.cos(times[1:-1])
            given = {
                "times": times,
                "volatility": (given["volatility"] * shape).round(8).tolist(),
                "beta": given["beta"],
            }
        elif self.model == "ho-lee":
            size = given["volatility"]
            factor = {
                "sigma_0": size,
                "alpha_0": round(size / 10, 9),
                "alpha_inf": given["alpha_inf"],
                "sigma_inf": round(0.4 * size, 9),
            }
            given = {"variant": "generalized", **{name: self.parameter(name) for name in _LATTICE}, "factors": [factor]}
        return {"kind": self.model, **given}

    def trade_table(self) -> dict[str, Any]:
        if self.kind == "zero-bond":
            return {"kind": self.kind, "end": self.end, "notional": self.notional}
        if self.kind == "implied-volatility":
            forward, strike, given = self.forward(), self.struck(), dict(self.parameters)
            terms = (forward, strike, given["volatility"], self.start)
            price = (
                black.bachelier_price(*terms)
                if self.model == "bachelier"
                else black.black_price(*terms, shift=given.get("displacement", 0.0))
            )
            return {
                "kind": self.kind,
                "forward": forward,
                "strike": strike,
                "expiry": self.start,
                "price": float(price),
            }
        side = {"side": self.side} if self.has_side else {}
        terms_given = {"start": self.start, "end": self.end, "period": self.period, "strike": self.struck()}
        return {"kind": self.kind, **side, **terms_given, "notional": self.notional}

    def _tables(self) -> dict[str, Any]:
        model = self.model_table()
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
        return (
            f"{self.kind} ({listed(tables['trade'])}) under {self.model} ({listed(tables['model'])}) on "
            f"{curve_in_words(self.curve)}"
        )


def plain_setting(model: str, kind: str) -> Setting:
    return Setting(model, kind, tuple(PARAMETERS[model].items()))


@lru_cache(maxsize=4096)
def _swap(curve: Curve, start: float, period: float, periods: int) -> tuple[float, float]:
    bonds = curve.discount(start + period * np.arange(periods + 1))
    annuity = period * float(bonds[1:].sum())
    return annuity, float(bonds[0] - bonds[-1]) / annuity


@lru_cache(maxsize=16384)
def _key(setting: Setting) -> str:
    text = json.dumps({"curve": setting.curve, **setting._tables()})
    return json.dumps(json.loads(text, parse_float=lambda digits: float(f"{float(digits):.10g}")))

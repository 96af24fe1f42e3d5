"""The markets, models and trades of the battery, and our own value of each."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from validator.arrays import Floats
from validator.evidence.comparison import Approximate, Tolerance
from validator.jobs.job import Job
from validator.market.curve import Curve
from validator.models import black
from validator.review.prices.reference import Reference, references
from validator.tables.files import Files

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
# Continuous zero rates, by time.
ZERO_RATES: dict[str, Callable[[Floats], Floats]] = {
    "flat": lambda t: 0.04 + 0 * t,
    "rising": lambda t: 0.05 - 0.03 * np.exp(-t / 3),
    "inverted": lambda t: 0.035 + 0.025 * np.exp(-t / 4),
    "high": lambda t: 0.14 + 0.02 * np.exp(-t / 5),
    "low": lambda t: 0.004 - 0.002 * np.exp(-t / 5),
    "negative": lambda t: 0.002 - 0.01 * np.exp(-t / 6),
}
_FORMULA = Tolerance(
    "For a formula or a fully specified lattice: 1e-8 of the notional, or a millionth of the price.", 1e-8, 1e-6
)
_MESH = Tolerance(
    "For a model that needs a tree or a mesh: 0.2 bp of the notional, or 0.25% of the price.", 2e-5, 0.0025
)
_PATHS = Tolerance("For a simulated model: 0.5 bp of the notional, or 0.5% of the price.", 5e-5, 0.005)


@cache
def curve_named(name: str) -> Curve:
    times = np.arange(1, 125) / 4
    return Curve(times, np.exp(-ZERO_RATES[name](times) * times))


@dataclass(frozen=True)
class Setting:
    """One case, in the few terms that can be varied or made simpler."""

    model: str
    kind: str
    parameters: tuple[tuple[str, float], ...]
    curve: str = "rising"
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
        return dict(self.parameters)[name]

    @property
    def tolerance(self) -> Tolerance:
        return {"lmm": _PATHS, "hull-white": _MESH, "black-karasinski": _MESH}.get(self.model, _FORMULA)

    def swap(self) -> tuple[float, float]:
        """The annuity and the forward swap rate."""
        bonds = curve_named(self.curve).discount(
            self.start + self.period * np.arange(round(self.length / self.period) + 1)
        )
        annuity = self.period * float(bonds[1:].sum())
        return annuity, float(bonds[0] - bonds[-1]) / annuity

    def struck(self) -> float:
        rate = self.swap()[1]
        return round(rate + self.moneyness * max(0.12 * rate, 0.001), 4) if self.strike is None else self.strike

    def model_table(self) -> dict[str, Any]:
        given: dict[str, Any] = dict(self.parameters)
        if self.model == "lmm":
            # An annual fixed leg lies over half-year forwards, except where that would make the grid long.
            halved = self.kind in ("swaption", "bermudan") and self.start + self.length < 10
            period = min(self.period, 0.5) if halved else self.period
            count = max(round((self.start + self.length) / period), 2)
            shape = 1 + given["tilt"] * np.cos(np.arange(1, count) * period)
            given = {
                "times": (period * np.arange(count + 1)).tolist(),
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
            given = {"variant": "generalized", "steps_per_year": 12, "threshold": 0.09, "factors": [factor]}
        return {"kind": self.model, **given}

    def trade_table(self) -> dict[str, Any]:
        end = round(self.start + self.length, 9)
        if self.kind == "zero-bond":
            return {"kind": self.kind, "end": end, "notional": self.notional}
        if self.kind == "implied-volatility":
            strike, given = self.struck(), dict(self.parameters)
            forward = strike if self.moneyness == 0 else round(self.swap()[1], 4)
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
        side = {"side": self.side} if self.kind in ("swaption", "bermudan") else {}
        terms_given = {"start": self.start, "end": end, "period": self.period, "strike": self.struck()}
        return {"kind": self.kind, **side, **terms_given, "notional": self.notional}

    def _tables(self) -> dict[str, Any]:
        model = self.model_table()
        if self.kind == "implied-volatility":
            del model["volatility"]  # That is the answer.
        return {"model": model, "trade": self.trade_table()}

    def message(self) -> dict[str, Any]:
        curve = curve_named(self.curve)
        points = {"times": curve.times.tolist(), "discount_factors": curve.discount_factors.tolist()}
        return {"ask": "price", "curve": points, **self._tables()}

    def key(self) -> str:
        """Rounded, so that it is the same on every machine."""
        text = json.dumps({"curve": self.curve, **self._tables()})
        return json.dumps(json.loads(text, parse_float=lambda digits: float(f"{float(digits):.10g}")))

    def in_words(self) -> str:
        def listed(table: dict[str, Any]) -> str:
            return ", ".join(f"{key} {value}" for key, value in table.items() if key != "kind").replace("'", "")

        tables = json.loads(self.key())
        return (
            f"{self.kind} ({listed(tables['trade'])}) under {self.model} ({listed(tables['model'])}) on the "
            f"{self.curve} curve"
        )

    def simpler(self) -> Iterator["Setting"]:
        plain = replace(self, strike=None)
        steps: list[dict[str, Any]] = [
            {"notional": 1.0},
            {"curve": "flat"},
            {"length": self.period},
            {"length": min(self.length, 2 * self.period)},
            {"period": 1.0, "length": max(round(self.length), 1.0), "start": float(np.ceil(self.start))},
            {"start": 1.0},
            {"moneyness": 0.0},
            {"side": "payer"},
        ]
        candidates = [replace(plain, **step) for step in steps] + [
            plain.having(**{name: PARAMETERS[self.model][name]})
            for name, _ in self.parameters
            if name != "tilt" and name != "beta"
        ]
        if self.model == "lmm":
            candidates += [plain.having(tilt=0.0), plain.having(beta=0.0)]
        return (one for one in candidates if one != plain)


@lru_cache(maxsize=8192)
def reference(setting: Setting, seed: int, threads: int | None) -> Reference:
    if setting.kind == "implied-volatility":
        return Approximate(setting.parameter("volatility"))
    if setting.kind == "zero-bond":
        return Approximate(
            setting.notional * float(curve_named(setting.curve).discount(setting.start + setting.length))
        )
    message = setting.message()
    model = message["model"] | {"kind": setting.model.removeprefix("shifted-")}
    method: dict[str, Any] = {}
    if setting.model == "lmm":
        method = {
            "paths": 2**16 if setting.kind == "bermudan" else 2**19,
            "upper_bound": True,
            "training_paths": 2**15,
            "inner_paths": 128,
        }
    elif setting.model in ("hull-white", "black-karasinski"):
        exact = setting.model == "hull-white" and setting.kind != "bermudan"
        method = {"engine": "closed-form" if exact else "pde", "tolerance": 5e-7}
    data = {"market": {"curve": message["curve"]}, "model": model, "method": method, "trade": [message["trade"]]}
    job = Job._of("the battery", Files(), data, seed, threads)
    return references(job.model, job.method, list(job.trades.values()))[0]

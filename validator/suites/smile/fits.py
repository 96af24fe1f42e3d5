"""The fit of a cube, from quotes whose parameters are known."""

from collections.abc import Iterator

import numpy as np

from validator.evidence.comparison import Yardstick
from validator.evidence.outcomes import Evidence
from validator.market.formulas import bachelier_implied_volatility
from validator.models.sabr.fit import fit_smiles
from validator.models.sabr.parameters import SabrParameters
from validator.models.sabr.pricing import time_values
from validator.suites import tolerances
from validator.suites.suite import Run, benchmark

_NODES = [(expiry, tenor) for expiry in (1, 5) for tenor in (2, 5, 10)]
_OFFSETS = np.array([0, -0.02, -0.01, -0.005, 0.005, 0.01, 0.02])
_DISPLACEMENT = 0.01


@benchmark(
    "cube",
    title="A cube with a different beta at each node",
    claim="Each smile is fitted with its own beta, and gives back the parameters that made its quotes.",
    method="Two expiries by three tenors, quoted as normal volatilities with no noise. QuantLib once read such a "
    "cube's parameters with expiry and tenor transposed (its pull request 2108).",
)
def cube(run: Run) -> Iterator[Evidence]:
    expiries, forwards = np.array([expiry for expiry, _ in _NODES]), np.linspace(0.03, 0.04, len(_NODES))
    betas = np.array([0.0, 0.2, 0.4, 0.6, 0.8, 1.0])
    rhos, nus = [0.3, -0.2, 0.1, -0.4, 0.2, -0.1], [0.6, 0.55, 0.5, 0.4, 0.35, 0.3]
    planted = SabrParameters(0.009 / (forwards + _DISPLACEMENT) ** betas, betas, rhos, nus, _DISPLACEMENT)
    strikes = forwards[:, None] + _OFFSETS
    low, high = np.minimum(forwards[:, None], strikes), np.maximum(forwards[:, None], strikes)
    yardstick = Yardstick("The parameters that made the quotes", "identity", tolerances.RECOVERY)
    for engine in run.pick(["hagan"], ["hagan", "pde", "exact"], ["hagan", "obloj", "pde", "exact"]):
        values = time_values(engine, planted, forwards, expiries, strikes)[0]
        vols = bachelier_implied_volatility(values, low, high, expiries[:, None])
        quotes = vols[:, 0], list(strikes), list(vols)
        fitted = fit_smiles(
            engine, forwards, expiries, *quotes, vol_type="normal", beta=betas, displacement=_DISPLACEMENT
        ).parameters
        for name in ("alpha", "beta", "rho", "nu"):
            for (expiry, tenor), *pair in zip(_NODES, getattr(fitted, name), getattr(planted, name), strict=True):
                id, label = f"{engine}/{expiry}x{tenor}/{name}", f"{name.capitalize()} of {expiry}×{tenor}: {engine}"
                yield yardstick.equal(id, label, *pair)

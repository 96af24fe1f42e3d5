"""The paper's sterling market and its model."""

import numpy as np

from validator.market.curve import Curve
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.volatility import AbcdVolatility
from validator.models.montecarlo.method import Scheme
from validator.suites.suite import Published

PAPER = "Hunter, Jäckel and Joshi (2001)"
SCHEME_NAMES: dict[Scheme, str] = {
    "euler": "log-Euler",
    "predictor-corrector": "predictor-corrector",
    "iterative-predictor-corrector": "iterative predictor-corrector",
    "glasserman-zhao": "Glasserman-Zhao",
}
PAPER_SCHEMES: tuple[Scheme, ...] = ("euler", "predictor-corrector")

GBP = Published(__package__, "gbp_2000_10_23.csv")
TIMES = GBP.column("time")
DISCOUNT_FACTORS = GBP.column("discount_factor")
CAPLET_VOLS = GBP.column("caplet_vol")
ABCD = (-0.0629, 0.117, 0.6, 0.148)
BETA = 0.1
NUMERAIRE_MATURITY = 19.75
ACCRUAL = 0.25


def gbp_model(first: int = 1) -> LiborMarketModel:
    """The model of forwards `first` to 79. The printed k are rounded, so each is solved from its caplet."""
    return LiborMarketModel(
        Curve(TIMES, DISCOUNT_FACTORS),
        np.append(0, TIMES[first:]),
        AbcdVolatility(*ABCD),
        caplet_vols=CAPLET_VOLS[first:-1],
        beta=BETA,
    )


def sentence(words: str) -> str:
    return words[0].upper() + words[1:]

"""Suite smile: SABR's expansions, its arbitrage-free equation and its exact prices."""

from validator.suites.smile import approximations, exact_sabr, fits
from validator.suites.suite import Suite

SUITE = Suite(
    "smile",
    "The volatility smile",
    [
        exact_sabr.uncorrelated,
        exact_sabr.normal,
        exact_sabr.correlated,
        approximations.expansions,
        approximations.negative_volatility,
        approximations.arbitrage_free,
        approximations.backward_looking,
        fits.cube,
    ],
    [
        "The papers on SABR themselves. Their figures were read in PyFENG, QuantLib and ArbitrageFreeSABR.jl.",
        "Le Floc'h and Kennedy's expansion of SABR, which is not one of our engines.",
    ],
)

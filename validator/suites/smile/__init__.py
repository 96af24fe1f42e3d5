"""Suite smile: SABR's expansions, its arbitrage-free equation and its exact prices; cash settlement and CMS."""

from validator.suites.smile import approximations, cms, exact_sabr, fits, on_sabr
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
        on_sabr.cash_settlement,
        on_sabr.cms_on_sabr,
        cms.cms,
        cms.cms_in_models,
    ],
    [
        "The papers on SABR themselves. Their figures were read in PyFENG, QuantLib and ArbitrageFreeSABR.jl.",
        "Le Floc'h and Kennedy's expansion of SABR, which is not one of our engines.",
    ],
)

"""Suite ho-lee: Ho and Lee (2004)."""

from validator.suites.ho_lee import construction, fits, rates
from validator.suites.suite import Suite

SUITE = Suite(
    "ho-lee",
    "The generalized Ho-Lee lattice",
    [construction.no_arbitrage, construction.options, fits.fits, rates.rates],
    ["Ho and Lee's own curve. Only four points of it are printed, and the fits depend on the rest."],
)

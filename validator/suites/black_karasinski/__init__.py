"""Suite black-karasinski: Daniluk and Muchorski (2013)."""

from validator.suites.black_karasinski import bonds, expansion, swaptions
from validator.suites.suite import Suite

SUITE = Suite(
    "black-karasinski",
    "Black-Karasinski and its Karhunen-Loève approximations",
    [
        expansion.eigenpairs,
        bonds.approximations,
        bonds.references,
        bonds.domain,
        swaptions.errors,
        swaptions.fitted_drift,
    ],
)

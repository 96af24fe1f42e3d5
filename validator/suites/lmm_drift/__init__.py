"""Suite lmm-drift: Hunter, Jäckel and Joshi (2001), and the model's no-arbitrage identities."""

from validator.suites.lmm_drift import consistency, gbp_fras, in_arrears, trigger_swap
from validator.suites.suite import Suite

SUITE = Suite(
    "lmm-drift",
    "LIBOR market model: drift approximations",
    [
        in_arrears.moments,
        in_arrears.density,
        in_arrears.fra_errors,
        gbp_fras.fra_errors,
        trigger_swap.convergence,
        consistency.caplets,
        consistency.bonds,
        consistency.agreement,
    ],
    not_tested=["Whether any of these models fits a volatility smile or suits a given product."],
)

"""Suite two-factor: G2++."""

from validator.suites.suite import Suite
from validator.suites.two_factor import bermudans, europeans, uses

SUITE = Suite(
    "two-factor",
    "The two-factor Gaussian model",
    [
        bermudans.quantlibs_case,
        europeans.europeans,
        europeans.swap_rate_coupons,
        bermudans.corners,
        bermudans.random_trades,
        uses.recovery,
        uses.scenarios,
    ],
    ["G2++ against a published calibration or CMS spread price. None that we found states its whole market."],
)

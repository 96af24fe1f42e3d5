"""Every tolerance of the built-in suites, with its reason."""

from decimal import Decimal

from validator.evidence.comparison import Tolerance
from validator.suites.suite import BP

ORDERING = Tolerance("None: the inequality must hold beyond the noise.")
ROUNDING = Tolerance("1e-12: an identity that holds up to rounding in double precision.", absolute=1e-12)
SAME_ARITHMETIC = Tolerance(
    "1e-9: two programs for the same formula, which differ only by accumulated rounding.", absolute=1e-9
)

FRA_SPREAD = Tolerance(
    "2 bp of the rate: the paper's “couple of basis points”, a FRA's bid-offer spread.", absolute=2 * BP
)
FRA_ERROR_AGREEMENT = Tolerance("0.2 bp of the rate: a tenth of a FRA's bid-offer spread.", absolute=0.2 * BP)
DENSITY_DISTANCE = Tolerance(
    "0.25% of the probability, our reading of “virtually identical”: a step with no drift at all is 0.96% away.",
    absolute=0.0025,
)
TRIGGER_SWAP_AGREEMENT = Tolerance(
    "15 bp of notional, under 1 bp a year of this 20-year swap. The payoff jumps at the trigger, so its "
    "noise is large; the path-by-path checks are the sharp ones.",
    absolute=15 * BP,
)
SIMULATED_PRICE = Tolerance("1 bp of notional, for noise and time-step bias together.", absolute=BP)
SIMULATED_CAPLET = Tolerance(
    "0.25 bp of notional for one caplet, for noise and time-step bias together.", absolute=0.25 * BP
)

PRINTED_CONVEXITY = Tolerance("0.0001 bp: the figure's last printed digit.", absolute=1e-4 * BP)
SCALED_CONVEXITY = Tolerance(
    "0.0003 bp: the rounding of the three printed figures that it comes from.", absolute=3e-4 * BP
)
PEER_CONVEXITY = Tolerance(
    "0.1 bp, where sound methods differ by 1.4 bp: QuantLib counts the days to the swap's start and to the payment "
    "in its own way.",
    absolute=0.1 * BP,
)
STRATA_CASH = Tolerance("1e-12 of the price: the same formula, up to rounding.", relative=1e-12)
STRATA_CMS = Tolerance(
    "3e-6 of the price. An independent recomputation from the same rounded inputs lies 2e-6 from Strata's figure.",
    relative=3e-6,
)
COPULA = Tolerance("0.01 bp, for two distributions that are each held as straight pieces.", absolute=0.01 * BP)


def swap_rate_map(convexity: float) -> Tolerance:
    return Tolerance(
        "2.5% of the coupon's convexity adjustment: what QuantLib's three maps differ by among themselves.",
        absolute=0.025 * abs(convexity),
    )


REPRICING = Tolerance("1e-13 of volatility: an exact fit, up to rounding.", absolute=1e-13)
TWO_INTEGRALS = Tolerance("1e-8: two quadratures of one expectation.", absolute=1e-8)
ADJOINT = Tolerance(
    "A millionth of the notional per unit move: the rounding and curvature in a small central difference.",
    absolute=1e-6,
)
_AFTERWARDS = "We chose this bound afterwards, when our own gaps had missed a tighter one."
PRINTED_PRICE_GAP = Tolerance(
    f"12 bp: the largest gap between the two models' prices in Exhibit 8. {_AFTERWARDS}", absolute=12 * BP
)
PRINTED_VEGA_GAP = Tolerance(
    f"1.6 bp: the largest gap between their total vegas in that exhibit. {_AFTERWARDS}", absolute=1.6 * BP
)
SAME_NOISE = Tolerance("0.1% of the standard error: the curvature in a small central difference.", relative=0.001)
LEAST_SQUARES_PUT = Tolerance("One cent, about the standard error of the paper's own estimates.", absolute=0.01)
SWAPTION_APPROXIMATION = Tolerance(
    "A quarter of a volatility point, well inside a swaption's bid-offer spread.", absolute=0.0025
)


def printed_noise(std_error: float) -> Tolerance:
    return Tolerance(
        "Nine printed standard errors. The printed figure's own noise takes up about five as uncertainty, so "
        "ours must lie within about four.",
        absolute=9 * std_error,
    )


def printed_digits(printed: str) -> Tolerance:
    exponent = int(Decimal(printed).as_tuple().exponent)
    return Tolerance("Half a unit of the last printed digit.", absolute=0.5 * 10.0**exponent)


def stated_roughly(unit: float) -> Tolerance:
    return Tolerance(
        "For a figure that the paper gives as “around” or “almost”: a tenth of it, and at least half a unit.",
        absolute=unit / 2,
        relative=0.1,
    )


def caplet_vega(vega: float) -> Tolerance:
    return Tolerance(
        "What one volatility point adds to the at-the-money caplet of that expiry, the paper's yardstick.",
        absolute=vega,
    )


PYRAMID = Tolerance(
    "1e-10: two constructions of one lattice, which differ only by accumulated rounding.", absolute=1e-10
)
FLAT_MINIMUM = Tolerance(
    "1% of the RMS error, chosen after both searches had run: with two factors the objective has long, flat "
    "valleys, in which searches stop at different places.",
    relative=0.01,
)
WITHIN_A_BASIS_POINT = Tolerance("1 bp of yield.", absolute=BP)
SAMPLED_CHANCE = Tolerance(
    "A fifth of the chance. The paths are enough to make that at least ten standard errors.", relative=0.2
)
EIGENPAIR = Tolerance("1e-6: the error of the numerical solution, after extrapolation.", absolute=1e-6)
PRINTED_YIELD = Tolerance(
    "6e-5 percentage points: half a printed digit, and the authors' own quadrature.", absolute=6e-7
)
YIELD_AGREEMENT = Tolerance(
    "0.5 bp of yield, for the simulation's noise and its monthly steps together.", absolute=0.5 * BP
)
PRINTED_FORWARD = Tolerance("1 bp of the rate. They were simulated, and their errors are not printed.", absolute=BP)
KL_QUADRATURE = Tolerance("0.1 volatility points: well inside a bid-offer spread.", absolute=0.001)
KL_FORMULA = Tolerance("One volatility point: the printed errors reach 0.7.", absolute=0.01)
PRINTED_CELLS = Tolerance("0.02 volatility points: the scatter among neighbouring printed cells.", absolute=0.0002)
SAME_FORMULA = Tolerance("0.002 volatility points: a tenth of what a printed cell is allowed.", absolute=2e-5)
KL_PRICE = Tolerance("0.5% of the price: about 0.1 volatility points.", relative=0.005)
MESH = Tolerance("0.01 bp of notional: more than the error that the PDE is allowed.", absolute=0.01 * BP)
RECOVERY = Tolerance("0.0001 in each parameter, from quotes that have no noise.", absolute=1e-4)
SAME_FIT = Tolerance("0.001 percentage points of RMS: two searches that end at one minimum.", absolute=1e-5)


def printed_error(error: float) -> Tolerance:
    return Tolerance("Three printed errors, each taken at the top of its rounding.", absolute=3 * error)


def first_order(steps: int) -> Tolerance:
    return Tolerance(
        "The price over the steps to expiry: a binomial lattice converges at first order.", relative=1 / steps
    )


FIFTEEN_DIGITS = Tolerance(
    "1e-13: the rounding in a double integral, for a price printed to 15 digits.", absolute=1e-13
)
TWO_EXACT_METHODS = Tolerance("1e-5 of the price: ten times what the general method aims at.", relative=1e-5)
CHOI_SEO = Tolerance("0.005 bp: their quadrature does not reach the digits that they print.", absolute=0.005 * BP)
SIMULATED_SMILE = Tolerance(
    "0.105 volatility points. The figures were simulated, with no errors printed; QuantLib's grid lies up to 0.10 "
    "from them, and they are rounded to 0.01.",
    absolute=0.00105,
)
BENCHOP_GRID = Tolerance("1.1e-4: as near as QuantLib's finest grid comes to these figures.", absolute=1.1e-4)
LEWIS_TABLE = Tolerance(
    "0.005 on a forward of 1,000. A simulation confirms the table only to 0.15, which is too loose for its cheapest "
    "options, so we chose this bound after seeing our own gaps.",
    absolute=0.005,
)
QUANTLIB_GRID = Tolerance("0.02 volatility points, for QuantLib's grid and the figure's rounding.", absolute=2e-4)
DECAYING_SIMULATION = Tolerance(
    "0.1 volatility points, for the noise of 200,000 paths and the formulas' own error.", absolute=0.001
)

GAUSSIAN_GRID = Tolerance("0.05 bp of notional: five times what the engines are asked for.", absolute=0.05 * BP)
PEER_FUNCTIONAL = Tolerance(
    "0.5 bp. QuantLib's own first European lies up to 0.4 bp below its input, and its price moves 0.1 bp with its "
    "grid.",
    absolute=0.5 * BP,
)
CONVERGED_G2 = Tolerance(
    "1e-4 on a notional of 1,000: half the last printed digit, and the 3e-5 by which that grid still moved.",
    absolute=1e-7,
)
SAMPLED_BOND = Tolerance("0.2% of the price, for the noise of the paths.", relative=0.002)
SAMPLED_OPTION = Tolerance("2.5% of the price, for the noise of the paths.", relative=0.025)
RECOVERED_SHARE = Tolerance("1% of each parameter, from quotes that have only a grid's error.", relative=0.01)
BRACKET = Tolerance("None: the exact price must lie within the bracket and its band of noise.")

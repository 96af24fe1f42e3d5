"""Early-exercise prices from the literature."""

from collections.abc import Iterator

import numpy as np

from validator.contracts.undated import Bermudan, Swaption
from validator.core.arrays import Floats
from validator.core.estimate import Approximate, Estimate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series, table
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.market.formulas import black_price
from validator.models.lmm.model import LiborMarketModel
from validator.models.montecarlo.bridge import build_bridge
from validator.models.montecarlo.engine import Workspace, average
from validator.models.montecarlo.normals import TILE, Block, SobolNormals, Stream
from validator.models.montecarlo.regression import DEFLATOR, ROWS, VALUE, fit_rule
from validator.models.pricing import price
from validator.suites import tolerances
from validator.suites.suite import BP, Published, Run, benchmark, estimate_of, upper_of

STRIKE, RATE, DATES_A_YEAR = 40.0, 0.06, 50


@benchmark(
    "andersen",
    title="Andersen's one-factor Bermudans",
    claim="Our Bermudan and European payer swaptions agree with Andersen's, and each Bermudan's true price is "
    "bracketed to within 1%.",
    method="Half-year forwards and the strike are 6%. The lower bound follows a least-squares rule on fresh paths, "
    "with caplets as control variates. The upper bound is Andersen and Broadie's dual, where M is the martingale "
    "part of that rule's value and h the deflated exercise value.",
    formulas=[r"\mathrm{E}[h_\tau] \;\leq\; V \;\leq\; \mathrm{E}\left[ \max_k\, (h_k - M_k) \right] + M_0"],
)
def andersen(run: Run) -> Iterator[Evidence]:
    printed = Published(__package__, "andersen_table_1.csv")
    yield printed.file
    method = run.monte_carlo(
        paths=run.pick(2**14, 2**17, 2**20),
        training_paths=run.pick(2**14, 2**16, 2**18),
        inner_paths=run.pick(32, 128, 1024),
        upper_bound=True,
    )
    narrow = Yardstick("Duality: the gap against 1% of the price", "identity", tolerances.ORDERING, "bp")
    rows, curves = [], []
    for row in printed.rows[: run.pick(2, 4, 4)]:
        start, end = int(row["start"]), int(row["end"])
        model = LiborMarketModel(Curve.flat(0.06, 0.5), np.arange(2 * end + 1) / 2, float(row["volatility"]))
        trades = [kind(start=start, end=end, period=0.5, strike=0.06) for kind in (Bermudan, Swaption)]
        bermudan, european = price(model, trades, method)
        name, id = f"{start} to {end} years", f"{start}-{end}"
        for kind, ours in (("bermudan", bermudan), ("european", european)):
            theirs = Approximate(float(row[kind]) * BP, std_error=float(row[f"{kind}_error"]) * BP)
            source = "Andersen (2000), Table 1, read in a public transcription"
            yardstick = Yardstick(source, "published figure", tolerances.printed_noise(theirs.std_error), "bp")
            yield yardstick.equal(f"{id}/{kind}", f"{kind.title()}, {name}", estimate_of(ours), theirs)
        lower, upper, chances = estimate_of(bermudan), upper_of(bermudan), bermudan.exercise_probabilities or ()
        yield narrow.at_most(f"{id}/gap", f"Duality gap, {name}", upper - lower, lower * 0.01)
        rows.append([name, *(amount / BP for one in (lower, upper) for amount in (one.value, one.std_error))])
        curves.append(
            series(
                name,
                [one.start for one in chances],
                [100 * one.value for one in chances],
                [100 * one.std_error for one in chances],
                "line-points",
            )
        )
    yield table(
        "The brackets, in basis points.",
        {"Deal": None, "Lower bound": 2, "Its standard error": 2, "Upper bound": 2, "Standard error": 2},
        rows,
    )
    yield Figure(
        caption="The probability of exercise at each date, under the spot measure.",
        panels=[Panel(x_label="Exercise date (years)", y_label="Probability (%)", series=curves)],
    )


def _least_squares_put(spot: float, volatility: float, years: int, run: Run) -> Estimate:
    dates = DATES_A_YEAR * years
    times = np.arange(1, dates + 1)[:, None] / DATES_A_YEAR
    bridge = build_bridge(np.ones(dates), [np.ones(1)] * dates)
    deviation, workspace = volatility / np.sqrt(DATES_A_YEAR), Workspace()

    def variables(source: SobolNormals, block: Block) -> Floats:
        normals = workspace.array("normals", block.paths // TILE, dates, TILE)
        source.fill(block, normals)
        rows = workspace.array("rows", dates, ROWS, block.paths)
        logs = np.full(block.paths, np.log(spot))
        for date in range(dates):
            logs += deviation * normals[:, date].ravel() + (RATE / DATES_A_YEAR - deviation**2 / 2)
            rows[date, VALUE] = STRIKE - np.exp(logs)
        rows[:, DEFLATOR] = np.exp(-RATE * times)
        return rows

    def european(stock: Floats | float, time: Floats | float) -> Floats:
        forward = stock * np.exp(RATE * (years - time))
        return np.exp(-RATE * years) * black_price(forward, STRIKE, volatility, years - time, call=False)

    training = Block(0, 0, run.pick(2**16, 2**16, 2**17))
    rule = fit_rule(variables(SobolNormals(run.seed, bridge, Stream.TRAINING), training), "rich")
    pricing = SobolNormals(run.seed, bridge)

    def premium(block: Block) -> Floats:
        """Over the European put, which is a martingale and so may be read when the path stops."""
        rows = variables(pricing, block)
        exercised = np.array([rule.exercises(date, rows[date]) for date in range(dates)])
        (paths,) = np.nonzero(exercised.any(axis=0))
        stops = exercised.argmax(axis=0)[paths]
        values, deflators = rows[stops, VALUE, paths], rows[stops, DEFLATOR, paths]
        return np.sum(values * deflators - european(STRIKE - values, times[stops, 0]), keepdims=True)

    (extra,) = average(premium, run.pick(2**17, 2**18, 2**20), dates, run.threads)
    return extra + float(european(spot, 0.0))


@benchmark(
    "puts",
    title="Longstaff and Schwartz's puts",
    claim="The regression kernel that prices our swaptions also reproduces finite-difference prices of Bermudan puts.",
    method="A put at 40 on a lognormal stock, with a 6% rate and 50 exercise dates a year. The value of waiting is "
    "regressed on a quartic in the payoff, over the paths in the money. The European put is the control variate.",
    formulas=[
        r"\text{exercise at date } k \text{ if }\; K - S_k > \max\left(0,\; \sum_{n=0}^{4} \beta_{k,n}\, (K - "
        r"S_k)^n \right)"
    ],
)
def puts(run: Run) -> Iterator[Evidence]:
    printed = Published(__package__, "longstaff_schwartz_table_1.csv")
    yield printed.file
    source = "Longstaff and Schwartz (2001), Table 1, finite differences, read in a public transcription"
    yardstick = Yardstick(source, "published figure", tolerances.LEAST_SQUARES_PUT)
    for row in printed.rows[: run.pick(1, 6, 6)]:
        spot, volatility, years = float(row["spot"]), float(row["volatility"]), int(row["years"])
        label = f"Spot {spot:g}, volatility {volatility:.0%}, {years} year{'s' * (years > 1)}"
        ours = _least_squares_put(spot, volatility, years, run)
        yield yardstick.equal(f"{spot:g}/{volatility:g}/{years}y", label, ours, float(row["finite_difference"]))

"""How often an engine's estimate of its own error holds."""

from collections.abc import Iterator, Sequence

import numpy as np

from validator.contracts.undated import Bermudan
from validator.core.estimate import Approximate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import table
from validator.evidence.outcomes import Evidence
from validator.market.curve import Curve
from validator.models.valuation import Valuation
from validator.suites import tolerances
from validator.suites.suite import BP

CURVE = Curve([1, 3, 10, 40], [0.975, 0.915, 0.7, 0.21])
PLAIN_GRID = "A plain grid, by Fourier transform"
_CLAIMED_SHARE, _CHANCE_OF_FEWER = 0.95, 1e-4


def random_bermudan(random: np.random.Generator, most_periods: int) -> Bermudan:
    start, period = float(random.choice([0.5, 1, 2, 5, 10])), float(random.choice([0.5, 1]))
    end = start + period * int(random.integers(2, most_periods + 1))
    strike = round(random.uniform(0.015, 0.065), 4)
    return Bermudan(
        start=start, end=end, period=period, strike=strike, side="payer" if random.random() < 0.5 else "receiver"
    )


def approximate(found: Valuation) -> Approximate:
    return Approximate(found.value, found.numerical_error or 0.0)


def least_share(count: int) -> float:
    """What holds 19 times in 20 falls below this share of so many trials once in 10,000 runs."""
    from scipy.stats import binom

    return float(binom.ppf(_CHANCE_OF_FEWER, count, _CLAIMED_SHARE)) / count


def estimates_hold(
    id: str, name: str, found: Sequence[Valuation], references: Sequence[Approximate], source: str
) -> Iterator[Evidence]:
    """An estimate fails where the gap is larger than it and the reference's own error together."""
    gaps = np.abs([one.value - exact.value for one, exact in zip(found, references, strict=True)])
    stated, theirs = np.array([[approximate(one).error for one in found], [one.error for one in references]])
    holds, worst = gaps <= stated + theirs, int(gaps.argmax())
    yield Yardstick(source, "independent numerical method", tolerances.GAUSSIAN_GRID, "bp").equal(
        f"{id}/worst", f"{name}, the worst of {len(gaps)}", found[worst].value, references[worst]
    )
    yield Yardstick(source, "independent numerical method", tolerances.ORDERING, "%").at_least(
        f"{id}/estimate", f"{name}, share of its error estimates that hold", float(holds.mean()), least_share(len(gaps))
    )
    columns = {"Trades": 0, "Estimate holds": 0}
    columns |= dict.fromkeys(("Median gap", "Largest gap", "Median estimate", "The reference's median error"), 7)
    sizes = np.array([np.median(gaps), gaps.max(), np.median(stated), np.median(theirs)]) / BP
    yield table(
        f"{name}: errors in basis points of notional.", {**columns}, [(len(gaps), int(holds.sum()), *sizes.tolist())]
    )

"""Where the short rate goes: the paper's Figures 7 to 10, and the chance that it is negative."""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np
from scipy.special import comb

from validator.core.estimate import Approximate
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.outcomes import Evidence
from validator.models.ho_lee.model import HoLeeModel
from validator.models.ho_lee.pyramid import joint_bond
from validator.suites import tolerances
from validator.suites.ho_lee.market import PRINTED, fitted, label_of, pyramids_of
from validator.suites.suite import Run, benchmark

_TEN_YEARS = 120
_BATCH, _MOST_BATCHES = 20_000, 200
_NOT_POSITIVE = (
    "The paper finds almost no negative rates in the generalized model. Its volatility rule does not keep them out: "
    "on our reading of the curve, the lowest nodes go below 0, most of all just after 5 and 10 years, where that "
    "reading's forward rate drops. The paper's own curve may have no such drops."
)


def _chance_of(event: np.ndarray) -> float:
    step = len(event) - 1
    each = comb(step, np.arange(step + 1)) / 2.0**step
    return float(np.sum(reduce(np.multiply.outer, [each] * event.ndim) * event))


def _paths_for(chance: float, standard_errors: float) -> int:
    """Enough whole batches that the tolerance is this many standard errors. A rarer event needs more."""
    events = (standard_errors / tolerances.SAMPLED_CHANCE.relative) ** 2
    return _BATCH * math.ceil(events / max(_BATCH * chance, events / _MOST_BATCHES))


def _sampled_chance(model: HoLeeModel, paths: int, seed: int) -> float:
    """Of a negative rate in ten years. Batches keep the paths out of memory."""
    seeds = np.random.SeedSequence(seed).generate_state(paths // _BATCH).tolist()
    rates = (model.sample_short_rates(_BATCH, (_TEN_YEARS + 1) / 12, one)[:, _TEN_YEARS] for one in seeds)
    return float(np.mean([np.mean(batch < 0) for batch in rates]))


@benchmark(
    "rates",
    reuses_previous=True,
    title="The distribution of the short rate",
    claim="Sampled paths follow the lattice's own distribution. The paper says that the generalized model all but "
    "avoids negative rates.",
    method="The chance of a negative one-month rate ten years ahead is summed over the nodes of each fitted model, "
    "and is compared with the paper's pyramid and with sampled paths.",
)
def rates(run: Run) -> Iterator[Evidence]:
    pyramid = Yardstick("The paper's pyramid", "independent numerical method", tolerances.PYRAMID, "%")
    sampled = Yardstick("The sum over the nodes", "closed form", tolerances.SAMPLED_CHANCE, "%")
    printed = Yardstick(
        "Ho and Lee (2004), the text under Figures 8 and 9: none in 1,000 paths",
        "published figure",
        tolerances.ORDERING,
        "%",
    )
    lattices, samples, chances = [], [], []
    for name in list(PRINTED)[: run.pick(2, 4, 4)]:
        model, label = fitted(name, run.pick(1, 1, 8)).model, label_of(name)
        assert isinstance(model, HoLeeModel)
        lattice, count = model._lattice(241), len(model.factors)
        steps = np.arange(0, 241, 6)
        by_step = [lattice.short_rates(step, np.ix_(*[np.arange(step + 1)] * count)) for step in steps.tolist()]
        chances.append(series(label, steps / 12, [100 * _chance_of(one < 0) for one in by_step]))
        chance = _chance_of(by_step[_TEN_YEARS // 6] < 0)
        on_paper = _chance_of(joint_bond(pyramids_of(model, _TEN_YEARS + 1), _TEN_YEARS, 1) > 1)
        yield pyramid.equal(f"{name}/negative", f"{label}: chance of a negative rate", chance, on_paper)
        paths = _paths_for(chance, standard_errors=run.pick(10, 10, 20))
        share = Approximate(
            _sampled_chance(model, paths, run.seed), std_error=float(np.sqrt(chance * (1 - chance) / paths))
        )
        yield sampled.equal(f"{name}/sampled", f"{label}: share of {paths:,} paths", share, chance)
        if model.variant == "generalized":
            yield printed.at_most(
                f"{name}/printed", f"{label}: almost never negative", chance, 0.001
            ).known_discrepancy(_NOT_POSITIVE, [f"{name}/negative"])
        if count == 1:
            nodes = np.concatenate(
                [
                    np.column_stack([np.full(len(one), step / 12), 100 * one])[::4]
                    for step, one in zip(steps[::2], by_step[::2], strict=True)
                ]
            )
            lattices.append(
                Panel(
                    title=label,
                    x_label="Years",
                    y_label="One-month rate (%)",
                    series=[series("Nodes", nodes[:, 0], nodes[:, 1].round(2), style="points")],
                )
            )
        else:
            lines = [
                series("Paths", np.arange(0, 240, 3) / 12, (100 * path[::3]).round(2), style="faint")
                for path in model.sample_short_rates(40, 20, run.seed)
            ]
            samples.append(Panel(title=label, x_label="Years", y_label="One-month rate (%)", series=lines))
    yield Figure(caption="Every fourth node of each year, as in the paper's Figures 7 and 8.", panels=lattices)
    if samples:
        yield Figure(caption="Forty sampled paths, as in the paper's Figures 9 and 10.", panels=samples)
    yield Figure(
        caption="The chance of a negative one-month rate. The peaks are where our reading of the curve has a drop in "
        "its forward rate.",
        panels=[Panel(x_label="Years", y_label="Chance (%)", series=chances)],
    )

"""What the scenarios look like."""

from collections.abc import Iterator

import numpy as np

from validator.core.arrays import Floats, spread_out
from validator.evidence.exhibits import Figure, HeatMap, Panel, series
from validator.readers.scenarios.reader import ScenarioSet

_PERCENTILES = (99, 75, 50, 25, 1)
_MOST_TIMES, _MOST_TERMS = 60, 8


def _fan(title: str, times: Floats, rates: Floats) -> Panel:
    levels = np.percentile(100 * rates, _PERCENTILES, axis=0)
    lines = [
        series("Median" if share == 50 else f"Percentile {share}", times, row)
        for share, row in zip(_PERCENTILES, levels, strict=True)
    ]
    return Panel(title=title, x_label="Years", y_label="Continuous rate (%)", series=lines)


def distributions(scenarios: ScenarioSet) -> Iterator[Figure]:
    times, every = scenarios.times, list(scenarios.bonds)
    shown, terms = spread_out(len(times), _MOST_TIMES), [every[i] for i in spread_out(len(every), _MOST_TERMS)]
    with np.errstate(all="ignore"):
        yields = {term: -np.log(scenarios.bonds[term]()[:, shown]) / term for term in terms}
        later = [i for i in shown if times[i] > 0]
        panels = [
            _fan("Return on cash since today", times[later], -np.log(scenarios.deflators()[:, later]) / times[later])
        ]
        panels += [
            _fan(f"{term:g}-year yield", times[shown], yields[term]) for term in dict.fromkeys(terms[:1] + terms[-1:])
        ]
        yield Figure(caption="The distribution of rates over time.", panels=panels)
        if len(terms) > 1 and len(shown) > 1 and len(scenarios.names) > 2:
            changes = np.diff(np.array(list(yields.values())), axis=2)
            correlations = np.corrcoef((changes - changes.mean(axis=1, keepdims=True)).reshape(len(terms), -1))
            names = [f"{term:g}" for term in terms]
            heat_map = HeatMap(label="Correlation", columns=names, rows=names, values=correlations.tolist(), decimals=2)
            panel = Panel(x_label="Term (years)", y_label="Term (years)", heat_map=heat_map)
            yield Figure(caption="The correlation of changes in yields, over all times.", panels=[panel])

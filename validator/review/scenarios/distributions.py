"""What the scenarios look like."""

from collections.abc import Iterator

import numpy as np

from validator.core.arrays import Floats, Integers, spread_out
from validator.evidence.exhibits import Figure, HeatMap, Panel, series
from validator.readers.scenarios.scenario_set import DEFLATOR, Key
from validator.review.scenarios.paths import Paths, logs_of

_FANS = ((1, 99), (5, 95), (25, 75))
_MOST_TIMES, _MOST_TERMS, _MOST_INDICES, _MOST_SCENARIOS = 61, 8, 4, 10_000


def _prices(paths: Paths, key: Key, dates: Integers) -> Floats:
    return paths.scenarios.variables[key].at(dates)[:, :_MOST_SCENARIOS]


def _fan(title: str, times: Floats, values: Floats, y_label: str = "Continuous rate (%)", log_y: bool = False) -> Panel:
    ordered = np.sort(values, axis=1)

    def percentile(share: float) -> Floats:
        return ordered[:, round(share / 100 * (ordered.shape[1] - 1))]

    edges = [
        series(f"{low}% to {high}%", times, percentile(one), style="fan") for low, high in _FANS for one in (low, high)
    ]
    lines = [*edges, series("Median", times, percentile(50))]
    return Panel(title=title, x_label="Years", y_label=y_label, series=lines, log_y=log_y)


def negative_shares(paths: Paths, dates: Integers) -> dict[str, Floats]:
    """Of the scenarios, at each date: by the shortest and the longest yield, or else by the last step's return on
    cash."""
    terms, variables = paths.scenarios.terms, paths.scenarios.variables
    if terms:
        return {f"{term:g}-year yield": (variables[term].at(dates) > 1).mean(axis=1) for term in (terms[0], terms[-1])}
    before = np.where(dates[:, None] > 0, variables[DEFLATOR].at(np.maximum(dates - 1, 0)), 1)
    return {"Return on cash": (variables[DEFLATOR].at(dates) > before).mean(axis=1)}


def _correlations(yields: dict[float, Floats]) -> Figure:
    changes = np.diff(np.array(list(yields.values())), axis=1)
    correlations = np.corrcoef((changes - changes.mean(axis=2, keepdims=True)).reshape(len(yields), -1))
    names = [f"{term:g}" for term in yields]
    heat_map = HeatMap(label="Correlation", columns=names, rows=names, values=correlations.tolist(), decimals=2)
    panel = Panel(x_label="Term (years)", y_label="Term (years)", heat_map=heat_map)
    return Figure(caption="The correlation of changes in yields, over all times.", panels=[panel])


def distributions(paths: Paths) -> Iterator[Figure]:
    times, every = paths.times, paths.scenarios.terms
    shown, terms = (
        np.array(spread_out(len(times), _MOST_TIMES)),
        [every[i] for i in spread_out(len(every), _MOST_TERMS)],
    )
    later = shown[times[shown] > 0]
    yields = {term: -100 * logs_of(_prices(paths, term, shown)) / term for term in terms}
    cash = -100 * logs_of(_prices(paths, DEFLATOR, later)) / times[later, None]
    panels = [_fan("Return on cash since today", times[later], cash)]
    panels += [
        _fan(f"{term:g}-year yield", times[shown], yields[term]) for term in dict.fromkeys(terms[:1] + terms[-1:])
    ]
    yield Figure(caption="The distribution of rates over time, by percentile.", panels=panels)
    if indices := paths.scenarios.indices[:_MOST_INDICES]:
        fans = [_fan(name.capitalize(), times[shown], _prices(paths, name, shown), "Level", True) for name in indices]
        yield Figure(caption="The distribution of the indices over time, by percentile.", panels=fans)
    lines = [series(name, times[shown], 100 * shares) for name, shares in negative_shares(paths, shown).items()]
    title = lines[0].label if len(lines) == 1 else ""
    panel = Panel(title=title, x_label="Years", y_label="Scenarios (%)", series=lines)
    yield Figure(caption="The share of scenarios with a negative rate.", panels=[panel])
    if len(terms) > 1 and len(shown) > 1 and len(paths.scenarios.names) > 2:
        yield _correlations(yields)

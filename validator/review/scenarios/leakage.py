"""How much of today's value the scenarios lose, as pictures and year by year."""

import numpy as np

from validator.core.arrays import Floats, spread_out
from validator.evidence.exhibits import Figure, Panel, Table, series, table
from validator.readers.scenarios.scenario_set import title_of
from validator.review.scenarios.distributions import negative_shares
from validator.review.scenarios.family import Banded
from validator.review.scenarios.martingales import Martingale
from validator.review.scenarios.paths import Paths

_MOST_POINTS, _MOST_PANELS, _MOST_YEARS, _MOST_INDICES = 150, 4, 150, 2
_WIDEST_DRAWN = 1.0


def _panel(one: Martingale, banded: Banded) -> Panel:
    at, family = spread_out(len(one.times), _MOST_POINTS), banded.family
    lines = [series("Mean", one.times[at], 100 * (one.found.means[at] - 1), style="points" if len(at) < 3 else "line")]
    for sign, band in ((1, banded.above), (-1, banded.below)):
        shares = np.minimum((band + family.own_errors) / family.references, _WIDEST_DRAWN)
        lines.append(series("Band", one.times[at], sign * 100 * shares[at], style="guide"))
    return Panel(title=title_of(one.key).capitalize(), x_label="Years", y_label="Off the reference (%)", series=lines)


def figure_of_means(each: list[tuple[Martingale, Banded]]) -> Figure:
    panels = [_panel(*each[i]) for i in spread_out(len(each), _MOST_PANELS)]
    return Figure(caption="Each mean against its reference, with the simultaneous band.", panels=panels)


def leakage_table(paths: Paths, martingales: list[Martingale]) -> Table:
    """At the last date of each year."""
    cash, later = martingales[0], np.flatnonzero(martingales[0].times > 0)
    years = np.ceil(cash.times[later] - 0.05 * np.minimum(cash.times[later], 1) - 1e-9)
    dates = later[np.append(np.diff(years) > 0, True)][:_MOST_YEARS] if later.size else later

    def lost(one: Martingale) -> Floats:
        return np.array([100 * (1 - one.found.means[date]) if date < len(one.dates) else np.nan for date in dates])

    bonds = [one for one in martingales[1:] if not isinstance(one.key, str)]
    indices = [one for one in martingales if isinstance(one.key, str)][:_MOST_INDICES]
    columns = {
        "Cash": lost(cash),
        "Its standard error": 100 * cash.found.std_errors[dates],
        "Cash, in the year": np.diff(lost(cash), prepend=0),
        **{title_of(one.key).capitalize(): lost(one) for one in (*bonds[-1:], *indices)},
    }
    name, shares = next(iter(negative_shares(paths, dates).items()))
    caption = (
        "The leakage since today, in percent of today's value. The last column is the percentage of scenarios with a "
        f"negative {name.lower()}."
    )
    rows = zip((f"{time:.4g}" for time in cash.times[dates]), *columns.values(), 100 * shares, strict=True)
    return table(caption, {"Year": None, **dict.fromkeys(columns, 3), "Negative rates": 1}, rows)

"""The volatilities that the scenarios imply, beside the market's."""

from collections.abc import Iterator

import numpy as np

from validator.core.arrays import Floats, spread_out
from validator.evidence.exhibits import Figure, HeatMap, Panel, Table, series, table
from validator.review.scenarios.family import Banded
from validator.review.scenarios.options.estimates import Quote, implied_vols
from validator.review.scenarios.options.pooling import OptionTests

_MOST_ROWS, _MOST_PANELS = 100, 4


class _Vols:
    """In the quotes' own kind: basis points if they are normal, and else percent."""

    def __init__(self, tests: OptionTests, banded: Banded) -> None:
        self.quotes = [one.quote for one in tests.options]
        is_normal = self.quotes[0].vol_type == "normal"
        self.unit, self._scale = ("bp", 1e4) if is_normal else ("%", 100.0)
        self.label = f"{'Normal' if is_normal else 'Black'} volatility ({self.unit})"
        found = banded.family.found
        self.market, self.implied = self._scale * np.array([one.vol for one in self.quotes]), self._of(found.means)
        self.std_errors = self._of(found.means + found.std_errors) - self.implied
        self.doubts = self._of(tests.quoted + banded.family.own_errors) - self.market

    def _of(self, prices: Floats) -> Floats:
        return self._scale * implied_vols(self.quotes, prices)

    def panel(self, title: str, x_label: str, members: list[int], places: list[float]) -> Panel:
        lines = [
            series("Market", places, self.market[members], style="line-points"),
            series("Scenarios", places, self.implied[members], self.std_errors[members], "points"),
        ]
        return Panel(title=title, x_label=x_label, y_label=self.label, series=lines)


def _table(name: str, vols: _Vols) -> Table:
    shown = list(range(len(vols.quotes)))
    caption = f"The volatilities of the {name}, in {'basis points' if vols.unit == 'bp' else 'percent'}."
    if len(shown) > _MOST_ROWS:
        shown = [k for k in shown if not vols.quotes[k].side][:_MOST_ROWS] or spread_out(len(shown), _MOST_ROWS)
        caption += (
            f" These are {len(shown)} of {len(vols.quotes):,}; results.json has the price of each that was judged."
        )
    columns = (vols.market, vols.implied, vols.implied - vols.market, vols.std_errors, vols.doubts)
    decimals = 1 if vols.unit == "bp" else 2
    headings = dict.fromkeys(("Market", "Scenarios", "Difference", "Standard error", "Our own error"), decimals)
    return table(
        caption, {"Option": None, **headings}, [(vols.quotes[k].label, *(one[k] for one in columns)) for k in shown]
    )


def _some(groups: dict[str, list[int]]) -> list[tuple[str, list[int]]]:
    return [list(groups.items())[i] for i in spread_out(len(groups), _MOST_PANELS)]


def _by_expiry(name: str, vols: _Vols, is_index: bool) -> Iterator[Figure]:
    groups: dict[str, list[int]] = {}
    for k, quote in enumerate(vols.quotes):
        if not quote.side:
            groups.setdefault(quote.underlying, []).append(k)
    ordered = groups if is_index else dict(sorted(groups.items(), key=lambda item: float(item[0])))
    panels = [
        vols.panel(
            own.capitalize() if is_index else f"{own}-year rate",
            "Expiry (years)",
            members,
            [vols.quotes[k].expiry for k in members],
        )
        for own, members in _some(ordered)
    ]
    if panels:
        yield Figure(caption=f"The {name} at the money: implied and market volatility.", panels=panels)
    if len(ordered) > 1:
        expiries = sorted({vols.quotes[k].expiry for members in ordered.values() for k in members})
        gaps = np.full((len(expiries), len(ordered)), np.nan)
        for column, members in enumerate(ordered.values()):
            gaps[[expiries.index(vols.quotes[k].expiry) for k in members], column] = (vols.implied - vols.market)[
                members
            ]
        rows = [f"{expiry:.3g}" for expiry in expiries]
        heat_map = HeatMap(
            label=f"Implied less market ({vols.unit})", columns=list(ordered), rows=rows, values=gaps.tolist()
        )
        panel = Panel(x_label="Tenor (years)", y_label="Expiry (years)", heat_map=heat_map)
        yield Figure(caption=f"The {name} at the money: the misses across the matrix.", panels=[panel])


def _distance(quote: Quote, is_index: bool) -> float:
    return 100 * quote.strike / quote.forward if is_index else 1e4 * (quote.strike - quote.forward)


def _by_strike(name: str, vols: _Vols, is_index: bool) -> Iterator[Figure]:
    groups: dict[str, list[int]] = {}
    for k in sorted(range(len(vols.quotes)), key=lambda k: (vols.quotes[k].expiry, vols.quotes[k].strike)):
        quote = vols.quotes[k]
        groups.setdefault(
            f"Expiry {quote.expiry:.3g}" if is_index else f"{quote.expiry:.3g}×{quote.underlying}", []
        ).append(k)
    x_label = "Strike (% of the forward)" if is_index else "Strike less forward (bp)"
    panels = [
        vols.panel(title, x_label, members, [_distance(vols.quotes[k], is_index) for k in members])
        for title, members in _some({title: members for title, members in groups.items() if len(members) > 1})
    ]
    if panels:
        yield Figure(caption=f"Smiles of the {name}: implied and market volatility.", panels=panels)


def volatility_exhibits(tests: OptionTests, banded: Banded) -> Iterator[Figure | Table]:
    vols, is_index = _Vols(tests, banded), bool(tests.id_prefix)
    yield from _by_expiry(tests.name, vols, is_index)
    yield from _by_strike(tests.name, vols, is_index)
    yield _table(tests.name, vols)

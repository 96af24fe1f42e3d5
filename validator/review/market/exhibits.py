"""Smiles with their quotes, their densities, and maps of a cube."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from validator.core.arrays import Flags, Floats
from validator.core.naming import SHOWN_IN
from validator.evidence.exhibits import Figure, Panel, Series, series
from validator.market.swaption_smiles import QuotedSmile
from validator.review.market.between import Interpolated
from validator.review.market.ladders import Ladder
from validator.review.market.portfolios import Portfolio, butterfly_amounts
from validator.review.market.tolerances import TRADED_WIDTH
from validator.review.market.wording import in_bp
from validator.review.smile_maps import smile_map

_WORST_SHOWN, _SOUND_SHOWN = 3, 2
# Wings of 1,000 bp would crush the strikes that matter into a line.
_NEAR = 0.0101
_MOST_DECIMALS = 5
_DENSITY = "Density (% per 100 bp)"


def _strike_label(ladder: Ladder) -> str:
    return "Strike less the forward (bp)" if ladder.by_offset else "Strike (%)"


def _zero(strikes: Floats) -> Series:
    return series("Zero", strikes[[0, -1]], [0, 0], style="guide")


def _marked(strikes: Floats, values: Floats, is_bad: Flags) -> Series:
    return series("In an arbitrage", strikes[is_bad], values[is_bad], style="points")


def _panels(ladder: Ladder, found: Sequence[Portfolio]) -> list[Panel]:
    """The smile, and the density that its neighbouring quotes give."""
    count, strikes, shown = len(ladder.strikes), ladder.strikes, ladder.shown_strikes
    is_bad = np.isin(np.arange(count), [rung for one in found for rung in one.rungs])
    is_near = (np.abs(strikes - ladder.option.forward) < _NEAR) | is_bad | (not found)
    first, last = np.flatnonzero(is_near)[[0, -1]]
    rungs = np.arange(first, last + 1)
    scale, unit = SHOWN_IN[ladder.option.quotes.vol_type]
    smile = [series("At the quotes", shown[rungs], scale * ladder.vols[rungs], style="line-points")]
    middles = rungs[(rungs > 0) & (rungs < count - 1)]
    triples = middles[:, None] + np.arange(-1, 2)
    prices = (butterfly_amounts(strikes[triples]) * ladder.calls[triples]).sum(axis=1)
    densities = 2 * prices / np.diff(strikes[triples], axis=1).prod(axis=1)
    density = [series("At the quotes", shown[middles], densities, style="line-points"), _zero(shown[rungs])]
    title = ladder.name
    if found:
        smile.append(_marked(shown, scale * ladder.vols, is_bad))
        density.append(_marked(shown[middles], densities, (densities < 0) & is_bad[middles]))
        title += f": an arbitrage of {in_bp(found[0].price)}"
    return [
        Panel(title=title, x_label=_strike_label(ladder), y_label=f"Volatility ({unit})", series=smile),
        Panel(title=f"{ladder.name}: density", x_label=_strike_label(ladder), y_label=_DENSITY, series=density),
    ]


def smile_figures(found: Mapping[Ladder, Sequence[Portfolio]]) -> Iterator[Figure]:
    """`found` has each smile's arbitrages, the largest first."""
    drawable = [one for one in found if len(one.strikes) > 2]
    bad = sorted((one for one in drawable if found[one]), key=lambda one: found[one][0].price)
    sound = [one for one in drawable if not found[one]]
    if bad:
        yield Figure(
            caption=f"The worst {min(len(bad), _WORST_SHOWN)} of the {len(bad):,} with an arbitrage, near the money "
            "and the faults. A density comes from the butterflies at neighbouring quotes, and must not be negative.",
            panels=[panel for one in bad[:_WORST_SHOWN] for panel in _panels(one, found[one])],
        )
    if sound:
        places = np.unique((len(sound) * (np.arange(_SOUND_SHOWN) + 0.5) / _SOUND_SHOWN).astype(int))
        yield Figure(
            caption=f"Smiles with no arbitrage at their quotes, and their densities: {len(places)} of {len(sound):,}.",
            panels=[panel for place in places for panel in _panels(sound[place], [])],
        )


def interpolated_figure(tested: Sequence[Interpolated]) -> Iterator[Figure]:
    doubtful = sorted(
        (one for one in tested if one.linear_shortfall), key=lambda one: (-one.shortfall, -one.linear_shortfall)
    )
    panels = []
    for one in doubtful[:2]:
        ladder = one.ladder
        is_near = np.abs(one.centres - one.centres[one.linear.min(axis=0).argmin()]) < _NEAR
        shown = np.interp(one.centres[is_near], ladder.strikes, ladder.shown_strikes)
        ways = {"On straight lines": one.linear, "On a spline": one.smooth}
        lines = [series(way, shown, 2 * prices[0, is_near] / TRADED_WIDTH**2) for way, prices in ways.items()]
        panels.append(
            Panel(title=ladder.name, x_label=_strike_label(ladder), y_label=_DENSITY, series=[*lines, _zero(shown)])
        )
    if panels:
        yield Figure(caption="The densities that the butterflies of 25 bp give, where they are worst.", panels=panels)


def _decimals(sizes: Floats) -> int:
    """Two digits of the largest, which keeps zero pale, and one of the smallest."""
    wanted = max(np.ceil(1 - np.log10(sizes.max())), np.ceil(-np.log10(sizes.min()))) if sizes.size else 0
    return int(np.clip(wanted, 2, _MOST_DECIMALS))


def cube_map(caption: str, options: Sequence[QuotedSmile], sizes: Sequence[float]) -> Figure:
    """`sizes` has each option's arbitrage per unit of annuity: 0 for none, and NaN if it was not tested."""
    places, values = [(one.expiry, one.tenor) for one in options], 1e4 * np.array(sizes)
    panel = smile_map(places, "Largest arbitrage (bp of the annuity)", values, _decimals(values[values > 0]))
    return Figure(caption=f"{caption} Zero is none, and a blank was not tested.", panels=[panel])

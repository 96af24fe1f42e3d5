"""Volatility quotes that are out of line with their neighbours, and lines of quotes that repeat another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats
from validator.core.naming import listed, term_label
from validator.evidence.comparison import Comparison, Tolerance, Yardstick
from validator.evidence.outcomes import Evidence, Observation, Skip
from validator.market.smile_quotes import StrikeQuotes, SwaptionCube, distinct
from validator.review.market.comparisons import noted
from validator.review.market.ladders import Ladder
from validator.review.market.neighbours import (
    among_every_other,
    beyond_neighbours,
    doubled_at_the_ends,
    farther,
    sparseness,
)
from validator.review.market.tolerances import EARLY_YEARS, OUT_OF_LINE, OUT_OF_LINE_EARLY
from validator.review.market.wording import option_id, volatility

_REASON = (
    f"{OUT_OF_LINE:.0%} of the volatility, or {OUT_OF_LINE_EARLY:.0%} within a year of expiry, where real quotes are "
    "rough; more where the grid is sparse; and its rounding."
)
_FEWEST_IN_A_LINE, _MOST_NAMED = 3, 4


@dataclass(frozen=True, eq=False)
class QuoteGrid:
    """Quotes laid out by expiry, by tenor if they are swaptions, and by strike, with the money last."""

    quotes: StrikeQuotes
    times: list[Floats]
    strikes: Floats
    cells: tuple[np.ndarray, ...]
    """Each quote's place on each axis."""

    @classmethod
    def of(cls, quotes: StrikeQuotes) -> "QuoteGrid":
        columns = [quotes.expiries, quotes.tenors] if isinstance(quotes, SwaptionCube) else [quotes.expiries]
        times, places = zip(*map(distinct, columns), strict=True)
        strikes, rungs = np.unique(np.append(quotes.strikes.round(9), np.nan), return_inverse=True)
        return cls(quotes, list(times), strikes[:-1], (*places, rungs[:-1]))

    @property
    def vols(self) -> Floats:
        vols = np.full([*map(len, self.times), len(self.strikes) + 1], np.nan)
        vols[self.cells] = self.quotes.vols
        return vols

    @property
    def money(self) -> int:
        """The place on the axis of strikes of the quotes at the money, or of the only strike."""
        if getattr(self.quotes, "by_offset", False) and (self.strikes == 0).any():
            return int(np.abs(self.strikes).argmin())
        return 0 if len(self.strikes) == 1 else len(self.strikes)

    @property
    def log_times(self) -> list[Floats]:
        return [np.log(one) for one in self.times]

    def gaps(self) -> Floats:
        """Of each quote's logarithm. A smile that is wrong as a whole agrees with itself, so its quote at the money
        and its median quote are also held to the other options' alone."""
        logs = np.log(self.vols)
        gaps, in_time = np.full(logs.shape, np.nan), beyond_neighbours(logs, self.log_times)
        if len(self.strikes) > 1:
            gaps[..., :-1] = beyond_neighbours(logs[..., :-1], self.log_times, self.strikes)
        counts, rungs = (~np.isnan(in_time)).sum(axis=-1, keepdims=True), np.arange(logs.shape[-1])
        medians = np.take_along_axis(np.argsort(np.abs(in_time)), np.maximum(counts - 1, 0) // 2, -1)
        stands_for_all = (rungs == self.money) | (rungs == medians)
        is_farther = ~np.isnan(in_time) & ~(np.abs(gaps) > np.abs(in_time))
        return np.where(stands_for_all & is_farther, in_time, gaps)[self.cells]


def _limits(expiries: Floats | float, steps: Floats | float) -> Floats:
    """`steps` is how many usual ones away the nearest neighbour in time is."""
    return np.maximum(np.where(expiries <= EARLY_YEARS, OUT_OF_LINE_EARLY, 0.0), OUT_OF_LINE * steps)


def _early_allowance(expiries: Floats) -> Floats:
    """Among every other time, the rough first year is rougher still."""
    return np.where(expiries <= EARLY_YEARS, OUT_OF_LINE_EARLY, 0.0)


def _compared(id: str, label: str, gap: float, limit: float) -> Comparison:
    yardstick = Yardstick("The neighbouring quotes", "market data", Tolerance(_REASON, limit), "%")
    return yardstick.equal(id, label, float(np.expm1(gap)), 0.0)


def _in_words(quotes: StrikeQuotes, quote: int, gap: float, ladder: Ladder | None) -> str:
    vol, suggested = quotes.vols[quote], quotes.vols[quote] * np.exp(-gap)
    bound = f"{'at most' if gap > 0 else 'at least'} {volatility(float(f'{suggested:.4g}'), quotes.vol_type)}"
    if ladder is None or quote not in ladder.quotes:
        place = f" ({quotes._place(quote)})" if quotes._places else ""
        return f"It is quoted at {volatility(vol, quotes.vol_type)}{place}, but its neighbours suggest {bound}."
    rung = int(np.flatnonzero(ladder.quotes == quote)[0])
    prices = ladder.option.time_values(ladder.strikes[[rung, rung]], np.array([vol, suggested]))
    return (
        f"For the quote at {ladder.quote_in_words(rung)}, its neighbours suggest {bound}. The gap is worth "
        f"{ladder.option.in_words(prices[0] - prices[1])}."
    )


def outlier_checks(grid: QuoteGrid, ladders: Sequence[Ladder]) -> Iterator[Evidence]:
    """One for each option, on its quote that is farthest out. The `ladders`, if there are any, put a price on that."""
    quotes, gaps, by_id = grid.quotes, grid.gaps(), {one.id: one for one in ladders}
    by_option: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for quote, node in enumerate(zip(*(one.tolist() for one in grid.cells[:-1]), strict=True)):
        by_option[node].append(quote)
    steps = sparseness(grid.vols, grid.log_times)[grid.cells]
    thin_gaps, thin_steps = (
        one[grid.cells] for one in among_every_other(np.log(grid.vols), grid.log_times, grid.log_times)
    )
    near, thin = (_limits(quotes.expiries, one) + 2 * quotes._rounding / quotes.vols for one in (steps, thin_steps))
    gaps, limits = farther((gaps, near), (thin_gaps, thin + _early_allowance(quotes.expiries)))
    for node, own in sorted(by_option.items()):
        times = [float(axis[place]) for axis, place in zip(grid.times, node, strict=True)]
        id = option_id(*times) if len(times) == 2 else term_label(times[0])
        label = id.replace("x", "×")
        if np.isnan(gaps[own]).all():
            yield Skip(id, label, "It has too few neighbours.")
            continue
        shares = np.abs(np.expm1(gaps[own])) / limits[own]
        worst = int(np.nanargmax(shares))
        quote = own[worst]
        comparison = _compared(id, label, gaps[quote], float(limits[quote]))
        yield (
            noted(comparison, _in_words(quotes, quote, gaps[quote], by_id.get(id))) if shares[worst] > 1 else comparison
        )


def _line_check(kind: str, id: str, gaps: Floats, limits: Floats) -> Iterator[Evidence]:
    if (is_judged := ~np.isnan(gaps)).sum() >= _FEWEST_IN_A_LINE:
        gap, limit = float(np.median(gaps[is_judged])), float(np.median(limits[is_judged]))
        comparison, size = _compared(f"{kind}/{id}", f"The {kind} {id}, as a whole", gap, limit), abs(np.expm1(gap))
        note = f"Its median quote is {size:.1%} {'above' if gap > 0 else 'below'} what its neighbours suggest."
        yield noted(comparison, note) if size > limit else comparison


def line_checks(grid: QuoteGrid) -> Iterator[Evidence]:
    """An expiry, a tenor or a strike that is wrong as a whole agrees with itself, so it is held to the others alone."""
    logs = np.log(grid.vols)
    expiries = np.broadcast_to(grid.times[0], logs.T.shape).T
    for axis, kind in enumerate(("expiry", "tenor") if len(grid.times) == 2 else ()):
        lines, times = np.moveaxis(logs, axis, 0), grid.times[axis]
        gaps, steps = beyond_neighbours(lines, [np.log(times)]), sparseness(lines, [np.log(times)])
        thin_gaps, thin_steps = among_every_other(lines, [np.log(times)], [np.log(times)])
        along, widening = np.moveaxis(expiries, axis, 0), doubled_at_the_ends(len(times))
        for k, time in enumerate(times.tolist()):
            near = gaps[k], _limits(along[k], widening[k] * steps[k])
            thin = thin_gaps[k], _limits(along[k], widening[k] * thin_steps[k]) + _early_allowance(along[k])
            yield from _line_check(kind, term_label(time), *farther(near, thin))
    by_strike = beyond_neighbours(np.moveaxis(logs[..., :-1], -1, 0), [], grid.strikes)
    for strike, own in zip(grid.strikes.tolist(), by_strike, strict=True):
        yield from _line_check("strike", f"{1e4 * strike:zg}bp", own, _limits(expiries[..., 0], 1.0))


def _repeats(lines: Mapping[str, Floats]) -> list[str]:
    """A line of one value says nothing."""
    alike: dict[bytes, list[str]] = defaultdict(list)
    for name, line in lines.items():
        if len(np.unique(line[~np.isnan(line)])) >= _FEWEST_IN_A_LINE:
            alike[np.nan_to_num(line).tobytes()].append(name)
    return [f"{names[0]} as {listed(names[1:], _MOST_NAMED)}" for names in alike.values() if len(names) > 1]


def copies(grid: QuoteGrid, subject: str) -> Iterator[Evidence]:
    """For information: a vendor fills a thin corner with copies, and a model's own grid may be all copies."""
    vols, names = grid.vols, [[term_label(time) for time in axis.tolist()] for axis in grid.times]
    smiles = {
        "×".join(axis[place] for axis, place in zip(names, node, strict=True)): vols[node]
        for node in np.ndindex(vols.shape[:-1])
    }
    found = {"smiles": _repeats(smiles)}
    if len(names) == 2:
        money = vols[..., grid.money]
        found["expiries at the money"] = _repeats(dict(zip(names[0], money, strict=True)))
        found["tenors at the money"] = _repeats(dict(zip(names[1], money.T, strict=True)))
    for kind, repeats in found.items():
        if repeats:
            more = f"; and {len(repeats) - _MOST_NAMED:,} more" if len(repeats) > _MOST_NAMED else ""
            yield Observation(
                f"In the {subject}, some {kind} are exact copies, and may be stale: "
                f"{'; '.join(repeats[:_MOST_NAMED])}{more}."
            )

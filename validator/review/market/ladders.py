"""One option's prices at its quoted strikes. Every price here is per unit of annuity, so it is a rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.core.naming import term_label
from validator.market.caplet_smiles import CapletSmiles
from validator.market.formulas import time_values
from validator.market.smile_quotes import StrikeQuotes
from validator.market.swaption_smiles import QuotedSmile, SwaptionSmiles
from validator.review.market.tolerances import FORWARD_GAP
from validator.review.market.wording import in_price, option_id, volatility


@dataclass(frozen=True, eq=False)
class QuotedOption:
    """A swaption, or some caplets together. The arrays have shape (rates,), and the `weights` add up to 1.

    With no curve there is no `annuity`, and the forward is 0, so that strikes are offsets.
    """

    quotes: StrikeQuotes
    forwards: Floats
    variance_times: Floats
    weights: Floats
    annuity: float | None

    @property
    def forward(self) -> float:
        return float(self.weights @ self.forwards)

    def time_values(self, strikes: Floats, vols: Floats) -> Floats:
        """Both have shape (strikes,)."""
        quotes, forwards, times = self.quotes, self.forwards[:, None], self.variance_times[:, None]
        return self.weights @ time_values(quotes.vol_type, quotes.shift, forwards, strikes, np.maximum(vols, 0), times)

    def intrinsic_calls(self, strikes: Floats) -> Floats:
        return self.weights @ np.maximum(self.forwards[:, None] - strikes, 0)

    def calls(self, strikes: Floats, vols: Floats) -> Floats:
        return self.intrinsic_calls(strikes) + self.time_values(strikes, vols)

    def in_words(self, price: float) -> str:
        return in_price(price, self.annuity)


@dataclass(frozen=True, kw_only=True, eq=False)
class Ladder:
    """Each array has shape (strikes,), in order of strike. `quotes` are their places in the cube or the surface."""

    id: str
    name: str
    option: QuotedOption
    by_offset: bool
    strikes: Floats
    vols: Floats
    rounding: Floats
    quotes: Integers
    calls: Floats
    lows: Floats
    highs: Floats
    """With `lows`, the range in which the rounding leaves each call."""
    bounds: Floats
    """Shape (strikes, 2, levels): the low and the high again, at each level of the rounding that the quotes share."""
    slices: range = range(0)
    """Of caps: the slices of the surface that it bears on most."""
    shorter: "Ladder | None" = None
    """Of the caplets that a cap adds: the cap before it, at the same strikes."""

    @property
    def shown_strikes(self) -> Floats:
        return 1e4 * (self.strikes - self.option.forward) if self.by_offset else 100 * self.strikes

    def strike_in_words(self, strike: float) -> str:
        if not self.by_offset:
            return f"{100 * strike:z.4g}%"
        offset = round(1e4 * (strike - self.option.forward), 2)
        return f"{offset:+g} bp" if offset else "the money"

    def source_of(self, rung: int) -> str:
        cube, quote = self.option.quotes, int(self.quotes[rung])
        own = volatility(cube.vols[quote], cube.vol_type) + (f", {_in_a_sentence(cube, quote)}" if cube._places else "")
        return f"{own}, less the cap at {self.shorter.source_of(rung)}" if self.shorter else own

    def quote_in_words(self, rung: int) -> str:
        return f"{self.strike_in_words(self.strikes[rung])} ({self.source_of(rung)})"

    def only(self, rungs: Integers) -> "Ladder":
        names = ("strikes", "vols", "rounding", "quotes", "calls", "lows", "highs", "bounds")
        return replace(self, **{name: getattr(self, name)[rungs] for name in names})


def _in_a_sentence(quotes: StrikeQuotes, quote: int) -> str:
    place = quotes._place(quote)
    return place[:1].lower() + place[1:] if place.startswith(("Line ", "Row ")) else place


def _ladder(id: str, name: str, option: QuotedOption, strikes: Floats, quotes: Integers, by_offset: bool) -> Ladder:
    source = option.quotes
    vols, rounding = source.vols[quotes], np.array(source._rounding)[quotes]
    is_marked = np.isnan(source.strikes[quotes])
    if is_marked.any() and (~is_marked).sum() > 1:
        skews = np.gradient(vols[~is_marked], strikes[~is_marked])
        rounding[is_marked] += FORWARD_GAP * np.interp(strikes[is_marked], strikes[~is_marked], np.abs(skews))
    shared = np.array(source._shared_rounding)[quotes]
    bounds = [
        [option.calls(strikes, vols + level * shared + side * (rounding - shared)) for level in (-1, 0, 1)]
        for side in (-1, 1)
    ]
    return Ladder(
        id=id,
        name=name,
        option=option,
        by_offset=by_offset,
        strikes=strikes,
        vols=vols,
        rounding=rounding,
        quotes=quotes,
        calls=option.calls(strikes, vols),
        lows=bounds[0][0],
        highs=bounds[1][2],
        bounds=np.moveaxis(np.array(bounds), 2, 0),
    )


def swaption_ladders(smiles: SwaptionSmiles, options: Sequence[QuotedSmile], *, has_curve: bool) -> list[Ladder]:
    """Normal quotes by offset need no curve."""
    expiries, tenors = np.array([(one.expiry, one.tenor) for one in options]).T
    forwards, annuities = np.zeros(len(options)), [None] * len(options)
    if has_curve:
        forwards, on_the_curve = smiles.swaps.rates_and_annuities(smiles.curve, expiries, tenors)
        annuities = on_the_curve.tolist()
    found = []
    for place, one in enumerate(options):
        own = slice(place, place + 1)
        option = QuotedOption(smiles.cube, forwards[own], expiries[own], np.ones(1), annuities[place])
        id, strikes = option_id(one.expiry, one.tenor), forwards[place] + one.offsets
        found.append(_ladder(id, id.replace("x", "×"), option, strikes, one.quotes, smiles.cube.by_offset))
    return found


def _caplets(smiles: CapletSmiles, held: slice) -> QuotedOption:
    own = smiles.caplets
    annuity = float(own.annuities[held].sum())
    return QuotedOption(
        smiles.surface, own.forwards[held], own.variance_times[held], own.annuities[held] / annuity, annuity
    )


def cap_ladders(smiles: CapletSmiles) -> list[Ladder]:
    """For each slice, the cap or the caplet that is quoted."""
    kind, found = "cap" if smiles.surface.flat else "caplet", []
    for number, one in enumerate(smiles.slices):
        option = _caplets(smiles, slice(one.caplets.stop) if smiles.surface.flat else one.caplets)
        id = term_label(one.expiry)
        ladder = _ladder(id, f"{id} {kind}", option, one.strikes, one.quotes, by_offset=False)
        found.append(replace(ladder, slices=range(number, number + 1)))
    return found


def shared_strikes(first: Ladder, second: Ladder) -> tuple[Integers, Integers]:
    """The rungs of each at the strikes that both quote."""
    _, own, others = np.intersect1d(first.strikes.round(10), second.strikes.round(10), return_indices=True)
    return own, others


def _added(smiles: CapletSmiles, cap: Ladder, before: Ladder) -> Ladder:
    slices = range(before.slices.stop, cap.slices.stop)
    first, last = smiles.slices[slices[0]].caplets, smiles.slices[slices[-1]].caplets
    own, others = shared_strikes(cap, before)
    longer, shorter, option = cap.only(own), before.only(others), _caplets(smiles, slice(first.start, last.stop))
    long_share, short_share = ((one.option.annuity or 0.0) / (option.annuity or 1.0) for one in (cap, before))
    lows, highs = (
        long_share * longer.lows - short_share * shorter.highs,
        long_share * longer.highs - short_share * shorter.lows,
    )
    return replace(
        longer,
        id=f"{before.id}-{cap.id}",
        name=f"Caplets from {before.id} to {cap.id}",
        option=option,
        vols=smiles.stripping().lines.values[last.start][own],
        calls=long_share * longer.calls - short_share * shorter.calls,
        lows=lows,
        highs=highs,
        bounds=np.column_stack([lows, highs])[:, :, None],
        slices=slices,
        shorter=shorter,
    )


def stripped_ladders(smiles: CapletSmiles, caps: Sequence[Ladder]) -> list[Ladder]:
    """For each flat cap after the first, the caplets that it adds to the one before, and to each earlier one that
    shares a strike which those between lack.

    Together they are worth the difference of two quoted caps, so no choice in the stripping can make an arbitrage.
    """
    found = []
    for place, cap in enumerate(caps if smiles.surface.flat else ()):
        tested: list[set[int]] = []
        for before in reversed(caps[:place]):
            shared = set(shared_strikes(cap, before)[0].tolist())
            if not any(shared <= one for one in tested):
                tested.append(shared)
                found.append(_added(smiles, cap, before))
    return found

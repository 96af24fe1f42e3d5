"""Which purchases a file can follow: when each asset is bought, and when and at what price it is sold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats, Integers
from validator.readers.scenarios.scenario_set import DEFLATOR, Key
from validator.review.scenarios.paths import Paths, logs_of

# Dated sets miss their terms by a leap day or a weekend.
_NEAR_ENOUGH, _NEAR_ENOUGH_SHARE = 8 / 365, 0.1
_EXACT = 2e-6
# A forward rate can move more than the yield that stands in for it.
_FORWARD_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class Holdings:
    """Purchases of one asset that are sold at the price of one variable. The arrays have an entry for each."""

    bought: Key
    sold_as: Key
    starts: Integers
    ends: Integers
    years: Floats
    overshoots: Floats
    """By how many years the bond that is sold is shorter than the one whose price the file gives."""

    @property
    def is_interpolated(self) -> bool:
        return not isinstance(self.bought, str) and self.bought == self.sold_as

    def proceeds(self, paths: Paths, block: slice) -> tuple[Floats, Floats]:
        """Deflated, by purchase and scenario; and for each purchase, their doubt as a share."""
        ends, overshoots = self.ends[block], self.overshoots[block]
        if not overshoots.any():
            return paths.deflated(self.sold_as, ends), np.zeros(len(ends))
        # The missing days earn today's forward rate, moved as a yield of that scenario has moved.
        key, dates = (self.sold_as, ends) if self.sold_as != DEFLATOR else (self.bought, self.starts[block])
        curve, term, times = paths.curve._extended(), paths.years_left(key), paths.times[dates]
        forward_logs = np.log(curve.discount(times + term) / curve.discount(times))
        moves = (forward_logs[:, None] - logs_of(paths.prices(key, dates))) / term
        priced = paths.times[ends] + paths.years_left(self.sold_as)
        todays = np.log(curve.discount(priced - overshoots) / curve.discount(priced))
        moves = moves.clip(-1, 1)
        proceeds = paths.deflated(self.sold_as, ends) * np.exp(todays[:, None] + overshoots[:, None] * moves)
        # The curve's own forward rate over a few days is in doubt too, by up to its change over a year.
        year_on = np.log(curve.discount(priced + 1 - overshoots) / curve.discount(priced + 1))
        doubts = _FORWARD_MARGIN * np.abs(overshoots) * np.abs(moves).mean(axis=1) + np.abs(year_on - todays)
        return proceeds, doubts


def _nearest(times: Floats, wanted: Floats) -> Integers:
    after = np.searchsorted(times, wanted).clip(max=len(times) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(wanted - times[before] < times[after] - wanted, before, after)


class Followed(NamedTuple):
    """One asset's holdings, and the dates at which it is never bought though a later date follows."""

    holdings: list[Holdings]
    left_out: Integers


def _of_index(paths: Paths, name: str) -> Followed:
    known = paths.dates_of(name)
    each_step = Holdings(name, name, known[:-1], known[1:], np.diff(paths.times[known]), np.zeros(len(known[1:])))
    return Followed([each_step] if len(known) > 1 else [], known[:0])


def _of_bond(paths: Paths, key: float, sales: list[Integers]) -> Followed:
    """`sales` are the dates at which longer bonds are sold at its price."""
    times, known = paths.times, paths.dates_of(key)
    waiting, term, found = known[known < len(times) - 1], paths.years_left(key), []
    shorter = [one for one in (DEFLATOR, *paths.scenarios.terms) if paths.years_left(one) < term]
    for sold_as in reversed(shorter):
        wanted = term - paths.years_left(sold_as)
        ends = _nearest(times, times[waiting] + wanted)
        overshoots = times[ends] - times[waiting] - wanted
        fits = np.abs(overshoots) <= min(_NEAR_ENOUGH, _NEAR_ENOUGH_SHARE * wanted)
        if fits.any():
            rounded = np.where(np.abs(overshoots) <= _EXACT, 0, overshoots)
            found.append(Holdings(key, sold_as, waiting[fits], ends[fits], (wanted + rounded)[fits], rounded[fits]))
            waiting = waiting[~fits]
    if found and sales:
        # Its last purchases would be sold after the set ends. Where a longer bond's sale tests its price, that will do.
        is_late = times[waiting] + found[0].years.min() > times[-1]
        waiting = waiting[~(is_late & np.isin(waiting, np.concatenate(sales)))]
    steps = times[waiting + 1] - times[waiting]
    if (fits := (steps <= term / 2) & (waiting + 1 < len(known))).any():
        found.append(Holdings(key, key, waiting[fits], waiting[fits] + 1, steps[fits], steps[fits]))
    return Followed(found, waiting[steps > term / 2])


def follow_assets(paths: Paths) -> dict[Key, Followed]:
    """The bonds from the shortest, and then the indices."""
    bonds: dict[Key, Followed] = {}
    for term in reversed(paths.scenarios.terms):
        sales = [held.ends for one in bonds.values() for held in one.holdings if held.sold_as == term]
        bonds[term] = _of_bond(paths, term, sales)
    return dict(reversed(bonds.items())) | {name: _of_index(paths, name) for name in paths.scenarios.indices}

"""Which purchases a file can follow: when each asset is bought, and when and at what price it is sold."""

from dataclasses import dataclass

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


def holdings_of(paths: Paths, key: Key) -> tuple[list[Holdings], Integers]:
    """With the dates at which the asset is never bought, though a later date follows."""
    times, known = paths.times, paths.dates_of(key)
    waiting = known[known < len(times) - 1]
    if isinstance(key, str):
        starts = known[:-1]
        each_step = Holdings(key, key, starts, starts + 1, np.diff(times[known]), np.zeros(len(starts)))
        return [each_step] if len(starts) else [], starts[:0]
    term, found = paths.years_left(key), []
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
    if found and key != paths.scenarios.terms[-1]:
        # Its last purchases would be sold after the set ends. At those dates it is still what longer bonds are sold as.
        waiting = waiting[times[waiting] + found[0].years.min() <= times[-1]]
    steps = times[waiting + 1] - times[waiting]
    if (fits := (steps <= term / 2) & (waiting + 1 < len(known))).any():
        found.append(Holdings(key, key, waiting[fits], waiting[fits] + 1, steps[fits], steps[fits]))
    return found, waiting[steps > term / 2]

"""Chooses a band of each input, so that every two bands soon meet in some case."""

from collections.abc import Mapping
from random import Random

import numpy as np

from validator.models.challenge.bands import Band

MISS, HIT, _FAMILIAR = 3, 12, 18
"""What a case adds to the count of each two of its bands, and the most that counts. A case outside the domain adds a
little, so that bands which can never meet do not stall the search."""


class Meetings:
    """How often each two bands have been in one case."""

    def __init__(self, bands: Mapping[str, list[Band]], random: Random) -> None:
        self._random = random
        self._choices = [(name, band) for name, own in bands.items() for band in own]
        self._places = {choice: place for place, choice in enumerate(self._choices)}
        self._inputs = [[self._places[name, band] for band in own] for name, own in bands.items()]
        self._counts = np.zeros((len(self._choices), len(self._choices)), np.int64)

    def rarest(self) -> dict[str, Band]:
        # Of Random's methods, only random() is promised to give the same numbers in every version of Python.
        familiarity = np.array([int(HIT * self._random.random()) for _ in self._choices])
        taken = []
        for places in sorted(self._inputs, key=lambda _: self._random.random()):
            least_familiar = min(places, key=familiarity.tolist().__getitem__)
            taken.append(least_familiar)
            familiarity += np.minimum(self._counts[least_familiar], _FAMILIAR)
        return dict(self._choices[place] for place in taken)

    def note(self, bands: Mapping[str, Band], weight: int) -> None:
        places = [self._places[choice] for choice in bands.items()]
        self._counts[np.ix_(places, places)] += weight

"""Which contracts of a book cannot be valued, and why, when the work is done for all of them at once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validator.core.arrays import Flags, Floats, Integers
from validator.core.errors import InputError


class Ended(InputError):
    """Nothing of the contract is left. If it is only a part of a deal, that is no fault."""


class Over(str):
    """The cause of a refusal that is an `Ended`."""


def as_error(cause: str) -> InputError:
    return Ended(str(cause)) if isinstance(cause, Over) else InputError(cause)


class Refusals(dict[int, str]):
    """The first cause that was found for each contract, by its place in the book."""

    def add(self, contracts: Integers, cause: str) -> None:
        for contract in np.unique(contracts).tolist():
            self.setdefault(contract, cause)

    @contextmanager
    def falling_on(self, contracts: Integers) -> Iterator[None]:
        """An InputError raised inside refuses these contracts."""
        try:
            yield
        except InputError as error:
            self.add(contracts, str(error))

    def spare(self, contracts: Integers) -> Flags:
        return ~np.isin(contracts, list(self))

    def factors(self, look_up: Callable[..., NDArray[Any]], contracts: Integers, *columns: NDArray[Any]) -> Floats:
        """`look_up` of every row at once. If that raises, each contract is tried alone, and those at fault get 1s.

        A contract's rows are together.
        """
        try:
            return look_up(*columns)
        except InputError:
            found = np.ones(columns[0].shape)
        firsts = np.flatnonzero(np.diff(contracts, prepend=-1)).tolist()
        for first, stop in pairwise([*firsts, len(contracts)]):
            with self.falling_on(contracts[first : first + 1]):
                found[first:stop] = look_up(*(column[first:stop] for column in columns))
        return found

"""Array types, and the checks that turn a user's numbers into arrays."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from validator.core.errors import LARGEST, InputError, as_typed, require_number

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
_Columns = TypeVar("_Columns")

# Two times this close, in years, are one time. It is half a minute: 0.083333 is a month, a day off is not.
SAME_TIME = 1e-6


def checked_array(
    name: str,
    values: ArrayLike,
    *,
    dimensions: int | None = None,
    at_least: float = -math.inf,
    above: float = -math.inf,
) -> Floats:
    """A read-only copy of finite numbers. An error counts entries from 1."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, in rows of equal length: got {values!r:.80}") from None
    if dimensions is not None and array.ndim != dimensions:
        raise InputError(f"{name} must be a {'list' if dimensions == 1 else 'matrix'}: got {values!r:.80}")
    bad = ~((np.abs(array) <= LARGEST) & (array >= at_least) & (array > above))
    if bad.any():
        index = tuple(np.argwhere(bad)[0])
        entry = f" (entry {', '.join(str(i + 1) for i in index)})" if index else ""
        require_number(name + entry, array[index], at_least=at_least, above=above)
    array.flags.writeable = False
    return array


def increasing_times(name: str, values: ArrayLike) -> Floats:
    times = checked_array(name, values, dimensions=1, at_least=0)
    if not times.size:
        raise InputError(f"{name} is empty")
    out_of_order = np.flatnonzero(np.diff(times) <= 2 * SAME_TIME)
    if out_of_order.size:
        i = out_of_order[0]
        raise InputError(
            f"{name} must increase, but {as_typed(times[i + 1])} (entry {i + 2}) follows {as_typed(times[i])}"
        )
    return times


def regular_times(start: float, end: float, period: float, *, at_most: int) -> Floats:
    """start, start + period, ..., end. A stub is refused, not invented."""
    count, span = (end - start) / period, f"{as_typed(start)} to {as_typed(end)}"
    if count > at_most + 0.5:
        raise InputError(f"period {as_typed(period)} makes {count:.6g} periods from {span}; the limit is {at_most}")
    periods = round(count)
    if periods < 1 or abs(periods * period - (end - start)) > periods * SAME_TIME:
        raise InputError(f"{span} is not a whole number of periods of {as_typed(period)}")
    return np.linspace(start, end, periods + 1)


def checked_pair(name: str, values: ArrayLike, **limits: float) -> tuple[float, float]:
    array = checked_array(name, values, dimensions=1, **limits)
    if len(array) != 2:
        raise InputError(f"{name} has {len(array)} entries, but must have 2")
    return float(array[0]), float(array[1])


def distinct_times(*parts: ArrayLike) -> Floats:
    """All of them in order. Of two that are the same time, the earlier is kept."""
    times: Floats = np.unique(np.concatenate(parts))
    return times[np.diff(times, prepend=-1) > SAME_TIME]


def spread_out(count: int, most: int) -> list[int]:
    """Evenly spaced places among `count`, with both ends."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


def runs(firsts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """Every place from each first up to its stop, one run after another: which run it is in, and the place."""
    lengths = stops - firsts
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return owners, np.arange(len(owners)) + (firsts - np.cumsum(lengths) + lengths)[owners]


def edges_of(owners: Integers, count: int) -> list[int]:
    """For rows in order of their owners: owner k has those from edge k up to edge k + 1."""
    return np.searchsorted(owners, np.arange(count + 1)).tolist()


def only_rows(table: _Columns, which: Flags | Integers | slice) -> _Columns:
    """Of a dataclass whose fields are arrays of one length. Fields that are one array stay so, and cost only once."""
    if isinstance(which, np.ndarray) and which.dtype == bool:
        which = np.flatnonzero(which)
    columns = vars(table)
    taken = {key: column[which] for key, column in {id(column): column for column in columns.values()}.items()}
    return type(table)(**{name: taken[id(column)] for name, column in columns.items()})


def joined_rows(tables: Sequence[_Columns]) -> _Columns:
    """Such dataclasses, one after another."""
    parts = {name: [vars(one)[name] for one in tables] for name in vars(tables[0])}
    joined = {key: np.concatenate(own) for key, own in {tuple(map(id, own)): own for own in parts.values()}.items()}
    return type(tables[0])(**{name: joined[tuple(map(id, own))] for name, own in parts.items()})


def in_batches(places: Sequence[int], size: int) -> Iterator[list[int]]:
    return (list(places[first : first + size]) for first in range(0, len(places), size))

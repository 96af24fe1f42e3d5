"""Puts together a set whose scenarios, times or variables lie in several files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError, located
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, ScenarioSet, Variable, title_of
from validator.readers.tables.files import Notes, option

SAME_DATE = 6e-5
"""One file may print a month as 0.0833."""
_SAME_VALUE = 1e-4


class Part(NamedTuple):
    file: str
    content: ScenarioSet


def _same_times(one: Floats, other: Floats) -> bool:
    return len(one) == len(other) and bool(np.abs(one - other).max() <= SAME_DATE)


def _whole(variable: Variable) -> Floats:
    return variable.at(np.arange(variable.shape[0]))


def _joined(folder: Path, values: Floats, sources: Sequence[Variable]) -> Variable:
    return Variable.stored(folder, values, lambda prices: np.max([one.rounding(prices) for one in sources], axis=0))


def _plain(name: str) -> str:
    return name.removesuffix(".0")


def _in_order_of(whole: ScenarioSet, part: ScenarioSet, key: Key, other: str) -> list[int]:
    """Where each of the whole's scenarios stands in the part."""
    if not (whole.is_named and part.is_named):
        if len(part.names) != len(whole.names):
            raise InputError(
                f"has the {title_of(key)} for {len(part.names):,} scenarios, against {len(whole.names):,} in {other}"
            )
        return list(range(len(whole.names)))
    place = {_plain(name): i for i, name in enumerate(part.names)}
    if unshared := sorted(place.keys() ^ set(map(_plain, whole.names))):
        raise InputError(f"scenario {unshared[0]} is in only one of {other} and the {title_of(key)}")
    return [place[_plain(name)] for name in whole.names]


def _start_of(part: ScenarioSet, key: Key) -> Floats:
    """The values at time 0, if there is one."""
    return part.variables[key].at(np.flatnonzero(part.times == 0)).ravel()


def _require_one_start(values: Floats, key: Key, advice: str = "") -> None:
    if values.size and np.ptp(values) > _SAME_VALUE * abs(values[0]):
        raise InputError(f"the {title_of(key)} at time 0 is {values.min():g} and also {values.max():g}{advice}")


def _repeats(part: Part, earlier: Part, key: Key) -> bool:
    """Files of different variables may each hold the deflators too."""
    one, other = part.content, earlier.content
    if one.variables.keys() == other.variables.keys() or not _same_times(one.times, other.times):
        return False
    if set(map(_plain, one.names)) != set(map(_plain, other.names)):
        return False
    values = _whole(one.variables[key])[:, _in_order_of(other, one, key, earlier.file)]
    if not np.allclose(values, _whole(other.variables[key]), rtol=0, atol=_SAME_VALUE, equal_nan=True):
        raise InputError(
            f"{earlier.file} and {part.file}: give different values of the {title_of(key)} for the same scenarios; "
            "batches must hold the same variables"
        )
    return True


def _side_by_side(parts: list[Part], key: Key, folder: Path, notes: Notes) -> ScenarioSet:
    """Batches of scenarios."""
    with located(" and ".join(part.file for part in parts[:4])):
        advice = f"; a wide file of another variable is given by {option('curves')}, as in 5Y=FILE"
        _require_one_start(np.concatenate([_start_of(part.content, key)[:1] for part in parts]), key, advice)
    names = [name for part in parts for name in part.content.names]
    if len(set(names)) < len(names):
        notes.guess("The files number their scenarios alike. They are taken as batches of one set, one after another.")
        names = [f"{name} of batch {k}" for k, part in enumerate(parts, 1) for name in part.content.names]
    sources = [part.content.variables[key] for part in parts]
    values = np.hstack([_whole(one) for one in sources])
    return ScenarioSet(
        names,
        parts[0].content.times,
        {key: _joined(folder, values, sources)},
        is_named=all(part.content.is_named for part in parts),
    )


def _end_to_end(parts: list[Part], key: Key, folder: Path) -> ScenarioSet:
    """Stretches of time."""
    first = parts[0].content
    times = np.concatenate([part.content.times for part in parts])
    order, blocks = np.argsort(times, kind="stable"), []
    for file, part in parts:
        with located(f"{file}, whose times are not those of {parts[0].file}"):
            blocks.append(_whole(part.variables[key])[:, _in_order_of(first, part, key, parts[0].file)])
    times, values = times[order], np.vstack(blocks)[order]
    repeats = np.flatnonzero(np.diff(times) <= SAME_DATE) + 1
    for date in repeats:
        if not np.allclose(values[date], values[date - 1], rtol=_SAME_VALUE / 10, atol=0):
            raise InputError(
                f"{' and '.join(part.file for part in parts[:4])}: give different values of the {title_of(key)} at "
                f"time {times[date]:g}, but are not batches, which would have the same times"
            )
    variable = _joined(folder, np.delete(values, repeats, axis=0), [part.content.variables[key] for part in parts])
    return ScenarioSet(first.names, np.delete(times, repeats), {key: variable}, is_named=first.is_named)


def _one_variable(parts: list[Part], key: Key, folder: Path, notes: Notes) -> ScenarioSet:
    parts = [part for k, part in enumerate(parts) if not any(_repeats(part, one, key) for one in parts[:k])]
    if len(parts) == 1:
        return parts[0].content
    if all(_same_times(part.content.times, parts[0].content.times) for part in parts):
        return _side_by_side(parts, key, folder, notes)
    return _end_to_end(parts, key, folder)


def attach(whole: ScenarioSet, part: ScenarioSet, key: Key, folder: Path) -> None:
    """Adds the variable, at the times and in the order of the deflators."""
    if key in whole.variables:
        raise InputError(f"gives the {title_of(key)} a second time")
    variable = part.variables[key]
    if isinstance(key, str) and whole.times[0] > 0 and (start := _start_of(part, key)).size:
        _require_one_start(start, key)
        whole.starts[key] = float(start[0])
    if part.names != whole.names or not _same_times(part.times, whole.times):
        after = np.searchsorted(part.times, whole.times - SAME_DATE).clip(max=len(part.times) - 1)
        if (off := np.abs(part.times[after] - whole.times) > SAME_DATE).any():
            raise InputError(f"has no {title_of(key)} at time {whole.times[off][0]:g}, which the deflators have")
        scenarios = _in_order_of(whole, part, key, "the deflators")
        variable = Variable.stored(folder, variable.at(after)[:, scenarios], variable.rounding)
    whole.variables[key] = variable


def join(parts: list[Part], folder: Path, notes: Notes) -> ScenarioSet:
    holders = {
        key: [one for one in parts if key in one.content.variables] for part in parts for key in part.content.variables
    }
    if DEFLATOR not in holders:
        named = " and ".join(dict.fromkeys(part.file for part in parts)) or notes.source
        raise InputError(f"{named}: has no variable called deflator")
    with_deflators = holders.pop(DEFLATOR)
    first = _one_variable(with_deflators, DEFLATOR, folder, notes)
    limits = list(dict.fromkeys(limit for part in parts for limit in part.content.not_tested))
    whole = ScenarioSet(
        first.names, first.times, {DEFLATOR: first.variables[DEFLATOR]}, limits, is_named=first.is_named
    )
    for key, own in holders.items():
        files, part = [one.file for one in own], _one_variable(own, key, folder, notes)
        with located(" and ".join(files[:4])):
            if len(own) != len(with_deflators) and len(part.names) != len(whole.names):
                raise InputError(
                    f"the {title_of(key)} is in {len(own)} of the files and the deflator in {len(with_deflators)}, and "
                    "their scenarios differ; batches must hold the same variables, and other files different ones"
                )
            attach(whole, part, key, folder)
            if spare := len(part.times) - len(whole.times) - (key in whole.starts):
                whole.not_tested.append(f"The {title_of(key)} at the {spare:,} of its times that have no deflator.")
    return whole

"""Puts together a set whose scenarios, times or variables lie in several files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError, located
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, ScenarioSet, Variable, title_of
from validator.readers.tables.files import Notes

SAME_DATE = 1e-5


class Part(NamedTuple):
    file: str
    content: ScenarioSet


def _same_times(one: Floats, other: Floats) -> bool:
    return len(one) == len(other) and bool(np.abs(one - other).max() <= SAME_DATE)


def _whole(variable: Variable) -> Floats:
    return variable.at(np.arange(variable.shape[0]))


def _joined(folder: Path, values: Floats, sources: Sequence[Variable]) -> Variable:
    return Variable.stored(folder, values, lambda prices: np.max([one.rounding(prices) for one in sources], axis=0))


def _in_order_of(names: list[str], part: ScenarioSet, key: Key, other: str) -> list[int]:
    if unshared := sorted(set(part.names) ^ set(names)):
        raise InputError(f"scenario {unshared[0]} is in only one of {other} and the {title_of(key)}")
    place = {name: i for i, name in enumerate(part.names)}
    return [place[name] for name in names]


def _side_by_side(parts: list[Part], key: Key, folder: Path, notes: Notes) -> ScenarioSet:
    """Batches of scenarios."""
    names = [name for part in parts for name in part.content.names]
    if len(set(names)) < len(names):
        notes.guess("The files number their scenarios alike. They are taken as batches of one set, one after another.")
        names = [f"{name} of batch {k}" for k, part in enumerate(parts, 1) for name in part.content.names]
    sources = [part.content.variables[key] for part in parts]
    values = np.hstack([_whole(one) for one in sources])
    return ScenarioSet(names, parts[0].content.times, {key: _joined(folder, values, sources)})


def _end_to_end(parts: list[Part], key: Key, folder: Path) -> ScenarioSet:
    """Stretches of time."""
    names, blocks = parts[0].content.names, []
    times = np.concatenate([part.content.times for part in parts])
    order = np.argsort(times)
    if (twice := np.flatnonzero(np.diff(times[order]) <= SAME_DATE)).size:
        raise InputError(
            f"{' and '.join(part.file for part in parts[:4])}: give the {title_of(key)} at time "
            f"{times[order][twice[0]]:g} more than once, but are not batches with the same times"
        )
    for file, part in parts:
        with located(file):
            blocks.append(_whole(part.variables[key])[:, _in_order_of(names, part, key, parts[0].file)])
    sources = [part.content.variables[key] for part in parts]
    return ScenarioSet(names, times[order], {key: _joined(folder, np.vstack(blocks)[order], sources)})


def _one_variable(parts: list[Part], key: Key, folder: Path, notes: Notes) -> ScenarioSet:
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
    if part.names != whole.names or not _same_times(part.times, whole.times):
        after = np.searchsorted(part.times, whole.times - SAME_DATE).clip(max=len(part.times) - 1)
        if (off := np.abs(part.times[after] - whole.times) > SAME_DATE).any():
            raise InputError(f"has no {title_of(key)} at time {whole.times[off][0]:g}, which the deflators have")
        scenarios = _in_order_of(whole.names, part, key, "the deflators")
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
    whole = ScenarioSet(first.names, first.times, {DEFLATOR: first.variables[DEFLATOR]}, limits)
    for key, own in holders.items():
        files, part = [one.file for one in own], _one_variable(own, key, folder, notes)
        with located(" and ".join(files[:4])):
            if len(own) != len(with_deflators) and set(part.names) != set(whole.names):
                raise InputError(
                    f"the {title_of(key)} is in {len(own)} of the files and the deflator in {len(with_deflators)}, and "
                    "their scenarios differ; batches must hold the same variables, and other files different ones"
                )
            if len(part.times) > len(whole.times):
                spare = len(part.times) - len(whole.times)
                whole.not_tested.append(f"The {title_of(key)} at the {spare:,} of its times that have no deflator.")
            attach(whole, part, key, folder)
    return whole

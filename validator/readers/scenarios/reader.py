"""Reads a scenario set from its files, in any of the layouts."""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np

from validator.core.errors import InputError, located
from validator.readers.scenarios import headings
from validator.readers.scenarios.joining import SAME_DATE, Part, attach, join
from validator.readers.scenarios.ledger import Ledger
from validator.readers.scenarios.long_layout import read_long
from validator.readers.scenarios.options import ScenarioOptions
from validator.readers.scenarios.scenario_set import DEFLATOR, Key, ScenarioSet
from validator.readers.scenarios.source import ScenarioSource
from validator.readers.scenarios.wide_layout import read_wide, year_columns
from validator.readers.tables import cells
from validator.readers.tables.files import Files, option

_SUMMARIES = {"total", "sum", "mean", "average", "median", "min", "max", "stdev", "std"}


def _variable_and_file(given: str) -> tuple[Key | None, str]:
    """Of 5Y=FILE or index_equity=FILE."""
    label, _, name = given.partition("=")
    term = headings.term_of(label) or headings.bond_term(label) or headings.rate_term(label)
    key = term or headings.index_name(label)
    return (key, name) if key and name else (None, given)


def _require_scenarios_and_times(part: ScenarioSet) -> None:
    if summary := next((name for name in part.names if cells.key(name) in _SUMMARIES), None):
        raise InputError(f"the row {summary!r} is not a scenario; remove it")
    if part.times[0] < 0:
        raise InputError(f"its times run from {part.times[0]:g} to {part.times[-1]:g} years after the valuation date")


def _require_no_other_variable(stem: str) -> None:
    if headings.bond_term(stem) or headings.rate_term(stem) or headings.index_name(stem):
        raise InputError(
            f"has no column variable, so it would be read as deflators; give it by {option('curves')} {stem}=FILE"
        )


class _Reader:
    def __init__(self, options: ScenarioOptions, files: Files, folder: Path, aside: Executor) -> None:
        self.options, self.files, self.folder, self.aside = options, files, folder, aside
        self.ledgers: list[Ledger] = []
        self.unfound = dict(options.columns)
        self.currencies = {options.currency.upper(): option("currency")} if options.currency else {}

    def _opened(self, name: str) -> tuple[ScenarioSource, ScenarioOptions, Path, Ledger, dict[str, str]]:
        options, notes = self.options, self.files.new_notes(name)
        is_one_of_several = bool(options.curves or options.more_files)
        source = ScenarioSource(self.files.stream(name, self.aside), options, headings.KNOWN, notes, is_one_of_several)
        self.ledgers.append(Ledger(name, remarks=source.remarks))
        for mapped in source.table.mapped.values():
            self.unfound.pop(mapped, None)
        return source, options, self.folder, self.ledgers[-1], self.currencies

    def parts_of(self, name: str) -> list[Part]:
        with located(name):
            opened = self._opened(name)
            is_long = len(year_columns(opened[0].table, self.options)) < 2
            if not is_long and self.options.more_files and opened[0].table.find(headings.VARIABLE) is None:
                _require_no_other_variable(Path(name).stem)
            parts = [read_long(*opened)] if is_long else read_wide(*opened, DEFLATOR, None)
            for part in parts:
                _require_scenarios_and_times(part)
        return [Part(name, part) for part in parts]

    def add_curves(self, whole: ScenarioSet, given: str) -> None:
        key, name = _variable_and_file(given)
        with located(name):
            for part in read_wide(*self._opened(name), key, whole.times):
                attach(whole, part, next(iter(part.variables)), self.folder)


def read_scenarios(options: ScenarioOptions, files: Files, folder: Path, aside: Executor) -> ScenarioSet:
    """The variables are kept in `folder`, and the files are hashed `aside`."""
    reader, names, first = _Reader(options, files, folder, aside), [options.file, *options.more_files], len(files.notes)
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]}: is given twice")
    parts = [part for name in names for part in reader.parts_of(name)]
    whole = join(parts, folder, files.notes[first])
    if whole.times[-1] <= 0:
        raise InputError(f"{options.file}: has no time after the valuation date")
    for given in options.curves:
        reader.add_curves(whole, given)
    if reader.unfound:
        raise InputError(f"{options.file}: no file of the set has a column {', '.join(reader.unfound.values())}")
    # Only another file can have times that the deflators lack.
    for ledger in reader.ledgers if options.more_files else ():
        ledger.keep_times(
            lambda time: np.abs(whole.times - time).min() <= SAME_DATE or (time == 0 and bool(whole.starts))
        )
    whole.ledgers = reader.ledgers
    return whole

"""A job's fixings, by index. No column serves an index that it was not meant for."""

from dataclasses import dataclass
from datetime import date
from math import log

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.market.snapshot import Fixings
from validator.readers.market.fixings import FixingsFile, load_fixings
from validator.readers.market.swap_rates import swap_rate_named_in
from validator.readers.tables.files import Files

_FIRST_DAYS = 3 / 365


@dataclass
class _Lacking:
    """An index that the file cannot serve. That is an error for a past day, but today's fixing is optional."""

    problem: str
    today: date
    source: str
    files: Files
    noted: bool = False

    def get(self, day: date) -> None:
        if day < self.today:
            raise InputError(self.problem)
        if not self.noted:
            self.files.new_notes(self.source).assume(f"A rate that fixes today is forecast, since {self.problem}.")
            self.noted = True


def fixings_of(
    index: Conventions, settings: FixingsFile, files: Files, today: date, curve: Curve, *, is_main: bool
) -> Fixings:
    """Only the job's main index may take `fixings.column`, or a column that names no index."""
    swap_rate = swap_rate_named_in(index.name)
    is_main = is_main and swap_rate is None
    span = min((swap_rate and swap_rate.length) or _FIRST_DAYS, curve.times[-1])
    short_rate = -log(curve.discount(span)) / span
    if not is_main:
        settings = settings.model_copy(update={"column": index.name})
    try:
        return load_fixings(settings, files, index.name, short_rate=short_rate, today=today)
    except InputError as error:
        if is_main:
            raise
        problem = f"the {index.name} fixings, which need a column of their own, cannot be read: {error}"
        return _Lacking(problem.rstrip("?"), today, settings.file, files)

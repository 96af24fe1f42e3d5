"""Opens the files of a test of scenarios, and hands them to the review."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from validator.core.errors import InputError
from validator.core.output import needing_scratch
from validator.evidence.record import Record
from validator.evidence.runner import Runner
from validator.readers.market.reading import Part, read_part
from validator.readers.scenarios.index_quotes import read_index_quotes
from validator.readers.scenarios.options import ScenarioOptions
from validator.readers.scenarios.reader import read_scenarios
from validator.readers.scenarios.scenario_set import ScenarioSet
from validator.readers.scenarios.target_correlations import read_targets
from validator.readers.tables.files import Files
from validator.readers.tables.table import TableFile
from validator.review.reading import reading
from validator.review.scenarios.judging import judge_scenarios
from validator.review.scenarios.measuring import Quotes

_FIRST_WITH_INDICES = 3
"""The edition of the rules. Those before it read no index, and took any tolerance."""
# The command's --unit is the curve's, and its --sheet and --columns are the set's.
_OF_VOLS = {"unit": "--vol-unit", "sheet": "--vol-sheet"}
_OWN_FLAGS = {
    "curve": {"sheet": "--curve-sheet", "time-unit": "--time-unit"},
    "caplets": _OF_VOLS,
    "swaptions": _OF_VOLS,
    "index_vols": {"sheet": "--index-sheet"},
    "correlations": {"sheet": "--correlation-sheet"},
}
_ONLY_IN_PYTHON = dict.fromkeys(("columns", "encoding", "decimal", "rows", "time-unit", "ignore"), "in Python")


@contextmanager
def _naming_flags_of(file: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        message = str(error)
        for general, own in (_ONLY_IN_PYTHON | _OWN_FLAGS[file]).items():
            message = message.replace(f"(--{general})", f"({own})")
        raise InputError(message) from None


def _market_part(name: Part, table: dict[str, Any] | None, options: ScenarioOptions, files: Files) -> Any:
    if table is None:
        return None
    dated = {"valuation_date": options.valuation_date} if options.valuation_date and name != "swaptions" else {}
    defaults = dated | ({"currency": options.currency} if options.currency else {})
    with _naming_flags_of(name):
        read = partial(read_part, source=table.get("file", ""), settings=table, files=files, defaults=defaults)
        cube = read("cube") if name == "swaptions" and not options._is_of_earlier_rules else None
        return cube or read(name)


def _quotes(options: ScenarioOptions, files: Files, scenarios: ScenarioSet) -> Quotes:
    vols, targets = options.index_vols, options.correlations
    with _naming_flags_of("index_vols"):
        index_quotes = None if vols is None else read_index_quotes(TableFile.parse(vols), files, scenarios.indices)
    with _naming_flags_of("correlations"):
        pairs = None if targets is None else read_targets(TableFile.parse(targets), files, scenarios, options.columns)
    caplets = _market_part("caplets", options.caplet_vols, options, files)
    return Quotes(caplets, _market_part("swaptions", options.swaption_vols, options, files), index_quotes, pairs)


def record_of_scenarios(runner: Runner, given: dict[str, Any], rules: int) -> Record:
    today, files = given.get("valuation_date"), runner.files
    options = ScenarioOptions.parse(given | ({"valuation_date": date.fromisoformat(today)} if today else {}))
    if rules < _FIRST_WITH_INDICES:
        options._is_of_earlier_rules = True
    else:
        options.require_meaningful_tolerances()
    runner.progress("scenarios/reading", 0, 4)
    with needing_scratch(), TemporaryDirectory(ignore_cleanup_errors=True) as folder, ThreadPoolExecutor(1) as aside:
        scenarios = read_scenarios(options, files, Path(folder), aside)
        notes, curve = files.notes[0], _market_part("curve", options.curve, options, files)
        review = judge_scenarios(runner.brief(), scenarios, curve, _quotes(options, files, scenarios), options, notes)
    files.finish_hashing()
    return runner.record("Test of a scenario set", review, reading(files, curve))

"""Makes each entry of a validation.toml, or of any *.validation.toml, a test. Until then it imports only pytest."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--validator-out", metavar="DIR", help="write each validation's evidence to a folder in DIR")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if f".{file_path.name}".endswith(".validation.toml"):
        return GateFile.from_parent(parent, path=file_path)
    return None


class GateFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        from validator.commands.gates import error_line, read_gates
        from validator.core.errors import InputError

        try:
            gates = read_gates(self.path)
        except InputError as error:
            raise self.CollectError(error_line(error)) from None
        for name, run in gates.items():
            yield Gate.from_parent(self, name=name, run=run)


class Gate(pytest.Item):
    def __init__(self, *, run: Any, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._run = run

    def runtest(self) -> None:
        from validator.commands.gates import failure_of

        if failure := failure_of(self._run, self.nodeid, self.config.getoption("--validator-out")):
            pytest.fail(failure, pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name

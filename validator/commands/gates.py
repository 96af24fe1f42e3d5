"""The file that lists a repository's validations for the pytest plugin."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

from validator.commands.runs import Setup, start
from validator.core.errors import InputError, located
from validator.core.spec import Spec
from validator.evidence.record import Record
from validator.models.montecarlo.method import DEFAULT_SEED
from validator.readers.tables.files import Files
from validator.readers.tables.toml import read_toml
from validator.report.wording import printable, summary_lines
from validator.report.writing import check_destination, write_or_keep
from validator.suites.suite import Profile


class _Gate(Spec):
    policy: str | None = None


class SuiteGate(_Gate):
    name: str
    profile: Profile = "quick"
    cases: list[str] = []


class JobGate(_Gate):
    file: str


class ChallengeGate(_Gate):
    pricer: str | None = None
    command: str | None = None
    timeout: float = 30.0


class Gates(Spec):
    format_version: Literal[1] = 1
    suite: list[SuiteGate] = []
    job: list[JobGate] = []
    challenge: list[ChallengeGate] = []


def read_gates(path: Path) -> dict[str, Callable[[], Record]]:
    """Paths are relative to the file."""
    with located(str(path)):
        gates, folder = Gates.parse(read_toml(Files().read(str(path)))), path.parent
        runs: list[tuple[str, str, dict[str, object], _Gate]] = []
        for suite in gates.suite:
            runs.append(
                (
                    f"suite[{suite.name}]",
                    "run",
                    {"suites": [suite.name], "cases": suite.cases, "profile": suite.profile, "seed": DEFAULT_SEED},
                    suite,
                )
            )
        runs += [(f"job[{job.file}]", "check", {"job": folder / job.file, "seed": None}, job) for job in gates.job]
        for one in gates.challenge:
            runs.append(
                (
                    f"challenge[{one.pricer or one.command}]",
                    "challenge",
                    {"target": one.pricer, "command": one.command, "timeout": one.timeout, "seed": DEFAULT_SEED},
                    one,
                )
            )
        if not runs:
            raise InputError("has no [[suite]], [[job]] or [[challenge]]")
    found: dict[str, Callable[[], Record]] = {}
    for number, (name, command, arguments, gate) in enumerate(runs, 1):
        name = printable(name)
        policy = folder / gate.policy if gate.policy else None
        found[f"{name}{number}" if name in found else name] = partial(
            start, command, arguments, policy, Setup(folder=str(folder))
        )
    return found


def error_line(error: InputError) -> str:
    return printable(f"error: {error}")


def failure_of(run: Callable[[], Record], name: str, out: str | None) -> str:
    """Empty if it passed. An unsettled run is a failure too."""
    folder = Path(out, re.sub(r"[^\w.-]+", "-", name).strip("-")) if out else None
    try:
        if folder:
            check_destination(folder, overwrite=False)
        record = run()
        if folder:
            write_or_keep(record, folder, overwrite=False)
    except InputError as error:
        return error_line(error)
    return "\n".join(f"{word} {text}" for word, text in summary_lines(record)) if record.exit_status else ""

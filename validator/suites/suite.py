"""What a built-in suite is made of."""

import csv
import importlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files
from typing import Any, Literal, TypeVar

import numpy as np

from validator.core.arrays import Floats
from validator.core.estimate import Estimate
from validator.evidence.cases import Case
from validator.evidence.outcomes import Evidence, Input
from validator.evidence.record import Section
from validator.models.montecarlo.method import MonteCarlo
from validator.models.valuation import Bucket, Valuation

Profile = Literal["quick", "standard", "deep"]
Choice = TypeVar("Choice")
BP = 1e-4


@dataclass(frozen=True)
class Run:
    """A profile sets how much is simulated. It never changes a tolerance."""

    profile: Profile
    seed: int
    threads: int | None

    def pick(self, quick: Choice, standard: Choice, deep: Choice) -> Choice:
        return {"quick": quick, "standard": standard, "deep": deep}[self.profile]

    def monte_carlo(self, **settings: Any) -> MonteCarlo:
        return MonteCarlo(seed=self.seed, threads=self.threads, **settings)


Gather = Callable[[Run], Iterator[Evidence]]


@dataclass(frozen=True)
class Benchmark:
    name: str
    title: str
    claim: str
    method: str
    formulas: Sequence[str]
    reuses_previous: bool
    gather: Gather


def benchmark(
    name: str, *, title: str, claim: str, method: str, formulas: Sequence[str] = (), reuses_previous: bool = False
) -> Callable[[Gather], Benchmark]:
    return partial(Benchmark, name, title, claim, method, formulas, reuses_previous)


@dataclass(frozen=True)
class Suite:
    name: str
    title: str
    benchmarks: Sequence[Benchmark]
    not_tested: Sequence[str] = field(default_factory=tuple)

    def cases(self, run: Run) -> list[Case]:
        return [
            Case(
                Section(
                    id=f"{self.name}/{one.name}",
                    chapter=self.title,
                    title=one.title,
                    claim=one.claim,
                    method=one.method,
                    formulas=list(one.formulas),
                ),
                partial(_gather, self.name, one.name, run),
                one.reuses_previous,
            )
            for one in self.benchmarks
        ]


def _gather(suite: str, name: str, run: Run) -> Iterator[Evidence]:
    """By name, so that a case can be sent to another process."""
    return next(one for one in suite_named(suite).benchmarks if one.name == name).gather(run)


def suite_named(name: str) -> Suite:
    suite: Suite = importlib.import_module(f"{__package__}.{name.replace('-', '_')}").SUITE
    return suite


class Published:
    """A table of published figures that ships beside a suite. Lines that start with # give its source."""

    def __init__(self, package: str | None, name: str) -> None:
        content = files(str(package)).joinpath(name).read_bytes()
        self.file = Input(name, content)
        self.rows = list(csv.DictReader(line for line in content.decode().splitlines() if line[0] != "#"))

    def column(self, name: str) -> Floats:
        return np.array([float(row[name] or "nan") for row in self.rows])


def estimate_of(result: Valuation | Bucket) -> Estimate:
    assert result._estimate is not None
    return result._estimate


def upper_of(result: Valuation) -> Estimate:
    assert result._upper is not None
    return result._upper


def values_and_errors(estimates: Sequence[Estimate], unit: float = 1.0) -> tuple[Floats, Floats]:
    return np.array([one.value for one in estimates]) / unit, np.array([one.std_error for one in estimates]) / unit

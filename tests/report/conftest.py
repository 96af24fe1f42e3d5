import pytest

from validator.core.estimate import Approximate
from validator.evidence.cases import Case, run_cases
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.exhibits import Figure, HeatMap, Panel, series, table
from validator.evidence.outcomes import Input, Review
from validator.evidence.record import Section
from validator.evidence.runner import Runner

AWKWARD = ["<script>alert(1)</script>", '#import "x"', "*a* $b$ & _c_", "=1+1", "bell\x07", "金利", "x" * 300]


@pytest.fixture(scope="session")
def awkward_names():
    return AWKWARD


@pytest.fixture(scope="session")
def record():
    """Every verdict and every kind of exhibit, with names that would be markup somewhere."""
    exact = Yardstick("A formula", "closed form", Tolerance("One basis point.", absolute=1e-4), "bp")
    printed = Yardstick("A paper", "published figure", exact.tolerance, "bp")

    def gather():
        yield from (exact.equal(name, name, 0.0123, 0.01) for name in AWKWARD)
        yield from (exact.equal(f"fine/{i}", f"Fine {i}", 1e-6 * i, 0) for i in range(60))
        yield exact.equal("open", "Open", Approximate(0, 1), 0)
        yield printed.equal("misprint", "Misprint", 1, 0).known_discrepancy("A misprint.", ["fine/0"])
        yield table("A table.", {"Name": None, "Size": 2}, [(name, 1.5) for name in AWKWARD])
        lines = Panel(x_label="x", y_label="y", series=[series(name, [1, 2], [3, 4], [1, 1]) for name in AWKWARD[:3]])
        heat = HeatMap(label="h", columns=["a", "b"], rows=["c"], values=[[1, float("nan")]])
        yield Figure(caption="A figure.", panels=[lines, Panel(x_label="x", y_label="y", heat_map=heat)])
        yield Input(AWKWARD[0], b"bytes")

    def section(name):
        return Section(
            id=name, chapter="Chapter", title=name.title(), claim="A claim.", method="A method.", formulas=["x^2"]
        )

    runner, cases = Runner(), [Case(section("mixed"), gather), Case(section("broken"), lambda: 1 / 0)]
    return runner.record("A title", Review(run_cases(cases), {"command": "run"}))


@pytest.fixture(scope="session")
def folder(record, tmp_path_factory):
    from validator import write_reports

    return write_reports(record, tmp_path_factory.mktemp("reports") / "out")

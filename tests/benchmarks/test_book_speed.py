"""A dated book, from the table to the values and to the reports."""

import pytest

import validator as rv
from tests.benchmarks import dated_book
from tests.benchmarks.test_workflow_speed import command, timed
from validator.jobs.risk.deltas import deltas_of


@pytest.fixture
def book(job, tmp_path):
    """Writes a job of so many trades. It submits our own values, with one in a hundred 20% off."""

    def write(count, index="sofr", **tables):
        rows, table = list(dated_book.rows_of_book(count)), tmp_path / f"{count}.csv"
        dated_book.write_table(table, rows)
        path = job(f"{count}.toml", **dated_book.job_tables(index, table.name) | tables)
        values = (one.value * (1.2 if k % 100 == 1 else 1) for k, one in enumerate(rv.Job(path).price().values()))
        dated_book.write_table(table, [[*row, f"{value:.2f}"] for row, value in zip(rows, values, strict=True)])
        return path

    return write


@pytest.mark.parametrize("index", ["sofr", "euribor-6m"])
def test_against_quantlib(race, figure, book, index):
    path = book(10_000, index)

    def ours():
        return rv.Job(path, threads=1).price()

    def theirs():
        return dated_book.quantlib_values(path.with_suffix(".csv"), index)

    fast, slow = race(ours, theirs)
    values, expected = ours(), theirs()
    worst = max(abs(values[id].value - expected[id]) / notional for id, *_, notional in dated_book.rows_of_book(10_000))
    assert worst < 1e-13
    figure(f"10,000 dated {index} trades: times a script on QuantLib's wheel", slow / fast, at_least=2)
    figure(f"10,000 dated {index} trades: seconds", fast)
    figure(f"10,000 dated {index} trades: the largest difference, as a share of the notional", worst)


def test_checking(figure, peak_megabytes, book):
    paths, seconds, peaks = {count: book(count) for count in (10, 10_000, 100_000)}, {}, {}
    for count in (10, 10_000, 10, 10_000, 10, 10_000, 100_000):
        check = command("check", paths[count], "--out", count, "--overwrite", "--threads", 1, status=1)
        peaks[count], taken = timed(peak_megabytes, check)
        seconds[count] = min(taken, seconds.get(count, taken))
    assert min(peaks.values()) > 0
    figure(
        "check with reports, 10,000 dated trades against ten: times the time", seconds[10_000] / seconds[10], at_most=3
    )
    figure("check with reports, 100,000 against 10,000: times the time", seconds[100_000] / seconds[10_000], at_most=10)
    figure("check with reports, 100,000 dated trades: peak MB", peaks[100_000], at_most=2048)
    for count in paths:
        figure(f"check with reports, {count:,} dated trades: seconds", seconds[count])


def test_pricing_is_linear(race, figure, peak_megabytes, book):
    large, small = book(100_000), book(10_000)
    long, short = race(lambda: rv.Job(large).price(), lambda: [rv.Job(small).price() for _ in range(10)], rounds=2)
    peak = peak_megabytes(f"import validator; assert len(validator.Job({str(large)!r}).price()) == 100_000")
    assert peak > 0
    figure("100,000 dated trades against 10,000: times the time", 10 * long / short, at_most=10)
    figure("100,000 dated trades: peak MB", peak, at_most=2048)


def test_shared_paths(race, figure, job):
    tables = dated_book.job_tables("sofr", None) | {"model": {"kind": "lmm", "volatility": 0.2, "beta": 0.1}}
    del tables["trades"]
    start = dated_book.TODAY.replace(year=2031)
    swaption = {"kind": "swaption", "start": start, "end": start.replace(year=2041)}
    many = job("many.toml", **tables, trade=[swaption | {"strike": 0.02 + k / 4000} for k in range(100)])
    one = job("one.toml", **tables, trade=[swaption | {"strike": 0.02}])
    long, short = race(lambda: rv.Job(many, threads=1).price(), lambda: rv.Job(one, threads=1).price())
    assert rv.Job(many).price()["1"] == rv.Job(one).price()["1"]
    figure("LIBOR model, 100 dated Europeans on the same dates against one: times the time", long / short)


@pytest.mark.parametrize("is_read", [False, True])
@pytest.mark.parametrize("index", ["sofr", "euribor-6m"])
def test_a_bucketed_dv01(race, figure, job, write, tmp_path, index, is_read):
    """On par curves. Both sides start from the job's files, or else with those read and the dates laid out."""
    terms = ["1M", "2M", "3M", "6M", "9M", "1Y", "18M", *(f"{years}Y" for years in (*range(2, 16), *range(20, 61, 5)))]
    for name, level in (("ois.csv", 3.0), ("swaps.csv", 3.1)):
        rows = (f"{term},{level + k / 60:.4f}" for k, term in enumerate(terms) if name == "ois.csv" or k > 4)
        write(name, "\n".join(["term,par rate (%)", *rows]))
    dated_book.write_table(tmp_path / "book.csv", list(dated_book.rows_of_book(10_000)))
    market = {"valuation_date": dated_book.TODAY, "conventions": index, "curve": "ois.csv"}
    market |= {} if index == "sofr" else {"projection_curve": "swaps.csv"}
    path = job(**dated_book.job_tables(index, "book.csv") | {"market": market})

    kept = rv.Job(path, threads=1)

    def opened():
        return kept if is_read else rv.Job(path, threads=1)

    def ladders():
        inputs = opened()._inputs
        return deltas_of(inputs, inputs)[0]

    quotes, start = len(ladders().names), "once read" if is_read else "from the files"
    long, short = race(ladders, lambda: opened().price())
    figure(f"10,000 {index} trades by {quotes} quotes, {start}: DV01 in valuations", long / short, at_most=5)

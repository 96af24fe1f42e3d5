"""A workbook stores a cell that shows 5% as 0.05, like its neighbour that shows 0.05."""

import pytest
from openpyxl import Workbook

import validator as rv


def saved(path, rows, shown_as_percent):
    workbook = Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.active[shown_as_percent].number_format = "0.00%"
    workbook.save(path)
    return path


def test_a_column_that_is_partly_formatted(tmp_path):
    path = saved(tmp_path / "c.xlsx", [("time", "zero rate"), (1, 0.04), (2, 0.05)], "B2")
    assert rv.read_curve(path, compounding="annual").discount_factors == pytest.approx([1 / 1.04, 1 / 1.05**2])


def test_a_price_shown_as_a_share_of_the_notional(tmp_path, black_job):
    rows = [("kind", "start", "end", "period", "strike", "price"), ("swaption", 1, 4, 0.5, 0.06, 0.012202)]
    (check,) = rv.check(black_job(trades=str(saved(tmp_path / "t.xlsx", rows, "F2")))).checks
    assert (check.verdict, check.value) == ("pass", pytest.approx(0.012202))

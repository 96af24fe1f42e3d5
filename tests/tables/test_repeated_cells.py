"""The trade reader reads each distinct text of a column once. No row may take another's answer for it."""

from datetime import date

import openpyxl
import pytest

from validator.readers.tables import cells
from validator.readers.tables.files import Files
from validator.readers.trades.table import TradesFile, load_trades


@pytest.fixture
def read(write):
    def read_lines(*lines):
        files = Files()
        table = load_trades(TradesFile(file=str(write("t.csv", "\n".join(lines)))), files, lambda: None)
        return table.entries, files.notes[0]

    return read_lines


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("1234", 1234, 1234),
        ("-0.035", -0.035, None),
        ("1234.567", 1234.567, None),
        ("1.234", 1.234, 1234),
        ("123.456", 123.456, 123456),
        ("1.2345", 1.2345, None),
    ],
)
def test_a_number_is_simple_only_if_no_table_could_read_it_otherwise(text, with_point, with_comma):
    assert cells.numeral(text) == cells.numeral(f" {text}") == (with_point, with_comma, None)
    assert cells.simple_number(text) == (with_point if with_comma in (None, with_point) else None)


def test_only_a_real_day_is_an_iso_date():
    texts = ("2027-02-28", "2027-02-30", "2027-W01-1")
    assert list(map(cells.iso_date, texts)) == [date(2027, 2, 28), None, None]


def test_a_repeated_fault_is_reported_in_each_row(read):
    entries, _ = read("kind,side,end,strike", *["swap,pay,soon,3%"] * 2, *["swap,maybe,5,3%"] * 2)
    assert [entry.problem.partition(":")[0] for entry in entries] == ["column 'end'"] * 2 + ["column 'side'"] * 2


def test_rows_with_one_direction_keep_their_own_notionals(read):
    entries, _ = read("kind,position,end,notional", "zcb,long,5,1", "zcb,long,5,-1", "zcb,short,5,1", "zcb,short,5,1")
    assert [entry.terms.get("notional") for entry in entries] == [1, None, -1, -1]


def test_a_remark_in_a_later_row_still_casts_doubt_on_the_side(read):
    _, notes = read("kind,end,strike,comment", "swap,5,3%,new", "swap,5,3%,we receive")
    assert notes.guesses == ["No column gives the side, so each trade is a payer."]


def test_a_typed_percentage_is_no_amount_though_a_formatted_one_is(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["kind", "end", "notional"], ["zcb", 5, 0.05], ["zcb", 5, "5%"]):
        workbook.active.append(row)
    workbook.active["C2"].number_format = "0%"
    workbook.save(tmp_path / "t.xlsx")
    formatted, typed = load_trades(TradesFile(file="t.xlsx"), Files(tmp_path), lambda: None).entries
    assert formatted.terms["notional"] == 0.05
    assert "is not an amount" in typed.problem


def test_dates_of_no_clear_order_do_not_each_search_the_table(read, monkeypatch):
    asked, date_readings = [], cells.date_readings
    monkeypatch.setattr(cells, "date_readings", lambda text: asked.append(text) or date_readings(text))
    entries, _ = read("id,kind,end,notional", *(f"T{i},zcb,01/02/2030,1" for i in range(500)))
    assert all("has no clear order" in entry.problem for entry in entries)
    assert asked.count("T250") == 1

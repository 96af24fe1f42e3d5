"""A scale in a blotter's title or a remark is never applied, and never dropped."""

import pytest

from validator.core.errors import InputError
from validator.readers.tables.files import Files
from validator.readers.trades.table import TradesFile, load_trades

PLAIN = "Notional,PV"


@pytest.fixture(params=["title", "remark"])
def read(request, write):
    def read_amounts(said, headings=PLAIN, amounts="2,3", **scales):
        table = f"kind,end,{headings}\nzcb,5,{amounts}\n"
        text = f'"{said}"\n{table}' if request.param == "title" else f'{table}"# {said}"\n'
        files = Files()
        (entry,) = load_trades(TradesFile(file=str(write("t.csv", text)), scales=scales), files, lambda: None).entries
        return (entry.terms["notional"], entry.terms["submitted"]), files.notes[0]

    return read_amounts


@pytest.mark.parametrize(
    ("said", "headings", "scales", "wanted"),
    [
        ("Notionals in millions", "Notional,PV (000s)", {}, "notional = 1000000"),
        ("Notionals in millions", PLAIN, {"submitted": 1}, "notional = 1000000"),
        ("Notionals in millions", PLAIN, {"submitted": 1e6}, "notional = 1000000"),
        ("Notionals in millions", PLAIN, {"notionals": 1e6}, "notional = 1000000"),
        ("Notionals in millions", "Notional (000s),PV", {}, "notional = 1000000"),
        ("Notionals in millions, PVs in thousands", PLAIN, {"notional": 1e6}, "submitted = 1000"),
        ("Notional and market values are in USD millions", PLAIN, {"notional": 1e6}, "submitted = 1000000"),
        ("All amounts in millions", PLAIN, {"notional": 1e6}, "submitted = 1000000"),
        ("USD millions", "Notional (mm),PV", {}, "submitted = 1000000"),
        ("All values in millions", "Notional,Value (mm)", {}, "notional = 1000000"),
        ("USD millions", PLAIN, {"submitted": 1}, "notional = 1000000"),
        ("USD millions", PLAIN, {"tolerance": 1e6}, "notional = 1000000, submitted = 1000000"),
        ("PV report (USD millions)", "Notional,PV (mm)", {}, "notional = 1000000"),
        ("Marks and notionals in millions", "Notional (mm),PV", {}, "submitted = 1000000"),
    ],
)
def test_a_scale_for_one_column_does_not_answer_for_another(read, said, headings, scales, wanted):
    with pytest.raises(InputError, match=rf"trades\.scales, as in {{ {wanted} }}"):
        read(said, headings, **scales)


@pytest.mark.parametrize(
    "said",
    [
        "in million",
        "CHF mn",
        "Book ($MM)",
        "€m",
        "in bn",
        "EUR '000",
        "Book (000)",
        "in 1,000s",
        "Nominal: Mio",
        "$000s",
    ],
)
def test_a_scale_is_seen_however_it_is_spelled(read, said):
    with pytest.raises(InputError, match=r"trades\.scales"):
        read(said)


@pytest.mark.parametrize(
    "said",
    [
        "Limit of USD 5 million",
        "MM desk",
        "Dates in mm/dd/yyyy",
        "USD 3M book",
        "The limit for one desk is USD 1,000 a day",
        "By K",
    ],
)
def test_other_uses_of_the_words_are_no_scale(read, said):
    assert read(said)[0] == (2, 3)


@pytest.mark.parametrize(
    ("said", "headings", "scales", "amounts"),
    [
        ("Notionals in millions", PLAIN, {"notional": 1e6}, (2e6, 3)),
        ("Notionals in millions", PLAIN, {"notional": 1}, (2, 3)),
        ("Notionals in millions", "Notional (000s),PV", {"notional": 1e3}, (2e3, 3)),
        ("Rates book: notional amounts in $ millions", "Notional (mm),PV", {}, (2e6, 3)),
        ("Notionals in millions, PVs in thousands", "Notional (mm),PV (000s)", {}, (2e6, 3e3)),
        ("Notional in USD, PV in thousands", "Notional,PV (000s)", {}, (2, 3e3)),
        ("Values in thousands", "Notional,Value (000s)", {}, (2, 3e3)),
        ("Vega in thousands", PLAIN, {}, (2, 3)),
        ("All amounts in millions", "Notional,PV (000s)", {"notional": 1e6}, (2e6, 3e3)),
        ("USD millions", PLAIN, {"notional": 1e6, "submitted": 1}, (2e6, 3)),
    ],
)
def test_a_remark_is_answered_once_its_columns_have_scales(read, said, headings, scales, amounts):
    found, notes = read(said, headings, **scales)
    assert (found, notes.guesses) == (amounts, [])


def test_cells_may_each_carry_the_scale(read):
    amounts, notes = read("Notionals in millions", amounts="2mm,3")
    assert amounts == (2e6, 3)
    assert "“millions” in the title or a remark is not said of “PV”." in notes.assumptions


def test_the_job_may_say_which_amounts_a_bare_scale_is_of(read):
    amounts, notes = read("USD millions", notional=1e6)
    assert amounts == (2e6, 3)
    assert ["no factor for “PV”" in guess for guess in notes.guesses] == [True]

"""One set, however it is spread over files, gives the same checks."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import validator as rv
from tests.scenarios.generators import MODELS, Normals, curve_text, discount
from validator.readers.scenarios import source

_NORMALS = Normals(1, 120)
SIMULATED = MODELS["Hull-White"].simulate(_NORMALS, years=4, terms=(1, 2)).with_index("equity", 0.2, 0, _NORMALS)
FRAME = SIMULATED.table().to_pandas()
RATES, EQUITY = FRAME.drop(columns="index_equity"), FRAME[["scenario", "time", "index_equity"]]
FIRST, SECOND = FRAME[FRAME.scenario <= 50], FRAME[FRAME.scenario > 50]


def wide(name, **labels):
    return FRAME.pivot(index="scenario", columns="time", values=name).reset_index().assign(**labels)


@pytest.fixture
def values(write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write("curve.csv", curve_text(1))

    def of_files(*frames, **options):
        for number, frame in enumerate(frames):
            frame.to_csv(f"{number}.csv", index=False)
        record = rv.check_scenarios([f"{number}.csv" for number in range(len(frames))], "curve.csv", **options)
        return {one.id: one.value for one in record.checks if one.value is not None}

    return of_files


@pytest.mark.parametrize(
    ("frames", "options"),
    [
        ([FIRST, SECOND], {}),
        ([FIRST, SECOND.assign(scenario=SECOND.scenario - 50)], {}),
        ([EQUITY[::-1], RATES], {}),
        ([FRAME[FRAME.time > 2], FRAME[FRAME.time <= 2][::-1]], {}),
        ([RATES[RATES.scenario <= 50], RATES[RATES.scenario > 50], wide("index_equity", variable="Index: Equity")], {}),
        ([FRAME.drop(columns="scenario")], {}),
        ([FRAME.sort_values(["time", "scenario"]).drop(columns="scenario")], {}),
        ([RATES, EQUITY.rename(columns={"index_equity": "EQ TRI"})], {"columns": {"index_equity": "EQ TRI"}}),
        ([FRAME.assign(spot_2=FRAME.zcb_2**-0.5 - 1).drop(columns="zcb_2")], {"curves_hold": "annual-rates"}),
        ([RATES, FRAME[["scenario", "time", "deflator", "index_equity"]]], {}),
        ([FRAME[FRAME.time <= 2], FRAME[FRAME.time >= 2]], {}),
        ([RATES.assign(scenario=RATES.scenario * 7 % 121), EQUITY.drop(columns="scenario")], {}),
        ([RATES, EQUITY.assign(scenario=EQUITY.scenario * 1.0)], {}),
        (
            [FRAME.assign(**{"spot_2 (%)": -50 * np.log(FRAME.zcb_2)}).drop(columns="zcb_2")],
            {"curves_hold": "continuous-rates"},
        ),
        (
            [FRAME.assign(time=FRAME.time.astype(int) + 2025).rename(columns={"time": "Year"})],
            {"valuation_date": "2025-12-31"},
        ),
        ([FRAME.assign(**{"Index name": "MSCI"})], {}),
    ],
)
def test_the_same_checks(values, frames, options):
    assert values(*frames, **options) == pytest.approx(values(FRAME), abs=1e-6)


def test_an_index_in_a_wide_file_of_its_own(values):
    wide("index_equity").to_csv("equity.csv", index=False)
    assert values(RATES, curves=["index_equity=equity.csv"]) == pytest.approx(values(FRAME))


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        (
            [RATES, EQUITY[EQUITY.scenario > 1]],
            "1.csv: scenario 1 is in only one of the deflators and the index equity",
        ),
        ([RATES, EQUITY[EQUITY.time < 4]], "1.csv: has no index equity at time 4"),
        ([FIRST, FIRST[FIRST.time == 2].assign(deflator=0.9)], "give different values of the deflator at time 2"),
        ([FIRST, SECOND.drop(columns="zcb_2")], "batches must hold the same variables"),
        ([EQUITY, EQUITY], "has no variable called deflator"),
        ([FRAME.drop(columns="scenario").drop(index=5)], "row 7: the times do not repeat in one order"),
    ],
)
def test_pieces_that_do_not_fit(values, frames, message):
    with pytest.raises(rv.InputError, match=message):
        values(*frames)


def test_an_index_keeps_its_own_time_zero(values):
    today = EQUITY[EQUITY.time == 1].assign(time=0, index_equity=1.1)
    found, usual = values(RATES, pd.concat([today, EQUITY])), values(FRAME)
    assert found["scenarios/indices/equity/4"] == pytest.approx(usual["scenarios/indices/equity/4"] / 1.1)
    with pytest.raises(rv.InputError, match=r"gives equity as 1, but its file starts at 1\.1"):
        values(RATES, pd.concat([today, EQUITY]), index_start={"equity": 1})


def test_a_copy_with_fewer_digits_is_a_copy(values):
    values(FIRST, FIRST.round(6))
    (scenarios, *_) = rv.check_scenarios(["0.csv", "1.csv"], "curve.csv").accounts
    assert (scenarios.judged, scenarios.refused) == (50, 50)


@pytest.mark.parametrize("is_streamed", [False, True])
@pytest.mark.parametrize(("separator", "decimal", "thousands"), [(",", ".", ","), ("\t", ".", ","), (";", ",", ".")])
def test_thousands_follow_the_decimal_mark_of_the_other_columns(
    values, monkeypatch, is_streamed, separator, decimal, thousands
):
    levels = (1000 * FRAME.index_equity).round()
    wanted = values(FRAME.assign(index_equity=levels))["scenarios/indices/equity/4"]
    if is_streamed:
        monkeypatch.setattr(source, "_HEAD_BYTES", 4000)
    typed = FRAME.assign(index_equity=[f"{one:,.0f}".replace(",", thousands) for one in levels])
    typed.to_csv("set.csv", sep=separator, decimal=decimal, index=False)
    assert rv.check_scenarios("set.csv", "curve.csv").to_frame().value["scenarios/indices/equity/4"] == pytest.approx(
        wanted
    )


def test_what_would_be_misread_is_refused(values, write):
    wide("deflator").to_csv("deflator.csv", index=False)
    wide("zcb_1").to_csv("zcb_1.csv", index=False)
    with pytest.raises(rv.InputError, match=r"zcb_1.csv: .* would be read as deflators; .* zcb_1=FILE"):
        rv.check_scenarios(["deflator.csv", "zcb_1.csv"], "curve.csv")
    with pytest.raises(rv.InputError, match=r"its title says 'in months'.* months=time"):
        rv.check_scenarios(write("set.csv", "Time is in months\n" + FRAME.to_csv(index=False)), "curve.csv")


def eiopas_workbook(path):
    book, times = openpyxl.Workbook(), np.arange(1, 151)
    book.active.title, book.active["B2"] = "Main_Menu", "Risk-free curves"
    for name, adjustment in (("RFR_spot_no_VA", 0), ("RFR_spot_with_VA", 0.002)):
        sheet = book.create_sheet(name)
        rows = [
            [],
            ["Main menu", "Euro", "Norway"],
            [None, "EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30", "NO_31_12_2025"],
        ]
        facts = {"Coupon_freq": 1, "LLP": 20, "Convergence": 40, "UFR": 3.3, "alpha": 0.12, "CRA": 10, "VA": "n/a"}
        rates = (discount(times) ** (-1 / times) - 1 + adjustment).round(5)
        rows += [[key, value, value] for key, value in facts.items()]
        for row in [*rows, *([time, rate, 0.04] for time, rate in zip(times.tolist(), rates.tolist(), strict=True))]:
            sheet.append([None, *row])
        for (cell,) in sheet["C11:C160"]:
            cell.number_format = "0.000%"
    book.save(path)


def test_the_command_takes_several_files_and_eiopas_workbook_and_replays(cli):
    eiopas_workbook("rfr.xlsx")
    RATES.to_csv("rates.csv", index=False)
    EQUITY.to_parquet("equity.parquet")
    start = ("scenarios", "rates.csv", "equity.parquet", "--index-start", "equity=1", "--curve", "rfr.xlsx")
    assert "set sheet (--curve-sheet)" in cli(*start).err
    assert (
        "set column (--column) to one of them: choose from Euro, Norway"
        in cli(*start, "--curve-sheet", "RFR_spot_no_VA").err
    )
    outcome = cli(*start, "--curve-sheet", "RFR_spot_no_VA", "--column", "euro", "--out", "out", "--json")
    references = pd.DataFrame(outcome.json["checks"]).set_index("id").reference
    assert (outcome.status, references["scenarios/bonds/2/4"]) == (0, pytest.approx(discount(6), abs=3e-5))
    assert cli("verify", "out", "--replay").status == 0

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import validator as rv
from validator.readers.scenarios import source
from validator.suites.faults import generator

COUNT, YEARS = 1000, list(range(1, 11))
VALUES = np.exp(generator.scenarios("", COUNT, 3, antithetic=False)).round(9)


@pytest.fixture(autouse=True)
def market(tmp_path, monkeypatch):
    generator.write_market(tmp_path)
    monkeypatch.chdir(tmp_path)


def long(values=VALUES):
    count = values.shape[1]
    columns = dict(zip(("deflator", "zcb_1", "zcb_5"), values.reshape(3, -1), strict=True))
    return pd.DataFrame({"scenario": np.repeat(np.arange(count) + 1, 10), "time": YEARS * count, **columns})


def wide(values, **labels):
    return pd.concat(
        [
            pd.DataFrame({"Scenario": np.arange(COUNT) + 1, **labels}),
            pd.DataFrame(values, columns=[f"Year {year}" for year in YEARS]),
        ],
        axis=1,
    )


def judged(frame, name="set.csv", saved=None, **options):
    frame.to_parquet(name) if name.endswith("parquet") else frame.to_csv(name, index=False, **saved or {})
    return rv.check_scenarios(name, "curve.csv", **options)


def means(record):
    return [one.value for one in record.checks if one.section in ("scenarios/deflators", "scenarios/bonds")]


def by_id(record):
    return {one.id.removeprefix("scenarios/"): one for one in record.checks}


@pytest.mark.parametrize("streamed", [False, True])
def test_every_layout_gives_the_same_means(monkeypatch, streamed):
    if streamed:
        monkeypatch.setattr(source, "_HEAD_BYTES", 4000)
        monkeypatch.setattr(source, "_CHUNK_CHARACTERS", 30_000)
    wanted = pytest.approx([*VALUES[0].mean(axis=0), *(VALUES[0] * VALUES[1:]).mean(axis=1).ravel()], abs=1e-12)
    plain = judged(long())
    assert (plain.verdict, means(plain)) == ("pass", wanted)
    assert means(judged(long().sample(frac=1, random_state=0), "set.parquet")) == wanted
    assert (
        means(
            judged(
                long().assign(scenario=lambda all: "s " + all.scenario.astype(str)),
                saved={"sep": ";", "decimal": ",", "encoding": "utf-16"},
            )
        )
        == wanted
    )
    assert means(judged(long(), saved={"quoting": 1, "lineterminator": "\r\n\r\n"})) == wanted
    assert (
        means(
            judged(
                pd.concat(
                    [wide(one, Variable=name) for one, name in zip(VALUES, ("Deflator", "ZCB_1", "ZCB_5"), strict=True)]
                )
            )
        )
        == wanted
    )
    wide(1 / VALUES[1] - 1)[::-1].to_csv("one.csv", index=False)
    wide(VALUES[2] ** -0.2 - 1, Term=5).to_csv("five.csv", index=False)
    assert means(judged(wide(VALUES[0]), curves=["1Y=one.csv", "five.csv"], curves_hold="annual-rates")) == wanted
    today, frame = date(2026, 1, 1), long()
    dump = pd.DataFrame(
        {
            "#Date": [today + timedelta(365 * year) for year in frame.time],
            "Scenario": frame.scenario,
            "Numeraire": 1 / frame.deflator,
            "DiscountCurve/EUR/0": frame.zcb_1,
            "DiscountCurve/EUR/1": frame.zcb_5,
        }
    )
    assert means(judged(dump, pillars=[1, 5], valuation_date=today)) == wanted
    with pytest.raises(rv.InputError, match="row 7002, column 'zcb_1': 'x' is not a number"):
        judged(frame.assign(zcb_1=frame.zcb_1.astype(object).where(frame.index != 7000, "x")))


def test_the_stated_bias_is_found_and_a_tenth_of_it_is_not():
    sound = judged(long())
    stated = float(sound.observations[0].split("deflator, ")[1].split("%")[0]) / 100
    for share, verdict in ((1.5, "fail"), (0.1, "pass")):
        assert (
            by_id(judged(long().assign(deflator=lambda all, share=share: all.deflator * (1 + share * stated))))[
                "deflators/1"
            ].verdict
            == verdict
        )


def test_a_tolerance_must_hold_the_noise_too():
    assert [judged(long(), tolerance=share).verdict for share in (0.001, 0.2)] == ["inconclusive", "pass"]


@pytest.mark.parametrize("count", [2, 50])
def test_too_few_scenarios_are_inconclusive(count):
    record = judged(long(VALUES[:, :count]))
    assert {one.verdict for one in record.checks if one.value is not None} == {"inconclusive"}
    assert "too few" in record.observations[0]


def test_one_scenario_has_one_check_however_many_times_it_has(write):
    times = np.arange(1, 1001) / 100
    write("set.csv", f"{','.join(f'{t:g}' for t in times)}\n{','.join(f'{1 - t / 50:.6f}' for t in times)}\n")
    record = rv.check_scenarios("set.csv", "curve.csv")
    assert [(one.id, one.verdict) for one in record.checks] == [("scenarios/sampling/size", "inconclusive")]
    assert "only one scenario" in record.observations[0]


def test_pairs_count_once():
    paired = np.exp(generator.scenarios("", COUNT, 3, antithetic=True))
    for values in (paired, np.hstack([paired[:, ::2], paired[:, 1::2]])):
        record = judged(long(values))
        assert (record.verdict, record.bands.replicates) == ("pass", COUNT // 2)
    assert judged(long()).bands.replicates == COUNT


def test_options_show_a_wrong_volatility(write):
    def verdict(volatility):
        write("vols.csv", f"normal vol (bp),1Y,3Y,7Y\n2Y,{volatility},{0.96 * volatility},80\n")
        record = judged(long(), swaption_vols="vols.csv")
        assert "longer than the scenarios' longest bond: 2×7" in " ".join(record.not_tested)
        return [by_id(record)[f"swaptions/2x{tenor}"].verdict for tenor in (1, 3)]

    assert (verdict(85), verdict(150)) == (["pass"] * 2, ["fail"] * 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda all: all.drop(index=13), "has no row for scenario 2 at time 4"),
        (lambda all: pd.concat([all, all[:1]]), "rows 2 and 10002 are both for scenario 1 at time 1"),
        (lambda all: all.drop(columns="deflator"), "needs the columns scenario, time and deflator"),
        (lambda all: all.replace({"scenario": {1000: "Average"}}), "'Average' is not a scenario"),
        (lambda all: all.assign(time="2027-01-01"), "--valuation-date"),
    ],
)
def test_errors(change, message):
    with pytest.raises(rv.InputError, match=f"set.csv: .*{message}"):
        judged(change(long()))


def counts(record):
    return {one.subject: (one.total, one.judged, one.refused, one.not_tested) for one in record.accounts}


@pytest.fixture(params=["whole", "streamed"])
def either_way(request, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(source, "_HEAD_BYTES", 1000)
        monkeypatch.setattr(source, "_CHUNK_CHARACTERS", 3000)


def test_one_scenario_a_row_with_no_column_for_them(cli, write, either_way):
    rows = "".join(";".join(f"{one:.9f}".replace(".", ",") for one in (1, *row[:3])) + "\n" for row in VALUES[0, :40])
    write("set.csv", f"0;1;2;3\n{rows};;;\n")
    outcome = cli("scenarios", "set.csv", "--curve", "curve.csv", "--json")
    found = [one["value"] for one in outcome.json["checks"] if one.get("value")]
    assert (outcome.status, found) == (3, pytest.approx([1, *VALUES[0, :40, :3].mean(axis=0)], abs=1e-12))
    assert [(one["total"], one["judged"]) for one in outcome.json["accounts"]] == [(40, 40), (40, 40), (4, 4)]


def test_no_row_is_dropped_unseen(write, either_way):
    lines = long(VALUES[:, :20]).to_csv(index=False).splitlines()

    def with_lines(*more):
        write("set.csv", "\n".join([*lines[:-10], *more]))
        return rv.check_scenarios("set.csv", "curve.csv")

    marked = with_lines("# batch 2", *(f"# {line}" for line in lines[-10:]), "Source: our own generator")
    assert (counts(marked)["Scenarios"], counts(marked)["Rows"]) == ((20, 20, 0, 0), (202, 200, 0, 2))
    assert "Rows taken as remarks, in set.csv: 192, 203." in marked.not_tested
    assert by_id(with_lines(*lines[-10:-1], "20,10,NaN,1,1"))["sampling/usable"].verdict == "fail"
    for row in ("#REF!,#REF!,#REF!,#REF!,#REF!", "#N/A", "20,1,#DIV/0!,1,1", "20,1", '"# 20,1,1,1,1"'):
        with pytest.raises(rv.InputError, match="row 192, column"):
            with_lines(row)


def test_what_is_left_out_is_counted_and_named(write):
    paired = np.exp(generator.scenarios("", 400, 3, antithetic=True))
    write("curve.csv", "time,discount_factor\n1,0.97\n5.5,0.85\n")
    record = judged(long(paired[:, [*range(399), 0]]).assign(equity=1.0))
    assert counts(record) == {"Scenarios": (400, 398, 1, 1), "Rows": (4000, 2000, 0, 2000), "Columns": (6, 4, 0, 2)}
    for words in ("Scenario 399:", "no test uses, in set.csv: equity.", "curve's end, in set.csv: zcb_5."):
        assert words in " ".join(record.not_tested)
    pd.concat([wide(VALUES[1], Variable=name) for name in ("zcb_1", "CPI")]).assign(**{"Year 11": 1}).to_csv(
        "more.csv", index=False
    )
    record = judged(wide(VALUES[0]), curves=["more.csv"])
    assert (counts(record)["Rows"], counts(record)["Columns"]) == ((3000, 2000, 0, 1000), (24, 12, 0, 12))
    for words in ("Columns that no test uses, in more.csv: Year 11.", "Variables that no test uses, in more.csv: CPI."):
        assert words in record.not_tested


def test_headings_can_be_named(cli):
    plain = long(VALUES[:, :20])
    headings = {"scenario": "Lauf", "months": "Schritt", "numeraire": "Konto", "zcb_1": "P(1)", "zcb_5": "zcb_1"}
    values = (plain.scenario, 12 * plain.time, 1 / plain.deflator, plain.zcb_1, plain.zcb_5)
    frame = pd.DataFrame(dict(zip(headings.values(), values, strict=True))).assign(deflator=0.5, zcb_5=0.5)
    wanted = pytest.approx(means(judged(plain)), abs=1e-12)
    assert means(judged(frame, columns=headings)) == wanted
    flags = [f"--columns={name}={heading}" for name, heading in headings.items()]
    outcome = cli("scenarios", "set.csv", "--curve", "curve.csv", *flags, "--out", "out", "--json")
    assert [one["value"] for one in outcome.json["checks"] if one.get("value")] == wanted
    assert cli("verify", "out", "--replay").status == 0
    for columns, message in (({"deflater": "time"}, "did you mean 'deflator'"), ({"term": "zcb_1"}, "has no use for")):
        with pytest.raises(rv.InputError, match=message):
            judged(plain, columns=columns)


def test_ores_own_dump_of_one_path(cli, real_data):
    curve = ["--curve", real_data / "ore_curves.csv", "--column", "EUR", "--kind", "discount"]
    outcome = cli(
        "scenarios",
        real_data / "ore_scenariodump_head.csv",
        *curve,
        "--valuation-date",
        "2016-02-05",
        "--pillars",
        "1,2,3,5,10,15,20,30",
    )
    assert (outcome.status, "only one scenario, so no test is possible" in outcome.out) == (3, True)

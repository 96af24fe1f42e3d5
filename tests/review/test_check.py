import numpy as np
import pytest

import validator as rv

CURVE = rv.Curve.flat(0.06, 0.5)
TERMS = {"start": 1, "end": 4, "period": 0.5, "strike": 0.06}
LMM = {"kind": "lmm", "period": 0.5, "horizon": 4, "volatility": 0.2}
HEADER = "id,kind,start,end,period,strike,notional,submitted\n"


def black(volatility=0.2, curve=CURVE, **terms):
    return rv.price(rv.BlackModel(curve, volatility), [rv.Swaption(**TERMS | terms)])[0].value


def verdicts(record):
    return {check.id.removeprefix("check/"): check.verdict for check in record.checks}


@pytest.mark.parametrize(
    ("tolerance", "edge"),
    [
        ({"tolerance": 5}, 5),
        ({"tolerance_relative": 0.01}, 10 * black()),
        ({"tolerance_bp": 3}, 0.3),
        ({"tolerance_vol_points": 0.5}, 1000 * (black(0.205) - black())),
        ({"tolerance_vol_bp": 3}, 1000 * (black(0.205) - black())),
    ],
)
def test_each_kind_of_tolerance(black_job, tolerance, edge):
    trades = [
        {"id": str(share), "notional": -1000, "submitted": -1000 * black() + share * edge} for share in (0.98, -1.02)
    ]
    for path in (
        black_job(*(one | tolerance for one in trades)),
        black_job(*trades, name="b.toml", check={"tolerance": 99, "kinds": {"swaption": tolerance}}),
    ):
        assert verdicts(rv.check(path)) == {"prices/0.98": "pass", "prices/-1.02": "fail"}


def test_noise_never_buys_a_pass(black_job):
    trades = [
        {"id": "noisy", "submitted": black(), "submitted_std_error": 1e-5},
        {"id": "nan", "submitted": float("nan")},
        {"id": "none"},
    ]
    assert verdicts(rv.check(black_job(*trades))) == {
        "prices/noisy": "inconclusive",
        "prices/nan": "fail",
        "prices/none": "error",
    }


def test_paths_are_added_up_to_the_budget(black_job):
    def run(budget):
        return rv.check(
            black_job(
                {"submitted": 0.0122}, model=LMM, method={"paths": 1024}, check={"tolerance": 5e-5, "max_paths": budget}
            )
        )

    short, long = run(1024), run(2**20)
    assert [one.verdict for one in (short, long)] == ["inconclusive", "pass"]
    assert 1024 < long.checks[0].paths < 2**20
    assert long.bands.standard_errors > short.bands.standard_errors


def test_a_wide_bracket_settles_nothing(black_job):
    bermudan = {"kind": "bermudan", "submitted": 0.01577, "tolerance": 5e-5}
    few = {"paths": 16384, "training_paths": 32}
    assert rv.check(black_job(bermudan, model=LMM, method=few, check={"max_paths": 1})).verdict == "inconclusive"
    assert verdicts(rv.check(black_job(bermudan, bermudan | {"id": "low", "submitted": 0.0156}, model=LMM))) == {
        "prices/a": "pass",
        "prices/low": "fail",
    }


@pytest.mark.parametrize("model", [{"kind": "black", "volatility": 0.2}, LMM])
def test_greeks(black_job, model):
    up, down = (rv.Curve([1], [1.03**-2 * np.exp(-move)], extrapolation="flat-zero") for move in (1e-4, -1e-4))
    greeks = {
        "submitted_delta": (black(curve=up) - black(curve=down)) / 2,
        "submitted_vega": (black(0.21) - black(0.19)) / 2,
    }
    wrong = {name: 1.1 * value for name, value in greeks.items()}
    record = rv.check(black_job(greeks, {"id": "b", **wrong}, model=model, check={"greek_tolerance_relative": 0.03}))
    assert verdicts(record) == {"deltas/a": "pass", "deltas/b": "fail", "vegas/a": "pass", "vegas/b": "fail"}


def test_the_vega_of_a_calibrated_model_is_to_its_quotes(black_job, write):
    write("vols.csv", ",1,2,3\n1,0.2,0.2,0.2\n2,0.2,0.2,0.2\n")
    market = {"curve": {"flat_forward": 0.06, "period": 0.5}, "swaption_vols": "vols.csv"}
    trade = {"submitted_vega": black(0.205) - black(0.195), "greek_tolerance_relative": 0.01}
    calibration = {"coterminal_end": 4, "fixed_period": 0.5}
    assert (
        rv.check(
            black_job(
                trade, market=market, model={"kind": "hull-white", "mean_reversion": 0.02}, calibration=calibration
            )
        ).verdict
        == "pass"
    )


def test_a_bad_row_counts_against_the_run(cli, black_job, write):
    good = f"swaption,1Y,4Y,6M,6%,1000000,{1e6 * black():.2f}\n"
    rows = f"ok,{good}typo,{good.replace('6%', 'six')}ok,{good}big,{good.replace('6%', '6')}"
    rows += f",{good.replace('swaption', 'bermudan')}"
    write("trades.csv", HEADER + rows)
    outcome = cli("check", black_job(trades="trades.csv", check={"tolerance": 0.01}), "--json")
    assert (outcome.status, [one["verdict"] for one in outcome.json["checks"]]) == (3, ["pass", *["error"] * 4])
    assert [one["note"].partition(":")[0] for one in outcome.json["checks"][1:]] == [
        f"trades.csv, row {row}" for row in range(3, 7)
    ]


def test_a_table_from_a_german_spreadsheet(black_job, write):
    amount = f"{1e6 * black():,.2f}".translate(str.maketrans(",.", ".,"))
    header = "Buch\n\nTrade ID;Type;Side;Start;Maturity;Period;Strike (%);Notional;PV;Desk\n"
    write("t.csv", f"{header}ä;Swaption;Pay;1;4;0,5;6;1.000.000;{amount};x\n".encode("utf-16"))
    assert verdicts(rv.check(black_job(trades="t.csv", check={"tolerance": 0.01}))) == {"prices/ä": "pass"}


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("notinal", "did you mean 'notional'"),
        ("Notional (m)", "has a unit"),
        ("price", "more than one column gives submitted"),
    ],
)
def test_a_doubtful_heading_is_never_ignored(black_job, write, header, message):
    write("t.csv", HEADER.replace("notional", header) + "a,swaption,1,4,0.5,0.06,1,0.01\n")
    with pytest.raises(rv.InputError, match=message):
        rv.check(black_job(trades="t.csv"))


@pytest.mark.parametrize(
    ("cells", "note"), [(";0.01", "gives no notional"), ("1.000.000;12.202", "may be 12.202 or 12202")]
)
def test_an_amount_is_never_guessed(black_job, write, cells, note):
    rows = f"a;swaption;1;4;0.5;0.06;{cells}\nb;swaption;1;4;0.5;0.06;1;0.0122\n"
    write("t.csv", HEADER.replace(",", ";") + rows)
    assert note in rv.check(black_job(trades="t.csv")).checks[0].note


def test_patterns(black_job):
    exact = {start: black(start=start, end=start + 3) for start in range(1, 11)}
    trades = [
        {"id": f"t{start}", "start": start, "end": start + 3, "submitted": value + 1e-5 * start}
        for start, value in exact.items()
    ]
    text = " ".join(
        rv.check(
            black_job(*trades, {"id": "x", "submitted": -black()}, {"id": "y", "submitted": 100 * black()})
        ).observations
    )
    for words in (
        "flipped sign would explain x",
        "factor of 100 would explain y",
        "10 of the 10 measurable differences are above",
        "grows with expiry",
    ):
        assert words in text
    assert rv.check(black_job(*(one | {"submitted": exact[one["start"]]} for one in trades))).observations == []


@pytest.mark.parametrize(
    ("trade", "tables", "message"),
    [
        ({}, {}, "no trade has a submitted value"),
        ({"submitted": 0.01}, {"check": {}}, "no tolerance is set"),
        ({"submitted": "0.01"}, {}, "submitted is '0.01', but must be a number"),
        ({"submitted": 0.01, "tolerance_relative": 2}, {}, "1% is 0.01"),
        (
            {"submitted": 0.01},
            {"model": {"kind": "black-karasinski", "mean_reversion": 0, "volatility": 0.2}, "method": {"engine": "kl"}},
            "cannot judge",
        ),
    ],
)
def test_errors(cli, black_job, trade, tables, message):
    outcome = cli("check", black_job(trade, **tables))
    assert (outcome.status, message in outcome.err) == (2, True)

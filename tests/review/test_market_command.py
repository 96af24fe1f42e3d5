"""`validator market` as a command, its tests of curves and fixings, and what `check` says of a bad smile."""

from dataclasses import replace
from datetime import date

import pytest

import validator as rv
from tests.review.market_cases import (
    FLAT_CURVE,
    TODAY,
    caps_text,
    cube_text,
    fixings_text,
    sofr_fixings,
    sound_smiles,
    under,
    unsettled,
)
from validator.evidence.runner import Runner
from validator.jobs.market_data import open_market_data
from validator.readers.tables.files import Files
from validator.review.market.judging import judge_market

PAR_RATES = "tenor,par rate (%)\nON,3.9\n1M,3.88\n6M,3.8\n1Y,3.7\n18M,3.66\n2Y,3.65\n3Y,3.68\n4Y,3.72\n5Y,3.77\n"


def with_a_butterfly():
    smiles = sound_smiles((4, 5), (1, 2))
    smiles[5, 2][6] += 4
    return cube_text(smiles)


def test_the_command_records_replays_and_takes_a_policy(cli, job, write, tmp_path):
    path = job(market={"swaption_vols": write("cube.csv", with_a_butterfly()).name})
    outcome = cli("market", path, "--out", "evidence", "--json")
    assert (outcome.status, outcome.json["recipe"]["command"]) == (1, "market")
    (heat_map,) = (panel["heat_map"] for panel in outcome.json["sections"][0]["exhibits"][0]["panels"])
    assert [[size > 0 for size in row] for row in heat_map["values"]] == [[False, False], [False, True]]
    (tmp_path / "cube.csv").unlink()
    assert cli("verify", "evidence", "--replay").status == 0
    write("cube.csv", with_a_butterfly())
    policy = write("policy.toml", '[[tolerance]]\nchecks = "market/swaptions/quotes/*"\nabsolute = 0.001\nreason = "a"')
    assert rv.check_market(path, policy=policy).verdict == "pass"


def test_what_cannot_be_tested_never_passes(cli, job):
    record = rv.check_market(job(market={"curve": FLAT_CURVE}))
    assert list(unsettled(record)) == ["parts/something-to-test"]
    assert "What the job does not have: swaption quotes, cap quotes, fixings." in record.not_tested
    assert any("given as points" in text for text in record.not_tested)
    for market, cause in (({}, "names no curve"), ({"swaption_vols": "absent.csv"}, "absent.csv")):
        outcome = cli("market", job(market=market))
        assert (outcome.status, cause in outcome.err) == (2, True)


def test_other_commands_still_need_trades(cli, job):
    outcome = cli("price", job(market={"curve": FLAT_CURVE}))
    assert (outcome.status, "has no [[trade]]" in outcome.err) == (2, True)


@pytest.fixture
def sofr_job(job, write):
    def write_job(rates=None, par_rates=PAR_RATES, **more):
        market = {"valuation_date": TODAY, "conventions": "sofr", "curve": write("par.csv", par_rates).name}
        if rates:
            market["fixings"] = write("fixings.csv", fixings_text(rates)).name
        return job(market=market | more)

    return write_job


@pytest.mark.parametrize("key", ["swaption_vols", "caplet_vols", "fixings"])
def test_an_unreadable_part_is_an_error(sofr_job, write, key):
    record = rv.check_market(sofr_job(**{key: write("bad.csv", "no,numbers\nat,all\n").name}))
    assert (record.verdict, len(unsettled(record)), len(under(record, "curves/repricing"))) == ("error", 1, 9)


def test_an_ore_file_with_no_rates_lacks_a_curve(job, write):
    quotes = {"ATM": 0.0101, "Smile/-0.01": 0.0105, "Smile/0.01": 0.0108}
    text = "".join(f"20261218 SWAPTION/RATE_NVOL/EUR/5Y/5Y/{key} {vol}\n" for key, vol in quotes.items())
    record = rv.check_market(job(market={"ore": write("market.txt", text).name}))
    assert (record.verdict, "does not have: curve" in " ".join(record.not_tested)) == ("pass", True)


def test_parts_of_another_day(sofr_job, write):
    dated = "".join(f"{'date' if 'tenor' in line else '2026-12-11'},{line}\n" for line in PAR_RATES.splitlines())
    assert "par.csv says 2026-12-11" in unsettled(rv.check_market(sofr_job(par_rates=dated)))["parts/one-day"].note
    assert rv.check_market(sofr_job(par_rates=dated.replace("12-11", "12-18"))).verdict == "pass"
    stated = {"file": write("cube.csv", cube_text(sound_smiles((5,), (1,)))).name, "valuation_date": date(2026, 12, 17)}
    assert list(unsettled(rv.check_market(sofr_job(swaption_vols=stated)))) == ["parts/one-day"]
    labelled = write("cube.csv", f"As of,2026-12-11\n{cube_text(sound_smiles((5,), (1,)))}").name
    assert list(unsettled(rv.check_market(sofr_job(swaption_vols=labelled)))) == ["parts/one-day"]


@pytest.mark.parametrize(
    "market",
    [
        {"conventions": "sofr", "valuation_date": date(2026, 12, 18)},
        {"conventions": "sonia", "valuation_date": date(2028, 2, 29)},
        {"conventions": "euribor-6m", "valuation_date": date(2026, 12, 19), "projection_curve": "term.csv"},
        {"curve": {"file": "term.csv", "period": 0.75, "interpolation": "linear-zero"}},
    ],
)
def test_a_curve_reprices_its_quotes_and_a_wrong_one_does_not(job, write, tmp_path, market):
    write("term.csv", "tenor,par rate (%)\n1Y,3.9\n2Y,3.85\n3Y,3.9\n5Y,4\n")
    path = job(market={"curve": write("par.csv", PAR_RATES).name} | market)
    record = rv.check_market(path)
    count = 4 if "curve" in market else 13 if "projection_curve" in market else 9
    assert (record.verdict, len(under(record, "curves/repricing"))) == ("pass", count)
    data, runner = open_market_data(path.name, Files(tmp_path)), Runner()
    wrong = data.curve._raised(1e-6)
    wrong._quotes = data.curve._quotes
    again = runner.record("", judge_market(runner.brief(), replace(data, curve=wrong)))
    assert {one.verdict for one in under(again, "curves/repricing/discount")} == {"fail"}


def test_a_mistyped_par_rate(sofr_job):
    found = unsettled(rv.check_market(sofr_job(par_rates=PAR_RATES.replace("3.68", "3.08"))))
    assert list(found) == ["curves/outliers/discount"]
    assert "row 8 (3.0800%)" in found["curves/outliers/discount"].note


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        (lambda day, rate: rate, []),
        (lambda day, rate: None if day == "2026-11-03" else rate, ["gaps"]),
        (lambda day, rate: rate + (day == "2026-11-03"), ["spike"]),
        (lambda day, rate: rate + 1.9 * (day in ("2026-11-03", "2026-11-04")), ["spike"]),
        (lambda day, rate: rate / 100 if day < "2026-11-03" else rate, ["step"]),
        (lambda day, rate: None if day > "2026-12-15" else rate, ["age"]),
        (lambda day, rate: None if day > "2026-12-16" else rate, []),
        (lambda day, rate: rate + 0.9, ["curve"]),
        (lambda day, rate: rate + 0.75 * (day < "2026-11-03"), []),
    ],
)
def test_fixings(sofr_job, change, failed):
    fixings = {day: new for day, rate in sofr_fixings().items() if (new := change(day, rate)) is not None}
    assert list(unsettled(rv.check_market(sofr_job(fixings)))) == [f"fixings/sofr/{one}" for one in failed]


def test_a_long_run_is_remarked_on_only_if_it_is_unusual(sofr_job):
    fixings = sofr_fixings()
    stale = rv.check_market(sofr_job({day: 3.95 if day > "2026-12-03" else rate for day, rate in fixings.items()}))
    assert (stale.verdict, "3.9500% for 10 fixings from 2026-12-04" in stale.observations[0]) == ("pass", True)
    assert rv.check_market(sofr_job({day: round(rate * 4) / 4 for day, rate in fixings.items()})).observations == []


def test_check_names_the_trades_on_a_bad_smile(job, write):
    swaption = {"kind": "swaption", "start": 5, "end": 7, "period": 1, "strike": 0.045}
    cap = {"kind": "cap", "start": 5, "end": 7, "period": 1, "strike": 0.035}
    cms = {"kind": "cms-cap", "start": 5, "end": 6, "period": 1, "swap_tenor": 2, "strike": 0.02}
    trades = {
        "near": swaption,
        "far-strike": swaption | {"strike": 0.03},
        "between-smiles": swaption | {"start": 4.5, "end": 6.5},
        "other-smile": swaption | {"start": 4, "end": 6},
        "cms": cms,
        "other-cms": cms | {"swap_tenor": 1},
        "cap": cap,
        "short-cap": cap | {"start": 1, "end": 5},
        "high-cap": cap | {"strike": 0.06},
    }
    caps = caps_text({5: [90] * 6, 7: [90, 90, 93, 90, 90, 90]})
    market = {
        "curve": FLAT_CURVE,
        "swaption_vols": write("cube.csv", with_a_butterfly()).name,
        "caplet_vols": {"file": write("caps.csv", caps).name, "period": 1},
    }
    book = [{"id": id, "submitted": 0.01, **terms} for id, terms in trades.items()]

    def checked(**model):
        return rv.check(job(market=market, model={"kind": "bachelier", **model}, check={"tolerance": 1}, trade=book))

    record = checked()
    notes = {one.label: one.note for one in record.checks if "smile with an arbitrage" in one.note}
    assert (record.verdict, list(notes)) == ("pass", ["near", "between-smiles", "cms", "cap"])
    assert ("5Y×2Y" in notes["near"], "Caplets from 5Y to 7Y" in notes["cap"]) == (True, True)
    assert any("(4): near, between-smiles, cms, cap." in text for text in record.observations)
    assert "arbitrage" not in " ".join(checked(volatility=0.009).observations)


@pytest.mark.parametrize(("given", "is_named"), [({}, True), ({"alpha": 0.009, "rho": 0.2, "nu": 0.3}, False)])
def test_sabr_rests_on_the_smile_only_if_it_is_fitted(job, write, given, is_named):
    market = {"curve": FLAT_CURVE, "swaption_vols": write("cube.csv", with_a_butterfly()).name}
    trade = {"id": "a", "kind": "swaption", "start": 5, "end": 7, "period": 1, "strike": 0.045, "submitted": 0.01}
    path = job(market=market, model={"kind": "sabr", "beta": 0, **given}, check={"tolerance": 1}, trade=[trade])
    assert ("smile with an arbitrage" in rv.check(path).checks[0].note) == is_named

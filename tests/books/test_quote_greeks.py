"""Each reference is made by editing a quote in its file and pricing the job again."""

import re
from datetime import date

import numpy as np
import pytest

import validator as rv
from validator.jobs.risk import deltas
from validator.jobs.risk.vegas import nodes_of, vegas_of

TERMS = {
    "start": date(2028, 3, 15),
    "end": date(2033, 3, 15),
    "strike": 0.028,
    "notional": 1e7,
    "conventions": "euribor-6m",
}
TRADES = {
    "swap": {"kind": "swap", "margin": 0.001},
    "seasoned": {"kind": "swap", "start": date(2026, 9, 15), "end": date(2031, 9, 15)},
    "geared": {"kind": "swap", "gearing": 1.5, "floor_strike": 0.03, "fee": 1e5, "fee_date": date(2028, 1, 5)},
    "ois": {"kind": "swap", "conventions": "estr", "lookback_days": 2, "observation_shift": True},
    "lockout": {"kind": "swap", "conventions": "estr", "lockout_days": 2},
    "cap": {"kind": "cap", "start": date(2026, 9, 15), "end": date(2030, 9, 15), "strike": 0.02},
    "swaption": {"kind": "swaption", "side": "receiver", "margin": 0.002, "notional": -1e7},
    "straddle": {"kind": "straddle", "expiry": date(2028, 3, 1)},
    "cash": {"kind": "swaption", "settlement": "cash-par-yield"},
}


@pytest.fixture
def euro(book, job):
    def write_job(ids=tuple(TRADES), check=None, **more):
        market = {key: book["market"][key] for key in ("valuation_date", "fixings")} | {
            "currencies": {"EUR": book["market"]["currencies"]["EUR"]}
        }
        trades = [TERMS | TRADES[id] | {"id": id} | more for id in ids]
        return job("euro.toml", market=market, trade=trades, check=check or {})

    return write_job


def central(path, edits, step):
    """`edits` are each a file, and a pattern whose two groups are the start of a line and its number."""
    texts, sides = {name: (path.parent / name).read_text() for name, _ in edits}, []
    for size in (step, -step, 0):
        for name, pattern in edits:
            changed = re.sub(
                rf"^({pattern}),([\d.]+)$",
                lambda found, size=size: f"{found[1]},{float(found[2]) + size:.6f}",
                texts[name],
                flags=re.MULTILINE,
            )
            assert changed != texts[name]
            (path.parent / name).write_text(changed if size else texts[name])
        if size:
            sides.append(np.array([one.value for one in rv.Job(path).price().values()]))
    return (sides[0] - sides[1]) / 2


def test_deltas_by_quote_and_their_sum(euro, cli, monkeypatch):
    bumped = []
    bumper = deltas.Bumper
    monkeypatch.setattr(deltas, "Bumper", lambda job, ids: bumped.extend(ids) or bumper(job, ids))
    path = euro()
    found = cli("price", path, "--dv01", "--json").json["trades"]
    assert sorted(bumped) == ["cash", "lockout"]
    quotes = {
        "estr/swap/5Y": ("estr.csv", "ois,5Y"),
        "euribor-6m/swap/7Y": ("euribor_6m.csv", "swap,7Y"),
        "euribor-6m/fra/6x12": ("euribor_6m.csv", "fra,6x12"),
    }
    for name, edit in quotes.items():
        expected = 10 * central(path, [edit], 0.001)
        assert [one["dv01_by_quote"].get(name, 0.0) for one in found] == pytest.approx(expected, rel=1e-3, abs=0.01)
        assert np.abs(expected).max() > 100
    every = central(path, [("estr.csv", r"\w+,\w+"), ("euribor_6m.csv", r"\w+,\w+")], 0.001)
    assert [one["dv01"] for one in found] == pytest.approx(10 * every, rel=1e-3, abs=0.05)


def test_a_delta_counts_the_caplets_being_stripped_again(book, job, write, cli):
    rows = (f"{years}Y,{strike}%,{70 + 4 * years + 3 * strike}" for years in (1, 2, 3, 5) for strike in (2, 3, 4, 5))
    write("caps.csv", "\n".join(["maturity,strike,flat cap normal vol (bp)", *rows]))
    market = {
        "valuation_date": book["market"]["valuation_date"],
        "conventions": "sofr",
        "curve": "sofr.csv",
        "caplet_vols": "caps.csv",
    }
    trade = {"kind": "cap", "start": date(2029, 12, 24), "end": date(2030, 12, 24), "strike": 0.04, "notional": 1e8}
    path = job("caps.toml", market=market, trade=[trade])
    (found,) = cli("price", path, "--dv01", "--json").json["trades"]
    (expected,) = 10 * central(path, [("sofr.csv", "ois,2Y")], 0.001)
    assert found["dv01_by_quote"]["sofr/swap/2Y"] == pytest.approx(expected, rel=1e-3)


def test_a_dv01_on_par_quotes_is_not_the_delta_on_zero_rates(euro):
    (dv01,) = 10 * central(euro(["swap"]), [("estr.csv", r"\w+,\w+"), ("euribor_6m.csv", r"\w+,\w+")], 0.001)
    record = rv.check(euro(["swap"], {"greek_tolerance_relative": 1e-4}, submitted_dv01=dv01, submitted_delta=dv01))
    assert {check.section: check.verdict for check in record.checks} == {"check/dv01s": "pass", "check/deltas": "fail"}


def test_a_curve_of_points_has_no_dv01(black_job, cli):
    outcome = cli("check", black_job({"submitted_dv01": 1e-4}, check={"greek_tolerance": 1.0}))
    assert outcome.status == 2
    assert "no par quotes to move" in outcome.err


def test_vegas_by_quote(euro):
    path = euro(["swaption", "cap", "swap"])
    inputs = rv.Job(path)._inputs
    found = {}
    for desk in inputs.desks.jobs:
        buckets = vegas_of(desk, list(desk.book.contracts), nodes_of(inputs.market))
        found |= {
            id: dict(zip(buckets.names, row, strict=True)) for id, row in zip(buckets.ids, buckets.values, strict=True)
        }
    for name, edit in (
        ("swaption/2Y/5Y", ("eur_swaptions.csv", r"2Y,5Y,-?\d+")),
        ("cap/2Y", ("eur_caplets.csv", "2Y")),
    ):
        expected = 10 * central(path, [edit], 0.1)
        assert [found[id][name] for id in ("swaption", "cap", "swap")] == pytest.approx(expected, rel=1e-6, abs=1e-6)
        assert np.abs(expected).max() > 100


@pytest.fixture
def judged(euro, write, cli):
    """Judges the swap's own ladder, after a change to its rows."""
    (ours,) = cli("price", euro(["swap"]), "--dv01", "--json").json["trades"]

    def judge(change, heading="id,quote,delta"):
        rows = [f"swap,{name},{value:.2f}" for name, value in ours["dv01_by_quote"].items()]
        write("greeks.csv", "\n".join([heading, *change(rows)]))
        check = {"tolerance": 1.0, "greek_tolerance_relative": 0.001, "greeks": "greeks.csv"}
        record = rv.check(euro(["swap"], check, submitted=ours["value"]))
        return [(one.id.rpartition("/")[2], one.verdict, one.note) for one in record.checks[1:]]

    return judge


def test_a_right_ladder_passes_however_its_quotes_are_named(judged):
    def in_columns(rows):
        return [row.replace("/", ",").replace("euribor-6m", "EUR-EURIBOR-6M").replace(",1Y", ",12M") for row in rows]

    assert [one[1] for one in judged(list) + judged(in_columns, "Trade ID,Curve,Instrument,Tenor,DV01")] == ["pass"] * 2


@pytest.mark.parametrize(
    ("change", "verdict", "words"),
    [
        (lambda rows: [row for row in rows if "euribor-6m/swap/7Y" not in row], "fail", "At euribor-6m/swap/7Y."),
        (lambda rows: [row.replace("6m/swap/7Y", "6m/swap/10Y") for row in rows], "fail", "2 quotes are beyond"),
        (lambda rows: [*rows, "swap,estr/swap/30Y,nan"], "fail", "At estr/swap/30Y."),
        (lambda rows: [*rows, rows[-1]], "error", "it is for the same quote as"),
        (lambda rows: [*rows, "swap,20Y,0"], "error", "could be estr/swap/20Y, euribor-6m/swap/20Y"),
        (lambda rows: [*rows, "swap,sofr/swap/5Y,0"], "error", "the market has no quote 'sofr/swap/5Y'"),
        (lambda rows: [*rows, "swap,estr/swap/30Y,"], "error", "it must give one figure"),
        (lambda rows: [*rows, "swap,estr/swap/30Y,$0"], "error", "it is in USD"),
        (lambda rows: [row.replace("swap,", "lost,", 1) for row in rows], "error", "no trade has this id"),
    ],
)
def test_a_wrong_ladder_cannot_pass(judged, change, verdict, words):
    ((_, found, note),) = judged(change)
    assert found == verdict
    assert words in note

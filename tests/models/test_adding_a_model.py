"""Follows the recipe in docs/architecture.md on a copy of the package: a folder, a line in the table and an export."""

import json
import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
import QuantLib as ql

import validator as rv
from validator.contracts.undated import Trade
from validator.models.families import engine_for, parse_model

COMMANDS = """
import contextlib, io, json, sys
import validator as rv
from validator.cli.app import main

class Bonds:
    supports = {"two-factor": ["zero-bond"]}
    def price(self, request):
        return request.trade["notional"] * float(request.curve.discount(request.trade["end"]))

def run(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        try:
            main(line.split())
        except SystemExit as stop:
            return stop.code, out.getvalue()

record = rv.check("fitted.toml")
print(json.dumps({
    "exported": rv.price(rv.TwoFactorModel(rv.Curve([1], [0.96]), 0.05, 0.01), [rv.ZeroBond(end=1)])[0].value,
    "checks": {one.id: (one.verdict, one.reference) for one in record.checks},
    "limits": record.not_tested,
    "challenge": rv.challenge(Bonds()).verdict,
    **{line.split()[0]: run(line) for line in sys.argv[1:]},
}))
"""
CURVE = {"times": [1, 12], "discount_factors": [0.96, 0.6]}


@pytest.fixture
def extended(tmp_path):
    package = shutil.copytree(Path(rv.__file__).parent, tmp_path / "copy" / "validator")
    shutil.copytree(Path(__file__).parent / "new_family", package / "models" / "two_factor")

    def add(file, import_line, anchor, entry):
        text = (package / file).read_text()
        assert text.count(anchor) == 1
        (package / file).write_text(text.replace(anchor, f"{import_line}\n{anchor}\n    {entry},"))

    add("models/families.py", "from validator.models.two_factor.family import TWO_FACTOR", "FAMILIES = [", "TWO_FACTOR")
    add("_api.py", "from validator.models.two_factor.model import TwoFactorModel", "__all__ = [", '"TwoFactorModel"')
    return package.parent


def quantlibs_caplet():
    today = ql.Settings.instance().evaluationDate = ql.Date(18, 12, 2026)
    curve = ql.DiscountCurve([today, today + 365, today + 12 * 365], [1, 0.96, 0.6], ql.Actual365Fixed())
    model = ql.G2(ql.YieldTermStructureHandle(curve), 0.05, 0.01, 0.5, 0.005, -0.5)
    return 1.04 * model.discountBondOption(ql.Option.Put, 1 / 1.04, 2.0, 3.0)


def test_a_new_family_needs_only_its_folder_its_line_and_its_export(extended, job, write, tmp_path):
    write("curve.csv", "time,discount_factor\n1,0.96\n12,0.6\n")
    write("vols.csv", "normal vol (bp),1Y,5Y\n1Y,88,85\n3Y,87,84")
    market = {"curve": CURVE, "valuation_date": date(2026, 12, 18), "conventions": "sonia"}
    caplet = {"id": "caplet", "kind": "cap", "start": 2, "end": 3, "period": 1, "strike": 0.04}
    dated = {"id": "dated", "kind": "swaption", "start": date(2028, 12, 18), "end": date(2029, 12, 18), "strike": 0.04}
    method = {"engine": "quadrature", "nodes": 24}
    job(
        "given.toml",
        market=market,
        model={"kind": "two-factor", "volatility": 0.01},
        method=method,
        trade=[caplet, dated],
    )
    job(
        "fitted.toml",
        market=market | {"swaption_vols": "vols.csv"},
        model={"kind": "two-factor"},
        check={"tolerance_bp": 2, "greek_tolerance": 1e-5},
        trade=[dated | {"submitted": 0.02, "submitted_vega": 5e-5}],
    )
    lines = [
        "price given.toml --json --explain",
        "calibrate fitted.toml --json",
        "generate given.toml set.csv --years 3 --terms 1,5",
        "scenarios set.csv --curve curve.csv --out scenarios",
        "schema job",
    ]
    environment = os.environ | {"PYTHONPATH": str(extended)}
    found = json.loads(subprocess.check_output([sys.executable, "-c", COMMANDS, *lines], cwd=tmp_path, env=environment))

    assert [found[line.split()[0]][0] for line in lines] == [0] * len(lines)
    undated, on_dates = json.loads(found["price"][1])["trades"]
    assert undated["value"] == pytest.approx(quantlibs_caplet(), rel=1e-10)
    assert on_dates["value"] == pytest.approx(undated["value"], rel=0.01)
    assert on_dates["explanation"][-2]["implied_normal_volatility"] == pytest.approx(0.009, rel=0.05)
    assert json.loads(found["calibrate"][1])["rms"] < 0.02
    verdicts = {id: verdict for id, (verdict, _) in found["checks"].items()}
    assert verdicts == {"check/prices/dated": "fail", "check/vegas/dated": "pass", "calibration/fit/rms": "pass"}
    assert "Any other tie between the two factors." in found["limits"]
    assert (found["challenge"], found["exported"]) == ("pass", pytest.approx(0.96))
    assert all(word in found["schema"][1] for word in ('"two-factor"', '"quadrature"', '"nodes"'))


def test_what_is_not_in_the_table_raises():
    with pytest.raises(rv.InputError, match="kind is 'two-factor'"):
        parse_model({"kind": "two-factor"})
    with pytest.raises(rv.InputError, match="is not a model"):
        engine_for(rv.Curve.flat(0.04, 1))
    with pytest.raises(rv.InputError, match="not a kind of trade that can be priced"):
        rv.price(rv.BlackModel(rv.Curve.flat(0.04, 1), 0.2), [Trade()])

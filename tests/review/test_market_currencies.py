from dataclasses import replace
from datetime import date

import pytest

from validator.evidence.runner import Runner
from validator.jobs.market_data import open_market_data
from validator.market.snapshot import Projection
from validator.readers.tables.files import Files
from validator.review.market.judging import judge_market

OIS = "term,par (%)\n1Y,3.5\n2Y,3.45\n6Y,3.6\n"
TERM = "instrument,term,quote (%)\ndeposit,3M,3.7\nfuture,2026-06,96.3\nfra,9x12,3.65\nswap,2Y,3.7\nswap,5Y,3.8\n"
BASIS = "instrument,term,spread (bp)\nbasis,18M,6\nbasis,4Y,8\n"


@pytest.fixture
def data(job, write, tmp_path):
    for name, text in (("ois.csv", OIS), ("term.csv", TERM), ("basis.csv", BASIS)):
        write(name, text)
    term = {"file": "term.csv", "convexity": {"volatility": 0.01}}

    def basis(against, **keys):
        return {"file": "basis.csv", "against": against, **keys}

    curves = {
        "USD": {
            "usd-libor-3m": term,
            "usd-libor-6m": basis("usd-libor-3m"),
            "fed-funds": basis("sofr", spread_on="own"),
        },
        "EUR": {"euribor-3m": {"spread": 0.001}, "euribor-1m": basis("euribor-3m"), "euribor-6m": basis("estr")},
    }
    tables = {currency: {"curve": "ois.csv", "projection_curves": own} for currency, own in curves.items()}
    path = job(market={"valuation_date": date(2026, 3, 11), "currencies": tables})
    return open_market_data(path.name, Files(tmp_path))


def repricing(data):
    runner = Runner()
    checks = runner.record("", judge_market(runner.brief(), data)).checks
    assert not [check.note for check in checks if check.verdict == "error"]
    return {check.id: check.verdict for check in checks if "/repricing/" in check.id}


def test_every_quote_of_every_currency_reprices(data):
    verdicts = repricing(data)
    assert (len(verdicts), set(verdicts.values())) == (2 * 3 + 5 + 4 * 2, {"pass"})
    assert "market/USD/curves/repricing/fed-funds/basis-2030-03-13" in verdicts


def test_a_wrong_projection_curve_does_not(data):
    def wrong(projection):
        own, discount = projection.curves
        raised = own._raised(1e-6)
        raised._quotes = own._quotes
        return Projection(curves=(raised, discount))

    dollar = data.by_currency["USD"]
    projections = {index: wrong(one) for index, one in dollar.projections.items() if one.curves}
    verdicts = repricing(replace(dollar, projections=projections))
    assert {verdict for id, verdict in verdicts.items() if "/discount/" not in id} == {"fail"}

"""A swap rate's fixings serve that rate, and no other."""

from datetime import date

import pytest

import validator as rv
from validator.contracts.indices import NAMED
from validator.market.snapshot import Snapshot
from validator.readers.market.job_source import JobMarket
from validator.readers.market.job_table import MarketSpec
from validator.readers.tables.files import Files

EURIBOR = NAMED["euribor-6m"]
TEN_YEARS = EURIBOR.swap_rate("120M")


@pytest.fixture
def fixing(write):
    def read(text, index, **settings):
        table = {"file": str(write("fixings.csv", text.replace("DAY", "2026-12-16"))), **settings}
        market = {"valuation_date": date(2026, 12, 18), "curve": {"flat_forward": 0.03, "period": 1.0}}
        market["conventions"] = "sofr" if index.currency == "USD" else "euribor-6m"
        snapshot = Snapshot(JobMarket(MarketSpec.parse(market | {"fixings": table}), Files()))
        return snapshot.fixings(index).get(date(2026, 12, 16))

    return read


def test_the_names():
    rates = TEN_YEARS, NAMED["sofr"].swap_rate("120M"), NAMED["sofr"].swap_rate("18M")
    assert [rate.name for rate in rates] == ["cms-euribor-6m-10y", "cms-sofr-10y", "cms-sofr-18m"]
    assert not any(rate.overnight for rate in rates)


@pytest.mark.parametrize(
    "name", ["EUR CMS 10Y", "CMS10Y", "cms10", "ICE Swap Rate 10Y", "EUR-CMS-10Y", "Euribor 6M CMS 10Y", "10 year CMS"]
)
def test_a_swap_rate_and_its_index_are_told_apart(fixing, name):
    for text in (
        f"date,EURIBOR 6M,{name},EUR CMS 2Y,USD CMS 10Y\nDAY,2.9%,3.1%,1%,1%\n",
        f"date,index,rate\nDAY,EURIBOR 6M,2.9%\nDAY,{name},3.1%\nDAY,EUR-CMS-2Y,1%\n",
    ):
        assert [fixing(text, TEN_YEARS), fixing(text, EURIBOR)] == pytest.approx([0.031, 0.029])
    for alone in (f"date,{name}\nDAY,3.1%\n", f"date,name,rate\nDAY,{name},3.1%\n", f"{name}\ndate,rate\nDAY,3.1%\n"):
        assert fixing(alone, TEN_YEARS) == pytest.approx(0.031)
        for other in (EURIBOR, NAMED["sofr"], EURIBOR.swap_rate("60M")):
            with pytest.raises(rv.InputError):
                fixing(alone, other)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"date,{heading}\nDAY,3.1%\n"
            for heading in ("rate", "10Y", "EURIBOR 6M", "CMS", "USD CMS 10Y", "SOFR CMS 10Y", "CMS 10Y-2Y", "CMS 110Y")
        ),
        "date,Euribor 3M CMS 10Y\nDAY,3.1%\n",
        "date,CMS 10Y,EUR CMS 10Y\nDAY,3.1%,3.2%\n",
        "USD fixings\ndate,CMS 10Y\nDAY,3.1%\n",
        "date,ccy,CMS 10Y\nDAY,USD,3.1%\n",
        "DAY EUR-EURIBOR-6M 0.029\nDAY USD-CMS-10Y 0.031\n",
    ],
)
def test_another_rate_does_not_serve(fixing, text):
    with pytest.raises(rv.InputError, match="cms-euribor-6m-10y"):
        fixing(text, TEN_YEARS)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("DAY EUR-EURIBOR-6M 0.029\nDAY EUR-CMS-10Y 0.031\nDAY EUR-CMS-1Y 0.01\n", {}),
        ("EUR ICE swap rates (%)\ndate,2Y,10Y\nDAY,1,3.1\n", {}),
        ("date,index,tenor,rate\nDAY,EUR CMS,2Y,1%\nDAY,EUR CMS,10Y,3.1%\n", {}),
        ("date,a,EUSA10\nDAY,1%,3.1%\n", {"column": "a", "columns": {"cms-10y": "EUSA10"}}),
    ],
)
def test_other_ways_to_name_it(fixing, text, settings):
    assert fixing(text, TEN_YEARS, **settings) == pytest.approx(0.031)

from datetime import date

import pytest
import QuantLib as ql

import validator as rv
from validator.contracts.conventions import holidays_of
from validator.contracts.indices import NAMED, SHIPPED, Indices
from validator.readers.market.index_table import IndexSpec

HALF_YEAR = ql.Period("6M")
QUANTLIBS = {
    "sofr": ql.Sofr,
    "fed-funds": ql.FedFunds,
    "estr": ql.Estr,
    "eonia": ql.Eonia,
    "sonia": ql.Sonia,
    "saron": ql.Saron,
    "tona": ql.Tonar,
    "swestr": ql.Swestr,
    "euribor-6m": lambda: ql.Euribor(HALF_YEAR),
    "eur-libor-6m": lambda: ql.EURLibor(HALF_YEAR),
    "usd-libor-6m": lambda: ql.USDLibor(HALF_YEAR),
    "gbp-libor-6m": lambda: ql.GBPLibor(HALF_YEAR),
    "chf-libor-6m": lambda: ql.CHFLibor(HALF_YEAR),
    "jpy-libor-6m": lambda: ql.JPYLibor(HALF_YEAR),
    "tibor-6m": lambda: ql.Tibor(HALF_YEAR),
}
SWAP_INDICES = {
    "euribor-6m": ql.EuriborSwapIsdaFixA,
    "usd-libor-3m": ql.UsdLiborSwapIsdaFixAm,
    "gbp-libor-6m": ql.GbpLiborSwapIsdaFix,
    "chf-libor-6m": ql.ChfLiborSwapIsdaFix,
}


@pytest.mark.parametrize("name", QUANTLIBS)
def test_an_index_is_as_quantlib_has_it(name):
    ours, theirs = NAMED[name], QUANTLIBS[name]()
    day_count = {"act/360": ql.Actual360(), "act/365": ql.Actual365Fixed()}[ours.float_day_count]
    assert (ours.currency, day_count) == (theirs.currency().code(), theirs.dayCounter())
    assert (ours.overnight_lag if ours.overnight else ours.spot_lag) == theirs.fixingDays()
    # Euro LIBOR fixed when either London or TARGET was open.
    if name != "eur-libor-6m":
        closed = theirs.fixingCalendar().holidayList(ql.Date(1, 1, 2015), ql.Date(31, 12, 2027))
        own = [day for day in holidays_of(ours.fixes_on) if date(2015, 1, 1) <= day <= date(2027, 12, 31)]
        assert own == [day.to_date() for day in closed]


@pytest.mark.parametrize("name", SWAP_INDICES)
def test_a_fixed_leg_is_as_quantlibs_swap_index_has_it(name):
    ours, theirs = NAMED[name], SWAP_INDICES[name](ql.Period("10Y"))
    day_count = {"30/360": ql.Thirty360(ql.Thirty360.BondBasis), "act/365": ql.Actual365Fixed()}[ours.fixed_day_count]
    assert (ql.Period(ours.period), day_count) == (theirs.fixedLegTenor(), theirs.dayCounter())
    assert ql.Period(ours.float_period) == theirs.iborIndex().tenor()


def defined(**table):
    return Indices({"mine": IndexSpec.parse(table).model_dump(exclude_none=True)}, SHIPPED)


def test_a_job_defines_a_family():
    indices = defined(currency="nok", tenors=["3m", "1Y"], calendar="oslo", day_count="act/360", spot_lag=2)
    assert {one.name: one.float_period for one in indices.in_currency("NOK")} == {"mine-3m": "3M", "mine-12m": "12M"}
    assert indices.find("NOK-MINE-1Y").name == "mine-12m"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"like": "sofr", "calendar": "london+tokio"}, "calendar.*did you mean 'tokyo'"),
        ({"like": "sofr", "tenor": "3 months"}, "tenor: '3 months' is not a period"),
        ({"like": "sofr", "tenor": "3M", "tenors": ["6M"]}, "not both"),
        ({"like": "sofr", "spot_lag": -1}, "spot_lag is -1"),
        ({"like": "sofr", "daycount": "act/360"}, "did you mean 'day_count'"),
        ({"like": "sofr", "currency": "dollar"}, "not a currency's code"),
        ({"like": "sofr", "names": ["EFFR"]}, "fed-funds already has that name"),
        ({"like": "sofr", "tenor": "3M", "term_of": "euribor-3m"}, "must be an overnight index"),
        ({"like": "sofr", "tenor": "3M", "term_of": "sonia"}, "that index's currency"),
        ({"currency": "NOK", "tenor": "3M"}, "calendar is missing"),
    ],
)
def test_a_bad_index_is_refused(table, message):
    with pytest.raises(rv.InputError, match=message):
        defined(**table)

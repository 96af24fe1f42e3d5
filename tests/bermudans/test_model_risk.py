from datetime import date

import pytest

import validator as rv
from tests.bermudans.deals import BERMUDAN, HULL_WHITE, OWN, STRIKES, flat, sloped
from validator.models.usual.rivals import _assumed_shape

approx = pytest.approx
SHORT = BERMUDAN | {"end": date(2032, 12, 20), "strike": 0.045, "notional": 1e7}
FEW = {"expiries": (1, 2, 3, 5, 7), "tenors": (1, 2, 5, 10)}


def tables_of(record):
    """Each table of the section, as rows by their first cell."""
    (section,) = (one for one in record.sections if one.id == "check/model-risk-by-cause")
    tables = (one for one in section.exhibits if one.kind == "table")
    return [
        [dict(zip((column.heading for column in one.columns), row, strict=True)) for row in one.rows] for one in tables
    ]


def test_each_figure_is_what_a_job_of_that_model_gives(market, job, priced):
    quotes = market(sloped, STRIKES, **FEW)

    def under(model, trade=SHORT):
        return priced(trade, market=quotes, model=model, calibration=OWN).value

    submitted = under(HULL_WHITE | {"mean_reversion": 0.075})
    trades = [SHORT | {"submitted": submitted}, SHORT | {"id": "sold", "notional": -1e7, "submitted": -1e7}]
    tables = {"model": HULL_WHITE | {"mean_reversion": 0.02}, "calibration": OWN}
    record = rv.check(job(market=quotes, trade=trades, check={"tolerance_bp": 0.1, "model_risk": True}, **tables))
    (values, _), (causes, _, netted), (switch, sold), exercises = tables_of(record)

    expected = {
        "Hull-White": under(tables["model"]),
        "Reversion -1%": under(HULL_WHITE | {"mean_reversion": -0.01}),
        "Reversion 5%": under(HULL_WHITE | {"mean_reversion": 0.05}),
        "Markov-functional": under({"kind": "markov-functional", "mean_reversion": 0.02, "state_volatility": "fitted"}),
    }
    assert {name: values[name] for name in expected} == approx(expected, rel=1e-9)
    assert causes["Mean reversion"] == approx(expected["Reversion 5%"] - expected["Reversion -1%"])
    assert causes["Smile"] == approx(abs(expected["Markov-functional"] - expected["Hull-White"]))
    assert min(causes["Second factor"], causes["Distribution"]) > 100
    assert values["Range"] <= causes["Sum"]
    assert netted["Sum"] == approx(0, abs=1e-6)

    starts = [date(year, 12, 20) for year in range(2027, 2032)]
    europeans = [under(tables["model"], SHORT | {"kind": "swaption", "start": start}) for start in starts]
    assert [row["European"] for row in exercises[:5]] == approx(europeans, rel=1e-7)
    assert switch["Switch value"] == approx(expected["Hull-White"] - max(europeans)) == -sold["Switch value"]
    assert switch["Ever exercised (%)"] == approx(sum(row["Chance (%)"] for row in exercises[:5]))
    assert switch["Implied mean reversion"] == "7.50%"
    assert sold["Implied mean reversion"].startswith("None from")
    assert "A mean reversion of 7.50% would explain it." in record.checks[0].note
    assert "No mean reversion from" in record.checks[1].note


def test_the_switch_value_of_a_swap_unlike_the_quoted_one_is_on_its_converted_basket(market, job, priced):
    tables = {"market": market(flat, **FEW), "model": HULL_WHITE, "calibration": OWN}
    quarterly = SHORT | {"period": 0.25, "end": date(2029, 12, 20)}
    value = priced(quarterly, **tables).value
    check = {"tolerance_bp": 1, "model_risk": True}
    (switch,) = tables_of(rv.check(job(trade=[quarterly | {"submitted": value}], check=check, **tables)))[2]
    assert switch["The right"] == approx(value, rel=1e-9)
    assert switch["Switch value"] == approx(value - switch["Dearest European"])


def test_a_cause_that_the_market_cannot_show_is_not_counted_as_nothing(market, job):
    tables = {"model": {"kind": "black-karasinski", "mean_reversion": 0.1, "volatility": 0.2}}
    check = {"tolerance_bp": 1, "model_risk": True}
    record = rv.check(job(market=market(flat, **FEW), trade=[SHORT | {"submitted": 0.0}], check=check, **tables))
    assert tables_of(record)[1][0]["Smile"] is None
    assert any("smile: the job's swaption quotes have no smile" in one for one in record.not_tested)


@pytest.mark.parametrize("reversion", [-0.1, 0.0, 0.03, 1.0])
def test_the_assumed_second_factor_changes_only_the_correlation(reversion):
    model = _assumed_shape(rv.Curve.flat(0.04, 1), reversion)
    loadings = model._loadings([2, 10])
    (short, shared), (_, long) = loadings @ model._shocks @ loadings.T
    assert shared / (short * long) ** 0.5 == approx(0.8)
    assert (short / long) ** 0.5 == approx(loadings[0, 1] / loadings[1, 1])


def test_a_mean_reversion_too_fast_for_a_second_factor():
    with pytest.raises(rv.InputError, match="too fast"):
        _assumed_shape(rv.Curve.flat(0.04, 1), 5.0)

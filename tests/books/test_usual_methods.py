from dataclasses import replace
from datetime import date

import jsonschema
import pytest
import QuantLib as ql

import validator as rv

SWAP = {
    "id": "a",
    "kind": "swap",
    "start": date(2027, 12, 22),
    "end": date(2032, 12, 22),
    "strike": 0.036,
    "notional": 1e7,
    "conventions": "sofr",
}
EURO_SWAP = SWAP | {"id": "b", "conventions": "euribor-6m", "strike": 0.026}


def values(path):
    return {id: one.value for id, one in rv.Job(path).price().items()}


def test_the_shipped_book_fails_its_four_slips_and_names_each(examples):
    record = rv.check(examples / "book" / "job.toml")
    notes = {check.label: check.note for check in record.checks if check.verdict != "pass"}
    slips = {
        "usd-payer-2y10y": "the at-the-money volatility",
        "usd-straddle": "the premium left out",
        "eur-swap-7y": "the fixed leg counted act/360",
        "eur-swap-15y": "the fixed leg counted act/360",
    }
    assert notes.keys() == slips.keys()
    assert all(notes[id].startswith(f"Likely cause: {words}") for id, words in slips.items())
    (totals,) = [one for one in record.sections[0].exhibits if "totals by currency" in one.caption]
    by_method = {(currency, method.partition(" (")[0]): count for currency, method, count, *_ in totals.rows}
    assert by_method["EUR", "Discounting"] == 4
    assert by_method["USD", "Bachelier's formula on the cap quotes"] == 2
    for currency in ("USD", "EUR"):
        ours = sum(check.reference for check in record.checks if check.label.startswith(currency.lower()))
        assert [row[4] for row in totals.rows if row[:2] == [currency, "Total"]] == [pytest.approx(ours)]


def test_the_schema_takes_a_book(book, cli):
    book["market"]["valuation_date"] = str(book["market"]["valuation_date"])
    book["check"] |= {"greeks": "greeks.csv", "flows": "flows.csv"}
    schema = jsonschema.Draft202012Validator(cli("schema", "job").json)
    schema.validate(book)
    schema.validate(book | {"model": {"smile": False, "kinds": {"bermudan": {"kind": "hull-white"}}}})
    assert not schema.is_valid(book | {"model": {"kinds": {"bermudian": {}}}})


def test_each_currency_is_valued_as_it_would_be_alone(book, job):
    trades = [SWAP | {"kind": "swaption"}, EURO_SWAP | {"kind": "cap"}]
    together = values(job(market=book["market"], trade=trades))
    for trade, currency in zip(trades, ("USD", "EUR"), strict=True):
        market = {"valuation_date": book["market"]["valuation_date"], "conventions": trade["conventions"]}
        alone = job(market=market | book["market"]["currencies"][currency], model={"kind": "bachelier"}, trade=[trade])
        assert together[trade["id"]] == pytest.approx(values(alone)[trade["id"]], rel=1e-12)


def test_a_model_for_one_kind(book, job, cli):
    trades = [SWAP | {"kind": "swaption"}, SWAP | {"id": "b", "kind": "cap"}, EURO_SWAP | {"id": "c"}]
    own = {"kind": "hull-white", "mean_reversion": 0.05, "volatility": 0.02}
    usual, whole = (
        values(job(market=book["market"], trade=trades)),
        values(job(market=book["market"], model=own, trade=trades)),
    )
    by_kind = {"kinds": {"swaption": own | {"method": {"engine": "closed-form"}}}}
    found = cli("price", job(market=book["market"], model=by_kind, trade=trades), "--json").json
    assert [one["value"] for one in found["trades"]] == pytest.approx([whole["a"], usual["b"], usual["c"]], rel=1e-5)
    assert whole["a"] > 1.5 * usual["a"]
    assert [one["method"].split()[0] for one in found["trades"]] == ["Hull-White;", "Bachelier's", "Discounting"]
    assert found["totals"] == pytest.approx({"USD": whole["a"] + usual["b"], "EUR": usual["c"]}, rel=1e-5)


def test_a_table_for_one_kind_keeps_the_jobs_other_keys(book, job):
    own = {"kind": "hull-white", "mean_reversion": 0.2, "volatility": 0.01}
    trades = [SWAP | {"kind": "swaption"}]
    changed = values(
        job(market=book["market"], model=own | {"kinds": {"swaption": {"volatility": 0.02}}}, trade=trades)
    )
    assert changed == values(job(market=book["market"], model=own | {"volatility": 0.02}, trade=trades))


def test_fits_in_two_currencies_have_checks_of_their_own(book, job):
    trades = [one | {"kind": "swaption", "submitted": 1.0} for one in (SWAP, EURO_SWAP)]
    tables = {"model": {"kind": "hull-white", "mean_reversion": 0.03}, "calibration": {"coterminal_end": 6}}
    record = rv.check(job(market=book["market"], trade=trades, check={"tolerance_bp": 1}, **tables))
    fits = [check.id for check in record.checks if check.id.startswith("calibration")]
    assert fits == ["calibration/fit/usd-hull-white/rms", "calibration/fit/eur-hull-white/rms"]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"model": {"kinds": {"bermudian": {}}}}, "did you mean 'bermudan'"),
        ({"model": {"volatility": 0.01}}, "kind is missing"),
        ({"model": {"kinds": {"cap": {"kind": "black", "vol": 0.2}}}}, "model.kinds.cap: .*unknown key 'vol'"),
        ({"calibration": {"starts": 2}}, "calibration needs a model with a kind"),
        ({"method": {"engine": "hagan"}}, "engine"),
        ({"trade": [SWAP | {"conventions": "sonia"}]}, "the trade is in GBP, but the market has only USD, EUR"),
        ({"trade": [{"kind": "zero-bond", "end": 1}]}, "several currencies, and this trade names none"),
        ({"trade": [SWAP | {"conventions": "fed-funds"}]}, "fed-funds"),
    ],
)
def test_errors(book, job, tables, cause):
    with pytest.raises(rv.InputError, match=cause):
        values(job(**{"market": book["market"], "trade": [SWAP]} | tables))


def test_a_currency_without_quotes_refuses_only_the_trades_that_need_them(book, job, cli):
    del book["market"]["currencies"]["EUR"]["swaption_vols"]
    book["trades"], book["check"] = book["trades"], {"tolerance_relative": 0.5, "tolerance_bp": 500}
    errors = {one.label: one.note for one in rv.check(job(**book)).checks if one.verdict != "pass"}
    assert errors.keys() == {"eur-receiver-5y5y", "eur-callable"}
    assert all("needs swaption quotes" in note for note in errors.values())


def test_what_a_value_leaves_out_is_named(book, job):
    trades = {
        "plain": {"kind": "swaption"},
        "averaged": {"averaging": "arithmetic"},
        "late": {"kind": "swaption", "expiry": date(2027, 6, 22), "start": date(2028, 12, 22)},
        "broken": {"kind": "bermudan", "conventions": "euribor-6m", "exercises": [date(2029, 3, 22)]},
    }
    entries = [SWAP | terms | {"id": id, "submitted": 0.0} for id, terms in trades.items()]
    model = {"kind": "bachelier", "volatility": 0.01}
    record = rv.check(job(market=book["market"], model=model, trade=entries, check={"tolerance_bp": 1e4}))
    named = {text.rpartition("(1): ")[2]: text for text in record.not_tested if "(1): " in text}
    assert named.keys() == {"averaged.", "late.", "broken."}
    assert "averaged, and not compounded" in named["averaged."]
    assert "starts long after" in named["late."]
    assert "inside its period" in named["broken."]


def test_a_job_with_no_model_has_none_to_give(book, job):
    found = rv.Job(job(market=book["market"], trade=[SWAP, EURO_SWAP]))
    for ask in (lambda: found.model, found.calibrate):
        with pytest.raises(rv.InputError, match=r"model\.kind is missing"):
            ask()
    before = found.price()
    found.trades["b"] = replace(found.trades["b"], notional=2e7)
    assert [one.value for one in found.price().values()] == pytest.approx([before["a"].value, 2 * before["b"].value])


def test_a_collar_is_judged_as_its_cap_less_its_floor(book, job):
    terms = {key: value for key, value in SWAP.items() if key != "strike"}
    parts = [terms | {"kind": "cap", "strike": 0.045}, terms | {"id": "b", "kind": "floor", "strike": 0.025}]
    collar = terms | {"id": "c", "kind": "collar", "cap_strike": 0.045, "floor_strike": 0.025}
    # A trade may have the name that a part would otherwise get.
    trades = [*parts, collar, SWAP | {"id": "c (part 2)"}]
    asked = dict.fromkeys(("submitted", "submitted_delta", "submitted_dv01", "submitted_vega"), 0.0)
    check = {"tolerance_bp": 1e4, "greek_tolerance": 1e6}
    record = rv.check(job(market=book["market"], trade=[one | asked for one in trades], check=check))
    for measure in ("prices", "deltas", "dv01s", "vegas"):
        cap, floor, both, _ = (one.reference for one in record.checks if one.section == f"check/{measure}")
        assert both == pytest.approx(cap - floor, rel=1e-9)
        assert min(abs(cap), abs(floor)) > 100


@pytest.mark.parametrize(("side", "strike"), [("payer", 0.03), ("receiver", 0.022)])
def test_a_bermudan_agrees_with_quantlibs_fit_to_its_coterminals(job, write, side, strike):
    today, start, end, rate, reversion = date(2026, 12, 18), date(2028, 12, 22), date(2033, 12, 22), 0.025, 0.03
    vols = {1: 70, 2: 80, 3: 84, 4: 85, 5: 84, 6: 83, 7: 82}
    rows = (f"{expiry}Y,{tenor}Y,{vol}" for expiry, vol in vols.items() for tenor in (1, 10))
    write("vols.csv", "\n".join(["expiry,tenor,normal vol (bp)", *rows]))
    curve = {"times": [30.0], "discount_factors": [2.718281828459045 ** (-30 * rate)]}
    market = {
        "valuation_date": today,
        "conventions": "euribor-6m",
        "curve": curve,
        "spread": 0.0,
        "swaption_vols": "vols.csv",
    }
    trade = {"id": "a", "kind": "bermudan", "side": side, "start": start, "end": end, "strike": strike}
    ours = rv.Job(job(market=market, trade=[trade]))
    quoted = ours.explain().query("item == 'exercise'").expiry.tolist()

    day, count, target = ql.Date.from_date, ql.Actual365Fixed(), ql.TARGET()
    ql.Settings.instance().evaluationDate = day(today)
    flat = ql.YieldTermStructureHandle(ql.FlatForward(day(today), rate, count))
    index, thirty = ql.Euribor6M(flat), ql.Thirty360(ql.Thirty360.BondBasis)
    fixed, floating = (
        ql.MakeSchedule(day(start), day(end), ql.Period(one), calendar=target, convention=ql.ModifiedFollowing)
        for one in ("1Y", "6M")
    )
    days = [target.advance(one, -2, ql.Days) for one in list(fixed)[:-1]]
    assert quoted == pytest.approx([(one - day(today)) / 365 for one in days])
    model = ql.Gsr(flat, days[:-1], [ql.makeQuoteHandle(0.008) for _ in days], [ql.makeQuoteHandle(reversion)])
    engine, helpers = ql.Gaussian1dSwaptionEngine(model, 64, 7.0), []
    for exercise, years in zip(days, quoted, strict=True):
        vol = (vols[int(years)] + years % 1 * (vols[int(years) + 1] - vols[int(years)])) * 1e-4
        terms = index, ql.Period("1Y"), thirty, ql.Actual360(), flat, ql.BlackCalibrationHelper.RelativePriceError
        helpers.append(
            ql.SwaptionHelper(exercise, day(end), ql.makeQuoteHandle(vol), *terms, ql.nullDouble(), 1.0, ql.Normal)
        )
        helpers[-1].setPricingEngine(ql.Gaussian1dJamshidianSwaptionEngine(model))
    model.calibrateVolatilitiesIterative(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(200, 10, 1e-10, 1e-10, 1e-10))
    kind = ql.Swap.Payer if side == "payer" else ql.Swap.Receiver
    theirs = ql.Swaption(
        ql.VanillaSwap(kind, 1.0, fixed, strike, thirty, floating, index, 0.0, ql.Actual360()),
        ql.BermudanExercise(days),
    )
    theirs.setPricingEngine(engine)
    assert ours.price()["a"].value == pytest.approx(theirs.NPV(), rel=1e-3)

"""Seeded trades, read by us and by ORE's wheel, and valued on the same curves. Tolerances are of the notional."""

import pytest

from tests.portfolios import random_trades as families
from tests.portfolios.approximations import as_on_ores_lattice, with_ores_shift
from tests.portfolios.ore_xml import fixed, floating, option, portfolio, trade
from tests.portfolios.plain_market import (
    IS_LONG,
    NO_VOLATILITY,
    entries_of,
    in_ore,
    is_long,
    needs_ore,
    ore_run,
    our_values,
)
from validator.contracts.conventions import holidays_of
from validator.models.short_rate.model import ShortRateMethod
from validator.readers.portfolios.ore.words import CALENDARS

pytestmark = needs_ore
CASES, SLOW_CASES = (25, 4) if IS_LONG else (2, 1)
EXACT = 1e-8
# ORE takes the log of the growth for a sum of daily rates. That loses r^2 dt / 2 a year, for at most six years.
DAILY_SUMS = 0.03**2 * (2.2 / 360) / 2 * 6
# ORE compounds a margin at one average rate, over days of one average length: (r + m) m dt a year.
DAILY_MARGINS = 0.04 * 0.01 * (2.2 / 360) * 6
# Two sound models of convexity, or of a rate that fixes day by day, differ by far less than a wrong term would make.
CONVEXITY = 1e-4
# ORE's mesh of 400 points.
MESH = 2e-5
# ORE's lattice loses up to a third of a floating coupon that an exercise breaks: see the last test.
BROKEN_COUPON = 0.025 * 0.5 / 3

TOLERANCES = {
    **dict.fromkeys(
        (
            *("schedules", "month_ends", "stubs", "bond_day_count", "imm_rolls", "given_dates", "joined_schedules"),
            *("stepped_rates", "amortisations", "exchanges", "zero_coupons", "term_rates", "basis_swaps"),
            *("sub_periods", "fras", "overnight_rates", "observation_shifts", "overnight_fixing_days", "lockouts"),
            *("capped_legs", "caps_and_collars", "europeans", "par_yields", "europeans_inside_periods"),
            "cash_paid_later",
        ),
        EXACT,
    ),
    "averages": DAILY_SUMS,
    "compounded_margins": DAILY_MARGINS,
    **dict.fromkeys(("in_arrears", "overnight_caps", "swap_rates"), CONVEXITY),
    **dict.fromkeys(("bermudans", "callable_swaps", "bermudans_inside_periods", "americans"), MESH),
    "americans_inside_periods": BROKEN_COUPON,
}
WITH_CONVEXITY = [name for name, tolerance in TOLERANCES.items() if tolerance == CONVEXITY]


def drawn(*names):
    counts = {name: SLOW_CASES if TOLERANCES[name] in (MESH, BROKEN_COUPON) else CASES for name in names}
    return [text for name, count in counts.items() for text in families.drawn(getattr(families, name), count)]


def one_right(style):
    terms = option("2017-06-15", Style=style, MidCouponExercise=True)
    return trade("Swaption", {"OptionData": terms, "LegData": [fixed(0.0), floating()]}, style)


@pytest.fixture(scope="module")
def runs():
    still = portfolio(*drawn(*WITH_CONVEXITY))
    return in_ore(
        ore_run(
            portfolio(*drawn(*TOLERANCES), one_right("European"), one_right("Bermudan")),
            calendars=list(CALENDARS) if IS_LONG else [],
        ),
        ore_run(still, volatility=NO_VOLATILITY),
    )


def assert_agree(entries, run, tolerance, **market):
    assert [entry.problem for entry in entries] == [""] * len(entries)
    theirs = {entry.id: run["values"].get(entry.id, run["errors"]) for entry in entries}
    ours = our_values(entries, method=ShortRateMethod(tolerance=2e-6), **market)
    assert ours == pytest.approx(theirs, abs=tolerance * families.LARGEST_NOTIONAL)


@pytest.mark.parametrize("family", TOLERANCES)
def test_values_agree(runs, family):
    entries = entries_of(portfolio(*drawn(family)))
    if family == "observation_shifts":
        entries = list(map(with_ores_shift, entries))
    if family.startswith(("bermudans", "americans")):
        entries = list(map(as_on_ores_lattice, entries))
    assert_agree(entries, runs[0], TOLERANCES[family])


@pytest.mark.parametrize("family", WITH_CONVEXITY)
def test_with_no_volatility_they_agree_exactly(runs, family):
    assert_agree(entries_of(portfolio(*drawn(family))), runs[1], EXACT, volatility=NO_VOLATILITY)


def test_a_trade_that_ore_has_written_again_is_the_same_deal(runs):
    rewritten = {entry.id: entry.deal or entry.problem for entry in entries_of(runs[0]["rewritten"])}
    for entry in entries_of(portfolio(*drawn(*TOLERANCES))):
        assert rewritten[entry.id] == entry.deal


@is_long
def test_each_calendar_has_ores_holidays(runs):
    """Up to 2025: the two libraries are of different dates, and so know of different new holidays."""
    for calendar in set(CALENDARS.values()):
        ours = [str(day) for day in holidays_of(calendar) if 2010 <= day.year <= 2025]
        for name in (name for name, own in CALENDARS.items() if own == calendar):
            assert [day for day in runs[0]["holidays"][name] if day < "2026"] == ours, name


def test_on_a_broken_coupon_ores_lattice_disagrees_with_its_own_formula_and_ours_does_not(runs):
    """The right is so far in the money that it is worth its swap, in any model."""
    theirs, ours = runs[0]["values"], our_values(entries_of(portfolio(one_right("European"), one_right("Bermudan"))))
    assert ours["European"] == pytest.approx(theirs["European"], abs=EXACT * 1e6)
    assert ours["Bermudan"] == pytest.approx(theirs["European"], abs=MESH * 1e6)
    assert 100 * MESH < (theirs["European"] - theirs["Bermudan"]) / 1e6 < BROKEN_COUPON

"""Arbitrage and outliers among volatility quotes. Sizes are held to QuantLib's formulas."""

from itertools import combinations

import numpy as np
import pytest
import QuantLib as ql

import validator as rv
from tests.review.market_cases import (
    FLAT_CURVE,
    OFFSETS,
    caps_text,
    cube_text,
    matrix_text,
    sabr_bp,
    sound_smiles,
    under,
    unsettled,
)


@pytest.fixture
def judged(job, write):
    def judge(swaptions=None, caps=None, curve=FLAT_CURVE, **of_caps):
        market = {"curve": curve} if curve else {}
        if swaptions:
            market["swaption_vols"] = write("swaptions.csv", swaptions).name
        if caps:
            market["caplet_vols"] = {"file": write("caps.csv", caps).name, "period": 1, **of_caps}
        return rv.check_market(job(market=market))

    return judge


def call(offset_bp, vol_bp, expiry):
    """In bp of the annuity."""
    return ql.bachelierBlackFormula(ql.Option.Call, float(offset_bp), 0.0, vol_bp * expiry**0.5)


def annuity(expiry, tenor):
    return sum(1.04 ** -(expiry + year) for year in range(1, tenor + 1))


@pytest.mark.parametrize("digits", [0, 6])
def test_a_sound_cube_passes_however_it_is_rounded(judged, digits):
    record = judged(cube_text(sound_smiles(), digits=digits))
    assert record.exit_status == 0
    assert [len(under(record, f"swaptions/{one}")) for one in ("quotes", "between", "triangle")] == [40, 20, 12]


def test_a_butterfly_at_uneven_strikes_is_found_and_sized(judged):
    smiles = sound_smiles()
    smiles[5, 2][6] += 4
    found = unsettled(judged(cube_text(smiles)))
    assert list(found) == ["swaptions/quotes/butterfly/5Yx2Y"]
    low, middle, high = (call(OFFSETS[i], smiles[5, 2][i], 5) for i in (5, 6, 7))
    size = middle - 2 / 3 * low - high / 3
    check = found["swaptions/quotes/butterfly/5Yx2Y"]
    assert 1e4 * check.value == pytest.approx(-size, abs=2e-4)
    assert f"{size:.3g} bp of the annuity, or {size * annuity(5, 2):.3g} bp of the notional" in check.note
    assert f"+50 bp ({smiles[5, 2][6]:.4f} bp, row 161)" in check.note


@pytest.mark.parametrize(("vols", "kind"), [([100, 100, 190], "call"), ([190, 100, 100], "put")])
def test_spreads(judged, vols, kind):
    found = unsettled(judged(cube_text({(5, 5): vols}, [-100, 0, 100]), curve=None))
    assert list(found) == ["swaptions/quotes/spread/5Yx5Y"]
    check = found["swaptions/quotes/spread/5Yx5Y"]
    assert f"The {kind} spread" in check.note
    assert f"{call(100, 190, 5) - call(0, 100, 5):.3g} bp of the annuity, as quoted" in check.note


def test_rounding_alone_never_fails_but_is_declared(judged):
    offsets, vols = [-10, 0, 10], {(10, 5): [100, 101, 100]}
    coarse, fine = (judged(cube_text(vols, offsets, digits)) for digits in (0, 2))
    assert (coarse.verdict, fine.verdict) == ("pass", "fail")
    assert "Only the rounding" in coarse.exceptions[0]


def test_a_wide_butterfly_shows_what_rounding_hides_in_each_narrow_one(judged):
    offsets = np.arange(-50, 51, 5)
    vols = (100 - (offsets / 18) ** 2).round()
    check = unsettled(judged(cube_text({(10, 5): vols}, offsets, 0)))["swaptions/quotes/butterfly/10Yx5Y"]

    def highest(i, j, k):
        share = (offsets[k] - offsets[j]) / (offsets[k] - offsets[i])
        wings = share * call(offsets[i], vols[i] + 0.5, 10) + (1 - share) * call(offsets[k], vols[k] + 0.5, 10)
        return wings - call(offsets[j], vols[j] - 0.5, 10)

    assert min(highest(i, i + 1, i + 2) for i in range(len(vols) - 2)) > 0
    assert 1e4 * check.value == pytest.approx(min(highest(*one) for one in combinations(range(len(vols)), 3)))


@pytest.mark.parametrize(("curve", "status"), [(None, 0), ("absent.csv", 3)])
def test_butterflies_need_no_curve(judged, curve, status):
    smiles = sound_smiles((4, 5), (1, 2))
    sound = judged(cube_text(smiles), curve=curve)
    assert (sound.exit_status, len(under(sound, "swaptions/quotes"))) == (status, 8)
    assert any("The triangle" in text for text in sound.not_tested)
    smiles[5, 2][4] += 3
    assert unsettled(judged(cube_text(smiles), curve=curve))["swaptions/quotes/butterfly/5Yx2Y"].verdict == "fail"


def test_black_quotes_with_no_curve_cannot_pass(judged):
    text = cube_text({(5, 5): [22, 20, 19]}, [-100, 0, 100], heading="offset (bp),black vol (%)")
    assert (judged(text).verdict, judged(text, curve=None).verdict) == ("pass", "inconclusive")


def test_between_the_quotes_only_the_data_s_fault_fails(judged):
    """Hagan's density is negative up to a strike of 2.2% in the first. The second is Bachelier's model."""
    offsets, heading = np.array([-350, -300, -200, -100, 0, 100, 200]), "offset (bp),black vol (%)"
    strikes = 0.04 + offsets / 1e4
    hagan = [100 * ql.sabrVolatility(strike, 0.04, 10, 0.04, 0.5, 0.6, -0.5) for strike in strikes[2:]]
    found = unsettled(judged(cube_text({(10, 5): hagan}, offsets[2:], heading=heading)))
    assert list(found) == ["swaptions/between/10Yx5Y"]
    flat = 100 * rv.convert_volatility(0.007, 0.04, strikes, 10, given="normal", wanted="black")
    record = judged(cube_text({(10, 5): flat}, offsets, heading=heading))
    assert record.verdict == "pass"
    assert "not held against the data" in record.observations[0]


def test_the_triangle_on_a_matrix(judged):
    found = unsettled(judged(matrix_text([5, 10], [5, 10], [[80, 100], [70, 70]])))
    parts = annuity(5, 5) * call(0, 80, 5) + annuity(10, 5) * call(0, 70, 10)
    assert under(judged(matrix_text([5, 10], [5, 10], [[80, 88], [70, 70]])), "swaptions/triangle")[0].verdict == "pass"
    size = annuity(5, 10) * call(0, 100, 5) - parts
    assert f"{size:.3g} bp of the notional" in found["swaptions/triangle/5Yx10Y"].note


def test_the_triangle_in_a_wing(judged):
    offsets, wing = [-200, 0, 200], np.array([0, 0, 35])
    smiles = dict.fromkeys([(5, 1), (6, 1), (5, 2), (6, 2)], np.full(3, 90))
    check = unsettled(judged(cube_text(smiles | {(5, 2): 90 + wing}, offsets)))["swaptions/triangle/5Yx2Y"]
    assert "At a strike of 6.000%" in check.note


def test_falling_total_variance_is_no_arbitrage(judged):
    vols = [[100, 100], [97, 97], [91, 91], [88, 88]]
    assert 91**2 * 11 < 97**2 * 10
    assert judged(matrix_text([9, 10, 11, 19], [10, 20], vols)).verdict == "pass"


SOUND_CAPS = {end: sabr_bp(end, np.array([-200, -100, -50, 0, 100, 200])) for end in (2, 3, 5, 7, 10)}


def cap(start, end, strike, vol_bp):
    """In bp of the notional, on the flat curve."""
    return sum(1.04 ** -(reset + 1) * call(100 * (strike - 4), vol_bp, reset) for reset in range(start, end))


def test_sound_caps_pass(judged):
    record = judged(caps=caps_text(SOUND_CAPS))
    counts = [len(under(record, f"caps/{one}")) for one in ("quotes", "stripped", "between", "forward-variance")]
    assert (record.verdict, counts) == ("pass", [10, 8, 5, 4])


def test_a_butterfly_that_only_the_stripped_caplets_show(judged):
    caps = SOUND_CAPS | {7: SOUND_CAPS[7] + [0, 0, 3, 0, 0, 0]}
    found = unsettled(judged(caps=caps_text(caps)))
    assert list(found) == ["caps/stripped/butterfly/5Y-7Y"]
    low, middle, high = (cap(1, 7, k, caps[7][i]) - cap(1, 5, k, caps[5][i]) for i, k in enumerate((3, 3.5, 4), 1))
    assert f"{middle - (low + high) / 2:.3g} bp of the notional" in found["caps/stripped/butterfly/5Y-7Y"].note
    assert "caps/quotes/butterfly/7Y" in unsettled(judged(caps=caps_text(caps | {7: caps[7] + [0, 0, 9, 0, 0, 0]})))


def test_a_hole_in_the_cap_between_hides_no_butterfly(judged):
    caps = {end: SOUND_CAPS[end] for end in (3, 5)} | {7: SOUND_CAPS[7] + [0, 0, 4, 0, 0, 0]}
    text = "".join(line for line in caps_text(caps).splitlines(True) if not line.startswith("5Y,3.5,"))
    assert "caps/stripped/butterfly/3Y-7Y" in unsettled(judged(caps=text))


def test_the_rounding_of_the_money_moves_a_smile_of_spreads_as_one(judged):
    found = unsettled(judged("Normal vol (bp)\nexpiry,tenor,ATM,ATM-25,ATM+25\n5Y,5Y,100,-0.85,-0.85\n"))
    assert found["swaptions/quotes/butterfly/5Yx5Y"].verdict == "fail"


def test_quotes_of_too_few_digits_do_not_pass_a_butterfly(judged):
    text = cube_text({(5, 5): [0.9, 1.0, 0.9]}, [-25, 0, 25], digits=1, heading="offset (bp),normal vol (%)")
    assert unsettled(judged(text))["swaptions/quotes/butterfly/5Yx5Y"].verdict == "inconclusive"


@pytest.mark.parametrize(("rows", "columns", "factor"), [(np.s_[4:5], np.s_[1:3], 2), (np.s_[3:5], np.s_[2:4], 0.4)])
def test_bad_quotes_side_by_side_do_not_vouch_for_each_other(judged, rows, columns, factor):
    expiries, tenors = np.array([2, 3, 4, 5, 7, 10, 15]), np.array([1, 2, 3, 5, 7, 10])
    vols = 100.0 - np.add.outer(expiries, tenors)
    assert unsettled(judged(matrix_text(expiries, tenors, vols))) == {}
    vols[rows, columns] *= factor
    assert "swaptions/outliers/7Yx3Y" in unsettled(judged(matrix_text(expiries, tenors, vols)))


def test_negative_forward_variance_in_a_surface(judged):
    check = unsettled(judged(caps=caps_text(SOUND_CAPS | {7: SOUND_CAPS[7] / 2})))["caps/forward-variance/7Y"]
    strikes = enumerate((2, 3, 3.5, 4, 5, 6))
    gaps = [
        cap(1, 5, 4 + abs(k - 4), SOUND_CAPS[5][i]) - cap(1, 7, 4 + abs(k - 4), SOUND_CAPS[7][i] / 2)
        for i, k in strikes
    ]
    assert f"{max(gaps):.3g} bp of the notional" in check.note


@pytest.mark.parametrize("strike", [{}, {"strike": 0.045}])
def test_negative_forward_variance_at_one_strike(judged, strike):
    text = "maturity,flat normal vol (bp)\n2Y,100.5\n3Y,100.5\n4Y,{}\n"
    assert judged(caps=text.format(95.5), **strike).verdict == "pass"
    assert unsettled(judged(caps=text.format(55.5), **strike))["caps/forward-variance/4Y"].verdict == "fail"


def test_a_cap_that_is_too_dear_for_any_volatility(judged):
    found = unsettled(judged(caps="maturity,flat black vol (%)\n9Y,20.5\n10Y,60.5\n"))
    assert "dearer than any" in found["caps/forward-variance/10Y"].note


@pytest.mark.parametrize(
    ("nodes", "rungs", "id"),
    [
        ([(3, 2)], slice(8, 9), "3Yx2Y"),
        ([(5, 4)], slice(0, 1), "5Yx4Y"),
        ([(3, 2)], slice(None), "3Yx2Y"),
        ([(3, tenor) for tenor in (1, 2, 3, 4)], slice(None), "expiry/3Y"),
        ([(expiry, 3) for expiry in (1, 2, 3, 4, 5)], slice(None), "tenor/3Y"),
        (list(sound_smiles()), slice(2, 3), "strike/-50bp"),
    ],
)
def test_an_outlier_is_named_and_its_neighbours_are_not(judged, nodes, rungs, id):
    smiles = sound_smiles()
    for node in nodes:
        smiles[node][rungs] *= 0.8
    record = judged(cube_text(smiles), curve=None)
    assert [one.id for one in under(record, "swaptions/outliers") if one.verdict != "pass"] == [
        f"market/swaptions/outliers/{id}"
    ]


def test_copies_are_remarked_on_and_flat_quotes_are_not(judged):
    smiles = sound_smiles((4, 5), (1, 2))
    record = judged(cube_text(smiles | {(5, 2): smiles[4, 2]}))
    assert (record.verdict, "4Y×2Y as 5Y×2Y" in record.observations[0]) == ("pass", True)
    flat = judged(cube_text(dict.fromkeys(smiles, np.full(9, 90))))
    assert (flat.verdict, flat.observations) == ("pass", [])


@pytest.mark.parametrize(
    ("file", "conventions", "smiles", "bad"),
    [("smile/ore_eur_2025-02-10.csv", "estr", 105, 43), ("ore/Legacy/Example_59/Input/marketdata.csv", "sofr", 98, 0)],
)
def test_real_cubes(job, real_data, file, conventions, smiles, bad):
    record = rv.check_market(job(market={"ore": str(real_data.parent / file), "conventions": conventions}))
    assert len(under(record, "swaptions/quotes/butterfly")) == smiles
    failed = [id for id in unsettled(record) if not id.startswith(("caps/quotes", "caps/stripped"))]
    assert (len(failed), all(id.startswith("swaptions/quotes/butterfly") for id in failed)) == (bad, True)

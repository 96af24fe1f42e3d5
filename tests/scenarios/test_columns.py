"""A set is tested only as one population of equally likely scenarios."""

import numpy as np
import pandas as pd
import pytest

import validator as rv
from validator.readers.scenarios import source
from validator.suites.faults import generator

COUNT, YEARS = 200, list(range(1, 11))
DEFLATORS = np.exp(generator.scenarios("", COUNT, 3, antithetic=False))[0].round(9)
IS_LAST = np.arange(COUNT) >= COUNT - 2


def frame_of(layout, **columns):
    """Each of the `columns` has a value for each scenario."""
    each = {name: np.broadcast_to(values, COUNT) for name, values in columns.items()}
    if layout == "long":
        labels = {"scenario": np.repeat(np.arange(COUNT), 10), "time": YEARS * COUNT, "deflator": DEFLATORS.ravel()}
        return pd.DataFrame(labels | {name: np.repeat(values, 10) for name, values in each.items()})
    labels = {"scenario": np.arange(COUNT)} if layout == "wide" else {}
    return pd.DataFrame(labels | each | {f"{year}Y": DEFLATORS[:, year - 1] for year in YEARS})


@pytest.fixture(params=["whole", "streamed", "parquet"])
def judged(request, tmp_path, monkeypatch):
    generator.write_market(tmp_path)
    monkeypatch.chdir(tmp_path)
    if request.param == "streamed":
        monkeypatch.setattr(source, "_HEAD_BYTES", 4000)
        monkeypatch.setattr(source, "_CHUNK_CHARACTERS", 5000)

    def judge(frame, **options):
        name = "set.parquet" if request.param == "parquet" else "set.csv"
        frame.to_parquet(name) if request.param == "parquet" else frame.to_csv(name, index=False)
        checks = rv.check_scenarios(name, "curve.csv", **options).checks
        return [one.value for one in checks if one.section == "scenarios/deflators"]

    return judge


@pytest.mark.parametrize("layout", ["long", "wide", "unnamed"])
def test_a_column_that_changes_the_meaning_is_refused(judged, layout):
    for heading, usual, last, message in (
        ("weight", 1, 0.01, "weights from 0.01 to 1"),
        ("Scenario probability", 0.005, 0.004, "equally likely"),
        ("currency", "EUR", "USD", "holds EUR, USD"),
        ("Devise", "EUR", "USD", "holds EUR, USD"),
        ("Economy", 1, 2, "holds 1, 2"),
    ):
        with pytest.raises(rv.InputError, match=f"'{heading}' .*{message}"):
            judged(frame_of(layout, **{heading: np.where(IS_LAST, last, usual)}))


@pytest.mark.parametrize("layout", ["long", "wide", "unnamed"])
def test_columns_that_change_nothing_are_read_past(judged, layout):
    harmless = {"weight": 1 / COUNT, "ccy": np.where(IS_LAST, None, "EUR"), "batch": np.where(IS_LAST, "b", "a")}
    frame = frame_of(layout, **harmless, name=[f"path {i}" for i in range(COUNT)])
    assert judged(frame) == pytest.approx(DEFLATORS.mean(axis=0), abs=1e-12)


def test_unknown_groups_are_refused_until_they_are_called_labels(judged):
    frame = frame_of("long", Lauf=np.where(IS_LAST, "hoch", "Basis"))
    with pytest.raises(rv.InputError, match=r"divides the scenarios into Basis, hoch.*note=Lauf"):
        judged(frame)
    wanted = pytest.approx(DEFLATORS.mean(axis=0), abs=1e-12)
    assert judged(frame, columns={"note": "Lauf"}) == wanted
    assert (
        judged(
            frame_of("long").assign(
                rating=["AA", "B"] * (5 * COUNT), default_probability=YEARS * COUNT, W=YEARS * COUNT
            )
        )
        == wanted
    )


def test_weights_as_a_variable_and_another_currency(judged):
    both = pd.concat([frame_of("wide", variable=name) for name in ("deflator", "weight")])
    with pytest.raises(rv.InputError, match="the variable 'weight' gives weights"):
        judged(both)
    with pytest.raises(rv.InputError, match=r"says USD, but the column 'ccy' .* says EUR"):
        judged(frame_of("long", ccy="EUR"), currency="usd")
    frame_of("wide", ccy="USD").to_csv("bonds.csv", index=False)
    with pytest.raises(rv.InputError, match=r"says EUR, but the column 'ccy' of bonds\.csv says USD"):
        judged(frame_of("wide", ccy="EUR"), curves=["1=bonds.csv"], curves_hold="prices")

"""Runs the command on the generators' sets, sound or with a planted fault."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import validator as rv
from tests.scenarios import generators
from tests.scenarios.generators import Normals

EQUITY_VOL = 0.18


def judged(simulated, curve=None, policy=None, **options):
    """An option that ends in a line break is the text of its file."""
    with TemporaryDirectory() as name:
        texts = {"curve": curve or generators.curve_text()} | options
        for key, text in texts.items():
            if isinstance(text, str) and text.endswith("\n"):
                texts[key] = Path(name, f"{key}.csv")
                texts[key].write_text(text)
        return rv.check_scenarios(simulated.save(Path(name, "set.parquet")), policy=policy, **texts)


def open_checks(record):
    return {one.id.removeprefix("scenarios/"): one.verdict for one in record.checks if one.verdict != "pass"}


def by_id(record):
    return {one.id.removeprefix("scenarios/"): one for one in record.checks}


def insurers_set(model, sampling, per_year, seed):
    """1,000 scenarios over 60 years with five bonds and an equity index, held to a cube, index options and a
    correlation."""
    normals = Normals(seed, 1000, sampling)
    simulated = model.simulate(normals, per_year=per_year).with_index("equity", EQUITY_VOL, 0.0, normals)
    return judged(
        simulated,
        swaption_vols=generators.quotes_text(model, (-100, 0, 100)),
        index_vols=generators.index_quotes_text(model, EQUITY_VOL),
        correlations=",equity\nrate_10,0\n",
    )


def with_low_volatility(model, sampling, seed, share=0.9):
    simulated = generators.with_volatility(model, share).simulate(Normals(seed, 1000, sampling))
    return judged(simulated, swaption_vols=generators.quotes_text(model))


def drifting(simulated, kind, drift):
    """In `cash`, only the numeraire is off. In `curve`, the whole set was made from a shifted curve. In `rates`, all
    rates rise by the drift each year, and the bonds do not foresee it."""
    times = simulated.times[:, None]
    shifts = {"cash": 0 * times, "curve": drift + 0 * times, "rates": drift * times}[kind]
    accrued = drift * (times**2 / 2 if kind == "rates" else times)
    bonds = {name: one * np.exp(-shifts * float(name[4:])) for name, one in simulated.columns.items() if "zcb" in name}
    return simulated.changed(deflator=simulated.columns["deflator"] * np.exp(-accrued), **bonds)


def with_drift(model, sampling, seed, kind, drift=5e-4):
    simulated = drifting(model.simulate(Normals(seed, 1000, sampling)), kind, drift)
    return judged(simulated, swaption_vols=generators.quotes_text(model))

"""The smiles of three real cubes of normal volatilities, which are quoted by their offsets from the forward."""

import csv
from pathlib import Path

import numpy as np
import pytest

from validator.readers.tables.cells import label_years

ORE_FILES = {
    "sofr": ("ore/Legacy/Example_59/Input/marketdata.csv", "USD"),
    "eur": ("smile/ore_eur_2025-02-10.csv", "EUR"),
}


def shared_lines(name):
    path = Path(__file__).parents[4] / "shared" / "data" / name
    if not path.is_file():
        pytest.skip("other people's files are not distributed with the project")
    return path.read_text().splitlines()


def smiles_of(name):
    """{(expiry, tenor): {offset: volatility}}, in order."""
    smiles = {}
    if name == "strata":
        heading, *rows = csv.reader(shared_lines("smile/strata_eur_2016-02-29.csv"))
        for tenor, expiry, *vols in rows:
            quotes = {float(offset) / 1e4: float(vol) for offset, vol in zip(heading[2:], vols, strict=True)}
            smiles[label_years(expiry), label_years(tenor)] = quotes
    else:
        file, currency = ORE_FILES[name]
        for words in (line.replace(",", " ").split() for line in shared_lines(file)):
            if len(words) == 3 and words[1].startswith(f"SWAPTION/RATE_NVOL/{currency}"):
                expiry, tenor, kind, *offset = (one for one in words[1].split("/")[3:] if one != "SOFR")
                quotes = smiles.setdefault((label_years(expiry), label_years(tenor)), {})
                quotes.setdefault(0.0 if kind == "ATM" else float(offset[0]), float(words[2]))
    return {node: dict(sorted(quotes.items())) for node, quotes in sorted(smiles.items()) if len(quotes) > 1}


def fit_arguments(smiles, forwards):
    """Forwards, expiries, at-the-money volatilities, strikes and volatilities."""
    forwards = np.broadcast_to(forwards, len(smiles))
    return (
        forwards,
        np.array([expiry for expiry, _ in smiles]),
        np.array([np.interp(0, list(quotes), list(quotes.values())) for quotes in smiles.values()]),
        [forward + np.array(list(quotes)) for forward, quotes in zip(forwards, smiles.values(), strict=True)],
        [np.array(list(quotes.values())) for quotes in smiles.values()],
    )

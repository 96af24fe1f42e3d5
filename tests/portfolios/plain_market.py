"""One plain market, for us and for ORE's wheel: sloped curves, a basis for each term rate, and one volatility."""

import json
import os
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from validator.claims.book import Book
from validator.contracts.conventions import DateRules
from validator.contracts.indices import SHIPPED
from validator.market.curve import Curve
from validator.market.snapshot import Projection, Snapshot
from validator.models.black.model import BachelierModel
from validator.models.families import engine_for
from validator.models.hull_white.model import HullWhiteModel
from validator.models.pricing import require_claims, value_book
from validator.models.smile.settings import CmsReplication
from validator.readers.portfolios import load_portfolio
from validator.readers.tables.files import Files

IS_LONG = bool(os.environ.get("LONG_TESTS"))
is_long = pytest.mark.skipif(not IS_LONG, reason="set LONG_TESTS=1")
needs_ore = pytest.mark.skipif(not find_spec("ORE"), reason="ORE's wheel is not installed")

TODAY = date(2016, 2, 5)
VOLATILITY, NO_VOLATILITY, MEAN_REVERSION = 0.007, 1e-7, 0.03
DISCOUNTING = {
    "EUR": "EUR-EONIA",
    "USD": "USD-FedFunds",
    "GBP": "GBP-SONIA",
    "CHF": "CHF-TOIS",
    "JPY": "JPY-TONAR",
    "SEK": "SEK-STIBOR-3M",
}
SPREADS = {
    **dict.fromkeys([*DISCOUNTING.values(), "EUR-ESTER", "USD-SOFR", "CHF-SARON"], 0.0),
    **{"EUR-EURIBOR-1M": 0.001, "EUR-EURIBOR-3M": 0.002, "EUR-EURIBOR-6M": 0.003, "EUR-EURIBOR-1Y": 0.004},
    **{"USD-LIBOR-3M": 0.002, "USD-LIBOR-6M": 0.003, "USD-SOFR-3M": 0.0005},
    **{"GBP-LIBOR-3M": 0.002, "GBP-LIBOR-6M": 0.003, "GBP-SONIA-3M": 0.0005},
    **{"CHF-LIBOR-3M": 0.002, "CHF-LIBOR-6M": 0.003, "JPY-LIBOR-6M": 0.003, "SEK-STIBOR-6M": 0.003},
}
_PILLARS = np.array([30, 180, 365, 730, 1825, 3650, 7300, 10950, 18250, 29200])


def curve(spread=0.0):
    times = _PILLARS / 365
    return Curve(times, np.exp(-(0.03 - 0.018 * np.exp(-times / 6) + spread) * times))


@cache
def fixings(name):
    """They differ from day to day, so that a rate from the wrong day shows."""
    rules = DateRules(calendar=SHIPPED.named(name).fixes_on)
    days = (TODAY - timedelta(back) for back in range(420))
    return {day: 0.012 + SPREADS[name] + 0.004 * np.sin(day.toordinal()) for day in days if rules.adjusted(day) == day}


@cache
def snapshot(today):
    parts = {}
    for name, spread in SPREADS.items():
        index = SHIPPED.named(name)
        parts["projection", index] = Projection(curves=(curve(spread), curve()))
        parts["fixings", index] = {day: rate for day, rate in fixings(name).items() if day <= today}
    return Snapshot.of(curve(), parts, today=today)


def entries_of(text, party=None):
    content = text if isinstance(text, bytes) else text.encode()
    return load_portfolio("book.xml", Files(contents={"book.xml": content}), SHIPPED, party)


def our_values(entries, *, method=None, volatility=VOLATILITY, today=TODAY):
    """By id. Early exercise is by Hull-White. As in ORE with no quote for it, two swap rates have no correlation."""
    formula = BachelierModel(curve(), volatility=volatility, cms=CmsReplication(correlation=0.0))
    hull_white = HullWhiteModel(curve(), mean_reversion=MEAN_REVERSION, volatility=volatility)
    early = [entry for entry in entries if entry.deal.option and entry.deal.option.style != "european"]
    others = [entry for entry in entries if entry not in early]
    values = {}
    for own, engine in ((others, engine_for(formula)), (early, engine_for(hull_white, method))):
        ids = [entry.id for entry in own]
        claims = require_claims(Book([entry.deal for entry in own]).claims(snapshot(today)), ids)
        values |= {id: one.value for id, one in zip(ids, value_book(engine, claims, ids), strict=True)}
    return values


def ore_run(portfolio, **changes):
    pillars = [str(TODAY + timedelta(int(days))) for days in _PILLARS]
    return {
        "today": str(TODAY),
        "portfolio": portfolio,
        "curves": {
            name: dict(zip(pillars, curve(spread).discount_factors.tolist(), strict=True))
            for name, spread in SPREADS.items()
        },
        "discounting": DISCOUNTING,
        "fixings": [f"{day} {name} {float(rate)!r}" for name in SPREADS for day, rate in fixings(name).items()],
        "volatility": VOLATILITY,
        "mean_reversion": MEAN_REVERSION,
        "calendars": [],
        **changes,
    }


def in_ore(*runs):
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder, "results.json")
        command = [sys.executable, str(Path(__file__).with_name("ore_wheel.py")), str(results)]
        done = subprocess.run(command, input=json.dumps(runs), text=True, capture_output=True, cwd=folder, check=False)
        assert done.returncode == 0, done.stderr[-3000:]
        return json.loads(results.read_text())

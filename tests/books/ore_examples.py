"""The job for each of ORE's examples, and ORE's own ingredients to set beside ours."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import validator as rv

FOLDER = Path(__file__).parents[3] / "shared" / "data" / "ore"
MARKET, FIXINGS, CONFIG = "Input/market_20160205.txt", "Input/fixings_20160205.txt", "Input/curveconfig.xml"


@dataclass(frozen=True)
class Files:
    """Those that begin with Input/ are shared, and the rest are in the example's own folder."""

    example: int
    portfolio: str = "portfolio.xml"
    values: str = "npv.csv"
    market: str = MARKET
    config: str = CONFIG
    fixings: str = FIXINGS

    @property
    def folder(self):
        return FOLDER / "Legacy" / f"Example_{self.example}"

    def input(self, name):
        return str(FOLDER / name if name.startswith("Input/") else self.folder / "Input" / name)

    @property
    def output(self):
        return self.folder / "ExpectedOutput" / self.values


EXAMPLES = {
    "3": Files(3),
    "4": Files(4),
    "6/1": Files(6, "portfolio_1.xml", "portfolio_1/npv.csv"),
    "6/2": Files(6, "portfolio_2.xml", "portfolio_2/npv.csv"),
    "19": Files(19, "portfolio_swaption.xml", "npv_smile.csv", "market_20160205_smile.txt", "curveconfig.xml"),
    "21": Files(21, "portfolio_CMS.xml", market="Input/market_20160205_flat.txt"),
    "59": Files(59, market="marketdata.csv", config="curveconfig.xml", fixings="fixings.csv"),
}
# What each example's own configuration says, in a job's words.
KEYS = {
    "3": {"ore": {"smiles": False}},
    "4": {"ore": {"smiles": False}},
    "21": {"market": {"discount_index": "euribor-6m"}, "model": {"cms": {"map": "linear"}}},
    "59": {"ore": {"future_month": "end"}},
}


class Example:
    """`changes` go into the tables `ore`, `market`, `trades` and `model`. None takes a key out."""

    def __init__(self, name, folder, **changes):
        self.files = files = EXAMPLES[name]

        def table(key, **usual):
            given = usual | KEYS.get(name, {}).get(key, {}) | changes.get(key, {})
            return {key: value for key, value in given.items() if value is not None}

        ore = table("ore", file=files.input(files.market), curve_config=files.input(files.config))
        tables = {
            "market": table("market", ore=ore, fixings=files.input(files.fixings)),
            "trades": table("trades", file=files.input(files.portfolio), submitted=str(files.output)),
            "model": table("model"),
            "check": {"tolerance_relative": 0.01},
        }
        self.job = folder / "job.toml"
        self.job.write_text(tomli_w.dumps({key: own for key, own in tables.items() if own}))

    @cached_property
    def checks(self):
        return {check.label: check for check in rv.check(self.job, threads=1).checks}

    @cached_property
    def theirs(self):
        return pd.read_csv(self.files.output, index_col=0)["NPV"]

    def gaps(self, values=None):
        """Ours over ORE's, less 1."""
        values = values or {trade: one.value for trade, one in rv.Job(self.job).price().items()}
        return {trade: value / self.theirs[trade] - 1 for trade, value in values.items()}

    @cached_property
    def _lines(self):
        return rv.Job(self.job).explain()

    def lines(self, trade, item):
        found = self._lines
        return found[(found.trade == trade) & (found.item == item)].reset_index()

    def flows(self, trade, leg=0, file=None):
        found = pd.read_csv(file or self.files.output.with_name("flows.csv"))
        return found[(found["#TradeId"] == trade) & (found.LegNo == leg)].reset_index()

    @cached_property
    def quotes(self):
        found = {}
        for line in Path(self.files.input(self.files.market)).read_text().splitlines():
            fields = line.replace(",", " ").split()
            if len(fields) == 3 and fields[1].startswith(("SWAPTION", "CAPFLOOR")):
                found.setdefault(fields[1], float(fields[2]))
        return found


def years(today, days):
    return np.array([(date.fromisoformat(str(day)[:10]) - today).days / 365 for day in days])


def options(lines, sign, **swapped):
    """The value of each of these lines' calls, or puts, with any column swapped for ORE's."""
    own = lines.assign(**{name: np.asarray(column) for name, column in swapped.items()})
    forward, strike = sign * own.forward.to_numpy(), sign * own.strike.to_numpy()
    prices = rv.bachelier_price(forward, strike, own.volatility.to_numpy(), own.variance_time.to_numpy())
    is_period = own.accrual.notna()
    return np.where(is_period, own.notional * own.accrual * own.discount_factor, own.annuity).astype(float) * prices

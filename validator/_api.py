"""The public names, which `validator` loads on first use."""

from validator.errors import InputError
from validator.evidence.record import Check, Record
from validator.jobs.job import Job
from validator.market.curve import Curve
from validator.models.black import (
    bachelier_implied_volatility,
    bachelier_price,
    bachelier_vega,
    black_implied_volatility,
    black_price,
    black_vega,
)
from validator.models.ho_lee.model import HoLeeFactor, HoLeeModel
from validator.models.lmm.coterminal import CoterminalModel
from validator.models.lmm.method import MonteCarlo
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.volatility import AbcdVolatility, PiecewiseVolatility
from validator.models.short_rate.model import BlackKarasinskiModel, HullWhiteModel, ShortRateMethod
from validator.models.two_stock import TwoStockModel
from validator.models.valuation import Bucket, Valuation
from validator.pricing import price
from validator.report.folder import write_reports
from validator.suites import run_suites
from validator.trades import (
    AmericanSwaption,
    Bermudan,
    Bond,
    Cap,
    Floor,
    Fra,
    Swaption,
    TriggerSwap,
    TwoStockBermudan,
    ZeroBond,
)

__all__ = [
    "AbcdVolatility",
    "AmericanSwaption",
    "Bermudan",
    "BlackKarasinskiModel",
    "Bond",
    "Bucket",
    "Cap",
    "Check",
    "CoterminalModel",
    "Curve",
    "Floor",
    "Fra",
    "HoLeeFactor",
    "HoLeeModel",
    "HullWhiteModel",
    "InputError",
    "Job",
    "LiborMarketModel",
    "MonteCarlo",
    "PiecewiseVolatility",
    "Record",
    "ShortRateMethod",
    "Swaption",
    "TriggerSwap",
    "TwoStockBermudan",
    "TwoStockModel",
    "Valuation",
    "ZeroBond",
    "bachelier_implied_volatility",
    "bachelier_price",
    "bachelier_vega",
    "black_implied_volatility",
    "black_price",
    "black_vega",
    "price",
    "run_suites",
    "write_reports",
]

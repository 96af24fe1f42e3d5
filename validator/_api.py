"""The public names, which `validator` loads on first use."""

from validator.calibration.result import Calibration
from validator.commands import challenge, check, check_scenarios, run_suites
from validator.errors import InputError
from validator.evidence.record import Check, Record
from validator.folder.manifest import read_record
from validator.folder.writing import write_reports
from validator.jobs.job import Job, calibrate
from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.reading import read_caplet_vols, read_curve, read_swaption_vols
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
from validator.models.market_model import BachelierModel, BlackModel
from validator.models.quoting import convert_volatility
from validator.models.short_rate.model import BlackKarasinskiModel, HullWhiteModel, ShortRateMethod
from validator.models.two_stock import TwoStockModel
from validator.models.valuation import Bucket, Valuation
from validator.pricing import price
from validator.review.pricers.protocol import Pricer, Request
from validator.trades import (
    AmericanSwaption,
    Bermudan,
    Bond,
    Cap,
    Floor,
    Fra,
    Swap,
    Swaption,
    TriggerSwap,
    TwoStockBermudan,
    ZeroBond,
)
from validator.verification import Verification, verify

__all__ = [
    "AbcdVolatility",
    "AmericanSwaption",
    "BachelierModel",
    "Bermudan",
    "BlackKarasinskiModel",
    "BlackModel",
    "Bond",
    "Bucket",
    "Calibration",
    "Cap",
    "CapletQuotes",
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
    "Pricer",
    "Record",
    "Request",
    "ShortRateMethod",
    "Swap",
    "Swaption",
    "SwaptionQuotes",
    "TriggerSwap",
    "TwoStockBermudan",
    "TwoStockModel",
    "Valuation",
    "Verification",
    "ZeroBond",
    "bachelier_implied_volatility",
    "bachelier_price",
    "bachelier_vega",
    "black_implied_volatility",
    "black_price",
    "black_vega",
    "calibrate",
    "challenge",
    "check",
    "check_scenarios",
    "convert_volatility",
    "price",
    "read_caplet_vols",
    "read_curve",
    "read_record",
    "read_swaption_vols",
    "run_suites",
    "verify",
    "write_reports",
]

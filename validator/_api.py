"""The public names, which `validator` loads on first use."""

from validator.commands.runs import challenge, check, check_market, check_scenarios, run_suites
from validator.commands.verification import Verification, verify
from validator.contracts.smile_trades import (
    CmsCap,
    CmsFloor,
    CmsSpreadCap,
    CmsSpreadFloor,
    CmsSwap,
    DigitalCap,
    DigitalFloor,
)
from validator.contracts.undated import (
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
from validator.core.errors import InputError
from validator.evidence.folder.manifest import read_record
from validator.evidence.record import Check, Record
from validator.jobs.job import Job, calibrate
from validator.market.curve import Curve
from validator.market.formulas import (
    bachelier_implied_volatility,
    bachelier_price,
    bachelier_vega,
    black_implied_volatility,
    black_price,
    black_vega,
)
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.quoting import convert_volatility
from validator.market.smile_quotes import CapSurface, SwaptionCube
from validator.models.black.model import BachelierModel, BlackModel
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.convolution.method import ConvolutionMethod
from validator.models.fitting.result import Calibration
from validator.models.g2.model import G2Model
from validator.models.ho_lee.model import HoLeeFactor, HoLeeModel
from validator.models.hull_white.model import HullWhiteModel
from validator.models.lmm.coterminal import CoterminalModel
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.volatility import AbcdVolatility, PiecewiseVolatility
from validator.models.markov_functional.model import MarkovFunctionalModel
from validator.models.montecarlo.method import MonteCarlo
from validator.models.pricing import price
from validator.models.sabr.model import SabrMethod, SabrModel
from validator.models.short_rate.model import ShortRateMethod
from validator.models.smile.settings import CmsReplication
from validator.models.two_stock.model import TwoStockModel
from validator.models.valuation import Bucket, Valuation
from validator.readers.market.reading import (
    read_cap_surface,
    read_caplet_vols,
    read_curve,
    read_swaption_cube,
    read_swaption_vols,
)
from validator.report.writing import write_reports
from validator.review.pricers.protocol import Pricer, Request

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
    "CapSurface",
    "CapletQuotes",
    "Check",
    "CmsCap",
    "CmsFloor",
    "CmsReplication",
    "CmsSpreadCap",
    "CmsSpreadFloor",
    "CmsSwap",
    "ConvolutionMethod",
    "CoterminalModel",
    "Curve",
    "DigitalCap",
    "DigitalFloor",
    "Floor",
    "Fra",
    "G2Model",
    "HoLeeFactor",
    "HoLeeModel",
    "HullWhiteModel",
    "InputError",
    "Job",
    "LiborMarketModel",
    "MarkovFunctionalModel",
    "MonteCarlo",
    "PiecewiseVolatility",
    "Pricer",
    "Record",
    "Request",
    "SabrMethod",
    "SabrModel",
    "ShortRateMethod",
    "Swap",
    "Swaption",
    "SwaptionCube",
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
    "check_market",
    "check_scenarios",
    "convert_volatility",
    "price",
    "read_cap_surface",
    "read_caplet_vols",
    "read_curve",
    "read_record",
    "read_swaption_cube",
    "read_swaption_vols",
    "run_suites",
    "verify",
    "write_reports",
]

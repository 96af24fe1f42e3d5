"""The euro market of 18 October 2001, which two suites use."""

import numpy as np

from validator.market.curve import Curve
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.suites.suite import Published

CURVE_TABLE = Published(__package__, "eur_2001_10_18_curve.csv")
SWAPTION_TABLE = Published(__package__, "eur_2001_10_18_swaptions.csv")
_TENORS = list(SWAPTION_TABLE.rows[0])[1:]

CURVE = Curve(CURVE_TABLE.column("time"), CURVE_TABLE.column("discount_factor"))
CAPLETS = CapletQuotes(expiries=CURVE.times[:-1], vols=CURVE_TABLE.column("caplet_vol")[:-1])
SWAPTIONS = SwaptionQuotes(
    expiries=SWAPTION_TABLE.column("expiry"),
    tenors=np.array(_TENORS, float),
    vols=np.column_stack([SWAPTION_TABLE.column(tenor) for tenor in _TENORS]),
)

"""Quotes with no smile, in the form of a cube or a surface, so that the same tests serve them."""

import numpy as np

from validator.core.arrays import Floats
from validator.market.quotes import VOLATILITY_POINT, CapletQuotes, Quotes, SwaptionQuotes
from validator.market.smile_quotes import CapSurface, SwaptionCube

_MOST_DIGITS = 6


class _MatrixAsCube(SwaptionCube):
    def _require_a_smile(self, *times: Floats) -> None:
        """It has none."""


class _CapsAsSurface(CapSurface):
    def _require_a_smile(self, *times: Floats) -> None:
        """It has none."""


def _rounding(quotes: Quotes) -> float:
    """Half of the last digit that any quote needs. Rounder quotes than whole points are taken to be in whole points."""
    point = VOLATILITY_POINT[quotes.vol_type]
    points = quotes.vols[~np.isnan(quotes.vols)] / point
    fitting = (digits for digits in range(_MOST_DIGITS) if np.abs(points - points.round(digits)).max() < 1e-9)
    return point * 10.0 ** -next(fitting, _MOST_DIGITS) / 2


def as_cube(quotes: SwaptionCube | SwaptionQuotes) -> SwaptionCube:
    if isinstance(quotes, SwaptionCube):
        return quotes
    expiries, tenors, vols = np.array(quotes.present()).T
    return _MatrixAsCube(
        expiries=expiries,
        tenors=tenors,
        strikes=np.zeros(len(vols)),
        vols=vols,
        vol_type=quotes.vol_type,
        shift=quotes.shift,
        _rounding=_rounding(quotes),
    )


def as_surface(quotes: CapSurface | CapletQuotes) -> CapSurface:
    if isinstance(quotes, CapSurface):
        return quotes
    return _CapsAsSurface(
        expiries=quotes.expiries,
        strikes=np.full(len(quotes.vols), np.nan if quotes.strike is None else quotes.strike),
        vols=quotes.vols,
        vol_type=quotes.vol_type,
        shift=quotes.shift,
        flat=quotes.flat,
        period=quotes.period,
        _rounding=_rounding(quotes),
    )

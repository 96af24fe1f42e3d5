"""How far a pricer's answer may lie from ours."""

import math
from dataclasses import replace

from validator.evidence.comparison import Tolerance
from validator.models.challenge.model import Technique
from validator.models.challenge.setting import Setting

_EXACT = Tolerance(
    "For a formula or a fully specified lattice: 1e-8 of the notional, or a millionth of the price.", 1e-8, 1e-6
)
_MESH = Tolerance(
    "For a model that needs a tree or a mesh: 0.2 bp of the notional, or 0.25% of the price.", 2e-5, 0.0025
)
_PATHS = Tolerance("For a simulated model: 0.5 bp of the notional, or 0.5% of the price.", 5e-5, 0.005)
_REPLICATED = Tolerance(
    "For a digital or a CMS coupon from a formula's options: 0.05 bp of the notional, or 0.05% of the price.",
    5e-6,
    5e-4,
)
_BY_ENGINE = {Technique.FORMULA: _EXACT, Technique.LATTICE: _EXACT, Technique.TREE: _MESH, Technique.SIMULATION: _PATHS}
_PRICE_STOP, _DEVIATION_STOP = 1e-10, 1e-6


def tolerance_of(setting: Setting) -> Tolerance:
    model = setting.model
    if model.technique is Technique.FORMULA and model.replicates(setting.kind):
        return _REPLICATED
    return _BY_ENGINE[model.technique]


def across_methods(tolerance: Tolerance, half_range: float) -> Tolerance:
    """Around the middle of the sound methods' range."""
    if not half_range:
        return tolerance
    reason = f"{tolerance.reason} Half the range of the sound methods is added, as the pricer does not declare its own."
    return Tolerance(reason, tolerance.absolute + half_range)


def solvers_tolerance(setting: Setting) -> Tolerance:
    """Where the vega is small, a sound solver stops further from the implied volatility."""
    usual = tolerance_of(setting)
    by_price = _PRICE_STOP / setting.model.call_vega(setting)
    by_deviation = _DEVIATION_STOP / math.sqrt(setting.start) if setting.is_lognormal else 0.0
    reason = (
        "For an implied volatility: a formula's, or else where a solver stops, at 1e-10 of price or 1e-6 of a "
        "lognormal deviation."
    )
    return replace(usual, reason=reason, absolute=max(usual.absolute, by_price, by_deviation))

"""The settings of a convolution, and its refinement."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from validator.core.errors import InputError, require_number
from validator.models.engine import SIMULATION_KEYS
from validator.models.model import Method
from validator.models.montecarlo.method import MonteCarlo
from validator.models.valuation import Valuation

# Rounding, and the states beyond a grid's ends.
LEAST_ERROR = 2e-10
# The many values with which a failed price's causes are sought need no more.
SLIP_TOLERANCE = 1e-4


@dataclass(frozen=True, kw_only=True)
class ConvolutionMethod(Method):
    """How to value under G2++ or the Markov-functional model.

    Args:
        tolerance: The grid is refined until its own error estimate is within this share of the notional. By default
            it is 1e-6, which is 0.01 bp.
        threads: How many to use; by default, one for each core. It changes no result.

    Example:
        >>> import validator as rv
        >>> model = rv.G2Model(rv.Curve.flat(0.05, period=1), a=0.1, sigma=0.01, b=0.2, eta=0.013, rho=-0.5)
        >>> bermudan = rv.Bermudan(start=1, end=6, period=1, strike=0.05)
        >>> rv.price(model, [bermudan], rv.ConvolutionMethod(tolerance=1e-7))[0].numerical_error < 1e-7
        True
    """

    tolerance: float | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.tolerance is not None:
            require_number("tolerance", self.tolerance, above=0)
        MonteCarlo(threads=self.threads)


def convolution_method(given: Mapping[str, Any]) -> ConvolutionMethod:
    """From a job's [method]."""
    if given.get("engine", "convolution") != "convolution":
        raise InputError(f"engine is {given['engine']!r}, but this model has only convolution")
    MonteCarlo(**{key: given[key] for key in given if key in SIMULATION_KEYS})
    return ConvolutionMethod(tolerance=given.get("tolerance"), threads=given.get("threads"))


def tolerance_of(method: Method | None, usual: float = 1e-6) -> float:
    if method is not None and not isinstance(method, ConvolutionMethod):
        raise InputError("this model takes a ConvolutionMethod as its method")
    return (method and method.tolerance) or usual


def refined(
    value_at: Callable[[float], float],
    sizes: Sequence[float],
    estimate: Callable[[list[float]], tuple[float, float] | None],
    tolerance: float,
) -> Valuation:
    """Tries ever finer `sizes`. From the values so far, `estimate` gives the best and its error, once it can."""
    values: list[float] = []
    for size in sizes:
        values.append(value_at(size))
        if (found := estimate(values)) and not found[1] > tolerance:
            break
    assert found is not None
    warning = "The finest grid did not reach the tolerance." if found[1] > tolerance else None
    return Valuation(value=found[0], numerical_error=found[1] + LEAST_ERROR, warning=warning)

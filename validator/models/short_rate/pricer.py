"""Values trades under Black-Karasinski or Hull-White, by the chosen engine."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from validator.claims.options import Payments, SwapOptions, compounded_of, options_of, payments_of
from validator.contracts.undated import Fra, Trade
from validator.core.arrays import SAME_TIME, Floats
from validator.core.errors import InputError
from validator.models.backward import induction_for
from validator.models.black_karasinski import karhunen_loeve, monte_carlo
from validator.models.hull_white import gaussian
from validator.models.short_rate import pde
from validator.models.short_rate.model import BlackKarasinskiModel, HullWhiteModel, ShortRateMethod, ShortRateModel
from validator.models.valuation import Valuation

_ENGINES = {True: ("pde", "kl", "kl-closed-form", "monte-carlo"), False: ("pde", "closed-form")}
_APPROXIMATE = "This engine is an approximation, and gives no estimate of its error. The pde engine does."


def _rights(options: SwapOptions) -> Iterator[tuple[float, Floats, Floats]]:
    for time, flows in zip(options.times, options.flows, strict=True):
        yield float(time), options.dates[flows != 0], flows[flows != 0]


def prepare(model: ShortRateModel, trade: Trade, method: ShortRateMethod) -> Callable[[], Valuation]:
    """Checks the trade, and returns the work of valuing it for a notional of 1."""
    if method.engine not in _ENGINES[model._lognormal]:
        raise InputError(f"engine is {method.engine!r}, but {model._name} has {', '.join(_ENGINES[model._lognormal])}")
    if model._lognormal and isinstance(trade, Fra) and trade.in_arrears:
        raise InputError("a FRA in arrears has no finite value under a lognormal short rate")
    if isinstance(model, HullWhiteModel) and (compounded := compounded_of(trade)):
        model._check_horizon(float(compounded.ends[-1]))
        return lambda: Valuation(value=gaussian.compounded_options(model, compounded))
    induction = induction_for(trade, model._name)
    model._check_horizon(float(induction.dates.max()))
    if method.engine == "pde":

        def on_meshes() -> Valuation:
            value, error = pde.extrapolate(
                model, induction.decisions, induction.dates, induction.value, method.tolerance
            )
            warning = "The finest mesh did not reach the tolerance." if error > method.tolerance else None
            return Valuation(value=float(value), numerical_error=float(error), warning=warning)

        return on_meshes
    payments, options = payments_of(trade), options_of(trade)
    if (payments is None) == (options is None) or (options and not options.strip and len(options.times) > 1):
        raise InputError(f"the engine {method.engine} prices only fixed payments and European options; use pde")
    if isinstance(model, HullWhiteModel):
        return partial(_in_closed_form, model, payments, options)
    assert isinstance(model, BlackKarasinskiModel)
    return partial(_simulated if method.engine == "monte-carlo" else _approximated, model, payments, options, method)


def _in_closed_form(model: HullWhiteModel, payments: Payments | None, options: SwapOptions | None) -> Valuation:
    if payments:
        return Valuation(value=float(payments.amounts @ model.curve.discount(payments.dates)))
    assert options is not None
    return Valuation(value=sum(gaussian.european(model, *right) for right in _rights(options)))


def _approximated(
    model: BlackKarasinskiModel, payments: Payments | None, options: SwapOptions | None, method: ShortRateMethod
) -> Valuation:
    if payments:
        bonds = karhunen_loeve.bonds_from(model, 0.0, payments.dates)
        value = payments.amounts @ (bonds.first if method.engine == "kl" else bonds.second)(0.0)[:, 0]
        return Valuation(value=float(value), warning=_APPROXIMATE)
    assert options is not None
    return Valuation(value=sum(_european(model, method, *right) for right in _rights(options)), warning=_APPROXIMATE)


def _european(
    model: BlackKarasinskiModel, method: ShortRateMethod, expiry: float, dates: Floats, flows: Floats
) -> float:
    certain = expiry <= SAME_TIME or math.sqrt(model._variance(0, expiry)) < 1e-10
    if method.engine == "kl" and not certain:
        return karhunen_loeve.european_by_quadrature(model, expiry, dates, flows)
    today = (
        karhunen_loeve.bonds_from(model, 0.0, dates).first(0.0)[:, 0]
        if model.curve is None
        else model.curve.discount(dates)
    )
    forward = float(flows @ today)
    cheaper_side = -flows if forward > 0 else flows
    time_value = 0.0 if certain else karhunen_loeve.european_in_closed_form(model, expiry, dates, cheaper_side)
    return max(forward, 0.0) + max(time_value, 0.0)


def _simulated(
    model: BlackKarasinskiModel, payments: Payments | None, options: SwapOptions | None, method: ShortRateMethod
) -> Valuation:
    if payments:
        (estimate,) = monte_carlo.simulate(
            model, payments.dates, method, lambda _, discounts: payments.amounts[None] @ discounts
        )
        return Valuation._simulated(estimate)
    assert options is not None
    # The payments are valued along each path. Only the exercise boundary is approximate, and the error that
    # this makes is of second order and downward.
    boundaries, sides = np.array([_boundary(model, *right) for right in _rights(options)]).T[:, :, None]
    count, flows = len(options.times), options.flows

    def payoffs(states: Floats, discounts: Floats) -> Floats:
        return np.sum((sides * (states[:count] - boundaries) > 0) * (flows @ discounts[count:]), axis=0, keepdims=True)

    return Valuation._simulated(
        monte_carlo.simulate(model, np.append(options.times, options.dates), method, payoffs)[0]
    )


def _boundary(model: BlackKarasinskiModel, expiry: float, dates: Floats, flows: Floats) -> tuple[float, int]:
    bonds = karhunen_loeve.bonds_from(model, expiry, dates)
    return karhunen_loeve.exercise_boundary(
        lambda states: flows @ bonds.first(states), math.sqrt(model._variance(0, expiry)) + 1e-3
    )

"""What a pricer under review is asked, and what it answers. docs/challenge.md gives the JSON form."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol

from validator.market.curve import Curve


@dataclass(frozen=True)
class Request:
    """One question to a `Pricer`. Times are years, and rates and volatilities are decimals.

    Args:
        curve: The discount curve.
        model: The keys of a job's [model], with every one stated.
        trade: The keys of a job's [[trade]], likewise.

    Example:
        >>> import validator as rv
        >>> trade = {"kind": "zero-bond", "end": 1, "notional": 1}
        >>> request = rv.Request(rv.Curve([1], [0.96]), {"kind": "black", "volatility": 0.2}, trade)
        >>> round(float(request.curve.discount(request.trade["end"])), 6)
        0.96
    """

    curve: Curve
    model: Mapping[str, Any]
    trade: Mapping[str, Any]


class Pricer(Protocol):
    """What `challenge` needs of a pricer: `supports` and `price`.

    It may also have a `name`, and `limits` such as {"hull-white": {"mean_reversion": (0.001, None)}}, and `methods`
    such as {"sabr": {"engine": "hagan"}}. Times are years, and rates and volatilities are decimals.

    Example:
        >>> import validator as rv
        >>> class Bonds:
        ...     supports = {"black": ["zero-bond"]}
        ...     def price(self, request: rv.Request) -> float:
        ...         return request.trade["notional"] * float(request.curve.discount(request.trade["end"]))
        >>> rv.challenge(Bonds()).verdict
        'pass'
    """

    @property
    def supports(self) -> Mapping[str, Collection[str]]:
        """The kinds of trade that it prices, by kind of model."""

    def price(self, request: Request) -> float | tuple[float, float]:
        """The value of the `request`, or the value and its standard error, in the notional's units.

        NotImplementedError marks a case as not tested.
        """


class _NotANumberError(TypeError):
    pass


def _number(value: object) -> float | str:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise _NotANumberError(f"price returned {value!r:.60}, which is not a number")
    return float(value) if math.isfinite(value) else str(float(value))


def _as_json(value: object) -> Any:
    """What JSON cannot hold becomes text, for the other side to refuse by name."""
    if isinstance(value, Mapping):
        return {str(key): _as_json(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(one) for one in value]
    if value is None or isinstance(value, bool | str):
        return value
    return _number(value) if isinstance(value, Real) else f"{value!r:.60}"


def reply(pricer: Pricer, message: Mapping[str, Any]) -> dict[str, Any]:
    """A Python pricer's side of the JSON protocol."""
    try:
        if message["ask"] == "describe":
            supports = {
                model: [kinds] if isinstance(kinds, str) else list(kinds) for model, kinds in pricer.supports.items()
            }
            described = {"name": str(getattr(pricer, "name", type(pricer).__name__)), "supports": supports}
            optional = {name: getattr(pricer, name, None) for name in ("limits", "methods")}
            return described | {name: _as_json(one) for name, one in optional.items() if one is not None}
        result = pricer.price(Request(Curve(**message["curve"]), message["model"], message["trade"]))
        value, std_error = result if isinstance(result, tuple) else (result, 0.0)
        return {"value": _number(value[()] if hasattr(value, "ndim") else value), "std_error": _number(std_error)}  # type: ignore[index]
    except NotImplementedError as error:
        return {"unsupported": str(error)}
    # Neither of these is a refusal, so they fail even at a degenerate input.
    except _NotANumberError as error:
        return {"error": f"TypeError: {error}", "unintended": True}
    except SystemExit as error:
        return {"error": f"SystemExit: {error}", "unintended": True}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}

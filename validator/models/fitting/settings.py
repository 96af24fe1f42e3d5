"""The [calibration] table."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from validator.core.errors import InputError
from validator.core.spec import Spec

BasketStrike = Literal["trade", "atm"]


class CalibrationSettings(Spec):
    fixed_period: PositiveFloat | None = None
    max_expiry: PositiveFloat | None = None
    max_rms: PositiveFloat = 0.1
    starts: Annotated[int, Field(ge=1, le=1000)] = 5
    fixed: dict[str, float] = {}
    start: dict[str, float] = {}
    bounds: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]] = {}
    objective: Literal["rms", "msf"] = "rms"
    optimiser: Literal["slsqp", "bfgs"] = "slsqp"
    volatility: Literal["privault-wei", "abcd"] | None = None
    coterminal_end: PositiveFloat | None = None
    basket: Literal["trade"] | None = None
    basket_strike: BasketStrike | None = None
    swaption_expiries: list[float] | None = None
    caplets: Literal["atm", "shifted"] | None = None

    def refuse(self, model: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) != CalibrationSettings.model_fields[name].default:
                raise InputError(f"{name} does not apply to {model}")

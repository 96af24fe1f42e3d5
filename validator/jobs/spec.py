"""The tables of a job file, and of a saved model."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PositiveInt

from validator.calibration.settings import CalibrationSettings
from validator.jobs.market import CurveSpec, MarketSpec, NameOrTable
from validator.jobs.trade_table import TradesFile
from validator.jobs.trades import KINDS, Tolerances
from validator.models.lmm.method import Generator, Scheme
from validator.montecarlo.regression import Basis
from validator.spec import Spec, require_known_keys


class MethodSpec(Spec):
    paths: int | None = None
    scheme: Scheme | None = None
    measure: Literal["spot", "terminal"] | float | None = None
    steps: Literal["resets"] | int | None = None
    generator: Generator | None = None
    seed: int | None = None
    engine: Literal["lmm", "swap-market", "pde", "kl", "kl-closed-form", "monte-carlo", "closed-form"] | None = None
    tolerance: float | None = None
    basis: Basis | None = None
    training_paths: int | None = None
    control_variates: bool | None = None
    upper_bound: bool | None = None
    outer_paths: int | None = None
    inner_paths: int | None = None


def _known_kinds(table: Any) -> Any:
    if isinstance(table, dict):
        require_known_keys(table, KINDS)
    return table


class CheckSpec(Tolerances):
    kinds: Annotated[dict[str, Tolerances], BeforeValidator(_known_kinds)] = {}
    max_paths: PositiveInt | None = None
    model_risk: bool = False
    require_smile: bool = False


class JobSpec(Spec):
    format_version: Literal[1] = 1
    market: MarketSpec = MarketSpec()
    model: Annotated[dict[str, Any], NameOrTable]
    method: MethodSpec = MethodSpec()
    calibration: CalibrationSettings | None = None
    check: CheckSpec = CheckSpec()
    trades: Annotated[TradesFile, NameOrTable] | None = None
    trade: list[dict[str, Any]] = []


class SavedModel(Spec):
    format_version: Literal[1]
    fit: dict[str, Any] = {}
    model: dict[str, Any]
    curve: CurveSpec

"""The tables of a job file, and of a saved model."""

from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, ConfigDict, PositiveFloat, PositiveInt, create_model

from validator.contracts.kinds import EVERY_KIND
from validator.core.errors import InputError
from validator.core.spec import Spec, require_known_keys
from validator.market.quotes import SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube
from validator.models.families import FAMILIES
from validator.models.fitting.settings import CalibrationSettings
from validator.models.montecarlo.method import Generator, Scheme
from validator.models.montecarlo.regression import Basis
from validator.readers.market.index_table import IndexSpec
from validator.readers.market.job_table import CurveSpec, MarketSpec, NameOrTable
from validator.readers.tables.table import TableFile
from validator.readers.trades.entries import Tolerances
from validator.readers.trades.greeks import GreeksFile
from validator.readers.trades.settings import TradesFile

_Quotes = TypeVar("_Quotes")


class _SimulationKeys(Spec):
    paths: int | None = None
    scheme: Scheme | None = None
    measure: Literal["spot", "terminal"] | float | None = None
    steps: Literal["resets"] | int | None = None
    generator: Generator | None = None
    seed: int | None = None
    basis: Basis | None = None
    training_paths: int | None = None
    control_variates: bool | None = None
    upper_bound: bool | None = None
    outer_paths: int | None = None
    inner_paths: int | None = None


def _method_table() -> type[Spec]:
    """With the engines and the keys of every family."""
    names: Any = Literal[tuple(dict.fromkeys(name for family in FAMILIES for name in family.engine.names))]
    keys = {"engine": names} | {key: kind for family in FAMILIES for key, kind in family.engine.method_keys.items()}
    optional: dict[str, Any] = {key: (kind | None, None) for key, kind in keys.items()}
    return create_model("MethodSpec", __base__=_SimulationKeys, **optional)


if TYPE_CHECKING:
    MethodSpec = _SimulationKeys
else:
    MethodSpec = _method_table()


def _known_kinds(table: Any) -> Any:
    if isinstance(table, dict):
        require_known_keys(table, EVERY_KIND)
    return table


class CheckSpec(Tolerances):
    kinds: Annotated[dict[str, Tolerances], BeforeValidator(_known_kinds)] = {}
    max_paths: PositiveInt | None = None
    model_risk: bool = False
    require_smile: bool = False
    greeks: Annotated[GreeksFile, NameOrTable] | None = None
    flows: Annotated[TableFile, NameOrTable] | None = None


class JobSpec(Spec):
    format_version: Literal[1] = 1
    market: MarketSpec = MarketSpec()
    indices: dict[str, IndexSpec] = {}
    model: Annotated[dict[str, Any], NameOrTable] = {}
    method: MethodSpec = MethodSpec()
    calibration: CalibrationSettings | None = None
    check: CheckSpec = CheckSpec()
    trades: Annotated[TradesFile, NameOrTable] | None = None
    trade: list[dict[str, Any]] = []


class SavedFit(Spec):
    """What a model was fitted to. An older file has only `rms`, `parameters` and `warnings`."""

    model_config = ConfigDict(allow_inf_nan=True)

    rms: float | None = None
    parameters: dict[str, float] = {}
    warnings: list[str] = []
    valuation_date: date | None = None
    currency: str | None = None
    fixed_period: PositiveFloat | None = None
    swaptions: dict[str, Any] | None = None
    cube: dict[str, Any] | None = None

    def quotes(self) -> SwaptionQuotes | None:
        return _as_saved("swaptions", SwaptionQuotes, self.swaptions)

    def smiles(self) -> SwaptionCube | None:
        return _as_saved("cube", SwaptionCube, self.cube)


def _as_saved(name: str, kind: Callable[..., _Quotes], fields: dict[str, Any] | None) -> _Quotes | None:
    try:
        return kind(**fields) if fields else None
    except (TypeError, ValueError) as error:
        raise InputError(f"fit.{name} is not as it was saved: {error}") from None


class SavedModel(Spec):
    format_version: Literal[1]
    fit: dict[str, Any] = {}
    model: dict[str, Any]
    curve: CurveSpec

"""The [market] table of a job."""

from functools import cached_property
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from validator.errors import InputError, located
from validator.market.curve import Curve
from validator.market.curve_reader import CurveFile, load_curve
from validator.market.premia import Premia, PremiaFile
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.vol_reader import CapletFile, SwaptionFile, load_caplets, load_swaptions
from validator.spec import Spec
from validator.tables.files import Files

NameOrTable = BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)


class CurveSpec(CurveFile):
    flat_forward: float | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Any:
        if self.flat_forward is not None and self.model_fields_set != {"flat_forward", "period"}:
            raise InputError("flat_forward needs period, and takes no other key")
        return self


class MarketSpec(Spec):
    curve: Annotated[CurveSpec, NameOrTable] | None = None
    caplet_vols: Annotated[CapletFile, NameOrTable] | None = None
    swaption_vols: Annotated[SwaptionFile, NameOrTable] | None = None
    premia: Annotated[PremiaFile, NameOrTable] | None = None

    @model_validator(mode="after")
    def _files_are_named(self) -> Any:
        for name in ("curve", "caplet_vols", "swaption_vols"):
            table = getattr(self, name)
            if table is not None and not table.file and getattr(table, "flat_forward", None) is None:
                raise InputError(f"{name}.file is missing")
        return self


class Market:
    """Each part is read when first needed. A file of its own takes the place of PREMIA's part."""

    def __init__(self, spec: MarketSpec, files: Files) -> None:
        self.spec, self._files = spec, files

    @cached_property
    def _premia(self) -> Premia | None:
        return Premia(self.spec.premia, self._files) if self.spec.premia else None

    @cached_property
    def curve(self) -> Curve:
        table = self.spec.curve
        if table is None:
            if self._premia is None:
                raise InputError("market.curve is missing")
            return self._premia.curve()
        if table.flat_forward is not None and table.period is not None:
            with located("market.curve"):
                return Curve.flat(table.flat_forward, table.period)
        return load_curve(table, self._files)

    @cached_property
    def caplets(self) -> CapletQuotes | None:
        if self.spec.caplet_vols:
            return load_caplets(self.spec.caplet_vols, self._files)
        return self._premia.caplets() if self._premia else None

    @cached_property
    def swaptions(self) -> SwaptionQuotes:
        if self.spec.swaption_vols:
            return load_swaptions(self.spec.swaption_vols, self._files)
        if self._premia is None:
            raise InputError("market.swaption_vols is missing")
        return self._premia.swaptions()

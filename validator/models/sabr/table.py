"""The [model] table for SABR."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from validator.core.errors import InputError, located
from validator.core.spec import Spec, require_known_keys
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.smile_quotes import distinct
from validator.market.snapshot import Snapshot
from validator.market.swaption_smiles import SwaptionSmiles
from validator.models.black.table import QuotedSpec
from validator.models.fitting.settings import CalibrationSettings
from validator.models.sabr.cube_fit import CubeFit
from validator.models.sabr.model import SHAPE, AnySabrModel, SabrEngineName, SabrGridModel, SabrMethod, SabrModel
from validator.models.sabr.parameters import SabrParameters
from validator.models.smile.settings import CmsSpec
from validator.models.table import ModelSpec

_USUAL_BETA = {"normal": 0.0, "black": 0.5}
_FOR_OTHER_MODELS = ("starts", "start", "bounds", "objective", "optimiser", "volatility", "coterminal_end")


class SmileSpec(Spec):
    expiry: PositiveFloat
    tenor: PositiveFloat
    alpha: float
    beta: float | None = None
    rho: float
    nu: float


class SabrSpec(ModelSpec):
    kind: Literal["sabr"]
    alpha: float | None = None
    beta: float | None = None
    rho: float | None = None
    nu: float | None = None
    displacement: float | None = None
    smiles: list[SmileSpec] | None = None
    fitted_with: SabrEngineName | None = None
    cap_period: PositiveFloat | None = None
    cms: CmsSpec = CmsSpec()

    searches_from_starts = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.smiles is not None and (not self.smiles or {"alpha", "rho", "nu"} & self.model_fields_set):
            raise InputError("smiles must list at least one smile, and takes the place of alpha, rho and nu")
        if self.alpha is not None and (missing := [name for name in SHAPE if getattr(self, name) is None]):
            raise InputError(f"{missing[0]} is missing; to fit the model, leave alpha out")
        return self

    @property
    def is_normal(self) -> bool:
        return not self.beta

    def for_method(self, keys: Mapping[str, Any]) -> Self:
        with located("method"):
            engine = SabrMethod(engine=keys.get("engine", self.fitted_with or SabrMethod().engine)).engine
        return self.model_copy(update={"fitted_with": engine})

    def needs_fit(self, market: Snapshot, asked: bool) -> bool:
        return self.alpha is None and self.smiles is None

    def build(self, market: Snapshot) -> AnySabrModel:
        curve = market.discount()
        with located("model"):
            shared: dict[str, Any] = {"displacement": self.displacement or 0.0, "cms": self.cms.build()}
            if self.smiles is None:
                return SabrModel(curve, **{name: getattr(self, name) for name in SHAPE}, **shared)
            grid = self._grid(self.smiles)
        has_quotes = market.has_swaptions or market.has_caplets or market.cube() or market.cap_surface()
        quoted = QuotedSpec(kind="bachelier", cap_period=self.cap_period).build(market) if has_quotes else None
        return SabrGridModel(curve, **grid, **shared, fitted_with=self.fitted_with, quoted=quoted)

    def _grid(self, smiles: list[SmileSpec]) -> dict[str, Any]:
        expiries, rows = distinct(np.array([one.expiry for one in smiles]))
        tenors, columns = distinct(np.array([one.tenor for one in smiles]))
        nodes = np.full((len(SHAPE), len(expiries), len(tenors)), np.nan)
        for number, (one, row, column) in enumerate(zip(smiles, rows, columns, strict=True), 1):
            with located(f"smiles (entry {number})"):
                if (beta := self.beta if one.beta is None else one.beta) is None:
                    raise InputError("beta is missing")
                if not np.isnan(nodes[0, row, column]):
                    raise InputError(f"another smile has expiry {one.expiry:g} and tenor {one.tenor:g}")
                SabrParameters(one.alpha, beta, one.rho, one.nu)
            nodes[:, row, column] = one.alpha, beta, one.rho, one.nu
        return {"expiries": expiries, "tenors": tenors, "nodes": nodes}

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> CubeFit:
        """Given without an alpha, a rho or a nu is held."""
        with located("calibration"):
            settings.refuse("SABR", *_FOR_OTHER_MODELS)
            with located("fixed"):
                require_known_keys(settings.fixed, SHAPE[1:])
        if (cube := market.cube()) is None:
            raise InputError("SABR is fitted to a cube, but the market has no swaption quotes away from the money")
        given = self.model_dump(include={"beta"} if self.alpha is not None else set(SHAPE), exclude_none=True)
        held, remarks = {"beta": _USUAL_BETA[cube.vol_type]} | given | settings.fixed, []
        if "beta" not in given | settings.fixed:
            remarks.append(f"No beta is given, so it is {held['beta']:g}, as is usual for {cube.vol_type} quotes.")
        with located("model"):
            SabrParameters(1.0, held["beta"], held.get("rho", 0.0), held.get("nu", 0.0))
        displacement = cube.shift if self.displacement is None else self.displacement
        return CubeFit(
            source=SwaptionSmiles(cube, market.discount(), QuotedSwaps.on(market, settings.fixed_period)),
            engine=self.fitted_with or SabrMethod().engine,
            held=held,
            displacement=displacement,
            max_expiry=settings.max_expiry,
            remarks=remarks,
            build=partial(self._with_smiles, market, displacement),
        )

    def _with_smiles(
        self, market: Snapshot, displacement: float, smiles: list[dict[str, float]]
    ) -> tuple[AnySabrModel, dict[str, Any]]:
        table = self.model_dump(include={"kind", "cap_period", "cms"}, exclude_defaults=True)
        table |= {"displacement": float(displacement), "fitted_with": self.fitted_with or SabrMethod().engine}
        table["smiles"] = smiles
        return self.parse(table).build(market), table

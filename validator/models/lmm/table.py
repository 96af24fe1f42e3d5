"""The [model] table for the LIBOR market model."""

from typing import Any, Literal

from pydantic import PositiveFloat

from validator.core.arrays import SAME_TIME, Floats, increasing_times, regular_times
from validator.core.errors import InputError, located
from validator.core.spec import Spec
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import CapletQuotes
from validator.market.snapshot import Snapshot
from validator.models.fitting.result import Fit
from validator.models.fitting.settings import CalibrationSettings
from validator.models.lmm.abcd_fit import AbcdFit
from validator.models.lmm.correlation import correlation_slack, schoenmakers_coffey
from validator.models.lmm.coterminal import CoterminalModel, Structure
from validator.models.lmm.model import MOST_FORWARDS, Dynamics, LiborMarketModel, tenor_grid
from validator.models.lmm.quoted import remembering
from validator.models.lmm.regrid import GridlessModel
from validator.models.lmm.swaption_fit import LmmFit
from validator.models.lmm.volatility import AbcdVolatility, PiecewiseVolatility, Volatility
from validator.models.table import ModelSpec


class VolatilityShape(Spec):
    a: float | None = None
    b: float | None = None
    c: float | None = None
    d: float | None = None
    times: list[float] | None = None
    values: list[list[float]] | None = None

    def build(self) -> Volatility:
        given = self.model_dump(exclude_none=True)
        if set(given) == set("abcd"):
            return AbcdVolatility(**given)
        if set(given) == {"times", "values"}:
            return PiecewiseVolatility(**given)
        raise InputError(f"has {', '.join(given) or 'no key'}, but needs a, b, c and d, or else times and values")


class CorrelationShape(Spec):
    eta1: float
    eta2: float
    rho_inf: PositiveFloat

    def build(self, size: int) -> Floats:
        if correlation_slack(self.eta1, self.eta2, self.rho_inf).min() < -1e-9:
            raise InputError("correlation needs 0 <= eta2 <= 3 eta1, and eta1 + eta2 <= -ln rho_inf")
        return schoenmakers_coffey(size, self.eta1, self.eta2, self.rho_inf)


class _CapletsKept(Fit):
    """Hands the cap quotes on to the fitted model."""

    kept_caplets: CapletQuotes | None = None

    def model(self, point: Floats) -> tuple[LiborMarketModel, dict[str, Any]]:
        model, table = super().model(point)
        assert isinstance(model, LiborMarketModel)
        return remembering(model, self.kept_caplets), table


class _SwaptionFit(_CapletsKept, LmmFit):
    pass


class _CapletFit(_CapletsKept, AbcdFit):
    pass


class LmmSpec(ModelSpec):
    kind: Literal["lmm"]
    period: PositiveFloat | None = None
    horizon: PositiveFloat | None = None
    times: list[float] | None = None
    volatility: float | list[float] | VolatilityShape | None = None
    scales: list[float] | None = None
    fit_caplets: bool | None = None
    coterminal_vols: float | list[float] | None = None
    structure: Structure | None = None
    beta: float | None = None
    correlation: list[list[float]] | CorrelationShape | None = None
    factors: int | None = None
    displacement: float | list[float] = 0.0
    dynamics: Dynamics = "lognormal"

    scales_to_caplets = True

    @property
    def is_normal(self) -> bool:
        return self.dynamics == "normal"

    def needs_fit(self, market: Snapshot, asked: bool) -> bool:
        if self.volatility is not None or self.coterminal_vols is not None or self.fit_caplets:
            return False
        caplets_suffice = market.has_caplets and (self.beta is not None or self.correlation is not None)
        return asked or (market.has_swaptions and not caplets_suffice)

    def follows_quotes(self, market: Snapshot) -> bool:
        if self.fit_caplets is not None:
            return self.fit_caplets
        # Numbers given outright are meant as they stand. A shape is meant to be scaled, if there are caplets.
        outright = isinstance(self.volatility, float | int | list) or self.scales or self.coterminal_vols is not None
        return not outright and market.has_caplets

    def _grid(self) -> Floats:
        if self.times is not None and self.period is None and self.horizon is None:
            return increasing_times("times", self.times)
        if self.times is None and self.period is not None and self.horizon is not None:
            return regular_times(0, self.horizon, self.period, at_most=MOST_FORWARDS)
        raise InputError("the grid needs period and horizon, or else times")

    def _shared(self, grid: Floats | None) -> dict[str, Any]:
        given = self.model_dump(include={"beta", "correlation", "factors", "displacement"})
        if isinstance(self.correlation, CorrelationShape):
            given["correlation"] = self.correlation.build(len(tenor_grid(self._grid() if grid is None else grid)) - 2)
        return given

    def build(self, market: Snapshot) -> LiborMarketModel | GridlessModel:
        curve, caplets = market.discount(), market.caplets() if self.follows_quotes(market) else None
        with located("model"):
            if self.coterminal_vols is not None:
                for name in ("volatility", "scales", "fit_caplets"):
                    if getattr(self, name) not in (None, False):
                        raise InputError(f"coterminal_vols cannot go with {name}")
                if self.is_normal:
                    raise InputError("coterminal_vols cannot go with normal dynamics")
                return CoterminalModel(
                    curve, self._grid(), self.coterminal_vols, self.structure or "CONST", **self._shared(None)
                )
            if self.structure:
                raise InputError("structure needs coterminal_vols")
            if self.fit_caplets and caplets is None:
                raise InputError("fit_caplets is true, but the market has no caplet_vols")
            with located("volatility"):
                shape = self.volatility.build() if isinstance(self.volatility, VolatilityShape) else self.volatility
            own = {"volatility": shape, "caplet_vols": caplets, "scales": self.scales, "dynamics": self.dynamics}
            settings = self._shared(None) | own
            if market.today is not None and self.period is None and self.horizon is None and self.times is None:
                return GridlessModel(curve, settings)
            return remembering(LiborMarketModel(curve, self._grid(), **settings), caplets)

    def _grid_to_fit(self, market: Snapshot, settings: CalibrationSettings) -> Floats:
        """Unless it is given, the grid reaches as far as the quotes and the curve do."""
        if self.times is not None:
            return self._grid()
        usual = market.source.grid_period or min(settings.fixed_period or 1, 0.5)
        horizon, caplets = self.horizon, market.caplets()
        period = self.period or (caplets and caplets.period) or usual
        if horizon is None:
            if caplets is not None:
                horizon = caplets.expiries[-1] + (0 if caplets.flat else period)
            else:
                quoted = [one for one in market.swaptions().present() if one[0] <= (settings.max_expiry or one[0])]
                horizon = max((expiry + tenor for expiry, tenor, _ in quoted), default=5 * period)
            if market.discount().extrapolation == "none":
                horizon = min(horizon, market.discount().times[-1])
            horizon = period * ((horizon + SAME_TIME) // period)
        return regular_times(0, horizon, period, at_most=MOST_FORWARDS)

    def fit(self, market: Snapshot, settings: CalibrationSettings) -> Fit:
        for name in ("volatility", "scales", "coterminal_vols"):
            if getattr(self, name) is not None:
                raise InputError(f"model.{name} is given, so there is nothing to fit; remove it")
        curve, caplets, grid = market.discount(), market.caplets(), self._grid_to_fit(market, settings)
        table, shared = self.model_dump(exclude_none=True), self._shared(grid)
        to_caplets = settings.volatility == "abcd" or (
            settings.volatility is None and caplets and not market.has_swaptions
        )
        if self.beta is None and self.correlation is None and not to_caplets:
            shared["beta"] = 0.1  # Only so that `factors` can be checked: the fit replaces it.
        with located("model"):
            flat = LiborMarketModel(curve, grid, 1.0, dynamics=self.dynamics, **shared)
        fit: _CapletsKept
        if not to_caplets:
            swaps = QuotedSwaps.on(market, settings.fixed_period)
            fit = _SwaptionFit(flat, table, market.swaptions(), caplets, swaps, settings)
        elif caplets is None:
            raise InputError("the abcd fit needs market.caplet_vols")
        else:
            fit = _CapletFit(flat, table, caplets, settings)
        fit.kept_caplets = caplets
        return fit

"""What every pricer returns."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from validator.montecarlo.estimate import Estimate


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """In the notional's units. `std_error` is sampling error alone, and 0 for a deterministic method."""

    value: float
    std_error: float = 0.0
    paths: int | None = None
    warning: str | None = None
    _estimate: Estimate | None = field(default=None, repr=False, compare=False)

    @classmethod
    def _simulated(cls, estimate: Estimate, **more: Any) -> Self:
        return cls(value=estimate.value, std_error=estimate.std_error, paths=estimate.paths, _estimate=estimate, **more)

    def to_dict(self) -> dict[str, Any]:
        """The fields that apply, as `validator price --json` prints them."""
        public = {one.name: getattr(self, one.name) for one in fields(self) if not one.name.startswith("_")}
        return {name: value for name, value in public.items() if value is not None}

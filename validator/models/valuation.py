"""What every pricer returns."""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Self

from validator.core.estimate import Estimate


def _plain(item: Any) -> Any:
    if is_dataclass(item):
        public = {one.name: getattr(item, one.name) for one in fields(item) if not one.name.startswith("_")}
        return {name: _plain(value) for name, value in public.items() if value is not None}
    return [_plain(one) for one in item] if isinstance(item, tuple) else item


@dataclass(frozen=True, kw_only=True)
class Bucket:
    """A number that belongs to the forward or the swap from `start` to `end`."""

    start: float
    end: float
    value: float
    std_error: float
    _estimate: Estimate | None = field(default=None, repr=False, compare=False)

    @classmethod
    def _simulated(cls, start: float, end: float, estimate: Estimate) -> Self:
        return cls(
            start=float(start), end=float(end), value=estimate.value, std_error=estimate.std_error, _estimate=estimate
        )


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """In the notional's units. Fields that do not apply are None.

    `std_error` is sampling error alone, and `numerical_error` a deterministic method's estimate of its own.
    A simulated Bermudan's `value` is its lower bound; held short, its two bounds change places.
    A greek is the derivative in a forward rate or in a swaption's volatility, both as decimals.
    """

    value: float
    std_error: float = 0.0
    numerical_error: float | None = None
    paths: int | None = None
    upper_bound: float | None = None
    upper_std_error: float | None = None
    exercise_probabilities: tuple[Bucket, ...] | None = None
    deltas: tuple[Bucket, ...] | None = None
    vegas: tuple[Bucket, ...] | None = None
    absolute_vegas: tuple[Bucket, ...] | None = None
    recalibration_vegas: tuple[Bucket, ...] | None = None
    warning: str | None = None
    _estimate: Estimate | None = field(default=None, repr=False, compare=False)
    _upper: Estimate | None = field(default=None, repr=False, compare=False)

    @classmethod
    def _simulated(cls, estimate: Estimate, upper: Estimate | None = None, **more: Any) -> Self:
        if upper is not None:
            more |= {"upper_bound": upper.value, "upper_std_error": upper.std_error, "_upper": upper}
        return cls(value=estimate.value, std_error=estimate.std_error, paths=estimate.paths, _estimate=estimate, **more)

    def _times(self, notional: float) -> Self:
        return _scaled(self, notional)

    def _plus(self, amount: float) -> Self:
        moved = {name: getattr(self, name) for name in ("value", "upper_bound", "_estimate", "_upper")}
        return replace(self, **{name: one + amount for name, one in moved.items() if one is not None})

    def _repr_html_(self) -> str:
        import pandas

        numbers = {name: value for name, value in self.to_dict().items() if not isinstance(value, list)}
        return pandas.DataFrame([numbers]).to_html(index=False, float_format="{:.8g}".format)

    def to_dict(self) -> dict[str, Any]:
        """The fields that apply, as `validator price --json` prints them."""
        return _plain(self)


def _scaled(item: Any, factor: float) -> Any:
    changes: dict[str, Any] = {}
    for one in fields(item):
        value = getattr(item, one.name)
        if value is None:
            continue
        if one.name in ("value", "upper_bound", "_estimate", "_upper"):
            changes[one.name] = value * factor
        elif one.name.endswith("_error"):
            changes[one.name] = value * abs(factor)
        elif one.name.endswith(("deltas", "vegas")):
            changes[one.name] = tuple(_scaled(bucket, factor) for bucket in value)
    return replace(item, **changes)

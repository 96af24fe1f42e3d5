"""What every pricer returns."""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Self, TypeVar

from validator.core.estimate import Estimate

_Amount = TypeVar("_Amount", float, Estimate)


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

    def _times(self, notional: float) -> Self:
        estimate = self._estimate and self._estimate * notional
        return replace(self, value=self.value * notional, std_error=self.std_error * abs(notional), _estimate=estimate)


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

    def _in_money(self, curve_value: float, notional: float) -> Self:
        """From a notional of 1, and with the flows that needed no model."""

        def whole(part: _Amount | None) -> _Amount | None:
            return None if part is None else (part + curve_value) * notional

        def error(part: float | None) -> float | None:
            return None if part is None else part * abs(notional)

        def greeks(buckets: tuple[Bucket, ...] | None) -> tuple[Bucket, ...] | None:
            return buckets and tuple(bucket._times(notional) for bucket in buckets)

        return type(self)(
            value=(self.value + curve_value) * notional,
            std_error=self.std_error * abs(notional),
            numerical_error=error(self.numerical_error),
            paths=self.paths,
            upper_bound=whole(self.upper_bound),
            upper_std_error=error(self.upper_std_error),
            exercise_probabilities=self.exercise_probabilities,
            deltas=greeks(self.deltas),
            vegas=greeks(self.vegas),
            absolute_vegas=greeks(self.absolute_vegas),
            recalibration_vegas=greeks(self.recalibration_vegas),
            warning=self.warning,
            _estimate=whole(self._estimate),
            _upper=whole(self._upper),
        )

    def _repr_html_(self) -> str:
        import pandas

        numbers = {name: value for name, value in self.to_dict().items() if not isinstance(value, list)}
        return pandas.DataFrame([numbers]).to_html(index=False, float_format="{:.8g}".format)

    def to_dict(self) -> dict[str, Any]:
        """The fields that apply, as `validator price --json` prints them."""
        return _plain(self)

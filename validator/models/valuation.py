"""What every pricer returns."""

from collections.abc import Sequence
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
    """A greek or a probability that belongs to one forward or one swap.

    Attributes:
        start: Of that forward or swap, in years.
        end: Of that forward or swap, in years.
        value: A greek is in the notional's units, for a move of 1 in a decimal rate or volatility.
        std_error: Its sampling error.

    Example:
        >>> import validator as rv
        >>> model = rv.LiborMarketModel(rv.Curve.flat(0.06, period=1), [1, 2, 3], volatility=0.2)
        >>> (result,) = rv.price(model, [rv.Swaption(start=1, end=3, period=1, strike=0.06)], greeks=True)
        >>> [(bucket.start, bucket.end) for bucket in result.deltas]
        [(0.0, 1.0), (1.0, 2.0), (2.0, 3.0)]
    """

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
    """What `price` finds for one trade, in its notional's units. A field that does not apply is None.

    Attributes:
        value: For a simulated Bermudan, its lower bound. Held short, its two bounds change places.
        std_error: Sampling error alone: 0 for a deterministic method.
        numerical_error: A deterministic method's estimate of its own error.
        paths: Those that were simulated.
        upper_bound: A Bermudan's dual bound, if it was asked for.
        upper_std_error: That bound's sampling error.
        exercise_probabilities: For each right of a simulated Bermudan, under the simulation's measure.
        deltas: The derivative in each forward rate, as a decimal.
        vegas: The derivative in each underlying swaption's volatility, as a decimal.
        absolute_vegas: The same, with the volatility moved by an equal amount at all times.
        recalibration_vegas: The derivative in each of a `CoterminalModel`'s quotes, with the model fitted again.
        warning: Why the value or its error may be less sound than it looks.

    Example:
        >>> import validator as rv
        >>> model = rv.BlackModel(rv.Curve.flat(0.06, period=0.5), 0.2)
        >>> (result,) = rv.price(model, [rv.ZeroBond(end=0)])
        >>> result.to_dict()
        {'value': 1.0, 'std_error': 0.0}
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
    _smooth_error: float = field(default=0.0, repr=False, compare=False)

    @classmethod
    def _simulated(cls, estimate: Estimate, upper: Estimate | None = None, **more: Any) -> Self:
        if upper is not None:
            more |= {"upper_bound": upper.value, "upper_std_error": upper.std_error, "_upper": upper}
        return cls(value=estimate.value, std_error=estimate.std_error, paths=estimate.paths, _estimate=estimate, **more)

    @classmethod
    def _by_formula(cls, value: float, error: float) -> Self:
        """The other fields keep the class's defaults. To set each on a frozen class would slow a large book."""
        made = object.__new__(cls)
        vars(made).update(value=value, numerical_error=error or None)
        return made

    @classmethod
    def _summed(cls, parts: Sequence[Self]) -> Self:
        """Errors add, since parts may share their paths. Bounds and buckets belong to one part, and are left out."""
        if len(parts) == 1:
            return parts[0]
        errors = [one.numerical_error for one in parts if one.numerical_error is not None]
        return cls(
            value=sum(one.value for one in parts),
            std_error=sum(one.std_error for one in parts),
            numerical_error=sum(errors) if errors else None,
            paths=parts[0].paths,
            warning=next((one.warning for one in parts if one.warning), None),
        )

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
            _smooth_error=self._smooth_error * abs(notional),
        )

    def _repr_html_(self) -> str:
        import pandas

        numbers = {name: value for name, value in self.to_dict().items() if not isinstance(value, list)}
        return pandas.DataFrame([numbers]).to_html(index=False, float_format="{:.8g}".format)

    def to_dict(self) -> dict[str, Any]:
        """The fields that apply, as `validator price --json` prints them."""
        return _plain(self)

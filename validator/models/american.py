"""An American with dates, from Bermudans on a sample of its days."""

from dataclasses import replace

from validator.claims.options import SwapOptions
from validator.models.valuation import Valuation

# The error of sampling an American's days is far larger than a grid's, so a finer grid would be wasted.
SAMPLE_SLACK = 50


def sample_and_half(options: SwapOptions) -> tuple[SwapOptions, SwapOptions]:
    sample = replace(options, is_sample=False)
    return sample, sample.thinned()


def on_every_day(on_sample: Valuation, on_half: Valuation) -> Valuation:
    """A Bermudan falls short of the American by an amount in proportion to the time between its rights."""
    step = on_sample.value - on_half.value
    error = abs(step) + 2 * (on_sample.numerical_error or 0.0) + (on_half.numerical_error or 0.0)
    return replace(on_sample, value=on_sample.value + step, numerical_error=error, _smooth_error=abs(step))

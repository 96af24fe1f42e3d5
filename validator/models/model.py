"""What every family's models and methods derive from."""

from collections.abc import Callable

import numpy as np

from validator.core.arrays import Floats

Draw = Callable[[np.random.Generator, int], Floats]
"""Draws so many risk-neutral scenarios, with shape (1 + terms, paths, times): the deflator, then each term's bond."""


class Model:
    """A model's parameters. One that is fitted to a curve has it as `curve`."""


class Method:
    """An engine's settings: a frozen dataclass with a `threads` field, which changes no result."""

"""The settings of a simulation."""

from dataclasses import dataclass
from typing import Literal, get_args

from validator.core.errors import require_choice, require_number, require_whole
from validator.core.estimate import REPLICATES
from validator.models.model import Method
from validator.models.montecarlo.regression import Basis

# In the order of the kernel's enum.
Scheme = Literal["euler", "predictor-corrector", "iterative-predictor-corrector", "glasserman-zhao"]
Generator = Literal["sobol", "pseudo-random"]
LmmEngineName = Literal["lmm", "swap-market"]
DEFAULT_SEED = 1
MOST_STEPS = 10_000
MOST_THREADS = 1024


@dataclass(frozen=True, kw_only=True)
class MonteCarlo(Method):
    """How to simulate the LIBOR market model.

    Args:
        paths: In all, over 64 independent replicates.
        scheme: "predictor-corrector", "euler", "iterative-predictor-corrector" or "glasserman-zhao".
        measure: "spot", "terminal", or the maturity of the numeraire bond in years.
        steps: "resets", or a number of equal steps to the model's last reset.
        generator: "sobol" or "pseudo-random".
        seed: The same seed gives the same bits.
        threads: How many to use; by default, one for each core. It changes no result.
        engine: "lmm", or "swap-market": a second opinion on swaptions and Bermudans, with its own scheme and the swap's
            last bond as numeraire.
        basis: Of a Bermudan's regression: "rich", or "linear" for a constant and the swap's value.
        training_paths: A Bermudan's rule is fitted on these, which are its own.
        control_variates: Whether caplets reduce a Bermudan's noise.
        upper_bound: Whether a Bermudan also gets the dual bound.
        outer_paths: Of that bound.
        inner_paths: Started from the exercise dates of each outer path.

    Example:
        >>> import validator as rv
        >>> model = rv.LiborMarketModel(rv.Curve.flat(0.06, period=0.5), [0.5, 1, 1.5], volatility=0.2)
        >>> caplet = rv.Cap(start=1, end=1.5, period=0.5, strike=0.06)
        >>> rv.price(model, [caplet], rv.MonteCarlo(paths=4096, seed=7))[0].paths
        4096
    """

    paths: int = 131072
    scheme: Scheme = "predictor-corrector"
    measure: Literal["spot", "terminal"] | float = "spot"
    steps: Literal["resets"] | int = "resets"
    generator: Generator = "sobol"
    seed: int = DEFAULT_SEED
    threads: int | None = None
    engine: LmmEngineName = "lmm"
    basis: Basis = "rich"
    training_paths: int = 65536
    control_variates: bool = True
    upper_bound: bool = False
    outer_paths: int = 2048
    inner_paths: int = 256

    def __post_init__(self) -> None:
        require_whole("paths", self.paths, at_least=REPLICATES, at_most=REPLICATES << 32)
        require_choice("scheme", self.scheme, get_args(Scheme))
        require_choice("generator", self.generator, get_args(Generator))
        require_choice("engine", self.engine, get_args(LmmEngineName))
        require_choice("basis", self.basis, get_args(Basis))
        for name in ("training_paths", "outer_paths", "inner_paths"):
            require_whole(name, getattr(self, name), at_least=1, at_most=2**31)
        require_whole("seed", self.seed, at_least=0)
        if isinstance(self.measure, str):
            require_choice("measure", self.measure, ("spot", "terminal"))
        else:
            require_number("measure", self.measure, at_least=0)
        if isinstance(self.steps, str):
            require_choice("steps", self.steps, ("resets",))
        else:
            require_whole("steps", self.steps, at_least=1, at_most=MOST_STEPS)
        if self.threads is not None:
            require_whole("threads", self.threads, at_least=1, at_most=MOST_THREADS)


class HalvedSteps(MonteCarlo):
    """The same Sobol' paths, with each step cut in two. The change in a price measures its time-step bias."""

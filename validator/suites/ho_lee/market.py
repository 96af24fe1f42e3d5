"""The dollar market of 17 July 2002, and the paper's four models."""

from functools import cache
from itertools import pairwise

import numpy as np

from validator.contracts.undated import Swap, Swaption
from validator.core.arrays import Floats
from validator.jobs.job import calibrate
from validator.market.curve import Curve
from validator.market.quotes import SwaptionQuotes
from validator.models.fitting.result import Calibration
from validator.models.ho_lee.model import HoLeeFactor, HoLeeModel
from validator.models.ho_lee.pyramid import Pyramid, expected, joint_bond
from validator.suites.suite import Published

# Read as continuous zero rates, linear between these points and flat outside.
PRINTED_TIMES, PRINTED_YIELDS = np.array([1 / 3, 1, 5, 10]), np.array([0.018, 0.0216, 0.045, 0.055])
CURVE = Curve(
    PRINTED_TIMES, np.exp(-PRINTED_TIMES * PRINTED_YIELDS), interpolation="linear-zero", extrapolation="flat-zero"
)

APPENDIX_B = Published(__package__, "appendix_b.csv")
SWAPTIONS = SwaptionQuotes(
    expiries=APPENDIX_B.column("expiry"),
    tenors=np.arange(1.0, 11),
    vols=np.column_stack([APPENDIX_B.column(str(tenor)) for tenor in range(1, 11)]) / 100,
)

# Figures 2 and 4: sigma_0, alpha_0, alpha_inf and sigma_inf of each factor.
_PRINTED = {
    "generalized-1": [(0.482795, 0.0000241, 0.3007534, 0.1835946)],
    "normal-1": [(0.515295, -0.0004262, 0.3337532, 0.1425341)],
    "generalized-2": [(0.5133690, 0.0351239, 0.0907066, 0.0210815), (0.188918, 0.0032930, 0.0398720, 0.0918580)],
    "normal-2": [(0.5155230, 0.0000400, 0.3352112, 0.1425682), (0.074401, 0.0001833, 0.0002020, 0.0572000)],
}
PRINTED = {
    name: HoLeeModel(
        CURVE,
        [HoLeeFactor(sigma_0=a, alpha_0=b, alpha_inf=c, sigma_inf=d) for a, b, c, d in factors],
        variant="normal" if name.startswith("normal") else "generalized",
    )
    for name, factors in _PRINTED.items()
}


def label_of(name: str) -> str:
    variant, count = name.split("-")
    return (
        f"{variant.capitalize()}, "
        f"{'one factor' if count == '1' else f'{count} factors'.replace('2', 'two').replace('3', 'three')}"
    )


@cache
def fitted(name: str, starts: int) -> Calibration:
    table = {"kind": "ho-lee", "variant": PRINTED[name].variant, "factors": len(PRINTED[name].factors)}
    return calibrate(table, CURVE, SWAPTIONS, fixed_period=0.5, starts=starts)


def at_the_money(start: float, end: float) -> Swaption:
    bonds = CURVE.discount(np.arange(start, end + 0.25, 0.5))
    return Swaption(start=start, end=end, period=0.5, strike=float((bonds[0] - bonds[-1]) / (0.5 * bonds[1:].sum())))


def pyramids_of(model: HoLeeModel, steps: int) -> list[Pyramid]:
    times = np.arange(steps + 1) / model.steps_per_year
    threshold = model.threshold if model.variant == "generalized" else None
    return [
        Pyramid(model.curve.discount(times), one.volatility(times), model.steps_per_year, threshold)
        for one in model.factors
    ]


def on_pyramids(model: HoLeeModel, swaption: Swaption) -> float:
    """A payer, from the paper's closed-form bonds and a step-by-step rollback."""
    first, *payments = np.rint(swaption.schedule() * model.steps_per_year).astype(int).tolist()
    pyramids = pyramids_of(model, payments[-1])
    bonds = [joint_bond(pyramids, first, step - first) for step in payments]
    values: Floats = np.maximum(1 - bonds[-1] - swaption.strike * swaption.period * sum(bonds), 0)
    for step in reversed(range(first)):
        values = joint_bond(pyramids, step, 1) * expected(values)
    return float(values.item())


def receiver_on_pyramids(model: HoLeeModel, swap: Swap, every_step: bool) -> float:
    """The right to receive the rest of the swap's fixed rate, at the start of any period or else at any step.

    A period that has begun pays for the time that is left of it.
    """
    schedule = np.rint(swap.schedule() * model.steps_per_year).astype(int).tolist()
    last = schedule[-1]
    exercises = range(schedule[0], last) if every_step else schedule[:-1]
    pyramids, values = pyramids_of(model, last), np.zeros((last + 1,) * len(model.factors))
    for step in reversed(range(last)):
        values = joint_bond(pyramids, step, 1) * expected(values)
        if step in exercises:
            annuity = sum(
                (end - max(start, step)) / model.steps_per_year * joint_bond(pyramids, step, end - step)
                for start, end in pairwise(schedule)
                if end > step
            )
            values = np.maximum(values, swap.strike * annuity + joint_bond(pyramids, step, last - step) - 1)
    return float(values.item())

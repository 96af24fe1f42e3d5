from validator.core.arrays import Floats, Integers

def build(
    curve: Floats,
    spreads: Floats,
    step_length: float,
    threshold: float,
    discounts: Floats,
    state_prices: Floats,
    work: Floats,
) -> None: ...
def roll_back(discounts: Floats, values: Floats, steps: Integers, earlier: int) -> None: ...

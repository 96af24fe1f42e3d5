from validator.core.arrays import Floats
from validator.models.lmm.europeans import EuropeanBook

def positive_sums(
    book: EuropeanBook, rates: Floats, deflators: Floats, bonds: Floats, paths: int, work: Floats, out: Floats
) -> None: ...

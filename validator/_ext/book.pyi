from validator.arrays import Floats
from validator.models.lmm.book import Book

def positive_sums(
    book: Book, rates: Floats, deflators: Floats, bonds: Floats, paths: int, work: Floats, out: Floats
) -> None: ...

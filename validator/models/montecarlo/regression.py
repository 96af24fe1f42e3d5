"""Longstaff and Schwartz's exercise rule, for any model that can supply the variables."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from validator._ext import least_squares as kernel
from validator.core.arrays import Flags, Floats, Integers
from validator.models.montecarlo.normals import TILE

Basis = Literal["rich", "linear"]
# The rows of variables at each date: the value of exercising now, x; its lead over committing to the next
# date, y; a third variable, z; and the deflator.
VALUE, LEAD, THIRD, DEFLATOR = range(4)
ROWS = 4
# With few paths in the money the last terms are dropped, so the most useful come first.
TERMS: dict[Basis, tuple[str, ...]] = {
    "linear": ("", "x"),
    "rich": ("", "x", "y", "xx", "z", "xxx", "xy", "yy", "xz", "zz", "xxxx"),
}


@dataclass(frozen=True, eq=False)
class Rule:
    """Laid out as ext/regression.pxi reads it."""

    products: Integers
    needs_lead: bool
    scaling: Floats
    coefficients: Floats

    def exercises(self, date: int, variables: Floats) -> Flags:
        _check(variables[None], 1)
        decisions = np.empty(variables.shape[1])
        kernel.decide(self, range(len(self.scaling))[date], variables, decisions)
        return decisions > 0


def _check(variables: Floats, dates: int) -> None:
    if variables.shape[:2] != (dates, ROWS) or not variables.size or variables.shape[2] % TILE:
        raise ValueError(f"variables of shape {variables.shape} are not dates by {ROWS} by a multiple of {TILE} paths")


def fit_rule(variables: Floats, basis: Basis) -> Rule:
    """`variables` is by date, row and path. At the last date any path in the money exercises."""
    dates, terms = len(variables), TERMS[basis]
    _check(variables, dates)
    products = [(terms.index(term[:-1]), "xyz".index(term[-1])) if term else (0, 0) for term in terms]
    rule = Rule(np.array(products, np.int64), basis == "rich", np.zeros((dates, 2, 3)), np.zeros((dates, len(terms))))
    cash = np.zeros(variables.shape[2])
    for date in reversed(range(dates)):
        kernel.fit_date(rule, date, variables[date], cash)
    return rule

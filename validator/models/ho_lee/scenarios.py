"""Risk-neutral scenarios: random walks on the lattice."""

import numpy as np

from validator.core.arrays import Floats
from validator.models.ho_lee.lattice import steps_of
from validator.models.ho_lee.model import HoLeeModel
from validator.models.model import Draw


def scenarios(model: HoLeeModel, times: Floats, terms: Floats) -> Draw:
    steps, spans = (
        steps_of(name, one, model.steps_per_year) for name, one in (("the time", times), ("the term", terms))
    )
    lattice, due = model._lattice(int(steps[-1] + spans.max(initial=0))), {int(step): k for k, step in enumerate(steps)}
    bonds = [next(lattice.bonds(step + np.append(0, spans), [step])) for step in steps]

    def draw(random: np.random.Generator, paths: int) -> Floats:
        states, integral = np.zeros((len(model.factors), paths), np.int64), np.zeros(paths)
        values = np.empty((len(terms) + 1, paths, len(times)))
        for step in range(steps[-1]):
            integral += lattice.short_rates(step, list(states)) / model.steps_per_year
            states += random.integers(2, size=states.shape)
            if (k := due.get(step + 1)) is not None:
                forwards = lattice.curve[step + 1 + spans, None] / lattice.curve[step + 1]
                values[0, :, k] = np.exp(-integral)
                each = [rows[1:, nodes] / forwards for rows, nodes in zip(bonds[k], states, strict=True)]
                values[1:, :, k] = forwards * np.prod(each, axis=0)
        return values

    return draw
